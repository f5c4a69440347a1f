//! Data races (`#memory-model-access-data-race`): takes the accesses and barriers of one shader in one command, and
//! reports two invocations that access the same bytes, at least one by writing, with nothing to order them.
//!
//! `ordering` decides what happens before what, `cells` remembers each word's accesses, and `detector` compares them.
//! A shader that writes buffers or images runs in one fixed order, so the same pair is found for any thread count.

mod cells;
mod detector;
mod ordering;
mod report;

use std::ops::Range;
use std::sync::Mutex;

use lanes::{Mask, Register, Window};
use smallvec::SmallVec;
use spirv_interp::{Access, AccessKind, Barrier, ObservedShader, Resource, Resources, ShaderContext};

use self::cells::Epoch;
use self::detector::{Accessor, Detector};
use self::ordering::{Semantics, WorkgroupClock};
use super::shader_command::ShaderCommand;
use crate::locking::lock;

/// The most reads of workgroup memory that wait to see whether a write comes before the next barrier.
const MAX_DEFERRED_READS: usize = 256;

/// The accesses of one stage of a command to buffers and images.
pub struct DeviceRaces {
    /// The addresses that the shader may write, outside which reads need no record; `None` for any.
    written: Option<Vec<Range<usize>>>,
    /// With the count of atomic instructions so far.
    detector: Mutex<(Detector, u64)>,
}

fn addresses(memory: Window<'_>) -> Range<usize> {
    memory.as_ptr().addr()..memory.as_ptr().addr() + memory.len()
}

impl DeviceRaces {
    pub fn new(shader: ObservedShader<'_>, resources: &dyn Resources) -> Self {
        let memory =
            |&descriptor| resources.buffer(descriptor).or_else(|| Some(resources.image(descriptor)?.texel_memory()));
        let written = shader.written.map(|descriptors| descriptors.iter().filter_map(memory).map(addresses).collect());
        Self { written, detector: Mutex::default() }
    }

    pub fn may_be_written(&self, memory: Window<'_>) -> bool {
        let accessed = addresses(memory);
        let overlaps = |written: &Range<usize>| written.start < accessed.end && accessed.start < written.end;
        self.written.as_ref().is_none_or(|written| written.iter().any(overlaps))
    }
}

/// A read of workgroup memory that has not been recorded.
struct DeferredRead {
    offsets: Register,
    lanes: Mask,
    bytes: usize,
    epoch: Epoch,
    first_invocation: u32,
}

#[derive(Default)]
struct RunningWorkgroup {
    clock: WorkgroupClock,
    /// Its index in the detector of device memory, once it has accessed any.
    device_index: Option<usize>,
    /// The detector of its workgroup memory, in which it has the index 0.
    shared: Option<Detector>,
    last_shared_write: Option<u32>,
    /// Most reads follow a barrier after the writes, and precede another before the next. Those cannot race, so they
    /// are only listed, and recorded if a write does come first.
    deferred_reads: Vec<DeferredRead>,
}

/// The workgroups that run together on one thread. In a stage without workgroups, one batch.
#[derive(Default)]
pub struct RunningWorkgroups(Vec<RunningWorkgroup>);

impl RunningWorkgroups {
    /// Calls `visit` with each workgroup that has some of `lanes`, those lanes, and the first of them.
    fn for_each(
        &mut self,
        mut lanes: Mask,
        shader: &ShaderContext<'_>,
        mut visit: impl FnMut(&mut RunningWorkgroup, Mask, usize),
    ) {
        while let Some(first) = lanes.lanes().next() {
            let index = (shader.first_position + first) / shader.workgroup_stride;
            let own = lanes & Mask::first((index + 1) * shader.workgroup_stride - shader.first_position);
            lanes &= !own;
            if index >= self.0.len() {
                self.0.resize_with(index + 1, RunningWorkgroup::default);
            }
            visit(&mut self.0[index], own, first);
        }
    }

    pub fn barrier(&mut self, barrier: Barrier, lanes: Mask, shader: &ShaderContext<'_>) {
        self.for_each(lanes, shader, |workgroup, mut lanes, _| {
            let mut subgroups = SmallVec::<[usize; 8]>::new();
            while let Some(lane) = lanes.lanes().next() {
                let position = (shader.first_position + lane) % shader.workgroup_stride;
                subgroups.push(position / shader.subgroup_size);
                lanes &= !Mask::first(lane + shader.subgroup_size - position % shader.subgroup_size);
            }
            if workgroup.clock.pass(barrier, &subgroups) {
                workgroup.deferred_reads.clear();
            }
        });
    }

    pub fn access(
        &mut self,
        command: &ShaderCommand,
        device: &DeviceRaces,
        access: &Access<'_>,
        shader: &ShaderContext<'_>,
    ) {
        if access.resource == Resource::WorkgroupMemory {
            return self.for_each(access.lanes, shader, |workgroup, lanes, first| {
                workgroup.access_shared(command, access, shader, (lanes, first));
            });
        }
        if access.kind == AccessKind::Read && !device.may_be_written(access.memory) {
            return;
        }
        let (detector, atomic_count) = &mut *lock(&device.detector);
        *atomic_count += u64::from(access.kind.is_atomic());
        self.for_each(access.lanes, shader, |workgroup, lanes, first| {
            let index = *workgroup.device_index.get_or_insert_with(|| detector.add_workgroup(shader, first));
            let clock = &mut workgroup.clock;
            let epoch = detector.epoch(access, clock.stamp());
            if let Some((epoch, first_invocation)) = epoch.zip(Detector::first_invocation(index, shader, first)) {
                let accessor = Accessor { access, shader, clock, workgroup: index, epoch, first_invocation };
                detector.check(&accessor, lanes, access.memory.as_ptr().addr());
            }
            if access.kind.is_atomic() {
                clock.atomic(Semantics::of(access), Some((detector.published(index), *atomic_count)));
            }
        });
        report::races(command, detector, access, shader);
    }
}

impl RunningWorkgroup {
    fn access_shared(
        &mut self,
        command: &ShaderCommand,
        access: &Access<'_>,
        shader: &ShaderContext<'_>,
        (lanes, first): (Mask, usize),
    ) {
        let detector = self.shared.get_or_insert_with(|| {
            let mut detector = Detector::default();
            detector.add_workgroup(shader, first);
            detector
        });
        let clock = &mut self.clock;
        let time = clock.stamp();
        let epoch = detector.epoch(access, time);
        let Some((epoch, first_invocation)) = epoch.zip(Detector::first_invocation(0, shader, first)) else { return };
        if access.kind == AccessKind::Read
            && self.last_shared_write.is_none_or(|write| clock.orders_workgroup_writes(write))
            && self.deferred_reads.len() < MAX_DEFERRED_READS
        {
            let Access { offsets, bytes, .. } = *access;
            return self.deferred_reads.push(DeferredRead { offsets: *offsets, lanes, bytes, epoch, first_invocation });
        }
        let accessor = Accessor { access, shader, clock, workgroup: 0, epoch, first_invocation };
        for DeferredRead { offsets, lanes, bytes, epoch, first_invocation } in self.deferred_reads.drain(..) {
            let read = Access::new(AccessKind::Read, access.resource, access.memory).with_lanes(&offsets, lanes, bytes);
            detector.check(&Accessor { access: &read, epoch, first_invocation, ..accessor }, lanes, 0);
        }
        detector.check(&accessor, lanes, 0);
        if access.kind.writes() {
            self.last_shared_write = Some(time);
        }
        if access.kind.is_atomic() {
            clock.atomic(Semantics::of(access), None);
        }
        report::races(command, detector, access, shader);
    }
}
