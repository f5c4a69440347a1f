//! A Vulkan driver that runs on the CPU.

pub mod cpu;
mod deprecated;
mod entry;
mod headroom;
mod locking;
mod passthrough;
mod platform;
pub mod report;
pub mod rules;
pub mod settings;
pub mod state;

pub use entry::vk_icdGetInstanceProcAddr;
