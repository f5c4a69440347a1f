//! Fences, semaphores, events and what one submission holds. Their changing values belong to the back end.

use std::sync::Arc;

use ash::vk;

use super::{CommandList, Ref, kinds};

kinds!(Fence => vk::Fence, Semaphore => vk::Semaphore, Event => vk::Event);

pub struct Fence {
    pub starts_signaled: bool,
}

pub struct Semaphore {
    pub semaphore_type: vk::SemaphoreType,
    pub initial_value: u64,
}

pub struct Event;

/// A wait or a signal. A binary semaphore ignores the value.
#[derive(Clone)]
pub struct SemaphoreValue {
    pub semaphore: Ref<Semaphore>,
    pub value: u64,
}

/// One `VkSubmitInfo` or `VkSubmitInfo2`.
#[derive(Default)]
pub struct Submission {
    pub waits: Vec<SemaphoreValue>,
    pub command_lists: Vec<Arc<CommandList>>,
    pub signals: Vec<SemaphoreValue>,
}
