//! The machine's public interface: takes a program and the input registers of one batch, runs it, and gives the output
//! registers.
//!
//! A *batch* is up to 128 invocations, one in each SIMD *lane*. A `Register` holds a 32-bit word for each lane. The
//! *watchdog* stops a shader that runs for too long, with a `Runaway` error. A loop has *stalled* if its iterations
//! repeat with no progress.

use lanes::{Mask, Register};

use super::coroutine::{Coroutine, Suspension};
use super::resident::Resident;
use super::watchdog::Watchdog;
use crate::machine::host::{BorrowedMemory, Host, Observation};
use crate::machine::image_reads::{ImageRead, ReadRecorder};
use crate::{Invocation, Program, RayContext, Records, Resources, Runaway, Uniforms};

/// A program with everything that it reads besides its inputs.
#[derive(Clone, Copy)]
pub struct BoundShader<'a> {
    pub program: &'a Program,
    pub uniforms: &'a Uniforms,
    pub resources: &'a dyn Resources,
}

/// Up to 128 invocations that run together.
pub struct Batch<'a> {
    /// The lanes that hold an invocation. The machine adds the helper invocations of a fragment shader itself.
    pub lanes: Mask,
    /// Maps a lane to its invocation. It is called only to report a fault.
    pub identify: &'a dyn Fn(usize) -> Invocation,
    /// The primitives of a geometry or tessellation shader. The invocations of one patch must be in the same batch.
    pub records: Records<'a>,
}

impl Batch<'_> {
    /// A batch with no records, whose faults identify no invocation.
    pub fn new(lanes: Mask) -> Self {
        Self { lanes, identify: &|_| Invocation::All, records: Records::default() }
    }
}

/// The interpreter state of one thread. It runs any program, and allocates only to grow.
pub struct Machine {
    /// The batch of a stage without workgroups.
    batch: Coroutine,
    /// The running workgroups, oldest first. There is always a first entry, and more only while workgroups wait.
    pub(super) residents: Vec<Resident>,
    coverage_shadows: Option<Box<Register>>,
}

impl Default for Machine {
    fn default() -> Self {
        Self { batch: Coroutine::default(), residents: vec![Resident::default()], coverage_shadows: None }
    }
}

impl Machine {
    pub fn new() -> Self {
        Self::default()
    }

    /// The registers to fill before each run, one for each of [`Program::inputs`]. A run overwrites them.
    #[inline]
    pub fn inputs(&mut self, program: &Program) -> &mut [Register] {
        self.batch.frame.reserve_registers(&program.code);
        &mut self.batch.frame.registers[..program.inputs().len()]
    }

    /// Runs one batch, and returns the lanes that were not discarded.
    pub fn run(&mut self, shader: BoundShader<'_>, batch: Batch<'_>) -> Result<Mask, Runaway> {
        self.run_with(shader, batch, None, None).map(|(lanes, _)| lanes)
    }

    /// Runs one batch of a shader of a ray tracing pipeline. Returns its work, in the units of its budget, without that
    /// of the shaders that it called.
    pub fn run_ray_shader(
        &mut self,
        shader: BoundShader<'_>,
        batch: Batch<'_>,
        context: &dyn RayContext,
    ) -> Result<u64, Runaway> {
        self.run_with(shader, batch, None, Some(context)).map(|(_, work)| work)
    }

    /// Like [`Self::run`], and also returns what `lane` read from images, in order.
    #[cold]
    pub fn run_recording_reads(
        &mut self,
        shader: BoundShader<'_>,
        batch: Batch<'_>,
        lane: usize,
    ) -> Result<(Mask, Vec<ImageRead>), Runaway> {
        let recorder = ReadRecorder { lane, reads: Default::default() };
        Ok((self.run_with(shader, batch, Some(&recorder), None)?.0, recorder.reads.into_inner()))
    }

    fn run_with(
        &mut self,
        shader: BoundShader<'_>,
        batch: Batch<'_>,
        recorder: Option<&ReadRecorder>,
        ray_context: Option<&dyn RayContext>,
    ) -> Result<(Mask, u64), Runaway> {
        let BoundShader { program, uniforms, resources } = shader;
        let lanes = if program.info.derivatives { batch.lanes.whole_quads() } else { batch.lanes };
        self.batch.start(&program.code, &uniforms.words, lanes, batch.lanes);
        let records = Records { input: batch.records.input, output: batch.records.output };
        let observation = Observation::begin(&program.signature, resources, 0);
        let mut host =
            Host::new(&program.signature, resources, batch.identify, BorrowedMemory { records, shared: &mut [] });
        host.deferred_faults = &uniforms.deferred_faults;
        host.recorder = recorder;
        host.ray_context = ray_context;
        host.observation = observation.as_deref();
        let mut watchdog = Watchdog::new(program, resources);
        while self.batch.run(program, &mut host, &mut watchdog)? != Suspension::Finished {
            // No other invocation runs on this thread before the batch ends, so there is nothing to yield to.
            if let Some(stall) = self.batch.monitor.stall {
                // `false`: other threads may be running the shader too.
                watchdog.fail_if_endless(stall, false)?;
                self.batch.monitor.stop();
            }
        }
        if let Some(observation) = &observation {
            self.coverage_shadows = observation.borrow_mut().coverage.take();
        }
        Ok((self.batch.frame.non_helpers, host.work_done))
    }

    /// After a run of an instrumented fragment shader, the [`shadow`](crate::shadow) of what decided each fragment's
    /// coverage: a discard, its depth or its sample mask. `None` if all are defined.
    pub fn coverage_shadows(&self) -> Option<&Register> {
        self.coverage_shadows.as_deref()
    }

    /// The results of the last run, one register for each of [`Program::outputs`].
    #[inline]
    pub fn outputs(&self, program: &Program) -> &[Register] {
        &self.batch.frame.registers[program.inputs().len()..][..program.outputs().len()]
    }
}
