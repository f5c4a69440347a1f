//! The application's objects and recorded commands, as owned Rust values that are independent of any back end.
//!
//! Each Vulkan object is its creation parameters wrapped in an [`Object`]. A command buffer records a list of
//! [`Command`]s, and applying them in order builds a [`BoundState`]. The valid-usage rules do that at record time; the
//! CPU back end does it again, with the same code, at execution time.
//!
//! A back end is what executes commands: the CPU renderer, or another Vulkan driver (pass-through mode).

#![forbid(unsafe_code)]

mod acceleration_structure;
mod attachment_formats;
mod bind_point;
mod bound_state;
mod buffer;
pub mod capabilities;
mod clear_value;
mod command;
mod descriptor;
mod device;
mod graphics;
mod image;
mod image_layout;
mod layout_tracker;
mod object;
mod pipeline;
mod query;
mod render_pass;
mod rendering;
mod sampler;
mod shader;
mod shader_group;
mod submission;
mod subpass_lowering;
mod sync;
mod unmatched_waits;

pub use acceleration_structure::*;
pub use attachment_formats::*;
pub use bind_point::*;
pub use bound_state::*;
pub use buffer::*;
pub use clear_value::*;
pub use command::*;
pub use descriptor::*;
pub use device::*;
pub use graphics::*;
pub use image::*;
pub use image_layout::*;
pub use layout_tracker::*;
pub use object::*;
pub use pipeline::*;
pub use query::*;
pub use render_pass::*;
pub use rendering::*;
pub use sampler::*;
pub use shader::*;
pub use shader_group::*;
pub use submission::*;
pub use subpass_lowering::*;
pub use sync::*;
pub use unmatched_waits::*;

#[allow(deprecated)]
pub use crate::deprecated::state::*;
