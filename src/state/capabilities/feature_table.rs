//! Every feature that the driver knows, grouped by the Vulkan structures that contain it.

use ash::vk::TaggedStructure;

use super::vk_ext as vk;

/// The location of one feature in one Vulkan structure. A promoted feature has several.
#[derive(Clone, Copy)]
pub struct FeatureMember {
    pub name: &'static str,
    /// The structure that carries the feature. Those of Vulkan 1.0 count as members of `VkPhysicalDeviceFeatures2`.
    pub structure: vk::StructureType,
    pub structure_size: usize,
    /// Bytes from the start of the structure to the feature's `VkBool32`.
    pub offset: usize,
    /// Selects the feature's field in [`Features`].
    pub(super) flag: fn(&mut Features) -> &mut bool,
}

/// Declares `Features` and `MEMBERS` from rows of `[structures] { features }`.
macro_rules! features {
    (core $core:tt $([$($structure:ident),+] $names:tt)*) => {
        features!(@struct $core $($names)*);

        pub(super) static MEMBERS: &[&[FeatureMember]] =
            &[features!(@core $core), $($(features!(@members $structure $names),)+)*];
    };
    (@struct $({ $($name:ident),+ $(,)? })*) => {
        /// One flag for each feature, whichever structure the application named it in.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct Features {
            $($(pub $name: bool,)+)*
        }
    };
    (@core { $($name:ident),+ $(,)? }) => {
        &[$(features!(@member PhysicalDeviceFeatures2 $name at features.$name)),+]
    };
    (@members $structure:ident { $($name:ident),+ $(,)? }) => {
        &[$(features!(@member $structure $name at $name)),+]
    };
    (@member $structure:ident $name:ident at $($path:tt)+) => {
        FeatureMember {
            name: stringify!($name),
            structure: vk::$structure::STRUCTURE_TYPE,
            structure_size: size_of::<vk::$structure>(),
            offset: std::mem::offset_of!(vk::$structure, $($path)+),
            flag: |features| &mut features.$name,
        }
    };
}

features! {
    core {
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
        shader_cull_distance, shader_float64, shader_int64, shader_int16, shader_resource_residency,
        shader_resource_min_lod, sparse_binding, sparse_residency_buffer, sparse_residency_image2_d,
        sparse_residency_image3_d, sparse_residency2_samples, sparse_residency4_samples, sparse_residency8_samples,
        sparse_residency16_samples, sparse_residency_aliased, variable_multisample_rate, inherited_queries,
    }

    // Vulkan 1.1
    [PhysicalDeviceVulkan11Features, PhysicalDevice16BitStorageFeatures] {
        storage_buffer16_bit_access, uniform_and_storage_buffer16_bit_access, storage_push_constant16,
        storage_input_output16,
    }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceMultiviewFeatures] {
        multiview, multiview_geometry_shader, multiview_tessellation_shader,
    }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceVariablePointersFeatures] {
        variable_pointers_storage_buffer, variable_pointers,
    }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceProtectedMemoryFeatures] { protected_memory }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceSamplerYcbcrConversionFeatures] { sampler_ycbcr_conversion }
    [PhysicalDeviceVulkan11Features, PhysicalDeviceShaderDrawParametersFeatures] { shader_draw_parameters }

    // Vulkan 1.2
    [PhysicalDeviceVulkan12Features, PhysicalDevice8BitStorageFeatures] {
        storage_buffer8_bit_access, uniform_and_storage_buffer8_bit_access, storage_push_constant8,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceShaderAtomicInt64Features] {
        shader_buffer_int64_atomics, shader_shared_int64_atomics,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceShaderFloat16Int8Features] { shader_float16, shader_int8 }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceDescriptorIndexingFeatures] {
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
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceScalarBlockLayoutFeatures] { scalar_block_layout }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceImagelessFramebufferFeatures] { imageless_framebuffer }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceUniformBufferStandardLayoutFeatures] {
        uniform_buffer_standard_layout,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceShaderSubgroupExtendedTypesFeatures] {
        shader_subgroup_extended_types,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceSeparateDepthStencilLayoutsFeatures] {
        separate_depth_stencil_layouts,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceHostQueryResetFeatures] { host_query_reset }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceTimelineSemaphoreFeatures] { timeline_semaphore }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceBufferDeviceAddressFeatures] {
        buffer_device_address, buffer_device_address_capture_replay, buffer_device_address_multi_device,
    }
    [PhysicalDeviceVulkan12Features, PhysicalDeviceVulkanMemoryModelFeatures] {
        vulkan_memory_model, vulkan_memory_model_device_scope, vulkan_memory_model_availability_visibility_chains,
    }
    [PhysicalDeviceVulkan12Features] {
        sampler_mirror_clamp_to_edge, draw_indirect_count, descriptor_indexing, sampler_filter_minmax,
        shader_output_viewport_index, shader_output_layer, subgroup_broadcast_dynamic_id,
    }

    // Vulkan 1.3
    [PhysicalDeviceVulkan13Features, PhysicalDeviceImageRobustnessFeatures] { robust_image_access }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceInlineUniformBlockFeatures] {
        inline_uniform_block, descriptor_binding_inline_uniform_block_update_after_bind,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDevicePipelineCreationCacheControlFeatures] {
        pipeline_creation_cache_control,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDevicePrivateDataFeatures] { private_data }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceShaderDemoteToHelperInvocationFeatures] {
        shader_demote_to_helper_invocation,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceShaderTerminateInvocationFeatures] { shader_terminate_invocation }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceSubgroupSizeControlFeatures] {
        subgroup_size_control, compute_full_subgroups,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceSynchronization2Features] { synchronization2 }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceTextureCompressionASTCHDRFeatures] { texture_compression_astc_hdr }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures] {
        shader_zero_initialize_workgroup_memory,
    }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceDynamicRenderingFeatures] { dynamic_rendering }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceShaderIntegerDotProductFeatures] { shader_integer_dot_product }
    [PhysicalDeviceVulkan13Features, PhysicalDeviceMaintenance4Features] { maintenance4 }

    // Extensions
    [PhysicalDevice4444FormatsFeaturesEXT] { format_a4r4g4b4, format_a4b4g4r4 }
    [PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT] { attachment_feedback_loop_dynamic_state }
    [PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT] { attachment_feedback_loop_layout }
    [PhysicalDeviceBlendOperationAdvancedFeaturesEXT] { advanced_blend_coherent_operations }
    [PhysicalDeviceBorderColorSwizzleFeaturesEXT] { border_color_swizzle, border_color_swizzle_from_image }
    [PhysicalDeviceColorWriteEnableFeaturesEXT] { color_write_enable }
    [PhysicalDeviceConditionalRenderingFeaturesEXT] { conditional_rendering, inherited_conditional_rendering }
    [PhysicalDeviceCustomBorderColorFeaturesEXT] { custom_border_colors, custom_border_color_without_format }
    [PhysicalDeviceDepthBiasControlFeaturesEXT] {
        depth_bias_control, least_representable_value_force_unorm_representation, float_representation,
        depth_bias_exact,
    }
    [PhysicalDeviceDepthClipControlFeaturesEXT] { depth_clip_control }
    [PhysicalDeviceDepthClipEnableFeaturesEXT] { depth_clip_enable }
    [PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR] { dynamic_rendering_local_read }
    [PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT] { dynamic_rendering_unused_attachments }
    [PhysicalDeviceExtendedDynamicState2FeaturesEXT] {
        extended_dynamic_state2, extended_dynamic_state2_logic_op, extended_dynamic_state2_patch_control_points,
    }
    [PhysicalDeviceExtendedDynamicState3FeaturesEXT] {
        extended_dynamic_state3_tessellation_domain_origin, extended_dynamic_state3_depth_clamp_enable,
        extended_dynamic_state3_polygon_mode, extended_dynamic_state3_rasterization_samples,
        extended_dynamic_state3_sample_mask, extended_dynamic_state3_alpha_to_coverage_enable,
        extended_dynamic_state3_alpha_to_one_enable, extended_dynamic_state3_logic_op_enable,
        extended_dynamic_state3_color_blend_enable, extended_dynamic_state3_color_blend_equation,
        extended_dynamic_state3_color_write_mask, extended_dynamic_state3_rasterization_stream,
        extended_dynamic_state3_conservative_rasterization_mode,
        extended_dynamic_state3_extra_primitive_overestimation_size, extended_dynamic_state3_depth_clip_enable,
        extended_dynamic_state3_sample_locations_enable, extended_dynamic_state3_color_blend_advanced,
        extended_dynamic_state3_provoking_vertex_mode, extended_dynamic_state3_line_rasterization_mode,
        extended_dynamic_state3_line_stipple_enable, extended_dynamic_state3_depth_clip_negative_one_to_one,
        extended_dynamic_state3_viewport_w_scaling_enable, extended_dynamic_state3_viewport_swizzle,
        extended_dynamic_state3_coverage_to_color_enable, extended_dynamic_state3_coverage_to_color_location,
        extended_dynamic_state3_coverage_modulation_mode, extended_dynamic_state3_coverage_modulation_table_enable,
        extended_dynamic_state3_coverage_modulation_table, extended_dynamic_state3_coverage_reduction_mode,
        extended_dynamic_state3_representative_fragment_test_enable, extended_dynamic_state3_shading_rate_image_enable,
    }
    [PhysicalDeviceExtendedDynamicStateFeaturesEXT] { extended_dynamic_state }
    [PhysicalDeviceGlobalPriorityQueryFeaturesKHR] { global_priority_query }
    [PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT] { graphics_pipeline_library }
    [PhysicalDeviceHostImageCopyFeaturesEXT] { host_image_copy }
    [PhysicalDeviceImage2DViewOf3DFeaturesEXT] { image2_d_view_of3_d, sampler2_d_view_of3_d }
    [PhysicalDeviceImageSlicedViewOf3DFeaturesEXT] { image_sliced_view_of3_d }
    [PhysicalDeviceIndexTypeUint8FeaturesKHR] { index_type_uint8 }
    [PhysicalDeviceLineRasterizationFeaturesKHR] {
        rectangular_lines, bresenham_lines, smooth_lines, stippled_rectangular_lines, stippled_bresenham_lines,
        stippled_smooth_lines,
    }
    [PhysicalDeviceMaintenance5FeaturesKHR] { maintenance5 }
    [PhysicalDeviceMaintenance6FeaturesKHR] { maintenance6 }
    [PhysicalDeviceMemoryPriorityFeaturesEXT] { memory_priority }
    [PhysicalDeviceMultiDrawFeaturesEXT] { multi_draw }
    [PhysicalDeviceMutableDescriptorTypeFeaturesEXT] { mutable_descriptor_type }
    [PhysicalDeviceNestedCommandBufferFeaturesEXT] {
        nested_command_buffer, nested_command_buffer_rendering, nested_command_buffer_simultaneous_use,
    }
    [PhysicalDeviceNonSeamlessCubeMapFeaturesEXT] { non_seamless_cube_map }
    [PhysicalDevicePageableDeviceLocalMemoryFeaturesEXT] { pageable_device_local_memory }
    [PhysicalDevicePipelineRobustnessFeaturesEXT] { pipeline_robustness }
    [PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT] {
        primitive_topology_list_restart, primitive_topology_patch_list_restart,
    }
    [PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT] {
        primitives_generated_query, primitives_generated_query_with_rasterizer_discard,
        primitives_generated_query_with_non_zero_streams,
    }
    [PhysicalDeviceProvokingVertexFeaturesEXT] { provoking_vertex_last, transform_feedback_preserves_provoking_vertex }
    [PhysicalDeviceRasterizationOrderAttachmentAccessFeaturesEXT] {
        rasterization_order_color_attachment_access, rasterization_order_depth_attachment_access,
        rasterization_order_stencil_attachment_access,
    }
    [PhysicalDeviceRobustness2FeaturesEXT] { robust_buffer_access2, robust_image_access2, null_descriptor }
    [PhysicalDeviceShaderAtomicFloat2FeaturesEXT] {
        shader_buffer_float16_atomics, shader_buffer_float16_atomic_add, shader_buffer_float16_atomic_min_max,
        shader_buffer_float32_atomic_min_max, shader_buffer_float64_atomic_min_max, shader_shared_float16_atomics,
        shader_shared_float16_atomic_add, shader_shared_float16_atomic_min_max, shader_shared_float32_atomic_min_max,
        shader_shared_float64_atomic_min_max, shader_image_float32_atomic_min_max, sparse_image_float32_atomic_min_max,
    }
    [PhysicalDeviceShaderAtomicFloatFeaturesEXT] {
        shader_buffer_float32_atomics, shader_buffer_float32_atomic_add, shader_buffer_float64_atomics,
        shader_buffer_float64_atomic_add, shader_shared_float32_atomics, shader_shared_float32_atomic_add,
        shader_shared_float64_atomics, shader_shared_float64_atomic_add, shader_image_float32_atomics,
        shader_image_float32_atomic_add, sparse_image_float32_atomics, sparse_image_float32_atomic_add,
    }
    [PhysicalDeviceShaderClockFeaturesKHR] { shader_subgroup_clock, shader_device_clock }
    [PhysicalDeviceShaderExpectAssumeFeaturesKHR] { shader_expect_assume }
    [PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR] { shader_maximal_reconvergence }
    [PhysicalDeviceShaderObjectFeaturesEXT] { shader_object }
    [PhysicalDeviceShaderSubgroupRotateFeaturesKHR] { shader_subgroup_rotate, shader_subgroup_rotate_clustered }
    [PhysicalDeviceSwapchainMaintenance1FeaturesEXT] { swapchain_maintenance1 }
    [PhysicalDeviceTexelBufferAlignmentFeaturesEXT] { texel_buffer_alignment }
    [PhysicalDeviceTransformFeedbackFeaturesEXT] { transform_feedback, geometry_streams }
    [PhysicalDeviceVertexAttributeDivisorFeaturesKHR] {
        vertex_attribute_instance_rate_divisor, vertex_attribute_instance_rate_zero_divisor,
    }
    [PhysicalDeviceVertexInputDynamicStateFeaturesEXT] { vertex_input_dynamic_state }
    [PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT] { ycbcr2plane444_formats }
    [PhysicalDeviceYcbcrImageArraysFeaturesEXT] { ycbcr_image_arrays }

    // Extensions that need another driver to execute them (pass-through mode), and that draw-time validation checks
    [PhysicalDeviceCornerSampledImageFeaturesNV] { corner_sampled_image }
    [PhysicalDeviceCoverageReductionModeFeaturesNV] { coverage_reduction_mode }
    [PhysicalDeviceCubicClampFeaturesQCOM] { cubic_range_clamp }
    [PhysicalDeviceCubicWeightsFeaturesQCOM] { selectable_cubic_weights }
    [PhysicalDeviceDescriptorBufferFeaturesEXT] {
        descriptor_buffer, descriptor_buffer_capture_replay, descriptor_buffer_image_layout_ignored,
        descriptor_buffer_push_descriptors,
    }
    [PhysicalDeviceExclusiveScissorFeaturesNV] { exclusive_scissor }
    [PhysicalDeviceExternalFormatResolveFeaturesANDROID] { external_format_resolve }
    [PhysicalDeviceFragmentDensityMapFeaturesEXT] {
        fragment_density_map, fragment_density_map_dynamic, fragment_density_map_non_subsampled_images,
    }
    [PhysicalDeviceFragmentShadingRateFeaturesKHR] {
        pipeline_fragment_shading_rate, primitive_fragment_shading_rate, attachment_fragment_shading_rate,
    }
    [PhysicalDeviceImageProcessing2FeaturesQCOM] { texture_block_match2 }
    [PhysicalDeviceImageProcessingFeaturesQCOM] { texture_sample_weighted, texture_box_filter, texture_block_match }
    [PhysicalDeviceInheritedViewportScissorFeaturesNV] { inherited_viewport_scissor2_d }
    [PhysicalDeviceLegacyDitheringFeaturesEXT] { legacy_dithering }
    [PhysicalDeviceLegacyVertexAttributesFeaturesEXT] { legacy_vertex_attributes }
    [PhysicalDeviceLinearColorAttachmentFeaturesNV] { linear_color_attachment }
    [PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT] { multisampled_render_to_single_sampled }
    [PhysicalDevicePipelineProtectedAccessFeaturesEXT] { pipeline_protected_access }
    [PhysicalDeviceRayQueryFeaturesKHR] { ray_query }
    [PhysicalDeviceRepresentativeFragmentTestFeaturesNV] { representative_fragment_test }
    [PhysicalDeviceShaderImageAtomicInt64FeaturesEXT] { shader_image_int64_atomics, sparse_image_int64_atomics }
    [PhysicalDeviceShaderTileImageFeaturesEXT] {
        shader_tile_image_color_read_access, shader_tile_image_depth_read_access, shader_tile_image_stencil_read_access,
    }
    [PhysicalDeviceShadingRateImageFeaturesNV] { shading_rate_image, shading_rate_coarse_sample_order }
    [PhysicalDeviceMeshShaderFeaturesEXT, PhysicalDeviceMeshShaderFeaturesNV] { task_shader, mesh_shader }
    [PhysicalDeviceMeshShaderFeaturesEXT] {
        multiview_mesh_shader, primitive_fragment_shading_rate_mesh_shader, mesh_shader_queries,
    }
}
