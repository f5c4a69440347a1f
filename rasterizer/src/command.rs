//! The draws and clears that wait for a flush, as the geometry and tile phases see them.
//!
//! A *flush* runs all queued commands: the geometry phase shades and bins their primitives, and the tile phase draws
//! them.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use lanes::Isa;
use spirv_interp::{BoundShader, Program, Uniforms};

use crate::{ClearAttachment, Draw, FeedbackLoop, RenderTargets};

/// One queued draw or clear.
#[expect(clippy::large_enum_variant, reason = "nearly all are draws, and a box would cost each an allocation")]
pub enum Command {
    Draw(QueuedDraw),
    Clear(ClearAttachment),
}

impl Command {
    pub fn tessellates(&self) -> bool {
        matches!(self, Command::Draw(draw) if draw.pipeline.shaders.stages.tessellation().is_some())
    }
}

/// How much of a phase has to run in a fixed order, for its result not to depend on the threads.
#[derive(Clone, Copy)]
pub enum PhaseOrder {
    Any,
    /// The side effects of its commands, up to the one with this index.
    Effects {
        last_command: usize,
    },
    Serial,
}

impl PhaseOrder {
    /// The geometry phase is ordered by transform feedback, or by a shader that uses the result of an atomic.
    pub fn of_geometry(commands: &[Command]) -> PhaseOrder {
        let is_ordered = |draw: &QueuedDraw| draw.feedback.is_some() || draw.pipeline.shaders.geometry_is_ordered;
        let has_effects = |draw: &QueuedDraw| draw.feedback.is_some() || draw.pipeline.shaders.geometry_has_effects;
        let order = PhaseOrder::new(commands, is_ordered, has_effects);
        // Only the ranges of the buffers are taken in order. After a restart, two of them may overlap.
        let mut captures = draws(commands).filter_map(|draw| draw.feedback.as_ref().map(Arc::as_ptr));
        let restarts = matches!(order, PhaseOrder::Effects { .. })
            && captures.next().is_some_and(|first| captures.any(|other| other != first));
        if restarts { PhaseOrder::Serial } else { order }
    }

    /// The tile phase is ordered by a shader that uses the result of an atomic.
    pub fn of_tiles(commands: &[Command]) -> PhaseOrder {
        let info = |draw: &QueuedDraw| draw.pipeline.fragment_info;
        PhaseOrder::new(commands, |draw| info(draw).order_dependent, |draw| info(draw).side_effects)
    }

    fn new(
        commands: &[Command],
        is_ordered: impl Fn(&QueuedDraw) -> bool,
        has_effects: impl Fn(&QueuedDraw) -> bool,
    ) -> PhaseOrder {
        // The sanitizer also sees what shaders read, and a feedback loop may read other tiles.
        let sees_more = |draw: &QueuedDraw| {
            draw.pipeline.shaders.stages.first.instrumentation().any()
                || draw.pipeline.state.feedback_loop != FeedbackLoop::None
        };
        if !draws(commands).any(is_ordered) {
            PhaseOrder::Any
        } else if draws(commands).any(sees_more) {
            PhaseOrder::Serial
        } else {
            let last = draws(commands).rfind(|draw| has_effects(draw));
            last.map_or(PhaseOrder::Serial, |draw| PhaseOrder::Effects { last_command: draw.index })
        }
    }
}

fn draws(commands: &[Command]) -> impl DoubleEndedIterator<Item = &QueuedDraw> {
    commands.iter().filter_map(|command| if let Command::Draw(draw) = command { Some(draw) } else { None })
}

/// A draw, and its fragment shader's uniforms. The first tile that needs the uniforms computes them for all tiles.
pub struct QueuedDraw {
    draw: Draw,
    /// Its index among the queued commands.
    pub index: usize,
    fragment_uniforms: OnceLock<Uniforms>,
}

impl QueuedDraw {
    pub fn new(draw: Draw, index: usize) -> QueuedDraw {
        QueuedDraw { draw, index, fragment_uniforms: OnceLock::new() }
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
