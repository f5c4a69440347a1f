//! The Vulkan 1.0 limits, which match a desktop GPU's, and the constants that the back end shares with them.

use ash::vk;

pub const HEAP_SIZE: u64 = 16 << 30;
/// Shaders compute offsets within an allocation in 32 bits.
pub const MAX_ALLOCATION_SIZE: u64 = 1 << 32;
/// A transform feedback counter has 32 bits, and must hold the size of a full buffer.
pub const MAX_TRANSFORM_FEEDBACK_SIZE: u64 = 1 << 31;
/// The alignment of allocations, buffers and images: a cache line, and the widest vector.
pub const MEMORY_ALIGNMENT: u64 = 64;
/// The alignment of host pointers that can be imported.
pub const IMPORT_ALIGNMENT: u64 = 4096;
/// `memoryTypeBits` for every resource: by default there is one memory type.
pub const ALL_MEMORY_TYPES: u32 = 0b1;
/// The number of queues in the first queue family, which by default is the only one.
pub const QUEUES: u32 = 4;
/// The maximum nesting level of secondary command buffers.
pub const MAX_NESTING: u32 = 64;
pub const SUBGROUP_SIZE: u32 = spirv_interp::DEFAULT_SUBGROUP_SIZE;
pub const MAX_WORKGROUP_INVOCATIONS: u32 = 1024;
/// For every kind of descriptor, in a stage or in a set.
pub const MAX_DESCRIPTORS: u32 = 1 << 20;
/// For each of the two kinds.
pub const MAX_DYNAMIC_BUFFERS: u32 = MAX_DESCRIPTORS / 2;
pub const MAX_COLOR_ATTACHMENTS: u32 = 8;
pub const MAX_IMAGE_SIZE: u32 = 16384;
pub(crate) const MAX_3D_IMAGE_SIZE: u32 = 4096;
pub const MAX_LAYERS: u32 = 2048;
pub const SUB_PIXEL_BITS: u32 = 8;
/// 1, 2, 4 and 8.
pub const SAMPLE_COUNTS: vk::SampleCountFlags = vk::SampleCountFlags::from_raw(0b1111);

/// The number of scalar components that one shader stage can pass to the next.
const VARYING_COMPONENTS: u32 = 128;

pub fn limits() -> vk::PhysicalDeviceLimits {
    vk::PhysicalDeviceLimits {
        // Resources
        max_image_dimension1_d: MAX_IMAGE_SIZE,
        max_image_dimension2_d: MAX_IMAGE_SIZE,
        max_image_dimension3_d: MAX_3D_IMAGE_SIZE,
        max_image_dimension_cube: MAX_IMAGE_SIZE,
        max_image_array_layers: MAX_LAYERS,
        max_texel_buffer_elements: 1 << 27,
        max_uniform_buffer_range: 1 << 16,
        max_storage_buffer_range: 1 << 30,
        max_push_constants_size: 256,
        max_memory_allocation_count: 1 << 20,
        max_sampler_allocation_count: 1 << 20,
        sparse_address_space_size: 0,

        // Alignments
        buffer_image_granularity: 1,
        min_memory_map_alignment: MEMORY_ALIGNMENT as usize,
        min_texel_buffer_offset_alignment: 16,
        min_uniform_buffer_offset_alignment: 16,
        min_storage_buffer_offset_alignment: 16,
        optimal_buffer_copy_offset_alignment: MEMORY_ALIGNMENT,
        optimal_buffer_copy_row_pitch_alignment: MEMORY_ALIGNMENT,
        non_coherent_atom_size: MEMORY_ALIGNMENT,

        // Descriptors
        max_bound_descriptor_sets: 8,
        max_per_stage_descriptor_samplers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_uniform_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_storage_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_sampled_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_storage_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_input_attachments: MAX_DESCRIPTORS,
        max_per_stage_resources: MAX_DESCRIPTORS,
        max_descriptor_set_samplers: MAX_DESCRIPTORS,
        max_descriptor_set_uniform_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_storage_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_sampled_images: MAX_DESCRIPTORS,
        max_descriptor_set_storage_images: MAX_DESCRIPTORS,
        max_descriptor_set_input_attachments: MAX_DESCRIPTORS,

        // Vertices
        max_vertex_input_attributes: 32,
        max_vertex_input_bindings: 32,
        max_vertex_input_attribute_offset: 2047,
        max_vertex_input_binding_stride: 2048,
        max_vertex_output_components: VARYING_COMPONENTS,
        max_draw_indexed_index_value: u32::MAX,
        max_draw_indirect_count: 1 << 30,
        max_clip_distances: 8,
        max_cull_distances: 8,
        max_combined_clip_and_cull_distances: 8,

        // Tessellation and geometry
        max_tessellation_generation_level: 64,
        max_tessellation_patch_size: 32,
        max_tessellation_control_per_vertex_input_components: VARYING_COMPONENTS,
        max_tessellation_control_per_vertex_output_components: VARYING_COMPONENTS,
        max_tessellation_control_per_patch_output_components: VARYING_COMPONENTS,
        max_tessellation_control_total_output_components: 4096,
        max_tessellation_evaluation_input_components: VARYING_COMPONENTS,
        max_tessellation_evaluation_output_components: VARYING_COMPONENTS,
        max_geometry_shader_invocations: 32,
        max_geometry_input_components: VARYING_COMPONENTS,
        max_geometry_output_components: VARYING_COMPONENTS,
        max_geometry_output_vertices: 1024,
        max_geometry_total_output_components: 1024,

        // Rasterization
        sub_pixel_precision_bits: SUB_PIXEL_BITS,
        max_viewports: 16,
        max_viewport_dimensions: [MAX_IMAGE_SIZE; 2],
        viewport_bounds_range: [-2.0 * MAX_IMAGE_SIZE as f32, 2.0 * MAX_IMAGE_SIZE as f32],
        viewport_sub_pixel_bits: SUB_PIXEL_BITS,
        point_size_range: [1.0, 256.0],
        point_size_granularity: 0.125,
        line_width_range: [1.0, rasterizer::MAX_LINE_WIDTH],
        // Each side of a line moves by half of this, which is one subpixel.
        line_width_granularity: 2.0 / (1 << SUB_PIXEL_BITS) as f32,
        strict_lines: vk::TRUE,
        standard_sample_locations: vk::TRUE,

        // Fragments
        max_fragment_input_components: VARYING_COMPONENTS,
        max_fragment_output_attachments: MAX_COLOR_ATTACHMENTS,
        max_fragment_dual_src_attachments: 1,
        max_fragment_combined_output_resources: MAX_DESCRIPTORS,
        min_interpolation_offset: -2.0,
        max_interpolation_offset: 2.0,
        sub_pixel_interpolation_offset_bits: SUB_PIXEL_BITS,
        max_sample_mask_words: 1,

        // Framebuffers
        max_framebuffer_width: MAX_IMAGE_SIZE,
        max_framebuffer_height: MAX_IMAGE_SIZE,
        max_framebuffer_layers: MAX_LAYERS,
        max_color_attachments: MAX_COLOR_ATTACHMENTS,
        framebuffer_color_sample_counts: SAMPLE_COUNTS,
        framebuffer_depth_sample_counts: SAMPLE_COUNTS,
        framebuffer_stencil_sample_counts: SAMPLE_COUNTS,
        framebuffer_no_attachments_sample_counts: SAMPLE_COUNTS,

        // Sampling
        sub_texel_precision_bits: 8,
        mipmap_precision_bits: 8,
        max_sampler_lod_bias: 16.0,
        max_sampler_anisotropy: 16.0,
        min_texel_offset: -32,
        max_texel_offset: 31,
        min_texel_gather_offset: -32,
        max_texel_gather_offset: 31,
        sampled_image_color_sample_counts: SAMPLE_COUNTS,
        sampled_image_integer_sample_counts: SAMPLE_COUNTS,
        sampled_image_depth_sample_counts: SAMPLE_COUNTS,
        sampled_image_stencil_sample_counts: SAMPLE_COUNTS,
        storage_image_sample_counts: SAMPLE_COUNTS,

        // Compute
        max_compute_shared_memory_size: 1 << 16,
        max_compute_work_group_count: [65535; 3],
        max_compute_work_group_invocations: MAX_WORKGROUP_INVOCATIONS,
        max_compute_work_group_size: [MAX_WORKGROUP_INVOCATIONS; 3],

        // Queues
        timestamp_compute_and_graphics: vk::TRUE,
        timestamp_period: 1.0,
        discrete_queue_priorities: 2,
    }
}
