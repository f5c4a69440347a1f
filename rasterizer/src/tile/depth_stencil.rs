//! The depth bounds, stencil and depth tests (Vulkan spec sections `fragops-dbt` to `fragops-depth`). They take a
//! stamp, update the tile's depth and stencil buffers, and give the samples that pass.
//!
//! A *stamp* is the coverage of one primitive in one *block* of 4x4 pixels. A block is one SIMD vector with a *lane*
//! per pixel, and `live` is the lanes that are covered and have not failed yet.
//! `condition(simd, bits)` turns a bit for each lane into a vector of Booleans.

use ash::vk::{self, CompareOp, StencilOp};
use lanes::prelude::*;
use texels::codec::channel::float_to_unorm;

use super::block::{
    BLOCKS_PER_TILE, Coverage, LANE_X, LANE_Y, Stamp, WordPlane, block_origin, sample_count, with_sample_count,
};
use super::buffer::TileBuffers;
use super::stamps::StampList;
use crate::pipeline::{DepthFormat, TestTiming};
use crate::primitive::{ScreenPrimitive, SubpixelPoint};
use crate::{Pipeline, Rect};

/// `FragDepth` and `FragStencilRefEXT` for the lanes of a block, if the fragment shader writes them.
#[derive(Clone, Copy, Default)]
pub struct ShaderExports {
    pub depth: Option<Vector>,
    pub stencil_reference: Option<Vector>,
}

/// The tests of one draw, on the buffers of one tile.
pub struct DepthStencilTester<'a> {
    pipeline: &'a Pipeline,
    tile: Rect,
    /// One plane (a value for each pixel of the tile) per sample. `stencil` is the same.
    depth: &'a mut [WordPlane],
    stencil: &'a mut [WordPlane],
    /// False for the read-only early pass of [`TestTiming::LateWithEarlyReject`].
    writes: bool,
}

impl<'a> DepthStencilTester<'a> {
    pub fn new(pipeline: &'a Pipeline, tile: Rect, buffers: &'a mut TileBuffers) -> DepthStencilTester<'a> {
        let [depth, stencil] = buffers.depth_and_stencil();
        DepthStencilTester { pipeline, tile, depth, stencil, writes: true }
    }

    /// Runs the early tests on the stamps from index `first` on, and removes the samples that fail.
    pub fn test_early(mut self, isa: Isa, primitives: &[ScreenPrimitive], stamps: &mut StampList, first: usize) {
        let tests = &self.pipeline.tests;
        if tests.timing == TestTiming::Late || !tests.is_enabled() {
            return;
        }
        self.writes = tests.timing == TestTiming::Early;
        match tests.depth {
            Some(op) if tests.stencil.is_none() && tests.bounds.is_none() => {
                with_sample_count!(self.pipeline.samples.count, SAMPLES => {
                    dispatch_as!(depth_only, isa, simd => {
                        self.test_depth_only::<_, SAMPLES>(simd, op, primitives, stamps, first)
                    })
                });
            }
            _ => stamps.mask_from(first, |stamp| {
                self.test(isa, &primitives[stamp.primitive as usize], stamp, &ShaderExports::default())
            }),
        }
    }

    /// The fast path for a depth test with no stencil or bounds test. State is read outside the loop. `SAMPLES` is the
    /// sample count, or 0 if it is known only at run time.
    #[inline(always)]
    fn test_depth_only<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        op: CompareOp,
        primitives: &[ScreenPrimitive],
        stamps: &mut StampList,
        first: usize,
    ) {
        let pipeline = self.pipeline;
        let tile = self.tile;
        let test = self.depth_test(op);
        let samples = pipeline.samples;
        let viewports = &pipeline.viewports[..];
        let Some(planes) = self.depth.get_mut(..sample_count(SAMPLES, samples.count)) else { return };
        stamps.mask_from(
            first,
            #[inline(always)]
            |stamp| {
                let primitive = &primitives[stamp.primitive as usize];
                let block = stamp.block as usize % BLOCKS_PER_TILE;
                let limits = viewports[usize::from(primitive.viewport)].depth_limits;
                let mut passed = Coverage::NONE;
                for (sample, plane) in planes.iter_mut().enumerate() {
                    let depth = test.clamp_and_quantize(
                        depth_in_block(simd, primitive, tile, block, samples.offsets[sample]),
                        limits,
                    );
                    let live = condition(simd, stamp.coverage.0[sample]) & test.passes(depth, &plane[block]);
                    test.write(live, depth, &mut plane[block]);
                    passed.0[sample] = live.to_bitmask() as u16;
                }
                passed
            },
        );
    }

    /// Runs all enabled tests on a stamp, with their writes, and returns the samples that pass.
    pub fn test(&mut self, isa: Isa, primitive: &ScreenPrimitive, stamp: &Stamp, exports: &ShaderExports) -> Coverage {
        let mut passed = stamp.coverage;
        let covered = passed.0.iter_mut().enumerate().filter(|(_, lanes)| **lanes != 0);
        dispatch_as!(all_tests, isa, simd => for (sample, lanes) in covered {
            let block = stamp.block as usize % BLOCKS_PER_TILE;
            *lanes = self.test_sample(primitive, block, sample, condition(simd, *lanes), exports).to_bitmask() as u16;
        });
        passed
    }

    /// Tests one sample of the `live` lanes of a block, and returns the lanes that pass.
    #[inline(always)]
    fn test_sample<S: Simd>(
        &mut self,
        primitive: &ScreenPrimitive,
        block: usize,
        sample: usize,
        mut live: Bool<S>,
        exports: &ShaderExports,
    ) -> Bool<S> {
        // The proof that the CPU has the instruction set `S`, which every vector carries.
        let simd = live.token();
        let pipeline = self.pipeline;
        let test = self.depth_test(pipeline.tests.depth.unwrap_or(CompareOp::ALWAYS));
        let stored_depth = self.depth.get_mut(sample).map(|plane| &mut plane[block]);

        // Depth bounds test.
        if let (Some(bounds), Some(stored)) = (pipeline.tests.bounds, &stored_depth) {
            let [min, max] = array_of!(2, i => quantize(F32::splat(simd, bounds[i]), test.format));
            let stored = without_padding(stored.u32(simd), test.format);
            live &= stored.simd_ge(min) & stored.simd_le(max);
        }

        // Depth comparison. It comes before the stencil test, whose operation depends on the result.
        let depth = match &exports.depth {
            Some(depth) => depth.f32(simd),
            None => depth_in_block(simd, primitive, self.tile, block, pipeline.samples.offsets[sample]),
        };
        let depth = test.clamp_and_quantize(depth, pipeline.viewports[usize::from(primitive.viewport)].depth_limits);
        let depth_passed = match &stored_depth {
            Some(stored) => test.passes(depth, stored),
            None => live,
        };

        // Stencil test and update.
        if let (Some(faces), Some(plane)) = (&pipeline.tests.stencil, self.stencil.get_mut(sample)) {
            let face = if primitive.is_front { &faces.front } else { &faces.back };
            let reference = exports.stencil_reference.unwrap_or(Vector::splat(face.reference));
            live = test_stencil(face, reference.u32(simd), &mut plane[block], live, depth_passed);
        }

        live &= depth_passed;
        if let Some(stored) = stored_depth {
            test.write(live, depth, stored);
        }
        live
    }

    #[inline(always)]
    fn depth_test(&self, op: CompareOp) -> DepthTest {
        let tests = &self.pipeline.tests;
        DepthTest {
            op,
            format: tests.depth_format.unwrap_or(DepthFormat::Float),
            writes: tests.writes_depth && self.writes,
        }
    }
}

/// The state of the depth test, copied out of the pipeline for the inner loops.
#[derive(Clone, Copy)]
struct DepthTest {
    op: CompareOp,
    format: DepthFormat,
    writes: bool,
}

impl DepthTest {
    #[inline(always)]
    fn clamp_and_quantize<S: Simd>(self, depth: F32<S>, [min, max]: [f32; 2]) -> F32<S> {
        quantize(exact::clamp(depth, min, max), self.format)
    }

    #[inline(always)]
    fn passes<S: Simd>(self, depth: F32<S>, stored: &Vector) -> Bool<S> {
        compare(self.op, depth, without_padding(stored.u32(depth.simd), self.format))
    }

    #[inline(always)]
    fn write<S: Simd>(self, lanes: Bool<S>, depth: F32<S>, stored: &mut Vector) {
        if self.writes {
            stored.set(lanes.select(depth, stored.f32(depth.simd)));
        }
    }
}

/// Evaluates the primitive's depth plane at one sample of each pixel of a block.
#[inline(always)]
fn depth_in_block<S: Simd>(
    simd: S,
    primitive: &ScreenPrimitive,
    tile: Rect,
    block: usize,
    sample: SubpixelPoint,
) -> F32<S> {
    let [left, top] = block_origin(block);
    let [x, y] = (sample.in_pixel(tile.left + left, tile.top + top) - primitive.corners[0]).to_pixels();
    primitive.depth.at(LANE_X.i32(simd).to_float::<F32<S>>() + x, LANE_Y.i32(simd).to_float::<F32<S>>() + y)
}

/// The bits to store for a depth, typed as floats. Integers of up to 24 bits, reinterpreted as floats, keep their
/// order, so one float comparison serves all formats.
#[inline(always)]
fn quantize<S: Simd>(depth: F32<S>, format: DepthFormat) -> F32<S> {
    match format {
        DepthFormat::Unorm { max } => float_to_unorm(depth, max).as_f32(),
        DepthFormat::Float => depth,
    }
}

/// A stored depth in the form of [`quantize`], without the padding bits, which a copy may have set.
#[inline(always)]
fn without_padding<S: Simd>(stored: U32<S>, format: DepthFormat) -> F32<S> {
    match format {
        DepthFormat::Unorm { max } => (stored & max).as_f32(),
        DepthFormat::Float => stored.as_f32(),
    }
}

#[inline(always)]
fn compare<S: Simd>(op: CompareOp, new: F32<S>, stored: F32<S>) -> Bool<S> {
    match op {
        CompareOp::NEVER => Bool::splat(new.simd, false),
        CompareOp::LESS => new.simd_lt(stored),
        CompareOp::EQUAL => new.simd_eq(stored),
        CompareOp::LESS_OR_EQUAL => new.simd_le(stored),
        CompareOp::GREATER => new.simd_gt(stored),
        CompareOp::NOT_EQUAL => !new.simd_eq(stored),
        CompareOp::GREATER_OR_EQUAL => new.simd_ge(stored),
        _ => Bool::splat(new.simd, true),
    }
}

const STENCIL_MAX: u32 = u8::MAX as u32;

/// The stencil test. Applies the stencil operations to the `live` lanes of `stored`, and returns the lanes that pass.
#[inline(always)]
fn test_stencil<S: Simd>(
    face: &vk::StencilOpState,
    reference: U32<S>,
    stored: &mut Vector,
    live: Bool<S>,
    depth_passed: Bool<S>,
) -> Bool<S> {
    let simd = reference.simd;
    let reference = reference & STENCIL_MAX;
    let old = stored.u32(simd) & STENCIL_MAX;
    let passed =
        live & compare(face.compare_op, (reference & face.compare_mask).as_f32(), (old & face.compare_mask).as_f32());
    let outcomes = [
        (face.fail_op, live & !passed),
        (face.depth_fail_op, passed & !depth_passed),
        (face.pass_op, passed & depth_passed),
    ];
    let mut new = old;
    for (op, lanes) in outcomes {
        if op != StencilOp::KEEP {
            new = lanes.select(apply_stencil_op(op, old, reference), new);
        }
    }
    // Take the bits of the write mask from `new`, and the others from `old`.
    stored.set(old ^ ((old ^ new) & (face.write_mask & STENCIL_MAX)));
    passed
}

/// The new stencil value. The caller keeps only the low eight bits, which makes the `WRAP` operations wrap.
#[inline(always)]
fn apply_stencil_op<S: Simd>(op: StencilOp, old: U32<S>, reference: U32<S>) -> U32<S> {
    let splat = |value| U32::splat(old.simd, value);
    match op {
        StencilOp::ZERO => splat(0),
        StencilOp::REPLACE => reference,
        StencilOp::INCREMENT_AND_CLAMP => (old + 1).min(splat(STENCIL_MAX)),
        StencilOp::DECREMENT_AND_CLAMP => old.max(splat(1)) - 1,
        StencilOp::INVERT => !old,
        StencilOp::INCREMENT_AND_WRAP => old + 1,
        StencilOp::DECREMENT_AND_WRAP => old - 1,
        _ => old,
    }
}
