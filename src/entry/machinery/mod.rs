//! What all entry points share.

mod call;
mod dispatchable;
mod failure;
mod pointers;
mod providers;

pub use call::*;
pub use dispatchable::*;
pub use failure::*;
pub use pointers::*;
pub use providers::*;
