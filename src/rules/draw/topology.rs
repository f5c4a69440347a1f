//! Validates the primitive topology against the pipeline, the shaders and primitive restart, and that the two
//! tessellation shaders agree.
//!
//! `was_set` means that state is dynamic and has been set; `has_value` means that state is static or has been set.

use ash::vk::{self, PrimitiveTopology as Topology, ShaderStageFlags as Stages};
use spirv_interp::spirv::ExecutionMode as Mode;
use spirv_interp::{BuiltIn, ShaderInterface};

use super::context::DrawContext;
use crate::rules::catalog::*;
use crate::rules::draw_state::PrimitiveClass;
use crate::state::StateField;

pub fn validate(draw: &DrawContext) {
    if draw.was_set(StateField::Topology) {
        validate_class(draw);
    }
    if draw.has_value(StateField::Topology) {
        validate_stages(draw);
        validate_restart(draw);
    }
    if let Some(control) = draw.interface(Stages::TESSELLATION_CONTROL)
        && let Some(evaluation) = draw.interface(Stages::TESSELLATION_EVALUATION)
    {
        validate_tessellation_modes(draw, [control, evaluation]);
    }
}

fn validate_class(draw: &DrawContext) {
    let topology = draw.state.topology;
    let is_unrestricted = draw.extensions.ext_extended_dynamic_state3
        && draw.properties.extended_dynamic_state3.dynamic_primitive_topology_unrestricted != vk::FALSE;
    if let Some(created_with) = draw.pipeline.map(|pipeline| pipeline.state.topology)
        && PrimitiveClass::from_topology(topology) != PrimitiveClass::from_topology(created_with)
        && !is_unrestricted
    {
        draw.call
            .violation(&TOPOLOGY_CLASS)
            .report(format_args!("the topology is {topology:?}, but the pipeline was created with {created_with:?}"));
    }
}

fn validate_stages(draw: &DrawContext) {
    let topology = draw.state.topology;
    let is_dynamic = draw.is_dynamic(StateField::Topology);
    let tessellates = draw.has_stage(Stages::TESSELLATION_CONTROL);
    if tessellates && topology != Topology::PATCH_LIST {
        draw.call
            .violation(&TESSELLATION_WITHOUT_PATCHES)
            .report(format_args!("a tessellation control shader is bound, but the topology is {topology:?}"));
    } else if !tessellates && topology == Topology::PATCH_LIST && is_dynamic {
        draw.call
            .violation(&PATCHES_WITHOUT_TESSELLATION)
            .report("the topology is PATCH_LIST, but no tessellation control shader is bound");
    }
    let lacks_point_size = |shader: &ShaderInterface| !shader.built_in_outputs.contains(&BuiltIn::PointSize);
    if is_dynamic
        && topology == Topology::POINT_LIST
        && !draw.features.maintenance5
        && !draw.has_stage(Stages::TESSELLATION_EVALUATION)
        && !draw.has_stage(Stages::GEOMETRY)
        && draw.interface(Stages::VERTEX).is_some_and(lacks_point_size)
    {
        draw.call
            .violation(&POINT_SIZE_UNWRITTEN)
            .report("the topology is POINT_LIST, but the vertex shader does not write PointSize");
    }
}

fn validate_restart(draw: &DrawContext) {
    let topology = draw.state.topology;
    let (rule, is_allowed) = match topology {
        Topology::POINT_LIST
        | Topology::LINE_LIST
        | Topology::TRIANGLE_LIST
        | Topology::LINE_LIST_WITH_ADJACENCY
        | Topology::TRIANGLE_LIST_WITH_ADJACENCY => (&LIST_RESTART, draw.features.primitive_topology_list_restart),
        Topology::PATCH_LIST => (&PATCH_RESTART, draw.features.primitive_topology_patch_list_restart),
        _ => return,
    };
    if draw.was_set(StateField::PrimitiveRestartEnable) && draw.state.primitive_restart_enable && !is_allowed {
        draw.call
            .violation(rule)
            .report(format_args!("primitive restart is enabled, but the topology is {topology:?}"));
    }
}

/// Either shader may declare each of these modes.
fn validate_tessellation_modes(draw: &DrawContext, shaders: [&ShaderInterface; 2]) {
    let choices: [(_, &[Mode]); 3] = [
        (&TESSELLATION_DOMAIN, &[Mode::Triangles, Mode::Quads, Mode::Isolines]),
        (&TESSELLATION_WINDING, &[Mode::VertexOrderCw, Mode::VertexOrderCcw]),
        (&TESSELLATION_SPACING, &[Mode::SpacingEqual, Mode::SpacingFractionalEven, Mode::SpacingFractionalOdd]),
    ];
    for (rule, modes) in choices {
        if let [Some(control), Some(evaluation)] =
            shaders.map(|shader| modes.iter().find(|&&mode| shader.modes.has(mode)))
            && control != evaluation
        {
            draw.call.violation(rule).report(format_args!(
                "the control shader declares {control:?}, but the evaluation shader {evaluation:?}"
            ));
        }
    }
    if let [Some(control), Some(evaluation)] = shaders.map(|shader| shader.modes.output_vertices)
        && control != evaluation
    {
        draw.call.violation(&TESSELLATION_PATCH_SIZE).report(format_args!(
            "the control shader declares patches of {control} vertices, but the evaluation shader of {evaluation}"
        ));
    }
}
