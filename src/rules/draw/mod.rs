//! The rules on how shaders, graphics state and attachments fit together, by topic.

mod blending;
mod context;
mod dynamic_state;
mod feedback;
mod fits;
mod pass;
mod rasterization;
mod samples;
mod vendor;
mod vertices;
mod viewports;

pub use context::{DrawState, PrimitiveClass, Target};
pub use dynamic_state::check_static_state;
pub use feedback::{AttachmentSet, PassHistory};
pub use fits::Fits;
use vertices::VertexPlan;

use super::resources::ShaderUse;
use super::shaders;

/// What the checks of each single draw need to know, for as long as shaders, state and attachments stay the same.
pub struct Fit {
    pub shaders: ShaderUse,
    pub vertices: VertexPlan,
    /// The attachments that a draw can change.
    writes: AttachmentSet,
    /// The attachments whose feedback loop was declared.
    loops: AttachmentSet,
}

/// Goes from the coarse to the fine, and stops where a finding would make the next ones echoes.
pub fn check(draw: &DrawState, history: &mut PassHistory) -> Option<Fit> {
    let site = draw.site;
    let bound = draw.bound;
    if !shaders::check_graphics(site, &bound.graphics, draw.is_for_meshes) || !site.passes(|| pass::check_kind(draw)) {
        return None;
    }
    let suits_attachments = site.passes(|| pass::check_attachments(draw));
    dynamic_state::check_all_set(draw);
    if !draw.is_for_meshes {
        vertices::check_input(draw);
    }
    viewports::check(draw);
    rasterization::check_queries(draw);
    vendor::check(draw);
    if draw.rasterizes() {
        rasterization::check(draw);
        blending::check(draw);
        feedback::check_read_only_layouts(draw);
        if suits_attachments {
            samples::check(draw, &mut history.samples);
        }
    }
    let shaders = ShaderUse::of(&bound.graphics);
    let vertices = VertexPlan::of(site.device, bound);
    Some(Fit { shaders, vertices, writes: feedback::written(draw), loops: feedback::declared_loops(draw) })
}
