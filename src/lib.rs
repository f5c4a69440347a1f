//! A Vulkan driver that runs on the CPU.

pub mod settings;
