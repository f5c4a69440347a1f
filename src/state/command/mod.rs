//! Recorded commands. Each holds a reference to the objects that it uses, so destroying one early is memory-safe.
//!
//! `command_buffer` describes a `VkCommandBuffer`, and `list` holds the commands that were recorded into one.

mod action;
mod barrier;
mod command_buffer;
mod list;
mod passthrough;
mod rays;
mod synchronization;
mod transfer;

pub use action::*;
pub use barrier::*;
pub use command_buffer::*;
pub use list::*;
pub use passthrough::*;
pub use rays::*;
pub use synchronization::*;
pub use transfer::*;
