//! A planner for scheduling when speed costs energy.

mod algorithm;
mod chart;
mod control;
mod front;
mod model;
mod study;
mod timing;
