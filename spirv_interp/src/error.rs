//! Compile errors, and the limits on a shader's size.

use std::fmt;

use lanes::headroom::OutOfMemory;

/// The largest module accepted, in 32-bit words.
pub const MAX_MODULE_WORDS: usize = 16 << 20;
/// The most scalar instructions that a shader may have once its calls are inlined.
pub const MAX_INSTRUCTIONS: usize = 1 << 20;
/// The deepest nesting of calls, of loops, and of types.
pub const MAX_NESTING: usize = 256;
/// The most 32-bit words in one value, and in all the variables of one invocation.
pub const MAX_VARIABLE_WORDS: u32 = 1 << 18;
/// The most bytes of memory that the invocations of a workgroup may share.
pub const MAX_SHARED_BYTES: u32 = 1 << 20;
/// The most invocations in one workgroup.
pub const MAX_WORKGROUP_INVOCATIONS: u32 = 1024;
/// The most vertices that a geometry or tessellation control shader may output, and the most invocations it may have.
/// It is above the driver's limits, so that a shader just past one of those can be reflected and reported.
pub const MAX_AMPLIFICATION: u32 = 2048;

/// An upper estimate of the memory that one compiler pass allocates for each 32-bit word of the module.
pub(crate) const BYTES_PER_WORD: usize = 64;
/// An upper estimate of the memory that one compiler pass allocates for each scalar instruction.
pub(crate) const BYTES_PER_INSTRUCTION: usize = 384;

/// Why a module cannot be compiled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    /// A description for the user.
    pub cause: String,
}

/// The category of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The words are not valid SPIR-V.
    Malformed,
    /// The module is valid, but needs a capability or an instruction that is not supported.
    Unsupported,
    /// The module exceeds one of the `MAX_` limits of this crate, or the memory that the process has left.
    TooLarge,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    #[cold]
    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Malformed, cause: cause.into() }
    }

    #[cold]
    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Unsupported, cause: cause.into() }
    }

    #[cold]
    pub fn out_of_memory(cause: OutOfMemory) -> Self {
        Self { kind: ErrorKind::TooLarge, cause: cause.to_string() }
    }

    #[cold]
    pub(crate) fn too_large(what: &str, limit: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::TooLarge, cause: format!("{what} is above the limit of {limit}") }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            ErrorKind::Malformed => "malformed SPIR-V",
            ErrorKind::Unsupported => "unsupported SPIR-V",
            ErrorKind::TooLarge => "shader too large",
        };
        write!(f, "{kind}: {}", self.cause)
    }
}

impl std::error::Error for Error {}

/// Returns an [`ErrorKind::Malformed`] error unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($cause:tt)+) => {
        if !$condition {
            return Err($crate::Error::malformed(format!($($cause)+)));
        }
    };
}
pub(crate) use ensure;
