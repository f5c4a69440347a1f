//! Writes the rows from which the driver declares `Features` and `Properties`.

use std::collections::BTreeSet;

use heck::{ToLowerCamelCase, ToSnakeCase};

use crate::declaration::{Declaration, members, payload};
use crate::names::{field_name, split_vendor, type_name};
use crate::registry::{Node, Provider, Registry, name};
use crate::text::{list, macro_call};

/// Features that are one flag, although unrelated structures have them. Release 0.1.0 set this.
const SHARED_FLAGS: [&str; 2] = ["taskShader", "meshShader"];
/// Fields of `Properties` that release 0.1.0 did not name for their structures.
const RELEASED_FIELDS: [(&str, &str); 1] = [("discard_rectangle", "discard_rectangles")];

/// Of two that want the same name, the more standard one gets it, and the other gets its vendor as a suffix.
fn precedence(structure: Node) -> usize {
    let vendor = split_vendor(name(structure)).1;
    ["", "KHR", "EXT"].iter().position(|&standard| standard == vendor).unwrap_or(usize::MAX)
}

fn with_vendor(field: &str, structure: Node) -> String {
    format!("{field}_{}", split_vendor(name(structure)).1.to_lowercase())
}

fn member_names<'a>(structure: Node<'a>) -> Vec<&'a str> {
    payload(structure).iter().map(|member| member.name).collect()
}

/// The field of `Features` for the member `feature` of `structure`.
pub fn feature_flag<'a>(registry: &Registry<'a>, structure: &'a str, feature: &str) -> String {
    let structure = registry.types[registry.canonical(structure)];
    let mut rivals = registry.structures_extending("VkPhysicalDeviceFeatures2");
    let has_rival = rivals.any(|other| precedence(other) < precedence(structure) && has_member(other, feature));
    let field = field_name(feature);
    if has_rival && !SHARED_FLAGS.contains(&feature) { with_vendor(&field, structure) } else { field }
}

fn has_member(structure: Node, member: &str) -> bool {
    structure.children().any(|child| child.has_tag_name("member") && name(child) == member)
}

/// The specification's spelling of `flag`, unless that is just `flag` in camel case.
fn irregular_spelling(flag: &str, c_name: &str) -> Option<String> {
    (flag.to_lower_camel_case() != c_name).then(|| format!("({flag:?}, {c_name:?})"))
}

/// All flags; the members of each structure, as `member` or `member as flag`; and the irregular spellings.
pub fn features(registry: &Registry) -> String {
    let core = members(registry.types["VkPhysicalDeviceFeatures"]);
    let mut flags: Vec<_> = core.iter().map(|member| field_name(member.name)).collect();
    let mut spellings: BTreeSet<_> =
        flags.iter().zip(&core).filter_map(|(flag, member)| irregular_spelling(flag, member.name)).collect();
    let mut rows = list(1, "core {", &flags, "}");
    for structure in registry.structures_extending("VkPhysicalDeviceFeatures2") {
        let mut row = Vec::new();
        for member in member_names(structure) {
            let field = field_name(member);
            let flag = feature_flag(registry, name(structure), member);
            row.push(if flag == field { field } else { format!("{field} as {flag}") });
            spellings.extend(irregular_spelling(&flag, member));
            flags.push(flag);
        }
        rows += &list(1, &format!("{} {{", type_name(name(structure))), &row, "}");
    }
    flags.sort();
    flags.dedup();
    let open = "pub(super) static IRREGULAR_SPELLINGS: &[(&str, &str)] = &[";
    let spellings = list(0, open, &Vec::from_iter(spellings), "];");
    [list(0, "features! {", &flags, "}"), macro_call("feature_structures", &rows), spellings].join("\n")
}

/// `VkPhysicalDeviceMeshShaderPropertiesEXT` is `mesh_shader`.
pub fn property_field(structure: Node) -> String {
    let stem = split_vendor(name(structure)).0.trim_start_matches("VkPhysicalDevice");
    let field = stem.replace("Properties", "").to_snake_case();
    RELEASED_FIELDS.iter().find(|(derived, _)| *derived == field).map_or(field, |(_, released)| (*released).into())
}

/// Where `Properties` keeps each structure.
struct PropertyLayout<'a> {
    /// The structures that have a field, each with its name.
    stored: Vec<(String, Node<'a>)>,
    /// The rows for the structures that are a part of a stored one.
    promoted: String,
    /// The rows for the members that Vulkan 1.4 repeats.
    repeated: String,
}

fn property_layout<'a>(registry: &Registry<'a>) -> PropertyLayout<'a> {
    let mut structures: Vec<_> = registry.structures_extending("VkPhysicalDeviceProperties2").collect();
    structures.sort_by_key(|&structure| precedence(structure));
    let mut stored: Vec<(String, Node)> = Vec::new();
    let mut promoted = String::new();
    let mut repeated = String::new();
    for structure in structures {
        let field = property_field(structure);
        let names = member_names(structure);
        let part_of = |container: &str| {
            format!("    {} from {container}.{},\n", type_name(name(structure)), field_name(names[0]))
        };
        let namesake = stored.iter().find(|(other, _)| *other == field).map(|&(_, other)| other);
        match (registry.providers(name(structure))[0], namesake) {
            _ if field.starts_with("vulkan1") => stored.push((field, structure)),
            // The application owns the arrays that these point to.
            _ if payload(structure).iter().any(Declaration::is_pointer) => {}
            (Provider::Version(minor @ ..4), _) => promoted += &part_of(&format!("vulkan1{minor}")),
            // Release 0.1.0 has fields for these, so they are stored twice.
            (Provider::Version(_), _) => {
                let fields: Vec<_> = names.iter().map(|name| field_name(name)).collect();
                repeated += &list(1, &format!("{field} {{"), &fields, "}");
                stored.push((field, structure));
            }
            (_, Some(newer)) if member_names(newer).starts_with(&names) => promoted += &part_of(&field),
            (_, Some(_)) => stored.push((with_vendor(&field, structure), structure)),
            (_, None) => stored.push((field, structure)),
        }
    }
    stored.sort_by(|a, b| a.0.cmp(&b.0));
    PropertyLayout { stored, promoted, repeated }
}

/// Each field of `Properties`, with its structure.
pub fn stored_properties<'a>(registry: &Registry<'a>) -> Vec<(String, Node<'a>)> {
    property_layout(registry).stored
}

/// The stored structures, those that are a part of a stored one, and the members that Vulkan 1.4 repeats.
pub fn properties(registry: &Registry) -> String {
    let PropertyLayout { stored, promoted, repeated } = property_layout(registry);
    let stored = stored.iter().map(|(field, structure)| format!("    {field}: {},\n", type_name(name(*structure))));
    let calls = [("properties", stored.collect()), ("promoted", promoted), ("repeated_in_vulkan14", repeated)];
    calls.map(|(name, rows)| macro_call(name, &rows)).join("\n")
}
