//! The implementations of the slow instructions. Each takes its operands from a frame, accesses memory through the
//! host, and writes its results to the frame. `dispatch` chooses among them.
//!
//! A *slow* instruction, such as a load or a sample, is one that runs outside the main dispatch loop. A *frame* holds
//! the registers of the running invocations, and the *host* is their environment.

mod alu64;
mod atomics;
mod debug;
mod dispatch;
mod division;
pub(crate) mod image;
mod locals;
mod math;
mod memory;
mod probes;
mod rays;
mod record_reads;
mod single_lane;
mod subgroups;
mod vector_memory;
