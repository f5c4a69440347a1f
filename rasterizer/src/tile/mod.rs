//! The tile phase: takes one tile through all primitives of a round that touch it.
//!
//! Primitives are rasterized into *stamps*, which are tested against depth and stencil at once and then wait. They
//! are shaded as late as possible, when it is known which of them stay visible.

mod block;
mod buffer;
mod coverage;
mod depth_stencil;
mod output;
mod probe;
mod shading;
mod stamps;

pub use buffer::Moment;
use buffer::{Buffers, Site};
use depth_stencil::Tester;
use lanes::dispatch;
use output::Writer;
use shading::Shading;
use spirv_interp::{Machine, Runaway};
use stamps::{PRIMITIVES_AT_ONCE, Run, Stamps};

use crate::pipeline::Timing;
use crate::primitive::{Chunk, TilePosition};
use crate::schedule::{Command, Pass, QueuedDraw};
use crate::{Counter, FeedbackLoop};

/// The working memory of one thread.
#[derive(Default)]
pub struct TileWorker {
    buffers: Buffers,
    stamps: Stamps,
    writer: Writer,
    /// The primitives of one chunk that touch the tile.
    found: Vec<u32>,
}

impl TileWorker {
    pub fn render(
        &mut self,
        position: TilePosition,
        pass: Pass<'_>,
        chunks: &[Chunk],
        moment: Moment,
        machine: &mut Machine,
    ) -> Result<(), Runaway> {
        let TileWorker { buffers, stamps, writer, found } = self;
        let site = Site { isa: pass.isa, targets: pass.targets, position, moment };
        buffers.begin();
        stamps.clear();
        let mut tile = Tile {
            site,
            buffers,
            stamps,
            runs: Vec::new(),
            shading: Shading::new(site, machine, writer),
            current: None,
        };

        for chunk in chunks {
            let primitive = |number: &u32| &chunk.primitives[*number as usize];
            found.clear();
            dispatch!(pass.isa, simd => chunk.bins.find(simd, position, found));
            if pass.targets.layers > 1 || pass.targets.view_mask != 0 {
                found.retain(|number| u32::from(primitive(number).layer) == position.layer);
            }
            for chosen in found.chunk_by(|a, b| primitive(a).command == primitive(b).command) {
                match &pass.commands[usize::from(primitive(&chosen[0]).command)] {
                    Command::Draw(draw) => match probe::in_tile(draw, &site) {
                        None => tile.draw(draw, chunk, chosen)?,
                        Some(probe) => tile.draw_probed(probe, draw, chunk, chosen)?,
                    },
                    Command::Clear(clear) => {
                        tile.shade_waiting()?;
                        tile.buffers.clear(&site, clear.attachment, clear.value, primitive(&chosen[0]).bounds.rect());
                    }
                }
            }
        }
        tile.shade_waiting()?;
        tile.buffers.finish(&site);
        Ok(())
    }
}

/// A tile that is being drawn.
struct Tile<'a> {
    site: Site<'a>,
    buffers: &'a mut Buffers,
    stamps: &'a mut Stamps,
    /// Whose the waiting stamps are.
    runs: Vec<Run<'a>>,
    shading: Shading<'a>,
    /// The draw that the buffers are prepared for.
    current: Option<&'a QueuedDraw>,
}

impl<'a> Tile<'a> {
    /// Rasterizes the `chosen` primitives of a chunk, which belong to one draw, and makes the early tests.
    fn draw(&mut self, draw: &'a QueuedDraw, chunk: &'a Chunk, chosen: &[u32]) -> Result<(), Runaway> {
        let pipeline = &*draw.pipeline;
        let isa = self.site.isa;
        let rect = self.site.position.rect();
        self.switch_to(draw)?;
        for chosen in chosen.chunks(PRIMITIVES_AT_ONCE) {
            if self.stamps.is_full() {
                self.shade_waiting()?;
            }
            let first = self.stamps.len();
            coverage::rasterize(isa, pipeline, &chunk.primitives, chosen, rect, self.stamps);
            Tester::new(pipeline, rect, self.buffers).test_early(isa, &chunk.primitives, self.stamps, first);

            let stamps = first..self.stamps.len();
            if let Some(probe) = probe::in_tile(draw, &self.site) {
                probe::note_early_tests(probe, &self.site, self.stamps.get(stamps.clone()));
            }
            if draw.counters.is_some() && pipeline.tests.timing == Timing::Early {
                draw.count(
                    Counter::SamplesPassed,
                    self.stamps.get(stamps.clone()).iter().map(|stamp| stamp.coverage.count()).sum(),
                );
            }
            let shades = pipeline.shades || draw.counters.is_some() && pipeline.fragment_shader().is_some();
            match self.runs.last_mut() {
                _ if !shades || stamps.is_empty() => self.stamps.truncate(first),
                Some(run) if std::ptr::eq(run.draw, draw) && std::ptr::eq(run.chunk, chunk) => {
                    run.stamps.end = stamps.end
                }
                _ => self.runs.push(Run { draw, chunk, stamps }),
            }
        }
        Ok(())
    }

    /// Does what must not wait until `draw` has made its early tests.
    fn switch_to(&mut self, draw: &'a QueuedDraw) -> Result<(), Runaway> {
        let previous = self.current.replace(draw);
        if previous.is_some_and(|previous| std::ptr::eq(previous, draw)) {
            return Ok(());
        }
        let reads_memory = draw.pipeline.state.feedback_loop != FeedbackLoop::None;
        if reads_memory || previous.is_some_and(|previous| previous.pipeline.changes_buffers_late()) {
            self.shade_waiting()?;
        }
        if reads_memory {
            self.buffers.publish(&self.site);
        }
        self.buffers.prepare_for(&self.site, &draw.pipeline);
        Ok(())
    }

    fn shade_waiting(&mut self) -> Result<(), Runaway> {
        self.stamps.hide_covered(&self.runs);
        for runs in self.runs.chunk_by(|a, b| std::ptr::eq(a.draw, b.draw)) {
            self.shading.shade(runs, self.stamps, self.buffers)?;
        }
        self.runs.clear();
        self.stamps.clear();
        Ok(())
    }
}
