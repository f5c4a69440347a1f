//! A monitor (mutex and condition variable) on which the host and the queues wait for any synchronization object.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};

use ash::vk;

/// Blocks threads until a condition holds, a timeout expires or the device is lost.
#[derive(Debug, Default)]
pub struct Monitor {
    /// The number of blocked threads.
    waiters: Mutex<usize>,
    changed: Condvar,
    lost: AtomicBool,
    /// Whether a condition may become true with no call to [`Monitor::notify`].
    polls: AtomicBool,
}

impl Monitor {
    /// An infinite timeout.
    pub const FOREVER: u64 = u64::MAX;

    pub(crate) const POLL_INTERVAL: Duration = Duration::from_micros(500);

    /// From now on waiters recheck their conditions at intervals, as another device can change them.
    pub(crate) fn start_polling(&self) {
        self.polls.store(true, SeqCst);
        self.notify();
    }

    /// Wakes all waiters, to recheck their conditions.
    pub fn notify(&self) {
        if *self.waiters.lock().unwrap() > 0 {
            self.changed.notify_all();
        }
    }

    /// Marks the device as lost, which fails every current and later wait.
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
        let mut waiters = self.waiters.lock().unwrap();
        loop {
            self.status()?;
            if condition() {
                return Ok(());
            }
            let remaining = timeout.checked_sub(start.elapsed()).ok_or(vk::Result::TIMEOUT)?;
            let pause = if self.polls.load(SeqCst) { remaining.min(Self::POLL_INTERVAL) } else { remaining };
            *waiters += 1;
            waiters = self.changed.wait_timeout(waiters, pause).unwrap().0;
            *waiters -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::sync::Timeline;

    #[test]
    fn a_wait_ends_by_signal_timeout_or_loss() {
        let monitor = Monitor::default();
        let timeline = Timeline::new(3);
        assert_eq!(monitor.wait(1000, || timeline.value() >= 4), Err(vk::Result::TIMEOUT));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                timeline.signal(4);
                monitor.notify();
            });
            assert_eq!(monitor.wait(Monitor::FOREVER, || timeline.value() >= 4), Ok(()));
            scope.spawn(|| monitor.lose_device());
            assert_eq!(monitor.wait(Monitor::FOREVER, || false), Err(vk::Result::ERROR_DEVICE_LOST));
        });
    }
}
