//! The inputs and outputs of a program, one 32-bit scalar at a time.
//!
//! 16-bit values are widened to 32 bits, 64-bit values take two components with the low word first,
//! and a Boolean is true when it is not zero.

use std::fmt;

use spirv::BuiltIn;

/// The first location of the shadows. It is far above those that a shader may declare.
const SHADOW_LOCATIONS: u32 = 1 << 20;

/// Identifies one scalar input or output of a shader stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    /// A user-defined variable: a vertex attribute, a varying or a color output.
    Location { location: u32, component: u32 },
    /// The second color output of dual-source blending (`Index` 1).
    SecondSource { component: u32 },
    /// A built-in. `component` counts the scalars of a vector or an array.
    BuiltIn { built_in: BuiltIn, component: u32 },
    /// Fragment input: the number of rasterization samples, for `InterpolateAtSample`.
    SampleCount,
    /// Geometry and tessellation input: where the invocation's primitive starts in [`Records::input`], in words.
    InputRecord,
    /// Geometry and tessellation control input: where the invocation's outputs start in [`Records::output`], in words.
    OutputRecord,
    /// Geometry output: how many vertices the invocation emitted.
    EmittedVertices,
}

impl Slot {
    pub const fn location(location: u32, component: u32) -> Self {
        Self::Location { location, component }
    }

    pub const fn built_in(built_in: BuiltIn, component: u32) -> Self {
        Self::BuiltIn { built_in, component }
    }

    /// Where an instrumented shader passes the [`shadow`](crate::shadow) of a user-defined input or output.
    pub fn shadow(self) -> Option<Self> {
        let Self::Location { location: location @ ..SHADOW_LOCATIONS, component } = self else { return None };
        Some(Self::location(location + SHADOW_LOCATIONS, component))
    }

    /// The slot whose shadow this is, if it is one.
    #[inline]
    pub fn shadowed(self) -> Option<Self> {
        let Self::Location { location, component } = self else { return None };
        Some(Self::location(location.checked_sub(SHADOW_LOCATIONS)?, component))
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Location { location, component } => write!(f, "location {location}[{component}]"),
            Self::SecondSource { component } => write!(f, "second source[{component}]"),
            Self::BuiltIn { built_in, component } => write!(f, "{built_in:?}[{component}]"),
            other => write!(f, "{other:?}"),
        }
    }
}

/// How the bits of a scalar are interpreted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumericKind {
    Float,
    Signed,
    Unsigned,
}

/// How a fragment input is interpolated across its primitive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Interpolation {
    #[default]
    Perspective,
    NoPerspective,
    Flat,
}

/// Where in the pixel a fragment input is evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sampling {
    /// At `FragCoord`.
    #[default]
    Center,
    Centroid,
    Sample,
}

/// One scalar that a program reads. A slot is listed twice if it is read with two kinds of sampling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScalarInput {
    pub slot: Slot,
    pub kind: NumericKind,
    pub interpolation: Interpolation,
    pub sampling: Sampling,
}

/// One scalar that a program writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScalarOutput {
    pub slot: Slot,
    pub kind: NumericKind,
}

/// The layout of a *record*, the data of one primitive in [`Records`]: the `patch` words, then the `vertex` words of
/// each vertex.
///
/// In the output of a geometry shader `patch` is empty, and each emitted vertex ends with one more word, which
/// [`EmittedVertex`] decodes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RecordLayout {
    pub patch: Vec<Slot>,
    pub vertex: Vec<Slot>,
}

/// The buffers through which geometry and tessellation shaders read and write whole primitives, one record for each
/// (see [`RecordLayout`]). Other stages leave them empty.
#[derive(Debug, Default)]
pub struct Records<'a> {
    pub input: &'a [u32],
    pub output: &'a mut [u32],
}

/// The word that ends each vertex emitted by a geometry shader: `stream << 1 | starts_strip`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EmittedVertex(pub u32);

impl EmittedVertex {
    pub fn stream(self) -> u32 {
        self.0 >> 1
    }

    /// Whether the vertex is the first of a strip in its stream.
    pub fn starts_strip(self) -> bool {
        self.0 & 1 != 0
    }
}
