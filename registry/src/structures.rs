//! Every structure of the registry that has an `sType`, with its size and what provides it.

use crate::provider::{Provider, provider};
use crate::vk::{self, TaggedStructure};

#[derive(Debug)]
#[non_exhaustive]
pub struct Structure {
    pub structure_type: vk::StructureType,
    /// Without the prefix `Vk`.
    pub name: &'static str,
    /// In bytes, with `sType` and `pNext`.
    pub size: usize,
    /// Any one of these provides the structure or an alias of it.
    pub providers: &'static [Provider],
}

impl Structure {
    /// Sorted by `sType`.
    pub fn all() -> &'static [Self] {
        STRUCTURES
    }

    pub fn find(structure_type: vk::StructureType) -> Option<&'static Self> {
        STRUCTURES.binary_search_by_key(&structure_type, |row| row.structure_type).ok().map(|index| &STRUCTURES[index])
    }
}

macro_rules! structures {
    ($($name:ident [$($provider:tt),+ $(,)?])*) => {
        static STRUCTURES: &[Structure] = &[$(Structure {
            structure_type: vk::$name::STRUCTURE_TYPE,
            name: stringify!($name),
            size: size_of::<vk::$name>(),
            providers: &[$(provider!($provider)),+],
        }),*];
    };
}

include!("generated/structures.rs");
