//! `ash::vk`, plus the structures that are too new to be in it.

pub use ash::vk::*;

#[repr(C)]
pub struct PhysicalDeviceLegacyVertexAttributesFeaturesEXT {
    header: BaseOutStructure<'static>,
    pub legacy_vertex_attributes: Bool32,
}

impl PhysicalDeviceLegacyVertexAttributesFeaturesEXT {
    pub const STRUCTURE_TYPE: StructureType = StructureType::from_raw(1_000_495_000);
}
