//! The output merger: takes a batch's fragment shader outputs, and writes them to one color attachment of the tile.
//!
//! For each sample it gathers the stored texels if they are needed, applies blending or the logic operation and the
//! write mask, and scatters the result. A batch of whole blocks needs neither step, and is merged in place.
//!
//! A *batch* is up to 128 fragments that are shaded together, one per *lane*; `v` indexes its 16-lane vectors. A
//! `Register` holds one scalar per lane.

mod advanced_blend;
mod blend;
mod codec;
mod gather_scatter;
mod merge;

use lanes::prelude::*;
use merge::{BlendSources, Blocks, Gathered, merge};

use super::batch::{FragmentBatch, LaneValues};
use super::block::Stamp;
use super::buffer::AttachmentBuffer;
use super::positions::FragmentPositions;
use crate::Pipeline;
use crate::pipeline::{ColorOutput, MergeMode};
use crate::primitive::Shape;

/// The scratch memory of the output merger.
#[derive(Default)]
pub struct OutputMerger {
    /// Each lane's texel, as up to four 32-bit words: the stored one before merging, and the new one after.
    texels: [LaneValues; 4],
    /// Alpha times coverage, for smooth lines.
    alpha: Register,
    /// The RGBA result of an advanced blend operation.
    blended: [Register; 4],
}

/// Merges in place, for a batch whose vector `v` is the whole block of `stamps[v]`.
pub fn write_blocks(
    isa: Isa,
    pipeline: &Pipeline,
    output: &ColorOutput,
    shader_outputs: &[Register],
    stamps: &[Stamp],
    buffer: &mut AttachmentBuffer,
) {
    let sources = BlendSources::new(pipeline, output, shader_outputs);
    for (sample, planes) in buffer.samples().take(pipeline.samples.count).enumerate() {
        merge(isa, output, &sources, Blocks { stamps, sample, planes });
    }
}

impl OutputMerger {
    #[expect(clippy::too_many_arguments, reason = "blending needs the results of every earlier stage")]
    pub fn write(
        &mut self,
        isa: Isa,
        pipeline: &Pipeline,
        output: &ColorOutput,
        shader_outputs: &[Register],
        batch: &FragmentBatch<'_>,
        positions: &FragmentPositions,
        buffer: &mut AttachmentBuffer,
    ) {
        let mut sources = BlendSources::new(pipeline, output, shader_outputs);
        if output.has_smooth_lines {
            self.alpha = *sources.src0[3];
            antialias_lines(&mut self.alpha, batch, positions);
            sources.src0[3] = &self.alpha;
        }

        let samples = buffer.samples().take(pipeline.samples.count).zip(0..);
        if output.reads_destination() {
            for (planes, sample) in samples {
                gather_scatter::gather(isa, batch, planes, &mut self.texels);
                let mut sources = sources;
                // These have a kernel of their own, which keeps the common ones small. `merge` only encodes its result.
                if let MergeMode::Advanced(state) = output.merge {
                    let vectors = batch.vectors().len();
                    let blended = &mut self.blended;
                    advanced_blend::blend_batch(
                        isa,
                        state,
                        output.format,
                        sources.src0,
                        &self.texels,
                        vectors,
                        blended,
                    );
                    sources.src0 = self.blended.each_ref();
                }
                merge(isa, output, &sources, Gathered { vectors: batch.vectors().len(), texels: &mut self.texels });
                gather_scatter::scatter(isa, batch, sample, &self.texels, planes);
            }
        } else {
            merge(isa, output, &sources, Gathered { vectors: batch.vectors().len(), texels: &mut self.texels });
            samples.for_each(|(planes, sample)| gather_scatter::scatter(isa, batch, sample, &self.texels, planes));
        }
    }
}

/// Multiplies alpha by a smooth line's coverage of each pixel, estimated from the distances to its nearest side and
/// end.
fn antialias_lines(alpha: &mut Register, batch: &FragmentBatch<'_>, positions: &FragmentPositions) {
    // `packed` is a primitive with the range of lanes that it has in the batch.
    for packed in batch.primitives.iter().filter(|packed| packed.primitive.shape == Shape::SmoothLine) {
        let [start, end, opposite] = packed.primitive.corners.map(|corner| glam::Vec2::from_array(corner.to_pixels()));
        let edges = [end, opposite].map(|corner| (corner - start).normalize_and_length());
        for lane in packed.lanes.clone() {
            let center = glam::Vec2::new(positions.x.floats()[lane], positions.y.floats()[lane]) - start;
            for (direction, length) in edges {
                let distance = center.dot(direction);
                alpha.floats_mut()[lane] *= distance.min(length - distance).clamp(0.0, 1.0);
            }
        }
    }
}
