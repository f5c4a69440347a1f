//! Instances: the primitives of a top-level structure.

use bytemuck::{Pod, Zeroable};

use crate::Transform;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct InstanceFlags: u8 {
        const FACING_CULL_DISABLE = 1;
        const FLIP_FACING = 2;
        const FORCE_OPAQUE = 4;
        const FORCE_NO_OPAQUE = 8;
    }
}

/// A bottom-level structure, placed in the world. It has the 64-byte layout that Vulkan and Direct3D share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Instance {
    pub object_to_world: Transform,
    /// 24 bits and 8 bits, from the lowest.
    pub custom_index_and_mask: u32,
    /// Likewise. The offset is into the shader binding table.
    pub record_offset_and_flags: u32,
    /// The address of the structure, or zero for an inactive instance.
    pub structure: u64,
}

impl Instance {
    pub fn custom_index(&self) -> u32 {
        self.custom_index_and_mask & 0xff_ffff
    }

    pub fn mask(&self) -> u8 {
        (self.custom_index_and_mask >> 24) as u8
    }

    pub fn record_offset(&self) -> u32 {
        self.record_offset_and_flags & 0xff_ffff
    }

    pub fn flags(&self) -> InstanceFlags {
        InstanceFlags::from_bits_retain((self.record_offset_and_flags >> 24) as u8)
    }
}

/// An instance as a structure stores it.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct InstanceRecord {
    pub instance: Instance,
    pub world_to_object: Transform,
}
