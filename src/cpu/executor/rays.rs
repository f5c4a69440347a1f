//! Executes the commands on acceleration structures, and those that trace rays.

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use bytemuck::Pod;
use spirv_interp::{Program, Runaway};

use super::Execution;
use crate::cpu::query::{QueryResults, query_range};
use crate::cpu::rays::{self, StructureAccess, TraceCommand};
use crate::report::Verdict;
use crate::state::{BindingTables, CommandList, StructureCommand, TraceRays};

impl Execution<'_> {
    /// A failure is reported, and the device goes on: rays then miss the structure that was not written.
    pub(super) fn execute_structure_command(&mut self, command: &StructureCommand) {
        command
            .structures()
            .into_iter()
            .for_each(|structure| _ = rays::publish_address(self.device.addresses, structure));
        self.invalidate_snapshots();
        let is_build = matches!(command, StructureCommand::Build(_));
        let copy_stage = if is_build { Stage::NONE } else { Stage::ACCELERATION_STRUCTURE_COPY_KHR };
        let access = StructureAccess {
            addresses: self.device.addresses.snapshot(),
            stages: Stage::ACCELERATION_STRUCTURE_BUILD_KHR | copy_stage,
            accesses: self.accesses.as_deref(),
            undefined: self.device.sanitizer.and_then(|sanitizer| sanitizer.undefined.as_deref()),
        };
        let report = |cause: String| self.device.state.reporter().error(format!("{}: {cause}", command.name()));
        match command {
            StructureCommand::Build(builds) => rays::build_all(&access, builds).into_iter().for_each(report),
            StructureCommand::Copy { src, dst } => rays::copy(&access, src, dst).unwrap_or_else(report),
            StructureCommand::Serialize { src, dst } => rays::serialize(&access, src, *dst).unwrap_or_else(report),
            StructureCommand::Deserialize { src, dst } => rays::deserialize(&access, *src, dst).unwrap_or_else(report),
            StructureCommand::WriteProperties { structures, first } => {
                for (index, structure) in (first.index..=u32::MAX).zip(structures) {
                    let value = rays::property(&access, structure, first.pool.query_type).map_err(report).unwrap_or(0);
                    QueryResults::from_pool(&first.pool).complete(query_range(index, 1), &[value]);
                }
                self.device.monitor.notify();
            }
        }
    }

    pub(super) fn trace_rays(&mut self, list: &CommandList, trace: &TraceRays) -> Result<(), Runaway> {
        let bindings = self.bindings(list, vk::PipelineBindPoint::RAY_TRACING_KHR, trace.into());
        let Some(pipeline) = &self.bound.ray_tracing.pipeline else { return Ok(()) };
        let (Some(shaders), Some((tables, size))) = (pipeline.shaders.ray_tracing(), self.trace_parameters(trace))
        else {
            return Ok(());
        };
        let validator = &bindings.sets.validator;
        if validator.validate_indirect_trace(trace, &tables, size) == Verdict::Skip {
            return Ok(());
        }
        if let Some(observed) = &bindings.observed {
            let programs = shaders.shaders.iter().filter_map(|shader| shader.backend_data::<Program>());
            programs.for_each(|program| observed.declare_origins(program.observed_shader()));
        }
        let accesses = self.accesses.as_deref();
        let note_handle = |handle| {
            let (stage, access) = (Stage::RAY_TRACING_SHADER_KHR, Access::SHADER_BINDING_TABLE_READ_KHR);
            accesses.iter().for_each(|accesses| accesses.add_by_address(handle, stage, access));
        };
        rays::launch(&TraceCommand {
            isa: self.device.isa,
            subject: trace.into(),
            shaders,
            flags: pipeline.flags,
            tables,
            size,
            resources: &bindings,
            validator,
            note_handle: &note_handle,
        })?;
        self.executor.prints.send(self.device.state.reporter());
        Ok(())
    }

    /// The shader binding tables and the size of the launch.
    fn trace_parameters(&self, trace: &TraceRays) -> Option<(BindingTables, [u32; 3])> {
        Some(match *trace {
            TraceRays::Direct(tables, size) => (tables, size),
            TraceRays::Indirect(tables, address) => (tables, self.load_indirect(trace, address)?),
            TraceRays::Indirect2(address) => {
                let fields: [u64; 11] = self.load_indirect(trace, address)?;
                // Each table is an address, a size and a stride, but the first has no stride of its own.
                let tables =
                    [(0, 1), (2, 4), (5, 7), (8, 10)].map(|(first, stride)| vk::StridedDeviceAddressRegionKHR {
                        device_address: fields[first],
                        size: fields[first + 1],
                        stride: fields[stride],
                    });
                (tables, self.load_indirect(trace, address + size_of_val(&fields) as u64)?)
            }
        })
    }

    fn load_indirect<T: Pod>(&self, trace: &TraceRays, address: u64) -> Option<T> {
        let memory =
            self.device.addresses.snapshot().memory_from(address).unwrap_or_default().window(0, size_of::<T>());
        if let Some(accesses) = &self.accesses {
            accesses.add_by_address(memory, Stage::DRAW_INDIRECT, Access::INDIRECT_COMMAND_READ);
        }
        memory.load(0).or_else(|| {
            let command = trace.name();
            self.device.state.reporter().error(format!("{command}: the parameters at {address:#x} are in no buffer"));
            None
        })
    }
}
