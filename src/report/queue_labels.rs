//! The queue labels of the submission that each device is running.
//!
//! The application may close a label right after `vkQueueSubmit`, so the queue itself no longer knows them.

use std::sync::Mutex;

use super::deferred::DeviceKey;
use super::message::DebugLabel;
use crate::locking::lock;

#[derive(Default)]
pub(super) struct RunningLabels(Mutex<Vec<(DeviceKey, Vec<DebugLabel>)>>);

impl RunningLabels {
    /// Makes `labels` those of `device` until the result is dropped. A device runs one submission at a time.
    pub fn enter(&self, device: DeviceKey, labels: Vec<DebugLabel>) -> LabelScope<'_> {
        lock(&self.0).push((device, labels));
        LabelScope { all: self, device }
    }

    pub fn of(&self, device: DeviceKey) -> Option<Vec<DebugLabel>> {
        lock(&self.0).iter().find(|(running, _)| *running == device).map(|(_, labels)| labels.clone())
    }
}

pub(crate) struct LabelScope<'a> {
    all: &'a RunningLabels,
    device: DeviceKey,
}

impl Drop for LabelScope<'_> {
    fn drop(&mut self) {
        lock(&self.all.0).retain(|(running, _)| *running != self.device);
    }
}
