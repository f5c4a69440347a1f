//! Indexes `vk.xml`: its types, enumerants and commands, and the core versions and extensions that provide each.
//!
//! The file also describes Vulkan SC and disabled extensions. Whatever only those need is left out.

use std::collections::BTreeMap;

pub type Node<'a> = roxmltree::Node<'a, 'a>;

/// Extension `n` numbers its enumerants from `EXTENSION_BASE + (n - 1) * EXTENSION_BLOCK`.
const EXTENSION_BASE: i128 = 1_000_000_000;
const EXTENSION_BLOCK: i128 = 1000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Provider<'a> {
    /// The minor number of a core version.
    Version(u32),
    Extension(&'a str),
}

pub struct Registry<'a> {
    root: Node<'a>,
    pub version: [u32; 3],
    pub types: BTreeMap<&'a str, Node<'a>>,
    pub commands: BTreeMap<&'a str, Node<'a>>,
    pub extensions: BTreeMap<&'a str, Node<'a>>,
    /// The `<enum>` elements of each enumeration and bitmask, by its C name.
    pub enumerants: BTreeMap<&'a str, Vec<Node<'a>>>,
    /// What provides each type and command.
    providers: BTreeMap<&'a str, Vec<Provider<'a>>>,
}

fn is_for_vulkan(node: &Node) -> bool {
    let apis = node.attribute("supported").or(node.attribute("api"));
    apis.is_none_or(|apis| apis.split(',').any(|api| api == "vulkan"))
}

/// The child elements of `node` that have the name `tag` and apply to Vulkan.
pub fn children<'a>(node: Node<'a>, tag: &'static str) -> impl Iterator<Item = Node<'a>> {
    node.children().filter(move |child| child.has_tag_name(tag) && is_for_vulkan(child))
}

pub fn child_text<'a>(node: Node<'a>, tag: &'static str) -> Option<&'a str> {
    children(node, tag).next()?.text()
}

/// The registry gives a name in an attribute, in a child, or in a function's prototype.
pub fn name<'a>(node: Node<'a>) -> &'a str {
    let of_prototype = || child_text(children(node, "proto").next()?, "name");
    node.attribute("name").or_else(|| child_text(node, "name")).or_else(of_prototype).unwrap_or_default()
}

impl<'a> Registry<'a> {
    pub fn new(document: &'a roxmltree::Document<'a>) -> Option<Self> {
        let root = document.root_element();
        let by_name = |list, tag| {
            let nodes = children(root, list).flat_map(move |list| children(list, tag));
            nodes.map(|node| (name(node), node)).collect::<BTreeMap<_, _>>()
        };
        let types = by_name("types", "type");
        let patch = types.get("VK_HEADER_VERSION")?.last_child()?.text()?.trim().parse().ok()?;
        let mut registry = Self {
            root,
            version: [1, 0, patch],
            types,
            commands: by_name("commands", "command"),
            extensions: by_name("extensions", "extension"),
            enumerants: children(root, "enums").map(|list| (name(list), children(list, "enum").collect())).collect(),
            providers: BTreeMap::new(),
        };
        for feature in children(root, "feature") {
            let minor = feature.attribute("number")?.strip_prefix("1.")?.parse().ok()?;
            registry.version[1] = registry.version[1].max(minor);
            registry.add_requirements(feature, Provider::Version(minor));
        }
        for (name, extension) in registry.extensions.clone() {
            registry.add_requirements(extension, Provider::Extension(name));
        }
        registry.types.retain(|name, _| registry.providers.contains_key(name));
        registry.commands.retain(|name, _| registry.providers.contains_key(name));
        Some(registry)
    }

    fn add_requirements(&mut self, node: Node<'a>, provider: Provider<'a>) {
        for item in children(node, "require").flat_map(|require| require.children()).filter(is_for_vulkan) {
            if let Some(extended) = item.attribute("extends") {
                self.enumerants.entry(extended).or_default().push(item);
            } else if item.has_tag_name("type") || item.has_tag_name("command") {
                let providers = self.providers.entry(name(item)).or_default();
                if !providers.contains(&provider) {
                    providers.push(provider);
                }
            }
        }
    }

    /// The `tag` elements in the top-level element `section`.
    pub fn section(&self, section: &'static str, tag: &'static str) -> impl Iterator<Item = Node<'a>> + use<'a> {
        children(self.root, section).flat_map(move |section| children(section, tag))
    }

    /// What provides the type or command of exactly this name.
    pub fn providers(&self, name: &str) -> &[Provider<'a>] {
        self.providers.get(name).map_or(&[], Vec::as_slice)
    }

    /// What provides the type `name` or any of its aliases. Core versions come first.
    pub fn providers_with_aliases(&self, name: &'a str) -> Vec<Provider<'a>> {
        let mut providers: Vec<_> = self.aliases(name).iter().flat_map(|name| self.providers(name)).copied().collect();
        providers.sort();
        providers.dedup();
        providers
    }

    /// The name under which a type or command is defined, as opposed to an alias of it.
    pub fn canonical(&self, name: &'a str) -> &'a str {
        let node = self.types.get(name).or(self.commands.get(name));
        node.and_then(|node| node.attribute("alias")).map_or(name, |target| self.canonical(target))
    }

    /// All names of a type or command, the canonical one first.
    pub fn aliases(&self, name: &'a str) -> Vec<&'a str> {
        let canonical = self.canonical(name);
        let all = if self.commands.contains_key(name) { &self.commands } else { &self.types };
        let aliases = all.iter().filter(|(_, node)| node.has_attribute("alias")).map(|(&name, _)| name);
        [canonical].into_iter().chain(aliases.filter(|alias| self.canonical(alias) == canonical)).collect()
    }

    /// The structures, without aliases, that may be chained to `head`.
    pub fn structures_extending(&self, head: &'a str) -> impl Iterator<Item = Node<'a>> {
        let extends = move |node: &Node| node.attribute("structextends").unwrap_or("").split(',').any(|s| s == head);
        self.types.values().copied().filter(extends)
    }

    /// Whether only provisional extensions provide `name`. Those may change from one registry to the next.
    pub fn is_provisional(&self, name: &str) -> bool {
        self.providers(name).iter().all(|provider| match provider {
            Provider::Extension(extension) => self.extensions[extension].has_attribute("provisional"),
            Provider::Version(_) => false,
        })
    }

    /// The value of an enumerant of `enumeration`. `None` for an alias of one that Vulkan lacks.
    pub fn value(&self, enumeration: &str, enumerant: Node) -> Option<i128> {
        if let Some(target) = enumerant.attribute("alias") {
            let target = self.enumerants[enumeration].iter().find(|&&other| name(other) == target)?;
            return self.value(enumeration, *target);
        }
        if let Some(bit) = enumerant.attribute("bitpos") {
            return Some(1 << bit.parse::<u32>().ok()?);
        }
        if let Some(value) = enumerant.attribute("value") {
            return value.strip_prefix("0x").map_or_else(|| value.parse(), |hex| i128::from_str_radix(hex, 16)).ok();
        }
        let own_extension = || enumerant.ancestors().find_map(|node| node.attribute("number"));
        let number: i128 = enumerant.attribute("extnumber").or_else(own_extension)?.parse().ok()?;
        let offset: i128 = enumerant.attribute("offset")?.parse().ok()?;
        let magnitude = EXTENSION_BASE + (number - 1) * EXTENSION_BLOCK + offset;
        Some(if enumerant.has_attribute("dir") { -magnitude } else { magnitude })
    }

    /// The C expression for an API constant, such as `VK_UUID_SIZE`.
    pub fn api_constant(&self, constant: &str) -> Option<&'a str> {
        self.enumerants["API Constants"].iter().find(|&&node| name(node) == constant)?.attribute("value")
    }
}
