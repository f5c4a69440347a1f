//! The features, extensions, limits and properties of the CPU device. None depends on the host, so a program takes the
//! same code paths on every machine.
//!
//! A pixel revision is a numbered version of the driver's exact results, so that stored images stay reproducible.

pub(crate) mod discrete;
mod emulation;
mod extensions;
mod features;
pub mod limits;
mod profile;
mod properties;
mod subgroups;

use ash::vk;

use std::ffi::OsString;

use crate::settings::{self, PixelRevision, Settings};
use crate::state::capabilities::Capabilities;

pub(crate) use emulation::emulate;
pub use properties::{API_VERSION, PIXEL_REVISION, uuid};

/// The image layouts that host copies accept. All layouts store texels identically, so this lists them all.
pub const IMAGE_LAYOUTS: &[vk::ImageLayout] = {
    use vk::ImageLayout as Layout;
    &[
        Layout::GENERAL,
        Layout::COLOR_ATTACHMENT_OPTIMAL,
        Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
        Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
        Layout::SHADER_READ_ONLY_OPTIMAL,
        Layout::TRANSFER_SRC_OPTIMAL,
        Layout::TRANSFER_DST_OPTIMAL,
        Layout::PREINITIALIZED,
        Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
        Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
        Layout::DEPTH_ATTACHMENT_OPTIMAL,
        Layout::DEPTH_READ_ONLY_OPTIMAL,
        Layout::STENCIL_ATTACHMENT_OPTIMAL,
        Layout::STENCIL_READ_ONLY_OPTIMAL,
        Layout::READ_ONLY_OPTIMAL,
        Layout::ATTACHMENT_OPTIMAL,
        Layout::RENDERING_LOCAL_READ_KHR,
        Layout::PRESENT_SRC_KHR,
        Layout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT,
    ]
};

/// The capabilities of a device from [`Device::new`](super::Device::new), which has pixel revision 1.
pub fn capabilities(settings: &Settings) -> Capabilities {
    capabilities_with_revision(settings, PixelRevision::V1)
}

pub fn capabilities_with_revision(settings: &Settings, revision: PixelRevision) -> Capabilities {
    Capabilities {
        mixed_samples: Vec::new(),
        allowed_formats: None,
        features: features::features(),
        extensions: extensions::extensions(),
        properties: properties::properties(settings, revision),
        memory: memory(),
        queue_families: vec![queue_family()],
    }
}

/// Checks the file that `FELSITE_PROFILE` names, if any. `lookup` reads a variable of the environment.
pub fn check_profile(lookup: &dyn Fn(&str) -> Option<OsString>) -> Result<(), String> {
    emulate(capabilities(&Settings::default()), &settings::emulation(lookup)).map(drop)
}

/// One heap with one memory type, as device memory is host memory.
fn memory() -> vk::PhysicalDeviceMemoryProperties {
    use vk::MemoryPropertyFlags as Flags;
    let property_flags = Flags::DEVICE_LOCAL | Flags::HOST_VISIBLE | Flags::HOST_COHERENT | Flags::HOST_CACHED;
    vk::PhysicalDeviceMemoryProperties::default()
        .memory_types(&[vk::MemoryType { property_flags, heap_index: 0 }])
        .memory_heaps(&[vk::MemoryHeap { size: limits::HEAP_SIZE, flags: vk::MemoryHeapFlags::DEVICE_LOCAL }])
}

fn queue_family() -> vk::QueueFamilyProperties {
    vk::QueueFamilyProperties {
        queue_flags: vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE | vk::QueueFlags::TRANSFER,
        queue_count: limits::QUEUES,
        timestamp_valid_bits: u64::BITS,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
    }
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::registry::{Extension, ExtensionLevel};
    use crate::state::capabilities::FeatureMember;

    #[test]
    fn each_extension_has_those_that_it_depends_on() {
        let capabilities = capabilities(&Settings::default());
        let is_for_instances = |name: &CStr| Extension::find(name).unwrap().level == ExtensionLevel::Instance;
        for offered in &capabilities.extensions {
            let extension = Extension::find(offered.extension_name_as_c_str().unwrap()).unwrap();
            let has = |name: &CStr| is_for_instances(name) || capabilities.offers_extension(name);
            assert!(extension.has_dependencies(API_VERSION, has), "{extension:?}");
            assert_eq!(extension.level, ExtensionLevel::Device, "{extension:?}");
        }
    }

    /// `vkCreateDevice` skips all other structures, so such a feature could never be enabled.
    #[test]
    fn each_feature_is_in_a_structure_that_the_device_offers() {
        let capabilities = capabilities(&Settings::default());
        for feature in FeatureMember::all().filter(|member| capabilities.features.has(member)) {
            let mut members = FeatureMember::all().filter(|member| member.name == feature.name);
            assert!(members.any(|member| capabilities.offers_structure(member.structure)), "{}", feature.name);
        }
    }
}
