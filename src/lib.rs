//! A planner for scheduling when speed costs energy.

mod algorithm;
mod bound;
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
mod proof;
mod samples;
mod search;
mod study;
mod timing;
mod tui;
