//! The limits of the rasterizer, which the driver reports as device limits.

pub const MAX_COLOR_ATTACHMENTS: usize = 8;
pub const MAX_SAMPLES: usize = 8;
/// The most clip distances of a vertex, and also the most cull distances.
pub const MAX_CLIP_DISTANCES: usize = 8;
/// The most vertex streams, and also the most transform feedback buffers.
pub const MAX_VERTEX_STREAMS: usize = 4;
/// The largest width and height of a framebuffer, in pixels.
pub const MAX_FRAMEBUFFER_EXTENT: i32 = 16384;
/// Point sizes are clamped to `1.0..=MAX_POINT_SIZE` pixels.
pub const MAX_POINT_SIZE: f32 = 256.0;
/// Line widths are clamped to `1.0..=MAX_LINE_WIDTH` pixels.
pub const MAX_LINE_WIDTH: f32 = 256.0;
/// The most task or mesh workgroups in one grid. A larger grid draws nothing.
pub const MAX_MESH_WORKGROUPS: u32 = 1 << 22;
