//! Ordered sections in a parallel loop, like OpenMP's `ordered`: each item runs its section only after all earlier
//! items have run theirs. The rest of the items' work overlaps.
//!
//! Items must be started in order. The one whose turn it is has then always been started, so waiting cannot deadlock.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, Thread};

use spirv_interp::Runaway;

/// How often to poll before sleeping. Most sections are shorter than the time that it takes to wake a thread.
const SPINS: usize = 2000;

/// The state of one loop.
#[derive(Default)]
pub struct Sequencer {
    /// The item whose turn it is.
    current: AtomicUsize,
    later: Mutex<LaterItems>,
    /// The first error of any item.
    pub failure: OnceLock<Runaway>,
}

#[derive(Default)]
struct LaterItems {
    /// Those that need no turn any more.
    passed: BTreeSet<usize>,
    sleeping: BTreeMap<usize, Thread>,
}

impl Sequencer {
    fn later(&self) -> MutexGuard<'_, LaterItems> {
        self.later.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One item's place in the order. Dropping it passes it on.
pub struct Turn<'a> {
    /// `None` once it is passed, and in a loop without ordered sections.
    sequencer: Option<&'a Sequencer>,
    item: usize,
    /// The index of the last command that needs a turn.
    last_command: usize,
}

impl<'a> Turn<'a> {
    /// `last_command` is `None` if no command needs a turn.
    pub fn new(sequencer: &'a Sequencer, item: usize, last_command: Option<usize>) -> Turn<'a> {
        Turn { sequencer: last_command.map(|_| sequencer), item, last_command: last_command.unwrap_or(0) }
    }

    /// Call it before working on a command. It waits if that `has_effects`, and passes the turn on after the last such.
    #[inline]
    pub fn begin_command(&mut self, command: usize, has_effects: bool) -> Result<(), Runaway> {
        if command > self.last_command {
            self.pass();
        }
        if has_effects { self.wait() } else { Ok(()) }
    }

    /// Blocks until all earlier items have passed. Fails if an item has failed, so that no more time is spent.
    pub fn wait(&self) -> Result<(), Runaway> {
        let Some(sequencer) = self.sequencer else { return Ok(()) };
        let has_come = || sequencer.current.load(Ordering::Acquire) == self.item;
        (0..SPINS).take_while(|_| !has_come()).for_each(|_| std::hint::spin_loop());
        if !has_come() {
            sequencer.later().sleeping.insert(self.item, thread::current());
            while !has_come() {
                thread::park();
            }
        }
        sequencer.failure.get().map_or(Ok(()), |&runaway| Err(runaway))
    }

    /// Ends the item's ordered section, without waiting for it to begin.
    #[inline]
    pub fn pass(&mut self) {
        let Some(sequencer) = self.sequencer.take() else { return };
        let mut later = sequencer.later();
        later.passed.insert(self.item);
        let mut current = sequencer.current.load(Ordering::Relaxed);
        while later.passed.remove(&current) {
            current += 1;
        }
        sequencer.current.store(current, Ordering::Release);
        if let Some(thread) = later.sleeping.remove(&current) {
            thread.unpark();
        }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.pass();
    }
}
