//! Dynamic state must be set, and static state must not be.

use super::DrawState;
use crate::rules::site::Site;
use crate::rules::table::*;
use crate::state::{Bound, Slots};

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
            draw.site.broke(rule).because(format_args!("no call of {} is in effect", need.slot.command()));
        }
    }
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
