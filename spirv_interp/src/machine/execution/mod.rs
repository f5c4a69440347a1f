//! Runs programs: the per-draw prologue, the interpreter's dispatch loop, the watchdog, and the entry points for
//! batches and workgroups.
//!
//! Each of these uses only those above it:
//!
//! | Module | Job |
//! |---|---|
//! | `iteration` | records the state and the memory accesses of one iteration of a loop |
//! | `interpreter` | runs a frame to its end, a barrier, or a back edge |
//! | `watchdog` | enforces the budget, and decides when loops are probed |
//! | `monitor` | probes loops: compares iterations, to find a loop that has stalled |
//! | `coroutine` | a frame with its monitor, which yields when it stalls |
//! | `resident` | schedules the coroutines of the workgroups that started together |
//! | `batch`, `workgroups` | the entry points |
//!
//! A *batch* is up to 128 invocations that run together, and a *frame* is its registers and program counter. The
//! *budget* is the most work that a shader may do. A loop has *stalled* if its iterations repeat with no progress.

mod batch;
mod coroutine;
mod interpreter;
mod iteration;
mod monitor;
mod prologue;
mod resident;
mod watchdog;
mod workgroups;

pub use self::batch::{Batch, BoundShader, Machine};
