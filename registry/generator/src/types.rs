//! Writes the types that ash lacks: handles, enumerations, bitmasks, structures, unions and function types.
//!
//! A type that ash has under another name, as it has most of those that were promoted since, becomes an alias.

use std::collections::BTreeMap;

use crate::ash::Ash;
use crate::constants;
use crate::declaration::{Declaration, members, parameters, structure_type};
use crate::names::{constant_name, field_name, type_name};
use crate::registry::{Node, Registry, child_text, children, name};
use crate::text::{list, macro_call};

struct Writer<'a> {
    registry: &'a Registry<'a>,
    ash: &'a Ash,
}

fn primitive(c_type: &str) -> Option<&'static str> {
    Some(match c_type {
        "void" => "c_void",
        "char" => "c_char",
        "float" => "f32",
        "double" => "f64",
        "size_t" => "usize",
        "uint8_t" => "u8",
        "uint16_t" => "u16",
        "uint32_t" => "u32",
        "uint64_t" => "u64",
        "int" | "int32_t" => "i32",
        "int64_t" => "i64",
        _ => return None,
    })
}

impl<'a> Writer<'a> {
    fn definition(&self, c_name: &'a str) -> Option<Node<'a>> {
        let canonical = self.registry.canonical(c_name);
        self.registry.types.get(canonical).or(self.registry.commands.get(canonical)).copied()
    }

    /// Whether ash has `c_name` in its present form. Provisional structures and commands may have changed.
    fn is_in_ash(&self, c_name: &'a str) -> bool {
        let Some(item) = self.ash.items.get(&type_name(c_name)) else { return false };
        let may_differ = |node: Node| node.has_tag_name("command") || members(node).len() != item.field_count;
        !(self.registry.is_provisional(c_name) && self.definition(c_name).is_some_and(may_differ))
    }

    /// The name by which ash knows the type `c_name`, if it does.
    fn name_in_ash(&self, c_name: &'a str) -> Option<String> {
        self.registry.aliases(c_name).into_iter().find(|alias| self.is_in_ash(alias)).map(type_name)
    }

    /// As in ash, a structure that holds a pointer has a lifetime, and so has whatever holds such a structure.
    fn has_lifetime(&self, c_name: &'a str) -> bool {
        let Some(node) = self.definition(c_name) else { return false };
        if let Some(name) = self.name_in_ash(c_name) {
            return self.ash.items[&name].has_lifetime;
        }
        let is_structure = node.attribute("category") == Some("struct");
        members(node).iter().any(|member| is_structure && member.is_pointer() || self.has_lifetime(member.base_type))
    }

    /// Unions cannot derive `Debug`, and neither does ash's `TransformMatrixKHR`.
    fn lacks_debug(&self, c_name: &'a str) -> bool {
        self.definition(c_name).is_some_and(|node| {
            node.attribute("category") == Some("union")
                || name(node) == "VkTransformMatrixKHR"
                || members(node).iter().any(|member| !member.is_pointer() && self.lacks_debug(member.base_type))
        })
    }

    fn with_lifetime(&self, c_name: &'a str, lifetime: &str) -> String {
        type_name(c_name) + &if self.has_lifetime(c_name) { format!("<{lifetime}>") } else { String::new() }
    }

    fn rust_type(&self, declaration: &Declaration<'a>, lifetime: &str) -> String {
        let base = declaration.base_type;
        let mut text = match primitive(base) {
            Some(primitive) => primitive.into(),
            None if base.starts_with("Vk") || base.starts_with("PFN_") => self.with_lifetime(base, lifetime),
            // The types of window systems and video codecs: structures are opaque, and the rest are enumerations.
            None if declaration.is_pointer() => "c_void".into(),
            None => "u32".into(),
        };
        for &is_const in &declaration.pointers {
            text = format!("*{} {text}", if is_const { "const" } else { "mut" });
        }
        for length in declaration.dimensions.iter().rev() {
            text = format!("[{text}; {}]", self.registry.api_constant(length).unwrap_or(length));
        }
        text
    }

    /// Rows of `setter field: Type`, where `setter` selects an arm of the `setter!` macro.
    fn fields(&self, members: &[Declaration<'a>]) -> Vec<String> {
        let mut rows = Vec::new();
        let mut bits_used = 0;
        for member in members {
            let field = field_name(member.name);
            let rust_type = self.rust_type(member, "'a");
            // Rust has no bit fields, so each word of them is one field, named for its first.
            if let Some(bits) = member.bits {
                if bits_used % u32::BITS == 0 {
                    rows.push(format!("raw {field}_word: u32"));
                }
                bits_used += bits;
                continue;
            }
            let length = member.node.attribute("len");
            let count = members.iter().find(|other| Some(other.name) == length && !other.is_pointer());
            let method = field.strip_prefix("p_").filter(|_| member.pointers.len() == 1 && !rust_type.contains(" c_"));
            let setter = match (method, count) {
                (Some(method), Some(count)) => format!("slice({method}, {})", field_name(count.name)),
                (Some(method), None) if length.is_none() => format!("reference({method})"),
                _ if member.is_pointer() => "raw".into(),
                _ if rust_type == "Bool32" => "flag".into(),
                _ => "value".into(),
            };
            rows.push(format!("{setter} {field}: {rust_type}"));
        }
        rows
    }

    /// The macro that declares the structure, and its row.
    fn structure(&self, node: Node<'a>) -> (&'static str, String) {
        let c_name = name(node);
        let members = members(node);
        let derive = if self.lacks_debug(c_name) { "" } else { "#[derive(Debug)] " };
        let Some(tag) = structure_type(node) else {
            let open = format!("{derive}{} {{", self.with_lifetime(c_name, "'a"));
            return ("plain_structures", list(1, &open, &self.fields(&members), "}"));
        };
        let heads = node.attribute("structextends").into_iter().flat_map(|heads| heads.split(','));
        let traits = heads.flat_map(|head| self.registry.aliases(head)).map(|head| format!("Extends{}", &head[2..]));
        let traits: Vec<_> = traits.filter(|name| self.ash.has(name)).collect();
        let mutability = if members[1].pointers[0] { "const" } else { "mut" };
        let mut row = format!("    {derive}{}\n", type_name(c_name));
        row += &format!("    = {}, {mutability}\n", constant_name("VkStructureType", tag));
        row += &list(1, "[", &traits, "]");
        ("tagged_structures", row + &list(1, "{", &self.fields(&members[2..]), "}") + "\n")
    }

    fn function_type(&self, node: Node<'a>) -> String {
        let parameter = |declaration: &Declaration<'a>| {
            let decay = if declaration.dimensions.is_empty() { "" } else { "*const " };
            format!("{decay}{}", self.rust_type(declaration, "'_"))
        };
        let parameters: Vec<_> = parameters(node).iter().map(parameter).collect();
        let result = children(node, "proto").map(|proto| self.rust_type(&Declaration::new(proto), "'_"));
        let result: String = result.filter(|result| result != "c_void").map(|result| format!(" -> {result}")).collect();
        // A callback may be null, and a command is looked up before it is called.
        let (open, close) = if node.has_tag_name("command") { ("", "") } else { ("Option<", ">") };
        let open = format!("pub type {} = {open}unsafe extern \"system\" fn(", type_name(name(node)));
        list(0, &open, &parameters, &format!("){result}{close};"))
    }

    /// The macro that declares the type (empty if it needs none), and its row.
    fn declare(&self, c_name: &'a str, node: Node<'a>) -> Option<(&'static str, String)> {
        let category = node.attribute("category").unwrap_or(node.tag_name().name());
        // A `FlagBits` type has no Rust type of its own: its values belong to the `Flags` type.
        let is_declared = matches!(category, "struct" | "union" | "handle" | "bitmask" | "command" | "funcpointer")
            || category == "enum" && !c_name.contains("FlagBits");
        if !is_declared || self.is_in_ash(c_name) {
            return None;
        }
        let rust_name = type_name(c_name);
        let alias_of = || node.has_attribute("alias").then(|| type_name(self.registry.canonical(c_name)));
        if let Some(target) = self.name_in_ash(c_name).or_else(alias_of) {
            let lifetime = if self.has_lifetime(c_name) { "<'a>" } else { "" };
            let separator = if rust_name.len() + target.len() > 99 { "\n    " } else { " " };
            return Some(("", format!("pub type {rust_name}{lifetime} ={separator}{target}{lifetime};\n")));
        }
        Some(match category {
            "struct" => self.structure(node),
            "union" => {
                let field = |member: Node<'a>| format!("{}: {}", field_name(name(member)), self.member_type(member));
                let fields: Vec<_> = children(node, "member").map(field).collect();
                ("unions", list(1, &format!("{} {{", self.with_lifetime(c_name, "'a")), &fields, "}"))
            }
            "handle" => {
                let is_dispatchable = child_text(node, "type") == Some("VK_DEFINE_HANDLE");
                let ash_macro = if is_dispatchable { "define_handle" } else { "handle_nondispatchable" };
                let object_type = constant_name("VkObjectType", node.attribute("objtypeenum")?);
                ("", format!("ash::{ash_macro}!({rust_name}, {object_type}, doc = \"\");\n"))
            }
            "bitmask" => {
                let bits = node.attribute("bitvalues").or(node.attribute("requires")).unwrap_or_default();
                let open = format!("{rust_name}: {} {{", type_name(child_text(node, "type")?));
                ("bitmasks", list(1, &open, &constants::all_rows(self.registry, bits), "}"))
            }
            "enum" => {
                let rows = constants::all_rows(self.registry, c_name);
                ("enumerations", list(1, &format!("{rust_name} {{"), &rows, "}"))
            }
            _ => ("", self.function_type(node)),
        })
    }

    fn member_type(&self, member: Node<'a>) -> String {
        self.rust_type(&Declaration::new(member), "'a")
    }
}

pub fn missing_from_ash<'a>(registry: &'a Registry<'a>, ash: &'a Ash) -> String {
    let writer = Writer { registry, ash };
    let mut rows_by_macro: BTreeMap<&str, String> = BTreeMap::new();
    for (&c_name, &node) in registry.types.iter().chain(&registry.commands) {
        if let Some((macro_name, row)) = writer.declare(c_name, node) {
            *rows_by_macro.entry(macro_name).or_default() += &row;
        }
    }
    let mut sections = vec![constants::free_constants(registry, ash)];
    for (macro_name, rows) in rows_by_macro {
        sections.push(if macro_name.is_empty() { rows } else { macro_call(macro_name, &rows) });
    }
    sections.join("\n")
}
