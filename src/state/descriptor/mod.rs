//! Descriptor sets, from their layouts to their contents.

mod layout;
mod pool;
mod set;

pub use layout::*;
pub use pool::*;
pub use set::*;
