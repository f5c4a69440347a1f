//! Submissions, their semaphores and fences, and presents (`synchronization-semaphores`, `synchronization-fences`).
//!
//! A signal operation makes every write that it waits for available, and a wait makes them visible.

use std::collections::VecDeque;
use std::sync::Arc;

use ash::vk::{self, PipelineStageFlags2 as Stage};

use super::access::Operation;
use super::clock::{Agent, Clock, Thread, union};
use super::collector::AccessedBytes;
use super::ordering::Ordering;
use super::scopes::{Stages, Usages};
use super::{HazardDetector, Queue, QueueOperation, Submission};
use crate::sanitizer::command::ExecutedCommand;
use crate::state::{Fence, Image, Ref, SemaphoreValue};

fn stage_mask(masks: &[Stage], index: usize) -> Stage {
    masks.get(index).copied().unwrap_or(Stage::ALL_COMMANDS)
}

impl HazardDetector {
    fn queue(&mut self, index: u32) -> &mut Queue {
        self.queues.entry(index).or_insert_with(|| Queue {
            ordering: Ordering::new(Thread::of(Agent::Queue(index))),
            ended_at: 0,
            signaled: Arc::default(),
            pending: VecDeque::new(),
        })
    }

    /// Announces the next submission to `queue`, on the application's thread.
    pub fn submit(&mut self, queue: u32, operation: QueueOperation) {
        let host = Arc::clone(&self.host);
        self.queue(queue).pending.push_back(Submission { operation, host });
    }

    /// Starts the oldest submission to `queue`, whose `waits` are satisfied.
    pub fn begin_submission(&mut self, queue: u32, waits: &[SemaphoreValue]) {
        self.advance_time();
        self.submission_count += 1;
        let submission = self.queue(queue).pending.pop_front().unwrap_or_default();
        self.ordering = self.queue(queue).ordering.clone();
        self.ordering.wait(&submission.host, Stages::ALL);
        // Whoever signals from outside may have waited for anything that left the device, as the host has.
        let signal = |wait| self.signals.satisfying(wait).unwrap_or_else(|| Arc::clone(&self.host));
        let signals: Vec<_> = waits.iter().map(signal).collect();
        match &submission.operation {
            QueueOperation::Commands { wait_stages, .. } => {
                for (index, signal) in signals.iter().enumerate() {
                    self.ordering.wait(signal, Stages::second_scope(stage_mask(wait_stages, index)));
                }
            }
            QueueOperation::Present { images, fences } => self.present(&signals, images, fences),
        }
        self.running = Some(submission);
    }

    /// Ends the running submission, and makes its signal operations. `is_external` says whether one of them is
    /// shared with another device, through which the host may wait for it unseen.
    pub fn end_submission(
        &mut self,
        queue: u32,
        semaphores: &[SemaphoreValue],
        fence: Option<&Ref<Fence>>,
        is_external: bool,
    ) {
        self.leave_render_pass();
        let time = self.advance_time();
        let Submission { operation, host } = self.running.take().unwrap_or_default();
        let overwritten = self.mapped.end_submission(&self.history, self.submission_count);
        self.report_host_writes(overwritten);
        let masks =
            if let QueueOperation::Commands { signal_stages, .. } = operation { signal_stages } else { Vec::new() };
        let earlier_signals = Arc::clone(&self.queue(queue).signaled);
        for (index, semaphore) in semaphores.iter().enumerate() {
            let signal = union(&signal_clock(&self.ordering, stage_mask(&masks, index), time), &earlier_signals);
            let signaled = &mut self.queue(queue).signaled;
            *signaled = union(signaled, &signal);
            self.signals.signal_semaphore(semaphore, signal);
        }
        if let Some(fence) = fence {
            self.signals.set(fence, signal_clock(&self.ordering, Stage::ALL_COMMANDS, time));
        }
        self.queue(queue).ordering = self.ordering.clone();
        self.queue(queue).ended_at = time;
        if is_external {
            self.waited_for_idle(Some(queue));
        }
        self.history.collect_garbage(&host);
    }

    /// The host has waited until `queue` is idle, or all queues if it is `None`.
    pub fn waited_for_idle(&mut self, queue: Option<u32>) {
        let idle = self.queues.iter().filter(|(index, _)| queue.is_none_or(|queue| queue == **index));
        let signals: Vec<_> =
            idle.map(|(_, idle)| signal_clock(&idle.ordering, Stage::ALL_COMMANDS, idle.ended_at)).collect();
        signals.iter().for_each(|signal| self.wait_on_host(signal));
    }

    /// The presentation engine reads the images after `signals`. Their next acquire waits for that.
    fn present(&mut self, signals: &[Arc<Clock>], images: &[Ref<Image>], fences: &[Ref<Fence>]) {
        let before = Arc::new(self.ordering.first_scope(Stage::NONE, self.time));
        let before = signals.iter().fold(before, |before, signal| union(&before, signal));
        // Later commands do not wait for a present, but a wait for the idle queue does.
        self.ordering.wait(&before, Stages::second_scope(Stage::NONE));
        let command = Arc::new(ExecutedCommand::without_command_buffer("vkQueuePresentKHR"));
        for image in images {
            let accessed = self.presentation(image);
            let mut access = self.new_access(&command, &accessed);
            access.timestamp.thread = Thread::of(Agent::PresentationEngine);
            self.check_after(&before, &access, &accessed.resource, &accessed.bytes.into_spans());
            self.signals.set(image, Arc::clone(&before));
        }
        fences.iter().for_each(|fence| self.signals.set(fence, Arc::clone(&before)));
    }

    /// The presentation engine may read an acquired image until it signals the semaphore and the fence.
    pub fn acquire(&mut self, image: &Ref<Image>, semaphore: Option<&SemaphoreValue>, fence: Option<&Ref<Fence>>) {
        let accessed = self.presentation(image);
        let command = Arc::new(ExecutedCommand::without_command_buffer("vkAcquireNextImageKHR"));
        let (access, mut after) = self.access_outside_queues(Agent::PresentationEngine, &command, &accessed);
        let spans = accessed.bytes.into_spans();
        self.history.forget(&spans);
        self.history.record(&Arc::new(access), spans);
        self.signals.get(image).inspect(|presented| after.join(presented));
        let after = Arc::new(after);
        semaphore.inspect(|semaphore| self.signals.signal_semaphore(semaphore, Arc::clone(&after)));
        fence.inspect(|fence| self.signals.set(fence, after));
    }

    fn presentation(&self, image: &Ref<Image>) -> AccessedBytes {
        let mut accessed = AccessedBytes::new(self.memory.image(image), Stage::NONE, vk::AccessFlags2::NONE);
        accessed.operation = Operation::Presentation;
        let levels = accessed.resource.levels(vk::ImageAspectFlags::COLOR, 0..1);
        levels.into_iter().for_each(|(.., level)| accessed.insert_volume(level));
        accessed
    }
}

fn signal_clock(ordering: &Ordering, stages: Stage, time: u64) -> Arc<Clock> {
    Arc::new(ordering.first_scope(stages, time).with_available(Usages::WRITES))
}
