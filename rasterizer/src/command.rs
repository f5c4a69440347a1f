//! The draws and clears that wait for a flush, as the geometry and tile phases see them.
//!
//! A *flush* runs all queued commands: the geometry phase shades and bins their primitives, and the tile phase draws
//! them.

use std::ops::Deref;
use std::sync::OnceLock;

use lanes::Isa;
use spirv_interp::{BoundShader, Program, Uniforms};

use crate::{ClearAttachment, Draw, RenderTargets};

/// One queued draw or clear.
#[expect(clippy::large_enum_variant, reason = "nearly all are draws, and a box would cost each an allocation")]
pub enum Command {
    Draw(QueuedDraw),
    Clear(ClearAttachment),
}

impl Command {
    /// Whether the geometry phase must run in API order, on one thread: for transform feedback, or for a shader that
    /// uses the result of an atomic.
    pub fn needs_geometry_in_order(&self) -> bool {
        let Command::Draw(draw) = self else { return false };
        let mut programs = draw.pipeline.shaders.stages.before_rasterizer();
        draw.feedback.is_some() || programs.any(|program| program.info().order_dependent)
    }

    pub fn tessellates(&self) -> bool {
        matches!(self, Command::Draw(draw) if draw.pipeline.shaders.stages.tessellation().is_some())
    }

    /// Whether tiles must be rendered in order, on one thread: for a shader that uses the result of an atomic.
    pub fn needs_tiles_in_order(&self) -> bool {
        matches!(self, Command::Draw(draw) if draw.pipeline.fragment_info.order_dependent)
    }
}

/// A draw, and its fragment shader's uniforms. The first tile that needs the uniforms computes them for all tiles.
pub struct QueuedDraw {
    draw: Draw,
    fragment_uniforms: OnceLock<Uniforms>,
}

impl QueuedDraw {
    pub fn new(draw: Draw) -> QueuedDraw {
        QueuedDraw { draw, fragment_uniforms: OnceLock::new() }
    }

    /// Binds `program`, the fragment shader of this draw, to its uniforms and resources.
    pub fn fragment_shader<'a>(&'a self, program: &'a Program) -> BoundShader<'a> {
        let resources = &*self.draw.resources;
        BoundShader { program, uniforms: self.fragment_uniforms.get_or_init(|| program.uniforms(resources)), resources }
    }
}

impl Deref for QueuedDraw {
    type Target = Draw;

    fn deref(&self) -> &Draw {
        &self.draw
    }
}

/// The read-only state that all threads share during one flush.
#[derive(Clone, Copy)]
pub struct PassContext<'a> {
    /// The SIMD instruction set to run with.
    pub isa: Isa,
    pub targets: &'a RenderTargets,
    pub commands: &'a [Command],
    /// A serial number of the flush. Cached results are valid only within one flush.
    pub flush: u64,
}
