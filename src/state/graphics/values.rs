//! The compound types that fields of the graphics state use.

use ash::vk;
use smallvec::SmallVec;

/// The index of each face in the stencil state.
pub const FRONT_FACE: usize = 0;
pub const BACK_FACE: usize = 1;

/// An array of state with one element per viewport, attachment, binding or face, and a mask of those that are set.
#[derive(Clone, Default)]
pub struct IndexedState<T> {
    values: SmallVec<[T; 2]>,
    /// Bit `n` is 1 if element `n` is set.
    set: u64,
}

impl<T: Copy + Default> IndexedState<T> {
    const CAPACITY: usize = u64::BITS as usize;

    /// Consecutive values, from index `first` on.
    pub fn starting_at(first: u32, values: impl IntoIterator<Item = T>) -> Self {
        (first as usize..Self::CAPACITY).zip(values).collect()
    }

    /// The same value for each face in `faces`.
    pub fn for_faces(faces: vk::StencilFaceFlags, value: T) -> Self {
        [(FRONT_FACE, vk::StencilFaceFlags::FRONT), (BACK_FACE, vk::StencilFaceFlags::BACK)]
            .into_iter()
            .filter(|&(_, face)| faces.contains(face))
            .map(|(index, _)| (index, value))
            .collect()
    }

    /// The element's last value, even if it has since been marked as not set; the default if it never had one.
    pub fn get(&self, index: usize) -> T {
        self.values.get(index).copied().unwrap_or_default()
    }

    pub fn try_get(&self, index: usize) -> Option<T> {
        self.is_set(index).then(|| self.get(index))
    }

    pub fn is_set(&self, index: usize) -> bool {
        index < Self::CAPACITY && self.set & (1 << index) != 0
    }

    /// Bit `n` is 1 if element `n` is set.
    pub(crate) fn set_mask(&self) -> u64 {
        self.set
    }

    /// The number of consecutive elements that are set, starting at index 0.
    pub fn leading_count(&self) -> usize {
        self.set.trailing_ones() as usize
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, T)> {
        self.values.iter().copied().enumerate().filter(|&(index, _)| self.is_set(index))
    }

    /// Copies the elements that are set in `other`.
    pub fn merge(&mut self, other: &Self) {
        other.iter().for_each(|(index, value)| self.insert(index, value));
    }

    pub fn mark_unset(&mut self) {
        self.set = 0;
    }

    fn insert(&mut self, index: usize, value: T) {
        if index < Self::CAPACITY {
            self.values.resize(self.values.len().max(index + 1), T::default());
            self.values[index] = value;
            self.set |= 1 << index;
        }
    }
}

impl<T: Copy + Default> FromIterator<(usize, T)> for IndexedState<T> {
    fn from_iter<I: IntoIterator<Item = (usize, T)>>(entries: I) -> Self {
        let mut indexed = Self::default();
        entries.into_iter().for_each(|(index, value)| indexed.insert(index, value));
        indexed
    }
}

/// Vertex bindings and attributes. Strides are a separate field, as they can be dynamic on their own.
#[derive(Clone, Debug, Default)]
pub struct VertexInput {
    pub bindings: Vec<VertexBinding>,
    pub attributes: Vec<vk::VertexInputAttributeDescription>,
}

impl VertexInput {
    pub fn binding(&self, number: u32) -> Option<&VertexBinding> {
        self.bindings.iter().find(|binding| binding.binding == number)
    }

    pub fn attribute(&self, location: u32) -> Option<&vk::VertexInputAttributeDescription> {
        self.attributes.iter().find(|attribute| attribute.location == location)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct VertexBinding {
    pub binding: u32,
    pub rate: vk::VertexInputRate,
    pub divisor: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBias {
    pub constant_factor: f32,
    pub clamp: f32,
    pub slope_factor: f32,
}

/// Selects the unit of [`DepthBias::constant_factor`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct DepthBiasUnit {
    pub representation: vk::DepthBiasRepresentationEXT,
    pub exact: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBounds {
    pub min: f32,
    pub max: f32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct LineStipple {
    pub factor: u32,
    pub pattern: u16,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct StencilOps {
    pub fail: vk::StencilOp,
    pub pass: vk::StencilOp,
    pub depth_fail: vk::StencilOp,
    pub compare: vk::CompareOp,
}

#[derive(Clone, Debug)]
pub struct SampleLocations {
    pub per_pixel: vk::SampleCountFlags,
    pub grid: vk::Extent2D,
    pub locations: Vec<vk::SampleLocationEXT>,
}

/// Whether `op` is one of `VK_EXT_blend_operation_advanced`.
pub(crate) fn is_advanced(op: vk::BlendOp) -> bool {
    (vk::BlendOp::ZERO_EXT..=vk::BlendOp::BLUE_EXT).contains(&op)
}
