//! A coroutine: takes a frame, and runs it under the watchdog until it ends, reaches a barrier, or has to yield because
//! it is waiting in a loop.
//!
//! A *frame* is the registers and program counter of one batch of up to 128 invocations. The *watchdog* counts work, to
//! stop endless loops. From time to time the *monitor* *probes* a loop: it compares consecutive iterations, and the
//! loop has *stalled* if they make no progress. `end`, the index of a loop's back edge, identifies the loop.

use lanes::Mask;

use super::interpreter::BatchStatus;
use super::monitor::LoopMonitor;
use super::watchdog::Watchdog;
use crate::ir::ExitInput;
use crate::machine::code::MachineCode;
use crate::machine::frame::Frame;
use crate::machine::host::Host;
use crate::{Program, Runaway};

/// Where a coroutine has stopped.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Suspension {
    /// At its start, or just after a barrier.
    #[default]
    Ready,
    Finished,
    AtBarrier,
    /// At the back edge of a loop that has stalled.
    Stalled,
    /// At the back edge of a loop that may be waiting, and has used up its time slice.
    Preempted,
}

#[derive(Default)]
pub(super) struct Coroutine {
    pub frame: Frame,
    pub monitor: LoopMonitor,
    pub suspension: Suspension,
    /// Its index among the batches that its workgroup spans.
    pub batch: usize,
    /// The stalled iterations that it has run since the scheduler last saw any progress.
    pub stalled_iterations: u32,
    /// Whether its last run was spent entirely in one stall.
    pub only_waited: bool,
    /// Whether it has stopped at a barrier since the last back edge of a stalled loop.
    has_met_barrier: bool,
}

impl Coroutine {
    #[inline]
    pub fn start(&mut self, code: &MachineCode, uniforms: &[u32], lanes: Mask, non_helpers: Mask) {
        self.frame.start(code, uniforms, lanes, non_helpers);
        self.monitor.reset();
        self.suspension = Suspension::Ready;
        self.has_met_barrier = false;
    }

    /// A coroutine that continues `lanes` of this one, which must have stopped at a back edge.
    pub fn fork(&self, code: &MachineCode, lanes: Mask) -> Self {
        Self { frame: self.frame.fork(code, lanes), batch: self.batch, ..Self::default() }
    }

    #[inline]
    pub fn can_run(&self) -> bool {
        !matches!(self.suspension, Suspension::Finished | Suspension::AtBarrier)
    }

    /// Runs until the next suspension.
    #[inline]
    pub fn run(
        &mut self,
        program: &Program,
        host: &mut Host<'_>,
        watchdog: &mut Watchdog<'_>,
    ) -> Result<Suspension, Runaway> {
        self.only_waited = self.monitor.stall.is_some();
        self.suspension = loop {
            let deadline = if self.monitor.is_due(watchdog) { 0 } else { watchdog.deadline };
            let work_before = host.work_done;
            let status = self.frame.resume(program.isa, &program.code, host, deadline, self.monitor.trace());
            self.monitor.charge(host.work_done - work_before);
            match status {
                BatchStatus::Finished => {
                    self.monitor.stop();
                    self.only_waited = false;
                    break Suspension::Finished;
                }
                BatchStatus::AtBarrier => {
                    if self.monitor.is_probing() {
                        self.at_barrier(program, host.work_done, watchdog);
                    }
                    break Suspension::AtBarrier;
                }
                BatchStatus::AtBackEdge(end) => {
                    if let Some(suspension) = self.at_back_edge(program, end, host.work_done, watchdog)? {
                        break suspension;
                    }
                }
            }
        };
        Ok(self.suspension)
    }

    #[cold]
    fn at_barrier(&mut self, program: &Program, work_done: u64, watchdog: &mut Watchdog<'_>) {
        let was_stalled = self.monitor.stall.is_some();
        self.has_met_barrier = true;
        self.monitor.at_barrier(&program.code.loops, self.frame.pc);
        self.note_end_of_stall(was_stalled, work_done, watchdog);
    }

    /// Returns why the coroutine has to yield here, if it does.
    #[cold]
    fn at_back_edge(
        &mut self,
        program: &Program,
        end: usize,
        work_done: u64,
        watchdog: &mut Watchdog<'_>,
    ) -> Result<Option<Suspension>, Runaway> {
        watchdog.check(work_done, end)?;
        let was_probing = self.monitor.is_probing();
        let was_stalled = self.monitor.stall.is_some();
        self.monitor.at_back_edge(&self.frame, &program.code.loops, end, watchdog, work_done);
        self.note_end_of_stall(was_stalled, work_done, watchdog);
        let Some(stall) = self.monitor.stall else {
            self.has_met_barrier = false;
            let probe_just_ended = was_probing && !self.monitor.is_probing();
            return Ok((probe_just_ended && watchdog.preempts(end)).then_some(Suspension::Preempted));
        };
        if stall.end != end {
            return Ok(None);
        }
        if stall.input == ExitInput::Registers {
            // `false`: other threads may be running the shader too.
            watchdog.fail_if_endless(stall, false)?;
        }
        self.stalled_iterations += 1;
        // A loop with a barrier lets the others run anyway. Yielding here too would change the order of their accesses.
        Ok((!std::mem::take(&mut self.has_met_barrier)).then_some(Suspension::Stalled))
    }

    fn note_end_of_stall(&mut self, was_stalled: bool, work_done: u64, watchdog: &mut Watchdog<'_>) {
        if was_stalled && self.monitor.stall.is_none() {
            self.only_waited = false;
            // One wait is often followed by another, as when a prefix sum polls each earlier workgroup in turn.
            if watchdog.has_stalled && self.monitor.saw_progress() {
                watchdog.probe_soon(work_done);
            }
        }
    }
}
