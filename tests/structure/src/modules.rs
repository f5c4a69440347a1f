//! Takes a crate's root file, and gives its module tree: what each module defines, imports and names.
//!
//! Name resolution here is a simplified form of rustc's. It has one namespace for items and one for modules, and it
//! does not expand macros, but it reads the paths inside them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Item, UseTree, Visibility};

/// The segments of a path such as `crate::tile::Stamp`. A module's path leaves out the leading `crate`.
pub type Segments = Vec<String>;

/// The file of deprecated aliases refers to everything, and is re-exported everywhere, by design.
const ALIAS_MODULE: &str = "deprecated";

#[derive(Default)]
pub struct Module {
    definitions: BTreeSet<String>,
    /// From each imported name to the path that it stands for.
    imports: BTreeMap<String, Segments>,
    glob_imports: Vec<Segments>,
    /// The paths in its code and its private imports. A re-export alone is no reference.
    pub references: BTreeSet<Segments>,
}

/// What a path names.
enum Resolution {
    Module(Segments),
    /// An item that this module defines.
    ItemIn(Segments),
}

#[derive(Default)]
pub struct ModuleTree {
    pub modules: BTreeMap<Segments, Module>,
}

impl ModuleTree {
    pub fn read(root_file: &Path) -> ModuleTree {
        let mut tree = ModuleTree::default();
        tree.add(Vec::new(), root_file.parent().unwrap(), parse(root_file));
        tree
    }

    /// A crate whose modules are all inline.
    pub fn from_source(source: &str) -> ModuleTree {
        let mut tree = ModuleTree::default();
        tree.add(Vec::new(), Path::new(""), syn::parse_file(source).unwrap().items);
        tree
    }

    fn add(&mut self, path: Segments, folder: &Path, items: Vec<Item>) {
        let mut module = Module::default();
        for item in items {
            match item {
                Item::Mod(child) if child.ident == ALIAS_MODULE || child.ident == "tests" => {}
                Item::Mod(child) => {
                    let name = child.ident.to_string();
                    let candidates = [folder.join(format!("{name}.rs")), folder.join(&name).join("mod.rs")];
                    let from_file = || candidates.iter().find(|file| file.exists()).map(|file| parse(file));
                    let items = child.content.map(|(_, items)| items).or_else(from_file).unwrap_or_default();
                    self.add([&path[..], std::slice::from_ref(&name)].concat(), &folder.join(name), items);
                }
                Item::Use(import) => {
                    module.add_import(Vec::new(), &import.tree, matches!(import.vis, Visibility::Inherited));
                }
                other => {
                    module.definitions.extend(defined_name(&other));
                    collect_paths(other.to_token_stream(), &mut module.references);
                }
            }
        }
        self.modules.insert(path, module);
    }

    /// The module that defines what `path` names in module `scope`, if that is an item of this crate.
    pub fn defining_module(&self, scope: &Segments, path: &[String]) -> Option<Segments> {
        match self.resolve(scope, path, false, 0)? {
            Resolution::ItemIn(module) => Some(module),
            Resolution::Module(_) => None,
        }
    }

    /// `wants_module` lets the last segment name a module. `depth` counts the lookups that led here.
    fn resolve(&self, scope: &Segments, path: &[String], wants_module: bool, depth: usize) -> Option<Resolution> {
        // Glob imports may refer to each other without end.
        const MAX_DEPTH: usize = 6;
        let mut module = scope.clone();
        for (index, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if depth > MAX_DEPTH => return None,
                name => match self.look_up(&module, name, wants_module || index + 1 < path.len(), depth + 1)? {
                    Resolution::Module(next) => module = next,
                    item => return Some(item),
                },
            }
        }
        Some(Resolution::Module(module))
    }

    fn look_up(&self, scope: &Segments, name: &str, wants_module: bool, depth: usize) -> Option<Resolution> {
        let module = self.modules.get(scope)?;
        let child = [&scope[..], &[name.to_owned()]].concat();
        if wants_module && self.modules.contains_key(&child) {
            return Some(Resolution::Module(child));
        }
        if module.definitions.contains(name) {
            return Some(Resolution::ItemIn(scope.clone()));
        }
        if let Some(path) = module.imports.get(name) {
            return self.resolve(scope, path, wants_module, depth);
        }
        // A glob import of another crate, such as `use lanes::prelude::*`, starts with no name of this one.
        let is_local = |glob: &&Segments| {
            matches!(glob[0].as_str(), "crate" | "super" | "self")
                || self.modules.contains_key(&[&scope[..], &glob[..1]].concat())
        };
        module
            .glob_imports
            .iter()
            .filter(is_local)
            .find_map(|glob| self.resolve(scope, &[&glob[..], &[name.to_owned()]].concat(), wants_module, depth))
    }
}

impl Module {
    fn add_import(&mut self, mut prefix: Segments, tree: &UseTree, is_private: bool) {
        let (original, local) = match tree {
            UseTree::Path(path) => {
                prefix.push(path.ident.to_string());
                return self.add_import(prefix, &path.tree, is_private);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_import(prefix.clone(), tree, is_private));
            }
            UseTree::Glob(_) => return self.glob_imports.push(prefix),
            UseTree::Name(name) => (&name.ident, &name.ident),
            UseTree::Rename(rename) => (&rename.ident, &rename.rename),
        };
        if original != "self" {
            prefix.push(original.to_string());
        }
        if is_private {
            self.references.insert(prefix.clone());
        }
        let local = if local == "self" { prefix[prefix.len() - 1].clone() } else { local.to_string() };
        self.imports.insert(local, prefix);
    }
}

fn parse(file: &Path) -> Vec<Item> {
    let source = std::fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    syn::parse_file(&source).unwrap_or_else(|error| panic!("{}: {error}", file.display())).items
}

fn defined_name(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => return item.ident.as_ref().map(ToString::to_string),
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        Item::Union(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}

/// Finds the paths in `tokens`. A lone lowercase name counts only if it is called: else it is most likely a variable.
fn collect_paths(tokens: TokenStream, paths: &mut BTreeSet<Segments>) {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let is_punct = |index: usize, char| matches!(tokens.get(index), Some(TokenTree::Punct(p)) if p.as_char() == char);
    let mut index = 0;
    while index < tokens.len() {
        if let TokenTree::Group(group) = &tokens[index] {
            collect_paths(group.stream(), paths);
        } else if let TokenTree::Ident(first) = &tokens[index] {
            let previous = index.checked_sub(1).map(|previous| tokens[previous].to_string());
            let is_member_or_definition =
                matches!(previous.as_deref(), Some("." | "fn" | "struct" | "enum" | "const" | "type"));
            let mut path = vec![first.to_string()];
            while is_punct(index + 1, ':')
                && is_punct(index + 2, ':')
                && let Some(TokenTree::Ident(next)) = tokens.get(index + 3)
            {
                path.push(next.to_string());
                index += 3;
            }
            let is_called = is_punct(index + 1, '!')
                || matches!(tokens.get(index + 1), Some(TokenTree::Group(g)) if g.delimiter() == Delimiter::Parenthesis);
            if path.len() > 1 || !is_member_or_definition && (is_called || path[0].starts_with(char::is_uppercase)) {
                paths.insert(path);
            }
        }
        index += 1;
    }
}
