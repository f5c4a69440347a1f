//! Descriptor set layouts, pools and sets.

mod heap;
mod interner;
mod layout;
mod pool;
mod set;

pub use heap::*;
pub(crate) use interner::InternedLayout;
pub use layout::*;
pub use pool::*;
pub use set::*;
