//! The CPU device's identity, and its properties beyond Vulkan 1.0.
//!
//! A pixel revision is a numbered version of the driver's exact results, so that stored images stay reproducible.

use std::ffi::CString;

use super::limits::{self, MAX_DESCRIPTORS, MAX_DYNAMIC_BUFFERS, SAMPLE_COUNTS, SUBGROUP_SIZE};
use crate::registry::vk::{self, TRUE};
use crate::settings::{PixelRevision, Settings};
use crate::state::capabilities::Properties;
use crate::state::{GROUP_HANDLE_BYTES, RayShaders};

pub const API_VERSION: u32 = vk::HEADER_VERSION_COMPLETE;

/// The default pixel revision. Incremented only when some valid program would render different bytes than before.
pub const PIXEL_REVISION: u32 = PixelRevision::LATEST.number();

/// Includes no version or CPU model, because golden images are often stored under the device name.
const NAME: &std::ffi::CStr = c"Felsite";

/// Khronos has given Felsite no vendor id. This one is outside the ranges of both PCI and Khronos.
const VENDOR_ID: u32 = 0xFE15_17E0;

const MAX_INLINE_BLOCKS: u32 = 64;
const MAX_INLINE_BLOCK_SIZE: u32 = 1 << 20;

fn driver_version() -> u32 {
    let [major, minor, patch] =
        [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")]
            .map(|number| number.parse().unwrap_or(0));
    vk::make_api_version(0, major, minor, patch)
}

/// Identifies this release. It is used for every UUID that Vulkan asks for.
pub fn uuid() -> [u8; vk::UUID_SIZE] {
    let mut uuid = *b"Felsite CPU ....";
    uuid[12..].copy_from_slice(&driver_version().to_le_bytes());
    uuid
}

pub fn properties(settings: &Settings, revision: PixelRevision) -> Properties {
    let mut properties = Properties {
        core: core(),
        vulkan11: vulkan11(),
        vulkan12: vulkan12(settings, revision),
        vulkan13: vulkan13(),
        vulkan14: vulkan14(),
        maintenance7: maintenance7(),
        ..Properties::default()
    };
    describe_extensions(&mut properties);
    describe_rays(&mut properties);
    properties.copy_promoted_to_vulkan14();
    properties
}

fn core() -> vk::PhysicalDeviceProperties {
    let core = vk::PhysicalDeviceProperties {
        api_version: API_VERSION,
        driver_version: driver_version(),
        vendor_id: VENDOR_ID,
        device_type: vk::PhysicalDeviceType::CPU,
        pipeline_cache_uuid: uuid(),
        limits: limits::limits(),
        ..Default::default()
    };
    core.device_name(NAME).expect("the name is short")
}

fn vulkan11() -> vk::PhysicalDeviceVulkan11Properties<'static> {
    use vk::SubgroupFeatureFlags as Subgroup;
    vk::PhysicalDeviceVulkan11Properties {
        device_uuid: uuid(),
        driver_uuid: uuid(),
        subgroup_size: SUBGROUP_SIZE,
        subgroup_supported_stages: vk::ShaderStageFlags::ALL_GRAPHICS
            | vk::ShaderStageFlags::COMPUTE
            | vk::ShaderStageFlags::TASK_EXT
            | vk::ShaderStageFlags::MESH_EXT
            | RayShaders::STAGES,
        subgroup_supported_operations: Subgroup::BASIC
            | Subgroup::VOTE
            | Subgroup::ARITHMETIC
            | Subgroup::BALLOT
            | Subgroup::SHUFFLE
            | Subgroup::SHUFFLE_RELATIVE
            | Subgroup::CLUSTERED
            | Subgroup::QUAD
            | Subgroup::ROTATE_KHR
            | Subgroup::ROTATE_CLUSTERED_KHR,
        subgroup_quad_operations_in_all_stages: TRUE,
        point_clipping_behavior: vk::PointClippingBehavior::ALL_CLIP_PLANES,
        max_multiview_view_count: 16,
        max_multiview_instance_index: i32::MAX as u32,
        max_per_set_descriptors: MAX_DESCRIPTORS,
        max_memory_allocation_size: limits::MAX_ALLOCATION_SIZE,
        ..Default::default()
    }
}

fn vulkan12(settings: &Settings, revision: PixelRevision) -> vk::PhysicalDeviceVulkan12Properties<'static> {
    use vk::ResolveModeFlags as Resolve;
    let properties = vk::PhysicalDeviceVulkan12Properties {
        // Felsite is not certified by Khronos. A setting can override the version, for programs that require one.
        conformance_version: match settings.claim_conformance {
            true => vk::ConformanceVersion { major: 1, minor: 3, subminor: 0, patch: 0 },
            false => vk::ConformanceVersion::default(),
        },

        denorm_behavior_independence: vk::ShaderFloatControlsIndependence::ALL,
        rounding_mode_independence: vk::ShaderFloatControlsIndependence::ALL,
        shader_signed_zero_inf_nan_preserve_float16: TRUE,
        shader_signed_zero_inf_nan_preserve_float32: TRUE,
        shader_signed_zero_inf_nan_preserve_float64: TRUE,
        shader_rounding_mode_rte_float16: TRUE,
        shader_rounding_mode_rte_float32: TRUE,
        shader_rounding_mode_rte_float64: TRUE,

        max_update_after_bind_descriptors_in_all_pools: u32::MAX,
        robust_buffer_access_update_after_bind: TRUE,
        quad_divergent_implicit_lod: TRUE,
        max_per_stage_descriptor_update_after_bind_samplers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_sampled_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_storage_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_input_attachments: MAX_DESCRIPTORS,
        max_per_stage_update_after_bind_resources: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_samplers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_sampled_images: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_images: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_input_attachments: MAX_DESCRIPTORS,

        supported_depth_resolve_modes: Resolve::SAMPLE_ZERO | Resolve::AVERAGE | Resolve::MIN | Resolve::MAX,
        supported_stencil_resolve_modes: Resolve::SAMPLE_ZERO | Resolve::MIN | Resolve::MAX,
        independent_resolve_none: TRUE,
        independent_resolve: TRUE,
        filter_minmax_single_component_formats: TRUE,
        filter_minmax_image_component_mapping: TRUE,
        max_timeline_semaphore_value_difference: u64::MAX,
        framebuffer_integer_color_sample_counts: SAMPLE_COUNTS,
        ..Default::default()
    };
    let info = format!("Felsite {}, {revision}", env!("CARGO_PKG_VERSION"));
    let info = CString::new(info).expect("the text has no NUL");
    properties.driver_name(NAME).and_then(|properties| properties.driver_info(&info)).expect("the texts are short")
}

fn vulkan13() -> vk::PhysicalDeviceVulkan13Properties<'static> {
    let limits = limits::limits();
    vk::PhysicalDeviceVulkan13Properties {
        min_subgroup_size: SUBGROUP_SIZE,
        max_subgroup_size: SUBGROUP_SIZE,
        max_compute_workgroup_subgroups: limits::MAX_WORKGROUP_INVOCATIONS / SUBGROUP_SIZE,
        required_subgroup_size_stages: vulkan11().subgroup_supported_stages,
        max_inline_uniform_block_size: MAX_INLINE_BLOCK_SIZE,
        max_per_stage_descriptor_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_per_stage_descriptor_update_after_bind_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_descriptor_set_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_descriptor_set_update_after_bind_inline_uniform_blocks: MAX_INLINE_BLOCKS,
        max_inline_uniform_total_size: MAX_INLINE_BLOCK_SIZE * MAX_INLINE_BLOCKS,
        storage_texel_buffer_offset_alignment_bytes: limits.min_texel_buffer_offset_alignment,
        storage_texel_buffer_offset_single_texel_alignment: TRUE,
        uniform_texel_buffer_offset_alignment_bytes: limits.min_texel_buffer_offset_alignment,
        uniform_texel_buffer_offset_single_texel_alignment: TRUE,
        max_buffer_size: limits::MAX_ALLOCATION_SIZE,
        ..Default::default()
    }
}

/// Only what is new in Vulkan 1.4. The rest is copied from the promoted extensions.
fn vulkan14() -> vk::PhysicalDeviceVulkan14Properties<'static> {
    vk::PhysicalDeviceVulkan14Properties {
        dynamic_rendering_local_read_depth_stencil_attachments: TRUE,
        dynamic_rendering_local_read_multisampled_attachments: TRUE,
        ..Default::default()
    }
}

fn maintenance7() -> vk::PhysicalDeviceMaintenance7PropertiesKHR<'static> {
    vk::PhysicalDeviceMaintenance7PropertiesKHR {
        // Depth and stencil are stored in separate planes.
        separate_depth_stencil_attachment_access: TRUE,
        max_descriptor_set_total_uniform_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_total_storage_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_total_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_total_storage_buffers_dynamic: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_total_buffers_dynamic: MAX_DESCRIPTORS,
        ..Default::default()
    }
}

fn describe_extensions(properties: &mut Properties) {
    properties.compute_shader_derivatives.mesh_and_task_shader_derivatives = TRUE;
    properties.custom_border_color.max_custom_border_color_samplers = properties.limits().max_sampler_allocation_count;
    properties.discard_rectangles.max_discard_rectangles = 8;
    properties.extended_dynamic_state3.dynamic_primitive_topology_unrestricted = TRUE;
    properties.external_memory_host.min_imported_host_pointer_alignment = limits::IMPORT_ALIGNMENT;
    properties.graphics_pipeline_library.graphics_pipeline_library_fast_linking = TRUE;
    properties.graphics_pipeline_library.graphics_pipeline_library_independent_interpolation_decoration = TRUE;
    properties.legacy_vertex_attributes.native_unaligned_performance = TRUE;
    properties.line_rasterization.line_sub_pixel_precision_bits = limits::SUB_PIXEL_BITS;
    properties.maintenance5.depth_stencil_swizzle_one_support = TRUE;
    properties.maintenance5.polygon_mode_point_size = TRUE;
    properties.maintenance5.early_fragment_multisample_coverage_after_sample_counting = TRUE;
    properties.maintenance5.early_fragment_sample_mask_test_before_sample_counting = TRUE;
    properties.maintenance6.block_texel_view_compatible_multiple_layers = TRUE;
    properties.maintenance6.max_combined_image_sampler_descriptor_count = 1;
    properties.maintenance9.default_vertex_attribute_value = vk::DefaultVertexAttributeValueKHR::ZERO_ZERO_ZERO_ONE;
    properties.maintenance10.rgba4_opaque_black_swizzled = TRUE;
    properties.maintenance10.resolve_srgb_format_applies_transfer_function = TRUE;
    properties.maintenance10.resolve_srgb_format_supports_transfer_function_control = TRUE;
    properties.mesh_shader = mesh_shader();
    properties.multi_draw.max_multi_draw_count = 2048;
    properties.nested_command_buffer.max_command_buffer_nesting_level = limits::MAX_NESTING;
    properties.provoking_vertex.provoking_vertex_mode_per_pipeline = TRUE;
    properties.provoking_vertex.transform_feedback_preserves_triangle_fan_provoking_vertex = TRUE;
    properties.push_descriptor.max_push_descriptors = 32;
    properties.robustness2.robust_storage_buffer_access_size_alignment = 1;
    properties.robustness2.robust_uniform_buffer_access_size_alignment = 1;
    properties.shader_object.shader_binary_uuid = uuid();
    properties.shader_object.shader_binary_version = 1;
    properties.vertex_attribute_divisor.max_vertex_attrib_divisor = u32::MAX;
    properties.vertex_attribute_divisor.supports_non_zero_first_instance = TRUE;

    // Accesses are always checked, but one out of bounds is reported unless the application asked for robustness.
    properties.pipeline_robustness = vk::PhysicalDevicePipelineRobustnessPropertiesEXT {
        default_robustness_storage_buffers: vk::PipelineRobustnessBufferBehaviorEXT::DISABLED,
        default_robustness_uniform_buffers: vk::PipelineRobustnessBufferBehaviorEXT::DISABLED,
        default_robustness_vertex_inputs: vk::PipelineRobustnessBufferBehaviorEXT::DISABLED,
        default_robustness_images: vk::PipelineRobustnessImageBehaviorEXT::DISABLED,
        ..Default::default()
    };
    properties.blend_operation_advanced = vk::PhysicalDeviceBlendOperationAdvancedPropertiesEXT {
        advanced_blend_max_color_attachments: limits::MAX_COLOR_ATTACHMENTS,
        advanced_blend_independent_blend: TRUE,
        advanced_blend_non_premultiplied_src_color: TRUE,
        advanced_blend_non_premultiplied_dst_color: TRUE,
        advanced_blend_correlated_overlap: TRUE,
        advanced_blend_all_operations: TRUE,
        ..Default::default()
    };
    properties.sample_locations = vk::PhysicalDeviceSampleLocationsPropertiesEXT {
        sample_location_sample_counts: SAMPLE_COUNTS,
        max_sample_location_grid_size: vk::Extent2D { width: 1, height: 1 },
        sample_location_coordinate_range: [0.0, 15.0 / 16.0],
        sample_location_sub_pixel_bits: 4,
        variable_sample_locations: TRUE,
        ..Default::default()
    };
    properties.transform_feedback = vk::PhysicalDeviceTransformFeedbackPropertiesEXT {
        max_transform_feedback_streams: 4,
        max_transform_feedback_buffers: 4,
        max_transform_feedback_buffer_size: limits::MAX_TRANSFORM_FEEDBACK_SIZE,
        max_transform_feedback_stream_data_size: 512,
        max_transform_feedback_buffer_data_size: 512,
        max_transform_feedback_buffer_data_stride: 2048,
        transform_feedback_queries: TRUE,
        transform_feedback_streams_lines_triangles: TRUE,
        transform_feedback_rasterization_stream_select: TRUE,
        transform_feedback_draw: TRUE,
        ..Default::default()
    };
}

/// The alignments are the strictest that Vulkan allows, so a shader binding table that works here is portable.
fn describe_rays(properties: &mut Properties) {
    properties.acceleration_structure = vk::PhysicalDeviceAccelerationStructurePropertiesKHR {
        max_geometry_count: bvh::MAX_GEOMETRIES,
        max_instance_count: (1 << 24) - 1,
        max_primitive_count: bvh::MAX_PRIMITIVES,
        max_per_stage_descriptor_acceleration_structures: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_acceleration_structures: MAX_DESCRIPTORS,
        max_descriptor_set_acceleration_structures: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_acceleration_structures: MAX_DESCRIPTORS,
        min_acceleration_structure_scratch_offset_alignment: limits::MEMORY_ALIGNMENT as u32,
        ..Default::default()
    };
    properties.ray_tracing_pipeline = vk::PhysicalDeviceRayTracingPipelinePropertiesKHR {
        shader_group_handle_size: GROUP_HANDLE_BYTES as u32,
        max_ray_recursion_depth: 31,
        max_shader_group_stride: 4096,
        shader_group_base_alignment: limits::MEMORY_ALIGNMENT as u32,
        shader_group_handle_capture_replay_size: GROUP_HANDLE_BYTES as u32,
        max_ray_dispatch_invocation_count: 1 << 30,
        shader_group_handle_alignment: GROUP_HANDLE_BYTES as u32,
        max_ray_hit_attribute_size: 32,
        ..Default::default()
    };
}

fn mesh_shader() -> vk::PhysicalDeviceMeshShaderPropertiesEXT<'static> {
    let limits = limits::limits();
    let shared_bytes = limits.max_compute_shared_memory_size;
    let workgroup_count = [1 << 16; 3];
    let simd_lanes = lanes::BATCH as u32;
    vk::PhysicalDeviceMeshShaderPropertiesEXT {
        max_task_work_group_total_count: rasterizer::MAX_MESH_WORKGROUPS,
        max_task_work_group_count: workgroup_count,
        max_task_work_group_invocations: limits.max_compute_work_group_invocations,
        max_task_work_group_size: limits.max_compute_work_group_size,
        max_task_payload_size: shared_bytes / 4,
        max_task_shared_memory_size: shared_bytes / 2,
        max_task_payload_and_shared_memory_size: shared_bytes / 4 * 3,
        max_mesh_work_group_total_count: rasterizer::MAX_MESH_WORKGROUPS,
        max_mesh_work_group_count: workgroup_count,
        max_mesh_work_group_invocations: limits.max_compute_work_group_invocations,
        max_mesh_work_group_size: limits.max_compute_work_group_size,
        max_mesh_shared_memory_size: shared_bytes / 2,
        max_mesh_payload_and_shared_memory_size: shared_bytes / 4 * 3,
        max_mesh_output_memory_size: shared_bytes,
        max_mesh_payload_and_output_memory_size: shared_bytes + shared_bytes / 4,
        max_mesh_output_components: limits.max_vertex_output_components,
        max_mesh_output_vertices: spirv_interp::MAX_MESH_OUTPUTS,
        max_mesh_output_primitives: spirv_interp::MAX_MESH_OUTPUTS,
        max_mesh_output_layers: limits.max_framebuffer_layers,
        max_mesh_multiview_view_count: vulkan11().max_multiview_view_count,
        mesh_output_per_vertex_granularity: 1,
        mesh_output_per_primitive_granularity: 1,
        max_preferred_task_work_group_invocations: simd_lanes,
        max_preferred_mesh_work_group_invocations: simd_lanes,
        prefers_local_invocation_vertex_output: TRUE,
        prefers_local_invocation_primitive_output: TRUE,
        ..Default::default()
    }
}
