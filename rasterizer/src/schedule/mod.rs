//! Queues the commands of a pass, and runs them round by round on all threads.

mod jobs;
mod mesh_jobs;
mod parallel;
mod queue;

use std::ops::Range;

pub(crate) use jobs::{Job, Work};
use lanes::Isa;
use parallel::Crew;
pub(crate) use queue::{Command, QueuedDraw};
use spirv_interp::Runaway;

use crate::deprecated::LegacyTargets;
use crate::primitive::{Chunk, TILE, TilePosition};
use crate::tile::Moment;
use crate::{ClearAttachment, Draw, Rect, RenderTargets};

/// The work of a chunk, counted in plain triangles: enough to fill many batches, and little enough to stay in cache.
const CHUNK_COST: usize = 2048;
/// The chunks that are filled side by side, before their size is looked at.
const WAVE_CHUNKS: usize = 128;
/// A round ends after the wave that takes it past either limit. This bounds the memory between the two phases,
/// however much is drawn.
const ROUND_BYTES: usize = 8 << 20;
const ROUND_CHUNKS: usize = 8 * WAVE_CHUNKS;
/// Only running a tessellator tells how much it makes, which may be a hundred times the guess. So its waves are split,
/// and a round that has grown this large ends at once.
const TESSELLATED_WAVE_CHUNKS: usize = WAVE_CHUNKS / 16;
const OVERGROWN_BYTES: usize = 8 * ROUND_BYTES;
/// The queue is flushed when it gets this long.
const MAX_COMMANDS: usize = 1 << 15;

/// Renders passes, one after another. It keeps its working memory from one to the next.
///
/// An error means that a shader ran out of its budget; what was queued is dropped.
pub struct Rasterizer {
    isa: Isa,
    targets: RenderTargets,
    /// Whether no round of this pass has run yet, so that its attachments are still to be cleared.
    is_fresh: bool,
    commands: Vec<Command>,
    flushes: u64,
    chunks: Vec<Chunk>,
    crew: Crew,
    /// Serves only a deprecated method.
    pub(crate) legacy: LegacyTargets,
}

/// What the tasks of one round share.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub isa: Isa,
    pub targets: &'a RenderTargets,
    pub commands: &'a [Command],
    /// Tells this run of the queue from all others.
    pub flush: u64,
}

impl Rasterizer {
    pub fn new(isa: Isa) -> Rasterizer {
        let commands = Vec::new();
        let chunks = Vec::new();
        Rasterizer {
            isa,
            targets: RenderTargets::default(),
            is_fresh: false,
            flushes: 0,
            commands,
            chunks,
            crew: Crew::default(),
            legacy: LegacyTargets::default(),
        }
    }

    /// Starts a pass, and forgets one that was not ended.
    pub fn begin_rendering(&mut self, targets: RenderTargets) {
        self.commands.clear();
        self.targets = RenderTargets { area: targets.area.intersect(Rect::ALL), ..targets };
        self.legacy.reset();
        self.is_fresh = true;
    }

    /// The target of the current pass, to prepare a [`Pipeline`](crate::Pipeline) for.
    pub fn render_targets(&self) -> &RenderTargets {
        &self.targets
    }

    pub fn draw(&mut self, draw: Draw) -> Result<(), Runaway> {
        self.enqueue(Command::Draw(QueuedDraw::new(draw)))
    }

    pub fn clear_attachment(&mut self, clear: ClearAttachment) -> Result<(), Runaway> {
        self.enqueue(Command::Clear(clear))
    }

    fn enqueue(&mut self, command: Command) -> Result<(), Runaway> {
        self.commands.push(command);
        if self.commands.len() < MAX_COMMANDS { Ok(()) } else { self.flush() }
    }

    /// Runs all that is queued. Afterwards memory holds every result so far.
    pub fn flush(&mut self) -> Result<(), Runaway> {
        if self.commands.is_empty() && !self.is_fresh { Ok(()) } else { self.run_queue(false) }
    }

    /// Runs all that is queued, resolves the attachments that ask for it, and ends the pass.
    pub fn end(&mut self) -> Result<(), Runaway> {
        let result = self.run_queue(true);
        self.targets = RenderTargets::default();
        self.legacy.reset();
        result
    }

    fn run_queue(&mut self, ends_pass: bool) -> Result<(), Runaway> {
        let commands = std::mem::take(&mut self.commands);
        let result = self.run_rounds(&commands, ends_pass);
        self.commands = commands;
        self.commands.clear();
        result
    }

    fn run_rounds(&mut self, commands: &[Command], ends_pass: bool) -> Result<(), Runaway> {
        self.flushes += 1;
        let pass = Pass { isa: self.isa, targets: &self.targets, commands, flush: self.flushes };
        let tiles = TileGrid::new(pass.targets);
        let geometry_in_order = commands.iter().any(Command::needs_geometry_in_order);
        let tiles_in_order = commands.iter().any(Command::needs_tiles_in_order);
        let wave_chunks = if commands.iter().any(Command::tessellates) { TESSELLATED_WAVE_CHUNKS } else { WAVE_CHUNKS };
        let mut remaining = jobs::cut(pass).peekable();
        loop {
            // Fill chunks, wave by wave.
            let mut filled = 0;
            let mut bytes = 0;
            while remaining.peek().is_some() && !is_round_full(filled, bytes) {
                let wave = Wave::take_from(&mut remaining, wave_chunks);
                let places = filled..filled + wave.chunks.len();
                self.chunks.resize_with(self.chunks.len().max(places.end), Chunk::default);
                let tasks = self.chunks[places.clone()].iter_mut().zip(&wave.chunks);
                self.crew.run(tasks, geometry_in_order, |worker, (chunk, jobs)| {
                    worker.geometry.fill(chunk, pass, &wave.jobs[jobs.clone()], &mut worker.machine)
                })?;
                filled = places.end;
                bytes += self.chunks[places].iter().map(Chunk::bytes).sum::<usize>();
            }

            // Take each tile through them.
            let chunks = &self.chunks[..filled];
            let is_last = remaining.peek().is_none();
            let moment = Moment { starts_pass: std::mem::take(&mut self.is_fresh), ends_pass: ends_pass && is_last };
            self.crew.run(tiles.positions(), tiles_in_order, |worker, position| {
                worker.tile.render(position, pass, chunks, moment, &mut worker.machine)
            })?;
            if is_last {
                return Ok(());
            }
        }
    }
}

fn is_round_full(chunks: usize, bytes: usize) -> bool {
    bytes >= OVERGROWN_BYTES || chunks.is_multiple_of(WAVE_CHUNKS) && (bytes >= ROUND_BYTES || chunks >= ROUND_CHUNKS)
}

/// The jobs of one wave, and which of them go into each chunk.
#[derive(Default)]
struct Wave {
    jobs: Vec<Job>,
    chunks: Vec<Range<usize>>,
}

impl Wave {
    fn take_from(remaining: &mut impl Iterator<Item = Job>, chunks: usize) -> Wave {
        let mut wave = Wave::default();
        while wave.chunks.len() < chunks {
            let first = wave.jobs.len();
            let mut cost = 0;
            while cost < CHUNK_COST * 3 / 4
                && let Some(job) = remaining.next()
            {
                cost += job.cost;
                wave.jobs.push(job);
            }
            if wave.jobs.len() == first {
                break;
            }
            wave.chunks.push(first..wave.jobs.len());
        }
        wave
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
        let tiles = |start: i32, end: i32| (start / TILE) as usize..(end as usize).div_ceil(TILE as usize);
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
