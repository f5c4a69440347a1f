//! The one graphics state. Pipelines, pipeline libraries and `vkCmdSet*` all write it, and a draw reads nothing else.

mod slots;
mod table;
mod values;

pub use slots::*;
pub use table::*;
pub use values::*;
