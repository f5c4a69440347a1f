//! The cases, by topic.

mod attachments;
mod blending;
mod commands;
mod descriptors;
mod dynamic_state;
mod execution;
mod images;
pub mod lapses;
mod mesh;
mod parameters;
mod passes;
mod processing;
mod samples;
mod shaders;
mod subpasses;
mod vendor;
mod vertices;
mod viewports;

pub const ALL: &[&[crate::case::Case]] = &[
    attachments::CASES,
    blending::CASES,
    commands::CASES,
    descriptors::CASES,
    dynamic_state::CASES,
    execution::CASES,
    images::CASES,
    lapses::CASES,
    mesh::CASES,
    parameters::CASES,
    passes::CASES,
    processing::CASES,
    samples::CASES,
    shaders::CASES,
    subpasses::CASES,
    vendor::CASES,
    vertices::CASES,
    viewports::CASES,
];

/// What nearly every case needs.
mod prelude {
    pub use harness::vk::{self, DynamicState as State, Format, ShaderStageFlags as Stage};
    pub use harness::{Commands, Descriptor};

    pub use crate::case::Twin;
    pub(crate) use crate::scene::cmd;
    pub use crate::scene::{DEPTH_STENCIL, Part, RGBA, Scene, chained, keep};
    pub use crate::spirv::*;
}
