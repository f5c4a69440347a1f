//! Resident workgroups: takes the workgroups that start together (several in one batch, or one in several batches), and
//! runs them until they end or all wait for something else.
//!
//! Each batch is a coroutine, and they run in round-robin order from barrier to barrier. A batch runs in lockstep, so
//! lanes that spin in a loop hold up the rest, and perhaps the very lanes that they wait for. A batch that stalls is
//! therefore split: into a coroutine for each workgroup, and if one of those stalls, for each subgroup.
//!
//! A *batch* is up to 128 invocations, one in each SIMD lane. It *stalls* when the iterations of a loop repeat with no
//! progress, which a *probe* finds by comparing them. The *watchdog* counts work against a budget.

use std::cell::{Cell, RefCell};

use lanes::{BATCH, Mask, Register, Vector};
use spirv::BuiltIn;

use super::coroutine::{Coroutine, Suspension};
use super::watchdog::{Stall, Watchdog};
use crate::grid::Grid;
use crate::ir::WorkgroupPacking;
use crate::machine::host::{BorrowedMemory, Host, Observation};
use crate::{Invocation, MeshWorkgroup, Program, Records, Resources, Runaway, Slot, Uniforms};

/// The stalled iterations that every coroutine must run, with no progress anywhere, for the workgroups to be blocked.
/// The first may have begun before the last progress, and two whole ones have to be compared.
const ITERATIONS_UNTIL_BLOCKED: u32 = 4;
/// The most registers in all the coroutines of a dispatch on one thread: 512 MiB.
pub(super) const MAX_RESIDENT_REGISTERS: usize = 1 << 20;

/// What all the workgroups of a dispatch or a mesh draw have in common.
#[derive(Clone, Copy)]
pub(super) struct Launch<'a> {
    pub program: &'a Program,
    pub uniforms: &'a Uniforms,
    pub resources: &'a dyn Resources,
    pub grid: Grid,
}

/// Why [`Resident::run`] returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Finished,
    /// They made progress, and then had to wait.
    Yielded,
    /// They did nothing but wait.
    Blocked,
}

#[derive(Default)]
pub(super) struct Resident {
    /// The `WorkgroupId` of each workgroup.
    pub ids: Vec<[u32; 3]>,
    /// In the order of their lanes. Only the first `count` are in use; the others keep their allocations.
    coroutines: Vec<Coroutine>,
    count: usize,
    pub shared: Vec<Vector>,
    /// The output buffer of a task or mesh workgroup.
    pub record: Vec<u32>,
    /// For an instrumented shader, until the workgroups finish.
    observation: Option<Box<RefCell<Observation>>>,
}

impl Resident {
    /// Prepares to run the workgroups in `self.ids`.
    pub fn start(&mut self, Launch { program, uniforms, resources, .. }: Launch<'_>, mesh: Option<MeshWorkgroup<'_>>) {
        let signature = &program.signature;
        let packing = signature.packing;
        let ids = &self.ids;
        self.observation = Observation::begin(signature, resources, ids.len());
        // 1. Start a coroutine for each batch, and fill its input registers.
        self.count = program.invocation_layouts.len();
        if self.coroutines.len() < self.count {
            self.coroutines.resize_with(self.count, Coroutine::default);
        }
        for (batch, (coroutine, layout)) in self.coroutines.iter_mut().zip(&program.invocation_layouts).enumerate() {
            let lanes = layout.lanes & Mask::first(ids.len() * packing.stride);
            coroutine.start(&program.code, &uniforms.words, lanes, lanes);
            coroutine.batch = batch;
            let frame = &mut coroutine.frame;
            frame.waits_at_barriers = self.count > 1;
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
        // 2. Zero or poison the shared memory, and copy the task payload into it.
        self.shared.clear();
        self.shared.resize(packing.shared_vectors(ids.len()), Vector::ZERO);
        signature.poison_shared_memory(bytemuck::cast_slice_mut(&mut self.shared));
        if let Some(MeshWorkgroup { payload, .. }) = mesh {
            let destination = &mut bytemuck::cast_slice_mut(&mut self.shared)[..signature.mesh.payload_words];
            destination.iter_mut().zip(payload).for_each(|(slot, word): (&mut u32, _)| *slot = *word);
        }
    }

    /// Runs rounds, in which each coroutine runs to its next suspension, for as long as they make progress.
    /// Splitting may take up to `spare_registers`.
    pub fn run(
        &mut self,
        Launch { program, uniforms, resources, grid }: Launch<'_>,
        watchdog: &mut Watchdog<'_>,
        work_done: &mut u64,
        mut spare_registers: usize,
    ) -> Result<Outcome, Runaway> {
        let signature = &program.signature;
        let packing = signature.packing;
        let Self { ids, coroutines, count, shared, record, observation } = self;
        // The host has to map a faulting lane to its `GlobalInvocationId`.
        let batch = Cell::new(0);
        let identify = |lane: usize| {
            let lane_in_group = batch.get() * BATCH + lane;
            let size = signature.modes.local_size;
            let workgroup = ids[(lane_in_group / packing.stride).min(ids.len() - 1)];
            let local = signature.local_invocation_id(lane_in_group % packing.stride);
            Invocation::Compute(
                [0, 1, 2].map(|axis| workgroup[axis].wrapping_mul(size[axis]).wrapping_add(local[axis])),
            )
        };
        let records = Records { input: &[], output: record };
        let mut host = Host::new(signature, resources, &identify, BorrowedMemory { shared, records });
        host.workgroup_id = ids[0];
        host.workgroup_count = grid.count;
        host.deferred_faults = &uniforms.deferred_faults;
        host.work_done = *work_done;
        host.observation = observation.as_deref();

        let mut has_progressed = false;
        let mut all_only_waited = false;
        let outcome = loop {
            if !std::mem::replace(&mut all_only_waited, true) {
                coroutines[..*count].iter_mut().for_each(|coroutine| coroutine.stalled_iterations = 0);
            }
            let mut is_preempted = false;
            let mut has_yielded = false;
            let mut index = 0;
            while index < *count {
                let coroutine = &mut coroutines[index];
                if !coroutine.can_run() {
                    index += 1;
                    continue;
                }
                batch.set(coroutine.batch);
                host.batch = coroutine.batch;
                let suspension = coroutine.run(program, &mut host, watchdog)?;
                all_only_waited &= coroutine.only_waited;
                match suspension {
                    Suspension::Stalled | Suspension::Preempted => {
                        watchdog.has_stalled = true;
                        has_yielded = true;
                        is_preempted |= suspension == Suspension::Preempted;
                        let parts = split(program, coroutine, &mut spare_registers);
                        if !parts.is_empty() {
                            all_only_waited = false;
                            coroutines.truncate(*count);
                            coroutines.splice(index..=index, parts);
                            *count = coroutines.len();
                            watchdog.probe_soon(host.work_done);
                            continue;
                        }
                    }
                    // Its work should not count against the budget of the coroutines that waited for it.
                    Suspension::Finished if watchdog.has_stalled => watchdog.renew_budget(host.work_done),
                    _ => {}
                }
                index += 1;
            }
            let running = &mut coroutines[..*count];
            release_barriers(running, packing, has_yielded);
            has_progressed |= !all_only_waited;
            if running.iter().all(|coroutine| coroutine.suspension == Suspension::Finished) {
                break Outcome::Finished;
            }
            if is_preempted {
                break Outcome::Yielded;
            }
            if all_only_waited && is_blocked(running) {
                running.iter_mut().for_each(|coroutine| coroutine.monitor.keep_following());
                break if has_progressed { Outcome::Yielded } else { Outcome::Blocked };
            }
        };
        *work_done = host.work_done;
        observation.take_if(|_| outcome == Outcome::Finished);
        Ok(outcome)
    }

    pub fn coroutine_count(&self) -> usize {
        self.count
    }

    /// The loops that the workgroups are blocked in.
    pub fn stalls(&self) -> impl Iterator<Item = Stall> {
        self.coroutines[..self.count].iter().filter(|each| each.can_run()).filter_map(|each| each.monitor.stall)
    }

    /// Lets the first blocked loop run at full speed until the next probe.
    pub fn spin(&mut self) {
        if let Some(first) = self.coroutines[..self.count].iter_mut().find(|each| each.can_run()) {
            first.monitor.stop();
        }
    }
}

/// Makes the coroutines at a barrier ready, in each workgroup that has all arrived. After a round in which none
/// yielded, all have.
fn release_barriers(coroutines: &mut [Coroutine], packing: WorkgroupPacking, has_yielded: bool) {
    // A coroutine that waits at barriers has lanes of only one workgroup.
    let workgroup_bit = |coroutine: &Coroutine| {
        let first_lane = coroutine.frame.lanes().lanes().next().unwrap_or(0);
        1u128 << ((coroutine.batch * BATCH + first_lane) / packing.stride)
    };
    let mut late_workgroups = 0;
    if has_yielded {
        late_workgroups =
            coroutines.iter().filter(|each| each.can_run()).fold(0, |bits, each| bits | workgroup_bit(each));
    }
    for coroutine in coroutines {
        if coroutine.suspension == Suspension::AtBarrier
            && (late_workgroups == 0 || late_workgroups & workgroup_bit(coroutine) == 0)
        {
            coroutine.suspension = Suspension::Ready;
        }
    }
}

fn is_blocked(coroutines: &[Coroutine]) -> bool {
    coroutines.iter().all(|each| !each.can_run() || each.stalled_iterations >= ITERATIONS_UNTIL_BLOCKED)
}

/// The coroutines that replace one that has yielded in a loop. There are none if each of its subgroups has a lane in
/// that loop, as the loop then holds up nothing that could run.
#[cold]
fn split(program: &Program, coroutine: &Coroutine, spare_registers: &mut usize) -> Vec<Coroutine> {
    let looping = coroutine.frame.active;
    let stride = program.signature.packing.stride;
    let position = |lane: usize| coroutine.batch * BATCH + lane;
    let size = program.signature.subgroup_size as usize;
    let subgroups = partition(coroutine.frame.lanes(), |lane| position(lane) - position(lane) % stride % size);
    let is_held_up = |lanes: Mask| subgroups.iter().any(|&each| (each & lanes).any() && (each & looping).is_empty());
    if !is_held_up(coroutine.frame.lanes()) {
        return Vec::new();
    }
    let workgroups = partition(coroutine.frame.lanes(), |lane| position(lane) / stride);
    let splits_workgroup = workgroups.len() == 1;
    let mut parts = if splits_workgroup { subgroups.clone() } else { workgroups };
    // A preempted loop may just be long, so its lanes keep sharing their instructions.
    if coroutine.suspension == Suspension::Preempted {
        let busy = parts.iter().filter(|&&part| !is_held_up(part)).fold(Mask::NONE, |all, &part| all | part);
        parts.retain(|&part| is_held_up(part));
        parts.extend(busy.any().then_some(busy));
    }
    let Some(remaining) = spare_registers.checked_sub(parts.len() * program.code.registers) else { return Vec::new() };
    *spare_registers = remaining;
    let fork = |lanes| {
        let mut part = coroutine.fork(&program.code, lanes);
        part.frame.waits_at_barriers |= splits_workgroup;
        part
    };
    parts.into_iter().map(fork).collect()
}

/// Divides `lanes` into runs with the same key.
fn partition(lanes: Mask, key: impl Fn(usize) -> usize) -> Vec<Mask> {
    let mut parts: Vec<Mask> = Vec::new();
    let mut last_key = None;
    for lane in lanes.lanes() {
        let continues = last_key.replace(key(lane)) == Some(key(lane));
        match parts.last_mut() {
            Some(part) if continues => part.insert(lane),
            _ => parts.push(Mask::only(lane)),
        }
    }
    parts
}
