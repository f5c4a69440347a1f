//! What the application made and bound, as owned values that know no back end.
//!
//! Objects are plain descriptions wrapped in an [`Object`]. A command buffer is a list of [`Command`]s, and [`BoundState`]
//! is the state that such a list builds up. The rules read it while commands are recorded; the CPU back end builds it
//! again, with the same code, while they run.

#![forbid(unsafe_code)]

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
mod object;
mod pipeline;
mod query;
mod render_pass;
mod rendering;
mod sampler;
mod shader;
mod submission;
mod subpass_lowering;
mod sync;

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
pub use object::*;
pub use pipeline::*;
pub use query::*;
pub use render_pass::*;
pub use rendering::*;
pub use sampler::*;
pub use shader::*;
pub use submission::*;
pub use subpass_lowering::*;
pub use sync::*;

#[allow(deprecated)]
pub use crate::deprecated::state::*;
