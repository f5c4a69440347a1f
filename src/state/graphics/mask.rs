//! A bit set of [`StateField`]s, used to track which graphics state is static, dynamic or set.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use ash::vk;

use super::{GraphicsState, StateField};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StateMask(u128);

impl StateMask {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self::from_fields(StateField::ALL);

    pub const fn from_fields(fields: &[StateField]) -> Self {
        let mut bits = 0;
        let mut index = 0;
        while index < fields.len() {
            bits |= 1 << fields[index] as u32;
            index += 1;
        }
        Self(bits)
    }

    /// The fields that belong to these pipeline library parts.
    pub fn from_library_parts(parts: vk::GraphicsPipelineLibraryFlagsEXT) -> Self {
        Self::ALL.iter().filter(|field| parts.contains(field.library_part())).collect()
    }

    pub const fn contains(self, field: StateField) -> bool {
        self.0 & (1 << field as u32) != 0
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = StateField> {
        StateField::ALL.iter().copied().filter(move |&field| self.contains(field))
    }

    /// Adds the fields that are dynamic whenever one of these is, because one command sets both.
    pub fn with_implied(self) -> Self {
        const IMPLIED: [(StateField, StateField); 5] = [
            (StateField::DepthBias, StateField::DepthBiasUnit),
            (StateField::SampleMask, StateField::SampleMaskSamples),
            (StateField::ViewportCount, StateField::Viewports),
            (StateField::ScissorCount, StateField::Scissors),
            (StateField::VertexInput, StateField::VertexStrides),
        ];
        self | IMPLIED.iter().filter(|pair| self.contains(pair.0)).map(|pair| pair.1).collect()
    }
}

impl GraphicsState {
    /// Copies the fields in `mask` from `other`.
    pub fn copy_from(&mut self, other: &Self, mask: StateMask) {
        self.copy_selected(other, |field| mask.contains(field));
    }

    /// Marks every element of the indexed fields in `mask` as not set. The values stay.
    pub fn mark_unset(&mut self, mask: StateMask) {
        self.unset_selected(|field| mask.contains(field));
    }
}

impl StateField {
    pub fn from_dynamic_state(state: vk::DynamicState) -> Option<Self> {
        Self::ALL.iter().copied().find(|field| field.dynamic_state() == state)
    }
}

impl From<StateField> for StateMask {
    fn from(field: StateField) -> Self {
        Self(1 << field as u32)
    }
}

impl FromIterator<StateField> for StateMask {
    fn from_iter<I: IntoIterator<Item = StateField>>(fields: I) -> Self {
        fields.into_iter().map(Self::from).fold(Self::NONE, Self::bitor)
    }
}

impl BitOr for StateMask {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for StateMask {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for StateMask {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for StateMask {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
