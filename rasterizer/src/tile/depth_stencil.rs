//! The depth bounds, stencil and depth tests, on one block at a time (`fragops-dbt` to `fragops-depth`).

use ash::vk::{self, CompareOp, StencilOp};
use lanes::prelude::*;
use texels::codec::channel::float_to_unorm;

use super::block::{BLOCKS, Coverage, LANE_X, LANE_Y, Stamp, block_corner, known_or, with_sample_count};
use super::buffer::{Buffers, Plane};
use super::stamps::Stamps;
use crate::pipeline::{DepthFormat, Timing};
use crate::primitive::{Point, Primitive};
use crate::{Pipeline, Rect};

/// What a fragment shader put in place of the primitive's own values, for the lanes of a block.
#[derive(Clone, Copy, Default)]
pub struct Exports {
    pub depth: Option<Vector>,
    pub stencil_reference: Option<Vector>,
}

/// The tests of one draw, on the buffers of one tile.
pub struct Tester<'a> {
    pipeline: &'a Pipeline,
    tile: Rect,
    /// A plane for each sample.
    depth: &'a mut [Plane],
    stencil: &'a mut [Plane],
    /// False for a preview, which only asks what would fail.
    writes: bool,
}

impl<'a> Tester<'a> {
    pub fn new(pipeline: &'a Pipeline, tile: Rect, buffers: &'a mut Buffers) -> Tester<'a> {
        let [depth, stencil] = buffers.depth_and_stencil();
        Tester { pipeline, tile, depth, stencil, writes: true }
    }

    /// Makes the tests that come before the shader, on the stamps from `first` on.
    pub fn test_early(mut self, isa: Isa, primitives: &[Primitive], stamps: &mut Stamps, first: usize) {
        let tests = &self.pipeline.tests;
        if tests.timing == Timing::Late || !tests.is_enabled() {
            return;
        }
        self.writes = tests.timing == Timing::Early;
        match tests.depth {
            Some(op) if tests.stencil.is_none() && tests.bounds.is_none() => {
                with_sample_count!(self.pipeline.samples.count, SAMPLES => {
                    dispatch!(isa, simd => self.test_depth_alone::<_, SAMPLES>(simd, op, primitives, stamps, first))
                });
            }
            _ => stamps.narrow_from(first, |stamp| {
                self.test(isa, &primitives[stamp.primitive as usize], stamp, &Exports::default())
            }),
        }
    }

    /// What most draws ask for, with all choices made outside the loop.
    #[inline(always)]
    fn test_depth_alone<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        op: CompareOp,
        primitives: &[Primitive],
        stamps: &mut Stamps,
        first: usize,
    ) {
        let pipeline = self.pipeline;
        let tile = self.tile;
        let test = self.depth_test(op);
        let samples = pipeline.samples;
        let viewports = &pipeline.viewports[..];
        let Some(planes) = self.depth.get_mut(..known_or(SAMPLES, samples.count)) else { return };
        stamps.narrow_from(
            first,
            #[inline(always)]
            |stamp| {
                let primitive = &primitives[stamp.primitive as usize];
                let block = stamp.block as usize % BLOCKS;
                let limits = viewports[usize::from(primitive.viewport)].depth_limits;
                let mut passed = Coverage::NONE;
                for (sample, plane) in planes.iter_mut().enumerate() {
                    let depth =
                        test.storable(depth_in_block(simd, primitive, tile, block, samples.offsets[sample]), limits);
                    let live = condition(simd, stamp.coverage.0[sample]) & test.passes(depth, &plane[block]);
                    test.write(live, depth, &mut plane[block]);
                    passed.0[sample] = live.to_bitmask() as u16;
                }
                passed
            },
        );
    }

    /// The samples of a stamp that pass all tests.
    pub fn test(&mut self, isa: Isa, primitive: &Primitive, stamp: &Stamp, exports: &Exports) -> Coverage {
        let mut passed = stamp.coverage;
        let covered = passed.0.iter_mut().enumerate().filter(|(_, lanes)| **lanes != 0);
        dispatch!(isa, simd => for (sample, lanes) in covered {
            let block = stamp.block as usize % BLOCKS;
            *lanes = self.test_sample(primitive, block, sample, condition(simd, *lanes), exports).to_bitmask() as u16;
        });
        passed
    }

    #[inline(always)]
    fn test_sample<S: Simd>(
        &mut self,
        primitive: &Primitive,
        block: usize,
        sample: usize,
        mut live: Bool<S>,
        exports: &Exports,
    ) -> Bool<S> {
        let simd = live.token();
        let pipeline = self.pipeline;
        let test = self.depth_test(pipeline.tests.depth.unwrap_or(CompareOp::ALWAYS));
        let stored_depth = self.depth.get_mut(sample).map(|plane| &mut plane[block]);

        if let (Some(bounds), Some(stored)) = (pipeline.tests.bounds, &stored_depth) {
            let [least, greatest] = array_of!(2, i => quantize(F32::splat(simd, bounds[i]), test.format));
            let stored = comparable(stored.u32(simd), test.format);
            live &= stored.simd_ge(least) & stored.simd_le(greatest);
        }

        let depth = match &exports.depth {
            Some(depth) => depth.f32(simd),
            None => depth_in_block(simd, primitive, self.tile, block, pipeline.samples.offsets[sample]),
        };
        let depth = test.storable(depth, pipeline.viewports[usize::from(primitive.viewport)].depth_limits);
        let depth_passed = match &stored_depth {
            Some(stored) => test.passes(depth, stored),
            None => live,
        };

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

/// The steps of the depth test.
#[derive(Clone, Copy)]
struct DepthTest {
    op: CompareOp,
    format: DepthFormat,
    writes: bool,
}

impl DepthTest {
    #[inline(always)]
    fn storable<S: Simd>(self, depth: F32<S>, [least, greatest]: [f32; 2]) -> F32<S> {
        quantize(exact::clamp(depth, least, greatest), self.format)
    }

    #[inline(always)]
    fn passes<S: Simd>(self, depth: F32<S>, stored: &Vector) -> Bool<S> {
        compare(self.op, depth, comparable(stored.u32(depth.simd), self.format))
    }

    #[inline(always)]
    fn write<S: Simd>(self, lanes: Bool<S>, depth: F32<S>, stored: &mut Vector) {
        if self.writes {
            stored.set(lanes.select(depth, stored.f32(depth.simd)));
        }
    }
}

#[inline(always)]
fn depth_in_block<S: Simd>(simd: S, primitive: &Primitive, tile: Rect, block: usize, sample: Point) -> F32<S> {
    let [left, top] = block_corner(block);
    let [x, y] = (sample.in_pixel(tile.left + left, tile.top + top) - primitive.corners[0]).in_pixels();
    primitive.depth.at(LANE_X.i32(simd).to_float::<F32<S>>() + x, LANE_Y.i32(simd).to_float::<F32<S>>() + y)
}

/// The bits that are stored for a depth. Integers of up to 24 bits compare alike as floats, so all formats do.
#[inline(always)]
fn quantize<S: Simd>(depth: F32<S>, format: DepthFormat) -> F32<S> {
    match format {
        DepthFormat::Unorm { max } => float_to_unorm(depth, max).as_f32(),
        DepthFormat::Float => depth,
    }
}

/// A stored depth without the unused bits, which a copy may have set.
#[inline(always)]
fn comparable<S: Simd>(stored: U32<S>, format: DepthFormat) -> F32<S> {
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

/// Updates the `live` lanes of `stored`, and returns those that pass.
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
            new = lanes.select(apply(op, old, reference), new);
        }
    }
    stored.set(old ^ ((old ^ new) & (face.write_mask & STENCIL_MAX)));
    passed
}

/// Only the low eight bits of the result count.
#[inline(always)]
fn apply<S: Simd>(op: StencilOp, old: U32<S>, reference: U32<S>) -> U32<S> {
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
