//! Validates that the dynamic state which a draw needs has been set, and that static state has not been overwritten.
//!
//! `proceed_if` still reports a violation, but lets the call execute. A subject is the command or structure that a VUID
//! names.
//!
//! `bound.dynamic` is the dynamic state that is set now. `bound.ever_set` also has the state that was invalidated
//! since.

use super::context::DrawContext;
use crate::rules::call::CallContext;
use crate::rules::catalog::*;
use crate::rules::draw_state::PrimitiveClass;
use crate::state::{BoundState, StateField, StateMask};

// ANCHOR: all_set
pub fn validate_all_set(draw: &DrawContext) {
    let unset = draw.pipeline.map_or(StateMask::ALL, |pipeline| pipeline.dynamic) - draw.bound.dynamic;
    if unset.is_empty() {
        return;
    }
    for rule in DYNAMIC_STATE {
        if let Requirement::DynamicState(required) = &rule.requirement
            && unset.contains(required.field)
            && rule.applies_to(draw.call.subject)
            && required.applies_to(draw)
        {
            report_unset(draw, rule, required.field, line_circumstance(draw));
        }
    }
}
// ANCHOR_END: all_set

/// What made shader objects draw lines. The rules on line state had an id for each cause.
fn line_circumstance(draw: &DrawContext) -> Circumstance {
    let lines = Some(PrimitiveClass::Lines);
    match draw.pipeline {
        None if draw.shader_output_class() == lines => Circumstance::ShadedLines,
        None if draw.input_class() == lines => Circumstance::LineTopology,
        _ => Circumstance::Any,
    }
}

pub fn report_unset(draw: &DrawContext, rule: &'static Rule, field: StateField, circumstance: Circumstance) {
    // On the CPU, shader objects can still draw with the static value of the last pipeline.
    let is_left_over = draw.pipeline.is_none() && draw.bound.ever_set.contains(field) && draw.call.is_on_cpu();
    draw.call
        .violation(rule)
        .in_circumstance(circumstance)
        .proceed_if(is_left_over)
        .report(format_args!("{} has not been called, or its value was invalidated", field.command()));
}

pub fn validate_static_state(call: &CallContext, bound: &BoundState) {
    let Some(pipeline) = &bound.graphics.pipeline else { return };
    // `fixed` is the static state of the pipeline.
    let overwritten = bound.set_since_pipeline & pipeline.fixed;
    if !overwritten.is_empty() {
        let mut commands: Vec<_> = overwritten.iter().map(|field| field.command()).collect();
        commands.dedup();
        let found = format_args!(
            "{} came after vkCmdBindPipeline, but the pipeline has that state as static",
            commands.join(" and ")
        );
        call.violation(&STATIC_STATE_SET).report(found);
    }
}
