//! The framebuffer position of each lane of a batch, at which its inputs are interpolated.
//!
//! A *batch* is up to 128 fragments that are shaded together, one per *lane*; `v` indexes its 16-lane vectors.

use lanes::prelude::*;

use super::batch::{FragmentBatch, LaneValues};
use super::block::pixel_positions;
use super::coverage::CoverageSampler;
use crate::{MAX_SAMPLES, Pipeline, Rect};

/// A position in the framebuffer for each lane, in pixels.
#[derive(Default)]
pub struct FragmentPositions {
    pub x: LaneValues,
    pub y: LaneValues,
}

impl FragmentPositions {
    /// Computes `FragCoord.xy`: the pixel center or, under sample shading, the sample location.
    #[inline(always)]
    pub fn compute<S: Simd>(&mut self, simd: S, pipeline: &Pipeline, batch: &FragmentBatch<'_>, tile: Rect) {
        // Under sample shading, start at the pixel's corner; the sample location is added below.
        let offset = if pipeline.per_sample { 0.0 } else { 0.5 };
        for v in batch.vectors() {
            let [x, y] = pixel_positions(batch.pixel_indices.0[v].u32(simd));
            self.x.0[v].set(x.as_i32().to_float::<F32<S>>() + (tile.left as f32 + offset));
            self.y.0[v].set(y.as_i32().to_float::<F32<S>>() + (tile.top as f32 + offset));
        }
        if pipeline.per_sample {
            for (lane, &sample) in batch.sample.words()[..batch.len].iter().enumerate() {
                self.shift(lane, pipeline.samples.offsets[sample as usize % MAX_SAMPLES].to_pixels());
            }
        }
    }

    fn shift(&mut self, lane: usize, [x, y]: [f32; 2]) {
        self.x.floats_mut()[lane] += x;
        self.y.floats_mut()[lane] += y;
    }

    /// The pixel of a lane, relative to the tile.
    pub fn pixel(&self, lane: usize, tile: Rect) -> [i32; 2] {
        [self.x.floats()[lane] as i32 - tile.left, self.y.floats()[lane] as i32 - tile.top]
    }

    /// The positions for `Centroid` interpolation: the first covered sample of a partly covered pixel, else the center.
    pub fn centroids(&self, pipeline: &Pipeline, batch: &FragmentBatch<'_>, tile: Rect) -> FragmentPositions {
        let mut centroids = FragmentPositions { x: self.x, y: self.y };
        // `packed` is a primitive with the range of lanes that it has in the batch.
        for packed in &batch.primitives {
            let coverage = CoverageSampler::new(packed.primitive, &pipeline.samples, tile);
            for lane in packed.lanes.clone() {
                let [x, y] = self.pixel(lane, tile);
                let covered = coverage.samples_in(x, y);
                if covered != 0 && covered != pipeline.samples.mask() {
                    let sample = pipeline.samples.offsets[covered.trailing_zeros() as usize];
                    centroids.shift(lane, sample.to_pixels().map(|offset| offset - 0.5));
                }
            }
        }
        centroids
    }
}
