//! The back end that executes on another driver, to which Felsite acts as the loader.
//!
//! The application gets that driver's non-dispatchable handles as they are, and dispatchable handles of ours, each
//! with a [`Target`] beside it. A command that changes tracked state goes through its usual entry point, which then
//! forwards it. Every other command gets a forwarder that only swaps the first argument.

mod capabilities;
mod commands;
mod discovery;
mod driver;
pub mod extensions;
mod forward;
mod manifest;

pub use capabilities::{capabilities, mark_as_passed_through};
pub use discovery::choose_driver;
pub use driver::{Driver, FELSITE_MARKER};
pub use forward::{Functions, HandleHeader, Target, forwarder};
