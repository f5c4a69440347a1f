//! Descriptor set layouts and pipeline layouts.

use std::hash::BuildHasher;

use ash::vk;
use rustc_hash::FxBuildHasher;

use crate::state::{Ref, Sampler, kinds};

kinds!(DescriptorSetLayout => vk::DescriptorSetLayout, PipelineLayout => vk::PipelineLayout);

#[derive(Clone, Default)]
pub struct BindingLayout {
    pub binding: u32,
    pub descriptor_type: vk::DescriptorType,
    /// The number of descriptors, or of bytes for an inline uniform block.
    pub count: u32,
    pub stages: vk::ShaderStageFlags,
    pub flags: vk::DescriptorBindingFlags,
    pub immutable_samplers: Vec<Ref<Sampler>>,
    /// The index of the binding's first element in a set's descriptors, or in its inline bytes.
    pub start: usize,
    /// The index of the binding's first dynamic offset among those of its set.
    pub dynamic_start: usize,
}

impl BindingLayout {
    pub fn is_dynamic(&self) -> bool {
        use vk::DescriptorType as T;
        matches!(self.descriptor_type, T::UNIFORM_BUFFER_DYNAMIC | T::STORAGE_BUFFER_DYNAMIC)
    }

    pub fn is_inline(&self) -> bool {
        self.descriptor_type == vk::DescriptorType::INLINE_UNIFORM_BLOCK
    }

    /// The binding's descriptor count in a set allocated with the variable descriptor count `variable_count`.
    pub fn count_in_set(&self, variable_count: u32) -> u32 {
        let variable = self.flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT);
        if variable { variable_count.min(self.count) } else { self.count }
    }
}

pub struct DescriptorSetLayout {
    pub flags: vk::DescriptorSetLayoutCreateFlags,
    /// Sorted by binding number.
    pub bindings: Vec<BindingLayout>,
    /// The number of dynamic offsets that binding such a set consumes.
    pub dynamic_count: usize,
    /// A hash that is equal for identically defined layouts.
    pub fingerprint: u64,
}

impl DescriptorSetLayout {
    /// Sorts the bindings and assigns their `start` and `dynamic_start`.
    pub fn new(flags: vk::DescriptorSetLayoutCreateFlags, mut bindings: Vec<BindingLayout>) -> Self {
        bindings.retain(|binding| binding.count > 0);
        bindings.sort_by_key(|binding| binding.binding);
        let mut descriptors = 0;
        let mut inline_bytes = 0;
        let mut dynamic_count = 0;
        let mut fingerprint = FxBuildHasher.hash_one(flags);
        for binding in &mut bindings {
            let next = if binding.is_inline() { &mut inline_bytes } else { &mut descriptors };
            binding.start = *next;
            *next += binding.count as usize;
            binding.dynamic_start = dynamic_count;
            if binding.is_dynamic() {
                dynamic_count += binding.count as usize;
            }
            let definition = (binding.binding, binding.descriptor_type, binding.count, binding.stages, binding.flags);
            fingerprint = FxBuildHasher.hash_one((fingerprint, definition, binding.immutable_samplers.len()));
        }
        Self { flags, bindings, dynamic_count, fingerprint }
    }

    pub fn binding(&self, number: u32) -> Option<&BindingLayout> {
        // Most layouts number their bindings from zero without gaps.
        let at_same_index = self.bindings.get(number as usize).filter(|binding| binding.binding == number);
        at_same_index.or_else(|| self.bindings_from(number).first().filter(|binding| binding.binding == number))
    }

    /// The bindings whose number is `number` or higher.
    pub fn bindings_from(&self, number: u32) -> &[BindingLayout] {
        &self.bindings[self.bindings.partition_point(|binding| binding.binding < number)..]
    }
}

#[derive(Default)]
pub struct PipelineLayout {
    pub flags: vk::PipelineLayoutCreateFlags,
    /// A pipeline library may have null set layouts.
    pub sets: Vec<Option<Ref<DescriptorSetLayout>>>,
    pub push_constant_ranges: Vec<vk::PushConstantRange>,
    /// A hash that is equal for layouts with the same push constant ranges.
    pub push_constant_fingerprint: u64,
}

impl PipelineLayout {
    pub fn new(
        flags: vk::PipelineLayoutCreateFlags,
        sets: Vec<Option<Ref<DescriptorSetLayout>>>,
        push_constant_ranges: Vec<vk::PushConstantRange>,
    ) -> Self {
        // Summing the hashes makes the result independent of the order of the ranges.
        let push_constant_fingerprint = push_constant_ranges
            .iter()
            .map(|range| FxBuildHasher.hash_one((range.stage_flags, range.offset, range.size)))
            .fold(0, u64::wrapping_add);
        Self { flags, sets, push_constant_ranges, push_constant_fingerprint }
    }

    pub fn set(&self, index: usize) -> Option<&Ref<DescriptorSetLayout>> {
        self.sets.get(index)?.as_ref()
    }

    /// Whether the two layouts are "compatible for set `index`" (`descriptorsets-compatibility`).
    pub fn is_compatible_for_set(&self, other: &Self, index: usize) -> bool {
        let same_set = |index| match (self.set(index), other.set(index)) {
            (Some(ours), Some(theirs)) => ours.fingerprint == theirs.fingerprint,
            _ => true,
        };
        std::ptr::eq(self, other)
            || (index < self.sets.len().min(other.sets.len())
                && self.push_constant_fingerprint == other.push_constant_fingerprint
                && (0..=index).all(same_set))
    }

    /// Merges the layouts of two pipeline libraries, for the pipeline linked from them.
    pub fn union(&self, other: &Self) -> Self {
        let larger_set =
            |index| [self.set(index), other.set(index)].into_iter().flatten().max_by_key(|s| s.bindings.len());
        let sets = (0..self.sets.len().max(other.sets.len())).map(|index| larger_set(index).cloned()).collect();
        let with_ranges = if self.push_constant_ranges.is_empty() { other } else { self };
        Self::new(self.flags | other.flags, sets, with_ranges.push_constant_ranges.clone())
    }
}
