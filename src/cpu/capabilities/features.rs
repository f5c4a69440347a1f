//! The features of the CPU device.

use crate::state::capabilities::Features;

/// A `Features` with exactly these features enabled.
macro_rules! features {
    ($($feature:ident),+ $(,)?) => {
        Features { $($feature: true,)+ ..Features::default() }
    };
}

pub fn features() -> Features {
    features! {
        // Vulkan 1.0
        robust_buffer_access, full_draw_index_uint32, image_cube_array, independent_blend, geometry_shader,
        tessellation_shader, sample_rate_shading, dual_src_blend, logic_op, multi_draw_indirect,
        draw_indirect_first_instance, depth_clamp, depth_bias_clamp, fill_mode_non_solid, depth_bounds, wide_lines,
        large_points, alpha_to_one, multi_viewport, sampler_anisotropy, texture_compression_etc2,
        texture_compression_astc_ldr, texture_compression_bc, occlusion_query_precise, pipeline_statistics_query,
        vertex_pipeline_stores_and_atomics, fragment_stores_and_atomics, shader_tessellation_and_geometry_point_size,
        shader_image_gather_extended, shader_storage_image_extended_formats, shader_storage_image_multisample,
        shader_storage_image_read_without_format, shader_storage_image_write_without_format,
        shader_uniform_buffer_array_dynamic_indexing, shader_sampled_image_array_dynamic_indexing,
        shader_storage_buffer_array_dynamic_indexing, shader_storage_image_array_dynamic_indexing, shader_clip_distance,
        shader_cull_distance, shader_float64, shader_int64, shader_int16, shader_resource_min_lod,
        variable_multisample_rate, inherited_queries,

        // Vulkan 1.1
        storage_buffer16_bit_access, uniform_and_storage_buffer16_bit_access, storage_push_constant16,
        storage_input_output16, multiview, multiview_geometry_shader, multiview_tessellation_shader,
        variable_pointers_storage_buffer, variable_pointers, sampler_ycbcr_conversion, shader_draw_parameters,

        // Vulkan 1.2
        sampler_mirror_clamp_to_edge, draw_indirect_count, storage_buffer8_bit_access,
        uniform_and_storage_buffer8_bit_access, storage_push_constant8, shader_buffer_int64_atomics,
        shader_shared_int64_atomics, shader_float16, shader_int8, descriptor_indexing,
        shader_input_attachment_array_dynamic_indexing, shader_uniform_texel_buffer_array_dynamic_indexing,
        shader_storage_texel_buffer_array_dynamic_indexing, shader_uniform_buffer_array_non_uniform_indexing,
        shader_sampled_image_array_non_uniform_indexing, shader_storage_buffer_array_non_uniform_indexing,
        shader_storage_image_array_non_uniform_indexing, shader_input_attachment_array_non_uniform_indexing,
        shader_uniform_texel_buffer_array_non_uniform_indexing, shader_storage_texel_buffer_array_non_uniform_indexing,
        descriptor_binding_uniform_buffer_update_after_bind, descriptor_binding_sampled_image_update_after_bind,
        descriptor_binding_storage_image_update_after_bind, descriptor_binding_storage_buffer_update_after_bind,
        descriptor_binding_uniform_texel_buffer_update_after_bind,
        descriptor_binding_storage_texel_buffer_update_after_bind, descriptor_binding_update_unused_while_pending,
        descriptor_binding_partially_bound, descriptor_binding_variable_descriptor_count, runtime_descriptor_array,
        sampler_filter_minmax, scalar_block_layout, imageless_framebuffer, uniform_buffer_standard_layout,
        shader_subgroup_extended_types, separate_depth_stencil_layouts, host_query_reset, timeline_semaphore,
        buffer_device_address, vulkan_memory_model, vulkan_memory_model_device_scope,
        vulkan_memory_model_availability_visibility_chains, shader_output_viewport_index, shader_output_layer,
        subgroup_broadcast_dynamic_id,

        // Vulkan 1.3
        robust_image_access, inline_uniform_block, descriptor_binding_inline_uniform_block_update_after_bind,
        pipeline_creation_cache_control, private_data, shader_demote_to_helper_invocation, shader_terminate_invocation,
        subgroup_size_control, compute_full_subgroups, synchronization2, shader_zero_initialize_workgroup_memory,
        dynamic_rendering, shader_integer_dot_product, maintenance4,

        // Vulkan 1.4. The others are under the topics of their extensions.
        pipeline_protected_access, push_descriptor,

        // Extensions: maintenance, descriptors and layouts
        maintenance7, maintenance8, maintenance9, maintenance10, legacy_vertex_attributes, mutable_descriptor_type,
        unified_image_layouts, zero_initialize_device_memory,

        // Extensions: state
        extended_dynamic_state, extended_dynamic_state2, extended_dynamic_state2_logic_op,
        extended_dynamic_state2_patch_control_points, extended_dynamic_state3_tessellation_domain_origin,
        extended_dynamic_state3_depth_clamp_enable, extended_dynamic_state3_polygon_mode,
        extended_dynamic_state3_rasterization_samples, extended_dynamic_state3_sample_mask,
        extended_dynamic_state3_alpha_to_coverage_enable, extended_dynamic_state3_alpha_to_one_enable,
        extended_dynamic_state3_logic_op_enable, extended_dynamic_state3_color_blend_enable,
        extended_dynamic_state3_color_blend_equation, extended_dynamic_state3_color_write_mask,
        extended_dynamic_state3_depth_clip_enable, extended_dynamic_state3_sample_locations_enable,
        extended_dynamic_state3_provoking_vertex_mode, extended_dynamic_state3_line_rasterization_mode,
        extended_dynamic_state3_line_stipple_enable, extended_dynamic_state3_depth_clip_negative_one_to_one,
        vertex_input_dynamic_state, color_write_enable, graphics_pipeline_library, shader_object,

        // Extensions: drawing
        multi_draw, conditional_rendering, inherited_conditional_rendering, vertex_attribute_instance_rate_divisor,
        vertex_attribute_instance_rate_zero_divisor, index_type_uint8, primitive_topology_list_restart,
        primitive_topology_patch_list_restart, transform_feedback, geometry_streams, primitives_generated_query,
        primitives_generated_query_with_rasterizer_discard, primitives_generated_query_with_non_zero_streams,
        depth_clip_enable, depth_clip_control, provoking_vertex_last, transform_feedback_preserves_provoking_vertex,
        rectangular_lines, bresenham_lines, smooth_lines, stippled_rectangular_lines, stippled_bresenham_lines,
        stippled_smooth_lines,

        // Extensions: rasterization and blending
        advanced_blend_coherent_operations, extended_dynamic_state3_color_blend_advanced,
        extended_dynamic_state3_rasterization_stream, depth_bias_control, depth_bias_exact, float_representation,
        least_representable_value_force_unorm_representation, fragment_shader_sample_interlock,
        fragment_shader_pixel_interlock, multisampled_render_to_single_sampled,

        task_shader, mesh_shader, multiview_mesh_shader, mesh_shader_queries,
        // Extensions: attachments
        attachment_feedback_loop_layout, attachment_feedback_loop_dynamic_state, dynamic_rendering_unused_attachments,
        dynamic_rendering_local_read, rasterization_order_color_attachment_access,
        rasterization_order_depth_attachment_access, rasterization_order_stencil_attachment_access,

        // Extensions: resources
        ycbcr2plane444_formats, ycbcr_image_arrays, format_a4r4g4b4, format_a4b4g4r4, custom_border_colors,
        custom_border_color_without_format, border_color_swizzle, border_color_swizzle_from_image, host_image_copy,
        image2_d_view_of3_d, sampler2_d_view_of3_d, image_sliced_view_of3_d, non_seamless_cube_map,
        texel_buffer_alignment, memory_priority, pageable_device_local_memory, robust_buffer_access2,
        robust_image_access2, null_descriptor, pipeline_robustness,

        // Extensions: shaders
        shader_expect_assume, shader_buffer_float32_atomics, shader_buffer_float32_atomic_add,
        shader_shared_float32_atomics, shader_shared_float32_atomic_add, shader_image_float32_atomics,
        shader_image_float32_atomic_add, shader_buffer_float32_atomic_min_max, shader_shared_float32_atomic_min_max,
        shader_image_float32_atomic_min_max, shader_subgroup_rotate, shader_subgroup_rotate_clustered,
        shader_subgroup_clock, shader_device_clock, shader_float_controls2, shader_maximal_reconvergence,
        shader_subgroup_uniform_control_flow, shader_quad_control, shader_relaxed_extended_instruction,
        shader_replicated_composites, workgroup_memory_explicit_layout,
        workgroup_memory_explicit_layout_scalar_block_layout, workgroup_memory_explicit_layout8_bit_access,
        workgroup_memory_explicit_layout16_bit_access, compute_derivative_group_quads, compute_derivative_group_linear,
        shader_image_int64_atomics, min_lod,

        // Extensions: rays
        acceleration_structure, acceleration_structure_indirect_build,
        descriptor_binding_acceleration_structure_update_after_bind, ray_query, ray_tracing_pipeline,
        ray_tracing_pipeline_trace_rays_indirect, ray_traversal_primitive_culling, ray_tracing_maintenance1,
        ray_tracing_pipeline_trace_rays_indirect2, ray_tracing_position_fetch, pipeline_library_group_handles,

        // Extensions: the rest
        maintenance5, maintenance6, global_priority_query, nested_command_buffer, nested_command_buffer_rendering,
        nested_command_buffer_simultaneous_use, swapchain_maintenance1,
    }
}
