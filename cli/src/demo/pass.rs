//! Describes a render pass of the demo: its attachments, its camera and its draws.

use std::ffi::CStr;

use super::images::Image;

/// A draw call without vertex buffers: the vertex shader generates vertices from their indices.
#[derive(Clone, Copy)]
pub struct Draw {
    pub vertex_shader: &'static CStr,
    pub fragment_shader: &'static CStr,
    pub vertex_count: u32,
    pub instance_count: u32,
}

/// The camera of a pass. The values match the `VIEWPOINT_*` constants of `world.wgsl`.
#[derive(Clone, Copy, Default)]
pub enum Viewpoint {
    #[default]
    Camera,
    Reflection,
    Sun,
}

#[derive(Default)]
pub struct RenderPass<'a> {
    pub color: Option<&'a Image>,
    pub depth: Option<&'a Image>,
    /// The image that the multisampled color attachment is resolved to.
    pub resolve: Option<&'a Image>,
    pub viewpoint: Viewpoint,
    pub draws: &'a [Draw],
}

impl RenderPass<'_> {
    /// The attachment that gives the pass its size and sample count.
    pub fn first_attachment(&self) -> &Image {
        self.color.or(self.depth).expect("a pass has at least one attachment")
    }
}
