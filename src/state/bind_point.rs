//! The state of one pipeline bind point (graphics, compute or ray tracing): its shaders and descriptor sets.

use smallvec::SmallVec;

use super::{DescriptorSet, Pipeline, PipelineLayout, Ref, Shaders};
use crate::registry::prelude::*;

/// Larger binding and set numbers are ignored, so that an invalid one cannot exhaust memory.
const MAX_INDEX: usize = 64;

#[derive(Clone)]
pub struct BoundSet {
    pub set: Ref<DescriptorSet>,
    /// The pipeline layout passed to the bind command.
    pub layout: Ref<PipelineLayout>,
    pub dynamic_offsets: SmallVec<[u32; 4]>,
    /// Invalidated by a later bind with an incompatible layout. It remains usable, as it would on most GPUs.
    pub disturbed: bool,
}

#[derive(Clone, Default)]
pub struct BindPointState {
    pub pipeline: Option<Ref<Pipeline>>,
    pub(super) shader_objects: Shaders,
    /// The stages passed to `vkCmdBindShadersEXT` since the last pipeline, including those bound to null.
    pub object_stages: vk::ShaderStageFlags,
    pub sets: Vec<Option<BoundSet>>,
    /// For each set bound from a descriptor buffer (`VK_EXT_descriptor_buffer`), the pipeline layout.
    pub set_offsets: Vec<Option<Ref<PipelineLayout>>>,
}

impl BindPointState {
    /// The pipeline's shaders, or else the shader objects.
    pub fn shaders(&self) -> &Shaders {
        self.pipeline.as_ref().map_or(&self.shader_objects, |pipeline| &pipeline.shaders)
    }

    /// Whether the shaders take their descriptors from heaps (`VK_EXT_descriptor_heap`), and so have no layout.
    pub(crate) fn uses_descriptor_heaps(&self) -> bool {
        let mut objects = self.shader_objects.iter().filter_map(|shader| shader.object.as_ref());
        match &self.pipeline {
            Some(pipeline) => pipeline.flags.contains(vk::PipelineCreateFlags2::DESCRIPTOR_HEAP_EXT),
            None => objects.any(|object| object.flags.contains(vk::ShaderCreateFlagsEXT::DESCRIPTOR_HEAP)),
        }
    }

    /// The descriptor set that is bound at `index`.
    pub fn set(&self, index: usize) -> Option<&BoundSet> {
        self.sets.get(index)?.as_ref()
    }

    /// Binds a set, and marks those that it disturbs (`descriptorsets-compatibility`).
    pub(super) fn bind_set(&mut self, index: usize, set: &BoundSet) {
        let is_compatible = |other: &BoundSet, index| other.layout.is_compatible_for_set(&set.layout, index);
        let keeps_later_sets = self.set(index).is_none_or(|replaced| is_compatible(replaced, index));
        for (other_index, other) in self.sets.iter_mut().enumerate() {
            if let Some(other) = other {
                other.disturbed |=
                    if other_index < index { !is_compatible(other, other_index) } else { !keeps_later_sets };
            }
        }
        grow_and_set(&mut self.sets, index, Some(set.clone()));
        if !set.goes_with_descriptor_buffers() {
            self.set_offsets.clear();
        }
    }

    /// What binding a set from a descriptor buffer does to the other sets.
    pub(super) fn unbind_sets_except_pushed_beside_buffers(&mut self) {
        self.sets.iter_mut().for_each(|slot| _ = slot.take_if(|set| !set.goes_with_descriptor_buffers()));
    }
}

impl BoundSet {
    /// Whether it holds push descriptors for a pipeline layout whose other sets are in descriptor buffers.
    fn goes_with_descriptor_buffers(&self) -> bool {
        self.set.layout.flags.contains(vk::DescriptorSetLayoutCreateFlags::DESCRIPTOR_BUFFER_EXT)
    }
}

/// Sets `list[index]`, first growing the list with defaults if needed.
pub(super) fn grow_and_set<T: Default>(list: &mut Vec<T>, index: usize, value: T) {
    if index < MAX_INDEX {
        list.resize_with(list.len().max(index + 1), T::default);
        list[index] = value;
    }
}
