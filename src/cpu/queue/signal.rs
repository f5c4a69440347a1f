//! Fences, semaphores and events: each is a counter, and one monitor wakes whoever waits for any of them.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};

use ash::vk;

/// A value that only rises, unless it is reset. A fence or an event is set when it is at least 1.
#[derive(Debug, Default)]
pub struct Counter {
    value: AtomicU64,
    /// Signals submitted so far. This makes a binary semaphore a timeline: a wait is for the latest signal submitted.
    promised: AtomicU64,
}

impl Counter {
    pub const SET: u64 = 1;

    pub fn new(value: u64) -> Self {
        Self { value: value.into(), promised: value.into() }
    }

    pub fn value(&self) -> u64 {
        self.value.load(SeqCst)
    }

    pub fn is_set(&self) -> bool {
        self.value() >= Self::SET
    }

    /// Follow this with [`Monitor::notify`].
    pub fn raise(&self, value: u64) {
        self.value.fetch_max(value, SeqCst);
    }

    pub fn reset(&self) {
        self.value.store(0, SeqCst);
    }

    /// Announces a signal, and returns the value that it must raise the counter to.
    pub fn promise(&self) -> u64 {
        self.promised.fetch_add(1, SeqCst) + 1
    }

    pub fn promised(&self) -> u64 {
        self.promised.load(SeqCst)
    }
}

/// Lets threads sleep until a condition holds, time runs out or the device is lost.
#[derive(Debug, Default)]
pub struct Monitor {
    sleepers: Mutex<usize>,
    changed: Condvar,
    lost: AtomicBool,
}

impl Monitor {
    /// The timeout that never comes.
    pub const FOREVER: u64 = u64::MAX;

    /// Has every sleeper look at its condition again.
    pub fn notify(&self) {
        if *self.sleepers.lock().unwrap() > 0 {
            self.changed.notify_all();
        }
    }

    pub fn lose_device(&self) {
        self.lost.store(true, SeqCst);
        self.notify();
    }

    pub fn status(&self) -> Result<(), vk::Result> {
        if self.lost.load(SeqCst) { Err(vk::Result::ERROR_DEVICE_LOST) } else { Ok(()) }
    }

    /// Fails with `TIMEOUT` or `ERROR_DEVICE_LOST`. `condition` must not call back into the monitor.
    pub fn wait(&self, timeout_nanoseconds: u64, condition: impl Fn() -> bool) -> Result<(), vk::Result> {
        let start = Instant::now();
        let timeout = Duration::from_nanos(timeout_nanoseconds);
        let mut sleepers = self.sleepers.lock().unwrap();
        loop {
            self.status()?;
            if condition() {
                return Ok(());
            }
            let left = timeout.checked_sub(start.elapsed()).ok_or(vk::Result::TIMEOUT)?;
            *sleepers += 1;
            sleepers = self.changed.wait_timeout(sleepers, left).unwrap().0;
            *sleepers -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_ends_by_signal_timeout_or_loss() {
        let monitor = Monitor::default();
        let counter = Counter::new(3);
        assert_eq!(monitor.wait(1000, || counter.value() >= 4), Err(vk::Result::TIMEOUT));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                counter.raise(4);
                monitor.notify();
            });
            assert_eq!(monitor.wait(Monitor::FOREVER, || counter.value() >= 4), Ok(()));
            scope.spawn(|| monitor.lose_device());
            assert_eq!(monitor.wait(Monitor::FOREVER, || false), Err(vk::Result::ERROR_DEVICE_LOST));
        });
    }
}
