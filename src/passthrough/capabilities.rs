//! Queries the underlying driver for a physical device's features, limits and formats, for use in validation.
//!
//! In pass-through mode Felsite only validates, and forwards each call to another Vulkan driver, the underlying driver.

use std::ffi::CString;

use super::UnderlyingObject;
use super::driver::{enumerate_with_two_calls, retain_known};
use super::structure_buffer::StructureBuffer;
use crate::registry::vk;
use crate::state::capabilities::{Capabilities, FeatureMember, MixedSampleCounts, Properties, PropertyBlock};

const NAME_SUFFIX: &str = " (via Felsite)";

/// Adjusts the properties that the application sees: appends a suffix to the device name, and lowers an API version
/// that is newer than the registry's.
pub fn patch_properties(properties: &mut vk::PhysicalDeviceProperties) {
    let name = properties.device_name_as_c_str().unwrap_or_default().to_string_lossy();
    let max_name_bytes = vk::MAX_PHYSICAL_DEVICE_NAME_SIZE - 1 - NAME_SUFFIX.len();
    let truncated: String =
        name.char_indices().take_while(|(at, c)| at + c.len_utf8() <= max_name_bytes).map(|(_, c)| c).collect();
    let suffixed = CString::new(truncated + NAME_SUFFIX).unwrap_or_default();
    *properties = properties.device_name(&suffixed).unwrap_or(*properties);
    // A later minor version has commands that Felsite cannot forward. A later patch has none.
    if vk::api_version_minor(properties.api_version) > vk::api_version_minor(vk::HEADER_VERSION_COMPLETE) {
        properties.api_version = vk::HEADER_VERSION_COMPLETE;
    }
}

/// Queries all capabilities of the physical device `device`.
pub fn capabilities(device: &UnderlyingObject) -> Capabilities {
    let mut capabilities = Capabilities::default();
    let handle = device.handle();
    // SAFETY: the function type matches the command, and each output has space for what the command writes.
    unsafe {
        if let Some(get) = device.function::<vk::PFN_vkGetPhysicalDeviceProperties>("vkGetPhysicalDeviceProperties") {
            get(handle, &mut capabilities.properties.core);
        }
        if let Some(get) =
            device.function::<vk::PFN_vkGetPhysicalDeviceMemoryProperties>("vkGetPhysicalDeviceMemoryProperties")
        {
            get(handle, &mut capabilities.memory);
        }
        if let Some(get) = device
            .function::<vk::PFN_vkGetPhysicalDeviceQueueFamilyProperties>("vkGetPhysicalDeviceQueueFamilyProperties")
        {
            capabilities.queue_families = enumerate_with_two_calls(|count, out| get(handle, count, out));
        }
        if let Some(get) =
            device.function::<vk::PFN_vkEnumerateDeviceExtensionProperties>("vkEnumerateDeviceExtensionProperties")
        {
            let all = enumerate_with_two_calls(|count, out| _ = get(handle, std::ptr::null(), count, out));
            capabilities.extensions = retain_known(all);
        }
    }
    // Address binding reports reach Felsite only through a debug messenger of the underlying driver.
    if !device.has("vkCreateDebugUtilsMessengerEXT") {
        let name = ash::ext::device_address_binding_report::NAME;
        capabilities.extensions.retain(|extension| extension.extension_name_as_c_str() != Ok(name));
    }
    patch_properties(&mut capabilities.properties.core);
    if capabilities.offers_extension(ash::nv::coverage_reduction_mode::NAME) {
        capabilities.mixed_samples = mixed_samples(device);
    }
    read_features(device, &mut capabilities);
    capabilities.properties = read_properties(device, &capabilities);
    capabilities
}

/// The largest grid of custom sample locations for each sample count. `device` must offer `VK_EXT_sample_locations`.
pub fn sample_location_grids(device: &UnderlyingObject) -> Vec<(vk::SampleCountFlags, vk::Extent2D)> {
    type Get = vk::PFN_vkGetPhysicalDeviceMultisamplePropertiesEXT;
    // SAFETY: the function type matches the command.
    let get = unsafe { device.function::<Get>("vkGetPhysicalDeviceMultisamplePropertiesEXT") };
    let Some(get) = get else { return Vec::new() };
    let query = |samples| {
        let mut properties = vk::MultisamplePropertiesEXT::default();
        // SAFETY: `properties` is the structure that the command writes.
        unsafe { get(device.handle(), samples, &mut properties) };
        (samples, properties.max_sample_location_grid_size)
    };
    let counts =
        (0..=vk::SampleCountFlags::TYPE_64.as_raw().ilog2()).map(|bit| vk::SampleCountFlags::from_raw(1 << bit));
    counts.map(query).filter(|(_, grid)| grid.width > 0).collect()
}

fn mixed_samples(device: &UnderlyingObject) -> Vec<MixedSampleCounts> {
    type Get = vk::PFN_vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV;
    // SAFETY: the function type matches the command, and the arguments follow the two-call idiom.
    let combinations = unsafe {
        let get = device.function::<Get>("vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV");
        enumerate_with_two_calls(|count, out| _ = get.map(|get| get(device.handle(), count, out)))
    };
    let counts = |combination: vk::FramebufferMixedSamplesCombinationNV| MixedSampleCounts {
        mode: combination.coverage_reduction_mode,
        rasterization: combination.rasterization_samples,
        color: combination.color_samples,
        depth_stencil: combination.depth_stencil_samples,
    };
    combinations.into_iter().map(counts).collect()
}

// Features and properties are queried one structure at a time, because a `pNext` chain must not hold both a structure
// and the one that it was promoted into. Those that the device does not offer stay zero.

fn read_features(device: &UnderlyingObject, capabilities: &mut Capabilities) {
    // SAFETY: the function type matches the command.
    let get = unsafe { device.function::<vk::PFN_vkGetPhysicalDeviceFeatures2>("vkGetPhysicalDeviceFeatures2") };
    let Some(get) = get else { return };
    let members: Vec<_> = FeatureMember::all().collect();
    for members in members.chunk_by(|a, b| a.structure == b.structure) {
        if !capabilities.offers_structure(members[0].structure) {
            continue;
        }
        let mut buffer = StructureBuffer::new(members[0].structure, members[0].structure_size);
        let pointer = buffer.as_mut_ptr::<vk::PhysicalDeviceFeatures2>();
        let mut head = vk::PhysicalDeviceFeatures2 { p_next: pointer.cast(), ..Default::default() };
        let is_head = members[0].structure == head.s_type;
        // SAFETY: the buffer has the size and the `sType` of its structure.
        unsafe { get(device.handle(), if is_head { pointer } else { &mut head }) };
        for member in members.iter().filter(|member| buffer.bytes()[member.offset..][..4] != [0; 4]) {
            capabilities.features.enable(member);
        }
    }
}

fn read_properties(device: &UnderlyingObject, capabilities: &Capabilities) -> Properties {
    let mut properties = capabilities.properties.clone();
    // SAFETY: the function type matches the command.
    let get = unsafe { device.function::<vk::PFN_vkGetPhysicalDeviceProperties2>("vkGetPhysicalDeviceProperties2") };
    let Some(get) = get else { return properties };
    // Some drivers print a warning for each structure that they do not know.
    for block in PropertyBlock::all().filter(|block| capabilities.offers_structure(block.structure)) {
        let mut buffer = StructureBuffer::new(block.structure, PropertyBlock::HEADER + block.size);
        let mut head = vk::PhysicalDeviceProperties2 { p_next: buffer.as_mut_ptr(), ..Default::default() };
        // SAFETY: the buffer has the size and the `sType` of its structure.
        unsafe { get(device.handle(), &mut head) };
        // Blocks overlap, so OR the bytes in: the zeros of padding or of an unknown block must not erase another.
        for (index, &byte) in buffer.bytes()[PropertyBlock::HEADER..][..block.size].iter().enumerate() {
            // SAFETY: a block lies within `Properties`, over members for which any bits are valid.
            unsafe { *std::ptr::from_mut(&mut properties).cast::<u8>().add(block.offset + index) |= byte };
        }
    }
    properties.copy_promoted_to_vulkan14();
    properties
}

impl UnderlyingObject {
    /// The format features of a physical device.
    pub fn format_properties(&self, format: vk::Format) -> vk::FormatProperties3<'static> {
        let mut properties3 = vk::FormatProperties3::default();
        let mut head = vk::FormatProperties2::default().push_next(&mut properties3);
        // SAFETY: the function type matches the command.
        unsafe {
            let name = "vkGetPhysicalDeviceFormatProperties2";
            if let Some(get) = self.function::<vk::PFN_vkGetPhysicalDeviceFormatProperties2>(name) {
                get(self.handle(), format, &mut head);
            }
        }
        // An older driver fills only the 32-bit flags.
        let legacy = head.format_properties;
        let widen = |flags: vk::FormatFeatureFlags| vk::FormatFeatureFlags2::from_raw(flags.as_raw().into());
        vk::FormatProperties3::default()
            .linear_tiling_features(properties3.linear_tiling_features | widen(legacy.linear_tiling_features))
            .optimal_tiling_features(properties3.optimal_tiling_features | widen(legacy.optimal_tiling_features))
            .buffer_features(properties3.buffer_features | widen(legacy.buffer_features))
    }

    /// The format features that this physical device has for `format` with a DRM format modifier.
    pub fn modifier_features(&self, format: vk::Format, modifier: u64) -> vk::FormatFeatureFlags2 {
        // SAFETY: the function type matches the command.
        let get = unsafe {
            self.function::<vk::PFN_vkGetPhysicalDeviceFormatProperties2>("vkGetPhysicalDeviceFormatProperties2")
        };
        // The two lists differ only in the width of their flags. An older driver fills only the narrow one.
        macro_rules! features_from {
            ($list:ident) => {
                enumerate_with_two_calls(|count, out| {
                    // SAFETY: the list has room for `count` elements, as the two-call idiom has it.
                    unsafe {
                        let mut list = vk::$list {
                            drm_format_modifier_count: *count,
                            p_drm_format_modifier_properties: out,
                            ..Default::default()
                        };
                        if let Some(get) = get {
                            get(self.handle(), format, &mut vk::FormatProperties2::default().push_next(&mut list));
                        }
                        *count = list.drm_format_modifier_count;
                    }
                })
                .into_iter()
                .find(|properties| properties.drm_format_modifier == modifier)
                .map(|properties| properties.drm_format_modifier_tiling_features.as_raw())
            };
        }
        let wide = features_from!(DrmFormatModifierPropertiesList2EXT);
        let features = wide.or_else(|| features_from!(DrmFormatModifierPropertiesListEXT).map(u64::from));
        vk::FormatFeatureFlags2::from_raw(features.unwrap_or(0))
    }

    /// The DRM format modifier that a device chose for `image`.
    pub fn image_modifier(&self, image: vk::Image) -> Option<u64> {
        let mut properties = vk::ImageDrmFormatModifierPropertiesEXT::default();
        // SAFETY: the function type matches the command.
        unsafe {
            let name = "vkGetImageDrmFormatModifierPropertiesEXT";
            let get = self.function::<vk::PFN_vkGetImageDrmFormatModifierPropertiesEXT>(name)?;
            get(self.handle(), image, &mut properties).result().ok()?;
        }
        Some(properties.drm_format_modifier)
    }

    /// `[filterCubic, filterCubicMinmax]` of a physical device for `view` of `image` (`VK_EXT_filter_cubic`).
    pub fn cubic_filtering(&self, image: &crate::state::Image, view: &vk::ImageViewCreateInfo) -> [bool; 2] {
        let mut view_type = vk::PhysicalDeviceImageViewImageFormatInfoEXT::default().image_view_type(view.view_type);
        let info = vk::PhysicalDeviceImageFormatInfo2::default()
            .format(view.format)
            .ty(image.image_type)
            .tiling(image.tiling)
            .usage(image.usage)
            .flags(image.flags)
            .push_next(&mut view_type);
        let mut cubic = vk::FilterCubicImageViewImageFormatPropertiesEXT::default();
        // SAFETY: the function type matches the command.
        unsafe {
            let name = "vkGetPhysicalDeviceImageFormatProperties2";
            if let Some(get) = self.function::<vk::PFN_vkGetPhysicalDeviceImageFormatProperties2>(name) {
                _ = get(self.handle(), &info, &mut vk::ImageFormatProperties2::default().push_next(&mut cubic));
            }
        }
        [cubic.filter_cubic, cubic.filter_cubic_minmax].map(|flag| flag != vk::FALSE)
    }
}
