//! The watchdog: counts instructions, warns past a threshold, and stops the shader past its limit, the *budget*. It
//! also schedules the probes that look for stalled loops.
//!
//! Everything is timed by work, never by a clock, so it happens at the same instruction on every machine. The interval
//! between probes doubles, so their share of a long loop's time tends to zero.
//!
//! *Work* is a count of executed instructions. A *probe* compares two consecutive iterations of a loop. A loop *polls*
//! if its exit tests memory that other invocations write. A *coroutine* is a group of invocations that can be
//! suspended.

use crate::ir::ExitInput;
use crate::{DEFAULT_BUDGET, Program, Resources, Runaway, SourceLine};

/// The work before the first probe: in general, in a shader that polls, and once a loop has had to yield.
const FIRST_INTERVAL: u64 = 1 << 20;
const FIRST_INTERVAL_IF_POLLING: u64 = 1 << 15;
const FIRST_INTERVAL_IF_STALLED: u64 = 1 << 8;
const MAX_INTERVAL: u64 = 1 << 26;
/// The longest interval once loops are preempted.
const TIME_SLICE: u64 = 1 << 16;
/// The work for which a spin wait with a bound may run before it yields. A shorter one is left to reach its bound.
const BOUNDED_SPIN_WORK: u64 = 1 << 22;

/// A loop that repeats itself, and will until something else changes what it reads.
#[derive(Clone, Copy)]
pub(super) struct Stall {
    /// The index of its back edge.
    pub end: usize,
    /// The most widely shared kind of storage that its exit conditions read.
    pub input: ExitInput,
    /// False if a counter or the clock may yet end it.
    pub is_fixed_point: bool,
}

pub(super) struct Watchdog<'a> {
    program: &'a Program,
    resources: &'a dyn Resources,
    budget: u64,
    warning_threshold: Option<u64>,
    /// The count of work at which the budget began.
    start: u64,
    has_warned: bool,
    interval: u64,
    next_probe: u64,
    /// The count of work up to which [`Self::check`] has nothing to do.
    pub deadline: u64,
    /// The number of probes that have fallen due. When it changes, each coroutine probes at its next back edge.
    pub probe_count: u32,
    /// Whether a loop has had to wait for other invocations. More will, so they are looked for sooner.
    pub has_stalled: bool,
    /// Whether a loop that polls has run suspiciously long. Such loops then yield even if they have not stalled.
    preempts: bool,
}

impl<'a> Watchdog<'a> {
    #[inline]
    pub fn new(program: &'a Program, resources: &'a dyn Resources) -> Self {
        let mut watchdog = Self {
            program,
            resources,
            budget: resources.budget(),
            warning_threshold: resources.warning_threshold(),
            start: 0,
            has_warned: false,
            interval: 0,
            next_probe: 0,
            deadline: 0,
            probe_count: 0,
            has_stalled: false,
            preempts: false,
        };
        watchdog.probe_soon(0);
        watchdog
    }

    /// Prepares for the next workgroups of a dispatch, whose count of work starts at zero.
    #[inline]
    pub fn reset(&mut self) {
        // An order-dependent shader runs on one thread. Otherwise forget the earlier workgroups: which ones this thread
        // ran depends on the number of threads.
        if !self.program.info.order_dependent {
            self.has_stalled = false;
            self.preempts = false;
        }
        self.probe_count = 0;
        self.renew_budget(0);
    }

    /// Starts a new budget, because invocations have ended.
    #[inline]
    pub fn renew_budget(&mut self, work_done: u64) {
        self.start = work_done;
        self.has_warned = false;
        self.probe_soon(work_done);
    }

    /// Goes back to the shortest interval between probes.
    #[inline]
    pub fn probe_soon(&mut self, work_done: u64) {
        let interval = match (self.has_stalled, self.program.code.loops.any_polls) {
            (true, _) => FIRST_INTERVAL_IF_STALLED,
            (false, true) => FIRST_INTERVAL_IF_POLLING,
            (false, false) => FIRST_INTERVAL,
        };
        // A small budget must leave room to find a stall.
        self.schedule_probe(work_done, interval.min(self.budget / 8).max(1));
    }

    #[inline]
    fn schedule_probe(&mut self, work_done: u64, interval: u64) {
        self.interval = interval;
        self.next_probe = work_done + interval;
        let warning = self.warning_threshold.filter(|_| !self.has_warned).unwrap_or(u64::MAX);
        self.deadline = self.next_probe.min(self.start.saturating_add(self.budget.min(warning)));
    }

    /// Does whatever is due at the back edge `end`.
    pub fn check(&mut self, work_done: u64, end: usize) -> Result<(), Runaway> {
        if work_done <= self.deadline {
            return Ok(());
        }
        let spent = work_done - self.start;
        if spent > self.budget {
            let runaway = Runaway { stage: self.program.stage(), budget: self.budget };
            self.resources.runaway_in(&runaway, &self.lines_of_loops_around(end));
            return Err(runaway);
        }
        if !self.has_warned && self.warning_threshold.is_some_and(|threshold| spent > threshold) {
            self.has_warned = true;
            self.resources.long_running_in(self.program.stage(), &self.lines_of_loops_around(end));
        }
        self.preempts |= self.program.code.loops.any_polls && spent > self.warning_threshold.unwrap_or(DEFAULT_BUDGET);
        self.probe_count = self.probe_count.wrapping_add(1);
        let longest = if self.preempts { TIME_SLICE } else { MAX_INTERVAL };
        self.schedule_probe(work_done, (2 * self.interval).min(longest));
        Ok(())
    }

    /// The known source lines of the loop with the back edge `end`, and of the loops around it.
    fn lines_of_loops_around(&self, end: usize) -> Vec<&'a SourceLine> {
        let lines = &self.program.signature.lines;
        self.program.code.loops.around(end).filter_map(|each| lines[each.line as usize].as_ref()).collect()
    }

    /// The work for which a probe may wait for one iteration to end.
    pub fn probe_allowance(&self) -> u64 {
        (self.interval / 64).max(1 << 10)
    }

    /// The work for which a spin wait with a bound is left to run.
    pub fn bounded_spin_limit(&self) -> u64 {
        if self.has_stalled { 0 } else { BOUNDED_SPIN_WORK.min(self.budget / 8) }
    }

    /// Whether the loop with the back edge `end` has to yield although it has not stalled.
    pub fn preempts(&self, end: usize) -> bool {
        self.preempts && self.program.code.loops.around(end).any(|each| each.polls)
    }

    /// Fails if nothing can end `stall`, given that nothing else on this thread can make progress.
    /// `is_only_thread` says that no other thread runs this draw or dispatch.
    pub fn fail_if_endless(&self, stall: Stall, is_only_thread: bool) -> Result<(), Runaway> {
        if !self.is_endless(stall, is_only_thread) {
            return Ok(());
        }
        let runaway = Runaway { stage: self.program.stage(), budget: self.budget };
        let line = self.program.code.loops.ending_at(stall.end).line;
        self.resources.endless_loop(&runaway, self.program.signature.lines[line as usize].as_ref());
        Err(runaway)
    }

    pub fn is_endless(&self, stall: Stall, is_only_thread: bool) -> bool {
        let info = self.program.info;
        stall.is_fixed_point
            && match stall.input {
                ExitInput::Registers | ExitInput::WorkgroupMemory => true,
                // Only a racing write could end it. Real shaders rely on those, so no other thread must be able to
                // write.
                ExitInput::DeviceMemory => is_only_thread || info.order_dependent || !info.side_effects,
                ExitInput::CoherentMemory => false,
            }
    }
}
