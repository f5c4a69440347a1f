//! What every stage of the geometry phase knows about its *job*, the range of one draw's primitives that it works on.

use crate::Draw;
use crate::command::PassContext;
use crate::job::Job;

/// A job, with its draw and its render pass.
#[derive(Clone, Copy)]
pub struct JobContext<'a> {
    pub pass: PassContext<'a>,
    pub draw: &'a Draw,
    pub job: &'a Job,
}
