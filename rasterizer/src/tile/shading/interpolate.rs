//! Interpolates varyings: takes a batch and its primitives' vertices, and fills the fragment shader's input registers.
//!
//! Setup stores no plane equation per varying. Instead the barycentrics (b1, b2) are computed once per lane, with
//! perspective correction, and each varying is `a0 + b1 * (a1 - a0) + b2 * (a2 - a0)`.
//!
//! A *batch* is up to 128 fragments that are shaded together, one per *lane*. Each `PackedPrimitive` has consecutive
//! lanes, which are processed in *steps* of 8. A *column* is one 32-bit output of a vertex.

use std::ops::Range;

use lanes::fearless_simd::f32x8;
use lanes::prelude::*;

use super::super::batch::{FragmentBatch, LaneValues, PackedPrimitive, STEP_LANES};
use super::super::positions::FragmentPositions;
use crate::pipeline::VaryingLink;
use crate::primitive::BarycentricPlanes;
use crate::{Pipeline, Rect};

/// Fills the interpolated and the flat inputs. `barycentrics` is scratch memory.
pub fn fill_varyings(
    isa: Isa,
    pipeline: &Pipeline,
    batch: &FragmentBatch<'_>,
    tile: Rect,
    positions: &FragmentPositions,
    barycentrics: &mut Barycentrics,
    registers: &mut [Register],
) {
    let inputs = &pipeline.shaders.fragment_inputs;
    for group in &inputs.interpolated {
        let centroids;
        let positions = if group.centroid && pipeline.samples.count > 1 && !pipeline.per_sample {
            centroids = positions.centroids(pipeline, batch, tile);
            &centroids
        } else {
            positions
        };
        dispatch_as!(interpolated, isa, simd => {
            let mut are_finite = [false; BATCH];
            for (packed, are_finite) in batch.primitives.iter().zip(&mut are_finite) {
                let planes = packed.barycentric_planes(pipeline);
                *are_finite = barycentrics.compute(simd, packed, &planes, positions, group.perspective);
            }
            for (packed, &are_finite) in batch.primitives.iter().zip(&are_finite) {
                barycentrics.interpolate_varyings(simd, packed, are_finite, &group.varyings, registers);
            }
        });
    }
    if !inputs.flat.is_empty() {
        dispatch_as!(flat, isa, _simd => for packed in &batch.primitives {
            for varying in &inputs.flat {
                packed.fill(&mut registers[varying.register], f32::from_bits(packed.flat_value(varying.column)));
            }
        });
    }
}

impl PackedPrimitive<'_> {
    #[inline(always)]
    pub fn barycentric_planes(&self, pipeline: &Pipeline) -> BarycentricPlanes {
        // `position[3]` is the column that holds the clip-space w.
        self.chunk.barycentric_planes(self.primitive, pipeline.shaders.built_ins.position[3].unwrap_or_default())
    }

    /// The bits of one column of the provoking vertex.
    #[inline(always)]
    pub fn flat_value(&self, column: usize) -> u32 {
        self.chunk.vertices.word(self.primitive.vertices[usize::from(self.primitive.provoking)], column)
    }

    /// One column of each of the three vertices.
    pub fn vertex_values(&self, column: usize) -> [f32; 3] {
        self.primitive.vertices.map(|vertex| self.chunk.vertices.float(vertex, column))
    }

    /// The primitive's lanes of a register, rounded up to whole steps. Later primitives overwrite the extra lanes.
    #[inline(always)]
    pub fn steps<'r>(&self, register: &'r mut Register) -> &'r mut [[f32; STEP_LANES]] {
        &mut register.floats_mut()[self.lanes.start..].as_chunks_mut().0[..self.lanes.len().div_ceil(STEP_LANES)]
    }

    /// Sets the primitive's lanes to `value`. It may overwrite later lanes, so primitives must be filled in order.
    #[inline(always)]
    fn fill(&self, register: &mut Register, value: f32) {
        if self.lanes.start == 0 && self.lanes.end > BATCH / 2 {
            *register = Register::splat_f32(value);
        } else {
            self.steps(register).fill([value; STEP_LANES]);
        }
    }

    /// The lanes of one step.
    #[inline(always)]
    fn step_lanes(&self, step: usize) -> Range<usize> {
        let first = (self.lanes.start + step * STEP_LANES).min(BATCH - STEP_LANES);
        first..first + STEP_LANES
    }

    /// The offset (dx, dy) in pixels from `origin` to each lane of one step.
    #[inline(always)]
    pub fn offsets<S: Simd>(
        &self,
        simd: S,
        positions: &FragmentPositions,
        step: usize,
        origin: [f32; 2],
    ) -> [f32x8<S>; 2] {
        let x = &positions.x.floats()[self.step_lanes(step)];
        let y = &positions.y.floats()[self.step_lanes(step)];
        [f32x8::from_slice(simd, x) - origin[0], f32x8::from_slice(simd, y) - origin[1]]
    }
}

/// Barycentric coordinates (b1, b2) of each lane; b0 = 1 - b1 - b2.
#[derive(Default)]
pub struct Barycentrics([LaneValues; 2]);

impl Barycentrics {
    /// Computes them for one primitive's lanes. Returns true if it has more than one step and all are finite, in which
    /// case constant varyings need no interpolation.
    #[inline(always)]
    fn compute<S: Simd>(
        &mut self,
        simd: S,
        packed: &PackedPrimitive<'_>,
        planes: &BarycentricPlanes,
        positions: &FragmentPositions,
        perspective: bool,
    ) -> bool {
        // Two calls, so that each loop is compiled without the other's case.
        let sum = match planes.constant_w(perspective) {
            Some(w) => self.store_barycentrics(simd, packed, planes, positions, Some(w)),
            None => self.store_barycentrics(simd, packed, planes, positions, None),
        };
        packed.lanes.len() > STEP_LANES && sum.abs().simd_lt(f32::INFINITY).all_true()
    }

    /// Stores `b = (b / w) * w` for each lane. Returns the sum of all b, which is finite only if each one is.
    #[inline(always)]
    fn store_barycentrics<S: Simd>(
        &mut self,
        simd: S,
        packed: &PackedPrimitive<'_>,
        &BarycentricPlanes { origin, one_over_w, b_over_w, .. }: &BarycentricPlanes,
        positions: &FragmentPositions,
        constant_w: Option<[f32; 2]>,
    ) -> f32x8<S> {
        let mut sum = f32x8::splat(simd, 0.0);
        for step in 0..packed.lanes.len().div_ceil(STEP_LANES) {
            let [dx, dy] = packed.offsets(simd, positions, step, origin);
            let w = match constant_w {
                Some(w) => array_of!(2, i => f32x8::splat(simd, w[i])),
                None => [f32x8::splat(simd, 1.0) / one_over_w.at(dx, dy); 2],
            };
            let barycentrics = array_of!(2, i => b_over_w[i].at(dx, dy) * w[i]);
            array_of!(2, i => barycentrics[i].store_slice(&mut self.0[i].floats_mut()[packed.step_lanes(step)]));
            sum += barycentrics[0] + barycentrics[1];
        }
        sum
    }

    /// Fills one primitive's lanes of each of `varyings`. `are_finite` is the result of [`Self::compute`].
    #[inline(always)]
    fn interpolate_varyings<S: Simd>(
        &self,
        simd: S,
        packed: &PackedPrimitive<'_>,
        are_finite: bool,
        varyings: &[VaryingLink],
        registers: &mut [Register],
    ) {
        let Some(last_column) = varyings.last().map(|varying| varying.column) else { return };
        let rows = array_of!(3, i => packed.chunk.vertices.row(packed.primitive.vertices[i], last_column));
        // Vertices are stored in groups of 16, column by column, so one vertex's columns are 16 floats apart.
        let values = |varying: &VaryingLink| array_of!(3, i => rows[i][varying.column * LANES]);
        if packed.lanes.len() <= STEP_LANES {
            // The fast path for small triangles: one step, with the barycentrics kept in CPU registers.
            let barycentrics = self.at(simd, packed.step_lanes(0));
            let lanes = packed.step_lanes(0);
            for varying in varyings {
                interpolate(values(varying), barycentrics)
                    .store_slice(&mut registers[varying.register].floats_mut()[lanes.clone()]);
            }
            return;
        }
        let [b1, b2] = array_of!(2, i => self.0[i].floats()[packed.lanes.start..].as_chunks::<STEP_LANES>().0);
        for varying in varyings {
            let values = values(varying);
            let register = &mut registers[varying.register];
            if are_finite && is_constant(values) {
                packed.fill(register, values[0]);
                continue;
            }
            for (step, (b1, b2)) in packed.steps(register).iter_mut().zip(b1.iter().zip(b2)) {
                *step =
                    interpolate(values, [f32x8::load_array_ref(simd, b1), f32x8::load_array_ref(simd, b2)]).to_array();
            }
        }
    }

    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, lanes: Range<usize>) -> [f32x8<S>; 2] {
        array_of!(2, i => f32x8::from_slice(simd, &self.0[i].floats()[lanes.clone()]))
    }
}

// ANCHOR: interpolate
/// Uses differences from `a0`, so that a value which is equal at all three vertices is reproduced exactly.
#[inline(always)]
fn interpolate<S: Simd>(values: [f32; 3], barycentrics: [f32x8<S>; 2]) -> f32x8<S> {
    let [a0, a1, a2] = array_of!(3, i => f32x8::splat(barycentrics[0].simd, values[i]));
    barycentrics[0] * (a1 - a0) + barycentrics[1] * (a2 - a0) + a0
}
// ANCHOR_END: interpolate

/// Whether [`interpolate`] returns exactly `a0` for all finite barycentrics. Not so for -0.0, which may become +0.0.
#[inline(always)]
pub fn is_constant([a0, a1, a2]: [f32; 3]) -> bool {
    (a1 - a0 == 0.0) & (a2 - a0 == 0.0) & (a0.to_bits() != (-0f32).to_bits())
}
