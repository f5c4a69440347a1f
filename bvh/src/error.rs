//! What can be wrong with a structure.

use std::fmt;

/// A [`Problem`] with the structure at `address`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    pub address: u64,
    pub problem: Problem,
    /// Whether a ray was to start in it.
    pub is_top_level: bool,
}

impl Error {
    pub(crate) fn new(address: u64, problem: Problem) -> Self {
        Self { address, problem, is_top_level: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    NoMemory,
    NotBuilt,
    /// Its counts or its links lead outside it, or in a circle.
    Damaged,
    NotTopLevel,
    NotBottomLevel,
    /// A refit was given another kind of primitive, or fewer of them, than the build.
    OtherInput,
    TooSmall {
        needed: u64,
        size: u64,
    },
    TooManyPrimitives,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoMemory => write!(f, "is in no buffer"),
            Self::NotBuilt => write!(f, "has not been built, or was overwritten"),
            Self::Damaged => write!(f, "is damaged: something has written to its memory"),
            Self::NotTopLevel => write!(f, "is not a top-level structure"),
            Self::NotBottomLevel => write!(f, "is not a bottom-level structure, but an instance refers to it"),
            Self::OtherInput => write!(f, "was built from another type or number of primitives"),
            Self::TooSmall { needed, size } => write!(f, "has {size} bytes, but needs {needed}"),
            Self::TooManyPrimitives => write!(f, "would have more geometries or primitives than the limit"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the acceleration structure at {:#x} {}", self.address, self.problem)
    }
}

impl std::error::Error for Error {}
