//! The fragment stage: takes the visible stamps of a draw, packs them into batches, and takes each batch through
//! interpolation, the fragment shader, the late tests and blending.
//!
//! A *stamp* is the coverage of one primitive in one *block* of 4x4 pixels. A *batch* is up to 128 fragments that are
//! shaded together, one per *lane*; `live` is the lanes in use, without helper lanes. A *probe* logs one pixel for
//! debugging.
//!
//! Large primitives need no packing, and take the shorter way through [`whole_blocks`].

mod block_inputs;
mod built_ins;
mod interpolate;
mod late_tests;
mod preshader;
mod whole_blocks;

use interpolate::Barycentrics;
use lanes::prelude::*;
use late_tests::FragmentOutputs;
use spirv_interp::{Invocation, Machine, Runaway};
pub use whole_blocks::BlockScratch;
use whole_blocks::{BlockShader, find_large_primitive};

use super::batch::{FragmentBatch, PackingRules};
use super::block::{Coverage, Stamp, with_sample_count};
use super::buffer::TileBuffers;
use super::context::TileContext;
use super::depth_stencil::DepthStencilTester;
use super::output::OutputMerger;
use super::positions::FragmentPositions;
use super::probe;
use super::shadows::{AttachmentShadows, ShadedBatch};
use super::stamps::{DrawStamps, StampList};
use crate::command::QueuedDraw;
use crate::pipeline::{Interlock, TestTiming};
use crate::{Counter, FeedbackLoop};

/// Shades the stamps of one tile.
pub struct FragmentStage<'a> {
    context: TileContext<'a>,
    machine: &'a mut Machine,
    merger: &'a mut OutputMerger,
    blocks: BlockShader<'a>,
    batch: FragmentBatch<'a>,
    positions: FragmentPositions,
    barycentrics: Barycentrics,
}

impl<'a> FragmentStage<'a> {
    pub fn new(
        context: TileContext<'a>,
        machine: &'a mut Machine,
        merger: &'a mut OutputMerger,
        scratch: &'a mut BlockScratch,
    ) -> FragmentStage<'a> {
        FragmentStage {
            context,
            machine,
            merger,
            blocks: BlockShader::new(context, scratch),
            batch: FragmentBatch::new(),
            positions: FragmentPositions::default(),
            barycentrics: Barycentrics::default(),
        }
    }

    /// Shades the stamps of `pending`, which must all belong to one draw.
    pub fn shade(
        &mut self,
        pending: &[DrawStamps<'a>],
        stamps: &StampList,
        buffers: &mut TileBuffers,
    ) -> Result<(), Runaway> {
        let draw = pending[0].draw;
        let pipeline = &*draw.pipeline;
        let packing = PackingRules {
            samples: pipeline.samples.count,
            whole_quads: pipeline.fragment_info.derivatives,
            // If set, two fragments at the same sample go into different batches.
            disjoint: pipeline.needs_disjoint_batches(),
            whole_pixels: pipeline.interlock == Some(Interlock::Pixel),
        };
        // Queries and probes count and log lanes, which only packed batches keep track of.
        let shades_whole_blocks = draw.counters.is_none() && draw.probe.is_none() && pipeline.shades_whole_blocks;
        for group in pending {
            let mut stamps = stamps.get(group.stamps.clone());
            while shades_whole_blocks && let Some(large) = find_large_primitive(stamps, packing.whole_quads) {
                self.pack(group, &stamps[..large.start], packing, buffers)?;
                self.run_batch(draw, packing, buffers)?;
                self.blocks.shade(group, &stamps[large.clone()], self.machine, buffers)?;
                stamps = &stamps[large.end..];
            }
            if !pipeline.per_sample {
                self.pack(group, stamps, packing, buffers)?;
                continue;
            }
            // Sample shading: split each stamp into one per sample. If the samples of a pixel cannot share a batch, a
            // whole primitive goes sample by sample, so that batches still fill.
            for run in stamps.chunk_by(|a, b| packing.whole_pixels && a.primitive == b.primitive) {
                for sample in 0..packing.samples {
                    for stamp in run {
                        // The mask has all 16 pixels, but only this sample of each.
                        let coverage = stamp.coverage & Coverage::splat(u16::MAX, 1 << sample);
                        self.pack(group, &[Stamp { coverage, ..*stamp }], packing, buffers)?;
                    }
                }
            }
        }
        self.run_batch(draw, packing, buffers)
    }

    /// Adds stamps to the batch, and runs it whenever it is full.
    fn pack(
        &mut self,
        group: &DrawStamps<'a>,
        mut stamps: &[Stamp],
        packing: PackingRules,
        buffers: &mut TileBuffers,
    ) -> Result<(), Runaway> {
        loop {
            // `fill` returns the stamps that did not fit. The macro makes the sample count a constant, `SAMPLES`.
            stamps = with_sample_count!(packing.samples, SAMPLES => {
                dispatch_as!(fill_batch, self.context.isa, simd => {
                    self.batch.fill::<_, SAMPLES>(simd, packing, group.chunk, stamps)
                })
            });
            if stamps.is_empty() {
                return Ok(());
            }
            self.run_batch(group.draw, packing, buffers)?;
        }
    }

    fn run_batch(
        &mut self,
        draw: &QueuedDraw,
        packing: PackingRules,
        buffers: &mut TileBuffers,
    ) -> Result<(), Runaway> {
        let FragmentStage { context, machine, merger, batch, positions, barycentrics, .. } = self;
        let pipeline = &*draw.pipeline;
        let isa = context.isa;
        let tile = context.position.rect();
        let Some(program) = pipeline.fragment_shader().filter(|_| batch.len > 0) else { return Ok(()) };

        // 1. Interpolate the varyings, and generate the built-in inputs.
        if pipeline.per_sample {
            batch.assign_sample_ids();
        }
        let live = dispatch_as!(positions, isa, simd => {
            positions.compute(simd, pipeline, batch, tile);
            batch.live(simd)
        });
        let registers = machine.inputs(program);
        interpolate::fill_varyings(isa, pipeline, batch, tile, positions, barycentrics, registers);
        for input in &pipeline.shaders.fragment_inputs.generated {
            built_ins::fill_with_samples(
                context,
                pipeline,
                batch,
                positions,
                input.slot,
                &mut registers[input.register],
            );
        }
        let probed = probe::in_tile(draw, context)
            .and_then(|probe| probe::ProbedInvocation::begin(probe, batch, positions, program, registers));

        // 2. Run the shader.
        // `identify` names a lane's invocation in error reports, and `survivors` are the lanes that did not discard.
        let identify =
            &|lane| Invocation::Fragment { x: positions.x.floats()[lane] as u32, y: positions.y.floats()[lane] as u32 };
        let invocations = spirv_interp::Batch { identify, ..spirv_interp::Batch::new(live) };
        let survivors = match &probed {
            None => machine.run(draw.fragment_shader(program), invocations)?,
            Some(probed) => probed.run(machine, draw.fragment_shader(program), invocations)?,
        };
        let outputs = FragmentOutputs { program, registers: machine.outputs(program) };
        if draw.counters.is_some() {
            draw.count(Counter::FragmentInvocations, live.count() as usize);
        }

        // 3. Apply discard, the sample mask and alpha to coverage, then the late tests.
        if pipeline.drops_samples {
            dispatch!(isa, simd => late_tests::apply_shader_coverage(simd, pipeline, batch, outputs, survivors));
        }
        if let Some(probed) = &probed {
            probed.record_outputs(batch, program, outputs.registers, survivors);
        }
        let tests = &pipeline.tests;
        if tests.timing != TestTiming::Early && (tests.is_enabled() || draw.counters.is_some()) {
            let passed =
                late_tests::test(isa, pipeline, DepthStencilTester::new(pipeline, tile, buffers), batch, outputs);
            draw.count(Counter::SamplesPassed, passed);
        }
        if let Some(probed) = probed {
            probed.end(batch);
        }
        // 4. Blend into the color attachments.
        for output in &pipeline.outputs {
            merger.write(isa, pipeline, output, outputs.registers, batch, positions, buffers.color(output.attachment));
        }
        if let Some(mut shadows) = AttachmentShadows::new(*context, draw) {
            let coverage_shadows = machine.coverage_shadows();
            shadows.write(&ShadedBatch { batch, live, program, outputs: outputs.registers, coverage_shadows });
        }
        // The next batch may read these results from memory.
        if pipeline.state.feedback_loop == FeedbackLoop::EarlierPrimitives {
            buffers.write_back_all(context);
            buffers.prepare_for(context, pipeline);
        }
        batch.clear(packing);
        Ok(())
    }
}
