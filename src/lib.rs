//! A Vulkan driver that runs on the CPU.

pub mod cpu;
pub mod report;
pub mod settings;
pub mod state;
