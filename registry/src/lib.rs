//! The Vulkan registry as Rust: the types that ash lacks, and tables of what the API has.
//!
//! ash stops at Vulkan 1.3.281. `scripts/generate` writes the rest from `vk.xml`, into the `generated` folders. The
//! driver knows this crate as `crate::registry`, and the tests as `harness::registry`.
//!
//! ```ignore
//! use crate::registry::prelude::*; // in place of `use ash::vk;`
//!
//! let features = vk::PhysicalDeviceVulkan14Features::default().maintenance5(true);
//! let layout = vk::ImageLayout::ZERO_INITIALIZED_EXT; // a new constant of an old type needs the prelude
//! let name = crate::registry::khr::maintenance7::NAME;
//! ```
//!
//! - [`vk`] is `ash::vk` and all that came later, named as ash names things. A promoted type is an alias of ash's.
//! - Each extension has a module with its `NAME` and `SPEC_VERSION`, as [`khr::maintenance7`].
//! - [`Extension`], [`Command`], [`Structure`] and [`Format`] are the rows of the tables.
//!
//! To offer an extension on the CPU device, list it and its features in `src/cpu/capabilities`, fill in its field of
//! `Properties`, and write its entry points. `Features`, `Properties` and the list of commands already have it.

mod commands;
mod constants;
mod dependency;
mod extensions;
pub mod formats;
mod macros;
mod provider;
mod structures;
pub mod vk;

pub use commands::{Command, DispatchLevel};
pub use extensions::*;
pub use formats::Format;
pub use provider::Provider;
pub use structures::Structure;

/// [`vk`], and the traits that give ash's enumerations and bitmasks their newer constants.
pub mod prelude {
    pub use crate::constants::*;
    pub use crate::vk;
}
