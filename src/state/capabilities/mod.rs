//! The features, extensions and properties that a physical device supports.
//!
//! The device is Felsite's CPU renderer or, in pass-through mode, that of another Vulkan driver.

mod extensions;
mod feature_table;
mod features;
mod properties;
mod vk_ext;

use ash::vk;

pub use extensions::Extensions;
pub use feature_table::{FeatureMember, Features};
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
    /// `VkMultisamplePropertiesEXT` for each sample count. Empty on the CPU, where all counts have the same grid.
    pub sample_location_grids: Vec<(vk::SampleCountFlags, vk::Extent2D)>,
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
    /// The largest grid of custom sample locations at this sample count.
    pub fn max_sample_location_grid(&self, samples: vk::SampleCountFlags) -> vk::Extent2D {
        let listed = self.sample_location_grids.iter().find(|(count, _)| *count == samples);
        listed.map_or(self.properties.sample_locations.max_sample_location_grid_size, |&(_, grid)| grid)
    }

    pub fn offers_extension(&self, name: &std::ffi::CStr) -> bool {
        self.extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
    }
}
