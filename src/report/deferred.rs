//! Messages from a device's worker threads, waiting for one of the application's threads.
//!
//! A debug callback must run on the thread of a Vulkan call (Vulkan specification, `debugging-debug-messengers`).
//! An application that holds a lock around its calls and takes it in its callback would deadlock with a worker.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::message::{Message, NamedObject};
use crate::locking::lock;

/// Bounds the memory that one submission can fill with messages. Further ones go to stderr.
const MAX_MESSAGES: usize = 1 << 16;

/// Identifies a device among the live ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DeviceKey(usize);

impl DeviceKey {
    /// `device` must stay at its address until its messages have been delivered.
    pub fn new<T>(device: &T) -> Self {
        Self(std::ptr::from_ref(device).addr())
    }
}

thread_local! {
    /// The device whose worker this thread is; `None` on the application's threads.
    static WORKER_OF: Cell<Option<DeviceKey>> = const { Cell::new(None) };
}

/// From now on, the callbacks for messages that this thread sends are deferred.
pub fn mark_as_worker_thread(device: DeviceKey) {
    WORKER_OF.set(Some(device));
}

pub(super) fn device_of_worker_thread() -> Option<DeviceKey> {
    WORKER_OF.get()
}

pub(super) struct DeferredMessage {
    pub device: DeviceKey,
    pub message: Message,
    /// With the names that they had when the message was sent.
    pub objects: Vec<NamedObject>,
}

#[derive(Default)]
pub(super) struct DeferredMessages {
    messages: Mutex<Vec<DeferredMessage>>,
    /// Lets `take` skip locking `messages` when it is empty. Changed only while that lock is held.
    has_messages: AtomicBool,
}

impl DeferredMessages {
    /// Returns false, and drops `message`, if there are too many already.
    pub fn push(&self, message: DeferredMessage) -> bool {
        let mut messages = lock(&self.messages);
        let has_room = messages.len() < MAX_MESSAGES && messages.try_reserve(1).is_ok();
        if has_room {
            messages.push(message);
            self.has_messages.store(true, SeqCst);
        }
        has_room
    }

    /// Removes the messages of `device`, or of all devices if it is `None`. The oldest comes first.
    pub fn take(&self, device: Option<DeviceKey>) -> Vec<DeferredMessage> {
        if !self.has_messages.load(SeqCst) {
            return Vec::new();
        }
        let mut messages = lock(&self.messages);
        let taken = messages.extract_if(.., |message| device.is_none_or(|device| device == message.device)).collect();
        self.has_messages.store(!messages.is_empty(), SeqCst);
        taken
    }
}
