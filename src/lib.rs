//! Felsite, a Vulkan driver that runs on the CPU.
//!
//! A call passes from `entry` (the C ABI) through [`state`] (objects and bound state) and [`rules`] (validation) to a
//! back end: [`cpu`], or `passthrough` to an underlying driver. [`report`] delivers the messages.

pub mod cpu;
mod deprecated;
mod entry;
mod handle_table;
mod headroom;
mod host_allocator;
mod locking;
mod passthrough;
pub mod report;
pub mod rules;
pub mod sanitizer;
pub mod settings;
pub mod state;
mod thread_sanitizer;

pub use entry::vk_icdGetInstanceProcAddr;
pub use registry;
