//! Fills the fragment shader's input registers from the vertices of each primitive in a batch.

use lanes::fearless_simd::f32x8;
use lanes::prelude::*;

use super::super::block::pixel_positions;
use super::super::coverage::Outline;
use super::batch::{Batch, LaneValues, STEP, Span};
use crate::pipeline::VaryingGroup;
use crate::primitive::Weights;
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
        dispatch!(isa, simd => for span in &batch.spans {
            interpolate(simd, group, span, &span.weights(pipeline), positions, registers);
        });
    }
    if !inputs.flat.is_empty() {
        dispatch!(isa, _simd => for span in &batch.spans {
            let provoking = span.primitive.vertices[usize::from(span.primitive.provoking)];
            for varying in &inputs.flat {
                let value = span.chunk.vertices.float(provoking, varying.column);
                span.steps(&mut registers[varying.register]).fill([value; STEP]);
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

    /// How far each lane of one step is from `origin`.
    #[inline(always)]
    pub fn offsets<S: Simd>(&self, simd: S, positions: &Positions, step: usize, origin: [f32; 2]) -> [f32x8<S>; 2] {
        let first = (self.lanes.start + step * STEP) % BATCH;
        let (x, y) = (&positions.x.floats()[first..first + STEP], &positions.y.floats()[first..first + STEP]);
        [f32x8::from_slice(simd, x) - origin[0], f32x8::from_slice(simd, y) - origin[1]]
    }
}

#[inline(always)]
fn interpolate<S: Simd>(
    simd: S,
    group: &VaryingGroup,
    span: &Span<'_>,
    weights: &Weights,
    positions: &Positions,
    registers: &mut [Register],
) {
    let (vertices, corners) = (&span.chunk.vertices, span.primitive.vertices);
    let step_count = span.lanes.len().div_ceil(STEP);
    if step_count == 1 {
        // Most triangles of a fine mesh come here. Their shares stay in CPU registers.
        let shares = shares(span.offsets(simd, positions, 0, weights.origin), weights, group.perspective);
        for varying in &group.varyings {
            let values = array_of!(3, i => vertices.float(corners[i], varying.column));
            span.steps(&mut registers[varying.register])[0] = mix(values, shares).to_array();
        }
        return;
    }
    let mut all_shares = [[f32x8::splat(simd, 0.0); 2]; BATCH / STEP];
    for (step, slot) in all_shares[..step_count].iter_mut().enumerate() {
        *slot = shares(span.offsets(simd, positions, step, weights.origin), weights, group.perspective);
    }
    for varying in &group.varyings {
        let values = array_of!(3, i => vertices.float(corners[i], varying.column));
        for (step, &shares) in span.steps(&mut registers[varying.register]).iter_mut().zip(&all_shares) {
            *step = mix(values, shares).to_array();
        }
    }
}

/// The shares of the second and third vertex.
#[inline(always)]
fn shares<S: Simd>([dx, dy]: [f32x8<S>; 2], weights: &Weights, perspective: bool) -> [f32x8<S>; 2] {
    let over_w = array_of!(2, i => weights.shares_over_w[i].at(dx, dy));
    if perspective {
        let w = f32x8::splat(dx.simd, 1.0) / weights.one_over_w.at(dx, dy);
        array_of!(2, i => over_w[i] * w)
    } else {
        array_of!(2, i => over_w[i] * weights.w[i])
    }
}

/// Written with differences, so that a value which all three vertices have comes out exactly.
#[inline(always)]
fn mix<S: Simd>(values: [f32; 3], shares: [f32x8<S>; 2]) -> f32x8<S> {
    let [first, second, third] = array_of!(3, i => f32x8::splat(shares[0].simd, values[i]));
    shares[0] * (second - first) + shares[1] * (third - first) + first
}
