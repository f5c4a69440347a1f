//! A submission: semaphore waits, then command buffers, then semaphore signals.

use std::sync::Arc;

use super::{CommandList, SemaphoreValue};

/// One `VkSubmitInfo` or `VkSubmitInfo2`.
#[derive(Default)]
pub struct Submission {
    pub waits: Vec<SemaphoreValue>,
    pub command_lists: Vec<Arc<CommandList>>,
    pub signals: Vec<SemaphoreValue>,
}
