//! A pixel probe: a debugging record of every primitive of one draw at one pixel, and of why it was kept or dropped.

use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use spirv_interp::{ImageRead, NumericKind, Slot};

use super::{AdvancedBlend, AttachmentId, BlendState};
use crate::deprecated::LegacyLog;

/// Records what one draw does to the pixel (`x`, `y`) of layer 0. It does not change the rendered image.
pub struct PixelProbe {
    pub x: i32,
    pub y: i32,
    log: Mutex<ProbeLog>,
    /// Kept only for a deprecated method.
    pub(crate) legacy: LegacyLog,
}

/// The fragments that a [`PixelProbe`] has recorded.
#[derive(Default)]
pub struct ProbeLog {
    /// Primitives that overlap the pixel but were culled, clipped or scissored. Unordered.
    pub dropped: Vec<ProbedFragment>,
    /// Primitives that were rasterized at the pixel, in API order.
    pub rasterized: Vec<ProbedFragment>,
    /// Whether the last of `rasterized` is still being tested and shaded.
    pub(crate) is_open: bool,
}

impl PixelProbe {
    pub fn new(x: i32, y: i32) -> PixelProbe {
        PixelProbe { x, y, log: Mutex::default(), legacy: LegacyLog::default() }
    }

    /// Locks the log, which is complete once the rasterizer has run the draw.
    pub fn log(&self) -> MutexGuard<'_, ProbeLog> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The record of one primitive at the probed pixel.
pub struct ProbedFragment {
    /// `PrimitiveId`.
    pub primitive: u32,
    /// The clip-space position of each vertex, and its barycentric coordinate at the pixel center.
    pub vertices: Vec<([f32; 4], f32)>,
    pub is_front: bool,
    pub depth: f32,
    /// The sample mask after rasterization.
    pub covered: u32,
    /// The sample mask after all tests.
    pub passed: u32,
    pub outcome: FragmentOutcome,
    pub inputs: Vec<ProbedScalar>,
    /// The value of each of `inputs` in all four fragments of the quad. Empty unless the shader takes derivatives.
    pub quad_inputs: Vec<[u32; 4]>,
    /// The shader's texture samples and fetches.
    pub reads: Vec<ImageRead>,
    pub outputs: Vec<ProbedScalar>,
    pub writes: Vec<AttachmentWrite>,
}

impl ProbedFragment {
    pub(crate) fn new(primitive: u32, vertices: Vec<([f32; 4], f32)>) -> ProbedFragment {
        ProbedFragment {
            primitive,
            vertices,
            is_front: true,
            depth: f32::NAN,
            covered: 0,
            passed: 0,
            outcome: FragmentOutcome::Passed,
            inputs: Vec::new(),
            quad_inputs: Vec::new(),
            reads: Vec::new(),
            outputs: Vec::new(),
            writes: Vec::new(),
        }
    }
}

/// Whether a fragment was written and, if not, which stage dropped it.
#[derive(Clone, Copy, Debug)]
pub enum FragmentOutcome {
    /// A vertex position is NaN. Such a primitive has no location, so it is logged whichever pixel is probed.
    NotANumber,
    RasterizerDiscard,
    Culled {
        mode: vk::CullModeFlags,
        front_face: vk::FrontFace,
    },
    Scissored(super::Rect),
    /// In front of the near plane or behind the far one.
    DepthClipped,
    FailedDepthBounds {
        stored: f32,
        bounds: [f32; 2],
    },
    FailedStencil {
        stored: u32,
        face: vk::StencilOpState,
    },
    FailedDepth {
        new: f32,
        stored: f32,
        op: vk::CompareOp,
    },
    /// Discarded by the fragment shader.
    Discarded,
    /// Left with no samples by the shader's sample mask or by alpha to coverage.
    Masked,
    Passed,
}

/// One 32-bit component of a fragment shader input or output.
#[derive(Clone, Copy)]
pub struct ProbedScalar {
    /// The location or built-in that it is a component of.
    pub slot: Slot,
    pub kind: NumericKind,
    pub bits: u32,
}

/// One attachment's texel before and after a fragment, at the fragment's first covered sample.
pub struct AttachmentWrite {
    pub attachment: AttachmentId,
    pub format: texels::Format,
    pub blend: Option<BlendState>,
    /// Takes the place of `blend`.
    pub advanced_blend: Option<AdvancedBlend>,
    /// Whether the color write mask is empty.
    pub is_masked: bool,
    pub before: [u8; 16],
    pub after: [u8; 16],
}

/// The bytes of one sample of one texel of layer 0, padded with zeros.
pub fn texel_bytes(texels: texels::Volume, x: u32, y: u32, sample: u32) -> [u8; 16] {
    let mut bytes = [0; 16];
    let size = texels.format.bytes.min(16);
    texels.surface(0, sample).row(y).read(x as usize * size, &mut bytes[..size]);
    bytes
}
