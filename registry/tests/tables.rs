//! Checks the generated types and tables against facts from the specification and its C header.

use std::mem::offset_of;

use felsite_registry::prelude::*;
use felsite_registry::{Command, DispatchLevel, Extension, ExtensionLevel, Format, Provider, Structure, khr};

#[test]
fn each_row_is_found_by_its_key() {
    assert!(Command::all().iter().all(|row| Command::find(row.name).is_some_and(|found| found.name == row.name)));
    assert!(Extension::all().iter().all(|row| Extension::find(row.name).is_some_and(|found| found.name == row.name)));
    assert!(Structure::all().is_sorted_by(|a, b| a.structure_type < b.structure_type));
    assert!(Format::all().is_sorted_by(|a, b| a.format < b.format));
    assert!(Command::find("vkCmdDrawKHR").is_none() && Format::find(vk::Format::UNDEFINED).is_none());
}

#[test]
fn a_new_structure_has_its_type_and_the_layout_of_c() {
    let features = vk::PhysicalDeviceVulkan14Features::default().push_descriptor(true);
    assert_eq!((features.s_type.as_raw(), features.push_descriptor, features.maintenance5), (55, 1, 0));
    // It is the last of 21 features, which follow `sType` and `pNext`.
    let header = 2 * size_of::<usize>();
    assert_eq!(offset_of!(vk::PhysicalDeviceVulkan14Features, push_descriptor), header + 20 * 4);
    let size = (header + 21 * 4).next_multiple_of(align_of::<usize>());
    assert_eq!(Structure::find(features.s_type).map(|row| row.size), Some(size));
}

#[test]
fn a_setter_of_an_array_sets_its_count() {
    let mut layouts = [vk::ImageLayout::GENERAL; 3];
    let first = layouts.as_mut_ptr();
    let properties = vk::PhysicalDeviceVulkan14Properties::default().copy_src_layouts(&mut layouts);
    assert_eq!((properties.copy_src_layout_count, properties.p_copy_src_layouts), (3, first));
}

#[test]
fn new_constants_have_the_values_of_their_extensions() {
    // `VK_EXT_zero_initialize_device_memory` is extension 621, and `VK_KHR_pipeline_binary` is 484.
    assert_eq!(vk::ImageLayout::ZERO_INITIALIZED_EXT.as_raw(), 1_000_620_000);
    assert_eq!(vk::Result::ERROR_NOT_ENOUGH_SPACE_KHR.as_raw(), -1_000_483_000);
    assert_eq!(vk::PipelineCreateFlags2::DESCRIPTOR_HEAP_EXT.as_raw(), 1 << 36);
}

#[test]
fn a_promoted_command_knows_its_names_and_providers() {
    let command = Command::find("vkCmdSetLineStippleEXT").unwrap();
    assert_eq!(
        Vec::from_iter(command.names()),
        ["vkCmdSetLineStipple", "vkCmdSetLineStippleEXT", "vkCmdSetLineStippleKHR"]
    );
    assert_eq!(command.level, DispatchLevel::Device);
    assert_eq!(command.providers, [Provider::Extension(c"VK_EXT_line_rasterization")]);
    assert_eq!(Command::find("vkCmdSetLineStipple").unwrap().providers, [Provider::Version(vk::API_VERSION_1_4)]);
    // These differ only in their suffix, but are no aliases.
    assert_eq!(Command::find("vkGetPhysicalDeviceSurfaceCapabilities2EXT").unwrap().names().count(), 1);
}

#[test]
fn an_extension_knows_its_level_and_promotion() {
    let extension = Extension::find(khr::maintenance5::NAME).unwrap();
    assert_eq!(extension.level, ExtensionLevel::Device);
    assert_eq!(extension.promoted_to, Some(Provider::Version(vk::API_VERSION_1_4)));
    assert_eq!(Extension::find(c"VK_KHR_surface").unwrap().level, ExtensionLevel::Instance);
}

#[test]
fn a_format_knows_its_block_aspects_and_planes() {
    let astc = Format::find(vk::Format::ASTC_5X4X4_UNORM_BLOCK_EXT).unwrap();
    assert_eq!((astc.block_size, astc.block_extent), (16, [5, 4, 4]));
    let aspects = Format::find(vk::Format::D24_UNORM_S8_UINT).unwrap().aspects;
    assert_eq!(aspects, vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL);
    let chroma = Format::find(vk::Format::G8_B8R8_2PLANE_420_UNORM).unwrap().planes[1];
    assert_eq!((chroma.compatible, chroma.divisors), (vk::Format::R8G8_UNORM, [2, 2]));
}

/// `VK_KHR_maintenance5` needs Vulkan 1.1 and `VK_KHR_dynamic_rendering`, or else Vulkan 1.3.
#[test]
fn an_extension_knows_its_dependencies() {
    let extension = Extension::find(khr::maintenance5::NAME).unwrap();
    let is_met = |minor, has_rendering| {
        let version = vk::make_api_version(0, 1, minor, 0);
        extension.has_dependencies(version, |name| has_rendering && name == khr::dynamic_rendering::NAME)
    };
    assert_eq!([is_met(0, true), is_met(1, true), is_met(2, false), is_met(3, false)], [false, true, false, true]);
    assert!(Extension::find(khr::surface::NAME).unwrap().has_dependencies(vk::API_VERSION_1_0, |_| false));
}
