//! The argument of every draw rule.

use std::ops::Deref;

use crate::rules::call::CallContext;
use crate::rules::catalog::Circumstance;
use crate::rules::draw_state::DrawState;
use crate::state::StateField;

/// The [`DrawState`] to validate, to which it dereferences, and the call to report violations to.
pub struct DrawContext<'a> {
    pub call: &'a CallContext<'a>,
    draw_state: DrawState<'a>,
}

impl<'a> DrawContext<'a> {
    pub fn new(call: &'a CallContext<'a>, draw_state: DrawState<'a>) -> Self {
        Self { call, draw_state }
    }

    /// Where the state `field` comes from, for the rules that had an id for each origin.
    pub fn origin(&self, field: StateField) -> Circumstance {
        self.select_by_origin(
            field,
            [Circumstance::Pipeline, Circumstance::DynamicInPipeline, Circumstance::ShaderObjects],
        )
    }
}

impl<'a> Deref for DrawContext<'a> {
    type Target = DrawState<'a>;

    fn deref(&self) -> &DrawState<'a> {
        &self.draw_state
    }
}
