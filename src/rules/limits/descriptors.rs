//! Validates descriptor updates, the binding of descriptor sets, and push constants.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown); `about` names an object in the report.
//!
//! `range` checks an offset, then offset + size, against a total; `limited_range` does so against a device limit.
//! `element` names an array element in the report.

use ash::vk::{self, DescriptorType as Type};

use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::state::{
    BindingElement, BindingLayout, Descriptor, DescriptorData, DescriptorSet, DescriptorSetLayout, Object,
    PipelineLayout,
};

impl LimitValidator<'_> {
    /// Validates the descriptor count that a set was allocated with, for a variable-sized last binding.
    pub fn variable_count(self, set: &DescriptorSet) {
        let is_variable =
            |binding: &&BindingLayout| binding.flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT);
        if let Some(binding) = set.layout.bindings.last().filter(is_variable) {
            self.about(&set.layout).value(&VARIABLE_COUNT, set.variable_count, binding.count);
        }
    }

    /// Validates where a `VkWriteDescriptorSet` writes.
    pub fn descriptor_write(self, set: &DescriptorSet, write: &vk::WriteDescriptorSet) {
        let binding = write.dst_binding;
        if set.layout.binding(binding).is_none() {
            let found = format_args!("dstBinding is {binding}, but the set's layout has no descriptors there");
            return self.about(&set.layout).report(&WRITE_BINDING, &found);
        }
        let first = BindingElement { binding, index: write.dst_array_element };
        self.elements_exist(&WRITE_END, &set.layout, set.variable_count, first, write.descriptor_count);
        if write.descriptor_type == Type::INLINE_UNIFORM_BLOCK {
            self.value(&WRITE_INLINE_OFFSET, first.index, 4);
            self.value(&WRITE_INLINE_SIZE, write.descriptor_count, 4);
        }
    }

    /// Validates the buffer ranges that a write or an update template gives.
    pub fn descriptor_data(self, descriptor_type: Type, data: &DescriptorData) {
        let DescriptorData::Descriptors(descriptors) = data else { return };
        let limits = self.limits();
        let (offset_bound, alignment, range_bound, max_range) = match descriptor_type {
            Type::UNIFORM_BUFFER | Type::UNIFORM_BUFFER_DYNAMIC => {
                let alignment = limits.min_uniform_buffer_offset_alignment;
                (&UNIFORM_OFFSET, alignment, &UNIFORM_RANGE, limits.max_uniform_buffer_range)
            }
            Type::STORAGE_BUFFER | Type::STORAGE_BUFFER_DYNAMIC => {
                let alignment = limits.min_storage_buffer_offset_alignment;
                // 64-bit indexing lifts the limit, and a limit of zero is not checked.
                let max_range = if self.features().shader64_bit_indexing { 0 } else { limits.max_storage_buffer_range };
                (&STORAGE_OFFSET, alignment, &STORAGE_RANGE, max_range)
            }
            _ => return,
        };
        for (index, descriptor) in descriptors.iter().enumerate() {
            let Descriptor::Buffer(Some(range)) = descriptor else { continue };
            let check = self.about(&range.buffer).element("pBufferInfo", index);
            check.range([&DESCRIPTOR_OFFSET, &DESCRIPTOR_END], range.offset, range.size, range.buffer.size);
            check.limit(offset_bound, range.offset, alignment);
            check.limit(range_bound, range.size, max_range);
        }
    }

    pub fn descriptor_copy(self, src: &DescriptorSet, dst: &DescriptorSet, copy: &vk::CopyDescriptorSet) {
        let count = copy.descriptor_count;
        let mut has_inline_block = false;
        for (set, binding, index, end_bound, offset_bound) in [
            (src, copy.src_binding, copy.src_array_element, &COPY_SOURCE_END, &COPY_INLINE_SOURCE),
            (dst, copy.dst_binding, copy.dst_array_element, &COPY_DESTINATION_END, &COPY_INLINE_DESTINATION),
        ] {
            self.elements_exist(end_bound, &set.layout, set.variable_count, BindingElement { binding, index }, count);
            if set.layout.binding(binding).is_some_and(BindingLayout::is_inline) {
                self.value(offset_bound, index, 4);
                has_inline_block = true;
            }
        }
        if has_inline_block {
            self.value(&COPY_INLINE_SIZE, count, 4);
        }
    }

    /// `layout` is that of the sets that the template will update. Their variable count is unknown, hence `u32::MAX`.
    pub fn update_template(
        self,
        layout: Option<&Object<DescriptorSetLayout>>,
        entries: &[vk::DescriptorUpdateTemplateEntry],
    ) {
        for (index, entry) in entries.iter().enumerate() {
            let check = self.element("pDescriptorUpdateEntries", index);
            let first = BindingElement { binding: entry.dst_binding, index: entry.dst_array_element };
            if let Some(layout) = layout {
                check.elements_exist(&TEMPLATE_END, layout, u32::MAX, first, entry.descriptor_count);
            }
            if entry.descriptor_type == Type::INLINE_UNIFORM_BLOCK {
                check.value(&TEMPLATE_INLINE_OFFSET, first.index, 4);
                check.value(&TEMPLATE_INLINE_SIZE, entry.descriptor_count, 4);
            }
        }
    }

    /// Validates that `count` elements exist from `first` on. An update overflows into the following bindings, as long
    /// as they have the same type.
    fn elements_exist(
        self,
        bound: &'static Constraint,
        layout: &Object<DescriptorSetLayout>,
        variable_count: u32,
        first: BindingElement,
        count: u32,
    ) {
        let end = sum(first.index, count);
        let bindings = layout.bindings_from(first.binding);
        let mut available = 0;
        for binding in bindings.iter().take_while(|binding| binding.descriptor_type == bindings[0].descriptor_type) {
            available = sum(available, binding.count_in_set(variable_count));
            if available >= end {
                return;
            }
        }
        self.about(layout).value(bound, end, available);
    }

    pub fn bound_sets(self, layout: &Object<PipelineLayout>, first: u32, count: u32) {
        self.about(layout).value(&BOUND_SETS_END, sum(first, count), layout.sets.len() as u64);
    }

    pub fn pushed_set(self, layout: &Object<PipelineLayout>, set: u32) {
        self.about(layout).value(&PUSHED_SET, set, layout.sets.len() as u64);
    }

    pub fn pushed_template_set(self, layout: &Object<PipelineLayout>, set: u32) {
        self.about(layout).value(&PUSHED_TEMPLATE_SET, set, layout.sets.len() as u64);
    }

    /// `offsets` are the dynamic offsets that `set` consumes.
    pub fn dynamic_offsets(self, set: &DescriptorSet, offsets: &[u32]) {
        // With an offset of zero, the range is the one that was validated when the descriptor was written.
        if offsets.iter().all(|&offset| offset == 0) {
            return;
        }
        let contents = set.contents();
        for binding in set.layout.bindings.iter().filter(|binding| binding.is_dynamic()) {
            let (bound, alignment) = match binding.descriptor_type {
                Type::UNIFORM_BUFFER_DYNAMIC => {
                    (&DYNAMIC_UNIFORM_OFFSET, self.limits().min_uniform_buffer_offset_alignment)
                }
                _ => (&DYNAMIC_STORAGE_OFFSET, self.limits().min_storage_buffer_offset_alignment),
            };
            let descriptors = &contents.descriptors[set.binding_range(binding)];
            for (descriptor, &offset) in descriptors.iter().zip(offsets.iter().skip(binding.dynamic_start)) {
                self.limit(bound, offset, alignment);
                if let Descriptor::Buffer(Some(range)) = descriptor {
                    let end = sum(sum(range.offset, offset), range.size);
                    self.about(&range.buffer).value(&DYNAMIC_RANGE_END, end, range.buffer.size);
                }
            }
        }
    }

    #[inline]
    pub fn push_constants(self, layout: &Object<PipelineLayout>, info: &vk::PushConstantsInfoKHR) {
        let vk::PushConstantsInfoKHR { offset, size, stage_flags, .. } = *info;
        self.value(&PUSH_OFFSET_MULTIPLE, offset, 4);
        self.value(&PUSH_SIZE_MULTIPLE, size, 4);
        if !self.limited_range([&PUSH_OFFSET, &PUSH_END], offset, size, self.limits().max_push_constants_size) {
            return;
        }
        // A layout has at most one range for each stage.
        let end = sum(offset, size);
        let ranges = layout.push_constant_ranges.iter();
        let containing = ranges.filter(|range| range.offset <= offset && end <= sum(range.offset, range.size));
        let uncovered = containing.fold(stage_flags, |stages, range| stages & !range.stage_flags);
        if !uncovered.is_empty() && size > 0 {
            let found = format_args!("bytes {offset}..{end} are outside the layout's ranges for {uncovered:?}");
            self.about(layout).report(&PUSH_IN_LAYOUT, &found);
        }
    }
}
