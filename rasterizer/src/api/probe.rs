//! What a draw did to one pixel, for a caller who asks.

use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use spirv_interp::{ImageRead, NumericKind, Slot};

use super::{AttachmentId, BlendState};
use crate::deprecated::LegacyLog;

/// Watches one pixel of the first layer during one draw. It changes no result.
pub struct PixelProbe {
    pub x: i32,
    pub y: i32,
    log: Mutex<ProbeLog>,
    /// Serves only a deprecated method.
    pub(crate) legacy: LegacyLog,
}

#[derive(Default)]
pub struct ProbeLog {
    /// Primitives that lie over the pixel but were not rasterized there, in no order.
    pub dropped: Vec<ProbedFragment>,
    /// In the order of drawing.
    pub rasterized: Vec<ProbedFragment>,
    /// Whether the last of `rasterized` is still on its way through the tile.
    pub(crate) is_open: bool,
}

impl PixelProbe {
    pub fn new(x: i32, y: i32) -> PixelProbe {
        PixelProbe { x, y, log: Mutex::default(), legacy: LegacyLog::default() }
    }

    pub fn log(&self) -> MutexGuard<'_, ProbeLog> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One primitive at the pixel.
pub struct ProbedFragment {
    pub primitive: u32,
    /// The clip-space position of each vertex, and its share in the centre of the pixel.
    pub vertices: Vec<([f32; 4], f32)>,
    pub is_front: bool,
    pub depth: f32,
    /// One bit for each sample that the primitive covers, and for each that passed every test.
    pub covered: u32,
    pub passed: u32,
    pub outcome: FragmentOutcome,
    pub inputs: Vec<ProbedScalar>,
    /// The words of `inputs` in each fragment of its quad; empty unless the shader takes derivatives.
    pub quad_inputs: Vec<[u32; 4]>,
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

/// What became of a fragment.
#[derive(Clone, Copy, Debug)]
pub enum FragmentOutcome {
    /// A vertex has no position, so the primitive is nowhere, and might have been meant for any pixel.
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
    /// By the fragment shader.
    Discarded,
    /// By a sample mask or by alpha to coverage.
    Masked,
    Passed,
}

/// An input or output of the fragment shader.
#[derive(Clone, Copy)]
pub struct ProbedScalar {
    pub slot: Slot,
    pub kind: NumericKind,
    pub bits: u32,
}

/// One attachment's texel before and after a fragment, in the first sample that it covers.
pub struct AttachmentWrite {
    pub attachment: AttachmentId,
    pub format: texels::Format,
    pub blend: Option<BlendState>,
    /// Whether the write mask lets no channel through.
    pub is_masked: bool,
    pub before: [u8; 16],
    pub after: [u8; 16],
}

/// The bytes of one texel of the first layer, then zeros.
pub fn texel_bytes(texels: texels::Volume, x: u32, y: u32, sample: u32) -> [u8; 16] {
    let mut bytes = [0; 16];
    let size = texels.format.bytes.min(16);
    texels.surface(0, sample).row(y).read(x as usize * size, &mut bytes[..size]);
    bytes
}
