//! The cases, by topic. `runner` lists these modules, and `case` explains the syntax of their tables.
//!
//! Each case's expected VUIDs come from the valid usage statements of the Vulkan specification.

pub mod attachments;
pub mod bindless;
pub mod blending;
pub mod command_buffers;
pub mod compatibility;
pub mod custom_resolve;
pub mod descriptor_heaps;
pub mod descriptors;
pub mod dynamic_state;
pub mod execution;
pub mod hardware_extensions;
pub mod image_layouts;
pub mod image_processing;
pub mod images;
pub mod invalidation;
pub mod layout_compatibility;
pub mod memory_aliasing;
pub mod mesh_shading;
pub mod multi_draw;
pub mod multisampling;
pub mod parameters;
pub mod render_pass_compatibility;
pub mod render_pass_scope;
pub mod shaders;
pub mod subpasses;
pub mod tiles;
pub mod topology;
pub mod vertex_input;
pub mod viewports;

/// Imports that nearly every case needs.
mod prelude {
    pub use harness::registry::prelude::*;
    pub use harness::vk::{DynamicState as State, Format, ShaderStageFlags as Stage};
    pub use harness::{CommandBuffer, Descriptor};

    pub use crate::draw_command::DrawCommand;
    pub(crate) use crate::raw::cmd;
    pub use crate::raw::{leak, leak_for_p_next};
    pub use crate::scene::{DEPTH_STENCIL, RGBA, Scene, SetupStep};
    pub use crate::shaders::*;
    pub use crate::variant::Variant;
}
