//! Validates descriptor set layouts, descriptor pools and pipeline layouts.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown).

use ash::vk::{self, DescriptorSetLayoutCreateFlags as SetFlags, DescriptorType as Type, ShaderStageFlags as Stages};

use super::validator::LimitValidator;
use crate::rules::catalog::limits::*;
use crate::state::capabilities::Capabilities;
use crate::state::{BindingLayout, DescriptorSetLayout, Pipeline, PipelineLayout, Shaders};

const UNIFORM_BUFFER_TYPES: &[Type] = &[Type::UNIFORM_BUFFER, Type::UNIFORM_BUFFER_DYNAMIC];
const STORAGE_BUFFER_TYPES: &[Type] = &[Type::STORAGE_BUFFER, Type::STORAGE_BUFFER_DYNAMIC];
const SAMPLER_TYPES: &[Type] = &[Type::SAMPLER, Type::COMBINED_IMAGE_SAMPLER];
const SAMPLED_TYPES: &[Type] = &[Type::COMBINED_IMAGE_SAMPLER, Type::SAMPLED_IMAGE, Type::UNIFORM_TEXEL_BUFFER];
const STORAGE_IMAGE_TYPES: &[Type] = &[Type::STORAGE_IMAGE, Type::STORAGE_TEXEL_BUFFER];
const INPUT_TYPES: &[Type] = &[Type::INPUT_ATTACHMENT];
const INLINE_TYPES: &[Type] = &[Type::INLINE_UNIFORM_BLOCK];

/// A limit on the descriptors of some types in a pipeline layout.
struct CountLimit {
    types: &'static [Type],
    /// For the sets that are not update-after-bind.
    ordinary: (&'static Constraint, u32),
    /// For all sets.
    all: (&'static Constraint, u32),
}

/// Makes a table from rows of `types => RULE limit, RULE limit;`: first the `ordinary` pair, then the `all` pair.
macro_rules! count_limits {
    ($($types:expr => $bound:ident $limit:expr, $all_bound:ident $all_limit:expr;)+) => {
        [$(CountLimit { types: $types, ordinary: (&$bound, $limit), all: (&$all_bound, $all_limit) }),+]
    };
}

fn per_stage_limits(Capabilities { properties, .. }: &Capabilities) -> [CountLimit; 7] {
    let core = properties.limits();
    let indexing = &properties.vulkan12;
    let inline = &properties.vulkan13;
    count_limits! {
        SAMPLER_TYPES => STAGE_SAMPLERS core.max_per_stage_descriptor_samplers,
            ALL_STAGE_SAMPLERS indexing.max_per_stage_descriptor_update_after_bind_samplers;
        UNIFORM_BUFFER_TYPES => STAGE_UNIFORM_BUFFERS core.max_per_stage_descriptor_uniform_buffers,
            ALL_STAGE_UNIFORM_BUFFERS indexing.max_per_stage_descriptor_update_after_bind_uniform_buffers;
        STORAGE_BUFFER_TYPES => STAGE_STORAGE_BUFFERS core.max_per_stage_descriptor_storage_buffers,
            ALL_STAGE_STORAGE_BUFFERS indexing.max_per_stage_descriptor_update_after_bind_storage_buffers;
        SAMPLED_TYPES => STAGE_SAMPLED_IMAGES core.max_per_stage_descriptor_sampled_images,
            ALL_STAGE_SAMPLED_IMAGES indexing.max_per_stage_descriptor_update_after_bind_sampled_images;
        STORAGE_IMAGE_TYPES => STAGE_STORAGE_IMAGES core.max_per_stage_descriptor_storage_images,
            ALL_STAGE_STORAGE_IMAGES indexing.max_per_stage_descriptor_update_after_bind_storage_images;
        INPUT_TYPES => STAGE_INPUT_ATTACHMENTS core.max_per_stage_descriptor_input_attachments,
            ALL_STAGE_INPUT_ATTACHMENTS indexing.max_per_stage_descriptor_update_after_bind_input_attachments;
        INLINE_TYPES => STAGE_INLINE_BLOCKS inline.max_per_stage_descriptor_inline_uniform_blocks,
            ALL_STAGE_INLINE_BLOCKS inline.max_per_stage_descriptor_update_after_bind_inline_uniform_blocks;
    }
}

fn per_layout_limits(Capabilities { properties, .. }: &Capabilities) -> [CountLimit; 7] {
    let core = properties.limits();
    let indexing = &properties.vulkan12;
    let inline = &properties.vulkan13;
    count_limits! {
        SAMPLER_TYPES => LAYOUT_SAMPLERS core.max_descriptor_set_samplers,
            ALL_LAYOUT_SAMPLERS indexing.max_descriptor_set_update_after_bind_samplers;
        &[Type::UNIFORM_BUFFER] => LAYOUT_UNIFORM_BUFFERS core.max_descriptor_set_uniform_buffers,
            ALL_LAYOUT_UNIFORM_BUFFERS indexing.max_descriptor_set_update_after_bind_uniform_buffers;
        &[Type::STORAGE_BUFFER] => LAYOUT_STORAGE_BUFFERS core.max_descriptor_set_storage_buffers,
            ALL_LAYOUT_STORAGE_BUFFERS indexing.max_descriptor_set_update_after_bind_storage_buffers;
        SAMPLED_TYPES => LAYOUT_SAMPLED_IMAGES core.max_descriptor_set_sampled_images,
            ALL_LAYOUT_SAMPLED_IMAGES indexing.max_descriptor_set_update_after_bind_sampled_images;
        STORAGE_IMAGE_TYPES => LAYOUT_STORAGE_IMAGES core.max_descriptor_set_storage_images,
            ALL_LAYOUT_STORAGE_IMAGES indexing.max_descriptor_set_update_after_bind_storage_images;
        INPUT_TYPES => LAYOUT_INPUT_ATTACHMENTS core.max_descriptor_set_input_attachments,
            ALL_LAYOUT_INPUT_ATTACHMENTS indexing.max_descriptor_set_update_after_bind_input_attachments;
        INLINE_TYPES => LAYOUT_INLINE_BLOCKS inline.max_descriptor_set_inline_uniform_blocks,
            ALL_LAYOUT_INLINE_BLOCKS inline.max_descriptor_set_update_after_bind_inline_uniform_blocks;
    }
}

fn dynamic_buffer_limits(Capabilities { properties, .. }: &Capabilities) -> [CountLimit; 2] {
    let core = properties.limits();
    let indexing = &properties.vulkan12;
    count_limits! {
        &[Type::UNIFORM_BUFFER_DYNAMIC] =>
            LAYOUT_DYNAMIC_UNIFORM_BUFFERS core.max_descriptor_set_uniform_buffers_dynamic,
            ALL_LAYOUT_DYNAMIC_UNIFORM_BUFFERS indexing.max_descriptor_set_update_after_bind_uniform_buffers_dynamic;
        &[Type::STORAGE_BUFFER_DYNAMIC] =>
            LAYOUT_DYNAMIC_STORAGE_BUFFERS core.max_descriptor_set_storage_buffers_dynamic,
            ALL_LAYOUT_DYNAMIC_STORAGE_BUFFERS indexing.max_descriptor_set_update_after_bind_storage_buffers_dynamic;
    }
}

/// The limits on dynamic uniform buffers, on dynamic storage buffers, and on both together.
fn maintenance7_limits(Capabilities { properties, .. }: &Capabilities) -> [CountLimit; 3] {
    let limits = &properties.maintenance7;
    count_limits! {
        &[Type::UNIFORM_BUFFER_DYNAMIC] =>
            TOTAL_DYNAMIC_UNIFORM_BUFFERS limits.max_descriptor_set_total_uniform_buffers_dynamic,
            ALL_TOTAL_DYNAMIC_UNIFORM_BUFFERS limits.max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic;
        &[Type::STORAGE_BUFFER_DYNAMIC] =>
            TOTAL_DYNAMIC_STORAGE_BUFFERS limits.max_descriptor_set_total_storage_buffers_dynamic,
            ALL_TOTAL_DYNAMIC_STORAGE_BUFFERS limits.max_descriptor_set_update_after_bind_total_storage_buffers_dynamic;
        &[Type::UNIFORM_BUFFER_DYNAMIC, Type::STORAGE_BUFFER_DYNAMIC] =>
            TOTAL_DYNAMIC_BUFFERS limits.max_descriptor_set_total_buffers_dynamic,
            ALL_TOTAL_DYNAMIC_BUFFERS limits.max_descriptor_set_update_after_bind_total_buffers_dynamic;
    }
}

fn is_update_after_bind(set: &DescriptorSetLayout) -> bool {
    set.flags.contains(SetFlags::UPDATE_AFTER_BIND_POOL)
}

/// The bindings of `layout` that any of `stages` can access. `all_sets` includes the update-after-bind sets.
fn bindings(layout: &PipelineLayout, stages: Stages, all_sets: bool) -> impl Iterator<Item = &BindingLayout> {
    let sets = layout.sets.iter().flatten().filter(move |set| all_sets || !is_update_after_bind(set));
    sets.flat_map(|set| &set.bindings).filter(move |binding| binding.stages.intersects(stages))
}

/// An inline uniform block counts as one descriptor.
fn count<'a>(bindings: impl Iterator<Item = &'a BindingLayout>, types: &[Type]) -> u64 {
    let selected = bindings.filter(|binding| types.contains(&binding.descriptor_type));
    selected.map(|binding| if binding.is_inline() { 1 } else { u64::from(binding.count) }).sum()
}

impl LimitValidator<'_> {
    /// Validates a descriptor set layout.
    pub fn set_layout(self, layout: &DescriptorSetLayout) {
        if layout.flags.contains(SetFlags::PUSH_DESCRIPTOR_KHR) {
            let total: u64 = layout.bindings.iter().map(|binding| u64::from(binding.count)).sum();
            self.limit(&PUSH_DESCRIPTOR_COUNT, total, self.properties().push_descriptor.max_push_descriptors);
        }
        for block in layout.bindings.iter().filter(|binding| binding.is_inline()) {
            self.value(&INLINE_BLOCK_MULTIPLE, block.count, 4);
            if !layout.flags.contains(SetFlags::DESCRIPTOR_BUFFER_EXT) {
                self.limit(&INLINE_BLOCK_SIZE, block.count, self.properties().vulkan13.max_inline_uniform_block_size);
            }
        }
    }

    pub fn descriptor_pool(self, sizes: &[vk::DescriptorPoolSize]) {
        for (index, size) in sizes.iter().enumerate().filter(|(_, size)| size.ty == Type::INLINE_UNIFORM_BLOCK) {
            self.element("pPoolSizes", index).value(&POOL_INLINE_MULTIPLE, size.descriptor_count, 4);
        }
    }

    pub fn pipeline_layout(self, layout: &PipelineLayout) {
        self.limit(&SET_LAYOUT_COUNT, layout.sets.len() as u64, self.limits().max_bound_descriptor_sets);
        self.push_constant_ranges(layout);
        let capabilities = &self.device().capabilities;
        per_stage_limits(capabilities).iter().for_each(|row| self.descriptor_count(layout, row, &Shaders::STAGES));
        per_layout_limits(capabilities).iter().for_each(|row| self.descriptor_count(layout, row, &[Stages::ALL]));
        let [uniform, storage, total] = maintenance7_limits(capabilities);
        let by_type =
            if self.features().maintenance7 { [uniform, storage] } else { dynamic_buffer_limits(capabilities) };
        by_type.iter().chain([&total]).for_each(|row| self.descriptor_count(layout, row, &[Stages::ALL]));
        let all_sets = true;
        let blocks = bindings(layout, Stages::ALL, all_sets).filter(|binding| binding.is_inline());
        let inline_bytes: u64 = blocks.map(|block| u64::from(block.count)).sum();
        self.limit(&INLINE_TOTAL_SIZE, inline_bytes, self.properties().vulkan13.max_inline_uniform_total_size);
    }

    pub fn shader_object_layout(self, layout: &PipelineLayout) {
        self.limit(&SHADER_SET_LAYOUT_COUNT, layout.sets.len() as u64, self.limits().max_bound_descriptor_sets);
        self.push_constant_ranges(layout);
    }

    fn push_constant_ranges(self, layout: &PipelineLayout) {
        let limit = self.limits().max_push_constants_size;
        for (index, range) in layout.push_constant_ranges.iter().enumerate() {
            let check = self.element("pPushConstantRanges", index);
            check.limited_range([&PUSH_RANGE_OFFSET, &PUSH_RANGE_END], range.offset, range.size, limit);
            check.value(&PUSH_RANGE_OFFSET_MULTIPLE, range.offset, 4);
            check.value(&PUSH_RANGE_SIZE_MULTIPLE, range.size, 4);
        }
    }

    /// Validates the highest count that any element of `stage_groups` can access.
    fn descriptor_count(self, layout: &PipelineLayout, row: &CountLimit, stage_groups: &[Stages]) {
        let highest = |all_sets| {
            let counts = stage_groups.iter().map(|&stages| count(bindings(layout, stages, all_sets), row.types));
            counts.max().unwrap_or(0)
        };
        self.limit(row.ordinary.0, highest(false), row.ordinary.1);
        // Without an update-after-bind set, the `all` limit adds nothing: it is at least the `ordinary` one.
        if layout.sets.iter().flatten().any(|set| is_update_after_bind(set)) {
            self.limit(row.all.0, highest(true), row.all.1);
        }
    }

    /// Validates `maxPerStageResources`, which counts descriptors and color attachments.
    pub(super) fn stage_resources(self, pipeline: &Pipeline, stage: Stages) {
        let types = [UNIFORM_BUFFER_TYPES, STORAGE_BUFFER_TYPES, SAMPLED_TYPES, STORAGE_IMAGE_TYPES, INPUT_TYPES];
        let all_sets = false;
        let descriptors: u64 =
            types.iter().map(|types| count(bindings(&pipeline.layout, stage, all_sets), types)).sum();
        let attachments = if stage == Stages::FRAGMENT { pipeline.formats.colors.len() as u64 } else { 0 };
        let bound = if stage == Stages::COMPUTE { &COMPUTE_RESOURCES } else { &GRAPHICS_RESOURCES };
        self.limit(bound, descriptors + attachments, self.limits().max_per_stage_resources);
    }
}
