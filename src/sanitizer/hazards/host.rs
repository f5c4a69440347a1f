//! What the host waits for, signals and accesses. All of the application's threads count as one.

use std::sync::Arc;

use ash::vk::{self, Handle};
use lanes::Memory;

use super::HazardDetector;
use super::access::Access;
use super::clock::{Agent, Clock, Thread, Timestamp, union};
use super::collector::AccessedBytes;
use super::history::Hazard;
use super::resource::Resource;
use super::scopes::{Stages, Usages};
use crate::sanitizer::command::ExecutedCommand;
use crate::state::{Buffer, Event, Object, Ref, SemaphoreValue};

impl HazardDetector {
    /// The host has seen that a fence is signaled, or an event set.
    pub fn waited_for<T>(&mut self, object: &Object<T>) {
        if let Some(signal) = self.signals.get(object) {
            self.wait_on_host(&Arc::new(Clock::clone(&signal).with_available(Usages::WRITES)));
        }
    }

    /// The host has seen that a semaphore has reached a value.
    pub fn waited_for_semaphore(&mut self, wait: &SemaphoreValue) {
        if let Some(signal) = self.signals.satisfying(wait) {
            self.wait_on_host(&signal);
        }
    }

    /// The host has read the results of queries, which may tell it that commands are complete.
    pub fn read_queries(&mut self) {
        self.mapped.unwatch_all();
    }

    pub(super) fn wait_on_host(&mut self, signal: &Arc<Clock>) {
        let host = union(&self.host, signal);
        if host != self.host {
            // A running command may have written bytes that have not been noted yet.
            let overwritten = self.mapped.complete(&host, self.running.is_none());
            self.report_host_writes(overwritten);
            self.host = host;
        }
    }

    /// The host has mapped `allocation`, which stays valid until [`Self::forget`].
    pub fn map(&mut self, allocation: Memory) {
        self.mapped.add(allocation);
    }

    pub fn has_mapped_memory(&self) -> bool {
        !self.mapped.is_empty()
    }

    /// Reports reads whose bytes the host has overwritten too early.
    pub(super) fn report_host_writes(&mut self, hazards: Vec<Hazard>) {
        for hazard in hazards {
            let buffer = hazard
                .earlier
                .resource
                .and_then(|object| self.device.objects.get::<Buffer>(Handle::from_raw(object.handle)));
            let resource = buffer.map_or(Resource::Address, |buffer| self.memory.buffer(&buffer));
            let accessed = AccessedBytes::new(resource, vk::PipelineStageFlags2::HOST, vk::AccessFlags2::HOST_WRITE);
            let command = Arc::new(ExecutedCommand::without_command_buffer("A store to mapped memory"));
            let (access, _) = self.access_outside_queues(Agent::Host, &command, &accessed);
            self.report(Some(hazard), &access, &accessed.resource);
        }
    }

    pub fn set_event_from_host(&mut self, event: &Ref<Event>) {
        self.signals.set(event, Arc::clone(&self.host));
    }

    pub fn signal_from_host(&mut self, signal: &SemaphoreValue) {
        self.signals.signal_semaphore(signal, Arc::clone(&self.host));
    }

    /// Checks and records an access that the call `name` makes on the host.
    pub fn host_access(&mut self, name: &'static str, accessed: AccessedBytes) {
        let command = Arc::new(ExecutedCommand::without_command_buffer(name));
        let (access, after) = self.access_outside_queues(Agent::Host, &command, &accessed);
        let spans = accessed.bytes.into_spans();
        self.check_after(&Arc::clone(&self.host), &access, &accessed.resource, &spans);
        self.history.record(&Arc::new(access), spans);
        self.host = union(&self.host, &Arc::new(after));
    }

    /// An access that `agent` makes now, and the clock in which it is complete.
    pub(super) fn access_outside_queues(
        &mut self,
        agent: Agent,
        command: &Arc<ExecutedCommand>,
        accessed: &AccessedBytes,
    ) -> (Access, Clock) {
        let timestamp = Timestamp { thread: Thread::of(agent), time: self.host_time, stages: Stages::ALL };
        self.host_time += 1;
        let mut after = Clock::default();
        after.advance(timestamp.thread, Stages::ALL, self.host_time);
        let access = Access { timestamp, subpass: None, ..self.new_access(command, accessed) };
        (access, after.with_available(Usages::WRITES))
    }
}
