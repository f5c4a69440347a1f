//! The fixed-function graphics state. Pipelines, pipeline libraries and `vkCmdSet*` all write the same
//! [`GraphicsState`], so a draw does not care whether a value is static or dynamic.

mod mask;
mod table;
mod values;

pub use mask::*;
pub use table::*;
pub use values::*;
