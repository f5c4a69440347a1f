//! A tiled SIMD rasterizer, from vertex fetch to blend.
//!
//! A [`Rasterizer`] queues the draws of a pass, and runs them in *rounds* of two parallel phases:
//!
//! 1. `geometry` shades vertices and turns points, lines and triangles into screen-space primitives, chunk by chunk.
//! 2. `tile` takes each 64x64 tile through the primitives that touch it, in the order in which they were drawn.
//!
//! `api` holds what a caller describes, `pipeline` what is derived from it once for many draws, and `schedule` cuts
//! the work into rounds and spreads it over the current rayon pool. The bytes that come out depend neither on the
//! number of threads nor on the instruction set.

#![forbid(unsafe_code)]

mod api;
mod deprecated;
mod draw;
mod geometry;
mod pipeline;
mod primitive;
mod schedule;
mod tile;

pub use api::*;
#[allow(deprecated)]
pub use deprecated::*;
pub use draw::*;
pub use pipeline::{LinkedShaders, Pipeline, ShaderStages};
pub use schedule::Rasterizer;
