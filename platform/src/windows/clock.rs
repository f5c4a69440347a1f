//! The performance counter, and the process's CPU time.

use std::time::Duration;

use windows_sys::Win32::Foundation::FILETIME;
use windows_sys::Win32::System::Performance::{QueryPerformanceCounter, QueryPerformanceFrequency};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, GetProcessTimes};

use crate::types::HostClock;

pub const HOST_CLOCKS: [HostClock; 1] = [HostClock::PerformanceCounter];

const NANOSECONDS_PER_SECOND: u64 = 1_000_000_000;

pub fn read(_: HostClock) -> u64 {
    let mut ticks = 0;
    // SAFETY: writes only to a local variable.
    unsafe { QueryPerformanceCounter(&mut ticks) };
    ticks as u64
}

fn ticks_per_second() -> u64 {
    let mut frequency = 1;
    // SAFETY: as above.
    unsafe { QueryPerformanceFrequency(&mut frequency) };
    frequency as u64
}

pub fn monotonic_nanoseconds() -> u64 {
    let ticks = u128::from(read(HostClock::PerformanceCounter));
    (ticks * u128::from(NANOSECONDS_PER_SECOND) / u128::from(ticks_per_second())) as u64
}

pub fn tick_nanoseconds() -> u64 {
    NANOSECONDS_PER_SECOND.div_ceil(ticks_per_second())
}

pub fn cpu_time() -> Duration {
    let [mut creation, mut exit, mut kernel, mut user] = [FILETIME::default(); 4];
    // SAFETY: writes only to local variables.
    unsafe { GetProcessTimes(GetCurrentProcess(), &mut creation, &mut exit, &mut kernel, &mut user) };
    // A `FILETIME` counts units of 100 ns.
    let units = |time: FILETIME| u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime);
    Duration::from_nanos((units(kernel) + units(user)) * 100)
}
