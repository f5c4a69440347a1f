//! The back end that executes on the CPU.
//!
//! A submission goes through `queue` to `executor`, which replays its commands and hands each to `graphics`, `compute`
//! or `transfer`. Those find the bytes behind the application's objects through `resources`.

pub mod capabilities;
mod compute;
mod device;
mod executor;
pub mod formats;
mod frame;
mod graphics;
pub mod history;
pub mod memory;
pub mod present;
pub mod query;
pub mod queue;
pub mod resources;
mod sync;
pub mod transfer;
mod workers;

pub use device::Device;
