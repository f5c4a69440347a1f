//! What a draw did to one pixel, for a caller who asks.

use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use spirv_interp::{ImageRead, NumericKind, Slot};

use super::{Blend, Target};

/// Watches one pixel of the first layer during one draw. It changes no result.
pub struct Probe {
    pub x: i32,
    pub y: i32,
    findings: Mutex<Findings>,
}

#[derive(Default)]
pub struct Findings {
    /// Primitives that lie over the pixel but were not rasterized there, in no order.
    pub dropped: Vec<Fragment>,
    /// In the order of drawing.
    pub rasterized: Vec<Fragment>,
    /// Whether the last of `rasterized` is still on its way through the tile.
    pub(crate) is_open: bool,
}

impl Probe {
    pub fn new(x: i32, y: i32) -> Probe {
        Probe { x, y, findings: Mutex::default() }
    }

    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One primitive at the pixel.
pub struct Fragment {
    pub primitive: u32,
    /// The clip-space position of each vertex, and its share in the centre of the pixel.
    pub vertices: Vec<([f32; 4], f32)>,
    pub is_front: bool,
    pub depth: f32,
    /// One bit for each sample that the primitive covers, and for each that passed every test.
    pub covered: u32,
    pub passed: u32,
    pub fate: Fate,
    pub inputs: Vec<Scalar>,
    /// The words of `inputs` in each fragment of its quad; empty unless the shader takes derivatives.
    pub quad_inputs: Vec<[u32; 4]>,
    pub reads: Vec<ImageRead>,
    pub outputs: Vec<Scalar>,
    pub writes: Vec<Write>,
}

impl Fragment {
    pub(crate) fn new(primitive: u32, vertices: Vec<([f32; 4], f32)>) -> Fragment {
        Fragment {
            primitive,
            vertices,
            is_front: true,
            depth: f32::NAN,
            covered: 0,
            passed: 0,
            fate: Fate::Passed,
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
pub enum Fate {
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
pub struct Scalar {
    pub slot: Slot,
    pub kind: NumericKind,
    pub bits: u32,
}

/// One attachment's texel before and after a fragment, in the first sample that it covers.
pub struct Write {
    pub target: Target,
    pub format: texels::Format,
    pub blend: Option<Blend>,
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
