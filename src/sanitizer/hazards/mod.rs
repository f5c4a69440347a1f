//! `FELSITE_SANITIZE=sync`: finds hazards between commands (`synchronization-dependencies`).
//!
//! The back end reports each command's accesses as sets of bytes, and each synchronization operation, in the order in
//! which they execute. The `history` holds the earlier accesses to each byte. The `ordering` holds, as vector clocks,
//! what the dependencies so far guarantee to the next command. A new access is a hazard if it conflicts with an earlier
//! one that the ordering does not put before it.
//!
//! The submodules `barriers`, `queues`, `host`, `render_passes`, `attachments` and `feedback` add the
//! detector's methods.

mod access;
mod attachments;
mod barriers;
mod byte_set;
mod clock;
mod collector;
mod feedback;
mod history;
mod host;
mod mapped_memory;
mod message;
mod ordering;
mod own_writes;
mod queues;
mod render_passes;
mod resource;
mod scopes;
mod shaders;
mod signals;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashSet;

use self::access::{Access, SubpassInstance};
pub(crate) use self::byte_set::ByteSet;
use self::byte_set::Span;
use self::clock::{Agent, Clock, Thread, Timestamp};
pub(crate) use self::collector::{AccessedBytes, CommandAccesses};
use self::history::{AccessHistory, Hazard};
use self::mapped_memory::MappedMemory;
use self::ordering::Ordering;
pub(crate) use self::own_writes::OwnWrites;
pub(crate) use self::resource::{MemoryMap, Resource};
pub(crate) use self::shaders::{BoundDescriptors, ShaderAccesses};
use self::signals::Signals;
use super::command::ExecutedCommand;
use super::findings::Findings;
use crate::state::{Device, Fence, Image, Ref, RenderPassBegin, RenderingInfo};

/// What a submission does, beyond what its execution needs to know.
pub(crate) enum QueueOperation {
    /// The stage mask of each semaphore. One that has none applies to all commands.
    Commands {
        wait_stages: Vec<vk::PipelineStageFlags2>,
        signal_stages: Vec<vk::PipelineStageFlags2>,
    },
    Present {
        images: Vec<Ref<Image>>,
        fences: Vec<Ref<Fence>>,
    },
}

impl Default for QueueOperation {
    fn default() -> Self {
        Self::Commands { wait_stages: Vec::new(), signal_stages: Vec::new() }
    }
}

#[derive(Default)]
struct Submission {
    operation: QueueOperation,
    /// What the host had waited for when it submitted.
    host: Arc<Clock>,
}

struct Queue {
    /// Stale while one of its submissions is running.
    ordering: Ordering,
    /// The time at which its last submission ended.
    ended_at: u64,
    /// Its signal operations so far, each of which precedes the later ones.
    signaled: Arc<Clock>,
    pending: VecDeque<Submission>,
}

struct RenderPassInstance {
    began_at: u64,
    kind: RenderPassKind,
    /// The queue's ordering.
    outside: Ordering,
    /// The ordering at the end of each subpass before the current one.
    ended_subpasses: Vec<Ordering>,
    /// The slots of the attachments that draws have read, and written, since the last synchronization operation.
    drawn: [u64; 2],
    last_draw: Option<Arc<ExecutedCommand>>,
    /// How often its attachments have been copied, to find the pixels that draws wrote.
    snapshots: u32,
}

#[derive(Clone)]
enum RenderPassKind {
    Object(Arc<RenderPassBegin>),
    Dynamic(Arc<RenderingInfo>),
}

/// The hazard detector of one device, on which one submission runs at a time.
pub(crate) struct HazardDetector {
    device: Arc<Device>,
    memory: MemoryMap,
    findings: Arc<Findings>,
    /// The identities of the hazards found so far. One that recurs in every draw is worded only once.
    found: FxHashSet<u64>,
    history: AccessHistory,
    mapped: MappedMemory,
    signals: Signals,
    queues: BTreeMap<u32, Queue>,
    /// The time of all queues.
    time: u64,

    running: Option<Submission>,
    submission_count: u64,
    /// That of the running submission's queue, or of its current subpass.
    ordering: Ordering,
    render_pass: Option<RenderPassInstance>,
    /// The commands that may still be executing, in order.
    unchecked: Vec<Arc<CommandAccesses>>,

    /// What the host has done, and has waited for.
    host: Arc<Clock>,
    /// The time of the host and of the presentation engine.
    host_time: u64,
}

impl HazardDetector {
    pub(super) fn new(device: Arc<Device>, memory: MemoryMap, findings: Arc<Findings>) -> Self {
        Self {
            device,
            memory,
            findings,
            found: FxHashSet::default(),
            history: AccessHistory::default(),
            mapped: MappedMemory::default(),
            signals: Signals::default(),
            queues: BTreeMap::new(),
            time: 0,
            running: None,
            submission_count: 0,
            ordering: Ordering::new(Thread::of(Agent::Queue(0))),
            render_pass: None,
            unchecked: Vec::new(),
            host: Arc::default(),
            host_time: 0,
        }
    }

    /// Takes a command that may still be executing. Returns how many such commands there are.
    pub fn add_command(&mut self, accesses: Arc<CommandAccesses>) -> usize {
        self.unchecked.push(accesses);
        self.unchecked.len()
    }

    /// Checks the commands from [`Self::add_command`], all of which must have finished.
    pub fn check_commands(&mut self) {
        for accesses in std::mem::take(&mut self.unchecked) {
            accesses.take().into_iter().for_each(|accessed| self.check(&accesses.command, accessed));
        }
    }

    /// Forgets the accesses to memory that is about to be freed, as its addresses are reused.
    pub fn forget(&mut self, memory: lanes::Memory) {
        self.history.forget(&ByteSet::of(memory).into_spans());
        self.mapped.remove(memory);
    }

    pub fn is_submission_running(&self) -> bool {
        self.running.is_some()
    }

    /// Begins a synchronization operation, and returns its time.
    fn advance_time(&mut self) -> u64 {
        self.check_commands();
        if let Some(render_pass) = &mut self.render_pass {
            render_pass.drawn = [0; 2];
        }
        self.time += 1;
        self.time
    }

    /// An access that the running submission makes now.
    fn new_access(&self, command: &Arc<ExecutedCommand>, accessed: &AccessedBytes) -> Access {
        let subpass = self.render_pass.as_ref().map(|pass| SubpassInstance {
            render_pass: pass.began_at,
            index: matches!(pass.kind, RenderPassKind::Object(_)).then_some(pass.ended_subpasses.len() as u32),
        });
        Access {
            command: Arc::clone(command),
            operation: accessed.operation,
            usages: accessed.usages,
            timestamp: Timestamp { thread: self.ordering.thread, time: self.time, stages: accessed.usages.stages() },
            subpass,
            submission: self.submission_count,
            resource: accessed.resource.handle(),
            shader: accessed.shader,
            source: accessed.source.clone(),
        }
    }

    /// Checks and records an access of a command in the running submission.
    fn check(&mut self, command: &Arc<ExecutedCommand>, accessed: AccessedBytes) {
        let access = Arc::new(self.new_access(command, &accessed));
        let spans = accessed.bytes.into_spans();
        let hazard = self.history.find_hazard(&access, &spans, |earlier| self.ordering.missing(earlier, &access));
        self.report(hazard, &access, &accessed.resource);
        self.mapped.note(&access, &spans);
        self.history.record(&access, spans);
    }

    /// Checks an access that follows the operations of `clock`, and sees every write that is available there.
    fn check_after(&mut self, clock: &Clock, access: &Access, resource: &Resource, spans: &[Span]) {
        let hazard = self.history.find_hazard(access, spans, |earlier| earlier.missing_before(clock));
        self.report(hazard, access, resource);
    }

    fn report(&mut self, hazard: Option<Hazard>, access: &Access, resource: &Resource) {
        let Some(hazard) = hazard else { return };
        let identity = message::identity(&hazard.earlier, access);
        if self.found.insert(identity) {
            let owner = || self.memory.buffer_at(&self.device, hazard.addresses.start);
            let owner = matches!(resource, Resource::Address).then(owner).flatten();
            let resource = owner.as_ref().unwrap_or(resource);
            self.findings.add(message::finding(&self.findings, identity, &hazard, access, resource));
        }
    }
}
