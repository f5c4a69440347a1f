//! The types of the interface, which are the same on every system.

use std::ffi::OsString;

/// A clock that applications can read too. Each is one of Vulkan's time domains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HostClock {
    /// `CLOCK_MONOTONIC`, in nanoseconds.
    Monotonic,
    /// `CLOCK_MONOTONIC_RAW`, in nanoseconds. NTP does not adjust it.
    MonotonicRaw,
    /// `QueryPerformanceCounter`, in ticks.
    PerformanceCounter,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WindowSystem {
    Wayland,
    Win32,
    X11,
}

/// Whom a driver is installed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    User,
    System,
}

/// Looks up an environment variable, and gives `None` for an empty one. Tests substitute their own.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<OsString>;
