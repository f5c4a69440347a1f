//! Dynamic state must be set, and static state must not be.

use super::DrawState;
use crate::rules::site::Site;
use crate::rules::table::*;
use crate::state::{Bound, Slot, Slots};

pub fn check_all_set(draw: &DrawState) {
    let unset = draw.pipeline.map_or(Slots::ALL, |pipeline| pipeline.dynamic) - draw.bound.dynamic;
    if unset.is_empty() {
        return;
    }
    for rule in DYNAMIC_STATE {
        if let Needs::State(need) = &rule.needs
            && unset.contains(need.slot)
            && rule.owners.contains(&draw.site.owner)
            && need.applies_to(draw)
        {
            report_unset(draw, rule, need.slot);
        }
    }
}

pub fn report_unset(draw: &DrawState, rule: &'static Rule, slot: Slot) {
    // On the CPU, shader objects still find what the last pipeline put in place of the value.
    let is_left_over = draw.pipeline.is_none() && draw.bound.ever_set.contains(slot) && draw.site.is_on_cpu();
    draw.site.broke(rule).harmless_if(is_left_over).because(format_args!("no call of {} is in effect", slot.command()));
}

pub fn check_static_state(site: &Site, bound: &Bound) {
    let Some(pipeline) = &bound.graphics.pipeline else { return };
    let overwritten = bound.set_since_pipeline & pipeline.fixed;
    if !overwritten.is_empty() {
        let mut commands: Vec<_> = overwritten.iter().map(|slot| slot.command()).collect();
        commands.dedup();
        let found = format_args!("{} came after the pipeline, in which that state is static", commands.join(" and "));
        site.broke(&STATIC_STATE_SET).because(found);
    }
}
