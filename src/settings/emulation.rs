//! The settings that make the CPU device act like another GPU.

use std::path::PathBuf;

/// `FELSITE_PRECISION`: how shaders compute what is decorated `RelaxedPrecision`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Precision {
    /// In 32 bits, as desktop GPUs do.
    #[default]
    Full,
    /// In 16 bits, as mobile GPUs do.
    Relaxed,
}

/// `FELSITE_MEMORY`: the device's heaps, memory types and queue families.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum MemoryArchitecture {
    /// One kind of memory, which the host and the device share.
    #[default]
    Unified,
    /// Those of a graphics card with memory of its own.
    Discrete,
}

/// How the device differs from Felsite's own. The default is not at all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Emulation {
    /// `FELSITE_PROFILE`: a Vulkan Profiles JSON file.
    pub profile: Option<PathBuf>,
    /// `FELSITE_SUBGROUP_SIZE`: the size for a pipeline that requires none.
    pub subgroup_size: Option<u32>,
    pub precision: Precision,
    pub memory: MemoryArchitecture,
}
