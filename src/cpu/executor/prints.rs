//! Collects what shaders print with `debugPrintfEXT`, and sends it in the order of their commands.
//!
//! A shader that prints runs on one thread, so each command's output has one order. But the draws of a render pass are
//! shaded tile by tile, which interleaves their output, so it is sorted by command before it is sent.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxHashSet;
use spirv_interp::{Print, Stage};

use crate::locking::lock;
use crate::report::{Message, Reporter, Severity};
use crate::rules::ExecutionValidator;

/// The most that one execution of a primary command buffer prints.
const MAX_MESSAGES: usize = 1 << 15;
const MAX_BYTES: usize = 8 << 20;

/// The output of one execution of a primary command buffer.
#[derive(Default)]
pub struct PrintLog {
    state: Mutex<State>,
    /// Lets [`Self::send`] skip locking `state`, as few programs print.
    has_messages: AtomicBool,
}

#[derive(Default)]
struct State {
    /// The messages that have not been sent, each with the number of its command.
    pending: Vec<(u64, Message)>,
    /// The calls so far, whether or not they were printed.
    calls: usize,
    bytes: usize,
    dropped: usize,
    /// The problems with formats that have been reported, each with its line number.
    problems: FxHashSet<(Stage, Option<u32>, String)>,
}

impl PrintLog {
    /// Adds the output of one invocation, which runs for the command with the number `command`.
    pub fn add(&self, command: u64, validator: &ExecutionValidator, format: &dyn Fn() -> Print) {
        let mut state = lock(&self.state);
        state.calls += 1;
        if state.calls > MAX_MESSAGES || state.bytes >= MAX_BYTES {
            state.dropped += 1;
            return;
        }
        let Print { stage, source, text, problem, .. } = format();
        if let Some(problem) = problem
            && state.problems.insert((stage, source.as_ref().map(|source| source.line), problem.clone()))
        {
            validator.report_bad_format(stage, source.as_ref(), &problem);
        }
        if let Some(text) = text {
            state.bytes += text.len();
            state.pending.push((command, validator.message(Severity::Info, stage, text).into_shader_output()));
            self.has_messages.store(true, Relaxed);
        }
    }

    /// Sends the pending messages. No shader may be running.
    pub fn send(&self, reporter: &Reporter) {
        if !self.has_messages.load(Relaxed) {
            return;
        }
        self.has_messages.store(false, Relaxed);
        let mut pending = std::mem::take(&mut lock(&self.state).pending);
        pending.sort_by_key(|&(command, _)| command);
        for (_, message) in pending {
            reporter.send(&message);
        }
    }

    /// Sends the rest, says how much was dropped, and starts over for the next command buffer.
    pub fn finish(&self, reporter: &Reporter) {
        self.send(reporter);
        let dropped = std::mem::take(&mut *lock(&self.state)).dropped;
        if dropped > 0 {
            let text = format!(
                "the output of debugPrintfEXT was truncated: {dropped} more calls were dropped, as a command buffer \
                 prints at most {MAX_MESSAGES} messages or {} MiB. Print from fewer invocations",
                MAX_BYTES >> 20
            );
            // It goes where the output went, since a messenger for that may take no warnings.
            reporter.send(&Message::general(Severity::Info, text).into_shader_output());
        }
    }
}
