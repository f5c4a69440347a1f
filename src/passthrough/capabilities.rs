//! Asks the other driver what a physical device offers, so that the rules can judge by it.

use std::ffi::CString;

use ash::vk;

use super::driver::{retain_known, two_call};
use super::{UnderlyingObject, extensions};
use crate::state::capabilities::{Capabilities, FeatureMember, MixedSampleCounts, Properties, PropertyBlock};

const NAME_SUFFIX: &str = " (via Felsite)";
/// Later versions have commands that we could not forward.
const MAX_API_VERSION: u32 = vk::make_api_version(0, 1, 3, vk::HEADER_VERSION);

/// Changes the hardware's properties into those that the application sees.
pub fn patch_properties(properties: &mut vk::PhysicalDeviceProperties) {
    let name = properties.device_name_as_c_str().unwrap_or_default().to_string_lossy();
    let room = vk::MAX_PHYSICAL_DEVICE_NAME_SIZE - 1 - NAME_SUFFIX.len();
    let kept: String = name.char_indices().take_while(|(at, c)| at + c.len_utf8() <= room).map(|(_, c)| c).collect();
    let marked = CString::new(kept + NAME_SUFFIX).unwrap_or_default();
    *properties = properties.device_name(&marked).unwrap_or(*properties);
    properties.api_version = properties.api_version.min(MAX_API_VERSION);
}

/// `device` is a physical device.
pub fn capabilities(device: &UnderlyingObject) -> Capabilities {
    let mut found = Capabilities::default();
    let handle = device.handle();
    // SAFETY: each type is that of its command, and each output has room for what the command writes.
    unsafe {
        if let Some(get) = device.function::<vk::PFN_vkGetPhysicalDeviceProperties>("vkGetPhysicalDeviceProperties") {
            get(handle, &mut found.properties.core);
        }
        if let Some(get) =
            device.function::<vk::PFN_vkGetPhysicalDeviceMemoryProperties>("vkGetPhysicalDeviceMemoryProperties")
        {
            get(handle, &mut found.memory);
        }
        if let Some(get) = device
            .function::<vk::PFN_vkGetPhysicalDeviceQueueFamilyProperties>("vkGetPhysicalDeviceQueueFamilyProperties")
        {
            found.queue_families = two_call(|count, out| get(handle, count, out));
        }
        if let Some(get) =
            device.function::<vk::PFN_vkEnumerateDeviceExtensionProperties>("vkEnumerateDeviceExtensionProperties")
        {
            let all = two_call(|count, out| _ = get(handle, std::ptr::null(), count, out));
            found.extensions = retain_known(all, &[extensions::DEVICE, extensions::NEWER_DEVICE].concat());
        }
    }
    patch_properties(&mut found.properties.core);
    if found.offers_extension(ash::nv::coverage_reduction_mode::NAME) {
        found.mixed_samples = mixed_samples(device);
    }
    read_features(device, &mut found);
    read_properties(device, &found.extensions, &mut found.properties);
    found
}

fn mixed_samples(device: &UnderlyingObject) -> Vec<MixedSampleCounts> {
    type Get = vk::PFN_vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV;
    // SAFETY: the type is that of the command, and the arguments follow the two-call idiom.
    let combinations = unsafe {
        let get = device.function::<Get>("vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV");
        two_call(|count, out| _ = get.map(|get| get(device.handle(), count, out)))
    };
    let counts = |found: vk::FramebufferMixedSamplesCombinationNV| MixedSampleCounts {
        mode: found.coverage_reduction_mode,
        rasterization: found.rasterization_samples,
        color: found.color_samples,
        depth_stencil: found.depth_stencil_samples,
    };
    combinations.into_iter().map(counts).collect()
}

/// Room for one Vulkan output structure of any type.
struct Scratch(Vec<u64>);

impl Scratch {
    fn new(structure: vk::StructureType, size: usize) -> Self {
        let mut words = vec![0; size.div_ceil(size_of::<u64>())];
        bytemuck::cast_slice_mut(&mut words)[0] = structure.as_raw();
        Self(words)
    }

    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }
}

// One structure at a time, because a chain may not hold both a structure and the one that it was promoted into.
// A driver skips those that it does not know, and they stay zero.

fn read_features(device: &UnderlyingObject, found: &mut Capabilities) {
    // SAFETY: the type is that of the command.
    let get = unsafe { device.function::<vk::PFN_vkGetPhysicalDeviceFeatures2>("vkGetPhysicalDeviceFeatures2") };
    let Some(get) = get else { return };
    let members: Vec<_> = FeatureMember::all().collect();
    for members in members.chunk_by(|a, b| a.structure == b.structure) {
        let mut scratch = Scratch::new(members[0].structure, members[0].structure_size);
        let pointer = scratch.0.as_mut_ptr().cast::<vk::PhysicalDeviceFeatures2>();
        let mut head = vk::PhysicalDeviceFeatures2 { p_next: pointer.cast(), ..Default::default() };
        let is_head = members[0].structure == head.s_type;
        // SAFETY: the scratch has the size and the tag of its structure.
        unsafe { get(device.handle(), if is_head { pointer } else { &mut head }) };
        for member in members.iter().filter(|member| scratch.bytes()[member.offset..][..4] != [0; 4]) {
            found.features.enable(member);
        }
    }
}

fn read_properties(device: &UnderlyingObject, extensions: &[vk::ExtensionProperties], properties: &mut Properties) {
    // SAFETY: the type is that of the command.
    let get = unsafe { device.function::<vk::PFN_vkGetPhysicalDeviceProperties2>("vkGetPhysicalDeviceProperties2") };
    let Some(get) = get else { return };
    // Some drivers print a warning for each structure that they do not know.
    let names = || extensions.iter().filter_map(|extension| extension.extension_name_as_c_str().ok()?.to_str().ok());
    let is_known = |topic: &str| topic.starts_with("vulkan") || names().any(|name| name.ends_with(topic));
    for block in PropertyBlock::all().filter(|block| is_known(block.topic)) {
        let mut scratch = Scratch::new(block.structure, PropertyBlock::HEADER + block.size);
        let mut head = vk::PhysicalDeviceProperties2 { p_next: scratch.0.as_mut_ptr().cast(), ..Default::default() };
        // SAFETY: the scratch has the size and the tag of its structure.
        unsafe { get(device.handle(), &mut head) };
        // Blocks overlap, so one that the driver does not know, or its padding, must not wipe out another.
        for (index, &byte) in scratch.bytes()[PropertyBlock::HEADER..][..block.size].iter().enumerate() {
            // SAFETY: a block lies within `Properties`, over members for which any bits are valid.
            unsafe { *std::ptr::from_mut(properties).cast::<u8>().add(block.offset + index) |= byte };
        }
    }
}

impl UnderlyingObject {
    /// What a physical device can do with a format.
    pub fn format_properties(&self, format: vk::Format) -> vk::FormatProperties3<'static> {
        let mut wide = vk::FormatProperties3::default();
        let mut head = vk::FormatProperties2::default().push_next(&mut wide);
        // SAFETY: the type is that of the command.
        unsafe {
            let name = "vkGetPhysicalDeviceFormatProperties2";
            if let Some(get) = self.function::<vk::PFN_vkGetPhysicalDeviceFormatProperties2>(name) {
                get(self.handle(), format, &mut head);
            }
        }
        // An older driver fills only the narrow flags.
        let narrow = head.format_properties;
        let widen = |flags: vk::FormatFeatureFlags| vk::FormatFeatureFlags2::from_raw(flags.as_raw().into());
        vk::FormatProperties3::default()
            .linear_tiling_features(wide.linear_tiling_features | widen(narrow.linear_tiling_features))
            .optimal_tiling_features(wide.optimal_tiling_features | widen(narrow.optimal_tiling_features))
            .buffer_features(wide.buffer_features | widen(narrow.buffer_features))
    }

    /// Whether a physical device can filter such a view cubically, plainly and with a minimum or maximum.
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
        // SAFETY: the type is that of the command.
        unsafe {
            let name = "vkGetPhysicalDeviceImageFormatProperties2";
            if let Some(get) = self.function::<vk::PFN_vkGetPhysicalDeviceImageFormatProperties2>(name) {
                _ = get(self.handle(), &info, &mut vk::ImageFormatProperties2::default().push_next(&mut cubic));
            }
        }
        [cubic.filter_cubic, cubic.filter_cubic_minmax].map(|answer| answer != vk::FALSE)
    }
}
