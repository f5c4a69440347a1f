//! The commands that wait for a flush.

use std::ops::Deref;
use std::sync::OnceLock;

use spirv_interp::{Program, Shader, Uniforms};

use crate::{ClearAttachment, Draw};

/// One entry of the queue.
#[expect(clippy::large_enum_variant, reason = "nearly all are draws, and a box would cost each an allocation")]
pub enum Command {
    Draw(QueuedDraw),
    Clear(ClearAttachment),
}

impl Command {
    /// Whether the result would depend on which of two chunks is shaded first.
    pub fn needs_geometry_in_order(&self) -> bool {
        let Command::Draw(draw) = self else { return false };
        let mut programs = draw.pipeline.shaders.stages.before_rasterizer();
        draw.feedback.is_some() || programs.any(|program| program.facts().order_dependent)
    }

    pub fn tessellates(&self) -> bool {
        matches!(self, Command::Draw(draw) if draw.pipeline.shaders.stages.tessellation().is_some())
    }

    /// Whether the result would depend on which of two tiles is shaded first.
    pub fn needs_tiles_in_order(&self) -> bool {
        matches!(self, Command::Draw(draw) if draw.pipeline.facts.order_dependent)
    }
}

/// A draw, with the fragment shader's uniforms once some tile has needed them.
pub struct QueuedDraw {
    draw: Draw,
    fragment_uniforms: OnceLock<Uniforms>,
}

impl QueuedDraw {
    pub fn new(draw: Draw) -> QueuedDraw {
        QueuedDraw { draw, fragment_uniforms: OnceLock::new() }
    }

    pub fn fragment_shader<'a>(&'a self, program: &'a Program) -> Shader<'a> {
        let resources = &*self.draw.resources;
        Shader { program, uniforms: self.fragment_uniforms.get_or_init(|| program.uniforms(resources)), resources }
    }
}

impl Deref for QueuedDraw {
    type Target = Draw;

    fn deref(&self) -> &Draw {
        &self.draw
    }
}
