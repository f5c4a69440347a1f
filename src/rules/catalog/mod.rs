//! The rule catalog: every valid-usage rule that Felsite knows, with its VUID, its requirement and its fix, in our own
//! words. It drives validation, `felsite explain` and `docs/rules.md`.

#[macro_use]
mod macros;

mod attachments;
mod blending;
mod conditions;
mod custom_resolve;
mod descriptor_heaps;
mod dynamic_state;
mod external_formats;
mod fixed_function;
mod images;
pub(super) mod limits;
mod mesh;
mod older_ids;
mod omissions;
mod parameters;
mod rays;
mod released_ids;
mod rule;
mod shaders;
mod state_requirement;
mod subpasses;
mod tiles;

pub(super) use attachments::*;
pub(super) use blending::*;
pub(super) use custom_resolve::*;
pub(super) use descriptor_heaps::*;
pub(super) use dynamic_state::{DYNAMIC_STATE, rule_requiring};
pub(super) use external_formats::*;
pub(super) use fixed_function::*;
pub(super) use images::*;
pub(super) use mesh::*;
pub use older_ids::{OLDER_IDS, OlderId};
pub(super) use parameters::*;
pub(super) use rays::*;
pub(super) use released_ids::released_suffix;
pub use released_ids::{Circumstance, RELEASED_IDS, ReleasedId};
pub use rule::{Consequence, Requirement, Rule, RuleCoverage, ValidationPhase};
pub(super) use shaders::*;
pub use state_requirement::StateRequirement;
pub(super) use subpasses::*;
pub(super) use tiles::*;

/// A group of related rules: one section of `docs/rules.md`.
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
    topic("Binding descriptor heaps", HEAP_BINDINGS),
    topic("Access through descriptor heaps", HEAP_ACCESS),
    topic("Sampling", SAMPLING),
    topic("Image access", IMAGE_ACCESS),
    topic("Image processing", IMAGE_PROCESSING),
    topic("Render passes", RENDER_PASSES),
    topic("Sample counts", SAMPLE_COUNTS),
    topic("Reading and writing attachments", ATTACHMENT_ACCESS),
    topic("External formats", EXTERNAL_FORMATS),
    topic("Custom resolves", CUSTOM_RESOLVE),
    topic("Tile shading and tile memory", TILES),
    topic("Dynamic state that must be set", DYNAMIC_STATE),
    topic("Vertex input", VERTEX_INPUT),
    topic("Viewports and scissors", VIEWPORTS),
    topic("Rasterization", RASTERIZATION),
    topic("Blending", BLENDING),
    topic("Index buffers", INDICES),
    topic("Indirect commands", INDIRECT_COMMANDS),
    topic("Arguments in indirect buffers", INDIRECT_ARGUMENTS),
    topic("Count buffers", COUNT_BUFFERS),
    topic("Multi-draws", MULTI_DRAWS),
    topic("Byte count draws", BYTE_COUNT_DRAWS),
    topic("Mesh tasks", MESH_TASKS),
    topic("Dispatches", DISPATCHES),
    topic("Tracing rays", TRACE_COMMANDS),
    topic("Shader binding tables", BINDING_TABLES),
    topic("Rays in shaders", RAYS),
    topic("Subpasses", SUBPASSES),
    topic("Buffers and buffer views", limits::BUFFER_LIMITS),
    topic("Images and image views", limits::IMAGE_LIMITS),
    topic("Samplers", limits::SAMPLER_LIMITS),
    topic("Device memory", limits::MEMORY_LIMITS),
    topic("Formats, memory types and queue families", limits::DEVICE_SUPPORT),
    topic("Query commands", limits::QUERY_COMMAND_LIMITS),
    topic("Query ranges and results", limits::QUERY_RESULT_LIMITS),
    topic("Descriptor set layouts and pipeline layouts", limits::LAYOUT_LIMITS),
    topic("Descriptor updates", limits::DESCRIPTOR_UPDATE_LIMITS),
    topic("Binding descriptors and pushing constants", limits::DESCRIPTOR_BINDING_LIMITS),
    topic("Buffer transfers and barriers", limits::BUFFER_TRANSFER_LIMITS),
    topic("Image transfers and barriers", limits::IMAGE_TRANSFER_LIMITS),
    topic("Copies between an image and a buffer or host memory", limits::BUFFER_IMAGE_LIMITS),
    topic("Binding buffers for draws", limits::DRAW_BUFFER_LIMITS),
    topic("Values of dynamic state", limits::DYNAMIC_STATE_LIMITS),
    topic("Values of pipeline state", limits::PIPELINE_STATE_LIMITS),
    topic("Render passes and framebuffers", limits::FRAMEBUFFER_LIMITS),
    topic("Render areas", limits::RENDER_AREA_LIMITS),
    topic("Shader capabilities and features", limits::SHADER_FEATURES),
    topic("Shader limits", limits::SHADER_LIMITS),
];

/// Every rule, in the order of [`TOPICS`].
pub fn all() -> impl Iterator<Item = &'static Rule> {
    TOPICS.iter().flat_map(|topic| topic.rules).copied()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn vuids_are_unique_and_older_ids_have_successors() {
        let mut suffixes: BTreeSet<_> = all().map(|rule| rule.suffix).collect();
        assert_eq!(suffixes.len(), all().count());
        for released in RELEASED_IDS {
            assert!(suffixes.contains(released.successor), "{}", released.successor);
        }
        suffixes.extend(RELEASED_IDS.iter().map(|released| released.suffix));
        for suffix in OLDER_IDS.iter().flat_map(|older| older.successors) {
            assert!(suffixes.contains(suffix), "{suffix}");
        }
    }
}
