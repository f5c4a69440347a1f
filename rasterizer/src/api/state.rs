//! The fixed-function state of a draw, in the order of the pipeline. The defaults draw plain, opaque triangles.

use ash::vk;
use texels::Format;

use super::{MAX_COLOR_ATTACHMENTS, MAX_SAMPLES, Rect};

/// All that shapes a draw besides its shaders.
#[derive(Clone, Debug, Default)]
pub struct FixedFunctionState {
    pub attributes: Vec<VertexAttribute>,
    pub assembly: InputAssemblyState,
    pub viewports: Vec<Viewport>,
    pub rasterization: RasterizationState,
    pub multisample: MultisampleState,
    pub discard_rectangles: Option<DiscardRectangles>,
    pub depth: DepthState,
    pub stencil: Option<StencilState>,
    pub color_blend: ColorBlendState,
    pub feedback_loop: FeedbackLoop,
}

/// One vertex attribute, with what its binding says about it.
#[derive(Clone, Copy, Debug)]
pub struct VertexAttribute {
    pub location: u32,
    pub binding: u32,
    pub format: Format,
    pub offset: u32,
    pub stride: u32,
    pub rate: VertexInputRate,
}

/// What moves an attribute on to its next element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexInputRate {
    Vertex,
    /// Each run of `divisor` instances; never, if that is zero.
    Instance {
        divisor: u32,
    },
}

/// How vertices form primitives.
#[derive(Clone, Copy, Debug)]
pub struct InputAssemblyState {
    pub topology: vk::PrimitiveTopology,
    pub restart: bool,
    pub patch_size: u32,
    /// Whether the tessellation domain has its origin at the lower left, which mirrors the winding.
    pub lower_left_domain: bool,
    /// Whether flat inputs come from a primitive's last vertex instead of its first.
    pub provoking_last: bool,
}

impl Default for InputAssemblyState {
    fn default() -> InputAssemblyState {
        let topology = vk::PrimitiveTopology::TRIANGLE_LIST;
        InputAssemblyState { topology, restart: false, patch_size: 1, lower_left_domain: false, provoking_last: false }
    }
}

/// A viewport and its scissor.
#[derive(Clone, Copy, Debug)]
pub struct Viewport {
    pub transform: vk::Viewport,
    pub scissor: Rect,
}

impl Viewport {
    /// All of a framebuffer of this size, with depths from 0 to 1.
    pub fn whole(width: u32, height: u32) -> Viewport {
        let transform = vk::Viewport::default().width(width as f32).height(height as f32).max_depth(1.0);
        Viewport { transform, scissor: Rect::ALL }
    }
}

/// From clip space to covered pixels.
#[derive(Clone, Copy, Debug, Default)]
pub struct RasterizationState {
    /// Primitives end after transform feedback.
    pub discard: bool,
    /// Primitives are not clipped at the near and far planes.
    pub unclipped_depth: bool,
    /// The near plane is at `z = -w`, as in OpenGL, instead of `z = 0`.
    pub negative_one_to_one: bool,
    pub polygon_mode: vk::PolygonMode,
    pub cull_mode: vk::CullModeFlags,
    pub front_face: vk::FrontFace,
    pub depth_bias: Option<DepthBias>,
    pub lines: LineState,
}

/// The offset that polygons get in depth.
#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBias {
    /// In steps of the depth format.
    pub constant: f32,
    pub slope: f32,
    /// No limit if zero.
    pub clamp: f32,
}

/// How lines are drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct LineState {
    pub width: f32,
    pub mode: LineMode,
    pub stipple: Option<LineStipple>,
}

/// The shape of a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LineMode {
    #[default]
    Rectangular,
    /// One run of pixels for each step along the longer axis.
    Bresenham,
    /// A rectangle whose alpha fades with the share of each pixel that it covers.
    Smooth,
}

/// A pattern of dashes: each bit, from the lowest, stands for `factor` pixels.
#[derive(Clone, Copy, Debug)]
pub struct LineStipple {
    pub factor: u32,
    pub pattern: u16,
}

/// The samples of a pixel.
#[derive(Clone, Copy, Debug)]
pub struct MultisampleState {
    /// 1, 2, 4 or 8.
    pub samples: u32,
    /// Where in the pixel the samples are, from 0 to 1; `None` for the standard places.
    pub locations: Option<[[f32; 2]; MAX_SAMPLES]>,
    pub mask: u32,
    /// Run the fragment shader for each sample, even if it does not ask for that.
    pub sample_shading: bool,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
}

impl Default for MultisampleState {
    fn default() -> MultisampleState {
        MultisampleState {
            samples: 1,
            locations: None,
            mask: u32::MAX,
            sample_shading: false,
            alpha_to_coverage: false,
            alpha_to_one: false,
        }
    }
}

/// Rectangles that pixels must be inside one of, or outside all of.
#[derive(Clone, Debug)]
pub struct DiscardRectangles {
    pub inclusive: bool,
    pub rectangles: Vec<Rect>,
}

/// The depth and depth bounds tests.
#[derive(Clone, Copy, Debug, Default)]
pub struct DepthState {
    pub test: Option<vk::CompareOp>,
    /// Counts only with a `test`.
    pub write: bool,
    /// Clamp to the viewport's depth range.
    pub clamp: bool,
    /// Let a floating-point attachment take depths outside 0 to 1.
    pub unrestricted: bool,
    /// The least and the greatest stored depth at which a sample survives.
    pub bounds: Option<[f32; 2]>,
}

/// The stencil test.
#[derive(Clone, Copy, Debug, Default)]
pub struct StencilState {
    pub front: vk::StencilOpState,
    pub back: vk::StencilOpState,
}

/// How the fragment shader's colours reach the attachments.
#[derive(Clone, Debug)]
pub struct ColorBlendState {
    pub attachments: [ColorBlendAttachment; MAX_COLOR_ATTACHMENTS],
    pub logic_op: Option<vk::LogicOp>,
    pub blend_constants: [f32; 4],
}

impl Default for ColorBlendState {
    fn default() -> ColorBlendState {
        let write = |index| ColorBlendAttachment {
            location: Some(index as u32),
            write_mask: vk::ColorComponentFlags::RGBA,
            blend: None,
        };
        ColorBlendState { attachments: std::array::from_fn(write), logic_op: None, blend_constants: [0.0; 4] }
    }
}

/// How one attachment is written.
#[derive(Clone, Copy, Debug)]
pub struct ColorBlendAttachment {
    /// The shader's output that goes there.
    pub location: Option<u32>,
    pub write_mask: vk::ColorComponentFlags,
    pub blend: Option<BlendState>,
}

/// How a new colour is mixed with the stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlendState {
    pub color: BlendEquation,
    pub alpha: BlendEquation,
}

/// `op(new * source, stored * destination)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlendEquation {
    pub source: vk::BlendFactor,
    pub destination: vk::BlendFactor,
    pub op: vk::BlendOp,
}

/// What the fragment shader may see of the attachments of its own pass, which it reads from memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum FeedbackLoop {
    /// Nothing, unless it has input attachments.
    #[default]
    None,
    /// What earlier draws left.
    EarlierDraws,
    /// What earlier primitives left, of the same draw too.
    EarlierPrimitives,
}
