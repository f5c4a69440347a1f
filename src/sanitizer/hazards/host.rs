//! What the host waits for, signals and accesses. All of the application's threads count as one.

use std::sync::Arc;

use super::HazardDetector;
use super::access::Access;
use super::clock::{Agent, Clock, Thread, Timestamp, union};
use super::collector::AccessedBytes;
use super::scopes::{Stages, Usages};
use crate::sanitizer::command::ExecutedCommand;
use crate::state::{Event, Object, Ref, SemaphoreValue};

impl HazardDetector {
    /// The host has seen that a fence is signaled, or an event set.
    pub fn waited_for<T>(&mut self, object: &Object<T>) {
        if let Some(signal) = self.signals.get(object) {
            self.host = union(&self.host, &Arc::new(Clock::clone(&signal).with_available(Usages::WRITES)));
        }
    }

    /// The host has seen that a semaphore has reached a value.
    pub fn waited_for_semaphore(&mut self, wait: &SemaphoreValue) {
        if let Some(signal) = self.signals.satisfying(wait) {
            self.host = union(&self.host, &signal);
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
