//! The names by which reports say where something happened: a descriptor, an invocation and a line of source.

use std::fmt;

/// Identifies a descriptor by its set, binding and array element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DescriptorLocation {
    pub set: u32,
    pub binding: u32,
    pub element: u32,
}

/// Identifies the invocation that caused a [`Fault`](crate::Fault).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invocation {
    /// The access is the same in every invocation, and was made once for the draw.
    All,
    Vertex {
        index: u32,
        instance: u32,
    },
    /// An invocation of a geometry or tessellation shader, by the index of its primitive.
    Primitive {
        index: u32,
    },
    Fragment {
        x: u32,
        y: u32,
    },
    /// By its `GlobalInvocationId`.
    Compute([u32; 3]),
}

impl fmt::Display for Invocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => write!(f, "every invocation"),
            Self::Vertex { index, instance } => write!(f, "vertex {index} of instance {instance}"),
            Self::Primitive { index } => write!(f, "primitive {index}"),
            Self::Fragment { x, y } => write!(f, "the fragment at ({x}, {y})"),
            Self::Compute([x, y, z]) => write!(f, "invocation ({x}, {y}, {z})"),
        }
    }
}

/// A line of the shader's source, from `OpLine` or `DebugLine`. [`Module::describe_line`](crate::Module::describe_line)
/// finds its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLine {
    pub file: String,
    pub line: u32,
}

impl fmt::Display for SourceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}
