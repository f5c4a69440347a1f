//! Shades a large primitive in whole blocks: each vector of a batch is one block, with a lane for every pixel, covered
//! or not.
//!
//! That wastes a few lanes at the edges, but nothing has to be packed, gathered or scattered. And as a batch holds only
//! one primitive, the shader can be [specialized](super::preshader) for it.
//!
//! A *stamp* is the coverage of one primitive in one *block* of 4x4 pixels. A *batch* is up to 8 vectors of 16 lanes
//! that are shaded together; `v` indexes them.

use std::ops::Range;

use lanes::prelude::*;
use spirv_interp::{Batch, BoundShader, BuiltIn, Invocation, Machine, Runaway, Slot};

use super::super::batch::PackedPrimitive;
use super::super::block::{Coverage, LANE_X, LANE_Y, Stamp, block_origin};
use super::super::buffer::TileBuffers;
use super::super::context::TileContext;
use super::super::depth_stencil::{DepthStencilTester, ShaderExports};
use super::super::output;
use super::super::positions::FragmentPositions;
use super::super::stamps::DrawStamps;
use super::block_inputs::BlockInterpolator;
use super::built_ins;
use super::late_tests::FragmentOutputs;
use super::preshader::{LargePrimitive, Specialized, Specializer};
use crate::Pipeline;
use crate::primitive::ScreenPrimitive;

/// A primitive is large if it has this many blocks in the tile, and uses three quarters of their lanes.
const MIN_BLOCKS: usize = 12;

/// The stamps of the first large primitive. `whole_quads` says that a packed batch would need helper lanes too.
pub fn find_large_primitive(stamps: &[Stamp], whole_quads: bool) -> Option<Range<usize>> {
    // A long run has two stamps this far apart wherever the steps fall, so small primitives are skipped quickly.
    const STEP: usize = MIN_BLOCKS / 2;
    let mut index = 0;
    while let Some(ahead) = stamps.get(index + STEP) {
        let is_same = |stamp: &&Stamp| stamp.primitive == ahead.primitive;
        if !is_same(&&stamps[index]) {
            index += STEP;
            continue;
        }
        let start = index - stamps[..index].iter().rev().take_while(is_same).count();
        let [mut blocks, mut lanes] = [0; 2];
        index = start;
        for stamp in stamps[start..].iter().take_while(is_same) {
            let pixels = stamp.coverage.pixels();
            blocks += usize::from(pixels != 0);
            lanes += match pixels {
                u16::MAX => LANES,
                _ if whole_quads => lanes::quad::whole_quads(pixels).count_ones() as usize,
                _ => pixels.count_ones() as usize,
            };
            index += 1;
        }
        if blocks >= MIN_BLOCKS && 4 * lanes >= 3 * LANES * blocks {
            return Some(start..index);
        }
    }
    None
}

/// Scratch memory, which is kept from tile to tile.
#[derive(Default)]
pub struct BlockScratch {
    specializer: Specializer,
    interpolator: BlockInterpolator,
    positions: FragmentPositions,
}

/// Shades the large primitives of one tile.
pub struct BlockShader<'a> {
    context: TileContext<'a>,
    scratch: &'a mut BlockScratch,
    /// The shader of the latest primitive.
    specialized: Option<Specialized<'a>>,
}

impl<'a> BlockShader<'a> {
    pub fn new(context: TileContext<'a>, scratch: &'a mut BlockScratch) -> BlockShader<'a> {
        BlockShader { context, scratch, specialized: None }
    }

    /// Shades `stamps`, which are all of one primitive.
    pub fn shade(
        &mut self,
        &DrawStamps { draw, chunk, .. }: &DrawStamps<'a>,
        stamps: &[Stamp],
        machine: &mut Machine,
        buffers: &mut TileBuffers,
    ) -> Result<(), Runaway> {
        let BlockScratch { specializer, interpolator, positions } = &mut *self.scratch;
        let context = &self.context;
        let pipeline = &*draw.pipeline;
        let mut visible = stamps.iter().filter(|stamp| stamp.coverage.any()).peekable();
        let (Some(original), Some(first)) = (pipeline.fragment_shader(), visible.peek()) else { return Ok(()) };
        let mut packed = PackedPrimitive { chunk, primitive: &chunk.primitives[first.primitive as usize], lanes: 0..0 };
        let planes = packed.barycentric_planes(pipeline);
        let fragment = fragment_at(context, first, first.coverage.pixels().trailing_zeros() as usize);

        let large = LargePrimitive { draw, packed: &packed, planes: &planes, blocks: stamps.len(), fragment };
        self.specialized = specializer.specialize(self.specialized.take(), large, machine)?;
        let (shader, inputs) = match &self.specialized {
            Some(Specialized { residual, uniforms, .. }) => {
                (BoundShader { program: &residual.program, uniforms, resources: &*draw.resources }, &residual.inputs)
            }
            None => (draw.fragment_shader(original), &pipeline.shaders.fragment_inputs),
        };
        let program = shader.program;
        interpolator.set_up(inputs, &packed, planes);
        // A shader without inputs gives the same everywhere. Its first batch then serves for all.
        let constant_survivors = match program.inputs() {
            [] => Some(machine.run(shader, Batch { identify: &|_| fragment, ..Batch::new(Mask::ALL) })?),
            _ => None,
        };

        let mut batch = [Stamp::default(); VECTORS];
        loop {
            let mut live = Mask::NONE;
            let mut len = 0;
            for (v, stamp) in (0..VECTORS).zip(&mut visible) {
                batch[v] = *stamp;
                live[v] = stamp.coverage.pixels();
                len += 1;
            }
            let stamps = &mut batch[..len];
            if stamps.is_empty() {
                return Ok(());
            }
            let survivors = match constant_survivors {
                Some(survivors) => survivors,
                None => {
                    let registers = machine.inputs(program);
                    let tile = context.position.rect();
                    dispatch_as!(interpolate, context.isa, simd => {
                        interpolator.fill(simd, inputs, stamps, tile, positions, registers)
                    });
                    packed.lanes = 0..len * LANES;
                    for input in &inputs.generated {
                        let primitives = std::slice::from_ref(&packed);
                        built_ins::fill(
                            context,
                            pipeline,
                            primitives,
                            positions,
                            input.slot,
                            &mut registers[input.register],
                        );
                    }
                    let identify = &|lane: usize| fragment_at(context, &stamps[(lane / LANES).min(len - 1)], lane);
                    machine.run(shader, Batch { identify, ..Batch::new(live) })?
                }
            };
            let outputs = FragmentOutputs { program, registers: machine.outputs(program) };
            if pipeline.drops_samples || pipeline.tests.are_late() {
                test_late(context, pipeline, packed.primitive, stamps, outputs, survivors, buffers);
            }
            for color in &pipeline.outputs {
                let buffer = buffers.color(color.attachment);
                output::write_blocks(context.isa, pipeline, color, outputs.registers, stamps, buffer);
            }
        }
    }
}

/// The invocation in one lane of a stamp's block.
fn fragment_at(context: &TileContext<'_>, stamp: &Stamp, lane: usize) -> Invocation {
    let tile = context.position.rect();
    let [x, y] = block_origin(stamp.block as usize);
    Invocation::Fragment {
        x: (tile.left + x) as u32 + LANE_X.0[lane % LANES],
        y: (tile.top + y) as u32 + LANE_Y.0[lane % LANES],
    }
}

/// Removes from the stamps what the shader discarded, and then what fails the late tests.
fn test_late(
    context: &TileContext<'_>,
    pipeline: &Pipeline,
    primitive: &ScreenPrimitive,
    stamps: &mut [Stamp],
    outputs: FragmentOutputs<'_>,
    survivors: Mask,
    buffers: &mut TileBuffers,
) {
    let depth = outputs.get(Slot::built_in(BuiltIn::FragDepth, 0));
    let stencil_reference = outputs.get(Slot::built_in(BuiltIn::FragStencilRefEXT, 0));
    let mut tester = DepthStencilTester::new(pipeline, context.position.rect(), buffers);
    for (v, stamp) in stamps.iter_mut().enumerate() {
        stamp.coverage = stamp.coverage & Coverage::splat(survivors[v], u32::MAX);
        if pipeline.tests.are_late() {
            let exports = ShaderExports {
                depth: depth.map(|register| register[v]),
                stencil_reference: stencil_reference.map(|register| register[v]),
            };
            stamp.coverage = tester.test(context.isa, primitive, stamp, &exports);
        }
    }
}
