//! The fixed-function state of a draw, in pipeline order. The defaults draw filled, opaque triangles with no tests.

use ash::vk;
use texels::Format;

use super::{MAX_COLOR_ATTACHMENTS, MAX_SAMPLES, Rect};

/// The state of a graphics pipeline other than its shaders, with all dynamic state filled in.
#[derive(Clone, Debug, Default)]
pub struct FixedFunctionState {
    pub attributes: Vec<VertexAttribute>,
    pub assembly: InputAssemblyState,
    pub viewports: Vec<Viewport>,
    /// The vertex stream that is rasterized. Only a geometry shader can output to others than 0.
    pub rasterization_stream: u32,
    pub rasterization: RasterizationState,
    pub depth_bias_representation: DepthBiasRepresentation,
    pub multisample: MultisampleState,
    pub discard_rectangles: Option<DiscardRectangles>,
    pub depth: DepthState,
    pub stencil: Option<StencilState>,
    pub color_blend: ColorBlendState,
    pub feedback_loop: FeedbackLoop,
}

/// One vertex attribute, together with the stride and input rate of its binding.
#[derive(Clone, Copy, Debug)]
pub struct VertexAttribute {
    pub location: u32,
    pub binding: u32,
    pub format: Format,
    pub offset: u32,
    pub stride: u32,
    pub rate: VertexInputRate,
}

/// Whether an attribute is indexed by vertex or by instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexInputRate {
    Vertex,
    /// Advances every `divisor` instances; never, if that is zero.
    Instance {
        divisor: u32,
    },
}

/// How vertices form primitives.
#[derive(Clone, Copy, Debug)]
pub struct InputAssemblyState {
    pub topology: vk::PrimitiveTopology,
    /// Primitive restart: an index of all ones ends a strip or fan.
    pub restart: bool,
    /// The control points per patch, for a patch list.
    pub patch_size: u32,
    /// Whether the tessellation domain has its origin at the lower left, which mirrors the winding.
    pub lower_left_domain: bool,
    /// Whether the provoking vertex, which supplies flat inputs, is a primitive's last instead of its first.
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
    /// Covers a whole framebuffer of this size, with a depth range of 0 to 1.
    pub fn whole(width: u32, height: u32) -> Viewport {
        let transform = vk::Viewport::default().width(width as f32).height(height as f32).max_depth(1.0);
        Viewport { transform, scissor: Rect::ALL }
    }
}

/// The state for clipping, culling and rasterization.
#[derive(Clone, Copy, Debug, Default)]
pub struct RasterizationState {
    /// Rasterizer discard: primitives are dropped after transform feedback.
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

/// The depth offset of polygons: `max_depth_slope * slope + resolution * constant`, limited by `clamp`.
#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBias {
    /// In the unit that [`DepthBiasRepresentation`] selects.
    pub constant: f32,
    pub slope: f32,
    /// No limit if zero.
    pub clamp: f32,
}

/// The unit of [`DepthBias::constant`]. With `exact`, that of an `n`-bit format is 2^-n, even if rounding can lose it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DepthBiasRepresentation {
    /// The depth format's minimum resolvable difference. For a float format it grows with the depth.
    Format { exact: bool },
    /// The same, but for a float format it is always 2^-24.
    ForceUnorm { exact: bool },
    /// The unit is 1.
    Float,
}

impl Default for DepthBiasRepresentation {
    fn default() -> DepthBiasRepresentation {
        DepthBiasRepresentation::Format { exact: false }
    }
}

/// How lines are drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct LineState {
    pub width: f32,
    pub mode: LineMode,
    pub stipple: Option<LineStipple>,
}

/// The line rasterization mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LineMode {
    #[default]
    Rectangular,
    /// One pixel, times the line width, per step along the major axis.
    Bresenham,
    /// Antialiased: a rectangle whose alpha is multiplied by its coverage of each pixel.
    Smooth,
}

/// A dash pattern: each bit, from the lowest, turns `factor` pixels on or off.
#[derive(Clone, Copy, Debug)]
pub struct LineStipple {
    pub factor: u32,
    pub pattern: u16,
}

/// The state for multisampling.
#[derive(Clone, Copy, Debug)]
pub struct MultisampleState {
    /// 1, 2, 4 or 8.
    pub samples: u32,
    /// Custom sample locations, from 0 to 1 within the pixel; `None` for the standard locations.
    pub locations: Option<[[f32; 2]; MAX_SAMPLES]>,
    /// The sample mask: only samples whose bit is set can be covered.
    pub mask: u32,
    /// Forces one fragment shader invocation per sample.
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

/// A pixel is kept if it is inside any rectangle (`inclusive`), or outside all of them (exclusive).
#[derive(Clone, Debug)]
pub struct DiscardRectangles {
    pub inclusive: bool,
    pub rectangles: Vec<Rect>,
}

/// The depth and depth bounds tests.
#[derive(Clone, Copy, Debug, Default)]
pub struct DepthState {
    /// The comparison; `None` turns the depth test off.
    pub test: Option<vk::CompareOp>,
    /// Ignored without a `test`, as in Vulkan.
    pub write: bool,
    /// Clamp to the viewport's depth range.
    pub clamp: bool,
    /// Let a floating-point attachment take depths outside 0 to 1.
    pub unrestricted: bool,
    /// The depth bounds test: a sample passes if the stored depth is within `[min, max]`.
    pub bounds: Option<[f32; 2]>,
}

/// The stencil test.
#[derive(Clone, Copy, Debug, Default)]
pub struct StencilState {
    pub front: vk::StencilOpState,
    pub back: vk::StencilOpState,
}

/// The state for blending and logic operations.
#[derive(Clone, Debug)]
pub struct ColorBlendState {
    pub attachments: [ColorBlendAttachment; MAX_COLOR_ATTACHMENTS],
    pub logic_op: Option<vk::LogicOp>,
    pub blend_constants: [f32; 4],
}

impl Default for ColorBlendState {
    fn default() -> ColorBlendState {
        let write_rgba = |index| ColorBlendAttachment {
            location: Some(index as u32),
            write_mask: vk::ColorComponentFlags::RGBA,
            blend: None,
            advanced_blend: None,
        };
        ColorBlendState { attachments: std::array::from_fn(write_rgba), logic_op: None, blend_constants: [0.0; 4] }
    }
}

/// The blend state of one color attachment.
#[derive(Clone, Copy, Debug)]
pub struct ColorBlendAttachment {
    /// The fragment shader output location that is written to it, if any.
    pub location: Option<u32>,
    pub write_mask: vk::ColorComponentFlags,
    pub blend: Option<BlendState>,
    /// Takes the place of `blend`.
    pub advanced_blend: Option<AdvancedBlend>,
}

/// An advanced blend operation, such as `MULTIPLY` or `HSL_HUE`, with its parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AdvancedBlend {
    pub op: vk::BlendOp,
    /// Whether the shader's RGB is already multiplied by its alpha.
    pub src_premultiplied: bool,
    /// The same for the stored color, and for the result.
    pub dst_premultiplied: bool,
    pub overlap: vk::BlendOverlapEXT,
    /// Clamp the result to the range from 0 to 1, even for a float format.
    pub clamp_results: bool,
}

impl From<vk::ColorBlendAdvancedEXT> for AdvancedBlend {
    fn from(blend: vk::ColorBlendAdvancedEXT) -> AdvancedBlend {
        AdvancedBlend {
            op: blend.advanced_blend_op,
            src_premultiplied: blend.src_premultiplied != vk::FALSE,
            dst_premultiplied: blend.dst_premultiplied != vk::FALSE,
            overlap: blend.blend_overlap,
            clamp_results: blend.clamp_results != vk::FALSE,
        }
    }
}

/// The blend equations for RGB and for alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlendState {
    pub color: BlendEquation,
    pub alpha: BlendEquation,
}

/// `op(shader_output * source, stored_value * destination)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlendEquation {
    pub source: vk::BlendFactor,
    pub destination: vk::BlendFactor,
    pub op: vk::BlendOp,
}

/// Which writes of the current render pass a fragment shader must see when it reads an attachment.
///
/// Shaders read attachments from memory, so the cached tile that is being rendered must be stored before they run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum FeedbackLoop {
    /// No feedback loop. A shader with input attachments gets `EarlierDraws` anyway.
    #[default]
    None,
    /// The writes of earlier draws.
    EarlierDraws,
    /// Also those of earlier primitives of the same draw (rasterization order attachment access).
    EarlierPrimitives,
}
