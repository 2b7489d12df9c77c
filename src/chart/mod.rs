//! Charts made of characters, and the axes that every chart shares. Knows no terminal.

mod bars;
mod canvas;
mod charset;
pub mod curve;
mod exhibit;
#[cfg(test)]
pub mod fixtures;
mod gantt;
mod lane;
mod names;
mod plot;
mod pool;
mod profile;
mod scale;
pub mod svg;
pub mod text;
mod timeline;
mod track;
mod units;
mod wait;
pub mod walk;

pub use bars::Bars;
pub use canvas::{Canvas, Ink};
pub use charset::{Charset, is_vintage};
pub use exhibit::{exhibit, table};
pub use gantt::{Baseline, Gantt, Layout, Rows, Shade, Sheet, gantt};
pub use lane::mode_name;
pub use names::Names;
pub use plot::Plot;
pub use scale::{Clock, Scale, Tick, compact, compact_within};
pub use timeline::{Standing, Timeline};
pub use units::Units;
pub use wait::Wait;
