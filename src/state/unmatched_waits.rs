//! Tracks wait-before-signal. Takes the semaphore waits of each submission, and says whether the order of submission is
//! a possible order of execution.
//!
//! It is one while every wait has a signal that was submitted before it. A valid program is valid in every possible
//! order, so the rules may then assume that one, however many queues there are.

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
        // A signal from another process is never seen, but a semaphore outlives its waits.
        waits.retain(|wait| !wait.has_pending_signal() && !wait.semaphore.header().is_destroyed());
        waits.is_empty()
    }

    /// The number of waits that ever came before their signal.
    pub fn total(&self) -> u64 {
        self.total.load(Ordering::SeqCst)
    }
}
