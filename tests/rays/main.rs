//! Acceleration structures, ray queries and ray tracing pipelines: their results, and what their misuse is answered
//! with. The hierarchy itself is tested in the crate `bvh`.

mod mistakes;
mod pipelines;
mod queries;
mod sanitizer;
mod structures;
mod support;
