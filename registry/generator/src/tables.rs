//! Writes the tables of extensions, commands and extensible structures, and the list of trampolines.

use std::collections::BTreeMap;

use crate::declaration::{parameters, structure_type};
use crate::names::{extension_modules, type_name};
use crate::registry::{Node, Provider, Registry, children, name};
use crate::text::{list, macro_call};

/// A provider as the `provider!` macro takes it: a minor version, or `(vendor::extension)`.
fn provider_token(provider: Provider) -> String {
    match provider {
        Provider::Version(minor) => minor.to_string(),
        Provider::Extension(extension) => {
            let (vendor, module) = extension_modules(extension);
            format!("({vendor}::{module})")
        }
    }
}

fn spec_version<'a>(extension: Node<'a>) -> &'a str {
    let constants = children(extension, "require").flat_map(|require| children(require, "enum"));
    let mut versions = constants.filter(|&constant| name(constant).ends_with("_SPEC_VERSION"));
    versions.find_map(|constant| constant.attribute("value")).expect("each extension has a version")
}

/// Rows of `module(name, version, level, promoted to, dependencies)`, grouped by vendor and sorted by name.
pub fn extensions(registry: &Registry) -> String {
    let mut rows_by_vendor: Vec<(String, String)> = Vec::new();
    for (&c_name, &node) in &registry.extensions {
        let (vendor, module) = extension_modules(c_name);
        let level = if node.attribute("type") == Some("instance") { "Instance" } else { "Device" };
        let promoted_to = node.attribute("promotedto").map(|target| match target.strip_prefix("VK_VERSION_1_") {
            Some(minor) => minor.to_owned(),
            None => provider_token(Provider::Extension(target)),
        });
        let columns = [
            format!("c{c_name:?}"),
            spec_version(node).into(),
            level.into(),
            format!("[{}]", promoted_to.unwrap_or_default()),
            format!("{:?}", node.attribute("depends").unwrap_or_default()),
        ];
        let row = list(2, &format!("{module}("), &columns, ")");
        match rows_by_vendor.last_mut() {
            Some((last, rows)) if *last == vendor => *rows += &row,
            _ => rows_by_vendor.push((vendor, row)),
        }
    }
    let groups = rows_by_vendor.iter().map(|(vendor, rows)| format!("    {vendor} {{\n{rows}    }}\n"));
    macro_call("extensions", &groups.collect::<String>())
}

/// Rows of `name: level [providers] (all names, if it has several)`, sorted by name.
pub fn commands(registry: &Registry) -> String {
    let mut rows = String::new();
    for &c_name in registry.commands.keys() {
        let canonical = registry.canonical(c_name);
        let level = match parameters(registry.commands[canonical])[0].base_type {
            "VkInstance" => "Instance",
            "VkPhysicalDevice" => "PhysicalDevice",
            "VkDevice" | "VkQueue" | "VkCommandBuffer" | "VkExternalComputeQueueNV" => "Device",
            _ => "Global",
        };
        let names = registry.aliases(c_name);
        let providers: Vec<_> = registry.providers(c_name).iter().copied().map(provider_token).collect();
        rows += &list(1, &format!("{c_name}: {level} ["), &providers, "]");
        if names.len() > 1 {
            rows += &list(2, "(", &Vec::from_iter(names.into_iter().map(String::from)), ")");
        }
    }
    macro_call("commands", &rows)
}

/// The function types of the commands whose first argument Felsite wraps, grouped by their number of arguments.
pub fn trampolines(registry: &Registry) -> String {
    const WRAPPED_HANDLES: [&str; 5] = ["VkInstance", "VkPhysicalDevice", "VkDevice", "VkQueue", "VkCommandBuffer"];
    let mut types_by_arity: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    for (&c_name, &node) in &registry.commands {
        let parameters = parameters(node);
        if parameters.first().is_some_and(|first| WRAPPED_HANDLES.contains(&first.base_type)) {
            types_by_arity.entry(parameters.len()).or_default().push(type_name(c_name));
        }
    }
    let groups = types_by_arity.iter().map(|(arity, types)| list(1, &format!("arity{arity} {{"), types, "}"));
    macro_call("trampolines", &groups.collect::<String>())
}

/// Rows of `type [providers]`, sorted by `sType`.
pub fn structures<'a>(registry: &Registry<'a>) -> String {
    let tags: BTreeMap<_, _> = registry.enumerants["VkStructureType"].iter().map(|&node| (name(node), node)).collect();
    let mut rows = BTreeMap::new();
    for (&c_name, &node) in &registry.types {
        let Some(tag) = structure_type(node) else { continue };
        let providers: Vec<_> = registry.providers_with_aliases(c_name).into_iter().map(provider_token).collect();
        let value = registry.value("VkStructureType", tags[tag]);
        rows.insert(value, list(1, &format!("{} [", type_name(c_name)), &providers, "]"));
    }
    macro_call("structures", &rows.into_values().collect::<String>())
}
