//! Runs the workgroups of compute, task and mesh shaders: takes a range of them, and runs them in order on one thread.
//!
//! Workgroups normally end before the next start. If all that are resident wait for device memory to change, the next
//! ones start beside them, as on a GPU with room for more.
//!
//! A *resident* is the workgroups that started together and have not finished. A *stall* is a loop that repeats itself
//! until something else changes what it reads. The *watchdog* stops endless loops, with the error `Runaway`.

use std::ops::Range;

use super::batch::{BoundShader, Machine};
use super::resident::{Launch, MAX_RESIDENT_REGISTERS, Outcome, Resident};
use super::watchdog::Watchdog;
use crate::grid::{Grid, coordinates};
use crate::ir::ExitInput;
use crate::{MeshResults, MeshWorkgroup, Runaway};

/// The most [`Resident`]s at once. Each holds at least one workgroup.
const MAX_RESIDENTS: usize = 64;

impl Machine {
    /// Runs a range of the workgroups of a compute dispatch, by linear index with x varying fastest.
    pub fn dispatch(&mut self, shader: BoundShader<'_>, grid: Grid, workgroups: Range<u64>) -> Result<(), Runaway> {
        let BoundShader { program, uniforms, resources } = shader;
        let launch = Launch { program, uniforms, resources, grid };
        let mut ids = grid.ids(workgroups.start);
        let mut remaining = workgroups.end.saturating_sub(workgroups.start);
        let is_only_thread = grid.count.into_iter().map(u128::from).product::<u128>() == remaining.into();
        let mut start_next = |resident: &mut Resident| {
            let count = remaining.min(program.workgroups_per_batch() as u64);
            if count > 0 {
                remaining -= count;
                resident.ids.clear();
                resident.ids.extend(ids.by_ref().take(count as usize));
                resident.start(launch, None);
            }
            count > 0
        };
        let mut watchdog = Watchdog::new(program, resources);
        while start_next(&mut self.residents[0]) {
            watchdog.reset();
            self.run_residents(launch, &mut watchdog, is_only_thread, &mut start_next)?;
        }
        Ok(())
    }

    /// Runs one workgroup of a task or mesh shader.
    pub fn run_mesh_workgroup<'a>(
        &'a mut self,
        shader: BoundShader<'a>,
        workgroup: MeshWorkgroup<'_>,
    ) -> Result<MeshResults<'a>, Runaway> {
        let BoundShader { program, uniforms, resources } = shader;
        let launch = Launch { program, uniforms, resources, grid: workgroup.grid };
        let layout = &program.signature.mesh;
        let resident = &mut self.residents[0];
        // `record` is the workgroup's output buffer.
        resident.record.clear();
        resident.record.resize(layout.words(), 0);
        program.signature.poison_mesh_outputs(&mut resident.record);
        resident.ids.clear();
        resident.ids.push(coordinates(workgroup.number.into(), workgroup.grid.count));
        resident.start(launch, Some(workgroup));
        self.run_residents(launch, &mut Watchdog::new(program, resources), false, &mut |_| false)?;
        let Resident { shared, record, .. } = &self.residents[0];
        Ok(MeshResults { layout, record, payload: &bytemuck::cast_slice(shared)[..layout.payload_words] })
    }

    /// Runs the first resident, and any that it has to wait for, until all have finished. `start_next` starts the next
    /// workgroups in a resident, and returns false if there are none.
    fn run_residents(
        &mut self,
        launch: Launch<'_>,
        watchdog: &mut Watchdog<'_>,
        is_only_thread: bool,
        start_next: &mut dyn FnMut(&mut Resident) -> bool,
    ) -> Result<(), Runaway> {
        let residents = &mut self.residents;
        residents.truncate(1);
        let spare_registers = |residents: &[Resident]| {
            let coroutines: usize = residents.iter().map(Resident::coroutine_count).sum();
            MAX_RESIDENT_REGISTERS.saturating_sub(coroutines * launch.program.code.registers)
        };
        let mut work_done = 0;
        loop {
            let mut all_are_blocked = true;
            let mut index = 0;
            while index < residents.len() {
                let spare = spare_registers(residents);
                let outcome = residents[index].run(launch, watchdog, &mut work_done, spare)?;
                all_are_blocked &= outcome == Outcome::Blocked;
                match outcome {
                    Outcome::Finished if residents.len() == 1 => return Ok(()),
                    Outcome::Finished => drop(residents.remove(index)),
                    Outcome::Yielded | Outcome::Blocked => index += 1,
                }
            }
            if !all_are_blocked {
                continue;
            }

            // Nothing resident can end the wait. Later workgroups may, if this thread is the one to run them.
            let stalls = || residents.iter().flat_map(Resident::stalls);
            let may_start_more = launch.program.info.order_dependent
                && residents.len() < MAX_RESIDENTS
                && spare_registers(residents)
                    >= launch.program.invocation_layouts.len() * launch.program.code.registers
                && stalls().any(|stall| stall.input >= ExitInput::DeviceMemory);
            let mut next = Resident::default();
            if may_start_more && start_next(&mut next) {
                residents.push(next);
                watchdog.has_stalled = true;
                watchdog.probe_soon(work_done);
                continue;
            }
            if stalls().all(|stall| watchdog.is_endless(stall, is_only_thread)) {
                stalls().try_for_each(|stall| watchdog.fail_if_endless(stall, is_only_thread))?;
            }
            // Only an iteration limit, another thread or the application can still end the wait, so keep looping.
            residents[0].spin();
        }
    }
}
