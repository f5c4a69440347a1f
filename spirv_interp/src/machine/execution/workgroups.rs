//! Runs the workgroups of compute, task and mesh shaders. The batches of one workgroup run on one thread as coroutines:
//! each runs to its next barrier, in round-robin order.

use std::ops::Range;

use lanes::{BATCH, Mask, Register, Vector};
use spirv::BuiltIn;

use super::batch::{BoundShader, Machine};
use super::interpreter::BatchStatus;
use crate::grid::{Grid, coordinates};
use crate::machine::frame::Frame;
use crate::machine::host::{BorrowedMemory, Host};
use crate::{Invocation, MeshResults, MeshWorkgroup, Records, Runaway, Slot};

impl Machine {
    /// Runs a range of the workgroups of a compute dispatch, by linear index with x varying fastest.
    pub fn dispatch(&mut self, shader: BoundShader<'_>, grid: Grid, workgroups: Range<u64>) -> Result<(), Runaway> {
        let packing = shader.program.signature.packing;
        if self.frames.len() < packing.batches() {
            self.frames.resize_with(packing.batches(), Frame::default);
        }
        let mut ids = grid.ids(workgroups.start);
        let mut group_ids = Vec::with_capacity(packing.workgroups);
        for first in workgroups.clone().step_by(packing.workgroups.max(1)) {
            group_ids.clear();
            group_ids.extend(ids.by_ref().take((workgroups.end - first).min(packing.workgroups as u64) as usize));
            self.run_workgroups(shader, grid, &group_ids, None)?;
        }
        Ok(())
    }

    /// Runs one workgroup of a task or mesh shader.
    pub fn run_mesh_workgroup<'a>(
        &'a mut self,
        shader: BoundShader<'a>,
        workgroup: MeshWorkgroup<'_>,
    ) -> Result<MeshResults<'a>, Runaway> {
        let signature = &shader.program.signature;
        let grid = workgroup.grid;
        self.frames.resize_with(self.frames.len().max(signature.packing.batches()), Frame::default);
        self.record.clear();
        self.record.resize(signature.mesh.words(), 0);
        self.run_workgroups(shader, grid, &[coordinates(workgroup.number.into(), grid.count)], Some(workgroup))?;
        let payload = &bytemuck::cast_slice(&self.shared)[..signature.mesh.payload_words];
        Ok(MeshResults { layout: &signature.mesh, record: &self.record, payload })
    }

    /// Runs the workgroups `ids` together: several that share one batch, or one that spans several.
    fn run_workgroups(
        &mut self,
        shader: BoundShader<'_>,
        grid: Grid,
        ids: &[[u32; 3]],
        mesh: Option<MeshWorkgroup<'_>>,
    ) -> Result<(), Runaway> {
        let BoundShader { program, uniforms, resources } = shader;
        let signature = &program.signature;
        let packing = program.signature.packing;
        // 1. Start a frame for each batch, and fill its input registers.
        let frames = &mut self.frames[..program.invocation_layouts.len()];
        for (frame, layout) in frames.iter_mut().zip(&program.invocation_layouts) {
            let lanes = layout.lanes & Mask::first(ids.len() * packing.stride);
            frame.start(&program.code, &uniforms.words, lanes, lanes);
            frame.registers[..layout.inputs.len()].copy_from_slice(&layout.inputs);
            for (input, register) in signature.inputs.iter().zip(&mut frame.registers) {
                let Slot::BuiltIn { built_in, component } = input.slot else { continue };
                match (built_in, mesh) {
                    (BuiltIn::DrawIndex, Some(mesh)) => *register = Register::splat(mesh.draw_index),
                    (BuiltIn::ViewIndex, Some(mesh)) => *register = Register::splat(mesh.view),
                    (BuiltIn::WorkgroupId, _) => {
                        let workgroups = register.lanes_mut().chunks_mut(packing.stride).zip(ids);
                        workgroups.for_each(|(lanes, id)| lanes.fill(id[component as usize]));
                    }
                    _ => {}
                }
            }
        }
        // 2. Zero the shared memory, and copy the task payload into it.
        self.shared.clear();
        self.shared.resize(packing.shared_vectors(ids.len()), Vector::ZERO);
        if let Some(MeshWorkgroup { payload, .. }) = mesh {
            let destination = &mut bytemuck::cast_slice_mut(&mut self.shared)[..signature.mesh.payload_words];
            destination.iter_mut().zip(payload).for_each(|(slot, word): (&mut u32, _)| *slot = *word);
        }

        // 3. Set up the host, which has to map a faulting lane to its `GlobalInvocationId`.
        let batch = std::cell::Cell::new(0);
        let identify = |lane: usize| {
            let lane_in_group = batch.get() * BATCH + lane;
            let size = signature.modes.local_size;
            let workgroup = ids[(lane_in_group / packing.stride).min(ids.len() - 1)];
            let local = coordinates((lane_in_group % packing.stride) as u64, size);
            Invocation::Compute(
                [0, 1, 2].map(|axis| workgroup[axis].wrapping_mul(size[axis]).wrapping_add(local[axis])),
            )
        };
        let records = Records { input: &[], output: &mut self.record };
        let mut host = Host::new(signature, resources, &identify, BorrowedMemory { shared: &mut self.shared, records });
        host.workgroup_id = ids[0];
        host.workgroup_count = grid.count;
        host.deferred_faults = &uniforms.deferred_faults;
        let budget = resources.budget();
        // 4. Run each batch to its next barrier, until all have finished.
        let mut at_barrier = true;
        while std::mem::take(&mut at_barrier) {
            for (index, frame) in frames.iter_mut().enumerate() {
                batch.set(index);
                match frame.resume(program.isa, &program.code, &mut host, budget) {
                    BatchStatus::Finished => {}
                    BatchStatus::AtBarrier => at_barrier = true,
                    BatchStatus::OverBudget => return Err(Runaway::report(signature.stage, resources)),
                }
            }
        }
        Ok(())
    }
}
