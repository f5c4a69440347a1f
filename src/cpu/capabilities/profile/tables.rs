//! What the registry knows about the contents of a profile: limits, the names of structures, required features and
//! enumerants.

use serde_json::Value;

use super::limit::{Expected, Limit, LimitType, integer};
use crate::registry::Provider;
use crate::registry::vk::{self, TaggedStructure};
use crate::state::capabilities::Properties;

/// One member of [`Properties`] that is a limit.
pub(super) struct LimitMember<'a> {
    /// The structure that it is in. Those of Vulkan 1.0 count as members of `VkPhysicalDeviceProperties2`.
    pub structure: vk::StructureType,
    /// As the specification spells it.
    pub name: &'static str,
    pub limit_type: LimitType,
    pub value: &'a mut dyn Limit,
}

/// The value of an enumerant of a format or a flag; `None` if it is newer than the registry.
pub(super) fn enumerant(name: &str) -> Option<u64> {
    ENUMERANTS.binary_search_by_key(&name, |row| row.0).ok().map(|index| ENUMERANTS[index].1)
}

/// The bits of a list of flags, or of a number. Unknown flags are ones that Felsite lacks, and are left out.
pub(super) fn bitmask(value: &Value) -> Result<u64, Expected> {
    let bits = match value.as_array() {
        Some(flags) => flags.iter().try_fold(0, |bits, flag| Some(bits | enumerant(flag.as_str()?).unwrap_or(0))),
        None => integer(value).and_then(|bits| bits.try_into().ok()),
    };
    bits.ok_or("a list of the names of flags")
}

const fn version(minor: u32) -> Provider {
    Provider::Version(vk::make_api_version(0, 1, minor, 0))
}

macro_rules! limits {
    ($($($path:ident).+: $structure:ident { $($name:literal $field:ident $limit_type:ident),+ $(,)? })+) => {
        pub(super) fn limit_members(properties: &mut Properties) -> Vec<LimitMember<'_>> {
            let mut members = Vec::new();
            $(
                let owner = &mut properties.$($path).+;
                let structure = vk::$structure::STRUCTURE_TYPE;
                members.extend([$(
                    LimitMember { structure, name: $name, limit_type: LimitType::$limit_type, value: &mut owner.$field }
                ),+]);
            )+
            members
        }
    };
}

macro_rules! flag_limits {
    ($($flags:ident),+ $(,)?) => {$(
        impl Limit for vk::$flags {
            fn restrict(&mut self, _: LimitType, values: &[&Value]) -> Result<(), Expected> {
                let allowed = values.iter().try_fold(0, |bits, value| Ok::<_, Expected>(bits | bitmask(value)?))?;
                *self &= Self::from_raw(allowed as _);
                Ok(())
            }
        }
    )+};
}

include!("generated/tables.rs");
