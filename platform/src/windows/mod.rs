//! Windows. Each item does the job of its namesake in `unix`.

pub mod child;
pub mod clock;
pub mod files;
pub mod loader;
pub mod memory;
pub mod process;

pub(crate) use crate::no_descriptors as descriptors;
