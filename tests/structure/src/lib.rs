//! Finds import circles (dependency cycles between modules), so that each crate can be read in one direction.
//!
//! Each module has a graph. Its nodes are the module's children, each with all that lies below it, and the module's own
//! file. There is an edge from A to B if A names an item that B defines. A circle is a strongly connected component of
//! more than one node.

mod modules;

use std::collections::{BTreeMap, BTreeSet};

pub use modules::ModuleTree;
use modules::Segments;

/// For each edge between two nodes, the references that make it.
type Graph = BTreeMap<(String, String), BTreeSet<String>>;

/// Describes each circle, with the references that close it.
pub fn import_circles(tree: &ModuleTree) -> Vec<String> {
    let mut circles = Vec::new();
    for (parent, graph) in graphs(tree) {
        let mut components: BTreeMap<BTreeSet<&str>, String> = BTreeMap::new();
        for ((from, to), references) in &graph {
            let reachable = reachable_from(&graph, to);
            if reachable.contains(from.as_str()) {
                let component = reachable.into_iter().filter(|node| reachable_from(&graph, node).contains(to.as_str()));
                let references = Vec::from_iter(references.iter().map(String::as_str)).join(", ");
                *components.entry(component.collect()).or_default() += &format!("\n    {from} -> {to}: {references}");
            }
        }
        circles.extend(components.values().map(|edges| format!("a circle in crate::{}{edges}", parent.join("::"))));
    }
    circles
}

/// The graph of each module. A reference is an edge in the graph of the nearest module that holds both its ends.
fn graphs(tree: &ModuleTree) -> BTreeMap<Segments, Graph> {
    let mut graphs: BTreeMap<Segments, Graph> = BTreeMap::new();
    for (user, module) in &tree.modules {
        for path in &module.references {
            let Some(definer) = tree.defining_module(user, path).filter(|definer| definer != user) else { continue };
            let common_prefix_len = user.iter().zip(&definer).take_while(|(a, b)| a == b).count();
            let node =
                |module: &Segments| module.get(common_prefix_len).cloned().unwrap_or_else(|| "mod.rs".to_owned());
            let name = path.iter().find(|segment| segment.starts_with(char::is_uppercase)).or(path.last());
            let graph = graphs.entry(user[..common_prefix_len].to_vec()).or_default();
            graph.entry((node(user), node(&definer))).or_default().extend(name.cloned());
        }
    }
    graphs
}

fn reachable_from<'a>(graph: &'a Graph, start: &'a str) -> BTreeSet<&'a str> {
    let mut reachable = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(node) = pending.pop() {
        if reachable.insert(node) {
            pending.extend(graph.keys().filter(|(from, _)| from == node).map(|(_, to)| to.as_str()));
        }
    }
    reachable
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    const CRATE_ROOTS: [&str; 8] = [
        "platform/src/lib.rs",
        "lanes/src/lib.rs",
        "bvh/src/lib.rs",
        "texels/src/lib.rs",
        "spirv_interp/src/lib.rs",
        "rasterizer/src/lib.rs",
        "src/lib.rs",
        "cli/src/main.rs",
    ];

    #[test]
    fn no_crate_has_an_import_circle() {
        let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        let mut report = String::new();
        for root in CRATE_ROOTS {
            for circle in import_circles(&ModuleTree::read(&workspace.join(root))) {
                report += &format!("\n{root}: {circle}");
            }
        }
        assert!(report.is_empty(), "{report}");
    }

    /// So a crate that builds and passes on one system can differ on another only in `platform`.
    #[test]
    fn only_the_platform_crate_asks_which_system_it_is_built_for() {
        let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        let roots = CRATE_ROOTS.iter().filter(|root| !root.starts_with("platform/"));
        let mut pending = Vec::from_iter(roots.map(|root| workspace.join(root).with_file_name("")));
        let marks = ["target_os", "target_family", "target_env", "target_vendor", "unix", "windows"];
        while let Some(path) = pending.pop() {
            if let Ok(entries) = std::fs::read_dir(&path) {
                pending.extend(entries.map(|entry| entry.unwrap().path()));
                continue;
            }
            let text = std::fs::read_to_string(&path).unwrap();
            let is_specific = |line: &&str| {
                line.contains("std::os::") || (line.contains("cfg") && marks.iter().any(|mark| line.contains(mark)))
            };
            assert_eq!(text.lines().find(is_specific), None, "in {}", path.display());
        }
    }

    #[test]
    fn a_circle_is_found_through_re_exports_and_globs() {
        let source = "
            pub use a::*;
            mod a { pub struct A(crate::b::inner::B); }
            mod b { pub mod inner { use crate::A; pub struct B; } }
            mod c { use crate::A; }";
        assert_eq!(
            import_circles(&ModuleTree::from_source(source)),
            ["a circle in crate::\n    a -> b: B\n    b -> a: A"]
        );
    }

    #[test]
    fn a_parent_that_uses_its_child_may_not_be_used_by_it() {
        let child = "mod child { pub fn helper(_: super::Shared) {} } struct Shared;";
        let circles = |parent: &str| import_circles(&ModuleTree::from_source(&format!("{child} {parent}"))).len();
        assert_eq!(circles("pub use child::helper;"), 0);
        assert_eq!(circles("fn run() { child::helper(Shared) }"), 1);
    }
}
