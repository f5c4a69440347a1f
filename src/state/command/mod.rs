//! Recorded commands. Each holds a reference to the objects that it uses, so destroying one early is memory-safe.

mod action;
mod barrier;
mod buffer;
mod list;
mod name;
mod transfer;

pub use action::*;
pub use barrier::*;
pub use buffer::*;
pub use list::*;
pub use name::*;
pub use transfer::*;
