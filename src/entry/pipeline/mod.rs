//! Shaders and pipelines.

pub mod cache;
pub mod create;
mod fixed_state;
mod graphics;
pub mod shader;
pub mod shader_object;
