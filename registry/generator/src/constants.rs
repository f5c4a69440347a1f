//! Writes constants: the values of enumerations and bitmasks, and the API's free constants.

use crate::ash::Ash;
use crate::names::{constant_name, type_name};
use crate::registry::{Registry, name};
use crate::text::{list, macro_call};

/// The Rust name and value of each enumerant of `c_type`.
fn enumerants(registry: &Registry, c_type: &str) -> Vec<(String, String)> {
    let mut constants: Vec<(String, String)> = Vec::new();
    for &node in registry.enumerants.get(c_type).into_iter().flatten() {
        let constant = constant_name(c_type, name(node));
        let is_misspelling = node.attribute("deprecated") == Some("aliased");
        if let Some(value) = registry.value(c_type, node)
            && !is_misspelling
            && constants.iter().all(|(other, _)| *other != constant)
        {
            let value = if c_type.contains("FlagBits") { format!("{value:#x}") } else { value.to_string() };
            constants.push((constant, value));
        }
    }
    constants
}

fn rows(constants: impl IntoIterator<Item = (String, String)>) -> Vec<String> {
    constants.into_iter().map(|(name, value)| format!("{name} = {value}")).collect()
}

/// `NAME = value` for each enumerant of `c_type`.
pub fn all_rows(registry: &Registry, c_type: &str) -> Vec<String> {
    rows(enumerants(registry, c_type))
}

/// The constants that the registry has added to ash's enumerations and bitmasks.
pub fn added_to_ash(registry: &Registry, ash: &Ash) -> String {
    let mut text = String::new();
    for &c_type in registry.enumerants.keys().filter(|&c_type| registry.types.contains_key(c_type)) {
        let spellings: Vec<_> = registry.aliases(c_type).into_iter().map(type_name).collect();
        let Some(in_ash) = spellings.iter().find(|spelling| ash.has(spelling)) else { continue };
        let is_in_ash = |constant: &String| {
            spellings.iter().any(|spelling| ash.constants.contains(&(spelling.clone(), constant.clone())))
        };
        let added = rows(enumerants(registry, c_type).into_iter().filter(|(constant, _)| !is_in_ash(constant)));
        if !added.is_empty() {
            text += &list(1, &format!("{}Constants for {in_ash} {{", spellings[0]), &added, "}");
        }
    }
    macro_call("added_constants", &text)
}

/// The versions, and the constants such as `VK_MAX_PIPELINE_BINARY_KEY_SIZE_KHR` that ash lacks.
pub fn free_constants(registry: &Registry, ash: &Ash) -> String {
    let [major, minor, patch] = registry.version;
    let mut text = format!("pub const HEADER_VERSION: u32 = {patch};\n");
    text += &format!("pub const HEADER_VERSION_COMPLETE: u32 = make_api_version(0, {major}, {minor}, {patch});\n");
    for minor in (0..=minor).filter(|minor| !ash.has(&format!("API_VERSION_{major}_{minor}"))) {
        text += &format!("pub const API_VERSION_{major}_{minor}: u32 = make_api_version(0, {major}, {minor}, 0);\n");
    }
    for &node in &registry.enumerants["API Constants"] {
        let constant = name(node).trim_start_matches("VK_");
        let Some(value) = node.attribute("value").filter(|_| !ash.has(constant)) else { continue };
        let rust_type = match node.attribute("type") {
            _ if constant.starts_with("MAX_") => "usize",
            Some("uint64_t") => "u64",
            Some("float") => "f32",
            _ => "u32",
        };
        let value = value.replace(['(', ')', 'U', 'L', 'F', 'f'], "").replace('~', "!");
        text += &format!("pub const {constant}: {rust_type} = {value};\n");
    }
    text
}
