//! A planner for scheduling when speed costs energy.

mod algorithm;
mod control;
mod front;
mod model;
mod study;
mod timing;
