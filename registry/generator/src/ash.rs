//! Lists what the ash crate defines in `ash::vk`, by scanning its source, which has one item on each line.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const FILES: [&str; 9] = [
    "aliases.rs",
    "bitflags.rs",
    "constants.rs",
    "definitions.rs",
    "enums.rs",
    "extensions.rs",
    "feature_extensions.rs",
    "features.rs",
    "platform_types.rs",
];

#[derive(Clone, Copy, Default)]
pub struct Item {
    pub has_lifetime: bool,
    pub field_count: usize,
}

#[derive(Default)]
pub struct Ash {
    /// Types, traits and free constants.
    pub items: BTreeMap<String, Item>,
    /// Associated constants, as (type, constant).
    pub constants: BTreeSet<(String, String)>,
}

/// Splits `text` after its leading identifier.
fn identifier(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()))
}

impl Ash {
    pub fn read(folder: &Path) -> std::io::Result<Self> {
        let mut ash = Self::default();
        for file in FILES {
            ash.scan(&std::fs::read_to_string(folder.join("src/vk").join(file))?);
        }
        Ok(ash)
    }

    fn scan(&mut self, source: &str) {
        const DEFINITIONS: [&str; 5] = ["pub struct ", "pub union ", "pub type ", "pub const ", "pub unsafe trait "];
        let mut current = "";
        for line in source.lines() {
            if let Some(rest) = DEFINITIONS.iter().find_map(|keywords| line.strip_prefix(keywords)) {
                let (name, rest) = identifier(rest);
                self.items.insert(name.into(), Item { has_lifetime: rest.starts_with("<'"), field_count: 0 });
                current = name;
            } else if let Some(rest) = line.strip_prefix("impl ") {
                current = identifier(rest).0;
            } else if let Some(rest) = line.strip_prefix("    pub const ") {
                self.constants.insert((current.into(), identifier(rest).0.into()));
            } else if let Some((name, rest)) = line.strip_prefix("    pub ").map(identifier)
                && rest.starts_with(':')
                && name != "_marker"
            {
                self.items.entry(current.into()).or_default().field_count += 1;
            }
        }
        for handle_macro in ["handle_nondispatchable", "define_handle"] {
            for rest in source.split(handle_macro).skip(1) {
                let rest = rest.trim_start_matches(|c: char| !c.is_alphabetic());
                self.items.insert(identifier(rest).0.into(), Item::default());
            }
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.items.contains_key(name)
    }
}
