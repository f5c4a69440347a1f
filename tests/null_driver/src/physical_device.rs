//! The null driver's physical device queries. It reports every feature, and limits that let tests break the most rules.
//!
//! The null driver is a test driver that advertises hardware extensions and executes nothing. A `core_` function
//! answers the Vulkan 1.0 form of a query.

use std::ffi::CStr;

use registry::prelude::MemoryHeapFlagsConstants;
use registry::vk::{self, FormatFeatureFlags2 as Feature, TaggedStructure};

use crate::abi::{Opaque, enumerate};

macro_rules! extension_names {
    ($($vendor:ident::$extension:ident),+ $(,)?) => { &[$(registry::$vendor::$extension::NAME),+] };
}

/// Extensions that the CPU back end has too.
const COMMON_EXTENSIONS: &[&CStr] = extension_names! {
    ext::attachment_feedback_loop_dynamic_state, ext::attachment_feedback_loop_layout, ext::color_write_enable,
    ext::depth_clip_control, ext::depth_clip_enable, ext::discard_rectangles, ext::dynamic_rendering_unused_attachments,
    ext::extended_dynamic_state2, ext::extended_dynamic_state3, ext::line_rasterization, ext::mesh_shader,
    ext::primitive_topology_list_restart, ext::primitives_generated_query, ext::provoking_vertex, ext::sample_locations,
    ext::shader_object, ext::transform_feedback, ext::vertex_input_dynamic_state, khr::draw_indirect_count,
    khr::dynamic_rendering_local_read, khr::maintenance5, khr::maintenance6, khr::vertex_attribute_divisor,
    ext::multi_draw,
};

const HARDWARE_EXTENSIONS: &[&CStr] = extension_names! {
    amd::mixed_attachment_samples, android::external_format_resolve, ext::blend_operation_advanced,
    ext::conservative_rasterization, ext::descriptor_buffer, ext::filter_cubic, ext::fragment_density_map,
    ext::legacy_dithering, ext::multisampled_render_to_single_sampled, ext::shader_image_atomic_int64,
    ext::shader_tile_image, img::filter_cubic, khr::fragment_shading_rate, khr::ray_query, khr::video_queue,
    nv::clip_space_w_scaling, nv::corner_sampled_image, nv::coverage_reduction_mode, nv::fragment_coverage_to_color,
    nv::framebuffer_mixed_samples, nv::inherited_viewport_scissor, nv::representative_fragment_test,
    nv::scissor_exclusive, nv::shading_rate_image, nv::viewport_swizzle, qcom::filter_cubic_clamp,
    qcom::filter_cubic_weights, qcom::image_processing, qcom::image_processing2,
    ext::custom_resolve, ext::depth_clamp_control, ext::descriptor_heap, ext::vertex_attribute_robustness,
    nv::command_buffer_inheritance, qcom::multiview_per_view_viewports, qcom::tile_memory_heap, qcom::tile_shading,
};

macro_rules! types_and_sizes {
    ($($structure:ident),+ $(,)?) => { &[$((vk::$structure::STRUCTURE_TYPE, size_of::<vk::$structure>())),+] };
}

const FEATURE_STRUCTURES: &[(vk::StructureType, usize)] = types_and_sizes! {
    PhysicalDeviceFeatures2, PhysicalDeviceVulkan11Features, PhysicalDeviceVulkan12Features,
    PhysicalDeviceVulkan13Features, PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT,
    PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT, PhysicalDeviceColorWriteEnableFeaturesEXT,
    PhysicalDeviceCoverageReductionModeFeaturesNV, PhysicalDeviceCubicClampFeaturesQCOM,
    PhysicalDeviceDepthClipControlFeaturesEXT, PhysicalDeviceDepthClipEnableFeaturesEXT,
    PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR, PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT,
    PhysicalDeviceExclusiveScissorFeaturesNV, PhysicalDeviceExtendedDynamicState2FeaturesEXT,
    PhysicalDeviceExtendedDynamicState3FeaturesEXT, PhysicalDeviceFragmentShadingRateFeaturesKHR,
    PhysicalDeviceLineRasterizationFeaturesKHR, PhysicalDeviceMaintenance5FeaturesKHR,
    PhysicalDeviceMaintenance6FeaturesKHR, PhysicalDeviceMeshShaderFeaturesEXT,
    PhysicalDeviceMultiDrawFeaturesEXT, PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT,
    PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT, PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT,
    PhysicalDeviceProvokingVertexFeaturesEXT, PhysicalDeviceRepresentativeFragmentTestFeaturesNV,
    PhysicalDeviceShaderImageAtomicInt64FeaturesEXT, PhysicalDeviceShaderObjectFeaturesEXT,
    PhysicalDeviceShadingRateImageFeaturesNV, PhysicalDeviceTransformFeedbackFeaturesEXT,
    PhysicalDeviceVertexAttributeDivisorFeaturesKHR, PhysicalDeviceVertexInputDynamicStateFeaturesEXT,
    PhysicalDeviceRayQueryFeaturesKHR, PhysicalDeviceShaderTileImageFeaturesEXT,
    PhysicalDeviceImageProcessingFeaturesQCOM, PhysicalDeviceImageProcessing2FeaturesQCOM,
    PhysicalDeviceCommandBufferInheritanceFeaturesNV, PhysicalDeviceDepthClampControlFeaturesEXT,
    PhysicalDeviceDescriptorHeapFeaturesEXT, PhysicalDeviceMultiviewPerViewViewportsFeaturesQCOM,
    PhysicalDeviceTileMemoryHeapFeaturesQCOM, PhysicalDeviceTileShadingFeaturesQCOM,
    PhysicalDeviceVertexAttributeRobustnessFeaturesEXT,
};

type ChainPointer = *mut vk::BaseOutStructure<'static>;

unsafe fn chain(first: ChainPointer) -> impl Iterator<Item = ChainPointer> {
    std::iter::successors(Some(first), |&link| Some((*link).p_next).filter(|next| !next.is_null()))
}

/// Calls `change` on each structure of type `T` in the `pNext` chain that starts at `first`.
unsafe fn edit_in_chain<T: TaggedStructure>(first: ChainPointer, change: impl Fn(&mut T)) {
    chain(first).filter(|&link| (*link).s_type == T::STRUCTURE_TYPE).for_each(|link| change(&mut *link.cast()));
}

pub fn extension_properties(name: &CStr) -> vk::ExtensionProperties {
    vk::ExtensionProperties::default().spec_version(2).extension_name(name).expect("Vulkan's names fit")
}

pub unsafe extern "system" fn device_extensions(
    _: Opaque,
    _: Opaque,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    let all: Vec<_> =
        COMMON_EXTENSIONS.iter().chain(HARDWARE_EXTENSIONS).map(|name| extension_properties(name)).collect();
    enumerate(&all, count, out)
}

pub unsafe extern "system" fn features(_: Opaque, first: ChainPointer) {
    for link in chain(first) {
        // After its header, a feature structure holds nothing but booleans.
        if let Some((_, size)) = FEATURE_STRUCTURES.iter().find(|(kind, _)| *kind == (*link).s_type) {
            let count = (size - size_of::<vk::BaseOutStructure>()) / size_of::<vk::Bool32>();
            std::slice::from_raw_parts_mut(link.add(1).cast::<vk::Bool32>(), count).fill(vk::TRUE);
        }
    }
}

pub unsafe extern "system" fn core_properties(_: Opaque, out: *mut vk::PhysicalDeviceProperties) {
    let limits = vk::PhysicalDeviceLimits::default()
        .max_compute_work_group_count([65535; 3])
        .max_draw_indirect_count(65535)
        .max_fragment_dual_src_attachments(1)
        .max_memory_allocation_count(4096)
        .max_sampler_allocation_count(4000)
        .framebuffer_no_attachments_sample_counts(vk::SampleCountFlags::TYPE_1 | vk::SampleCountFlags::TYPE_4)
        .strict_lines(true);
    let properties = vk::PhysicalDeviceProperties::default().api_version(vk::API_VERSION_1_3).limits(limits);
    out.write(properties.device_name(c"Null").expect("the name fits"));
}

pub unsafe extern "system" fn properties(device: Opaque, first: ChainPointer) {
    const MAX_INSTANCE_INDEX: u32 = 1 << 27;
    edit_in_chain(first, |head: &mut vk::PhysicalDeviceProperties2| core_properties(device, &mut head.properties));
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceMultiviewProperties| {
        structure.max_multiview_instance_index = MAX_INSTANCE_INDEX
    });
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceSubgroupProperties| {
        structure.supported_stages = vk::ShaderStageFlags::COMPUTE | vk::ShaderStageFlags::FRAGMENT;
        structure.supported_operations = vk::SubgroupFeatureFlags::BASIC | vk::SubgroupFeatureFlags::BALLOT;
    });
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceVertexAttributeDivisorPropertiesKHR| {
        structure.max_vertex_attrib_divisor = 1 << 16
    });
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceBlendOperationAdvancedPropertiesEXT| {
        structure.advanced_blend_max_color_attachments = 2
    });
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceMeshShaderPropertiesEXT| {
        structure.max_task_work_group_count = [65535; 3];
        structure.max_task_work_group_total_count = 1 << 22;
        structure.max_mesh_work_group_count = [65535; 3];
        structure.max_mesh_work_group_total_count = 1 << 22;
    });
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceDiscardRectanglePropertiesEXT| {
        structure.max_discard_rectangles = 4
    });
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceMultiDrawPropertiesEXT| {
        structure.max_multi_draw_count = 1024
    });
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceTransformFeedbackPropertiesEXT| {
        let lacks_it = std::env::var_os("NULL_DRIVER_LACKS_FEEDBACK_DRAW").is_some_and(|value| !value.is_empty());
        structure.transform_feedback_draw = (!lacks_it).into();
        structure.max_transform_feedback_buffer_data_stride = 512;
    });
    edit_in_chain(first, |structure: &mut vk::PhysicalDeviceSampleLocationsPropertiesEXT| {
        structure.max_sample_location_grid_size = vk::Extent2D { width: 2, height: 2 };
    });
}

/// With one sample, the grid of sample locations can be larger than the one that all sample counts support.
pub extern "system" fn multisample(_: Opaque, samples: vk::SampleCountFlags, out: &mut vk::MultisamplePropertiesEXT) {
    let size = if samples == vk::SampleCountFlags::TYPE_1 { 4 } else { 2 };
    out.max_sample_location_grid_size = vk::Extent2D { width: size, height: size };
}

pub unsafe extern "system" fn memory(_: Opaque, out: *mut vk::PhysicalDeviceMemoryProperties) {
    // Device-local, host-visible and host-coherent.
    let universal_type = vk::MemoryType::default().property_flags(vk::MemoryPropertyFlags::from_raw(0b111));
    let tile_type = vk::MemoryType::default().property_flags(vk::MemoryPropertyFlags::DEVICE_LOCAL).heap_index(1);
    let tile_heap = vk::MemoryHeap::default().flags(vk::MemoryHeapFlags::TILE_MEMORY_QCOM);
    out.write(
        vk::PhysicalDeviceMemoryProperties::default()
            .memory_types(&[universal_type, tile_type])
            .memory_heaps(&[Default::default(), tile_heap]),
    );
}

pub unsafe extern "system" fn queue_families(_: Opaque, count: &mut u32, out: *mut vk::QueueFamilyProperties) {
    let family = |flags| vk::QueueFamilyProperties::default().queue_flags(flags).queue_count(1);
    _ = enumerate(
        &[vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE, vk::QueueFlags::TRANSFER].map(family),
        count,
        out,
    );
}

fn format_features(format: vk::Format) -> Feature {
    let name = format!("{format:?}");
    let filtering = Feature::SAMPLED_IMAGE_FILTER_LINEAR | Feature::SAMPLED_IMAGE_FILTER_MINMAX;
    let atomics = Feature::STORAGE_IMAGE_ATOMIC | Feature::STORAGE_TEXEL_BUFFER_ATOMIC;
    // The bits that only `VkFormatFeatureFlags2` has.
    let flags2_only = Feature::from_raw(u64::MAX << 31);
    // Each row is a condition on the format, and the features that it then lacks.
    let lacks = [
        (name.ends_with("INT"), filtering | Feature::COLOR_ATTACHMENT_BLEND),
        (!matches!(format, vk::Format::R32_UINT | vk::Format::R64_UINT), atomics),
        (!name.starts_with('D'), Feature::SAMPLED_IMAGE_DEPTH_COMPARISON),
        (format == vk::Format::R8_SNORM, flags2_only | Feature::SAMPLED_IMAGE_FILTER_CUBIC_EXT),
    ];
    lacks.iter().filter(|(applies, _)| *applies).fold(Feature::from_raw(u64::MAX), |all, &(_, lacking)| all & !lacking)
}

pub unsafe extern "system" fn core_format(_: Opaque, format: vk::Format, out: *mut vk::FormatProperties) {
    let features = vk::FormatFeatureFlags::from_raw(format_features(format).as_raw() as u32 & i32::MAX as u32);
    out.write(vk::FormatProperties::default().optimal_tiling_features(features).buffer_features(features));
}

pub unsafe extern "system" fn format(_: Opaque, format: vk::Format, first: ChainPointer) {
    let features = format_features(format);
    edit_in_chain(first, |structure: &mut vk::FormatProperties3| {
        structure.optimal_tiling_features = features;
        structure.buffer_features = features;
    });
}

/// Cubic filtering works on 2D views with every reduction mode, on arrays only with the weighted average, and not on 3D
/// views.
pub unsafe extern "system" fn image_format(_: Opaque, info: ChainPointer, first: ChainPointer) -> vk::Result {
    edit_in_chain(info, |view: &mut vk::PhysicalDeviceImageViewImageFormatInfoEXT| {
        edit_in_chain(first, |cubic: &mut vk::FilterCubicImageViewImageFormatPropertiesEXT| {
            cubic.filter_cubic = (view.image_view_type != vk::ImageViewType::TYPE_3D).into();
            cubic.filter_cubic_minmax = (view.image_view_type == vk::ImageViewType::TYPE_2D).into();
        });
    });
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn mixed_samples(
    _: Opaque,
    count: &mut u32,
    out: *mut vk::FramebufferMixedSamplesCombinationNV,
) -> vk::Result {
    let four = vk::SampleCountFlags::TYPE_4;
    let combination = vk::FramebufferMixedSamplesCombinationNV::default().color_samples(vk::SampleCountFlags::TYPE_1);
    enumerate(&[combination.rasterization_samples(four).depth_stencil_samples(four)], count, out)
}
