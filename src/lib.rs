//! A planner for scheduling when speed costs energy.

mod algorithm;
#[cfg(test)]
mod brute;
mod chart;
#[doc(hidden)]
pub mod cli;
mod control;
#[cfg(test)]
mod dice;
mod files;
mod front;
mod lp;
mod model;
mod samples;
mod study;
mod timing;
mod tui;
