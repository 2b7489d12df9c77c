//! Rounding a relaxation by alpha-points and alpha-speeds (Carrasco, Iyengar and Stein).

mod relaxed;
mod rounding;
mod saias;
mod steps;

pub use saias::{SAIAS, SAIAS_H};
