//! Entry points for shader modules, shader objects, pipelines and pipeline caches.

pub mod cache;
pub mod create;
mod fixed_function;
mod graphics;
mod options;
pub mod ray_tracing;
pub mod shader;
mod shader_binary;
pub mod shader_object;
