//! A planner for scheduling when speed costs energy.

mod algorithm;
mod chart;
mod control;
mod front;
mod lp;
mod model;
mod study;
mod timing;
