//! Orders presentation within a queue.
//!
//! A present normally waits for its turn and then runs on the caller's thread. But `vkQueuePresentKHR` must return in
//! finite time, and earlier work in the queue may wait for something that the caller does only afterwards. Then a
//! worker runs the present when its turn comes.

use std::sync::Arc;

use ash::vk;

use super::{DeferredPresent, Device};
use crate::cpu::queue::{QueueIndex, QueuedSubmission};
use crate::cpu::sync::{Monitor, timeline};
use crate::locking::lock;
use crate::sanitizer::QueueOperation;
use crate::state::{Fence, Object, SemaphoreValue};

impl Device {
    /// Runs `present` once `waits` are satisfied and all earlier submissions to `queue` have completed. Returns its
    /// result; or `None` if the queue is stalled, in which case it runs later, and `on_deferred` gets the result.
    pub(crate) fn present_in_order<T>(
        self: &Arc<Self>,
        queue: QueueIndex,
        waits: Vec<SemaphoreValue>,
        operation: QueueOperation,
        present: impl FnOnce(&Device) -> T + Send + 'static,
        on_deferred: impl FnOnce(&Device, T) + Send + 'static,
    ) -> Result<Option<T>, vk::Result> {
        // An internal fence, on an empty submission. It is signaled when the present's turn has come.
        let turn = Object::anonymous(Fence { starts_signaled: false });
        let submission = QueuedSubmission { waits, fence: Some(turn.clone()), ..QueuedSubmission::default() };
        self.submit_operations(queue, [submission], std::iter::once(operation))?;
        let has_turn = || timeline(&turn).is_signaled();
        self.monitor.wait(Monitor::FOREVER, || has_turn() || lock(&self.queues.schedule).is_stalled(&turn))?;

        // A worker signals the fence before it takes this lock, so either we see the signal or it sees the present.
        let mut deferred = lock(&self.deferred_presents);
        if has_turn() {
            drop(deferred);
            return Ok(Some(present(self)));
        }
        deferred
            .push(DeferredPresent { turn, run: Box::new(move |device: &Device| on_deferred(device, present(device))) });
        Ok(None)
    }

    /// Runs the deferred presents whose turn has come. A worker calls this while the queue still counts as busy.
    pub(super) fn run_deferred_presents(&self) {
        let has_turn = |present: &mut DeferredPresent| timeline(&present.turn).is_signaled();
        let ready: Vec<_> = lock(&self.deferred_presents).extract_if(.., has_turn).collect();
        ready.into_iter().for_each(|present| (present.run)(self));
    }
}
