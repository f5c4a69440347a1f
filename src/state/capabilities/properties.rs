//! A device's limits and other properties, and where each Vulkan property structure lies within [`Properties`].

use std::mem::offset_of;

use ash::vk::{self, TaggedStructure};

/// The byte range of [`Properties`] that holds one Vulkan structure, without its `sType` and `pNext`.
#[derive(Clone, Copy, Debug)]
pub struct PropertyBlock {
    pub structure: vk::StructureType,
    pub offset: usize,
    pub size: usize,
    /// The suffix of the extension that defines the structure (`mesh_shader`), or the core version (`vulkan11`).
    pub topic: &'static str,
}

impl PropertyBlock {
    /// The size of `sType` and `pNext`.
    pub const HEADER: usize = size_of::<vk::BaseOutStructure>();

    const fn new<T: TaggedStructure>(topic: &'static str, offset: usize) -> Self {
        Self { structure: T::STRUCTURE_TYPE, offset, size: size_of::<T>() - Self::HEADER, topic }
    }

    pub fn find(structure: vk::StructureType) -> Option<Self> {
        Self::all().find(|block| block.structure == structure)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        STORED_STRUCTURES.iter().chain(PROMOTED_STRUCTURES).copied()
    }
}

macro_rules! properties {
    ($($field:ident: $structure:ident,)+) => {
        /// Structures of unsupported extensions are zeroed.
        #[derive(Clone, Debug, Default)]
        pub struct Properties {
            pub core: vk::PhysicalDeviceProperties,
            $(pub $field: vk::$structure<'static>,)+
        }

        static STORED_STRUCTURES: &[PropertyBlock] =
            &[$(PropertyBlock::new::<vk::$structure>(
            stringify!($field),
            offset_of!(Properties, $field) + PropertyBlock::HEADER,
        )),+];
    };
}

properties! {
    vulkan11: PhysicalDeviceVulkan11Properties,
    vulkan12: PhysicalDeviceVulkan12Properties,
    vulkan13: PhysicalDeviceVulkan13Properties,
    blend_operation_advanced: PhysicalDeviceBlendOperationAdvancedPropertiesEXT,
    conservative_rasterization: PhysicalDeviceConservativeRasterizationPropertiesEXT,
    custom_border_color: PhysicalDeviceCustomBorderColorPropertiesEXT,
    discard_rectangles: PhysicalDeviceDiscardRectanglePropertiesEXT,
    extended_dynamic_state3: PhysicalDeviceExtendedDynamicState3PropertiesEXT,
    external_memory_host: PhysicalDeviceExternalMemoryHostPropertiesEXT,
    fragment_shading_rate: PhysicalDeviceFragmentShadingRatePropertiesKHR,
    graphics_pipeline_library: PhysicalDeviceGraphicsPipelineLibraryPropertiesEXT,
    line_rasterization: PhysicalDeviceLineRasterizationPropertiesKHR,
    maintenance5: PhysicalDeviceMaintenance5PropertiesKHR,
    maintenance6: PhysicalDeviceMaintenance6PropertiesKHR,
    mesh_shader: PhysicalDeviceMeshShaderPropertiesEXT,
    multi_draw: PhysicalDeviceMultiDrawPropertiesEXT,
    nested_command_buffer: PhysicalDeviceNestedCommandBufferPropertiesEXT,
    pipeline_robustness: PhysicalDevicePipelineRobustnessPropertiesEXT,
    provoking_vertex: PhysicalDeviceProvokingVertexPropertiesEXT,
    push_descriptor: PhysicalDevicePushDescriptorPropertiesKHR,
    robustness2: PhysicalDeviceRobustness2PropertiesEXT,
    sample_locations: PhysicalDeviceSampleLocationsPropertiesEXT,
    shader_object: PhysicalDeviceShaderObjectPropertiesEXT,
    transform_feedback: PhysicalDeviceTransformFeedbackPropertiesEXT,
    vertex_attribute_divisor: PhysicalDeviceVertexAttributeDivisorPropertiesKHR,
}

macro_rules! promoted {
    ($($structure:ident from $container:ident.$first:ident,)+) => {
        &[$(PropertyBlock::new::<vk::$structure>(stringify!($container), offset_of!(Properties, $container.$first))),+]
    };
}

/// Structures that were promoted. Their members kept their order, so each is a contiguous part of a newer structure.
/// A row names the old structure, and the field of [`Properties`] at which its members start.
static PROMOTED_STRUCTURES: &[PropertyBlock] = promoted! {
    PhysicalDeviceIDProperties from vulkan11.device_uuid,
    PhysicalDeviceSubgroupProperties from vulkan11.subgroup_size,
    PhysicalDevicePointClippingProperties from vulkan11.point_clipping_behavior,
    PhysicalDeviceMultiviewProperties from vulkan11.max_multiview_view_count,
    PhysicalDeviceProtectedMemoryProperties from vulkan11.protected_no_fault,
    PhysicalDeviceMaintenance3Properties from vulkan11.max_per_set_descriptors,
    PhysicalDeviceDriverProperties from vulkan12.driver_id,
    PhysicalDeviceFloatControlsProperties from vulkan12.denorm_behavior_independence,
    PhysicalDeviceDescriptorIndexingProperties from vulkan12.max_update_after_bind_descriptors_in_all_pools,
    PhysicalDeviceDepthStencilResolveProperties from vulkan12.supported_depth_resolve_modes,
    PhysicalDeviceSamplerFilterMinmaxProperties from vulkan12.filter_minmax_single_component_formats,
    PhysicalDeviceTimelineSemaphoreProperties from vulkan12.max_timeline_semaphore_value_difference,
    PhysicalDeviceSubgroupSizeControlProperties from vulkan13.min_subgroup_size,
    PhysicalDeviceInlineUniformBlockProperties from vulkan13.max_inline_uniform_block_size,
    PhysicalDeviceShaderIntegerDotProductProperties from vulkan13.integer_dot_product8_bit_unsigned_accelerated,
    PhysicalDeviceTexelBufferAlignmentProperties from vulkan13.storage_texel_buffer_offset_alignment_bytes,
    PhysicalDeviceMaintenance4Properties from vulkan13.max_buffer_size,
    PhysicalDeviceVertexAttributeDivisorPropertiesEXT from vertex_attribute_divisor.max_vertex_attrib_divisor,
};

impl Properties {
    pub fn limits(&self) -> &vk::PhysicalDeviceLimits {
        &self.core.limits
    }
}
