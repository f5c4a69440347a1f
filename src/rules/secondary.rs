//! A secondary command buffer knows the formats of its attachments, but not their views. The rules that need the views
//! are checked when it is executed, by going through its commands once more.

use super::Checker;
use super::draw::PassHistory;
use super::site::Audience;
use super::table::*;
use crate::report::Verdict;
use crate::state::{Bound, Command, CommandList};

pub fn needs_views(rule: &Rule) -> bool {
    rule.is_among(&[
        &COLOR_LOOP,
        &DEPTH_LOOP,
        &STENCIL_LOOP,
        &WRITE_AFTER_READ,
        &ATTACHMENT_WRITTEN,
        &LOOP_ACCESS,
        &INPUT_VIEW,
        &RENDERING_INPUT_VIEW,
        &BLEND_FORMAT,
        &DYNAMIC_BLEND_FORMAT,
        &OBJECT_BLEND_FORMAT,
        &SHARED_EXPONENT_MASK,
        &LOCATIONS_DEPTH_IMAGE,
        &DYNAMIC_LOCATIONS_DEPTH_IMAGE,
        &DEPTH_IN_BOTH_READ_ONLY,
        &STENCIL_IN_BOTH_READ_ONLY,
        &DEPTH_IN_READ_ONLY,
        &STENCIL_IN_READ_ONLY,
        &DEPTH_IN_MIXED_LAYOUT,
        &STENCIL_IN_MIXED_LAYOUT,
    ])
}

/// `primary` is the state of the command buffer that executes `list`, and `history` that of its subpass.
pub fn check(mut checker: Checker, primary: &Bound, list: &CommandList, history: &mut PassHistory) -> Verdict {
    let mut bound = Bound::inheriting(&list.inheritance);
    bound.rendering.clone_from(&primary.rendering);
    bound.labels.clone_from(&primary.labels);
    checker.audience = Audience::ViewRules;
    checker.history = std::mem::take(history);

    let mut verdict = Verdict::Proceed;
    for command in &list.commands {
        verdict = verdict.max(checker.check(&bound, command));
        bound.apply(command);
        if matches!(command, Command::Execute(_)) {
            bound.forget_bindings();
        }
    }
    *history = checker.history;
    verdict
}
