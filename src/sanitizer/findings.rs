//! Collects findings from any thread, and reports them in an order that does not depend on threads, each bug once.

use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex};

use rustc_hash::{FxHashMap, FxHashSet};

use super::command::ExecutedCommand;
use super::kind::FindingKind;
use crate::locking::lock;
use crate::report::{DebugLabel, Message, ObjectHandle, Reporter};

/// Bounds the memory that a program with endless distinct bugs can fill. Further ones are not reported.
const MAX_DISTINCT_FINDINGS: usize = 1 << 14;

/// One bug, in the command where it shows.
pub struct Finding {
    pub kind: FindingKind,
    /// What makes two findings of a kind the same bug, such as a pair of source locations.
    pub identity: String,
    pub command: Arc<ExecutedCommand>,
    /// What was found. The message puts the command's name before it, and a full stop after.
    pub found: String,
    /// What to change, if more can be said than [`FindingKind::fix`] does.
    pub fix: Option<String>,
    /// The objects involved, besides the command's own command buffer and pipeline.
    pub objects: Vec<ObjectHandle>,
}

impl Finding {
    /// Decides the order of reports, and which of several findings of one bug is reported: the least.
    fn order(&self) -> (u64, FindingKind, &str, &str) {
        (self.command.sequence, self.kind, &self.identity, &self.found)
    }

    fn into_message(self) -> Message {
        let Self { kind, command, found, fix, objects, .. } = self;
        let expected = kind.requirement();
        let fix = fix.as_deref().unwrap_or(kind.fix());
        let text = format!("{}: {found}.\n  Expected: {expected}\n  Fix:      {fix}", command.name);
        let mut message = Message::validation(kind.id().to_owned(), text);
        for object in [command.command_buffer].into_iter().chain(command.pipeline).chain(objects) {
            if object.handle != 0 && !message.objects.contains(&object) {
                message.objects.push(object);
            }
        }
        message.labels = command.labels.iter().map(|label| DebugLabel::clone(label)).collect();
        message
    }
}

type Bug = (FindingKind, String);

/// The findings of one device.
pub struct Findings {
    reporter: Arc<Reporter>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    pending: FxHashMap<Bug, Finding>,
    reported: FxHashSet<Bug>,
}

impl Findings {
    pub(super) fn new(reporter: Arc<Reporter>) -> Self {
        Self { reporter, state: Mutex::default() }
    }

    /// Keeps `finding` for the next [`Self::report`], unless its bug has been reported.
    pub fn add(&self, finding: Finding) {
        let bug = (finding.kind, finding.identity.clone());
        let mut state = lock(&self.state);
        if state.reported.contains(&bug) || state.reported.len() >= MAX_DISTINCT_FINDINGS {
            return;
        }
        match state.pending.entry(bug) {
            Entry::Occupied(mut other) if finding.order() < other.get().order() => _ = other.insert(finding),
            Entry::Occupied(_) => {}
            Entry::Vacant(entry) => _ = entry.insert(finding),
        }
    }

    /// Shows `object` with its debug name, if it has one: `VkBuffer 0x2a "particles"`.
    pub fn named(&self, object: ObjectHandle) -> String {
        self.reporter.object_name(object).map_or_else(|| object.to_string(), |name| format!("{object} {name:?}"))
    }

    /// Sends the pending findings, in the order of their commands.
    pub fn report(&self) {
        let mut state = lock(&self.state);
        let (bugs, mut findings): (Vec<_>, Vec<_>) = state.pending.drain().unzip();
        state.reported.extend(bugs);
        // A callback may call back into the driver.
        drop(state);
        findings.sort_unstable_by(|a, b| a.order().cmp(&b.order()));
        for finding in findings {
            self.reporter.send(&finding.into_message());
        }
    }
}
