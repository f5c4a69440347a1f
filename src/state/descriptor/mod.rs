//! Descriptor set layouts, pools and sets.

mod interner;
mod layout;
mod pool;
mod set;

pub(crate) use interner::InternedLayout;
pub use layout::*;
pub use pool::*;
pub use set::*;
