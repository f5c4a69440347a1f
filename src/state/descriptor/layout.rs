//! Descriptor set layouts and pipeline layouts.

use ash::vk;

use super::interner::{Interned, InternedLayout};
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

    pub(crate) fn is_mutable(&self) -> bool {
        self.descriptor_type == vk::DescriptorType::MUTABLE_EXT
    }

    /// The binding's descriptor count in a set allocated with the variable descriptor count `variable_count`.
    pub fn count_in_set(&self, variable_count: u32) -> u32 {
        let variable = self.flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT);
        if variable { variable_count.min(self.count) } else { self.count }
    }

    /// The parameters that decide where a set stores the binding's descriptors, and how they are accessed.
    fn parameters(&self) -> [u32; 5] {
        [self.binding, self.descriptor_type.as_raw() as u32, self.count, self.stages.as_raw(), self.flags.as_raw()]
    }

    /// Serializes the creation parameters onto `words`. Lists are length-prefixed, so the encoding is unambiguous.
    fn write_definition(&self, mutable_types: &[vk::DescriptorType], words: &mut Vec<u32>) {
        words.extend(self.parameters());
        words.push(mutable_types.len() as u32);
        words.extend(mutable_types.iter().map(|ty| ty.as_raw() as u32));
        words.push(self.immutable_samplers.len() as u32);
        self.immutable_samplers.iter().for_each(|sampler| sampler.write_definition(words));
    }

    /// Whether it has images or samplers that are in an array, partially bound or updated after binding.
    pub(super) fn has_bindless_images(&self) -> bool {
        use vk::DescriptorType as T;
        let is_buffer = matches!(self.descriptor_type, T::UNIFORM_BUFFER | T::STORAGE_BUFFER) || self.is_dynamic();
        !is_buffer && !self.is_inline() && (self.count > 1 || !self.flags.is_empty())
    }
}

pub struct DescriptorSetLayout {
    pub flags: vk::DescriptorSetLayoutCreateFlags,
    /// Sorted by binding number.
    pub bindings: Vec<BindingLayout>,
    /// The number of dynamic offsets that binding such a set consumes.
    pub dynamic_count: usize,
    /// Equal for two layouts if and only if they are identically defined.
    pub fingerprint: u64,
}

impl DescriptorSetLayout {
    /// Sorts the bindings and assigns their `start` and `dynamic_start`. Each comes with the sorted types that it can
    /// take as `VK_DESCRIPTOR_TYPE_MUTABLE_EXT`.
    pub(crate) fn intern(
        flags: vk::DescriptorSetLayoutCreateFlags,
        mut bindings: Vec<(BindingLayout, Vec<vk::DescriptorType>)>,
    ) -> InternedLayout<Self> {
        bindings.retain(|(binding, _)| binding.count > 0);
        bindings.sort_by_key(|(binding, _)| binding.binding);
        let mut descriptors = 0;
        let mut inline_bytes = 0;
        let mut dynamic_count = 0;
        let mut words = vec![flags.as_raw()];
        for (binding, mutable_types) in &mut bindings {
            let next = if binding.is_inline() { &mut inline_bytes } else { &mut descriptors };
            binding.start = *next;
            *next += binding.count as usize;
            binding.dynamic_start = dynamic_count;
            if binding.is_dynamic() {
                dynamic_count += binding.count as usize;
            }
            binding.write_definition(mutable_types, &mut words);
        }
        let bindings = bindings.into_iter().map(|(binding, _)| binding).collect();
        let definition = Interned::new(words);
        let layout = Self { flags, bindings, dynamic_count, fingerprint: definition.id };
        InternedLayout { layout, definition: Some(definition) }
    }

    /// Whether the layouts differ at most in which immutable samplers and mutable types they list.
    pub fn has_same_bindings(&self, other: &Self) -> bool {
        let parameters = |binding: &BindingLayout| (binding.parameters(), binding.immutable_samplers.len());
        self.flags == other.flags && self.bindings.iter().map(parameters).eq(other.bindings.iter().map(parameters))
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
    /// Equal for two layouts if and only if they have the same push constant ranges, in any order. Zero for none.
    pub push_constant_fingerprint: u64,
}

impl PipelineLayout {
    pub(crate) fn intern(
        flags: vk::PipelineLayoutCreateFlags,
        sets: Vec<Option<Ref<DescriptorSetLayout>>>,
        push_constant_ranges: Vec<vk::PushConstantRange>,
    ) -> InternedLayout<Self> {
        let words = |range: &vk::PushConstantRange| [range.stage_flags.as_raw(), range.offset, range.size];
        let mut sorted: Vec<_> = push_constant_ranges.iter().map(words).collect();
        sorted.sort_unstable();
        let definition = (!sorted.is_empty()).then(|| Interned::new(sorted.into_flattened()));
        let push_constant_fingerprint = definition.as_ref().map_or(0, |ranges| ranges.id);
        InternedLayout { layout: Self { flags, sets, push_constant_ranges, push_constant_fingerprint }, definition }
    }

    /// The layout of set `index`; `None` if it is null or out of range.
    pub fn set(&self, index: usize) -> Option<&Ref<DescriptorSetLayout>> {
        self.sets.get(index)?.as_ref()
    }

    /// Whether the two layouts are "compatible for set `index`" (`descriptorsets-compatibility`).
    pub fn is_compatible_for_set(&self, other: &Self, index: usize) -> bool {
        !(self.flags ^ other.flags).contains(vk::PipelineLayoutCreateFlags::INDEPENDENT_SETS_EXT)
            && self.has_same_sets_and_ranges(other, index)
    }

    /// Whether the push constant ranges, and the set layouts from 0 to `index`, are identically defined.
    pub fn has_same_sets_and_ranges(&self, other: &Self, index: usize) -> bool {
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
        Self {
            flags: self.flags | other.flags,
            sets,
            push_constant_ranges: with_ranges.push_constant_ranges.clone(),
            push_constant_fingerprint: with_ranges.push_constant_fingerprint,
        }
    }
}
