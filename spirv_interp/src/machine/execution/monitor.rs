//! Stall detection: takes a frame at each back edge during a probe, and tells whether its loop has stalled.
//!
//! A probe compares consecutive iterations of one loop. The loop is at a *fixed point* if they agree in all that its
//! exits depend on. It is a *bounded spin wait* if it polls memory, and they agree in everything but counters. If a
//! loop is neither, the probe moves out to the loop around it.
//!
//! A *frame* is the registers of one batch of invocations. The *watchdog* counts work, and decides when to probe.
//! `end`, the index of a loop's back edge, identifies the loop. To *follow* a stall is to keep comparing iterations.

use super::iteration::{Iteration, MemoryTrace};
use super::watchdog::{Stall, Watchdog};
use crate::ir::ExitInput;
use crate::machine::code::{Loop, Loops};
use crate::machine::frame::Frame;

/// The iterations for which a stall is followed if no scheduler acts on it. A batch that idles from barrier to barrier
/// while the rest of its workgroup works has stalled too, and tracing it would slow it down.
const MAX_FOLLOWED_ITERATIONS: u32 = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Idle,
    /// Comparing the iterations of the loop with the back edge `end`. The first has no trace to be compared with.
    Comparing { end: usize, has_trace: bool },
    /// Waiting for a back edge outside that loop.
    Leaving { end: usize },
}

/// A bounded spin wait that earlier probes found.
struct SuspectedSpinWait {
    end: usize,
    trace: MemoryTrace,
    /// The count of work when it was first seen.
    since: u64,
}

/// The state of one coroutine's probes.
#[derive(Default)]
pub(super) struct LoopMonitor {
    phase: Phase,
    /// The watchdog's `probe_count` at the latest back edge.
    probe_count: u32,
    /// The work left before the probe is abandoned.
    allowance: u64,
    previous: Iteration,
    current: Iteration,
    suspect: Option<SuspectedSpinWait>,
    pub stall: Option<Stall>,
    followed_iterations: u32,
}

impl LoopMonitor {
    #[inline]
    pub fn reset(&mut self) {
        self.stop();
        self.probe_count = 0;
        self.suspect = None;
    }

    /// Ends the probe, so that the loop runs at full speed until the next.
    #[inline]
    pub fn stop(&mut self) {
        self.phase = Phase::Idle;
        self.stall = None;
        self.current.trace.is_recording = false;
    }

    #[inline]
    pub fn is_probing(&self) -> bool {
        self.phase != Phase::Idle
    }

    /// Whether it has to see the next back edge.
    #[inline]
    pub fn is_due(&self, watchdog: &Watchdog<'_>) -> bool {
        self.is_probing() || self.probe_count != watchdog.probe_count
    }

    #[inline]
    pub fn trace(&mut self) -> &mut MemoryTrace {
        &mut self.current.trace
    }

    #[inline]
    pub fn charge(&mut self, work: u64) {
        self.allowance = self.allowance.saturating_sub(work);
    }

    /// Keeps following a stall that a scheduler is acting on.
    pub fn keep_following(&mut self) {
        self.followed_iterations = 0;
    }

    /// Whether the last stall ended because the loop moved on, as opposed to no longer being followed.
    pub fn saw_progress(&self) -> bool {
        self.followed_iterations <= MAX_FOLLOWED_ITERATIONS
    }

    /// Ends the probe if the barrier before instruction `pc` shows that the frame has left the stalled loop.
    pub fn at_barrier(&mut self, loops: &Loops, pc: usize) {
        if self.stall.is_some_and(|stall| !loops.ending_at(stall.end).contains(pc - 1)) {
            self.stop();
        }
    }

    /// Takes a step of the probe, for a frame that has just taken the back edge `end`.
    pub fn at_back_edge(&mut self, frame: &Frame, loops: &Loops, end: usize, watchdog: &Watchdog<'_>, work_done: u64) {
        let current = loops.ending_at(end);
        if std::mem::replace(&mut self.probe_count, watchdog.probe_count) != watchdog.probe_count {
            self.followed_iterations = 0;
            if !self.is_probing() {
                self.allowance = watchdog.probe_allowance();
                return self.begin(frame, current);
            }
        }
        match self.phase {
            Phase::Idle => {}
            Phase::Comparing { end: probed, has_trace } if probed == end => {
                if self.repeats(frame, current, has_trace, watchdog, work_done) {
                    self.allowance = self.allowance.max(watchdog.probe_allowance());
                    return;
                }
                self.stop();
                if loops.around(end).nth(1).is_some() {
                    self.phase = Phase::Leaving { end };
                }
            }
            _ if self.allowance == 0 => self.stop(),
            Phase::Comparing { end: probed, .. } | Phase::Leaving { end: probed } => {
                if !loops.ending_at(probed).contains(end) {
                    self.begin(frame, current);
                }
            }
        }
    }

    fn begin(&mut self, frame: &Frame, probed: &Loop) {
        self.phase = Phase::Comparing { end: probed.end, has_trace: false };
        self.stall = None;
        self.previous.capture(frame, probed);
        self.current.trace.restart(probed.input != ExitInput::Registers);
    }

    /// Compares the iteration that has just ended with the one before. Returns whether to compare the next one too.
    fn repeats(
        &mut self,
        frame: &Frame,
        probed: &Loop,
        has_trace: bool,
        watchdog: &Watchdog<'_>,
        work_done: u64,
    ) -> bool {
        self.current.capture(frame, probed);
        let Self { previous, current, .. } = &*self;
        let is_fixed_point = probed.is_predictable
            && current.exit_state == previous.exit_state
            && (!has_trace || current.trace.equals(&previous.trace));
        let is_spinning = probed.polls
            && current.work_state == previous.work_state
            && (!has_trace || current.trace.looks_like(&previous.trace));
        if !is_fixed_point && !is_spinning {
            self.suspect.take_if(|suspect| suspect.end == probed.end);
            return false;
        }
        if has_trace {
            // `bounded_spin_limit` is the work that a spin wait may do before it counts as stalled.
            if !is_fixed_point
                && self.stall.is_none()
                && self.work_spent_spinning(probed, work_done) < watchdog.bounded_spin_limit()
            {
                return false;
            }
            self.stall = Some(Stall { end: probed.end, input: probed.input, is_fixed_point });
            self.followed_iterations += 1;
        }
        self.phase = Phase::Comparing { end: probed.end, has_trace: true };
        std::mem::swap(&mut self.previous, &mut self.current);
        self.current.trace.restart(probed.input != ExitInput::Registers);
        self.followed_iterations <= MAX_FOLLOWED_ITERATIONS
    }

    /// The work done since a probe first found the loop making the accesses of the current iteration.
    fn work_spent_spinning(&mut self, probed: &Loop, work_done: u64) -> u64 {
        match &self.suspect {
            Some(suspect) if suspect.end == probed.end && suspect.trace.looks_like(&self.current.trace) => {
                work_done - suspect.since
            }
            _ => {
                let trace = std::mem::take(&mut self.previous.trace);
                self.suspect = Some(SuspectedSpinWait { end: probed.end, trace, since: work_done });
                0
            }
        }
    }
}
