//! Watches the shaders of one draw or dispatch: takes what their probes report, and hands it to the checks that are on.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use lanes::{Mask, Window};
use spirv_interp::shadow::DEFINED;
use spirv_interp::{
    Access, Barrier, Fault, Instrumentation, ObservedShader, Observer, OutOfBounds, Resource, Resources, ShaderContext,
    SourceLine, Stage,
};

use super::bounds::BoundsCheck;
use super::hazards::{OwnWrites, ShaderAccesses};
use super::races::{DeviceRaces, RunningWorkgroups};
use super::shader_command::ShaderCommand;
use super::undefined::{RecentStep, ShaderShadows};
use crate::settings::Sanitizers;

const STAGES: usize = Stage::Mesh as usize + 1;

/// What shaders have to report for the checks that are `enabled`.
pub fn instrumentation(enabled: Sanitizers) -> Instrumentation {
    let mut instrumentation = Instrumentation::default();
    instrumentation.accesses = !enabled.is_empty();
    instrumentation.races = enabled.contains(Sanitizers::RACES);
    instrumentation.undefined = enabled.contains(Sanitizers::UNDEFINED);
    instrumentation.bounds = enabled.contains(Sanitizers::BOUNDS);
    instrumentation
}

/// The state for one draw or dispatch. All its threads share it.
pub struct ObservedCommand {
    command: ShaderCommand,
    /// `Some` if hazards are looked for.
    accesses: Option<ShaderAccesses>,
    finds_races: bool,
    bounds: Option<BoundsCheck>,
    shadows: Option<ShaderShadows>,
    /// Set up when a stage first runs. Races between stages are not looked for.
    stages: [OnceLock<Box<DeviceRaces>>; STAGES],
}

impl ObservedCommand {
    pub fn new(
        command: ShaderCommand,
        accesses: Option<ShaderAccesses>,
        finds_races: bool,
        bounds: Option<BoundsCheck>,
        shadows: Option<ShaderShadows>,
    ) -> Self {
        Self { command, accesses, finds_races, bounds, shadows, stages: Default::default() }
    }

    pub fn observer(self: &Arc<Self>, shader: ObservedShader<'_>, resources: &dyn Resources) -> Box<dyn Observer> {
        self.stages[shader.stage as usize].get_or_init(|| {
            self.declare_origins(shader);
            Box::new(DeviceRaces::new(shader, resources))
        });
        Box::new(ShaderObserver {
            shared: Arc::clone(self),
            stage: shader.stage,
            workgroups: RunningWorkgroups::default(),
            own_writes: OwnWrites::default(),
            known_buffer: 0..0,
            recent_steps: Default::default(),
        })
    }

    /// This happens by itself for the first shader of each stage. A ray tracing pipeline has more.
    pub fn declare_origins(&self, shader: ObservedShader<'_>) {
        self.shadows.iter().for_each(|shadows| shadows.declare_origins(&self.command, shader));
    }

    pub fn read_acceleration_structure(&self, memory: lanes::Memory, stage: Stage) {
        self.accesses.iter().for_each(|accesses| accesses.read_acceleration_structure(memory, stage));
    }

    /// Returns whether `fault` has been reported as a finding, and needs no other report.
    pub fn handle_fault(&self, fault: &Fault) -> bool {
        self.bounds.as_ref().is_some_and(|bounds| bounds.handle_fault(&self.command, fault))
    }
}

/// Watches one batch or workgroup, on one thread. It is dropped when they have finished.
struct ShaderObserver {
    shared: Arc<ObservedCommand>,
    stage: Stage,
    workgroups: RunningWorkgroups,
    own_writes: OwnWrites,
    /// The addresses of the buffer that the latest access by device address was in.
    known_buffer: Range<u64>,
    /// For loads, and for stores.
    recent_steps: [RecentStep; 2],
}

impl Observer for ShaderObserver {
    fn access(&mut self, access: &Access<'_>, shader: &ShaderContext<'_>) {
        let ObservedCommand { command, accesses, finds_races, bounds, stages, .. } = &*self.shared;
        if let Some(accesses) = accesses {
            accesses.observe(access, shader.stage, &mut self.own_writes);
        }
        if let Some(bounds) = bounds.as_ref().filter(|_| access.resource == Resource::DeviceAddress) {
            bounds.check_addresses(command, access, shader, &mut self.known_buffer);
        }
        if let Some(device) = stages[self.stage as usize].get().filter(|_| *finds_races) {
            self.workgroups.access(command, device, access, shader);
        }
    }

    fn observes_sampling(&mut self, image: Window<'_>) -> bool {
        let device = self.shared.stages[self.stage as usize].get();
        self.shared.accesses.is_some()
            || self.shared.finds_races && device.is_some_and(|device| device.may_be_written(image))
    }

    fn barrier(&mut self, barrier: Barrier, lanes: Mask, shader: &ShaderContext<'_>) {
        if self.shared.finds_races {
            self.workgroups.barrier(barrier, lanes, shader);
        }
    }

    fn out_of_bounds(
        &mut self,
        fault: OutOfBounds<'_>,
        lane: usize,
        source: Option<&SourceLine>,
        shader: &ShaderContext<'_>,
    ) {
        if let Some(bounds) = &self.shared.bounds {
            bounds.report(&self.shared.command, fault, lane, source, shader);
        }
    }

    fn is_defined(&mut self, memory: Window<'_>) -> bool {
        self.shared.shadows.as_ref().is_none_or(|shadows| shadows.is_defined(memory))
    }

    fn load_shadow(&mut self, access: &Access<'_>, offset: usize, bytes: usize) -> u32 {
        let Some(shadows) = &self.shared.shadows else { return DEFINED };
        let loaded = shadows.load(access, offset, bytes);
        shadows.after(&self.shared.command, (self.stage, access), loaded, &mut self.recent_steps[0])
    }

    fn store_shadow(&mut self, access: &Access<'_>, offset: usize, bytes: usize, shadow: u32) {
        if let Some(shadows) = &self.shared.shadows {
            let stored = shadows.after(&self.shared.command, (self.stage, access), shadow, &mut self.recent_steps[1]);
            shadows.store(access, offset, bytes, stored);
        }
    }

    fn define(&mut self, memory: Window<'_>) {
        self.shared.shadows.iter().for_each(|shadows| shadows.define(memory));
    }

    fn undefined_position(&mut self, shadow: u32, _shader: &ShaderContext<'_>) {
        self.shared.shadows.iter().for_each(|shadows| shadows.undefined_position(self.stage, shadow));
    }

    fn undefined_branch(&mut self, shadow: u32, buffer: Window<'_>, source: Option<&SourceLine>) {
        if let Some(shadows) = &self.shared.shadows {
            shadows.undefined_branch(&self.shared.command, (self.stage, source), shadow, buffer);
        }
    }
}
