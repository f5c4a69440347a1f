//! A log of the image reads of one invocation, for debugging tools such as the pixel history.

use std::cell::RefCell;

use crate::{DescriptorLocation, SourceLine};

/// One instruction's read of an image, by one invocation.
#[derive(Clone, Debug, PartialEq)]
pub struct ImageRead {
    pub descriptor: DescriptorLocation,
    pub kind: ReadKind,
    /// One for each axis, then the layer of an array. Integers for a fetch, and otherwise the bits of floats.
    pub coordinates: Vec<u32>,
    /// The mip level, relative to the view's base level. The fractional part is the weight of the next level.
    pub level: f32,
    /// The depth reference (`Dref`) of a depth comparison.
    pub reference: Option<f32>,
    /// The bits of each channel; `None` for a channel that the shader does not use, which is not read.
    pub result: [Option<u32>; 4],
    pub source: Option<SourceLine>,
}

/// The kind of instruction that read an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadKind {
    Sample,
    Gather,
    Fetch,
}

/// Collects the reads of the invocation in one SIMD lane.
pub(crate) struct ReadRecorder {
    pub lane: usize,
    pub reads: RefCell<Vec<ImageRead>>,
}
