//! The shaders and descriptor sets that are bound for graphics, or for compute.

use ash::vk;
use smallvec::SmallVec;

use super::{DescriptorSet, Pipeline, PipelineLayout, Ref, Shaders};

/// Bindings and sets with a number past this are ignored, so a wild number cannot exhaust memory.
const MAX_INDEX: usize = 64;

#[derive(Clone)]
pub struct BoundSet {
    pub set: Ref<DescriptorSet>,
    /// The layout that it was bound with.
    pub layout: Ref<PipelineLayout>,
    pub dynamic_offsets: SmallVec<[u32; 4]>,
    /// A later bind with an incompatible layout has made it invalid. It stays, as it would on most GPUs.
    pub disturbed: bool,
}

#[derive(Clone, Default)]
pub struct BindPointState {
    pub pipeline: Option<Ref<Pipeline>>,
    pub(super) shader_objects: Shaders,
    /// The stages that `vkCmdBindShadersEXT` has named since the last pipeline, with a shader or without.
    pub object_stages: vk::ShaderStageFlags,
    pub sets: Vec<Option<BoundSet>>,
    /// The layout of each set that comes from a descriptor buffer.
    pub set_offsets: Vec<Option<Ref<PipelineLayout>>>,
}

impl BindPointState {
    /// The pipeline's shaders, or else the shader objects.
    pub fn shaders(&self) -> &Shaders {
        self.pipeline.as_ref().map_or(&self.shader_objects, |pipeline| &pipeline.shaders)
    }

    pub fn set(&self, index: usize) -> Option<&BoundSet> {
        self.sets.get(index)?.as_ref()
    }

    /// See descriptorsets-compatibility for which sets a bind disturbs.
    pub(super) fn bind_set(&mut self, index: usize, set: &BoundSet) {
        let fits = |other: &BoundSet, index| other.layout.is_compatible_for_set(&set.layout, index);
        let keeps_later_sets = self.set(index).is_none_or(|replaced| fits(replaced, index));
        for (other_index, other) in self.sets.iter_mut().enumerate() {
            if let Some(other) = other {
                other.disturbed |= if other_index < index { !fits(other, other_index) } else { !keeps_later_sets };
            }
        }
        put(&mut self.sets, index, Some(set.clone()));
        self.set_offsets.clear();
    }
}

/// Stores into a list that grows on demand.
pub(super) fn put<T: Default>(list: &mut Vec<T>, index: usize, value: T) {
    if index < MAX_INDEX {
        list.resize_with(list.len().max(index + 1), T::default);
        list[index] = value;
    }
}
