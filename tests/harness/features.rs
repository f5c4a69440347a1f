//! The feature structures of the core versions and of the extensions that tests use, gathered in one struct.

use std::ffi::CStr;

use registry::vk;

/// Defines `Features`. Each row is `field: FeatureStructure = the extension that provides it`.
macro_rules! features {
    ($($field:ident: $structure:ident = $extension:expr,)*) => {
        /// The features to enable. A structure is ignored unless its Vulkan version or its extension is enabled.
        #[derive(Clone, Copy, Default)]
        pub struct Features {
            pub core: vk::PhysicalDeviceFeatures,
            /// This, `v12` and `v13` are the features of Vulkan 1.1, 1.2 and 1.3.
            pub v11: vk::PhysicalDeviceVulkan11Features<'static>,
            pub v12: vk::PhysicalDeviceVulkan12Features<'static>,
            pub v13: vk::PhysicalDeviceVulkan13Features<'static>,
            $(pub $field: vk::$structure<'static>,)*
        }

        impl Features {
            /// Links the structures that apply into a `pNext` chain, which is valid until `self` moves.
            pub(crate) fn chain(&mut self, version: u32, extensions: &[&CStr]) -> vk::PhysicalDeviceFeatures2<'_> {
                let mut chain = vk::PhysicalDeviceFeatures2::default().features(self.core);
                macro_rules! link {
                    ($features:expr, $applies:expr) => {
                        $features.p_next = std::ptr::null_mut();
                        if $applies {
                            chain = chain.push_next(&mut $features);
                        }
                    };
                }
                link!(self.v11, version >= vk::API_VERSION_1_2);
                link!(self.v12, version >= vk::API_VERSION_1_2);
                link!(self.v13, version >= vk::API_VERSION_1_3);
                $(link!(self.$field, extensions.contains(&$extension));)*
                chain
            }
        }
    };
}

features! {
    robustness2: PhysicalDeviceRobustness2FeaturesEXT = ash::ext::robustness2::NAME,
    shader_object: PhysicalDeviceShaderObjectFeaturesEXT = ash::ext::shader_object::NAME,
    dynamic_state2: PhysicalDeviceExtendedDynamicState2FeaturesEXT = ash::ext::extended_dynamic_state2::NAME,
    dynamic_state3: PhysicalDeviceExtendedDynamicState3FeaturesEXT = ash::ext::extended_dynamic_state3::NAME,
    vertex_input: PhysicalDeviceVertexInputDynamicStateFeaturesEXT = ash::ext::vertex_input_dynamic_state::NAME,
    color_write: PhysicalDeviceColorWriteEnableFeaturesEXT = ash::ext::color_write_enable::NAME,
    unused_attachments: PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT = ash::ext::dynamic_rendering_unused_attachments::NAME,
    local_read: PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR = ash::khr::dynamic_rendering_local_read::NAME,
    feedback_loop: PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT = ash::ext::attachment_feedback_loop_layout::NAME,
    dynamic_feedback_loop: PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT = ash::ext::attachment_feedback_loop_dynamic_state::NAME,
    maintenance5: PhysicalDeviceMaintenance5FeaturesKHR = ash::khr::maintenance5::NAME,
    maintenance6: PhysicalDeviceMaintenance6FeaturesKHR = ash::khr::maintenance6::NAME,
    divisor: PhysicalDeviceVertexAttributeDivisorFeaturesKHR = ash::khr::vertex_attribute_divisor::NAME,
    pipeline_library: PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT = ash::ext::graphics_pipeline_library::NAME,
    line_rasterization: PhysicalDeviceLineRasterizationFeaturesKHR = ash::ext::line_rasterization::NAME,
    provoking_vertex: PhysicalDeviceProvokingVertexFeaturesEXT = ash::ext::provoking_vertex::NAME,
    custom_border_color: PhysicalDeviceCustomBorderColorFeaturesEXT = ash::ext::custom_border_color::NAME,
    depth_clip: PhysicalDeviceDepthClipEnableFeaturesEXT = ash::ext::depth_clip_enable::NAME,
    depth_clip_control: PhysicalDeviceDepthClipControlFeaturesEXT = ash::ext::depth_clip_control::NAME,
    host_image_copy: PhysicalDeviceHostImageCopyFeaturesEXT = ash::ext::host_image_copy::NAME,
    transform_feedback: PhysicalDeviceTransformFeedbackFeaturesEXT = ash::ext::transform_feedback::NAME,
    conditional_rendering: PhysicalDeviceConditionalRenderingFeaturesEXT = ash::ext::conditional_rendering::NAME,
    multi_draw: PhysicalDeviceMultiDrawFeaturesEXT = ash::ext::multi_draw::NAME,
    list_restart: PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT = ash::ext::primitive_topology_list_restart::NAME,
    index_u8: PhysicalDeviceIndexTypeUint8FeaturesKHR = ash::ext::index_type_uint8::NAME,
    primitives_generated: PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT = ash::ext::primitives_generated_query::NAME,
    advanced_blend: PhysicalDeviceBlendOperationAdvancedFeaturesEXT = ash::ext::blend_operation_advanced::NAME,
    depth_bias_control: PhysicalDeviceDepthBiasControlFeaturesEXT = ash::ext::depth_bias_control::NAME,
    interlock: PhysicalDeviceFragmentShaderInterlockFeaturesEXT = ash::ext::fragment_shader_interlock::NAME,
    mesh: PhysicalDeviceMeshShaderFeaturesEXT = ash::ext::mesh_shader::NAME,
    shading_rate: PhysicalDeviceFragmentShadingRateFeaturesKHR = ash::khr::fragment_shading_rate::NAME,
    shading_rate_image: PhysicalDeviceShadingRateImageFeaturesNV = ash::nv::shading_rate_image::NAME,
    exclusive_scissor: PhysicalDeviceExclusiveScissorFeaturesNV = ash::nv::scissor_exclusive::NAME,
    representative_test: PhysicalDeviceRepresentativeFragmentTestFeaturesNV = ash::nv::representative_fragment_test::NAME,
    coverage_reduction: PhysicalDeviceCoverageReductionModeFeaturesNV = ash::nv::coverage_reduction_mode::NAME,
    single_sampled: PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT = ash::ext::multisampled_render_to_single_sampled::NAME,
    acceleration_structure: PhysicalDeviceAccelerationStructureFeaturesKHR = ash::khr::acceleration_structure::NAME,
    ray_maintenance1: PhysicalDeviceRayTracingMaintenance1FeaturesKHR = ash::khr::ray_tracing_maintenance1::NAME,
    group_handles: PhysicalDevicePipelineLibraryGroupHandlesFeaturesEXT = ash::ext::pipeline_library_group_handles::NAME,
    ray_query: PhysicalDeviceRayQueryFeaturesKHR = ash::khr::ray_query::NAME,
    ray_tracing: PhysicalDeviceRayTracingPipelineFeaturesKHR = ash::khr::ray_tracing_pipeline::NAME,
    tile_image: PhysicalDeviceShaderTileImageFeaturesEXT = ash::ext::shader_tile_image::NAME,
    image_processing: PhysicalDeviceImageProcessingFeaturesQCOM = ash::qcom::image_processing::NAME,
    image_processing2: PhysicalDeviceImageProcessing2FeaturesQCOM = ash::qcom::image_processing2::NAME,
    cubic_clamp: PhysicalDeviceCubicClampFeaturesQCOM = ash::qcom::filter_cubic_clamp::NAME,
    float_controls2: PhysicalDeviceShaderFloatControls2FeaturesKHR = registry::khr::shader_float_controls2::NAME,
    reconvergence: PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR = registry::khr::shader_maximal_reconvergence::NAME,
    quad_control: PhysicalDeviceShaderQuadControlFeaturesKHR = registry::khr::shader_quad_control::NAME,
    relaxed_instructions: PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR = registry::khr::shader_relaxed_extended_instruction::NAME,
    replicated_composites: PhysicalDeviceShaderReplicatedCompositesFeaturesEXT = registry::ext::shader_replicated_composites::NAME,
    workgroup_layout: PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR = registry::khr::workgroup_memory_explicit_layout::NAME,
    compute_derivatives: PhysicalDeviceComputeShaderDerivativesFeaturesKHR = registry::khr::compute_shader_derivatives::NAME,
    min_lod: PhysicalDeviceImageViewMinLodFeaturesEXT = registry::ext::image_view_min_lod::NAME,
    tile_shading: PhysicalDeviceTileShadingFeaturesQCOM = registry::qcom::tile_shading::NAME,
    tile_memory: PhysicalDeviceTileMemoryHeapFeaturesQCOM = registry::qcom::tile_memory_heap::NAME,
    per_view_viewports: PhysicalDeviceMultiviewPerViewViewportsFeaturesQCOM = registry::qcom::multiview_per_view_viewports::NAME,
    clamp_control: PhysicalDeviceDepthClampControlFeaturesEXT = registry::ext::depth_clamp_control::NAME,
    descriptor_heap: PhysicalDeviceDescriptorHeapFeaturesEXT = registry::ext::descriptor_heap::NAME,
    attribute_robustness: PhysicalDeviceVertexAttributeRobustnessFeaturesEXT = registry::ext::vertex_attribute_robustness::NAME,
    inheritance: PhysicalDeviceCommandBufferInheritanceFeaturesNV = registry::nv::command_buffer_inheritance::NAME,
    clock: PhysicalDeviceShaderClockFeaturesKHR = ash::khr::shader_clock::NAME,
    subgroup_rotate: PhysicalDeviceShaderSubgroupRotateFeaturesKHR = ash::khr::shader_subgroup_rotate::NAME,
    expect_assume: PhysicalDeviceShaderExpectAssumeFeaturesKHR = ash::khr::shader_expect_assume::NAME,
    atomic_float2: PhysicalDeviceShaderAtomicFloat2FeaturesEXT = ash::ext::shader_atomic_float2::NAME,
    atomic_float: PhysicalDeviceShaderAtomicFloatFeaturesEXT = ash::ext::shader_atomic_float::NAME,
    image_atomic_int64: PhysicalDeviceShaderImageAtomicInt64FeaturesEXT = ash::ext::shader_image_atomic_int64::NAME,
}

impl Features {
    /// Robustness makes out-of-bounds accesses legal, which would hide them, so tests have to opt in.
    pub(crate) fn disable_robustness(&mut self) {
        self.core.robust_buffer_access = vk::FALSE;
        self.v13.robust_image_access = vk::FALSE;
        self.robustness2 = Default::default();
    }
}
