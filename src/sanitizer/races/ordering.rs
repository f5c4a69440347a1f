//! Happens-before between the invocations of one command (`#memory-model-inter-thread-happens-before`).
//!
//! Exact vector clocks would need an entry for each invocation. Here a workgroup shares one clock, a fence by any of its
//! invocations counts for all of them, and an atomic read sees every release so far, whatever its address. Each of
//! these can only add order, so they miss races and invent none. In a stage without workgroups, a batch stands in.

use spirv_interp::{Access, AccessKind, AccessOrder, Barrier, MemoryClass, Scope};

/// A time for each [`MemoryClass`]. It covers the accesses whose times are less.
type Times = [u32; MemoryClass::COUNT];

fn advance(times: &mut Times, to: Times) {
    times.iter_mut().zip(to).for_each(|(time, to)| *time = to.max(*time));
}

/// What an access needs besides its time to be ordered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Semantics {
    pub kind: AccessKind,
    pub class: MemoryClass,
    pub order: AccessOrder,
}

impl Semantics {
    pub fn of(access: &Access<'_>) -> Self {
        Self { kind: access.kind, class: access.resource.memory_class(), order: access.order }
    }
}

/// The accesses of a workgroup that happen before what some of its invocations do next.
#[derive(Clone, Copy, Default)]
struct Ordered {
    released: Times,
    /// A read has finished when its invocation reaches a control barrier, whatever the barrier's semantics.
    reads: u32,
    control_barriers: u32,
}

impl Ordered {
    fn covers(&self, earlier: Semantics, time: u32) -> bool {
        time < self.released[earlier.class as usize] || !earlier.kind.writes() && time < self.reads
    }
}

/// What a workgroup's atomics have released to the whole device. It outlasts the workgroup.
#[derive(Clone, Copy, Default)]
pub struct Published {
    released: Times,
    reads: u32,
    /// The command's count of atomic instructions at the workgroup's first; zero if it has had none.
    first_atomic: u64,
}

/// The clock of one running workgroup.
#[derive(Default)]
pub struct WorkgroupClock {
    now: u32,
    /// Whether any access has the time `now`. If not, a barrier needs no new time.
    is_time_used: bool,
    /// The latest release fence of at least subgroup, workgroup and device scope.
    fenced: [Times; 3],
    workgroup: Ordered,
    subgroups: Vec<Ordered>,
    /// What atomic updates have released within the workgroup, and how much of it atomic reads have seen.
    offered: Times,
    seen: Times,
    /// The atomics before this time have been acquired themselves.
    acquired_atomics: u32,
    /// The command's count of atomic instructions at the workgroup's latest, and at its latest acquire.
    last_atomic: u64,
    acquired: [u64; MemoryClass::COUNT],
}

impl WorkgroupClock {
    /// The time for an access that is made now.
    pub fn stamp(&mut self) -> u32 {
        self.is_time_used = true;
        self.now
    }

    fn tick(&mut self) -> u32 {
        self.now += u32::from(std::mem::take(&mut self.is_time_used));
        self.now
    }

    /// Applies a barrier that `subgroups` have just passed. Returns whether it is a new one for the whole workgroup.
    pub fn pass(&mut self, barrier: Barrier, subgroups: &[usize]) -> bool {
        let count = subgroups.iter().max().map_or(0, |last| last + 1);
        self.subgroups.resize(count.max(self.subgroups.len()), Ordered::default());
        let mut is_new = false;
        if barrier.execution_scope >= Scope::Workgroup {
            // All batches had arrived when the first went on. What that one has done since is not covered.
            for &subgroup in subgroups {
                self.subgroups[subgroup].control_barriers += 1;
                is_new |= self.subgroups[subgroup].control_barriers > self.workgroup.control_barriers;
            }
            if !is_new {
                return false;
            }
        }
        let now = self.tick();
        let classes = barrier.classes.map(|applies| if applies { now } else { 0 });
        if barrier.releases {
            self.fenced.iter_mut().take(barrier.memory_scope as usize).for_each(|fenced| advance(fenced, classes));
        }
        if is_new {
            self.workgroup.control_barriers += 1;
            self.workgroup.reads = now;
            advance(&mut self.workgroup.released, self.fenced[1]);
        }
        if barrier.execution_scope >= Scope::Subgroup {
            for &subgroup in subgroups {
                self.subgroups[subgroup].reads = now;
                advance(&mut self.subgroups[subgroup].released, self.fenced[0]);
            }
        }
        if barrier.acquires && barrier.memory_scope >= Scope::Subgroup {
            self.acquire(barrier);
        }
        is_new
    }

    fn acquire(&mut self, barrier: Barrier) {
        for class in (0..MemoryClass::COUNT).filter(|&class| barrier.classes[class]) {
            self.workgroup.released[class] = self.workgroup.released[class].max(self.seen[class]);
            if barrier.memory_scope == Scope::Device {
                self.acquired[class] = self.last_atomic;
            }
        }
        if barrier.execution_scope == Scope::Invocation && self.seen != Times::default() {
            self.acquired_atomics = self.now;
        }
    }

    /// Applies an atomic instruction. For device memory, `device` is what the workgroup has published, and the
    /// command's count of atomic instructions.
    pub fn atomic(&mut self, atomic: Semantics, device: Option<(&mut Published, u64)>) {
        if atomic.kind.writes() {
            advance(&mut self.offered, self.fenced[0]);
        }
        self.seen = self.offered;
        let Some((published, count)) = device.filter(|_| atomic.order.scope == Scope::Device) else { return };
        self.last_atomic = count;
        if published.first_atomic == 0 {
            published.first_atomic = count;
        }
        if atomic.kind.writes() {
            advance(&mut published.released, self.fenced[2]);
            published.reads = self.tick();
        }
    }

    /// Whether every write to workgroup memory up to `time` happens before all that the workgroup does next.
    pub fn orders_workgroup_writes(&self, time: u32) -> bool {
        time < self.workgroup.released[MemoryClass::Workgroup as usize]
    }

    /// Whether an access of this workgroup at `time` happens before one that is made now. `subgroup` is `Some` if both
    /// are in that subgroup.
    #[inline]
    pub fn orders_own(&self, earlier: Semantics, time: u32, later: Semantics, subgroup: Option<usize>) -> bool {
        self.workgroup.covers(earlier, time)
            || subgroup.and_then(|index| self.subgroups.get(index)).is_some_and(|ordered| ordered.covers(earlier, time))
            || later.order.is_implicitly_acquired && time < self.seen[earlier.class as usize]
            || earlier.kind.is_atomic() && (time < self.acquired_atomics || self.may_reset_counter(later))
    }

    /// Whether an access of another workgroup at `time` on its clock happens before one that is made now.
    pub fn orders_other(&self, earlier: Semantics, time: u32, other: &Published, later: Semantics) -> bool {
        let class = earlier.class as usize;
        let known = if later.order.is_implicitly_acquired { self.last_atomic } else { self.acquired[class] };
        let is_released = time < other.released[class]
            || match earlier.kind {
                AccessKind::Read => time < other.reads,
                AccessKind::Write => false,
                _ => other.released != Times::default(),
            };
        is_released && (1..=known).contains(&other.first_atomic)
            || earlier.kind.is_atomic() && self.may_reset_counter(later)
    }

    /// The invocation that an atomic counter shows to be the last often resets it with a plain store.
    fn may_reset_counter(&self, later: Semantics) -> bool {
        later.kind == AccessKind::Write && later.class != MemoryClass::Workgroup && self.last_atomic != 0
    }
}
