//! The Vulkan entry points. Each file declares those of one topic with [`entry_points!`](super::abi::entry_points).
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

pub mod acceleration_structure;
pub mod command_pool;
pub mod commands;
pub mod debug;
pub mod debug_marker;
pub mod descriptors;
pub mod device;
pub mod external_memory;
pub mod external_sync;
pub mod formats;
pub mod host_copy;
pub mod instance;
pub mod layouts;
pub mod memory;
pub mod memory_requirements;
pub mod passthrough_handles;
pub mod passthrough_overrides;
pub mod physical_device;
pub mod pipeline;
pub mod private_data;
pub mod query;
pub mod queue;
pub mod render_pass;
mod resource_limits;
pub mod resources;
pub mod surface;
pub mod swapchain;
pub mod sync;
mod unwrap;
