//! The parameters of the commands that build and copy acceleration structures, and of those that trace rays. Each `u64`
//! that is not a size is a device address.

use ash::vk;

use crate::state::{AccelerationStructure, Query, Ref};

/// Where the primitives of one geometry are.
#[derive(Clone, Copy)]
pub enum GeometryData {
    Triangles(TriangleData),
    Aabbs { address: u64, stride: u64 },
    Instances { address: u64, are_pointers: bool },
}

#[derive(Clone, Copy)]
pub struct TriangleData {
    pub format: vk::Format,
    pub vertices: u64,
    pub stride: u64,
    pub index_type: vk::IndexType,
    pub indices: u64,
    /// Zero for none.
    pub transform: u64,
}

#[derive(Clone, Copy)]
pub struct Geometry {
    pub data: GeometryData,
    pub flags: vk::GeometryFlagsKHR,
}

/// One `VkAccelerationStructureBuildRangeInfoKHR` for each geometry.
pub enum BuildRanges {
    Direct(Vec<vk::AccelerationStructureBuildRangeInfoKHR>),
    Indirect { address: u64, stride: u32 },
}

pub struct StructureBuild {
    pub is_top_level: bool,
    /// `Some` for an update.
    pub src: Option<Ref<AccelerationStructure>>,
    pub dst: Ref<AccelerationStructure>,
    pub geometries: Vec<Geometry>,
    pub ranges: BuildRanges,
    pub scratch: u64,
}

pub enum StructureCommand {
    Build(Vec<StructureBuild>),
    /// A clone or a compaction.
    Copy {
        src: Ref<AccelerationStructure>,
        dst: Ref<AccelerationStructure>,
    },
    Serialize {
        src: Ref<AccelerationStructure>,
        dst: u64,
    },
    Deserialize {
        src: u64,
        dst: Ref<AccelerationStructure>,
    },
    WriteProperties {
        structures: Vec<Ref<AccelerationStructure>>,
        first: Query,
    },
}

impl StructureCommand {
    pub fn name(&self) -> &'static str {
        let is_indirect = |build: &StructureBuild| matches!(build.ranges, BuildRanges::Indirect { .. });
        match self {
            Self::Build(builds) if builds.iter().any(is_indirect) => "vkCmdBuildAccelerationStructuresIndirectKHR",
            Self::Build(_) => "vkCmdBuildAccelerationStructuresKHR",
            Self::Copy { .. } => "vkCmdCopyAccelerationStructureKHR",
            Self::Serialize { .. } => "vkCmdCopyAccelerationStructureToMemoryKHR",
            Self::Deserialize { .. } => "vkCmdCopyMemoryToAccelerationStructureKHR",
            Self::WriteProperties { .. } => "vkCmdWriteAccelerationStructuresPropertiesKHR",
        }
    }

    /// The structures that it names by handle.
    pub fn structures(&self) -> Vec<&Ref<AccelerationStructure>> {
        match self {
            Self::Build(builds) => builds.iter().flat_map(|build| build.src.iter().chain([&build.dst])).collect(),
            Self::Copy { src, dst } => vec![src, dst],
            Self::Serialize { src: only, .. } | Self::Deserialize { dst: only, .. } => vec![only],
            Self::WriteProperties { structures, .. } => structures.iter().collect(),
        }
    }
}

/// One of the four parts of a shader binding table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableKind {
    RayGeneration,
    Miss,
    Hit,
    Callable,
}

impl TableKind {
    pub const ALL: [Self; 4] = [Self::RayGeneration, Self::Miss, Self::Hit, Self::Callable];

    pub fn name(self) -> &'static str {
        ["ray generation", "miss", "hit", "callable"][self as usize]
    }
}

/// Indexed by [`TableKind`].
pub type BindingTables = [vk::StridedDeviceAddressRegionKHR; 4];

pub enum TraceRays {
    Direct(BindingTables, [u32; 3]),
    /// The size is in a buffer.
    Indirect(BindingTables, u64),
    /// The tables are, too.
    Indirect2(u64),
}

impl TraceRays {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Direct(..) => "vkCmdTraceRaysKHR",
            Self::Indirect(..) => "vkCmdTraceRaysIndirectKHR",
            Self::Indirect2(_) => "vkCmdTraceRaysIndirect2KHR",
        }
    }
}
