//! Writes the table of all formats, and the list of those that the `texels` crate can read and write.

use std::collections::BTreeMap;

use heck::ToUpperCamelCase;

use crate::names::constant_name;
use crate::registry::{Node, Registry, children, name};
use crate::text::{list, macro_call};

/// The formats of `texels` are the core ones of Vulkan 1.0, and those that these extensions numbered: Y'CbCr, Y'CbCr
/// 4:4:4, 4444 and maintenance 5. `texels::Format` is a released enum, so a longer list would break its users.
const TEXELS_EXTENSION_NUMBERS: [&str; 4] = ["157", "331", "341", "471"];

/// Each `<format>` with the `<enum>` that numbers it, by that number.
fn formats<'a>(registry: &Registry<'a>) -> BTreeMap<i128, (Node<'a>, Node<'a>)> {
    let numbered = |format: Node<'a>| {
        let enumerant = *registry.enumerants["VkFormat"].iter().find(|&&node| name(node) == name(format))?;
        Some((registry.value("VkFormat", enumerant)?, (format, enumerant)))
    };
    registry.section("formats", "format").filter_map(numbered).collect()
}

fn attribute<'a>(node: Node<'a>, name: &str) -> &'a str {
    node.attribute(name).unwrap_or_default()
}

fn block_extent<'a>(format: Node<'a>) -> Vec<&'a str> {
    format.attribute("blockExtent").unwrap_or("1,1,1").split(',').collect()
}

/// Rows of `NAME(class, block size, block extent, [components], [planes])`, sorted by value.
pub fn table(registry: &Registry) -> String {
    let component = |node: Node| {
        let bits = attribute(node, "bits").parse().unwrap_or(0);
        format!("{} {bits} {}", attribute(node, "name"), attribute(node, "numericFormat").to_upper_camel_case())
    };
    let plane = |node: Node| {
        let compatible = constant_name("VkFormat", attribute(node, "compatible"));
        format!("{compatible} {} {}", attribute(node, "widthDivisor"), attribute(node, "heightDivisor"))
    };
    let row = |(format, _): (Node, Node)| {
        let columns = [
            format!("{:?}", attribute(format, "class")),
            attribute(format, "blockSize").into(),
            format!("[{}]", block_extent(format).join(", ")),
            format!("[{}]", Vec::from_iter(children(format, "component").map(component)).join(", ")),
            format!("[{}]", Vec::from_iter(children(format, "plane").map(plane)).join(", ")),
        ];
        list(1, &format!("{}(", constant_name("VkFormat", name(format))), &columns, ")")
    };
    macro_call("formats", &formats(registry).into_values().map(row).collect::<String>())
}

/// Rows of `NAME = value: block size [block width, block height],`.
pub fn for_texels(registry: &Registry) -> String {
    let mut rows = String::new();
    for (value, (format, enumerant)) in formats(registry) {
        let is_core = enumerant.has_attribute("value");
        if is_core || TEXELS_EXTENSION_NUMBERS.contains(&attribute(enumerant, "extnumber")) {
            let name = name(format).trim_start_matches("VK_FORMAT_");
            let extent = block_extent(format)[..2].join(", ");
            rows += &format!("    {name} = {value}: {} [{extent}],\n", attribute(format, "blockSize"));
        }
    }
    macro_call("formats", &rows)
}
