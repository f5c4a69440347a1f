//! Validates that nothing is dispatched between a suspended render pass instance and the one that resumes it, where
//! the two are in different command buffers (`renderpass-suspension`). A draw there is reported when it is recorded.

use super::call::{CallContext, handle_of};
use super::catalog::SUSPENDED;
use crate::report::Verdict;
use crate::state::{Command, CommandList, Device};

/// Validates `list`, which runs while a render pass instance is suspended, up to its first render pass instance.
/// `is_suspended` is cleared if it has one.
fn validate_until_resumed(device: &Device, list: &CommandList, is_suspended: &mut bool) -> Verdict {
    let report = |subject| {
        let call = CallContext::new(device, subject).within([Some(handle_of(&list.buffer)), None], &[]);
        call.violation(&SUSPENDED).report("an earlier command buffer has suspended a render pass instance");
        call.verdict()
    };
    let mut verdict = Verdict::Proceed;
    for command in &list.commands {
        match command {
            _ if !*is_suspended => break,
            Command::BeginRendering(_) => *is_suspended = false,
            Command::Execute(secondary) => {
                verdict = verdict.max(validate_until_resumed(device, secondary, is_suspended))
            }
            Command::Dispatch(dispatch) => verdict = verdict.max(report(dispatch.into())),
            Command::TraceRays(trace) => verdict = verdict.max(report((&**trace).into())),
            _ => {}
        }
    }
    verdict
}

/// Validates `list` if a render pass instance is suspended before it, and updates that state to after it.
pub fn validate_list(device: &Device, list: &CommandList, is_suspended: &mut bool) -> Verdict {
    let verdict = validate_until_resumed(device, list, is_suspended);
    *is_suspended |= list.submit_checks.ends_suspended;
    verdict
}
