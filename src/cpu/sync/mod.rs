//! Fences, semaphores and events.
//!
//! All three are modeled as timeline semaphores: a 64-bit [`Timeline`] value that a signal raises and a wait compares.
//! One [`Monitor`] per device wakes every waiter.

mod monitor;
mod objects;
mod payload;
mod shared_counters;
mod timeline;

pub use monitor::Monitor;
pub(crate) use objects::import_payload;
pub use objects::{SyncObject, WaitFor, timeline};
pub(crate) use payload::{Importable, Permanence, current_payload, restore_permanent_payload, set_initial_payload};
pub use timeline::Timeline;
