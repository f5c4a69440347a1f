//! Locks that outlive a panic.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// The process goes on after a panic in the driver, and the panic is reported, so a poisoned lock must still open.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
