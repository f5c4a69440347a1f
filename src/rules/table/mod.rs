//! The rule table: every rule that Felsite knows, in its own words. It drives the checks, `felsite explain` and the
//! rules page of the docs.

/// Declares a topic: its name, what its rows have in common, and the rows. A row reads
/// `NAME = "suffix".how_it_differs(), "what is needed", "how to mend it";`
macro_rules! rules {
    (
        $topic:ident: $common:expr;
        $($name:ident = $suffix:literal $(.$change:ident($($value:expr)?))*, $needs:expr, $mend:expr;)+
    ) => {
        pub(super) const $topic: &[&Rule] = &[$(&$name),+];
        $(pub(in crate::rules) static $name: Rule =
            Rule { suffix: $suffix, needs: super::Needs::Words($needs), mend: $mend, ..$common }
                $(.$change($($value)?))*;)+
    };
}

mod attachments;
mod conditions;
mod fixed_function;
mod images;
mod mesh;
mod older;
mod parameters;
mod rule;
mod shaders;
mod state;
mod subpasses;

pub(super) use attachments::*;
pub(super) use fixed_function::*;
pub(super) use images::*;
pub(super) use mesh::*;
pub use older::{OLDER_IDS, OlderId};
pub(super) use parameters::*;
pub use rule::{Needs, Reach, Rule, Then, When};
pub(super) use shaders::*;
pub(super) use state::DYNAMIC_STATE;
pub(super) use subpasses::*;

/// Rules that belong together.
pub struct Topic {
    pub title: &'static str,
    pub rules: &'static [&'static Rule],
}

const fn topic(title: &'static str, rules: &'static [&'static Rule]) -> Topic {
    Topic { title, rules }
}

pub static TOPICS: &[Topic] = &[
    topic("Command buffers", COMMAND_BUFFERS),
    topic("Pipelines and shader objects", SHADERS),
    topic("Descriptors and push constants", DESCRIPTORS),
    topic("Sampling", SAMPLING),
    topic("Image access", IMAGE_ACCESS),
    topic("Image processing", IMAGE_PROCESSING),
    topic("Render passes", RENDER_PASSES),
    topic("Sample counts", SAMPLE_COUNTS),
    topic("Reading and writing attachments", ATTACHMENT_ACCESS),
    topic("External formats", EXTERNAL_FORMATS),
    topic("Dynamic state that must be set", DYNAMIC_STATE),
    topic("Vertex input", VERTEX_INPUT),
    topic("Viewports and scissors", VIEWPORTS),
    topic("Rasterization", RASTERIZATION),
    topic("Blending", BLENDING),
    topic("Index buffers", INDICES),
    topic("Indirect commands", INDIRECT_COMMANDS),
    topic("Arguments in indirect buffers", STORED_ARGUMENTS),
    topic("Count buffers", COUNT_BUFFERS),
    topic("Mesh tasks", MESH_TASKS),
    topic("Dispatches", DISPATCHES),
    topic("Subpasses", SUBPASSES),
];

pub fn all() -> impl Iterator<Item = &'static Rule> {
    TOPICS.iter().flat_map(|topic| topic.rules).copied()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn each_command_has_as_many_rules_as_its_manual_page() {
        let count = |owner| all().filter(|rule| rule.owners.contains(&owner)).count();
        let draws = ["vkCmdDraw", "vkCmdDrawIndexed", "vkCmdDrawIndirect", "vkCmdDrawIndexedIndirect"];
        assert_eq!(draws.map(count), [370, 373, 376, 378]);
        assert_eq!(["vkCmdDrawIndirectCount", "vkCmdDrawIndexedIndirectCount"].map(count), [382, 384]);
        assert_eq!(["vkCmdDispatch", "vkCmdDispatchBase", "vkCmdDispatchIndirect"].map(count), [79, 83, 80]);
    }

    #[test]
    fn ids_are_unique_and_references_resolve() {
        let suffixes: BTreeSet<_> = all().map(|rule| rule.suffix).collect();
        assert_eq!(suffixes.len(), all().count());
        let told_as = all().filter_map(|rule| if let Reach::ToldAs(suffix) = rule.reach { Some(suffix) } else { None });
        for suffix in told_as.chain(OLDER_IDS.iter().flat_map(|older| older.successors).copied()) {
            assert!(suffixes.contains(suffix), "{suffix}");
        }
    }
}
