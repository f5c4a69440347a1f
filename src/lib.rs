//! A Vulkan driver that runs on the CPU.

pub mod report;
pub mod settings;
