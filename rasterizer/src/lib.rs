//! A tiled, sort-middle SIMD rasterizer, from vertex fetch to blending.
//!
//! A [`Rasterizer`] queues the draws of a render pass, and runs them in *rounds*. A round has two parallel phases:
//!
//! 1. `geometry` shades vertices, sets up primitives in screen space, and bins them. One thread fills one *chunk*.
//! 2. `tile` rasterizes, shades and blends them, in API order. One thread renders one tile of 64x64 pixels.
//!
//! `schedule` splits draws into *jobs*, groups the jobs into chunks, and runs both phases on the current rayon pool.
//! The other modules hold data: `api` and `draw` what the caller describes, `pipeline` what is derived from it once for
//! many draws, `command` and `job` the input of the phases, and `primitive` what the first hands to the second.
//!
//! The rendered bytes depend neither on the number of threads nor on the instruction set.

#![forbid(unsafe_code)]

mod api;
mod command;
mod deprecated;
mod draw;
mod geometry;
mod job;
mod pipeline;
mod primitive;
mod probed_fragment;
mod schedule;
mod sequencer;
mod tile;

pub use api::*;
#[allow(deprecated)]
pub use deprecated::*;
pub use draw::*;
pub use pipeline::{LinkedShaders, Pipeline, ShaderStages};
pub use schedule::Rasterizer;
