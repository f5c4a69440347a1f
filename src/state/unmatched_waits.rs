//! Tracks semaphore waits that were submitted before their signal (wait-before-signal).
//!
//! While there are none, the queues could execute all work in the order of its submission. A valid program is valid in
//! every possible order, so validation may then assume that order, however many queues there are.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Ref, SemaphoreValue};
use crate::locking::lock;

/// The submitted waits of a device for which no signal has been submitted yet.
#[derive(Default)]
pub struct UnmatchedWaits {
    /// The highest such wait for each semaphore.
    waits: Mutex<Vec<SemaphoreValue>>,
    total: AtomicU64,
}

impl UnmatchedWaits {
    /// Adds those of `submitted` that have no signal yet.
    pub fn add(&self, submitted: &[SemaphoreValue]) {
        for wait in submitted.iter().filter(|wait| !wait.has_pending_signal()) {
            let mut waits = lock(&self.waits);
            self.total.fetch_add(1, Ordering::SeqCst);
            match waits.iter_mut().find(|known| Ref::ptr_eq(&known.semaphore, &wait.semaphore)) {
                Some(known) => known.value = known.value.max(wait.value),
                None => waits.push(wait.clone()),
            }
        }
    }

    /// If true, all submitted work can finish before the next submission starts.
    pub fn is_empty(&self) -> bool {
        let mut waits = lock(&self.waits);
        // Another process's signal is never seen here, so a wait also counts as over once its semaphore is destroyed.
        waits.retain(|wait| !wait.has_pending_signal() && !wait.semaphore.header().is_destroyed());
        waits.is_empty()
    }

    /// The number of waits that ever came before their signal.
    pub fn total(&self) -> u64 {
        self.total.load(Ordering::SeqCst)
    }
}
