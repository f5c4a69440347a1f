//! SPIR-V to register code, and the wide machine that runs it. No machine code is generated.
//!
//! Parse a [`Module`], ask for its [`Interface`], and [`compile`](Module::compile) an entry point to a [`Program`].
//! For each draw, compute the program's [`Uniforms`] from your [`Resources`]; then, on each thread, fill the input
//! registers of a [`Machine`] and [`run`](Machine::run) it on a batch of invocations. `examples/mandelbrot.rs` does
//! all of that on one screen.
//!
//! The folders are the stages, in this order:
//!
//! | Folder | Makes |
//! |---|---|
//! | `module` | an index of the SPIR-V words, with blocks in structured order |
//! | `lower` | *plain code*: 32-bit scalars and branches, with calls inlined |
//! | `flatten` | *flat code*: masks in place of branches, and values in place of variables |
//! | `optimise` | less flat code, in a better order |
//! | `encode` | the machine's instructions |
//! | `machine` | results |
//!
//! `ir` defines plain and flat code. The [`Evaluator`] runs plain code for one invocation, and is the place to start
//! reading. [`Module::listings`] shows a shader after each stage.

mod compile;
mod deprecated;
mod encode;
mod error;
mod evaluator;
mod flatten;
mod interface;
mod io;
mod ir;
mod lower;
mod machine;
mod mesh;
mod module;
mod optimise;
mod options;
mod program;
mod reflect;
mod resources;

pub use compile::Listing;
#[allow(deprecated)]
pub use deprecated::*;
pub use error::*;
pub use evaluator::{Evaluation, Evaluator, TraceStep};
pub use interface::*;
pub use io::*;
pub use machine::{Batch, BoundShader, Grid, ImageRead, Machine, ReadKind};
pub use mesh::*;
pub use module::Module;
pub use options::*;
pub use program::*;
pub use resources::*;
pub use spirv::{self, BuiltIn};
