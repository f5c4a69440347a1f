//! Validates that the arguments of a call respect the device's limits, the alignments, the ends of resources and the
//! enabled features. Each file has the checks of one topic, as methods of [`LimitValidator`].
//!
//! The checks need no state beyond the objects that the call names, so they run in the call itself. A violation is
//! reported and the call proceeds: the CPU back end checks the bounds of every access anyway.

mod buffer_image_copies;
mod descriptors;
mod device_support;
mod draw_buffers;
mod graphics_state;
mod image_regions;
mod layouts;
mod memory;
mod queries;
mod rendering;
mod resources;
mod shader_features;
mod shader_sizes;
mod spirv_provider;
#[rustfmt::skip]
mod spirv_requirements;
mod transfers;
mod validator;

pub use queries::QueryResultLayout;
pub use shader_sizes::SubgroupRequest;
pub use validator::{LimitCall, LimitValidator};
