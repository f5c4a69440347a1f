//! SPIR-V to register code, and the wide machine that runs it.

mod compile;
mod encode;
mod error;
mod flatten;
mod interface;
mod io;
mod ir;
mod lower;
mod machine;
mod module;
mod optimise;
mod options;
mod program;
mod resources;

pub use compile::Listing;
pub use error::*;
pub use interface::*;
pub use io::*;
pub use machine::{Batch, Grid, Machine, Shader};
pub use module::Module;
pub use options::*;
pub use program::*;
pub use resources::*;
pub use spirv::{self, BuiltIn};
