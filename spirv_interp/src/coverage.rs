//! Code coverage: the counters of an instrumented module, and the source lines and branches that they stand for.
//!
//! All programs that are compiled from a module share its counters. Addition commutes, so the counts do not depend on
//! the order of invocations.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use rustc_hash::FxHashMap;

use crate::SourceLine;

/// An index into [`Coverage::counters`].
pub(crate) type CounterId = u32;

/// The place in a module at which a counter is incremented. Blocks are named by their labels.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum CounterSite {
    /// Before the instruction with this index in `block`.
    Instruction { block: spirv::Word, index: usize },
    /// On the control-flow edge from `block` to `target`.
    Edge { block: spirv::Word, target: spirv::Word },
}

/// The counters of one source line.
#[derive(Default)]
pub(crate) struct LineCounters {
    /// One for each sequence of instructions that comes from the line.
    pub sequences: Vec<CounterId>,
    /// For each conditional branch or switch, one for each of its targets.
    pub branches: Vec<Vec<CounterId>>,
}

/// How often each line and each branch of a module has been executed.
#[derive(Default)]
pub struct Coverage {
    sites: FxHashMap<CounterSite, CounterId>,
    counters: Vec<AtomicU64>,
    /// By file name and line number.
    lines: BTreeMap<(String, u32), LineCounters>,
    has_changed: AtomicBool,
}

/// The counts of one source line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineCoverage {
    pub source: SourceLine,
    /// How often an invocation executed the line's most executed part. Helper invocations do not count.
    pub count: u64,
    /// For each conditional branch or switch on the line, how often each of its targets was taken.
    pub branches: Vec<Vec<u64>>,
}

impl Coverage {
    /// Every line that has code, ordered by file and line number. Empty if the module has no line information.
    pub fn lines(&self) -> impl Iterator<Item = LineCoverage> {
        let read = |&counter: &CounterId| self.counters[counter as usize].load(Ordering::Relaxed);
        self.lines.iter().map(move |((file, line), counters)| {
            let branches: Vec<Vec<_>> =
                counters.branches.iter().map(|edges| edges.iter().map(read).collect()).collect();
            // A branch may have only inherited the line from an earlier block, so it counts as a last resort.
            let decisions = || branches.iter().map(|taken| taken.iter().sum()).max();
            let count = counters.sequences.iter().map(read).max().or_else(decisions).unwrap_or(0);
            LineCoverage { source: SourceLine { file: file.clone(), line: *line }, count, branches }
        })
    }

    /// Whether any count has changed since the last call.
    pub fn take_has_changed(&self) -> bool {
        self.has_changed.swap(false, Ordering::Relaxed)
    }

    pub(crate) fn add_counter(&mut self, site: CounterSite) -> CounterId {
        let counter = self.counters.len() as CounterId;
        self.counters.push(AtomicU64::new(0));
        self.sites.insert(site, counter);
        counter
    }

    pub(crate) fn line_counters(&mut self, SourceLine { file, line }: SourceLine) -> &mut LineCounters {
        self.lines.entry((file, line)).or_default()
    }

    pub(crate) fn counter_at(&self, site: CounterSite) -> Option<CounterId> {
        self.sites.get(&site).copied()
    }

    pub(crate) fn count(&self, counter: CounterId, invocations: u64) {
        self.counters[counter as usize].fetch_add(invocations, Ordering::Relaxed);
        // A load keeps the flag's cache line shared between threads, where a store would not.
        if !self.has_changed.load(Ordering::Relaxed) {
            self.has_changed.store(true, Ordering::Relaxed);
        }
    }
}
