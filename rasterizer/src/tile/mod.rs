//! The tile phase: takes the chunks of a round, and renders their primitives into one tile, in API order.
//!
//! 1. `coverage` rasterizes primitives into *stamps*: the coverage of one primitive in one block of 4x4 pixels.
//! 2. `depth_stencil` runs the early tests on them immediately.
//! 3. The surviving stamps wait in a list for as long as possible, and `stamps` then removes the hidden ones.
//! 4. `shading` runs the fragment shader and the late tests, and `output` blends.
//! 5. `buffer` resolves and stores the attachments.
//!
//! A *chunk* is a few thousand binned primitives from the geometry phase. A *round* is the chunks that are in memory
//! together. A *probe* logs what a draw does to one pixel, for debugging.
//! A `Runaway` is the error of a shader that was stopped for
//! running too long.

mod batch;
mod block;
mod buffer;
mod context;
mod coverage;
mod depth_stencil;
mod output;
mod positions;
mod probe;
mod probed_draw;
mod shading;
mod shadows;
mod stamps;

use block::Coverage;
use buffer::TileBuffers;
pub use context::PassPhase;
use context::TileContext;
use depth_stencil::DepthStencilTester;
use lanes::dispatch_as;
use output::OutputMerger;
use shading::{BlockScratch, FragmentStage};
use shadows::AttachmentShadows;
use spirv_interp::{Machine, Runaway};
use stamps::{DrawStamps, PRIMITIVES_PER_CHECK, StampList};

use crate::command::{Command, PassContext, QueuedDraw};
use crate::pipeline::TestTiming;
use crate::primitive::{Chunk, TilePosition};
use crate::sequencer::Turn;
use crate::{Counter, FeedbackLoop};

/// One thread's scratch memory for the tile phase.
#[derive(Default)]
pub struct TileWorker {
    buffers: TileBuffers,
    stamps: StampList,
    merger: OutputMerger,
    blocks: BlockScratch,
    /// The indices of the current chunk's primitives whose bounding box touches the tile.
    binned: Vec<u32>,
}

impl TileWorker {
    /// Renders one tile from all chunks of a round, and stores it.
    pub fn render(
        &mut self,
        position: TilePosition,
        pass: PassContext<'_>,
        chunks: &[Chunk],
        phase: PassPhase,
        machine: &mut Machine,
        turn: &mut Turn<'_>,
    ) -> Result<(), Runaway> {
        let TileWorker { buffers, stamps, merger, blocks, binned } = self;
        let context = TileContext { isa: pass.isa, targets: pass.targets, position, phase };
        buffers.begin();
        stamps.clear();
        let mut tile = Tile {
            context,
            buffers,
            stamps,
            pending: Vec::new(),
            shading: FragmentStage::new(context, machine, merger, blocks),
            current_draw: None,
            turn,
        };

        for chunk in chunks {
            let primitive = |index: &u32| &chunk.primitives[*index as usize];
            binned.clear();
            dispatch_as!(find_in_bins, pass.isa, simd => chunk.bins.find(simd, position, binned));
            if pass.targets.layers > 1 || pass.targets.view_mask != 0 {
                binned.retain(|index| u32::from(primitive(index).layer) == position.layer);
            }
            // Consecutive primitives of one command are drawn together.
            for indices in binned.chunk_by(|a, b| primitive(a).command == primitive(b).command) {
                match &pass.commands[usize::from(primitive(&indices[0]).command)] {
                    Command::Draw(draw) => match probe::in_tile(draw, &context) {
                        None => tile.draw(draw, chunk, indices)?,
                        Some(probe) => tile.draw_probed(probe, draw, chunk, indices)?,
                    },
                    Command::Clear(clear) => {
                        tile.shade_pending()?;
                        let rect = primitive(&indices[0]).bounds.rect();
                        tile.buffers.clear(&context, clear.attachment, clear.value, rect);
                    }
                }
            }
        }
        tile.shade_pending()?;
        tile.buffers.finish(&context);
        Ok(())
    }
}

/// The state of the tile that is being rendered.
struct Tile<'a, 's> {
    context: TileContext<'a>,
    buffers: &'a mut TileBuffers,
    stamps: &'a mut StampList,
    /// The draw and chunk of each range of `stamps`, which are yet to be shaded.
    pending: Vec<DrawStamps<'a>>,
    shading: FragmentStage<'a>,
    /// The draw that the buffers are prepared for.
    current_draw: Option<&'a QueuedDraw>,
    /// Its place among the tiles, for side effects whose order matters.
    turn: &'a mut Turn<'s>,
}

impl<'a> Tile<'a, '_> {
    /// Rasterizes the primitives at `indices` in the chunk, runs the early tests, and queues the surviving stamps.
    fn draw(&mut self, draw: &'a QueuedDraw, chunk: &'a Chunk, indices: &[u32]) -> Result<(), Runaway> {
        let pipeline = &*draw.pipeline;
        let isa = self.context.isa;
        let rect = self.context.position.rect();
        self.begin_draw(draw)?;
        // For the sanitizer. Such tests change the shadows of colors, so they have to wait for earlier fragments.
        let mut shadows = pipeline.tests.is_enabled().then(|| AttachmentShadows::new(self.context, draw)).flatten();
        shadows.take_if(|shadows| !shadows.may_test_undefined());
        for indices in indices.chunks(PRIMITIVES_PER_CHECK) {
            if self.stamps.is_full() || shadows.is_some() {
                self.shade_pending()?;
            }
            let first = self.stamps.len();
            coverage::rasterize(isa, pipeline, &chunk.primitives, indices, rect, self.stamps);
            if let Some(shadows) = &mut shadows {
                shadows.test(&chunk.primitives, self.stamps.get(first..self.stamps.len()));
            }
            let tester = DepthStencilTester::new(pipeline, rect, self.buffers);
            tester.test_early(isa, &chunk.primitives, self.stamps, first);
            if pipeline.post_depth_coverage {
                let sample_mask = Coverage::splat(u16::MAX, pipeline.state.multisample.mask);
                self.stamps.mask_from(first, |stamp| stamp.coverage & sample_mask);
            }

            let stamps = first..self.stamps.len();
            if let Some(probe) = probe::in_tile(draw, &self.context) {
                probe::record_early_tests(probe, &self.context, self.stamps.get(stamps.clone()));
            }
            if draw.counters.is_some() && pipeline.tests.timing == TestTiming::Early {
                draw.count(
                    Counter::SamplesPassed,
                    self.stamps.get(stamps.clone()).iter().map(|stamp| stamp.coverage.count()).sum(),
                );
            }
            // A shader with no effect still runs during a query, which may count its invocations.
            let runs_fragment_shader =
                pipeline.runs_fragment_shader || draw.counters.is_some() && pipeline.fragment_shader().is_some();
            match self.pending.last_mut() {
                _ if !runs_fragment_shader || stamps.is_empty() => self.stamps.truncate(first),
                Some(group) if std::ptr::eq(group.draw, draw) && std::ptr::eq(group.chunk, chunk) => {
                    group.stamps.end = stamps.end
                }
                _ => self.pending.push(DrawStamps { draw, chunk, stamps }),
            }
        }
        Ok(())
    }

    /// Prepares the tile for `draw`. Pending stamps are shaded first if it depends on their results.
    fn begin_draw(&mut self, draw: &'a QueuedDraw) -> Result<(), Runaway> {
        let previous = self.current_draw.replace(draw);
        if previous.is_some_and(|previous| std::ptr::eq(previous, draw)) {
            return Ok(());
        }
        let reads_attachment_memory = draw.pipeline.state.feedback_loop != FeedbackLoop::None;
        if reads_attachment_memory || previous.is_some_and(|previous| previous.pipeline.must_finish_before_next_draw())
        {
            self.shade_pending()?;
        }
        if reads_attachment_memory {
            self.buffers.write_back_all(&self.context);
        }
        self.buffers.prepare_for(&self.context, &draw.pipeline);
        Ok(())
    }

    /// Removes hidden surfaces from the pending stamps, and shades the rest, draw by draw.
    fn shade_pending(&mut self) -> Result<(), Runaway> {
        self.stamps.remove_hidden(&self.pending);
        for pending in self.pending.chunk_by(|a, b| std::ptr::eq(a.draw, b.draw)) {
            let draw = pending[0].draw;
            self.turn.begin_command(draw.index, draw.pipeline.fragment_info.side_effects)?;
            self.shading.shade(pending, self.stamps, self.buffers)?;
        }
        self.pending.clear();
        self.stamps.clear();
        Ok(())
    }
}
