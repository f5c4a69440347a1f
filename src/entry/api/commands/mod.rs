//! The `vkCmd*` commands. Each decodes its arguments into [`Command`](crate::state::Command)s and records them.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

pub mod action;
pub mod barrier;
pub mod binding;
mod buffer_ranges;
pub mod dynamic_state;
pub mod passthrough_only;
pub mod rays;
pub mod rendering;
pub mod scopes;
mod synchronization;
pub mod transfer;
