//! Compares each access with the earlier ones to the same words, and gives the pairs that nothing orders.
//!
//! There is one detector for the workgroup memory of each workgroup, and one for the buffers and images of each stage
//! of a command. An invocation is numbered by its workgroup and its position in that.

use lanes::{BATCH, Mask};
use rustc_hash::FxHashSet;
use spirv_interp::{Access, AccessKind, Invocation, Resource, Scope, ShaderContext, SourceLine};

use super::cells::{Cells, Epoch, Page};
use super::ordering::{Published, Semantics, WorkgroupClock};

/// An instruction that accesses memory.
pub struct Instruction {
    pub semantics: Semantics,
    pub resource: Resource,
    pub source: Option<SourceLine>,
}

/// A workgroup that has accessed the detector's memory, or in a stage without workgroups, a batch.
pub struct Workgroup {
    pub published: Published,
    invocations: Invocations,
}

enum Invocations {
    /// The `GlobalInvocationId` of the first.
    From([u32; 3]),
    Listed(Box<[Invocation]>),
}

/// Two accesses that nothing orders.
pub struct Race {
    pub earlier: Epoch,
    pub later: Epoch,
    /// The byte offset in the later access's memory.
    pub offset: usize,
}

/// The lanes of one workgroup in one access.
#[derive(Clone, Copy)]
pub struct Accessor<'a> {
    pub access: &'a Access<'a>,
    pub shader: &'a ShaderContext<'a>,
    pub clock: &'a WorkgroupClock,
    /// What [`Detector::add_workgroup`] returned for it.
    pub workgroup: usize,
    pub epoch: Epoch,
    /// The number that the invocation in lane 0 would have.
    pub first_invocation: u32,
}

#[derive(Default)]
pub struct Detector {
    cells: Cells,
    history: History,
}

#[derive(Default)]
struct History {
    instructions: Vec<Instruction>,
    workgroups: Vec<Workgroup>,
    /// The pairs of instructions that have raced.
    racing: FxHashSet<(usize, usize)>,
    races: Vec<Race>,
}

/// The low bits of an invocation's number, which are its position in its workgroup.
fn position_bits(shader: &ShaderContext<'_>) -> u32 {
    shader.workgroup_stride.next_power_of_two().ilog2()
}

impl Detector {
    /// Adds the workgroup that has an invocation in `lane`, and returns its index.
    pub fn add_workgroup(&mut self, shader: &ShaderContext<'_>, lane: usize) -> usize {
        let invocations = match (shader.identify)(lane) {
            Invocation::Compute(id) => {
                let local = (shader.local_id)((shader.first_position + lane) % shader.workgroup_stride);
                Invocations::From([0, 1, 2].map(|axis| id[axis].wrapping_sub(local[axis])))
            }
            _ => {
                let name = |lane| if shader.lanes.contains(lane) { (shader.identify)(lane) } else { Invocation::All };
                Invocations::Listed((0..BATCH).map(name).collect())
            }
        };
        let workgroups = &mut self.history.workgroups;
        lanes::headroom::push(workgroups, Workgroup { published: Published::default(), invocations });
        workgroups.len() - 1
    }

    pub fn published(&mut self, workgroup: usize) -> &mut Published {
        &mut self.history.workgroups[workgroup].published
    }

    /// The epoch of `access` at `time`; `None` if it does not fit in one, and so cannot be checked.
    pub fn epoch(&mut self, access: &Access<'_>, time: u32) -> Option<Epoch> {
        let semantics = Semantics::of(access);
        let instructions = &mut self.history.instructions;
        let is_same = |known: &Instruction| {
            (known.semantics, known.resource) == (semantics, access.resource)
                && known.source.as_ref().map(|source| source.line) == access.source.map(|source| source.line)
                && known.source.as_ref() == access.source
        };
        let index = instructions.iter().rposition(is_same).unwrap_or(instructions.len());
        if index >= Epoch::INSTRUCTIONS || time > Epoch::MAX_TIME {
            return None;
        }
        if index == instructions.len() {
            instructions.push(Instruction { semantics, resource: access.resource, source: access.source.cloned() });
        }
        Some(Epoch::new(index, time))
    }

    /// The number that the invocation in lane 0 would have, for the workgroup that has `lane`.
    pub fn first_invocation(workgroup: usize, shader: &ShaderContext<'_>, lane: usize) -> Option<u32> {
        let position = (shader.first_position + lane) % shader.workgroup_stride;
        let first = u32::try_from((workgroup as u64) << position_bits(shader)).ok()?;
        Some((first + position as u32).wrapping_sub(lane as u32))
    }

    pub fn instruction(&self, epoch: Epoch) -> &Instruction {
        &self.history.instructions[epoch.instruction()]
    }

    pub fn identify(&self, epoch: Epoch, shader: &ShaderContext<'_>) -> Invocation {
        self.history.identify(epoch, shader)
    }

    pub fn is_same_workgroup(race: &Race, shader: &ShaderContext<'_>) -> bool {
        (race.earlier.invocation() ^ race.later.invocation()) >> position_bits(shader) == 0
    }

    /// The races that were found since the last call: the first of each pair of instructions.
    pub fn take_races(&mut self) -> Vec<Race> {
        std::mem::take(&mut self.history.races)
    }

    /// Checks and records the accesses of `lanes`. Byte 0 of their memory has the address `base`.
    pub fn check(&mut self, accessor: &Accessor<'_>, lanes: Mask, base: usize) {
        let Accessor { access, epoch, first_invocation, .. } = *accessor;
        // Two readers are all that a cell keeps.
        let most_lanes = if access.is_uniform && !access.kind.writes() { 2 } else { BATCH };
        for lane in lanes.lanes().take(most_lanes) {
            let start = base + access.offsets.lanes()[lane] as usize;
            let end = start + access.bytes;
            for word in start / 4..end.div_ceil(4) {
                let from = |address: usize| 0b1111 << address.saturating_sub(4 * word).min(4);
                let epoch = epoch.by(first_invocation.wrapping_add(lane as u32), from(start) & !from(end) & 0b1111);
                let word = Word { index: word, offset: (4 * word).wrapping_sub(base), lane, epoch };
                if access.kind.writes() {
                    self.history.write(self.cells.page(word.index), word, accessor);
                } else {
                    self.history.read(self.cells.page(word.index), word, accessor);
                }
            }
        }
    }
}

/// One lane's access to one word.
#[derive(Clone, Copy)]
struct Word {
    index: usize,
    /// The offset of its first byte in the access's memory. It wraps if the memory starts within the word.
    offset: usize,
    lane: usize,
    epoch: Epoch,
}

impl History {
    #[inline(always)]
    fn read(&mut self, page: &mut Page, word: Word, accessor: &Accessor<'_>) {
        let write = page.get(Page::WRITE, word.index);
        if write.meets(word.epoch) && !write.has_same_value() && !self.orders(write, word.epoch, accessor) {
            self.add_race(write, word);
        }
        // Of two readers, at least one differs from whichever invocation writes next.
        let first = page.get(Page::READS[0], word.index);
        let keeps_first = first != Epoch::NONE && first.invocation() != word.epoch.invocation();
        if keeps_first {
            page.set(Page::READS[1], word.index, first);
        }
        page.set(Page::READS[0], word.index, word.epoch);
    }

    #[inline(always)]
    fn write(&mut self, page: &mut Page, mut word: Word, accessor: &Accessor<'_>) {
        let write = page.get(Page::WRITE, word.index);
        for plane in Page::READS {
            let read = page.get(plane, word.index);
            if read.meets(word.epoch) && !self.orders(read, word.epoch, accessor) {
                // Workgroup memory holds zeros here before its first write, but not on a GPU.
                let is_known = write != Epoch::NONE || accessor.access.resource != Resource::WorkgroupMemory;
                if !(is_known && stores_same_value(word, None, accessor)) {
                    self.add_race(read, word);
                }
            }
        }
        if write.meets(word.epoch) && !self.orders(write, word.epoch, accessor) {
            if stores_same_value(word, Some(write), accessor) {
                word.epoch = word.epoch.with_same_value();
            } else {
                self.add_race(write, word);
            }
        }
        // An atomic does not stand in for the plain write before it, which other invocations' atomics still race with.
        let is_plain = |epoch: Epoch| !self.instructions[epoch.instruction()].semantics.kind.is_atomic();
        if accessor.access.kind.is_atomic() && write != Epoch::NONE && is_plain(write) {
            page.set(Page::READS[1], word.index, write);
        }
        page.set(Page::WRITE, word.index, word.epoch);
    }

    #[cold]
    fn add_race(&mut self, earlier: Epoch, word: Word) {
        if self.racing.insert((earlier.instruction(), word.epoch.instruction())) {
            let first_byte = (earlier.bytes() & word.epoch.bytes()).trailing_zeros() as usize;
            self.races.push(Race { earlier, later: word.epoch, offset: word.offset.wrapping_add(first_byte) });
        }
    }

    /// Whether two accesses by different invocations are no race.
    #[inline]
    fn orders(&self, earlier: Epoch, later: Epoch, accessor: &Accessor<'_>) -> bool {
        let Accessor { shader, clock, .. } = *accessor;
        let [first, second] = [earlier, later].map(|epoch| self.instructions[epoch.instruction()].semantics);
        let bits = position_bits(shader);
        let workgroup = (u64::from(earlier.invocation()) >> bits) as usize;
        let is_same_workgroup = workgroup == accessor.workgroup;
        if first.kind.is_atomic() && second.kind.is_atomic() {
            let scope = first.order.scope.min(second.order.scope);
            if is_same_workgroup || scope == Scope::Device || !shader.stage.has_workgroups() {
                return true;
            }
        }
        let is_ordered = if is_same_workgroup {
            let subgroup = |epoch: Epoch| (epoch.invocation() as usize % (1 << bits)) >> shader.subgroup_size.ilog2();
            let shared_subgroup = Some(subgroup(later)).filter(|&index| index == subgroup(earlier));
            clock.orders_own(first, earlier.time(), second, shared_subgroup)
        } else {
            clock.orders_other(first, earlier.time(), &self.workgroups[workgroup].published, second)
        };
        is_ordered || {
            let [a, b] = [earlier, later].map(|epoch| self.identify(epoch, shader));
            match a {
                Invocation::Compute(_) => false,
                // A critical section orders the fragments of one pixel.
                Invocation::Fragment { .. } => {
                    a == b && first.order.precedes_interlock_end && second.order.follows_interlock_begin
                }
                // A vertex may be shaded twice. The invocations of one primitive cannot be told apart here.
                _ => a == b,
            }
        }
    }

    fn identify(&self, epoch: Epoch, shader: &ShaderContext<'_>) -> Invocation {
        let bits = position_bits(shader);
        let position = epoch.invocation() as usize % (1 << bits);
        match &self.workgroups[epoch.invocation() as usize >> bits].invocations {
            Invocations::From(first) => {
                let local = (shader.local_id)(position);
                Invocation::Compute([0, 1, 2].map(|axis| first[axis].wrapping_add(local[axis])))
            }
            Invocations::Listed(invocations) => invocations[position],
        }
    }
}

/// Whether a plain write stores in `word` what is there already, or what the `earlier` write is about to store.
fn stores_same_value(word: Word, earlier: Option<Epoch>, accessor: &Accessor<'_>) -> bool {
    let access = accessor.access;
    if access.kind != AccessKind::Write {
        return false;
    }
    let stored_by = |lane: usize, offset: usize| {
        let index = offset.checked_sub(access.offsets.lanes()[lane] as usize).filter(|&index| index < access.bytes)?;
        (access.stored)(lane).get(index).copied()
    };
    // An earlier lane of the same instruction has not stored its value yet.
    let earlier_lane = earlier.map(|earlier| earlier.invocation().wrapping_sub(accessor.first_invocation) as usize);
    let earlier_lane = earlier_lane.filter(|&lane| lane < word.lane && access.lanes.contains(lane));
    lanes::Bits(word.epoch.bytes().into()).map(|byte| word.offset.wrapping_add(byte)).all(|offset| {
        let old = earlier_lane.and_then(|lane| stored_by(lane, offset)).or_else(|| access.memory.load(offset));
        old == stored_by(word.lane, offset)
    })
}
