//! Descriptor set layouts, pools and sets.

mod interner;
mod layout;
mod pool;
mod set;

pub use layout::*;
pub use pool::*;
pub use set::*;
