//! Writes the tables with which the driver reads a Vulkan Profiles file: how each limit compares, and the names that
//! such a file uses for structures and enumerants.

use std::collections::{BTreeMap, BTreeSet};

use crate::capabilities::{feature_flag, stored_properties};
use crate::declaration::{Declaration, members, payload};
use crate::names::{field_name, split_vendor, type_name};
use crate::registry::{Node, Registry, children, name};
use crate::text::{list, macro_call};

pub fn tables(registry: &Registry) -> String {
    let mut flag_types = BTreeSet::new();
    let limits = limits(registry, &mut flag_types);
    let flag_names: Vec<_> = flag_types.iter().map(|c_name| type_name(c_name)).collect();
    let mut enumerations: Vec<_> = flag_types.iter().map(|c_name| c_name.replace("Flags", "FlagBits")).collect();
    enumerations.extend(["VkFormat", "VkFormatFeatureFlagBits", "VkFormatFeatureFlagBits2"].map(String::from));
    let flags = list(0, "flag_limits! {", &flag_names, "}");
    [limits, flags, aliases(registry), required_features(registry), enumerants(registry, &enumerations)].join("\n")
}

/// Felsite offers no structure that belongs to one vendor.
fn is_multi_vendor(c_name: &str) -> bool {
    ["", "KHR", "EXT"].contains(&split_vendor(c_name).1)
}

/// The variant of `LimitType`; `None` for a property that is no limit.
fn limit_type(member: &Declaration) -> Option<&'static str> {
    let is_flags = member.base_type.contains("Flag");
    match member.node.attribute("limittype")?.split(',').next()? {
        // It is the unit of the device's own clock.
        _ if member.name == "timestampPeriod" => None,
        "exact" if member.name.ends_with("SingleTexelAlignment") => Some("Max"),
        "max" | "bits" if !is_flags => Some("Max"),
        "min" => Some("Min"),
        "range" => Some("Range"),
        "bitmask" if is_flags => Some("Bitmask"),
        _ => None,
    }
}

/// Groups of `field of Properties: structure { "name" field type }`. Adds the types of bitmasks to `flag_types`.
fn limits<'a>(registry: &Registry<'a>, flag_types: &mut BTreeSet<&'a str>) -> String {
    let core = members(registry.types["VkPhysicalDeviceLimits"]);
    let mut groups = vec![("core.limits".to_owned(), "VkPhysicalDeviceProperties2", core)];
    let stored = stored_properties(registry).into_iter().filter(|(_, structure)| is_multi_vendor(name(*structure)));
    groups.extend(stored.map(|(field, structure)| (field, name(structure), payload(structure))));
    let mut rows = String::new();
    for (field, structure, members) in groups {
        let mut row = Vec::new();
        for member in members {
            let Some(limit_type) = limit_type(&member) else { continue };
            flag_types.extend((limit_type == "Bitmask").then(|| registry.canonical(member.base_type)));
            row.push(format!("{:?} {} {limit_type}", member.name, field_name(member.name)));
        }
        if !row.is_empty() {
            rows += &list(1, &format!("{field}: {} {{", type_name(structure)), &row, "}");
        }
    }
    macro_call("limits", &rows)
}

/// Each other name of a feature or property structure, with its canonical name.
fn aliases(registry: &Registry) -> String {
    let heads = ["VkPhysicalDeviceFeatures2", "VkPhysicalDeviceProperties2"];
    let structures = heads.into_iter().flat_map(|head| registry.structures_extending(head)).map(name).chain(heads);
    let mut rows = Vec::new();
    for canonical in structures {
        rows.extend(registry.aliases(canonical).iter().skip(1).map(|alias| format!("({alias:?}, {canonical:?})")));
    }
    rows.sort();
    list(0, "pub(super) static STRUCTURE_ALIASES: &[(&str, &str)] = &[", &rows, "];")
}

/// Each version and extension with the fields of `Features` that it requires unconditionally.
fn required_features<'a>(registry: &Registry<'a>) -> String {
    let root = registry.types["VkPhysicalDeviceFeatures"].document().root_element();
    let minor = |version: Node<'a>| version.attribute("number").and_then(|number| number.strip_prefix("1."));
    let versions = children(root, "feature").filter_map(|node| Some((format!("version({})", minor(node)?), node)));
    let extensions = registry.extensions.iter().filter(|(c_name, _)| ["KHR", "EXT"].contains(&&c_name[3..6]));
    let extensions = extensions.map(|(c_name, &node)| (format!("Provider::Extension(c{c_name:?})"), node));
    let mut rows = String::new();
    for (provider, node) in versions.chain(extensions) {
        let unconditional = children(node, "require").filter(|require| !require.has_attribute("depends"));
        // A name with commas lists alternatives.
        let features =
            unconditional.flat_map(|require| children(require, "feature")).filter(|&f| !name(f).contains(','));
        let flag = |feature: Node<'a>| {
            Some(format!("{:?}", feature_flag(registry, feature.attribute("struct")?, name(feature))))
        };
        let flags: Vec<_> = features.filter_map(flag).collect();
        if !flags.is_empty() {
            rows += &list(1, &format!("({provider}, &["), &flags, "]),");
        }
    }
    format!("pub(super) static REQUIRED_FEATURES: &[(Provider, &[&str])] = &[\n{rows}];\n")
}

/// The value of each enumerant of `enumerations`, sorted by name.
fn enumerants(registry: &Registry, enumerations: &[String]) -> String {
    let mut values = BTreeMap::new();
    for enumeration in enumerations {
        let enumerants = registry.enumerants.get(enumeration.as_str()).into_iter().flatten();
        values.extend(enumerants.filter_map(|&node| Some((name(node), registry.value(enumeration, node)?))));
    }
    let rows: Vec<_> = values.iter().map(|(c_name, value)| format!("({c_name:?}, {value})")).collect();
    list(0, "static ENUMERANTS: &[(&str, u64)] = &[", &rows, "];")
}
