//! Runs the rules on limits, ranges and features for an entry point, unless checks are off.
//!
//! In each function, `subjects` are the commands or structures that name the VUID of a rule that has several. The
//! result is an error only if a debug callback asked to skip the call.

use std::sync::Arc;

use ash::vk;

use super::command_buffer::CommandBuffer;
use crate::entry::abi::Result;
use crate::report::{DebugLabel, Verdict};
use crate::rules::VuidSubject;
use crate::rules::limits::{LimitCall, LimitValidator};
use crate::state::{self, BoundState};

#[inline]
pub fn check_limits(device: &state::Device, subjects: &[VuidSubject], checks: impl FnOnce(LimitValidator)) -> Result {
    run(LimitCall { device, subjects, command_buffer: None, labels: &Vec::new }, checks)
}

impl CommandBuffer {
    /// Must not be called within `with_recording`, as a report takes the same lock.
    #[inline]
    pub fn check_limits(&self, subjects: &[VuidSubject], checks: impl FnOnce(LimitValidator)) -> Result {
        self.check_limits_with(&|| self.open_labels(), subjects, checks)
    }

    /// For use within `with_recording`, which locks the command buffer. `bound` is the recording's bound state.
    #[inline]
    pub fn check_limits_in(
        &self,
        bound: &BoundState,
        subjects: &[VuidSubject],
        checks: impl FnOnce(LimitValidator),
    ) -> Result {
        self.check_limits_with(&|| bound.labels.clone(), subjects, checks)
    }

    #[inline]
    fn check_limits_with(
        &self,
        labels: &dyn Fn() -> Vec<Arc<DebugLabel>>,
        subjects: &[VuidSubject],
        checks: impl FnOnce(LimitValidator),
    ) -> Result {
        run(LimitCall { device: self, subjects, command_buffer: Some(self.object().header()), labels }, checks)
    }
}

#[inline]
fn run(call: LimitCall, checks: impl FnOnce(LimitValidator)) -> Result {
    if call.device.checks_rules() && call.validate(checks) == Verdict::Skip {
        return Err(vk::Result::ERROR_VALIDATION_FAILED_EXT.into());
    }
    Ok(())
}
