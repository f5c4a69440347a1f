//! Pixel revisions: the numbered definitions of the results that Vulkan leaves open.

use std::fmt;

/// One fixed set of results. `docs/numerics.md` lists how they differ.
///
/// The default is the first, so that the bytes never change for a caller that names no revision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum PixelRevision {
    #[default]
    V1 = 1,
    /// Follows GPUs in the edge cases that real shaders rely on, such as `max(0.0, NaN)`.
    V2 = 2,
}

impl PixelRevision {
    pub const LATEST: PixelRevision = PixelRevision::V2;

    pub const fn number(self) -> u32 {
        self as u32
    }
}

impl fmt::Display for PixelRevision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pixel revision {}", self.number())
    }
}
