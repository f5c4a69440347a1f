//! The device extensions of the CPU back end.

use crate::registry::{self, vk};

macro_rules! extension_properties {
    ($($vendor:ident::$extension:ident),+ $(,)?) => {
        vec![$(describe(registry::$vendor::$extension::NAME, registry::$vendor::$extension::SPEC_VERSION)),+]
    };
}

fn describe(name: &std::ffi::CStr, version: u32) -> vk::ExtensionProperties {
    vk::ExtensionProperties::default().spec_version(version).extension_name(name).expect("Vulkan's names fit")
}

pub fn extensions() -> Vec<vk::ExtensionProperties> {
    let mut extensions = portable_extensions();
    if platform::descriptors::ARE_SUPPORTED {
        extensions.extend(extension_properties![
            khr::external_fence_fd,
            khr::external_memory_fd,
            khr::external_semaphore_fd
        ]);
    }
    extensions
}

/// Those that every operating system gets.
fn portable_extensions() -> Vec<vk::ExtensionProperties> {
    extension_properties! {
        // Promoted to Vulkan 1.1. Programs still look for promoted extensions by name.
        khr::_16bit_storage, khr::bind_memory2, khr::dedicated_allocation, khr::descriptor_update_template,
        khr::device_group, khr::external_fence, khr::external_memory, khr::external_semaphore,
        khr::get_memory_requirements2, khr::maintenance1, khr::maintenance2, khr::maintenance3, khr::multiview,
        khr::relaxed_block_layout, khr::sampler_ycbcr_conversion, khr::shader_draw_parameters,
        khr::storage_buffer_storage_class, khr::variable_pointers,

        // Promoted to Vulkan 1.2
        ext::descriptor_indexing, ext::host_query_reset, ext::sampler_filter_minmax, ext::scalar_block_layout,
        ext::separate_stencil_usage, ext::shader_viewport_index_layer, khr::_8bit_storage, khr::buffer_device_address,
        khr::create_renderpass2, khr::depth_stencil_resolve, khr::draw_indirect_count, khr::driver_properties,
        khr::image_format_list, khr::imageless_framebuffer, khr::sampler_mirror_clamp_to_edge,
        khr::separate_depth_stencil_layouts, khr::shader_atomic_int64, khr::shader_float16_int8,
        khr::shader_float_controls, khr::shader_subgroup_extended_types, khr::spirv_1_4, khr::timeline_semaphore,
        khr::uniform_buffer_standard_layout, khr::vulkan_memory_model,

        // Promoted to Vulkan 1.3
        ext::_4444_formats, ext::extended_dynamic_state, ext::extended_dynamic_state2, ext::image_robustness,
        ext::inline_uniform_block, ext::pipeline_creation_cache_control, ext::pipeline_creation_feedback,
        ext::private_data, ext::shader_demote_to_helper_invocation, ext::subgroup_size_control,
        ext::texel_buffer_alignment, ext::tooling_info, khr::copy_commands2, khr::dynamic_rendering,
        khr::format_feature_flags2, khr::maintenance4, khr::shader_integer_dot_product, khr::shader_non_semantic_info,
        khr::shader_terminate_invocation, khr::synchronization2, khr::zero_initialize_workgroup_memory,

        // Promoted to Vulkan 1.4. The others are under their topics.
        ext::pipeline_protected_access,

        // Maintenance, descriptors and layouts
        ext::legacy_vertex_attributes, ext::mutable_descriptor_type, ext::zero_initialize_device_memory,
        khr::maintenance7, khr::maintenance8, khr::maintenance9, khr::maintenance10, khr::robustness2,
        khr::unified_image_layouts,

        // State
        ext::color_write_enable, ext::extended_dynamic_state3, ext::graphics_pipeline_library, ext::shader_object,
        ext::vertex_input_dynamic_state, khr::pipeline_library, khr::push_descriptor,

        // Drawing
        ext::conditional_rendering, ext::depth_clip_control, ext::depth_clip_enable, ext::depth_range_unrestricted,
        ext::discard_rectangles, ext::index_type_uint8, ext::line_rasterization, ext::multi_draw,
        ext::primitive_topology_list_restart, ext::primitives_generated_query, ext::provoking_vertex,
        ext::sample_locations, ext::transform_feedback, ext::vertex_attribute_divisor, khr::index_type_uint8,
        khr::line_rasterization, khr::vertex_attribute_divisor,

        // Rasterization and blending
        arm::rasterization_order_attachment_access, ext::blend_operation_advanced, ext::depth_bias_control,
        ext::fragment_shader_interlock, ext::multisampled_render_to_single_sampled, ext::post_depth_coverage,

        ext::mesh_shader,
        // Attachments
        ext::attachment_feedback_loop_dynamic_state, ext::attachment_feedback_loop_layout,
        ext::dynamic_rendering_unused_attachments, ext::load_store_op_none, ext::rasterization_order_attachment_access,
        khr::dynamic_rendering_local_read, khr::load_store_op_none,

        // Resources
        ext::border_color_swizzle, ext::custom_border_color, ext::external_memory_host, ext::host_image_copy,
        ext::image_2d_view_of_3d, ext::image_sliced_view_of_3d, ext::memory_budget, ext::memory_priority,
        ext::non_seamless_cube_map, ext::pageable_device_local_memory, ext::pipeline_robustness,
        ext::queue_family_foreign, ext::robustness2, ext::ycbcr_2plane_444_formats, ext::ycbcr_image_arrays,
        khr::map_memory2,

        // Shaders
        ext::shader_atomic_float, ext::shader_atomic_float2, ext::shader_stencil_export, ext::shader_subgroup_ballot,
        ext::shader_subgroup_vote, google::decorate_string, google::hlsl_functionality1, google::user_type,
        khr::shader_clock, khr::shader_expect_assume, khr::shader_subgroup_rotate,
        ext::image_view_min_lod, ext::shader_image_atomic_int64, ext::shader_replicated_composites,
        khr::compute_shader_derivatives, khr::shader_float_controls2, khr::shader_maximal_reconvergence,
        khr::shader_quad_control, khr::shader_relaxed_extended_instruction, khr::shader_subgroup_uniform_control_flow,
        khr::workgroup_memory_explicit_layout,

        // Rays
        ext::pipeline_library_group_handles, khr::acceleration_structure, khr::deferred_host_operations, khr::ray_query,
        khr::ray_tracing_maintenance1, khr::ray_tracing_pipeline, khr::ray_tracing_position_fetch,

        // Presentation
        ext::hdr_metadata, ext::swapchain_maintenance1, khr::incremental_present, khr::swapchain,
        khr::swapchain_maintenance1, khr::swapchain_mutable_format,

        // The rest
        ext::calibrated_timestamps, ext::global_priority, ext::global_priority_query, ext::nested_command_buffer,
        khr::calibrated_timestamps, khr::global_priority, khr::maintenance5, khr::maintenance6,
        ext::debug_marker,
    }
}
