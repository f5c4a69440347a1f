//! Helpers that all entry points share, for crossing the C ABI safely.

mod call;
mod dispatchable;
mod enabled_commands;
mod failure;
mod pointers;

pub use call::*;
pub use dispatchable::*;
pub use enabled_commands::*;
pub use failure::*;
pub use pointers::*;
