//! Takes the "formats" of a profile, and gives the features that each format may have.

use serde_json::Value;

use super::file::{bad_value, object};
use super::tables::{bitmask, enumerant};
use crate::registry::vk::{self, FormatFeatureFlags2 as Features};
use crate::state::capabilities::AllowedFormats;

/// The features that `VkFormatProperties` has no bits for.
const BEYOND_32_BIT_FLAGS: Features = Features::from_raw(u64::MAX << 31);

pub(super) fn allowed_formats(entries: &[(&str, &Value)], api_version: u32) -> Result<AllowedFormats, String> {
    let mut formats = AllowedFormats::default();
    for &(name, structures) in entries {
        let Some(format) = enumerant(name) else { continue };
        let structures = object(name, structures)?;
        let has_64_bit_flags = structures.keys().any(|structure| structure.starts_with("VkFormatProperties3"));
        let allowed = formats.entry(vk::Format::from_raw(format as i32));
        for (structure, value) in structures.iter().filter(|(structure, _)| structure.starts_with("VkFormatProperties"))
        {
            // `VkFormatProperties2` wraps the older structure.
            let members = object(structure, value.get("formatProperties").unwrap_or(value))?;
            for (member, features) in [
                ("linearTilingFeatures", &mut allowed.linear_tiling_features),
                ("optimalTilingFeatures", &mut allowed.optimal_tiling_features),
                ("bufferFeatures", &mut allowed.buffer_features),
            ] {
                let Some(value) = members.get(member) else { continue };
                let bits =
                    bitmask(value).map_err(|expected| bad_value(&format!("{member} of {name}"), value, expected))?;
                *features |= with_implied(Features::from_raw(bits), has_64_bit_flags, api_version);
            }
        }
    }
    Ok(formats)
}

/// Adds the features that an older device has, but had no flags to report.
fn with_implied(mut features: Features, has_64_bit_flags: bool, api_version: u32) -> Features {
    if features.is_empty() {
        return features;
    }
    if api_version < vk::API_VERSION_1_1 {
        features |= Features::TRANSFER_SRC | Features::TRANSFER_DST;
    }
    if !has_64_bit_flags {
        features |= BEYOND_32_BIT_FLAGS;
        if !features.intersects(Features::STORAGE_IMAGE | Features::STORAGE_TEXEL_BUFFER) {
            features &= !(Features::STORAGE_READ_WITHOUT_FORMAT | Features::STORAGE_WRITE_WITHOUT_FORMAT);
        }
    }
    features
}
