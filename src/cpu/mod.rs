//! The back end that executes on the CPU.

pub mod capabilities;
