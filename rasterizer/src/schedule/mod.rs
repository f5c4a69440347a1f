//! The scheduler: queues the draws and clears of a render pass, and runs them in rounds on all threads.
//!
//! A round is a geometry phase, which fills chunks in parallel, and then a tile phase, which renders tiles in parallel
//! from those chunks. Ending a round early bounds the memory between the phases, however much is drawn.
//!
//! A *job* is a range of one draw's primitives. A *chunk* is the consecutive jobs that one thread takes, and their
//! output.

mod jobs;
mod mesh_jobs;
mod worker_pool;

use std::ops::Range;

use lanes::{DefaultFloatMode, Isa, headroom};
use spirv_interp::Runaway;
use worker_pool::WorkerPool;

use crate::command::{Command, PassContext, PhaseOrder, QueuedDraw};
use crate::deprecated::LegacyTargets;
use crate::job::{CHUNK_COST, Job};
use crate::primitive::{Chunk, TILE_SIZE, TilePosition};
use crate::tile::PassPhase;
use crate::{ClearAttachment, Draw, Rect, RenderTargets};

/// How many chunks are filled in parallel between two checks of the round's size.
const CHUNKS_PER_CHECK: usize = 128;
/// A round ends at the first check at which it has this many bytes, or [`MAX_CHUNKS_PER_ROUND`] chunks.
const ROUND_BYTES: usize = 8 << 20;
const MAX_CHUNKS_PER_ROUND: usize = 8 * CHUNKS_PER_CHECK;
/// Tessellation can output a hundred times its estimated cost. So with it the size is checked more often, though these
/// extra checks end the round only at [`ROUND_BYTES_HARD_LIMIT`].
const TESSELLATED_CHUNKS_PER_CHECK: usize = CHUNKS_PER_CHECK / 16;
const ROUND_BYTES_HARD_LIMIT: usize = 8 * ROUND_BYTES;
/// The queue is flushed when it gets this long.
const MAX_COMMANDS: usize = 1 << 15;

/// Renders one render pass after another, reusing its scratch memory.
///
/// An error means that a shader exceeded its instruction budget. The queued commands are then dropped. If
/// memory runs out, a method unwinds instead: see [`lanes::headroom`].
pub struct Rasterizer {
    isa: Isa,
    targets: RenderTargets,
    /// True until the first round of the pass, which performs the attachments' clear load operations.
    is_pass_start: bool,
    commands: Vec<Command>,
    /// How many times the queued commands have been run.
    flushes: u64,
    /// Kept between rounds for their allocations.
    chunks: Vec<Chunk>,
    workers: WorkerPool,
    /// Kept only for a deprecated method.
    pub(crate) legacy: LegacyTargets,
}

impl Rasterizer {
    pub fn new(isa: Isa) -> Rasterizer {
        Rasterizer {
            isa,
            targets: RenderTargets::default(),
            is_pass_start: false,
            flushes: 0,
            commands: Vec::new(),
            chunks: Vec::new(),
            workers: WorkerPool::default(),
            legacy: LegacyTargets::default(),
        }
    }

    /// Begins a render pass. Commands queued in a pass that was not ended are dropped.
    pub fn begin_rendering(&mut self, targets: RenderTargets) {
        self.commands.clear();
        self.targets = RenderTargets { area: targets.area.intersect(Rect::ALL), ..targets };
        self.legacy.reset();
        self.is_pass_start = true;
    }

    /// The attachments of the current pass, to prepare a [`Pipeline`](crate::Pipeline) for.
    pub fn render_targets(&self) -> &RenderTargets {
        &self.targets
    }

    pub fn draw(&mut self, draw: Draw) -> Result<(), Runaway> {
        self.enqueue(Command::Draw(QueuedDraw::new(draw, self.commands.len())))
    }

    pub fn clear_attachment(&mut self, clear: ClearAttachment) -> Result<(), Runaway> {
        self.enqueue(Command::Clear(clear))
    }

    // ANCHOR: enqueue
    fn enqueue(&mut self, command: Command) -> Result<(), Runaway> {
        headroom::push(&mut self.commands, command);
        if self.commands.len() < MAX_COMMANDS { Ok(()) } else { self.flush() }
    }
    // ANCHOR_END: enqueue

    /// Runs the queued commands, and writes their results to the attachments' memory.
    pub fn flush(&mut self) -> Result<(), Runaway> {
        let ends_pass = false;
        if self.commands.is_empty() && !self.is_pass_start { Ok(()) } else { self.run_queue(ends_pass) }
    }

    /// Runs the queued commands, performs the store and resolve operations, and ends the pass.
    pub fn end(&mut self) -> Result<(), Runaway> {
        let ends_pass = true;
        let result = self.run_queue(ends_pass);
        self.targets = RenderTargets::default();
        self.legacy.reset();
        result
    }

    fn run_queue(&mut self, ends_pass: bool) -> Result<(), Runaway> {
        let commands = std::mem::take(&mut self.commands);
        let result = self.run_rounds(&commands, ends_pass);
        // Put the vector back, to keep its allocation.
        self.commands = commands;
        self.commands.clear();
        result
    }

    // ANCHOR: rounds
    fn run_rounds(&mut self, commands: &[Command], ends_pass: bool) -> Result<(), Runaway> {
        // Task shaders run on the calling thread, outside the worker loops.
        let _float_mode = DefaultFloatMode::enter();
        self.flushes += 1;
        let pass = PassContext { isa: self.isa, targets: &self.targets, commands, flush: self.flushes };
        let tiles = TileGrid::new(pass.targets);
        let geometry_order = PhaseOrder::of_geometry(commands);
        let tile_order = PhaseOrder::of_tiles(commands);
        let chunks_per_check =
            if commands.iter().any(Command::tessellates) { TESSELLATED_CHUNKS_PER_CHECK } else { CHUNKS_PER_CHECK };
        let mut remaining = jobs::split(pass).peekable();
        loop {
            // Geometry phase: fill chunks until the round is full or the jobs run out.
            let mut filled = 0;
            let mut bytes = 0;
            while remaining.peek().is_some() && !is_round_full(filled, bytes) {
                let assignment = ChunkAssignment::take_from(&mut remaining, chunks_per_check);
                let new_chunks = filled..filled + assignment.chunks.len();
                self.chunks.resize_with(self.chunks.len().max(new_chunks.end), Chunk::default);
                let to_fill = self.chunks[new_chunks.clone()].iter_mut().zip(&assignment.chunks);
                self.workers.for_each(to_fill, geometry_order, |worker, (chunk, jobs), turn| {
                    worker.geometry.fill(chunk, pass, &assignment.jobs[jobs.clone()], &mut worker.machine, turn)
                })?;
                filled = new_chunks.end;
                bytes += self.chunks[new_chunks].iter().map(Chunk::bytes).sum::<usize>();
            }

            // Tile phase: every tile renders its primitives from all of the round's chunks.
            let chunks = &self.chunks[..filled];
            let is_last = remaining.peek().is_none();
            let phase =
                PassPhase { starts_pass: std::mem::take(&mut self.is_pass_start), ends_pass: ends_pass && is_last };
            self.workers.for_each(tiles.positions(), tile_order, |worker, position, turn| {
                worker.tile.render(position, pass, chunks, phase, &mut worker.machine, turn)
            })?;
            if is_last {
                return Ok(());
            }
        }
    }
    // ANCHOR_END: rounds
}

fn is_round_full(chunks: usize, bytes: usize) -> bool {
    bytes >= ROUND_BYTES_HARD_LIMIT
        || chunks.is_multiple_of(CHUNKS_PER_CHECK) && (bytes >= ROUND_BYTES || chunks >= MAX_CHUNKS_PER_ROUND)
}

/// The jobs of the chunks that are filled next.
#[derive(Default)]
struct ChunkAssignment {
    jobs: Vec<Job>,
    /// For each chunk, its range of `jobs`.
    chunks: Vec<Range<usize>>,
}

impl ChunkAssignment {
    /// Takes jobs for up to `chunks` chunks. A chunk is closed once it has three quarters of [`CHUNK_COST`].
    fn take_from(remaining: &mut impl Iterator<Item = Job>, chunks: usize) -> ChunkAssignment {
        let mut assignment = ChunkAssignment::default();
        while assignment.chunks.len() < chunks {
            let first = assignment.jobs.len();
            let mut cost = 0;
            while cost < CHUNK_COST * 3 / 4
                && let Some(job) = remaining.next()
            {
                cost += job.cost;
                headroom::push(&mut assignment.jobs, job);
            }
            if assignment.jobs.len() == first {
                break;
            }
            assignment.chunks.push(first..assignment.jobs.len());
        }
        assignment
    }
}

/// The tiles that the render area touches.
struct TileGrid {
    columns: Range<usize>,
    rows: Range<usize>,
    layers: Vec<u32>,
}

impl TileGrid {
    fn new(targets: &RenderTargets) -> TileGrid {
        let area = if targets.area.is_empty() { Rect::default() } else { targets.area };
        let tiles = |start: i32, end: i32| (start / TILE_SIZE) as usize..(end as usize).div_ceil(TILE_SIZE as usize);
        let layers = targets.active_layers(0..u32::MAX);
        TileGrid { columns: tiles(area.left, area.right), rows: tiles(area.top, area.bottom), layers }
    }

    fn positions(&self) -> impl ExactSizeIterator<Item = TilePosition> {
        let columns = self.columns.len();
        let rows = self.rows.len();
        (0..columns * rows * self.layers.len()).map(move |index| TilePosition {
            column: (self.columns.start + index % columns) as u8,
            row: (self.rows.start + index / columns % rows) as u8,
            layer: self.layers[index / (columns * rows)],
        })
    }
}
