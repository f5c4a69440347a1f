//! A device's limits and other properties, and where each Vulkan property structure lies within [`Properties`].

use std::mem::offset_of;

use crate::registry::vk::{self, TaggedStructure};

/// The byte range of [`Properties`] that holds one Vulkan structure, without its `sType` and `pNext`.
#[derive(Clone, Copy, Debug)]
pub struct PropertyBlock {
    pub structure: vk::StructureType,
    pub offset: usize,
    pub size: usize,
    /// The field of [`Properties`] that holds it, such as `mesh_shader` or `vulkan11`.
    pub topic: &'static str,
}

impl PropertyBlock {
    /// The size of `sType` and `pNext`.
    pub const HEADER: usize = size_of::<vk::BaseOutStructure>();

    const fn new<T: TaggedStructure>(topic: &'static str, offset: usize) -> Self {
        Self { structure: T::STRUCTURE_TYPE, offset, size: size_of::<T>() - Self::HEADER, topic }
    }

    pub fn find(structure: vk::StructureType) -> Option<Self> {
        Self::all().find(|block| block.structure == structure)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        STORED_STRUCTURES.iter().chain(PROMOTED_STRUCTURES).copied()
    }
}

macro_rules! properties {
    ($($field:ident: $structure:ident,)+) => {
        /// Structures of unsupported extensions are zeroed.
        #[derive(Clone, Debug, Default)]
        pub struct Properties {
            pub core: vk::PhysicalDeviceProperties,
            $(pub $field: vk::$structure<'static>,)+
        }

        static STORED_STRUCTURES: &[PropertyBlock] =
            &[$(PropertyBlock::new::<vk::$structure>(
            stringify!($field),
            offset_of!(Properties, $field) + PropertyBlock::HEADER,
        )),+];
    };
}

/// Structures that were promoted. Their members kept their order, so each is a contiguous part of a newer structure.
/// A row names the old structure, and the field of [`Properties`] at which its members start.
macro_rules! promoted {
    ($($structure:ident from $container:ident.$first:ident,)+) => {
        static PROMOTED_STRUCTURES: &[PropertyBlock] = &[$(PropertyBlock::new::<vk::$structure>(
            stringify!($container),
            offset_of!(Properties, $container.$first),
        )),+];
    };
}

macro_rules! repeated_in_vulkan14 {
    ($($field:ident { $($member:ident),+ $(,)? })+) => {
        impl Properties {
            /// Copies into `vulkan14` what it repeats from the structures of promoted extensions.
            pub(crate) fn copy_promoted_to_vulkan14(&mut self) {
                $($(self.vulkan14.$member = self.$field.$member;)+)+
            }
        }
    };
}

include!("generated/properties.rs");

impl Properties {
    pub fn limits(&self) -> &vk::PhysicalDeviceLimits {
        &self.core.limits
    }
}
