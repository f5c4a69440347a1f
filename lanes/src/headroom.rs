//! Survives a lack of memory. Rust aborts the process when an ordinary allocation fails, so work must stop earlier.
//!
//! Code whose memory grows with its input first calls `charge`, and goes on only while [`MARGIN`] would be left
//! for all the small allocations that are not charged. Otherwise the thread unwinds with [`OutOfMemory`], which
//! [`catch`] turns into an error. Unwinding keeps the inner loops free of error paths, and prints no panic message.

use std::cell::Cell;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use platform::memory::{address_space_left, map_pages, unmap_pages};

/// The bytes that must stay available.
pub const MARGIN: usize = 16 << 20;
/// The bytes that a thread may charge between two checks, each of which makes three or four system calls.
const CHECK_INTERVAL: usize = 256 << 10;
/// Address space that is held back, and unmapped when there is no other: reporting an error takes memory too.
const EMERGENCY_BYTES: usize = 4 << 20;

/// The process has too little memory left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the process has almost no memory left")
    }
}

impl std::error::Error for OutOfMemory {}

/// Runs `work`, and fails if it runs out of memory. Other panics pass through.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, OutOfMemory> {
    catch_unwind(AssertUnwindSafe(work))
        .map_err(|payload| if payload.is::<OutOfMemory>() { OutOfMemory } else { resume_unwind(payload) })
}

/// Accounts for up to `bytes` that are about to be allocated, and unwinds if memory is short. Small amounts add up
/// until they are worth a check.
#[inline]
pub fn charge(bytes: usize) {
    thread_local! {
        static UNCHECKED_BYTES: Cell<usize> = const { Cell::new(0) };
    }
    let unchecked = UNCHECKED_BYTES.get().saturating_add(bytes);
    UNCHECKED_BYTES.set(if unchecked < CHECK_INTERVAL { unchecked } else { 0 });
    if unchecked >= CHECK_INTERVAL && !is_available(bytes.saturating_add(MARGIN)) {
        unwind();
    }
}

/// `Vec::reserve`, with the growth charged.
#[inline(always)]
pub fn reserve<T>(items: &mut Vec<T>, additional: usize) {
    if items.capacity() - items.len() < additional {
        grow(items, additional);
    }
}

/// `Vec::push`, with the growth charged.
#[inline(always)]
pub fn push<T>(items: &mut Vec<T>, item: T) {
    reserve(items, 1);
    items.push(item);
}

/// `Vec::resize`, with the growth charged.
#[inline(always)]
pub fn resize<T: Clone>(items: &mut Vec<T>, len: usize, item: T) {
    reserve(items, len.saturating_sub(items.len()));
    items.resize(len, item);
}

#[cold]
#[inline(never)]
fn grow<T>(items: &mut Vec<T>, additional: usize) {
    /// Keeps two threads from counting on the same free memory.
    static LARGE_GROWTH_LOCK: Mutex<()> = Mutex::new(());
    let bytes = items.len().saturating_add(additional).max(2 * items.capacity()).saturating_mul(size_of::<T>());
    let _guard = (bytes >= CHECK_INTERVAL).then(|| LARGE_GROWTH_LOCK.lock().unwrap_or_else(PoisonError::into_inner));
    charge(bytes);
    if items.try_reserve(additional).is_err() {
        unwind();
    }
}

#[cold]
fn unwind() -> ! {
    resume_unwind(Box::new(OutOfMemory))
}

/// Whether the process could allocate `bytes` now.
#[cold]
pub fn is_available(bytes: usize) -> bool {
    static EMERGENCY_MAPPING: AtomicPtr<u8> = AtomicPtr::new(null_mut());
    let fits_address_space = can_map(bytes);
    let is_available = fits_address_space || allocator_has_spare(bytes);
    let mapping_to_free = if fits_address_space && EMERGENCY_MAPPING.load(Relaxed).is_null() {
        EMERGENCY_MAPPING.swap(map(EMERGENCY_BYTES), Relaxed)
    } else if !is_available && !can_map(EMERGENCY_BYTES) {
        EMERGENCY_MAPPING.swap(null_mut(), Relaxed)
    } else {
        null_mut()
    };
    if !mapping_to_free.is_null() {
        // SAFETY: the swap made this the only pointer to the mapping.
        unsafe { unmap_pages(mapping_to_free, EMERGENCY_BYTES) };
    }
    is_available
}

/// Whether `bytes` more of address space can be mapped.
///
/// A trial mapping finds every kind of limit, but for a moment takes the memory away from the other threads. So the
/// usual limit, that on the address space, is computed instead where the system allows it.
fn can_map(bytes: usize) -> bool {
    if let Some(left) = address_space_left() {
        return left >= bytes as u64;
    }
    let start = map(bytes);
    if !start.is_null() {
        // SAFETY: the mapping is new, and nothing refers to it.
        unsafe { unmap_pages(start, bytes) };
    }
    !start.is_null()
}

/// Whether the allocator holds `bytes` unused. glibc takes address space 64 MiB at a time, and is slow to return it.
fn allocator_has_spare(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    // A larger request could make glibc take another 64 MiB, and keep them.
    let has_spare = bytes <= 3 * MARGIN && trial.try_reserve_exact(bytes).is_ok();
    // The compiler may remove an allocation that is never used.
    std::hint::black_box(trial);
    has_spare
}

/// Maps pages that are never touched; null if that fails.
fn map(bytes: usize) -> *mut u8 {
    map_pages(bytes).map_or(null_mut(), NonNull::as_ptr)
}
