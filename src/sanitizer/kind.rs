//! The kinds of finding, each with its id, what it requires and how to fix it. `felsite explain` prints them.

/// What the sanitizer can find.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FindingKind {
    ReadAfterWrite,
    WriteAfterRead,
    WriteAfterWrite,
    DataRace,
    Undefined,
    OutOfBounds,
}

impl FindingKind {
    pub const ALL: &[Self] = &[
        Self::ReadAfterWrite,
        Self::WriteAfterRead,
        Self::WriteAfterWrite,
        Self::DataRace,
        Self::Undefined,
        Self::OutOfBounds,
    ];

    /// What a message has in place of a VUID. The hazards have the ids that the Khronos validation layer gives them.
    pub fn id(self) -> &'static str {
        match self {
            Self::ReadAfterWrite => "SYNC-HAZARD-READ-AFTER-WRITE",
            Self::WriteAfterRead => "SYNC-HAZARD-WRITE-AFTER-READ",
            Self::WriteAfterWrite => "SYNC-HAZARD-WRITE-AFTER-WRITE",
            Self::DataRace => "Felsite-DataRace",
            Self::Undefined => "Felsite-Undefined",
            Self::OutOfBounds => "Felsite-OutOfBounds",
        }
    }

    /// The value of `FELSITE_SANITIZE` that looks for it.
    pub fn sanitizer(self) -> &'static str {
        match self {
            Self::ReadAfterWrite | Self::WriteAfterRead | Self::WriteAfterWrite => "sync",
            Self::DataRace => "races",
            Self::Undefined => "undefined",
            Self::OutOfBounds => "bounds",
        }
    }

    pub fn requirement(self) -> &'static str {
        match self {
            Self::ReadAfterWrite => "A memory dependency makes a write visible to each later read of the same memory.",
            Self::WriteAfterRead => "An execution dependency orders a read before each later write of the same memory.",
            Self::WriteAfterWrite => "A memory dependency lies between two writes of the same memory.",
            Self::DataRace => {
                "Two invocations access the same memory only if both read, both are atomic, or a barrier orders them."
            }
            Self::Undefined => "No result depends on a value that Vulkan or SPIR-V leaves undefined.",
            Self::OutOfBounds => "A shader stays within each buffer range, array and image, unless access is robust.",
        }
    }

    pub fn fix(self) -> &'static str {
        match self {
            Self::ReadAfterWrite | Self::WriteAfterWrite => {
                "Put a barrier, subpass dependency, event or semaphore between the commands, with the stage and access \
                 of the first in its source masks, and those of the second in its destination masks."
            }
            Self::WriteAfterRead => {
                "Put a barrier, subpass dependency, event or semaphore between the commands, with the stage of the \
                 read in its source mask, and that of the write in its destination mask."
            }
            Self::DataRace => {
                "Put a barrier between the accesses, make them atomic, or give each invocation memory of its own."
            }
            Self::Undefined => "Write the memory or variable before it is read, or keep its contents.",
            Self::OutOfBounds => "Check the index in the shader, enlarge the resource, or enable robust access.",
        }
    }
}
