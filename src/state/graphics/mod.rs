//! The one graphics state. Pipelines, pipeline libraries and `vkCmdSet*` all write it, and a draw reads nothing else.

mod mask;
mod table;
mod values;

pub use mask::*;
pub use table::*;
pub use values::*;
