//! The argument of every draw rule.

use std::ops::Deref;

use crate::rules::call::CallContext;
use crate::rules::draw_state::DrawState;

/// The [`DrawState`] to validate, to which it dereferences, and the call to report violations to.
pub struct DrawContext<'a> {
    pub call: &'a CallContext<'a>,
    draw_state: DrawState<'a>,
}

impl<'a> DrawContext<'a> {
    pub fn new(call: &'a CallContext<'a>, draw_state: DrawState<'a>) -> Self {
        Self { call, draw_state }
    }
}

impl<'a> Deref for DrawContext<'a> {
    type Target = DrawState<'a>;

    fn deref(&self) -> &DrawState<'a> {
        &self.draw_state
    }
}
