//! Pass-through mode: Felsite validates each command, and another Vulkan driver, the underlying driver, executes it.
//! Felsite acts as the Vulkan loader to that driver.
//!
//! Non-dispatchable handles are the underlying driver's own. Dispatchable handles are Felsite's, and each wraps an
//! [`UnderlyingObject`]. A command that changes tracked state runs Felsite's entry point, which then forwards it. Every
//! other command gets a trampoline: a generated function that only unwraps the first argument and forwards.

mod capabilities;
mod commands;
mod discovery;
mod driver;
mod manifest;
mod object;
mod structure_buffer;
mod trampoline;

pub use capabilities::{capabilities, patch_properties, sample_location_grids};
pub use commands::{find_trampoline, load_dispatch_table};
pub use discovery::select_driver;
pub use driver::{Driver, FELSITE_MARKER};
pub use object::{HandleHeader, UnderlyingObject};
