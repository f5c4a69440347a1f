//! Signal sets and the calling thread's signal mask.

use std::mem::zeroed;
use std::ptr::null_mut;

use libc::{c_int, sigset_t};

pub fn signal_set(signals: &[c_int]) -> sigset_t {
    // SAFETY: `sigemptyset` initializes the set before anything reads it.
    unsafe {
        let mut set = zeroed();
        libc::sigemptyset(&mut set);
        signals.iter().for_each(|&signal| _ = libc::sigaddset(&mut set, signal));
        set
    }
}

pub fn all_signals_except(signals: &[c_int]) -> sigset_t {
    // SAFETY: `sigfillset` initializes the set before anything reads it.
    unsafe {
        let mut set = zeroed();
        libc::sigfillset(&mut set);
        signals.iter().for_each(|&signal| _ = libc::sigdelset(&mut set, signal));
        set
    }
}

/// Calls `pthread_sigmask`, which is allowed between `fork` and `exec`.
pub fn change_mask(how: c_int, signals: &sigset_t) {
    // SAFETY: the set is initialized.
    unsafe { libc::pthread_sigmask(how, signals, null_mut()) };
}

/// Blocks signals on the calling thread until it is dropped.
pub struct BlockedSignals {
    pub previous_mask: sigset_t,
}

impl BlockedSignals {
    pub fn new(signals: &sigset_t) -> Self {
        let mut previous_mask = *signals;
        // SAFETY: both pointers are to initialized sets.
        unsafe { libc::pthread_sigmask(libc::SIG_BLOCK, signals, &mut previous_mask) };
        Self { previous_mask }
    }
}

impl Drop for BlockedSignals {
    fn drop(&mut self) {
        change_mask(libc::SIG_SETMASK, &self.previous_mask);
    }
}
