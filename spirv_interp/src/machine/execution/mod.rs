//! Runs programs: the per-draw prologue, the interpreter's dispatch loop, and the entry points for batches and
//! workgroups.

mod batch;
mod interpreter;
mod prologue;
mod workgroups;

pub use self::batch::{Batch, BoundShader, Machine};
