//! The depth bounds, stencil and depth tests, on one block at a time (`fragops-dbt` to `fragops-depth`).

use ash::vk::{self, CompareOp, StencilOp};
use lanes::prelude::*;
use texels::codec::channel::float_to_unorm;

use super::block::{BLOCKS, Coverage, LANE_X, LANE_Y, Stamp, block_corner};
use super::buffer::{Buffers, Plane};
use super::stamps::Stamps;
use crate::pipeline::{DepthFormat, Timing};
use crate::primitive::Primitive;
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
        if tests.stencil.is_none() && tests.bounds.is_none() {
            dispatch!(isa, simd => stamps.narrow_from(first, #[inline(always)] |stamp| {
                self.test_block::<_, true>(simd, &primitives[stamp.primitive as usize], stamp, &Exports::default())
            }));
        } else {
            stamps.narrow_from(first, |stamp| {
                self.test(isa, &primitives[stamp.primitive as usize], stamp, &Exports::default())
            });
        }
    }

    /// The samples of a stamp that pass all tests.
    pub fn test(&mut self, isa: Isa, primitive: &Primitive, stamp: &Stamp, exports: &Exports) -> Coverage {
        dispatch!(isa, simd => self.test_block::<_, false>(simd, primitive, stamp, exports))
    }

    #[inline(always)]
    fn test_block<S: Simd, const DEPTH_ALONE: bool>(
        &mut self,
        simd: S,
        primitive: &Primitive,
        stamp: &Stamp,
        exports: &Exports,
    ) -> Coverage {
        let (tests, block) = (&self.pipeline.tests, stamp.block as usize % BLOCKS);
        let format = tests.depth_format.unwrap_or(DepthFormat::Float);
        let mut passed = 0u128;
        for sample in 0..self.pipeline.samples.count {
            let mut live = stamp.coverage.0[sample];
            let mut depth = self.depth.get_mut(sample).filter(|_| tests.reads_depth()).map(|plane| &mut plane[block]);
            let mut new_depth = F32::splat(simd, 0.0);
            let mut depth_passed = u16::MAX;
            if let Some(stored) = &depth {
                let stored = comparable(stored.u32(simd), format);
                if let (Some([least, greatest]), false) = (tests.bounds, DEPTH_ALONE) {
                    let [least, greatest] = array_of!(2, i => quantize(F32::splat(simd, [least, greatest][i]), format));
                    live &= (stored.simd_ge(least) & stored.simd_le(greatest)).to_bitmask() as u16;
                }
                if let Some(op) = tests.depth {
                    let unclamped = match &exports.depth {
                        Some(depth) => depth.f32(simd),
                        None => depth_in_block(simd, self.pipeline, primitive, self.tile, block, sample),
                    };
                    let [least, greatest] = self.pipeline.viewports[usize::from(primitive.viewport)].depth_limits;
                    new_depth = quantize(exact::clamp(unclamped, least, greatest), format);
                    depth_passed = compare(op, new_depth, stored);
                }
            }
            if let (Some(faces), Some(plane), false) = (&tests.stencil, self.stencil.get_mut(sample), DEPTH_ALONE) {
                let face = if primitive.is_front { &faces.front } else { &faces.back };
                let reference = exports.stencil_reference.unwrap_or(Vector::splat(face.reference));
                live = test_stencil(face, reference.u32(simd), &mut plane[block], live, depth_passed);
            }
            live &= depth_passed;
            if let (Some(stored), true) = (&mut depth, tests.writes_depth && self.writes) {
                stored.set(condition(simd, live).select(new_depth, stored.f32(simd)));
            }
            passed |= u128::from(live) << (LANES * sample);
        }
        bytemuck::cast(passed)
    }
}

#[inline(always)]
fn depth_in_block<S: Simd>(
    simd: S,
    pipeline: &Pipeline,
    primitive: &Primitive,
    tile: Rect,
    block: usize,
    sample: usize,
) -> F32<S> {
    let [left, top] = block_corner(block);
    let first_sample = pipeline.samples.offsets[sample].in_pixel(tile.left + left, tile.top + top);
    let [x, y] = (first_sample - primitive.corners[0]).in_pixels();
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
fn compare<S: Simd>(op: CompareOp, new: F32<S>, stored: F32<S>) -> u16 {
    let passed = match op {
        CompareOp::NEVER => return 0,
        CompareOp::LESS => new.simd_lt(stored),
        CompareOp::EQUAL => new.simd_eq(stored),
        CompareOp::LESS_OR_EQUAL => new.simd_le(stored),
        CompareOp::GREATER => new.simd_gt(stored),
        CompareOp::NOT_EQUAL => !new.simd_eq(stored),
        CompareOp::GREATER_OR_EQUAL => new.simd_ge(stored),
        _ => return u16::MAX,
    };
    passed.to_bitmask() as u16
}

const STENCIL_MAX: u32 = u8::MAX as u32;

/// Updates the `live` lanes of `stored`, and returns those that pass.
#[inline(always)]
fn test_stencil<S: Simd>(
    face: &vk::StencilOpState,
    reference: U32<S>,
    stored: &mut Vector,
    live: u16,
    depth_passed: u16,
) -> u16 {
    let simd = reference.simd;
    let (reference, old) = (reference & STENCIL_MAX, stored.u32(simd) & STENCIL_MAX);
    let passed =
        live & compare(face.compare_op, (reference & face.compare_mask).as_f32(), (old & face.compare_mask).as_f32());
    let outcomes = [
        (face.fail_op, live & !passed),
        (face.depth_fail_op, passed & !depth_passed),
        (face.pass_op, passed & depth_passed),
    ];
    let mut new = old;
    for (op, lanes) in outcomes {
        if op != StencilOp::KEEP && lanes != 0 {
            new = condition(simd, lanes).select(apply(op, old, reference), new);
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
