//! The back end that executes on the CPU.
//!
//! A [`Device`] puts each submission in a [`queue`]. When its semaphores are signaled, `executor` replays its commands
//! and passes each to `graphics`, `compute` or [`transfer`]. Those map the application's buffers and images to memory
//! through [`resources`].

pub mod capabilities;
mod compute;
pub mod coverage;
mod device;
mod discards;
mod executor;
pub mod formats;
mod frame;
mod graphics;
pub mod history;
pub mod memory;
pub(crate) mod offered;
mod poison;
mod position_formats;
pub mod present;
pub mod query;
pub mod queue;
pub(crate) mod rays;
mod resolve;
pub mod resources;
pub(crate) mod sync;
pub mod transfer;
mod workers;

pub use device::Device;
