//! Shades stamps, batch by batch: inputs, the fragment shader, the late tests, and the colours.

mod batch;
mod built_ins;
mod interpolate;
mod late;

use batch::Packing;
pub use batch::{Batch, LaneValues};
pub use interpolate::Positions;
use interpolate::Shares;
use lanes::prelude::*;
use late::Results;
use spirv_interp::{Invocation, Machine, Runaway};

use super::block::{Coverage, Stamp, with_sample_count};
use super::buffer::{Buffers, Site};
use super::depth_stencil::Tester;
use super::output::Writer;
use super::probe;
use super::stamps::{Run, Stamps};
use crate::pipeline::Timing;
use crate::schedule::QueuedDraw;
use crate::{Counter, FeedbackLoop};

/// Shades the stamps of one tile.
pub struct Shading<'a> {
    site: Site<'a>,
    machine: &'a mut Machine,
    writer: &'a mut Writer,
    batch: Batch<'a>,
    positions: Positions,
    shares: Shares,
}

impl<'a> Shading<'a> {
    pub fn new(site: Site<'a>, machine: &'a mut Machine, writer: &'a mut Writer) -> Shading<'a> {
        Shading {
            site,
            machine,
            writer,
            batch: Batch::new(),
            positions: Positions::default(),
            shares: Shares::default(),
        }
    }

    /// Shades `runs`, which all belong to one draw.
    pub fn shade(&mut self, runs: &[Run<'a>], stamps: &Stamps, buffers: &mut Buffers) -> Result<(), Runaway> {
        let draw = runs[0].draw;
        let pipeline = &*draw.pipeline;
        let packing = Packing {
            samples: pipeline.samples.count,
            whole_quads: pipeline.facts.derivatives,
            disjoint: pipeline.needs_disjoint_batches(),
        };
        for run in runs {
            let stamps = stamps.get(run.stamps.clone());
            if !pipeline.per_sample {
                self.pack(run, stamps, packing, buffers)?;
                continue;
            }
            for (stamp, sample) in
                stamps.iter().flat_map(|stamp| (0..packing.samples).map(move |sample| (stamp, sample)))
            {
                let coverage = stamp.coverage & Coverage::of(u16::MAX, 1 << sample);
                self.pack(run, &[Stamp { coverage, ..*stamp }], packing, buffers)?;
            }
        }
        self.run_batch(draw, packing, buffers)
    }

    /// Adds stamps to the batch, and runs it whenever it is full.
    fn pack(
        &mut self,
        run: &Run<'a>,
        mut stamps: &[Stamp],
        packing: Packing,
        buffers: &mut Buffers,
    ) -> Result<(), Runaway> {
        loop {
            stamps = with_sample_count!(packing.samples, SAMPLES => {
                dispatch!(self.site.isa, simd => self.batch.fill::<_, SAMPLES>(simd, packing, run.chunk, stamps))
            });
            if stamps.is_empty() {
                return Ok(());
            }
            self.run_batch(run.draw, packing, buffers)?;
        }
    }

    fn run_batch(&mut self, draw: &QueuedDraw, packing: Packing, buffers: &mut Buffers) -> Result<(), Runaway> {
        let Shading { site, machine, writer, batch, positions, shares } = self;
        let pipeline = &*draw.pipeline;
        let isa = site.isa;
        let tile = site.position.rect();
        let Some(program) = pipeline.fragment_shader().filter(|_| batch.len > 0) else { return Ok(()) };

        // Fill the inputs.
        if pipeline.per_sample {
            batch.note_samples();
        }
        let live = dispatch!(isa, simd => {
            positions.locate(simd, pipeline, batch, tile);
            batch.live(simd)
        });
        let registers = machine.inputs(program);
        interpolate::fill_varyings(isa, pipeline, batch, tile, positions, shares, registers);
        for input in &pipeline.shaders.fragment_inputs.generated {
            built_ins::fill(site, pipeline, batch, positions, input.slot, &mut registers[input.register]);
        }
        let probed = probe::in_tile(draw, site)
            .and_then(|probe| probe::Invocation::begin(probe, batch, positions, program, registers));

        // Run the shader.
        let identify =
            &|lane| Invocation::Fragment { x: positions.x.floats()[lane] as u32, y: positions.y.floats()[lane] as u32 };
        let invocations = spirv_interp::Batch { identify, ..spirv_interp::Batch::new(live) };
        let survivors = match &probed {
            None => machine.run(draw.fragment_shader(program), invocations)?,
            Some(probed) => probed.run(machine, draw.fragment_shader(program), invocations)?,
        };
        let results = Results { program, registers: machine.outputs(program) };
        if draw.counters.is_some() {
            draw.count(Counter::FragmentInvocations, live.count() as usize);
        }

        // Settle which samples are left, and write them.
        if pipeline.drops_samples {
            dispatch!(isa, simd => late::narrow_coverage(simd, pipeline, batch, results, survivors));
        }
        if let Some(probed) = &probed {
            probed.note_outputs(batch, program, results.registers, survivors);
        }
        let tests = &pipeline.tests;
        if tests.timing != Timing::Early && (tests.is_enabled() || draw.counters.is_some()) {
            let passed = late::test(isa, pipeline, Tester::new(pipeline, tile, buffers), batch, results);
            draw.count(Counter::SamplesPassed, passed);
        }
        if let Some(probed) = probed {
            probed.end(batch);
        }
        for output in &pipeline.outputs {
            writer.write(isa, pipeline, output, results.registers, batch, positions, buffers.color(output.attachment));
        }
        if pipeline.state.feedback_loop == FeedbackLoop::EarlierPrimitives {
            buffers.publish(site);
            buffers.prepare_for(site, pipeline);
        }
        batch.clear(packing);
        Ok(())
    }
}
