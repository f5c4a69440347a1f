//! The POSIX clocks.

use std::time::Duration;

use libc::{c_int, clockid_t, timespec};

use crate::types::HostClock;

pub const HOST_CLOCKS: [HostClock; 2] = [HostClock::Monotonic, HostClock::MonotonicRaw];

/// Calls `clock_gettime` or `clock_getres`.
fn query(function: unsafe extern "C" fn(clockid_t, *mut timespec) -> c_int, clock: clockid_t) -> u64 {
    let mut time = timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: both write only to a local variable.
    unsafe { function(clock, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

pub fn monotonic_nanoseconds() -> u64 {
    query(libc::clock_gettime, libc::CLOCK_MONOTONIC)
}

/// Reads one of [`HOST_CLOCKS`], in its own unit.
pub fn read(clock: HostClock) -> u64 {
    match clock {
        HostClock::MonotonicRaw => query(libc::clock_gettime, libc::CLOCK_MONOTONIC_RAW),
        _ => monotonic_nanoseconds(),
    }
}

/// The period of the coarsest of these clocks.
pub fn tick_nanoseconds() -> u64 {
    query(libc::clock_getres, libc::CLOCK_MONOTONIC).max(query(libc::clock_getres, libc::CLOCK_MONOTONIC_RAW))
}

/// The CPU time that all threads of the process have used so far.
pub fn cpu_time() -> Duration {
    Duration::from_nanos(query(libc::clock_gettime, libc::CLOCK_PROCESS_CPUTIME_ID))
}
