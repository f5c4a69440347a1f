//! The SIMD register machine: takes a compiled program and the inputs of a batch of 128 invocations, and gives their
//! outputs.
//!
//! It has three kinds of storage: *registers* with a word for each lane, *scalars* for values that are uniform across
//! the lanes, and execution *masks* with a bit for each lane.
//!
//! Each layer uses only those above it in this table:
//!
//! | Layer | Modules | Holds |
//! |---|---|---|
//! | Code | `active_vectors`, `chain`, `code`, `invocation_layout`, `program` | the instruction set, threaded code, and the compiled program |
//! | Host | `image_reads`, `host` | everything outside the registers: memory, descriptors, faults |
//! | Frame data | `offset_pattern`, `ray_state`, `frame` | the registers, scalars and masks of one batch |
//! | Operations | `operations` | the slow instructions: loads, stores, atomics, images, long math functions |
//! | Execution | `execution` | the dispatch loop, the per-draw prologue, the watchdog, the scheduling of workgroups, and the entry points |

mod active_vectors;
pub(crate) mod chain;
pub(crate) mod code;
mod execution;
mod frame;
pub(crate) mod host;
mod image_reads;
mod invocation_layout;
mod offset_pattern;
pub(crate) mod operations;
mod program;
mod ray_state;

pub use self::execution::{Batch, BoundShader, Machine};
pub use self::image_reads::{ImageRead, ReadKind};
pub(crate) use self::invocation_layout::InvocationLayout;
pub use self::program::{Program, ShaderInfo, Uniforms};
