//! Every feature of the registry, grouped by the Vulkan structures that contain it.

use crate::registry::vk::{self, TaggedStructure};

/// The location of one feature in one Vulkan structure. A promoted feature has several.
#[derive(Clone, Copy)]
pub struct FeatureMember {
    pub name: &'static str,
    /// The structure that carries the feature. Those of Vulkan 1.0 count as members of `VkPhysicalDeviceFeatures2`.
    pub structure: vk::StructureType,
    pub structure_size: usize,
    /// Bytes from the start of the structure to the feature's `VkBool32`.
    pub offset: usize,
    /// Selects the feature's field in [`Features`].
    pub(super) flag: fn(&mut Features) -> &mut bool,
}

macro_rules! features {
    ($($name:ident),+ $(,)?) => {
        /// One flag for each feature, whichever structure the application named it in. Where unrelated extensions use
        /// one name, the vendor's has a suffix: `cooperative_matrix_nv`.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct Features {
            $(pub $name: bool,)+
        }
    };
}

/// Declares `MEMBERS` from rows of `Structure { member, member as flag }`.
macro_rules! feature_structures {
    (core { $($core:ident),+ $(,)? } $($structure:ident { $($name:ident $(as $flag:ident)?),+ $(,)? })*) => {
        pub(super) static MEMBERS: &[&[FeatureMember]] = &[
            &[$(feature_structures!(@member PhysicalDeviceFeatures2 [features.$core] $core)),+],
            $(&[$(feature_structures!(@member $structure [$name] $($flag)? $name)),+],)*
        ];
    };
    (@member $structure:ident [$($path:tt)+] $flag:ident $($_member:ident)?) => {
        FeatureMember {
            name: stringify!($flag),
            structure: vk::$structure::STRUCTURE_TYPE,
            structure_size: size_of::<vk::$structure>(),
            offset: std::mem::offset_of!(vk::$structure, $($path)+),
            flag: |features| &mut features.$flag,
        }
    };
}

include!("generated/features.rs");
