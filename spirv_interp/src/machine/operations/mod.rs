//! The implementations of the slow instructions. Each takes its operands from a frame, accesses memory through the
//! host, and writes its results to the frame. `dispatch` chooses among them.

mod alu64;
mod atomics;
mod dispatch;
pub(crate) mod image;
mod locals;
mod math;
mod memory;
mod record_reads;
mod single_lane;
