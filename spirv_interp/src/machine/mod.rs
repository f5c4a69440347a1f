//! The wide machine: runs a program on a batch of invocations at once.
//!
//! It has three kinds of storage: *registers* with a word for each lane, *scalars* for what all lanes share, and
//! *masks* with a bit for each lane. [`frame`] has the main loop, and [`chain`] the arithmetic.

mod atomics;
pub(crate) mod chain;
pub(crate) mod code;
pub(crate) mod compute;
mod doubles;
mod frame;
mod functions;
pub(crate) mod host;
pub(crate) mod image;
mod locals;
mod memory;
mod pattern;
pub(crate) mod prologue;
mod tasks;
mod watch;

use lanes::{Mask, Register, Vector};

pub use self::compute::Grid;
use self::frame::{Frame, Pause};
use self::host::{Borrowed, Host};
use self::watch::Watch;
pub use self::watch::{ImageRead, ReadKind};
use crate::{Invocation, Program, Records, Resources, Runaway, Uniforms};

/// A program with everything that it reads besides its inputs.
#[derive(Clone, Copy)]
pub struct BoundShader<'a> {
    pub program: &'a Program,
    pub uniforms: &'a Uniforms,
    pub resources: &'a dyn Resources,
}

/// The invocations of one run.
pub struct Batch<'a> {
    /// The lanes that hold an invocation. The machine adds a fragment's helpers itself.
    pub lanes: Mask,
    /// Names the invocation in a lane; called only for a fault.
    pub identify: &'a dyn Fn(usize) -> Invocation,
    /// The invocations of one patch must be in the same batch.
    pub records: Records<'a>,
}

impl Batch<'_> {
    /// A batch with no records, whose invocations have no names.
    pub fn new(lanes: Mask) -> Self {
        Self { lanes, identify: &|_| Invocation::All, records: Records::default() }
    }
}

/// The registers of one thread. It runs any program, and allocates only to grow.
pub struct Machine {
    /// Only a large workgroup needs more than the first.
    frames: Vec<Frame>,
    shared: Vec<Vector>,
    /// The results of a task or mesh workgroup.
    record: Vec<u32>,
}

impl Default for Machine {
    fn default() -> Self {
        Self { frames: vec![Frame::default()], shared: Vec::new(), record: Vec::new() }
    }
}

impl Machine {
    pub fn new() -> Self {
        Self::default()
    }

    /// The registers to fill before each run, one for each of [`Program::inputs`]. A run overwrites them.
    #[inline]
    pub fn inputs(&mut self, program: &Program) -> &mut [Register] {
        self.frames[0].make_room(&program.code);
        &mut self.frames[0].registers[..program.inputs().len()]
    }

    /// Runs one batch, and returns the lanes that were not discarded.
    pub fn run(&mut self, shader: BoundShader<'_>, batch: Batch<'_>) -> Result<Mask, Runaway> {
        self.run_with(shader, batch, None)
    }

    /// Like [`Self::run`], and also returns what `lane` read from images, in order.
    #[cold]
    pub fn run_recording_reads(
        &mut self,
        shader: BoundShader<'_>,
        batch: Batch<'_>,
        lane: usize,
    ) -> Result<(Mask, Vec<ImageRead>), Runaway> {
        let watch = Watch { lane, reads: Default::default() };
        Ok((self.run_with(shader, batch, Some(&watch))?, watch.reads.into_inner()))
    }

    fn run_with(&mut self, shader: BoundShader<'_>, batch: Batch<'_>, watch: Option<&Watch>) -> Result<Mask, Runaway> {
        let BoundShader { program, uniforms, resources } = shader;
        let lanes = if program.info.derivatives { batch.lanes.whole_quads() } else { batch.lanes };
        let frame = &mut self.frames[0];
        frame.start(&program.code, &uniforms.words, lanes, batch.lanes);
        let records = Records { input: batch.records.input, output: batch.records.output };
        let mut host = Host::new(&program.signature, resources, batch.identify, Borrowed { records, shared: &mut [] });
        host.doubtful = &uniforms.doubtful;
        host.watch = watch;
        let budget = resources.budget();
        loop {
            match frame.resume(program.isa, &program.code, &mut host, budget) {
                Pause::Finished => return Ok(frame.real),
                Pause::AtBarrier => {}
                Pause::OverBudget => return Err(Runaway::of(program.stage(), resources)),
            }
        }
    }

    /// The results of the last run, one register for each of [`Program::outputs`].
    #[inline]
    pub fn outputs(&self, program: &Program) -> &[Register] {
        &self.frames[0].registers[program.inputs().len()..][..program.outputs().len()]
    }
}
