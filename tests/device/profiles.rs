//! The device meets Vulkan 1.4 and the Roadmap 2022 and 2024 milestones. The lists are those of the specification's
//! appendices `versions-1.4`, `roadmap-2022` and `roadmap-2024`.

use std::ffi::CStr;

use harness::registry::khr;
use harness::vk::{ShaderStageFlags as Stage, SubgroupFeatureFlags as Subgroup};
use harness::*;

/// Asserts that each listed member of a structure is `VK_TRUE`.
macro_rules! assert_true {
    ($structure:expr; $($member:ident),+ $(,)?) => {{
        let structure = $structure;
        $(assert_eq!(structure.$member, vk::TRUE, stringify!($member));)+
    }};
}

/// Asserts that each listed member of a structure is at least the given value.
macro_rules! assert_at_least {
    ($structure:expr; $($member:ident $([$index:literal])?: $minimum:expr),+ $(,)?) => {{
        let structure = $structure;
        $(assert!(structure.$member$([$index])? >= $minimum, stringify!($member));)+
    }};
}

fn features<T: vk::ExtendsPhysicalDeviceFeatures2 + Default>(gpu: &Gpu) -> T {
    let mut features = T::default();
    let mut chain = vk::PhysicalDeviceFeatures2::default().push_next(&mut features);
    unsafe { gpu.instance.get_physical_device_features2(gpu.physical, &mut chain) };
    features
}

fn assert_extensions(gpu: &Gpu, names: &[&CStr]) {
    assert_eq!(names.iter().filter(|name| !gpu.has_extension(name)).collect::<Vec<_>>(), [&c""; 0]);
}

/// What both Vulkan 1.4 and Roadmap 2022 require.
fn assert_shared_requirements(gpu: &Gpu) {
    assert_true! {
        gpu.features.core;
        full_draw_index_uint32, image_cube_array, independent_blend, sample_rate_shading, draw_indirect_first_instance,
        depth_clamp, depth_bias_clamp, sampler_anisotropy, fragment_stores_and_atomics,
        shader_storage_image_extended_formats, shader_uniform_buffer_array_dynamic_indexing,
        shader_sampled_image_array_dynamic_indexing, shader_storage_buffer_array_dynamic_indexing,
        shader_storage_image_array_dynamic_indexing,
    }
    assert_true!(gpu.features.v11; sampler_ycbcr_conversion);
    assert_true! {
        gpu.features.v12;
        sampler_mirror_clamp_to_edge, scalar_block_layout, shader_uniform_texel_buffer_array_dynamic_indexing,
        shader_storage_texel_buffer_array_dynamic_indexing,
    }
    let limits = gpu.properties.limits;
    assert_at_least! {
        limits;
        max_image_dimension1_d: 8192, max_image_dimension2_d: 8192, max_image_dimension_cube: 8192,
        max_image_array_layers: 2048, max_uniform_buffer_range: 65536, max_per_stage_descriptor_uniform_buffers: 15,
        max_per_stage_resources: 200, max_descriptor_set_uniform_buffers: 90, max_descriptor_set_storage_buffers: 96,
        max_descriptor_set_storage_images: 144, max_fragment_combined_output_resources: 16,
        max_compute_work_group_invocations: 256, max_compute_work_group_size[0]: 256,
        max_compute_work_group_size[1]: 256, max_compute_work_group_size[2]: 64, sub_texel_precision_bits: 8,
        mipmap_precision_bits: 6, max_sampler_lod_bias: 14.0,
    }
    assert!(limits.buffer_image_granularity <= 4096);
    assert!(limits.point_size_granularity <= 0.125 && limits.line_width_granularity <= 0.5);
    assert_true!(limits; standard_sample_locations);
    assert_true! {
        gpu.properties2::<vk::PhysicalDeviceVulkan12Properties>();
        shader_signed_zero_inf_nan_preserve_float16, shader_signed_zero_inf_nan_preserve_float32,
    }
}

#[test]
fn vulkan_1_4() {
    let gpu = Gpu::builder().api_version(vk::API_VERSION_1_4).build();
    assert!(gpu.properties.api_version >= vk::API_VERSION_1_4);
    assert!(unsafe { icd::entry().try_enumerate_instance_version() }.unwrap() >= Some(vk::API_VERSION_1_4));
    assert_shared_requirements(&gpu);
    assert_true!(gpu.features.core; shader_image_gather_extended, shader_int16, large_points);
    assert_true!(gpu.features.v11; storage_buffer16_bit_access, variable_pointers, variable_pointers_storage_buffer);
    assert_true!(gpu.features.v12; shader_int8, storage_buffer8_bit_access);
    assert_true! {
        features::<vk::PhysicalDeviceVulkan14Features>(&gpu);
        global_priority_query, shader_subgroup_rotate, shader_subgroup_rotate_clustered, shader_float_controls2,
        shader_expect_assume, bresenham_lines, vertex_attribute_instance_rate_divisor, index_type_uint8,
        dynamic_rendering_local_read, maintenance5, maintenance6, pipeline_robustness, host_image_copy, push_descriptor,
    }
    let limits = gpu.properties.limits;
    assert_at_least! {
        limits;
        max_image_dimension3_d: 512, max_push_constants_size: 256, max_bound_descriptor_sets: 7,
        max_viewport_dimensions[0]: 7680, max_viewport_dimensions[1]: 7680, viewport_bounds_range[1]: 15359.0,
        max_framebuffer_width: 7680, max_framebuffer_height: 7680, max_color_attachments: 8,
        point_size_range[1]: 256.0 - limits.point_size_granularity,
    }
    assert!(limits.viewport_bounds_range[0] <= -15360.0 && limits.point_size_range[0] <= 1.0);
    assert_true!(limits; timestamp_compute_and_graphics);
    assert_at_least! {
        gpu.properties2::<vk::PhysicalDeviceVulkan14Properties>();
        max_push_descriptors: 32, line_sub_pixel_precision_bits: 4, max_vertex_attrib_divisor: 65535,
        copy_src_layout_count: 1, copy_dst_layout_count: 1,
    }
    let operations = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().subgroup_supported_operations;
    assert!(operations.contains(Subgroup::CLUSTERED | Subgroup::ROTATE_KHR | Subgroup::ROTATE_CLUSTERED_KHR));
    let families = unsafe { gpu.instance.get_physical_device_queue_family_properties(gpu.physical) };
    assert!(families[0].queue_flags.contains(vk::QueueFlags::GRAPHICS | vk::QueueFlags::TRANSFER));
}

#[test]
fn the_core_names_of_promoted_commands_need_vulkan_1_4() {
    let names = [
        c"vkCmdBindDescriptorSets2",
        c"vkCmdBindIndexBuffer2",
        c"vkCmdPushConstants2",
        c"vkCmdPushDescriptorSet",
        c"vkCmdPushDescriptorSet2",
        c"vkCmdPushDescriptorSetWithTemplate",
        c"vkCmdPushDescriptorSetWithTemplate2",
        c"vkCmdSetLineStipple",
        c"vkCmdSetRenderingAttachmentLocations",
        c"vkCmdSetRenderingInputAttachmentIndices",
        c"vkCopyImageToImage",
        c"vkCopyImageToMemory",
        c"vkCopyMemoryToImage",
        c"vkGetDeviceImageSubresourceLayout",
        c"vkGetImageSubresourceLayout2",
        c"vkGetRenderingAreaGranularity",
        c"vkMapMemory2",
        c"vkTransitionImageLayout",
        c"vkUnmapMemory2",
    ];
    for version in [vk::API_VERSION_1_3, vk::API_VERSION_1_4] {
        let gpu = Gpu::builder().api_version(version).build();
        for name in names {
            let function = unsafe { gpu.instance.get_device_proc_addr(gpu.handle(), name.as_ptr()) };
            assert_eq!(function.is_some(), version == vk::API_VERSION_1_4, "{name:?}");
        }
    }
}

#[test]
fn roadmap_2022() {
    let gpu = Gpu::new();
    assert_shared_requirements(&gpu);
    assert_extensions(&gpu, &[khr::global_priority::NAME]);
    assert_true!(gpu.features.core; occlusion_query_precise);
    assert_true! {
        gpu.features.v12;
        descriptor_indexing, shader_uniform_buffer_array_non_uniform_indexing,
        shader_sampled_image_array_non_uniform_indexing, shader_storage_buffer_array_non_uniform_indexing,
        shader_storage_image_array_non_uniform_indexing, shader_uniform_texel_buffer_array_non_uniform_indexing,
        shader_storage_texel_buffer_array_non_uniform_indexing, descriptor_binding_sampled_image_update_after_bind,
        descriptor_binding_storage_image_update_after_bind, descriptor_binding_storage_buffer_update_after_bind,
        descriptor_binding_uniform_texel_buffer_update_after_bind,
        descriptor_binding_storage_texel_buffer_update_after_bind, descriptor_binding_update_unused_while_pending,
        descriptor_binding_partially_bound, descriptor_binding_variable_descriptor_count, runtime_descriptor_array,
    }
    assert_at_least! {
        gpu.properties.limits;
        max_per_stage_descriptor_samplers: 64, max_per_stage_descriptor_storage_buffers: 30,
        max_per_stage_descriptor_sampled_images: 200, max_per_stage_descriptor_storage_images: 16,
        max_descriptor_set_samplers: 576, max_descriptor_set_sampled_images: 1800, max_color_attachments: 7,
    }
    let subgroups = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>();
    let shuffles = Subgroup::SHUFFLE | Subgroup::SHUFFLE_RELATIVE | Subgroup::QUAD;
    let operations = Subgroup::BASIC | Subgroup::VOTE | Subgroup::ARITHMETIC | Subgroup::BALLOT | shuffles;
    assert!(subgroups.subgroup_size >= 4 && subgroups.subgroup_supported_operations.contains(operations));
    assert!(subgroups.subgroup_supported_stages.contains(Stage::COMPUTE | Stage::FRAGMENT));
    assert_at_least! {
        gpu.properties2::<vk::PhysicalDeviceVulkan12Properties>();
        max_per_stage_descriptor_update_after_bind_input_attachments: 7,
    }
    assert_at_least!(gpu.properties2::<vk::PhysicalDeviceVulkan13Properties>(); max_subgroup_size: 4);
}

/// What it adds to Roadmap 2022.
#[test]
fn roadmap_2024() {
    let gpu = Gpu::new();
    let extensions = [
        khr::dynamic_rendering_local_read::NAME,
        khr::load_store_op_none::NAME,
        khr::shader_quad_control::NAME,
        khr::shader_maximal_reconvergence::NAME,
        khr::shader_subgroup_uniform_control_flow::NAME,
        khr::shader_subgroup_rotate::NAME,
        khr::shader_float_controls2::NAME,
        khr::shader_expect_assume::NAME,
        khr::line_rasterization::NAME,
        khr::vertex_attribute_divisor::NAME,
        khr::index_type_uint8::NAME,
        khr::map_memory2::NAME,
        khr::maintenance5::NAME,
        khr::push_descriptor::NAME,
    ];
    assert_extensions(&gpu, &extensions);
    assert_true!(gpu.features.core; multi_draw_indirect, shader_image_gather_extended, shader_int16);
    assert_true!(gpu.features.v11; shader_draw_parameters, storage_buffer16_bit_access);
    assert_true!(gpu.features.v12; shader_int8, shader_float16, storage_buffer8_bit_access);
    assert_true!(features::<vk::PhysicalDeviceShaderQuadControlFeaturesKHR>(&gpu); shader_quad_control);
    assert_true! {
        features::<vk::PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR>(&gpu);
        shader_maximal_reconvergence,
    }
    assert_true! {
        features::<vk::PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR>(&gpu);
        shader_subgroup_uniform_control_flow,
    }
    assert_at_least!(gpu.properties.limits; max_bound_descriptor_sets: 7, max_color_attachments: 8);
    assert_true!(gpu.properties.limits; timestamp_compute_and_graphics);
    assert_true! {
        gpu.properties2::<vk::PhysicalDeviceVulkan12Properties>();
        shader_rounding_mode_rte_float16, shader_rounding_mode_rte_float32,
    }
}
