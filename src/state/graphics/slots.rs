//! A set of [`Slot`]s: the mask that says which graphics state is static, dynamic or set.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use ash::vk;

use super::Slot;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Slots(u128);

impl Slots {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self::of(Slot::ALL);

    pub const fn of(slots: &[Slot]) -> Self {
        let mut bits = 0;
        let mut index = 0;
        while index < slots.len() {
            bits |= 1 << slots[index] as u32;
            index += 1;
        }
        Self(bits)
    }

    /// The slots that these parts of a pipeline hold.
    pub fn of_parts(parts: vk::GraphicsPipelineLibraryFlagsEXT) -> Self {
        Self::ALL.iter().filter(|slot| parts.contains(slot.part())).collect()
    }

    pub const fn contains(self, slot: Slot) -> bool {
        self.0 & (1 << slot as u32) != 0
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Slot> {
        Slot::ALL.iter().copied().filter(move |&slot| self.contains(slot))
    }

    /// Adds the slots that become dynamic along with these, because one command sets both.
    pub fn with_implied(self) -> Self {
        const IMPLIED: [(Slot, Slot); 4] = [
            (Slot::SampleMask, Slot::SampleMaskSamples),
            (Slot::ViewportCount, Slot::Viewports),
            (Slot::ScissorCount, Slot::Scissors),
            (Slot::VertexInput, Slot::VertexStrides),
        ];
        self | IMPLIED.iter().filter(|pair| self.contains(pair.0)).map(|pair| pair.1).collect()
    }
}

impl Slot {
    pub fn from_dynamic_state(state: vk::DynamicState) -> Option<Self> {
        Self::ALL.iter().copied().find(|slot| slot.dynamic_state() == state)
    }
}

impl From<Slot> for Slots {
    fn from(slot: Slot) -> Self {
        Self(1 << slot as u32)
    }
}

impl FromIterator<Slot> for Slots {
    fn from_iter<I: IntoIterator<Item = Slot>>(slots: I) -> Self {
        slots.into_iter().map(Self::from).fold(Self::NONE, Self::bitor)
    }
}

impl BitOr for Slots {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Slots {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Slots {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Slots {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
