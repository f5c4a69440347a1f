//! Lets an allocation give up its storage while descriptors, views and command buffers still refer to it.
//!
//! Those objects may stay around, unused, for as long as the application likes. A running submission is different: it
//! holds
//! windows into the storage. So storage that is freed while the device is busy is released between two submissions.
//!
//! A window is a `Memory`: a bounds-checked pointer and length that does not own its bytes.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

use lanes::Memory;

use super::storage::Storage;
use crate::locking::lock;

/// The bytes of an allocation, until they are released.
#[derive(Debug)]
pub struct Pages {
    memory: Memory,
    /// Whether `storage` is `None`, for readers that take no lock.
    is_released: AtomicBool,
    storage: Mutex<Option<Arc<Storage>>>,
}

impl Pages {
    pub(super) fn new(storage: Storage) -> Pages {
        Pages { memory: storage.memory(), is_released: false.into(), storage: Mutex::new(Some(Arc::new(storage))) }
    }

    /// Empty once released.
    pub fn memory(&self) -> Memory {
        if self.is_released() { Memory::EMPTY } else { self.memory }
    }

    pub fn is_released(&self) -> bool {
        self.is_released.load(Relaxed)
    }

    /// Whether the memory is backed by a file, which other processes can map.
    pub fn is_shared(&self) -> bool {
        self.retain().is_some_and(|storage| storage.is_shared())
    }

    /// Duplicates the file descriptor; `None` if the memory is not backed by a file.
    pub fn share(&self) -> Option<io::Result<File>> {
        self.retain()?.share()
    }

    /// Keeps the storage alive, for an access from outside a submission.
    pub(in crate::cpu) fn retain(&self) -> Option<Arc<Storage>> {
        lock(&self.storage).clone()
    }

    /// Hands over the storage. No running submission may have a window into it when it is dropped.
    pub(in crate::cpu) fn release(&self) -> Option<Arc<Storage>> {
        let mut storage = lock(&self.storage);
        self.is_released.store(true, Relaxed);
        storage.take()
    }
}

/// Freed pages, which are kept until the submissions that were unfinished at that time have run.
///
/// A GPU's kernel driver does the same, so some programs get away with freeing what their pending commands use.
#[derive(Default)]
pub struct DeferredReleases {
    /// Each with the number of submissions that it still waits for. The reference is weak, so pages that nothing else
    /// refers to are freed at once.
    waiting: Vec<(Weak<Pages>, usize)>,
}

impl DeferredReleases {
    pub fn push(&mut self, pages: &Arc<Pages>, submissions: usize) {
        self.waiting.push((Arc::downgrade(pages), submissions));
    }

    /// Counts one submission as executed.
    pub fn advance(&mut self) {
        self.waiting.iter_mut().for_each(|(_, submissions)| *submissions -= 1);
        self.waiting.extract_if(.., |(_, submissions)| *submissions == 0).for_each(Self::release);
    }

    /// Releases all waiting pages. No submission may be running.
    pub fn release_all(&mut self) {
        self.waiting.drain(..).for_each(Self::release);
    }

    fn release((pages, _): (Weak<Pages>, usize)) {
        if let Some(pages) = pages.upgrade() {
            pages.release();
        }
    }
}
