//! Runs all rules on shaders, graphics state and attachments, in order, and gives the result that is cached.
//!
//! `passes` runs checks, and returns whether they found no violation.

use super::context::DrawContext;
use super::feedback::SubpassHistory;
use super::vertex_input::VertexFetches;
use super::{
    blending, custom_resolve, dynamic_state, external_format, feedback, rasterization, render_pass, samples, topology,
    vendor, vertex_input, viewports,
};
use crate::rules::render_target::AttachmentSet;
use crate::rules::resources::StaticUse;
use crate::rules::{shaders, tiles};

/// What the per-draw rules need. It holds for as long as shaders, state and attachments stay the same.
pub struct ValidatedDraw {
    /// The descriptor sets and push constants that the shaders statically use.
    pub static_use: StaticUse,
    /// The vertex attributes, to validate against the vertex buffers.
    pub vertex_fetches: VertexFetches,
    /// The attachments that a draw can write.
    pub writes: AttachmentSet,
    /// The attachments with a declared feedback loop.
    pub feedback_loops: AttachmentSet,
}

/// Validates the shaders, then the attachments, then the state. Returns `None` early if the shaders cannot run in this
/// render pass instance at all, as further errors would only follow from that.
pub fn validate(draw: &DrawContext, history: &mut SubpassHistory) -> Option<ValidatedDraw> {
    let call = draw.call;
    let bound = draw.bound;
    if !shaders::validate_graphics(call, &bound.graphics, draw.is_mesh_draw)
        || !call.passes(|| render_pass::validate_pass_kind(draw))
    {
        return None;
    }
    let attachments_match = call.passes(|| render_pass::validate_attachments(draw));
    render_pass::validate_contents(draw);
    let has_all_state = call.passes(|| dynamic_state::validate_all_set(draw));
    if !draw.is_mesh_draw {
        // A program that forgot some state has probably not finished setting the rest.
        if has_all_state {
            topology::validate(draw);
        }
        vertex_input::validate_input(draw);
    }
    viewports::validate(draw);
    rasterization::validate_queries(draw);
    vendor::validate(draw);
    external_format::validate(draw);
    custom_resolve::validate(draw);
    tiles::validate_draw(call, bound, draw.rendering);
    if draw.has_fragment_state() {
        rasterization::validate(draw);
        blending::validate(draw);
        feedback::validate_read_only_layouts(draw);
        feedback::validate_input_feedback(draw);
        if attachments_match {
            samples::validate(draw, &mut history.samples);
        }
    }
    Some(ValidatedDraw {
        static_use: StaticUse::new(&bound.graphics),
        vertex_fetches: VertexFetches::new(call.device, bound),
        writes: feedback::written_attachments(draw),
        feedback_loops: feedback::declared_loops(draw),
    })
}
