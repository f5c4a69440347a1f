//! The names and shapes of release 0.1.0, so that code written for it still compiles.
//!
//! A renamed type is an alias. A type with a renamed field or variant is kept, with a conversion.
//!
//! An enum is re-exported under its old name, as `use Old::Variant` does not work through a type alias.

#![allow(deprecated)]

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use ash::vk;
use spirv_interp::{ImageRead, Runaway};

use crate::{
    Attachment, AttachmentId, AttachmentWrite, BlendState, ClearAttachment, ClearValue, ColorBlendAttachment,
    ColorBlendState, DiscardRectangles, FixedFunctionState, Pipeline, ProbedFragment, Rasterizer, Rect, RenderTargets,
    Viewport,
};

#[deprecated(since = "0.2.0", note = "renamed to `MAX_COLOR_ATTACHMENTS`")]
pub const MAX_COLOUR_ATTACHMENTS: usize = crate::MAX_COLOR_ATTACHMENTS;
#[deprecated(since = "0.2.0", note = "renamed to `MAX_CLIP_DISTANCES`")]
pub const MAX_DISTANCES: usize = crate::MAX_CLIP_DISTANCES;
#[deprecated(since = "0.2.0", note = "renamed to `MAX_VERTEX_STREAMS`")]
pub const MAX_STREAMS: usize = crate::MAX_VERTEX_STREAMS;
#[deprecated(since = "0.2.0", note = "renamed to `MAX_FRAMEBUFFER_EXTENT`")]
pub const MAX_EXTENT: i32 = crate::MAX_FRAMEBUFFER_EXTENT;
#[deprecated(since = "0.2.0", note = "replaced by `MAX_POINT_SIZE` and `MAX_LINE_WIDTH`")]
pub const MAX_WIDTH: f32 = crate::MAX_POINT_SIZE;

#[deprecated(since = "0.2.0", note = "renamed to `InputAssemblyState`")]
pub type Assembly = crate::InputAssemblyState;
#[deprecated(since = "0.2.0", note = "renamed to `VertexAttribute`")]
pub type Attribute = crate::VertexAttribute;
#[deprecated(since = "0.2.0", note = "renamed to `DepthState`")]
pub type Depth = crate::DepthState;
#[deprecated(since = "0.2.0", note = "renamed to `BlendEquation`")]
pub type Equation = crate::BlendEquation;
#[deprecated(since = "0.2.0", note = "renamed to `FragmentOutcome`")]
pub use crate::FragmentOutcome as Fate;
#[deprecated(since = "0.2.0", note = "renamed to `TransformFeedback`")]
pub type Feedback = crate::TransformFeedback;
#[deprecated(since = "0.2.0", note = "renamed to `TransformFeedbackBuffer`")]
pub type FeedbackBuffer = crate::TransformFeedbackBuffer;
#[deprecated(since = "0.2.0", note = "renamed to `IndexBufferView`")]
pub type Indices = crate::IndexBufferView;
#[deprecated(since = "0.2.0", note = "renamed to `LineState`")]
pub type Lines = crate::LineState;
#[deprecated(since = "0.2.0", note = "renamed to `MultisampleState`")]
pub type Multisample = crate::MultisampleState;
#[deprecated(since = "0.2.0", note = "renamed to `PixelProbe`")]
pub type Probe = crate::PixelProbe;
#[deprecated(since = "0.2.0", note = "renamed to `RasterizationState`")]
pub type Rasterization = crate::RasterizationState;
#[deprecated(since = "0.2.0", note = "renamed to `VertexInputRate`")]
pub use crate::VertexInputRate as Rate;
#[deprecated(since = "0.2.0", note = "renamed to `ResolveAttachment`")]
pub type Resolve = crate::ResolveAttachment;
#[deprecated(since = "0.2.0", note = "renamed to `ProbedScalar`")]
pub type Scalar = crate::ProbedScalar;
#[deprecated(since = "0.2.0", note = "renamed to `FeedbackLoop`")]
pub use crate::FeedbackLoop as SelfReads;
#[deprecated(since = "0.2.0", note = "renamed to `LinkedShaders`")]
pub type Shaders = crate::LinkedShaders;
#[deprecated(since = "0.2.0", note = "renamed to `ShaderStages`")]
pub type Stages = crate::ShaderStages;
#[deprecated(since = "0.2.0", note = "renamed to `StencilState`")]
pub type Stencil = crate::StencilState;
#[deprecated(since = "0.2.0", note = "renamed to `LineStipple`")]
pub type Stipple = crate::LineStipple;

#[deprecated(since = "0.2.0", note = "replaced by `RenderTargets`")]
#[derive(Clone, Debug, Default)]
pub struct Framebuffer {
    pub area: Rect,
    pub layers: u32,
    pub view_mask: u32,
    pub colour: [Option<Attachment>; MAX_COLOUR_ATTACHMENTS],
    pub depth: Option<Attachment>,
    pub stencil: Option<Attachment>,
}

impl Framebuffer {
    pub fn attachment(&self, target: Target) -> Option<&Attachment> {
        match target {
            Target::Colour(index) => self.colour.get(index)?.as_ref(),
            Target::Depth => self.depth.as_ref(),
            Target::Stencil => self.stencil.as_ref(),
        }
    }
}

impl From<Framebuffer> for RenderTargets {
    fn from(Framebuffer { area, layers, view_mask, colour, depth, stencil }: Framebuffer) -> Self {
        Self { area, layers, view_mask, color: colour, depth, stencil, ..Self::default() }
    }
}

impl From<RenderTargets> for Framebuffer {
    fn from(RenderTargets { area, layers, view_mask, color, depth, stencil, .. }: RenderTargets) -> Self {
        Self { area, layers, view_mask, colour: color, depth, stencil }
    }
}

#[deprecated(since = "0.2.0", note = "replaced by `AttachmentId`")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Colour(usize),
    Depth,
    Stencil,
}

impl From<Target> for AttachmentId {
    fn from(target: Target) -> Self {
        match target {
            Target::Colour(index) => Self::Color(index),
            Target::Depth => Self::Depth,
            Target::Stencil => Self::Stencil,
        }
    }
}

impl From<AttachmentId> for Target {
    fn from(id: AttachmentId) -> Self {
        match id {
            AttachmentId::Color(index) => Self::Colour(index),
            AttachmentId::Depth => Self::Depth,
            AttachmentId::Stencil => Self::Stencil,
        }
    }
}

#[deprecated(since = "0.2.0", note = "replaced by `ClearAttachment`")]
#[derive(Clone, Debug)]
pub struct Clear {
    pub target: Target,
    pub value: ClearValue,
    pub rect: Rect,
    pub layers: Range<u32>,
}

impl From<Clear> for ClearAttachment {
    fn from(Clear { target, value, rect, layers }: Clear) -> Self {
        Self { attachment: target.into(), value, rect, layers }
    }
}

#[deprecated(since = "0.2.0", note = "replaced by `FixedFunctionState`")]
#[derive(Clone, Debug, Default)]
pub struct State {
    pub attributes: Vec<Attribute>,
    pub assembly: Assembly,
    pub viewports: Vec<Viewport>,
    pub rasterization: Rasterization,
    pub multisample: Multisample,
    pub discard_rectangles: Option<DiscardRectangles>,
    pub depth: Depth,
    pub stencil: Option<Stencil>,
    pub colour: Colour,
    pub self_reads: SelfReads,
}

impl From<State> for FixedFunctionState {
    fn from(state: State) -> Self {
        Self {
            attributes: state.attributes,
            assembly: state.assembly,
            viewports: state.viewports,
            rasterization: state.rasterization,
            multisample: state.multisample,
            discard_rectangles: state.discard_rectangles,
            depth: state.depth,
            stencil: state.stencil,
            color_blend: state.colour.into(),
            feedback_loop: state.self_reads,
            ..Self::default()
        }
    }
}

#[deprecated(since = "0.2.0", note = "replaced by `ColorBlendState`")]
#[derive(Clone, Debug)]
pub struct Colour {
    pub attachments: [ColourWrite; MAX_COLOUR_ATTACHMENTS],
    pub logic_op: Option<vk::LogicOp>,
    pub blend_constants: [f32; 4],
}

impl Default for Colour {
    fn default() -> Self {
        let ColorBlendState { attachments, logic_op, blend_constants } = ColorBlendState::default();
        Self { attachments: attachments.map(Into::into), logic_op, blend_constants }
    }
}

impl From<Colour> for ColorBlendState {
    fn from(Colour { attachments, logic_op, blend_constants }: Colour) -> Self {
        Self { attachments: attachments.map(Into::into), logic_op, blend_constants }
    }
}

#[deprecated(since = "0.2.0", note = "replaced by `ColorBlendAttachment`")]
#[derive(Clone, Copy, Debug)]
pub struct ColourWrite {
    pub location: Option<u32>,
    pub channels: vk::ColorComponentFlags,
    pub blend: Option<Blend>,
}

impl From<ColourWrite> for ColorBlendAttachment {
    fn from(ColourWrite { location, channels, blend }: ColourWrite) -> Self {
        Self { location, write_mask: channels, blend: blend.map(Into::into), advanced_blend: None }
    }
}

impl From<ColorBlendAttachment> for ColourWrite {
    fn from(ColorBlendAttachment { location, write_mask, blend, .. }: ColorBlendAttachment) -> Self {
        Self { location, channels: write_mask, blend: blend.map(Into::into) }
    }
}

#[deprecated(since = "0.2.0", note = "replaced by `BlendState`")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blend {
    pub colour: Equation,
    pub alpha: Equation,
}

impl From<Blend> for BlendState {
    fn from(Blend { colour, alpha }: Blend) -> Self {
        Self { color: colour, alpha }
    }
}

impl From<BlendState> for Blend {
    fn from(BlendState { color, alpha }: BlendState) -> Self {
        Self { colour: color, alpha }
    }
}

#[deprecated(since = "0.2.0", note = "replaced by `ProbeLog`")]
#[derive(Default)]
pub struct Findings {
    pub dropped: Vec<Fragment>,
    pub rasterized: Vec<Fragment>,
}

#[deprecated(since = "0.2.0", note = "replaced by `ProbedFragment`")]
pub struct Fragment {
    pub primitive: u32,
    pub vertices: Vec<([f32; 4], f32)>,
    pub is_front: bool,
    pub depth: f32,
    pub covered: u32,
    pub passed: u32,
    pub fate: Fate,
    pub inputs: Vec<Scalar>,
    pub quad_inputs: Vec<[u32; 4]>,
    pub reads: Vec<ImageRead>,
    pub outputs: Vec<Scalar>,
    pub writes: Vec<Write>,
}

impl From<ProbedFragment> for Fragment {
    fn from(new: ProbedFragment) -> Self {
        Self {
            primitive: new.primitive,
            vertices: new.vertices,
            is_front: new.is_front,
            depth: new.depth,
            covered: new.covered,
            passed: new.passed,
            fate: new.outcome,
            inputs: new.inputs,
            quad_inputs: new.quad_inputs,
            reads: new.reads,
            outputs: new.outputs,
            writes: new.writes.into_iter().map(Into::into).collect(),
        }
    }
}

#[deprecated(since = "0.2.0", note = "replaced by `AttachmentWrite`")]
pub struct Write {
    pub target: Target,
    pub format: texels::Format,
    pub blend: Option<Blend>,
    pub is_masked: bool,
    pub before: [u8; 16],
    pub after: [u8; 16],
}

impl From<AttachmentWrite> for Write {
    fn from(AttachmentWrite { attachment, format, blend, is_masked, before, after, .. }: AttachmentWrite) -> Self {
        Self { target: attachment.into(), format, blend: blend.map(Into::into), is_masked, before, after }
    }
}

impl Pipeline {
    #[deprecated(since = "0.2.0", note = "replaced by `Pipeline::prepare`")]
    pub fn new(shaders: Arc<Shaders>, state: State, framebuffer: &Framebuffer) -> Pipeline {
        Pipeline::prepare(shaders, state.into(), &framebuffer.clone().into())
    }
}

/// Owns the value that [`Rasterizer::framebuffer`] returns a reference to. It is converted on first use.
#[derive(Default)]
pub(crate) struct LegacyTargets(OnceLock<Box<Framebuffer>>);

impl LegacyTargets {
    pub(crate) fn reset(&mut self) {
        self.0.take();
    }
}

impl Rasterizer {
    #[deprecated(since = "0.2.0", note = "replaced by `Rasterizer::begin_rendering`")]
    pub fn begin(&mut self, framebuffer: Framebuffer) {
        self.begin_rendering(framebuffer.into());
    }

    #[deprecated(since = "0.2.0", note = "replaced by `Rasterizer::render_targets`")]
    pub fn framebuffer(&self) -> &Framebuffer {
        self.legacy.0.get_or_init(|| Box::new(self.render_targets().clone().into()))
    }

    #[deprecated(since = "0.2.0", note = "replaced by `Rasterizer::clear_attachment`")]
    pub fn clear(&mut self, clear: Clear) -> Result<(), Runaway> {
        self.clear_attachment(clear.into())
    }
}

/// Owns the value that [`Probe::findings`] locks.
#[derive(Default)]
pub(crate) struct LegacyLog(Mutex<Findings>);

impl Probe {
    /// Moves the finished fragments out of [`Self::log`], so a caller should use only one of the two.
    #[deprecated(since = "0.2.0", note = "replaced by `PixelProbe::log`")]
    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        let mut findings = self.legacy.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut log = self.log();
        let finished = log.rasterized.len().saturating_sub(usize::from(log.is_open));
        findings.dropped.extend(log.dropped.drain(..).map(Fragment::from));
        findings.rasterized.extend(log.rasterized.drain(..finished).map(Fragment::from));
        findings
    }
}
