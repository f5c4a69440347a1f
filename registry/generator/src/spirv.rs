//! Writes what provides each SPIR-V capability and extension (`spirvenv-capabilities`).

use std::collections::BTreeSet;

use crate::capabilities::{feature_flag, property_field};
use crate::names::{constant_name, field_name};
use crate::registry::{Node, Registry, children, name};
use crate::text::list;

/// Enabling the extension implies the feature (`features-requirements`), which the XML does not say.
const IMPLIED_FEATURES: [(&str, &str); 2] = [
    ("VK_EXT_shader_viewport_index_layer", "shaderOutputViewportIndex"),
    ("VK_EXT_shader_viewport_index_layer", "shaderOutputLayer"),
];

/// The names of `Capability` in the source of the spirv crate: its variants, and the constants that alias them.
pub fn known_capabilities(source: &str) -> BTreeSet<&str> {
    let after_start = source.split_once("pub enum Capability {").map_or("", |(_, rest)| rest);
    let definition = after_start.split("FromStr for Capability").next().unwrap_or_default();
    let lines = definition.lines().map(|line| line.trim_start().trim_start_matches("pub const "));
    lines.filter_map(|line| line.split([' ', ':']).next()).collect()
}

/// The `Provider`s for one `<enable>`.
fn providers<'a>(registry: &Registry<'a>, enable: Node<'a>) -> Vec<String> {
    let attribute = |name| enable.attribute(name).unwrap_or_default();
    let extension = |name: &str| format!("Extension(c{name:?})");
    if let Some(minor) = attribute("version").strip_prefix("VK_VERSION_1_") {
        return vec![format!("Version({minor})")];
    }
    if let Some(name) = enable.attribute("extension") {
        return vec![extension(name)];
    }
    if attribute("member") == "subgroupSupportedOperations" {
        let bit = constant_name("VkSubgroupFeatureFlagBits", attribute("value"));
        return vec![format!("SubgroupOperations(vk::SubgroupFeatureFlags::{bit})")];
    }
    if let Some(member) = enable.attribute("member") {
        let structure = property_field(registry.types[attribute("property")]);
        return vec![format!("Property({member:?}, |p| p.{structure}.{})", field_name(member))];
    }
    if !registry.types.contains_key(attribute("struct")) {
        return Vec::new();
    }
    let feature = attribute("feature");
    let flag = feature_flag(registry, attribute("struct"), feature);
    let implying = IMPLIED_FEATURES.iter().filter(|row| row.1 == feature).map(|row| extension(row.0));
    [format!("Feature({feature:?}, |f| f.{flag})")].into_iter().chain(implying).collect()
}

fn row<'a>(registry: &Registry<'a>, key: &str, node: Node<'a>) -> String {
    let mut choices = Vec::new();
    for provider in children(node, "enable").flat_map(|enable| providers(registry, enable)) {
        if !choices.contains(&provider) {
            choices.push(provider);
        }
    }
    list(1, &format!("({key}, &["), &choices, "]),")
}

/// Capabilities that are not among `known` are left out.
pub fn requirements(registry: &Registry, known: &BTreeSet<&str>) -> String {
    let mut text = String::from("pub static CAPABILITIES: &[(Capability, &[Provider])] = &[\n");
    for node in registry.section("spirvcapabilities", "spirvcapability").filter(|&node| known.contains(name(node))) {
        text += &row(registry, &format!("Capability::{}", name(node)), node);
    }
    text += "];\n\npub static EXTENSIONS: &[(&str, &[Provider])] = &[\n";
    for node in registry.section("spirvextensions", "spirvextension") {
        text += &row(registry, &format!("{:?}", name(node)), node);
    }
    text + "];\n"
}
