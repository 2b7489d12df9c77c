//! The algorithms, and the one list of them.

mod alpha;
mod auto;
mod compare;
mod exact;
mod immediate;
mod interface;
mod ratio;
mod run;
mod sizes;
mod sleep;
mod tariff;
mod walkthrough;
mod windows;

pub use alpha::Saira;
pub use auto::is_general;
pub use compare::{Standing, compare, compare_by, comparison};
pub use interface::{Algorithm, Outcome, Parameter, Parameters, Request};
pub use run::{Refusal, admit, conclude, solve, solve_watched};
pub use walkthrough::{MassRow, Picture, Step, Walkthrough};

pub const DEFAULT: &dyn Algorithm = &auto::Auto;

#[rustfmt::skip]
pub const ALL: &[&dyn Algorithm] = &[
    DEFAULT,
    &exact::Exact,
    &ratio::Ratio,

    // Carrasco, Iyengar and Stein: rounding by alpha-points.
    &alpha::SAIAS,
    &alpha::SAIAS_H,
    &alpha::Sapas,
    &alpha::SAIAS_T,
    &alpha::SAIAS_T_NS,
    &alpha::SaiasP,
    &alpha::Saira,
    &alpha::Online,
    &alpha::IpTime,

    // Shioura, Shakhlevich, Strusevich and Primas.
    &immediate::Immediate,

    // Chen, Megow, Rischke, Stougie and Verschae.
    &tariff::Dp,
    &tariff::Universal,
    &tariff::Ptas,
    &tariff::Makespan,

    // Deadline windows and online rules.
    &windows::Yds,
    &windows::AVR,
    &windows::OA,
    &windows::BKP,
    &windows::Srpt,

    // Unknown sizes.
    &sizes::SizeDp,
    &sizes::Sparsity,
];

pub fn find(name: &str) -> Option<&'static dyn Algorithm> {
    ALL.iter().copied().find(|algorithm| algorithm.name() == name)
}
