//! Instance generators and repeated experiments.

pub mod generate;
