//! The wide machine: runs a program on a batch of invocations at once.

use std::ops::Range;

use lanes::{Mask, Register};

use crate::{Invocation, Program, Records, Resources, Runaway, Uniforms};

/// A program with everything that it reads besides its inputs.
#[derive(Clone, Copy)]
pub struct Shader<'a> {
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

/// The workgroups of a dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// The `WorkgroupId` of the first.
    pub base: [u32; 3],
    pub count: [u32; 3],
}

/// The registers of one thread. It runs any program, and allocates only to grow.
#[derive(Default)]
pub struct Machine {}

impl Machine {
    pub fn new() -> Self {
        Self::default()
    }

    /// The registers to fill before each run, one for each of [`Program::inputs`]. A run overwrites them.
    pub fn inputs(&mut self, _program: &Program) -> &mut [Register] {
        todo!()
    }

    /// Runs one batch, and returns the lanes that were not discarded.
    pub fn run(&mut self, _shader: Shader<'_>, _batch: Batch<'_>) -> Result<Mask, Runaway> {
        todo!()
    }

    /// The results of the last run, one register for each of [`Program::outputs`].
    pub fn outputs(&self, _program: &Program) -> &[Register] {
        todo!()
    }

    /// Runs some workgroups of a compute dispatch, numbered with x varying fastest.
    pub fn dispatch(&mut self, _shader: Shader<'_>, _grid: Grid, _workgroups: Range<u64>) -> Result<(), Runaway> {
        todo!()
    }
}
