//! Linux and macOS. What POSIX gives both is written once; the rest is in `linux` and `macos`, known here as `kernel`.

pub mod child;
pub mod clock;
pub mod files;
#[cfg(target_os = "linux")]
mod linux;
pub mod loader;
#[cfg(target_os = "macos")]
mod macos;
pub mod memory;
mod mmap;
pub mod process;
mod signals;

#[cfg(target_os = "linux")]
use linux as kernel;
#[cfg(target_os = "linux")]
pub use linux::descriptors;
#[cfg(target_os = "macos")]
use macos as kernel;

#[cfg(target_os = "macos")]
pub(crate) use crate::no_descriptors as descriptors;
