//! A SPIR-V compiler that targets a SIMD register machine, and the interpreter for that machine. No native code is
//! generated.
//!
//! Parse a [`Module`], ask for its [`ShaderInterface`], and [`compile`](Module::compile) an entry point to a
//! [`Program`]. For each draw, compute the program's [`Uniforms`] from your [`Resources`]; then, on each thread, fill
//! the input registers of a [`Machine`] and [`run`](Machine::run) it on a batch of 128 invocations.
//! `examples/mandelbrot.rs` does all of that on one screen.
//!
//! The folders are the compiler's stages, in this order:
//!
//! | Folder | Gives |
//! |---|---|
//! | `module` | the parsed module, with each function's basic blocks in structured order |
//! | `lower` | *scalar IR*: a control-flow graph of basic blocks on 32-bit scalars, with calls inlined |
//! | `to_ssa` | *predicated SSA*: execution masks in place of branches, SSA values in place of variables |
//! | `instrument` | only for the sanitizer: the same with probes that call an [`Observer`] |
//! | `optimize` | the same after uniformity analysis, dead-code elimination, if-conversion and scheduling |
//! | `termination` | for each loop, the state that decides whether it ends |
//! | `encode` | the machine's instructions, with registers allocated |
//! | `machine` | the shader's results |
//! | `specialize` | only on request: a fragment shader split into its work for a primitive, and for a fragment |
//!
//! `ir` defines both intermediate representations. The [`Evaluator`] is the reference interpreter: it runs scalar IR
//! for one invocation, and is the place to start reading. [`Module::listings`] shows a shader after each stage.

mod compile;
mod coverage;
mod deprecated;
mod encode;
mod error;
mod evaluator;
mod grid;
mod instrument;
mod interface;
mod io;
mod ir;
mod locations;
mod lower;
mod machine;
mod mesh;
mod module;
mod observer;
mod optimize;
mod options;
mod printf;
mod rays;
mod reflect;
mod resources;
mod semantics;
mod specialize;
mod termination;
mod to_ssa;

pub use bvh;
pub use compile::Listing;
pub use coverage::{Coverage, LineCoverage};
#[allow(deprecated)]
pub use deprecated::*;
pub use error::*;
pub use evaluator::{Evaluation, Evaluator, TraceStep};
pub use grid::Grid;
pub use interface::*;
pub use io::*;
pub use locations::*;
pub use machine::{Batch, BoundShader, ImageRead, Machine, Program, ReadKind, ShaderInfo, Uniforms};
pub use mesh::*;
pub use module::Module;
pub use observer::*;
pub use options::*;
pub use rays::*;
pub use reflect::{AtomicUse, Demands};
pub use resources::*;
pub use semantics::POISON_WORD;
pub use specialize::SplitShader;
pub use spirv::{self, BuiltIn};
pub use texels::PixelRevision;
