//! The features, extensions and properties that a physical device supports.
//!
//! The device is Felsite's CPU renderer or, in pass-through mode, that of another Vulkan driver.

mod extensions;
mod feature_table;
mod features;
mod formats;
mod properties;

use crate::registry::{Structure, vk};

pub use extensions::Extensions;
pub use feature_table::{FeatureMember, Features};
pub use formats::AllowedFormats;
pub use properties::{Properties, PropertyBlock};

/// Everything that a physical device supports.
#[derive(Clone, Debug, Default)]
pub struct Capabilities {
    pub features: Features,
    pub extensions: Vec<vk::ExtensionProperties>,
    pub properties: Properties,
    pub memory: vk::PhysicalDeviceMemoryProperties,
    pub queue_families: Vec<vk::QueueFamilyProperties>,
    /// The supported combinations of `VK_NV_coverage_reduction_mode`. Empty on the CPU.
    pub mixed_samples: Vec<MixedSampleCounts>,
    /// `Some` if a profile restricts the formats of the CPU device.
    pub allowed_formats: Option<AllowedFormats>,
}

/// One `VkFramebufferMixedSamplesCombinationNV`.
#[derive(Clone, Copy, Debug)]
pub struct MixedSampleCounts {
    pub mode: vk::CoverageReductionModeNV,
    pub rasterization: vk::SampleCountFlags,
    pub color: vk::SampleCountFlags,
    pub depth_stencil: vk::SampleCountFlags,
}

impl Capabilities {
    pub fn offers_extension(&self, name: &std::ffi::CStr) -> bool {
        self.extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
    }

    /// The `memoryTypeBits` of the memory types that have all of `flags`.
    pub(crate) fn memory_types_with(&self, flags: vk::MemoryPropertyFlags) -> u32 {
        let types = self.memory.memory_types_as_slice().iter().rev();
        types.fold(0, |bits, memory_type| bits << 1 | u32::from(memory_type.property_flags.contains(flags)))
    }

    /// `None` if the device has no memory type `index`.
    pub(crate) fn memory_type(&self, index: u32) -> Option<vk::MemoryType> {
        self.memory.memory_types_as_slice().get(index as usize).copied()
    }

    /// Whether the device's version or one of its extensions provides the structure.
    pub(crate) fn offers_structure(&self, structure: vk::StructureType) -> bool {
        // A Vulkan 1.0 device gets this one from an instance extension.
        if structure == vk::StructureType::PHYSICAL_DEVICE_FEATURES_2 {
            return true;
        }
        let version = self.properties.core.api_version;
        let providers = Structure::find(structure).map_or(&[][..], |structure| structure.providers);
        providers.iter().any(|provider| provider.is_available(version, |name| self.offers_extension(name)))
    }
}
