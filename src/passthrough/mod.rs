//! The back end that executes on another driver, to which Felsite acts as the loader.
//!
//! The application gets that driver's non-dispatchable handles as they are, and dispatchable handles of ours, each
//! with a [`UnderlyingObject`] beside it. A command that changes tracked state goes through its usual entry point, which then
//! forwards it. Every other command gets a trampoline that only swaps the first argument.

mod capabilities;
mod commands;
mod discovery;
mod driver;
pub mod extensions;
mod manifest;
mod object;
mod trampoline;

pub use capabilities::{capabilities, patch_properties};
pub use commands::{load_dispatch_table, trampoline};
pub use discovery::select_driver;
pub use driver::{Driver, FELSITE_MARKER};
pub use object::{HandleHeader, UnderlyingObject};
