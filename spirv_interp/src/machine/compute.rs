//! Dispatches: lays workgroups over batches, and takes a workgroup's batches in turn from barrier to barrier.

use std::ops::Range;

use lanes::{BATCH, Mask, Register, Vector};
use spirv::BuiltIn;

use super::frame::{Frame, Pause};
use super::host::{Borrowed, Host};
use super::{BoundShader, Machine};
use crate::ir::{Signature, WorkgroupPacking};
use crate::{Invocation, MeshResults, MeshWorkgroup, Records, Runaway, Slot};

/// The workgroups of a dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// The `WorkgroupId` of the first.
    pub base: [u32; 3],
    pub count: [u32; 3],
}

impl Grid {
    /// The `WorkgroupId` of each workgroup from number `first` on.
    fn ids(self, first: u64) -> impl Iterator<Item = [u32; 3]> {
        let next = move |&[x, y, z]: &[u32; 3]| match self.count {
            [width, ..] if x + 1 < width => Some([x + 1, y, z]),
            [_, height, _] if y + 1 < height => Some([0, y + 1, z]),
            _ => Some([0, 0, z.wrapping_add(1)]),
        };
        let offsets = std::iter::successors(Some(coordinates(first, self.count)), next);
        offsets.map(move |offset| [0, 1, 2].map(|axis| self.base[axis].wrapping_add(offset[axis])))
    }
}

/// The place of item `index` in a box, with x varying fastest.
fn coordinates(index: u64, size: [u32; 3]) -> [u32; 3] {
    let [width, height, _] = size.map(|length| u64::from(length.max(1)));
    [index % width, index / width % height, index / width / height].map(|coordinate| coordinate as u32)
}

/// What one batch of a compute shader holds, whichever workgroups it runs.
pub(crate) struct Seating {
    lanes: Mask,
    /// One register for each input. Those of `WorkgroupId` are filled for each run.
    inputs: Vec<Register>,
}

impl Seating {
    pub fn of(signature: &Signature) -> Vec<Seating> {
        let WorkgroupPacking { invocations, stride, workgroups, .. } = signature.packing;
        let seat = |batch: usize| {
            let workgroup = |lane: usize| (batch * BATCH + lane) / stride;
            let index = |lane: usize| (batch * BATCH + lane) % stride;
            let mut lanes = Mask::NONE;
            (0..BATCH)
                .filter(|&lane| workgroup(lane) < workgroups && index(lane) < invocations)
                .for_each(|lane| lanes.insert(lane));
            let word = |slot: Slot, lane: usize| match slot {
                Slot::BuiltIn { built_in: BuiltIn::LocalInvocationIndex, .. } => index(lane) as u32,
                Slot::BuiltIn { built_in: BuiltIn::LocalInvocationId, component } => {
                    coordinates(index(lane) as u64, signature.modes.local_size)[component as usize]
                }
                _ => 0,
            };
            let inputs =
                signature.inputs.iter().map(|input| Register::from_fn(|lane| word(input.slot, lane))).collect();
            Seating { lanes, inputs }
        };
        (0..signature.packing.batches()).map(seat).collect()
    }
}

impl Machine {
    /// Runs some workgroups of a compute dispatch, numbered with x varying fastest.
    pub fn dispatch(&mut self, shader: BoundShader<'_>, grid: Grid, workgroups: Range<u64>) -> Result<(), Runaway> {
        let packing = shader.program.signature.packing;
        if self.frames.len() < packing.batches() {
            self.frames.resize_with(packing.batches(), Frame::default);
        }
        let mut ids = grid.ids(workgroups.start);
        let mut together = Vec::with_capacity(packing.workgroups);
        for first in workgroups.clone().step_by(packing.workgroups.max(1)) {
            together.clear();
            together.extend(ids.by_ref().take((workgroups.end - first).min(packing.workgroups as u64) as usize));
            self.run_workgroups(shader, grid, &together, None)?;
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
        let frames = &mut self.frames[..program.seating.len()];
        for (frame, seating) in frames.iter_mut().zip(&program.seating) {
            let lanes = seating.lanes & Mask::first(ids.len() * packing.stride);
            frame.start(&program.code, &uniforms.words, lanes, lanes);
            frame.registers[..seating.inputs.len()].copy_from_slice(&seating.inputs);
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
        self.shared.clear();
        self.shared.resize(packing.shared_vectors(ids.len()), Vector::ZERO);
        if let Some(MeshWorkgroup { payload, .. }) = mesh {
            let room = &mut bytemuck::cast_slice_mut(&mut self.shared)[..signature.mesh.payload_words];
            room.iter_mut().zip(payload).for_each(|(place, word): (&mut u32, _)| *place = *word);
        }

        let batch = std::cell::Cell::new(0);
        let identify = |lane: usize| {
            let seat = batch.get() * BATCH + lane;
            let size = signature.modes.local_size;
            let workgroup = ids[(seat / packing.stride).min(ids.len() - 1)];
            let local = coordinates((seat % packing.stride) as u64, size);
            Invocation::Compute(
                [0, 1, 2].map(|axis| workgroup[axis].wrapping_mul(size[axis]).wrapping_add(local[axis])),
            )
        };
        let records = Records { input: &[], output: &mut self.record };
        let mut host = Host::new(signature, resources, &identify, Borrowed { shared: &mut self.shared, records });
        host.workgroup = ids[0];
        host.workgroups = grid.count;
        host.doubtful = &uniforms.doubtful;
        let budget = resources.budget();
        let mut waiting = true;
        while std::mem::take(&mut waiting) {
            for (index, frame) in frames.iter_mut().enumerate() {
                batch.set(index);
                match frame.resume(program.isa, &program.code, &mut host, budget) {
                    Pause::Finished => {}
                    Pause::AtBarrier => waiting = true,
                    Pause::OverBudget => return Err(Runaway::of(signature.stage, resources)),
                }
            }
        }
        Ok(())
    }
}
