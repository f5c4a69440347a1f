//! The IR's image instructions: sampling, gathering, fetching, writing, atomics and queries.

use super::AtomicOp;
use crate::ImageOperation;

/// The index of each operand of an [`ImageOp`]. Operands past the end of an instruction's list are zero.
pub(crate) struct ImageOperand;

impl ImageOperand {
    pub const IMAGE: usize = 0;
    pub const SAMPLER: usize = 1;
    /// The first of four coordinates.
    pub const COORDINATES: usize = 2;
    /// An explicit level of detail, a bias, or the mip level of a fetch.
    pub const LOD: usize = 6;
    /// The depth reference (`Dref`).
    pub const REFERENCE: usize = 7;
    /// The sample index, in a multisampled image.
    pub const SAMPLE: usize = 8;
    pub const MIN_LOD: usize = 9;
    /// The first of three texel offsets.
    pub const OFFSET: usize = 10;
    /// Two gradients of three components, a texel to write, or an atomic's value and comparator of two words each.
    pub const DATA: usize = 13;
    pub const COUNT: usize = 19;
}

/// An access to the texels of an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ImageOp {
    pub action: ImageAction,
    /// Whether it is a depth comparison.
    pub has_reference: bool,
    pub has_min_lod: bool,
    pub input_attachment: bool,
    /// Whether it may be coherent or volatile, and so may be used to signal another invocation.
    pub coherent: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ImageAction {
    Sample(LodSource),
    Gather { component: u8 },
    QueryLod,
    Fetch,
    Write,
    Atomic { op: AtomicOp, bytes: u8 },
}

/// Where a sample's level of detail comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LodSource {
    Implicit,
    Bias,
    Explicit,
    Gradients,
}

/// A query of an image's dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ImageQuery {
    Size { axis: u8 },
    Levels,
    Samples,
}

impl ImageOp {
    pub fn new(action: ImageAction) -> Self {
        Self { action, has_reference: false, has_min_lod: false, input_attachment: false, coherent: false }
    }

    pub fn uses_sampler(self) -> bool {
        matches!(self.action, ImageAction::Sample(_) | ImageAction::Gather { .. } | ImageAction::QueryLod)
    }

    /// Whether it applies the sampler's filter.
    pub fn filters(self) -> bool {
        matches!(self.action, ImageAction::Sample(_))
    }

    pub fn writes(self) -> bool {
        matches!(self.action, ImageAction::Write | ImageAction::Atomic { .. })
    }

    pub fn takes_derivatives(self) -> bool {
        matches!(self.action, ImageAction::Sample(LodSource::Implicit | LodSource::Bias) | ImageAction::QueryLod)
    }

    /// The kind of access, in the coarser terms of the crate's public interface.
    pub fn operation(self) -> ImageOperation {
        let dref = self.has_reference;
        match self.action {
            ImageAction::Sample(_) => ImageOperation::Sample { implicit_lod: self.takes_derivatives(), dref },
            ImageAction::Gather { .. } => ImageOperation::Gather { dref },
            ImageAction::QueryLod | ImageAction::Fetch => ImageOperation::Read,
            ImageAction::Write => ImageOperation::Write,
            ImageAction::Atomic { .. } => ImageOperation::Atomic,
        }
    }

    pub fn result_count(self) -> usize {
        if self.action == ImageAction::Write { 0 } else { 4 }
    }
}
