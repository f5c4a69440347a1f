//! Shaders and pipelines.

pub mod cache;
pub mod create;
mod fixed_function;
mod graphics;
mod options;
pub mod shader;
pub mod shader_object;
