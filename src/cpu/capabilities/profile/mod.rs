//! `FELSITE_PROFILE`: takes the CPU device's capabilities and a Vulkan Profiles file, and gives their intersection.
//!
//! An extension, a feature or a format that the profile does not list is not offered. A limit that it does not give
//! stays Felsite's. `file` reads the JSON, and `tables` has what the registry says about its contents.

mod file;
mod formats;
mod limit;
mod tables;

use std::path::Path;

use rustc_hash::FxHashMap;
use serde_json::Value;

use self::file::{Profile, bad_value, object};
use self::limit::integer;
use super::subgroups;
use crate::registry::{Structure, vk};
use crate::state::capabilities::{Capabilities, FeatureMember, Features};

/// One member of a feature or property structure in the file.
struct Member<'a> {
    structure: vk::StructureType,
    name: &'a str,
    value: &'a Value,
}

/// The values that the file gives for each property, by name. A promoted property has its name in the core.
type PropertyValues<'a> = FxHashMap<&'a str, Vec<&'a Value>>;

/// Fails, with the cause, if the file is not a valid profile.
pub(super) fn restrict(own: &Capabilities, setting: &Path) -> Result<Capabilities, String> {
    let profile = Profile::read(setting)?;
    let mut properties = PropertyValues::default();
    for Member { structure, name, value } in members(&profile, "properties", own)? {
        properties.entry(promoted_name(structure, name)).or_default().push(value);
    }

    let mut offered = own.clone();
    let version = &mut offered.properties.core.api_version;
    let reported_version = greatest(&properties, "apiVersion").filter(|&version| version >= vk::API_VERSION_1_0);
    *version = profile.api_version.into_iter().chain(reported_version).fold(*version, u32::min);
    let version = *version;

    let extensions = profile.section("extensions")?.unwrap_or_default();
    offered.extensions.retain(|extension| {
        let name = extension.extension_name_as_c_str().unwrap_or_default().to_bytes();
        extensions.iter().any(|(listed, _)| listed.as_bytes() == name)
    });
    offered.features = features(&members(&profile, "features", own)?, &offered)?;
    restrict_limits(&properties, own, &mut offered)?;
    if let Some(formats) = profile.section("formats")? {
        offered.allowed_formats = Some(formats::allowed_formats(&formats, version)?);
    }
    Ok(offered)
}

/// `VkPhysicalDeviceVulkan11Properties` renamed these three. All other properties kept their names when promoted.
fn promoted_name(structure: vk::StructureType, name: &str) -> &str {
    match name {
        _ if structure != vk::StructureType::PHYSICAL_DEVICE_SUBGROUP_PROPERTIES => name,
        "supportedStages" => "subgroupSupportedStages",
        "supportedOperations" => "subgroupSupportedOperations",
        "quadOperationsInAllStages" => "subgroupQuadOperationsInAllStages",
        _ => name,
    }
}

/// Whether `capabilities` has `structure`, or in Vulkan 1.0 the structure that it wraps.
fn has_structure(capabilities: &Capabilities, structure: vk::StructureType) -> bool {
    matches!(structure, vk::StructureType::PHYSICAL_DEVICE_FEATURES_2 | vk::StructureType::PHYSICAL_DEVICE_PROPERTIES_2)
        || capabilities.offers_structure(structure)
}

fn structure_type(name: &str) -> Option<vk::StructureType> {
    let canonical = match name {
        "VkPhysicalDeviceFeatures" => "VkPhysicalDeviceFeatures2",
        "VkPhysicalDeviceProperties" => "VkPhysicalDeviceProperties2",
        _ => tables::STRUCTURE_ALIASES.iter().find(|row| row.0 == name).map_or(name, |row| row.1),
    };
    let name = canonical.strip_prefix("Vk")?;
    Structure::all().iter().find(|structure| structure.name == name).map(|structure| structure.structure_type)
}

/// The members of the structures in `section` that Felsite has. Another vendor's may use the same names for other things.
fn members<'a>(profile: &'a Profile, section: &str, own: &Capabilities) -> Result<Vec<Member<'a>>, String> {
    let mut members = Vec::new();
    for (name, value) in profile.section(section)?.unwrap_or_default() {
        let Some(structure) = structure_type(name).filter(|&structure| has_structure(own, structure)) else { continue };
        let mut objects = vec![object(name, value)?];
        while let Some(next) = objects.pop() {
            for (name, value) in next {
                if ["features", "properties", "limits"].contains(&name.as_str()) {
                    objects.push(object(name, value)?);
                } else {
                    members.push(Member { structure, name, value });
                }
            }
        }
    }
    Ok(members)
}

/// The features of `offered` that the profile has too. `offered` has its final version and extensions.
fn features(listed: &[Member<'_>], offered: &Capabilities) -> Result<Features, String> {
    // `textureCompressionASTC_LDR` is `texture_compression_astc_ldr`.
    let letters = |name: &str| name.replace('_', "").to_ascii_lowercase();
    let mut wanted = FxHashMap::<&str, bool>::default();
    for &Member { structure, name, value } in listed {
        let is_supported = value.as_bool().or(value.as_u64().map(|number| number != 0));
        let is_supported = is_supported.ok_or_else(|| bad_value(name, value, "true or false"))?;
        if let Some(member) =
            FeatureMember::in_structure(structure).find(|member| letters(member.name) == letters(name))
        {
            *wanted.entry(member.name).or_default() |= is_supported;
        }
    }
    // A profile need not repeat what its version and its extensions require.
    let version = offered.properties.core.api_version;
    for (provider, required) in tables::REQUIRED_FEATURES {
        if provider.is_available(version, |extension| offered.offers_extension(extension)) {
            required.iter().for_each(|&name| _ = wanted.entry(name).or_insert(true));
        }
    }
    let mut features = Features::default();
    for member in FeatureMember::all().filter(|member| wanted.get(member.name) == Some(&true)) {
        if offered.features.has(member) && has_structure(offered, member.structure) {
            features.enable(member);
        }
    }
    Ok(features)
}

fn restrict_limits(values: &PropertyValues<'_>, own: &Capabilities, offered: &mut Capabilities) -> Result<(), String> {
    // Felsite has every subgroup size, though by default it offers only one.
    if let Some(size) = greatest(values, "subgroupSize") {
        let [min, max] = ["minSubgroupSize", "maxSubgroupSize"].map(|name| greatest(values, name).unwrap_or(size));
        subgroups::offer_sizes(&mut offered.properties, size, min..=max);
    }
    let sizes = subgroups::sizes(&offered.properties);
    let default_size = offered.properties.vulkan11.subgroup_size;

    for member in tables::limit_members(&mut offered.properties) {
        if let Some(values) = values.get(member.name).filter(|_| has_structure(own, member.structure)) {
            member
                .value
                .restrict(member.limit_type, values)
                .map_err(|expected| bad_value(member.name, values[0], expected))?;
        }
    }
    // The file's own sizes may be ones that no shader can run with, such as 1.
    offered.properties.vulkan11.subgroup_size = default_size;
    (offered.properties.vulkan13.min_subgroup_size, offered.properties.vulkan13.max_subgroup_size) = sizes.into_inner();
    Ok(())
}

fn greatest(values: &PropertyValues<'_>, name: &str) -> Option<u32> {
    values.get(name)?.iter().filter_map(|value| integer(value)?.try_into().ok()).max()
}
