//! What opens over the panes. The first few are general; the rest are made of them.

mod ask;
mod page;
mod picker;
mod prompt;
mod sheet;

pub mod after;
pub mod cell;
pub mod compare;
pub mod details;
pub mod forms;
mod heat_map;
pub mod help;
mod instance_sheets;
pub mod paths;
pub mod studies;
pub mod walkthrough;

use std::any::Any;

pub use ask::Ask;
pub use picker::{Item, Picker};
pub use prompt::Prompt;

use super::app::App;
use super::frame::Frame;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Stay,
    Close,
}

/// The topmost popup gets every key.
pub trait Popup: Any {
    fn key(&mut self, app: &mut App, key: &str) -> Flow;

    fn paste(&mut self, _app: &mut App, _text: &str) -> Flow {
        Flow::Stay
    }

    fn draw(&mut self, app: &App, frame: &mut Frame);

    /// For the footer: keys, and what they do.
    fn hints(&self) -> Vec<(&'static str, &'static str)>;
}

/// The width of a popup that holds a few sentences.
const NARROW: usize = 70;
