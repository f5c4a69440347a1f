//! The clock that each signal operation of a fence, semaphore or event carries to those who wait for it.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use ash::vk;
use rustc_hash::FxHashMap;

use super::clock::Clock;
use crate::state::{AnyObject, Object, ObjectKind, Ref, SemaphoreValue};

/// A timeline semaphore keeps this many signals. A wait for an older one gets a later one, which may hide a hazard.
const MAX_TIMELINE_SIGNALS: usize = 256;

struct SignalHistory {
    object: Weak<dyn AnyObject>,
    /// Each with its value, in increasing order.
    signals: VecDeque<(u64, Arc<Clock>)>,
}

/// By the object's serial number.
#[derive(Default)]
pub struct Signals(FxHashMap<u64, SignalHistory>);

impl Signals {
    /// Replaces the last signal of an object that has no counter.
    pub fn set<T: ObjectKind>(&mut self, object: &Ref<T>, clock: Arc<Clock>) {
        self.push(object, 0, clock, 1);
    }

    pub fn get<T>(&self, object: &Object<T>) -> Option<Arc<Clock>> {
        Some(Arc::clone(&self.0.get(&object.header().serial)?.signals.back()?.1))
    }

    pub fn signal_semaphore(&mut self, SemaphoreValue { semaphore, value }: &SemaphoreValue, clock: Arc<Clock>) {
        let is_timeline = semaphore.semaphore_type == vk::SemaphoreType::TIMELINE;
        self.push(semaphore, *value, clock, if is_timeline { MAX_TIMELINE_SIGNALS } else { 1 });
    }

    /// The first signal that satisfied `wait`. `None` if it came from outside the device.
    pub fn satisfying(&self, wait: &SemaphoreValue) -> Option<Arc<Clock>> {
        if wait.value <= wait.semaphore.initial_value {
            return Some(Arc::default());
        }
        let signals = &self.0.get(&wait.semaphore.header().serial)?.signals;
        Some(Arc::clone(&signals.get(signals.partition_point(|(value, _)| *value < wait.value))?.1))
    }

    fn push<T: ObjectKind>(&mut self, object: &Ref<T>, value: u64, clock: Arc<Clock>, limit: usize) {
        if self.0.len() == self.0.capacity() {
            // Drop the destroyed objects before the table grows.
            self.0.retain(|_, history| history.object.strong_count() > 0);
            self.0.reserve(self.0.len() + 1);
        }
        let weak: Weak<Object<T>> = Arc::downgrade(object);
        let new = || SignalHistory { object: weak, signals: VecDeque::new() };
        let signals = &mut self.0.entry(object.header().serial).or_insert_with(new).signals;
        if signals.len() == limit {
            signals.pop_front();
        }
        signals.push_back((value, clock));
    }
}
