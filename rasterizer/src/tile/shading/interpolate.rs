//! Fills the fragment shader's input registers from the vertices of each primitive in a batch.

use std::ops::Range;

use lanes::fearless_simd::f32x8;
use lanes::prelude::*;

use super::super::block::pixel_positions;
use super::super::coverage::Outline;
use super::batch::{Batch, LaneValues, STEP, Span};
use crate::pipeline::Varying;
use crate::primitive::{Plane, Weights};
use crate::{MAX_SAMPLES, Pipeline, Rect};

/// A position in the framebuffer for each lane, in pixels.
#[derive(Default)]
pub struct Positions {
    pub x: LaneValues,
    pub y: LaneValues,
}

impl Positions {
    /// `FragCoord`: the centre of the pixel or, under sample shading, the sample.
    #[inline(always)]
    pub fn locate<S: Simd>(&mut self, simd: S, pipeline: &Pipeline, batch: &Batch<'_>, tile: Rect) {
        let offset = if pipeline.per_sample { 0.0 } else { 0.5 };
        for v in batch.vectors() {
            let [x, y] = pixel_positions(batch.places.0[v].u32(simd));
            self.x.0[v].set(x.as_i32().to_float::<F32<S>>() + (tile.left as f32 + offset));
            self.y.0[v].set(y.as_i32().to_float::<F32<S>>() + (tile.top as f32 + offset));
        }
        if pipeline.per_sample {
            for (lane, &sample) in batch.sample.words()[..batch.len].iter().enumerate() {
                self.shift(lane, pipeline.samples.offsets[sample as usize % MAX_SAMPLES].in_pixels());
            }
        }
    }

    fn shift(&mut self, lane: usize, [x, y]: [f32; 2]) {
        self.x.floats_mut()[lane] += x;
        self.y.floats_mut()[lane] += y;
    }

    /// The pixel of a lane, counted from the corner of the tile.
    pub fn pixel(&self, lane: usize, tile: Rect) -> [i32; 2] {
        [self.x.floats()[lane] as i32 - tile.left, self.y.floats()[lane] as i32 - tile.top]
    }

    /// The centres of pixels, except that a partly covered one has its first covered sample.
    fn centroids(&self, pipeline: &Pipeline, batch: &Batch<'_>, tile: Rect) -> Positions {
        let mut centroids = Positions { x: self.x, y: self.y };
        for span in &batch.spans {
            let outline = Outline::new(span.primitive, &pipeline.samples, tile);
            for lane in span.lanes.clone() {
                let [x, y] = self.pixel(lane, tile);
                let covered = outline.samples_in(x, y);
                if covered != 0 && covered != pipeline.samples.mask() {
                    let sample = pipeline.samples.offsets[covered.trailing_zeros() as usize];
                    centroids.shift(lane, sample.in_pixels().map(|offset| offset - 0.5));
                }
            }
        }
        centroids
    }
}

pub fn fill_varyings(
    isa: Isa,
    pipeline: &Pipeline,
    batch: &Batch<'_>,
    tile: Rect,
    positions: &Positions,
    shares: &mut Shares,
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
        dispatch!(isa, simd => {
            let mut are_finite = [false; BATCH];
            for (span, are_finite) in batch.spans.iter().zip(&mut are_finite) {
                *are_finite = shares.compute(simd, span, &span.weights(pipeline), positions, group.perspective);
            }
            for (span, &are_finite) in batch.spans.iter().zip(&are_finite) {
                shares.mix(simd, span, are_finite, &group.varyings, registers);
            }
        });
    }
    if !inputs.flat.is_empty() {
        dispatch!(isa, _simd => for span in &batch.spans {
            let provoking = span.primitive.vertices[usize::from(span.primitive.provoking)];
            for varying in &inputs.flat {
                span.fill(&mut registers[varying.register], span.chunk.vertices.float(provoking, varying.column));
            }
        });
    }
}

impl Span<'_> {
    #[inline(always)]
    pub fn weights(&self, pipeline: &Pipeline) -> Weights {
        self.chunk.weights(self.primitive, pipeline.shaders.built_ins.position[3].unwrap_or_default())
    }

    /// The span's lanes of a register, rounded up to whole steps. Later spans overwrite what is too much.
    #[inline(always)]
    pub fn steps<'r>(&self, register: &'r mut Register) -> &'r mut [[f32; STEP]] {
        &mut register.floats_mut()[self.lanes.start..].as_chunks_mut().0[..self.lanes.len().div_ceil(STEP)]
    }

    /// Gives the span's lanes one value.
    #[inline(always)]
    fn fill(&self, register: &mut Register, value: f32) {
        if self.lanes.start == 0 && self.lanes.end > BATCH / 2 {
            *register = Register::splat_f32(value);
        } else {
            self.steps(register).fill([value; STEP]);
        }
    }

    /// The lanes of one step.
    #[inline(always)]
    fn step(&self, step: usize) -> Range<usize> {
        let first = (self.lanes.start + step * STEP).min(BATCH - STEP);
        first..first + STEP
    }

    /// How far each lane of one step is from `origin`.
    #[inline(always)]
    pub fn offsets<S: Simd>(&self, simd: S, positions: &Positions, step: usize, origin: [f32; 2]) -> [f32x8<S>; 2] {
        let x = &positions.x.floats()[self.step(step)];
        let y = &positions.y.floats()[self.step(step)];
        [f32x8::from_slice(simd, x) - origin[0], f32x8::from_slice(simd, y) - origin[1]]
    }
}

/// The share that the second and the third vertex have in each lane.
#[derive(Default)]
pub struct Shares([LaneValues; 2]);

impl Shares {
    /// Says whether the span is a long one whose shares are all finite.
    #[inline(always)]
    fn compute<S: Simd>(
        &mut self,
        simd: S,
        span: &Span<'_>,
        weights: &Weights,
        positions: &Positions,
        perspective: bool,
    ) -> bool {
        let Plane { value: one_over_w, per_x, per_y } = weights.one_over_w;
        // Without perspective, as in all that is drawn flat on the screen, no lane needs a division.
        let is_affine = !perspective || (per_x == 0.0) & (per_y == 0.0);
        let sum = if is_affine {
            let w = if perspective { [1.0 / one_over_w; 2] } else { weights.w };
            self.scale(simd, span, weights, positions, Some(w))
        } else {
            self.scale(simd, span, weights, positions, None)
        };
        span.lanes.len() > STEP && sum.abs().simd_lt(f32::INFINITY).all_true()
    }

    /// Multiplies each share over w by w, and returns the sum of them all.
    #[inline(always)]
    fn scale<S: Simd>(
        &mut self,
        simd: S,
        span: &Span<'_>,
        &Weights { origin, one_over_w, shares_over_w, .. }: &Weights,
        positions: &Positions,
        constant_w: Option<[f32; 2]>,
    ) -> f32x8<S> {
        let mut sum = f32x8::splat(simd, 0.0);
        for step in 0..span.lanes.len().div_ceil(STEP) {
            let [dx, dy] = span.offsets(simd, positions, step, origin);
            let w = match constant_w {
                Some(w) => array_of!(2, i => f32x8::splat(simd, w[i])),
                None => [f32x8::splat(simd, 1.0) / one_over_w.at(dx, dy); 2],
            };
            let shares = array_of!(2, i => shares_over_w[i].at(dx, dy) * w[i]);
            array_of!(2, i => shares[i].store_slice(&mut self.0[i].floats_mut()[span.step(step)]));
            sum += shares[0] + shares[1];
        }
        sum
    }

    #[inline(always)]
    fn mix<S: Simd>(
        &self,
        simd: S,
        span: &Span<'_>,
        are_finite: bool,
        varyings: &[Varying],
        registers: &mut [Register],
    ) {
        let Some(last) = varyings.last().map(|varying| varying.column) else { return };
        let rows = array_of!(3, i => span.chunk.vertices.row(span.primitive.vertices[i], last));
        let values = |varying: &Varying| array_of!(3, i => rows[i][varying.column * LANES]);
        if span.lanes.len() <= STEP {
            // Most triangles of a fine mesh come here. Their shares stay in CPU registers.
            let shares = self.at(simd, span.step(0));
            let lanes = span.step(0);
            for varying in varyings {
                mix(values(varying), shares).store_slice(&mut registers[varying.register].floats_mut()[lanes.clone()]);
            }
            return;
        }
        let [second, third] = array_of!(2, i => self.0[i].floats()[span.lanes.start..].as_chunks::<STEP>().0);
        for varying in varyings {
            let values = values(varying);
            let register = &mut registers[varying.register];
            if are_finite && is_constant(values) {
                span.fill(register, values[0]);
                continue;
            }
            for (step, (second, third)) in span.steps(register).iter_mut().zip(second.iter().zip(third)) {
                *step =
                    mix(values, [f32x8::load_array_ref(simd, second), f32x8::load_array_ref(simd, third)]).to_array();
            }
        }
    }

    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, lanes: Range<usize>) -> [f32x8<S>; 2] {
        array_of!(2, i => f32x8::from_slice(simd, &self.0[i].floats()[lanes.clone()]))
    }
}

/// Written with differences, so that a value which all three vertices have comes out exactly.
#[inline(always)]
fn mix<S: Simd>(values: [f32; 3], shares: [f32x8<S>; 2]) -> f32x8<S> {
    let [first, second, third] = array_of!(3, i => f32x8::splat(shares[0].simd, values[i]));
    shares[0] * (second - first) + shares[1] * (third - first) + first
}

/// Whether [`mix`] gives the first value for any finite shares. Minus zero may lose its sign there.
#[inline(always)]
fn is_constant([first, second, third]: [f32; 3]) -> bool {
    (second - first == 0.0) & (third - first == 0.0) & (first.to_bits() != (-0f32).to_bits())
}
