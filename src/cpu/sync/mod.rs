//! Fences, semaphores and events.
//!
//! All three are modeled as timeline semaphores: a 64-bit [`Timeline`] value that a signal raises and a wait compares.
//! One [`Monitor`] per device wakes every waiter.

mod monitor;
mod objects;
mod timeline;

pub use monitor::Monitor;
pub use objects::{SyncObject, WaitFor, timeline};
pub use timeline::Timeline;
