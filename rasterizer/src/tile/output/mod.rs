//! Writes the colours of a batch into one attachment of the tile.

mod blend;
mod codec;
mod transfer;

use ash::vk::LogicOp;
use blend::{BlendOperands, PREMULTIPLIED, STRAIGHT_ALPHA};
use codec::{AnyFormat, Codec, Rgba8};
use lanes::prelude::*;
use texels::Format;
use texels::codec::Words;

use super::buffer::Buffer;
use super::shading::{Batch, LaneValues, Positions};
use crate::Pipeline;
use crate::pipeline::{ColorOutput, Merge};
use crate::primitive::Shape;

/// The working memory of the output stage.
#[derive(Default)]
pub struct Writer {
    /// The words of each lane's texel.
    texels: [LaneValues; 4],
    alpha: Register,
}

/// The registers that hold a batch's colour, and its second colour for dual-source blending.
#[derive(Clone, Copy)]
struct Sources<'a> {
    first: [&'a Register; 4],
    second: [&'a Register; 4],
    constant: [f32; 4],
}

static ZERO: Register = Register::ZERO;
static ONE: Register = Register::splat_f32(1.0);

impl Writer {
    #[expect(clippy::too_many_arguments, reason = "the last stage needs all that went before")]
    pub fn write(
        &mut self,
        isa: Isa,
        pipeline: &Pipeline,
        output: &ColorOutput,
        results: &[Register],
        batch: &Batch<'_>,
        positions: &Positions,
        buffer: &mut Buffer,
    ) {
        let registers = |indices: [Option<usize>; 4]| {
            let mut registers = indices.map(|index| index.map_or(&ZERO, |index| &results[index]));
            if !output.format.numeric.is_integer() && (indices[3].is_none() || pipeline.state.multisample.alpha_to_one)
            {
                registers[3] = &ONE;
            }
            registers
        };
        let constant = pipeline.state.color_blend.blend_constants;
        let mut sources =
            Sources { first: registers(output.source), second: registers(output.second_source), constant };
        if output.fades_smooth_lines {
            self.alpha = *sources.first[3];
            fade_smooth_lines(&mut self.alpha, batch, positions);
            sources.first[3] = &self.alpha;
        }

        let samples = buffer.samples().take(pipeline.samples.count).zip(0..);
        if output.reads_destination() {
            for (planes, sample) in samples {
                transfer::gather(isa, batch, planes, &mut self.texels);
                merge(isa, output, &sources, batch.vectors().len(), &mut self.texels);
                transfer::scatter(isa, batch, sample, &self.texels, planes);
            }
        } else {
            merge(isa, output, &sources, batch.vectors().len(), &mut self.texels);
            samples.for_each(|(planes, sample)| transfer::scatter(isa, batch, sample, &self.texels, planes));
        }
    }
}

/// Chooses a kernel. The usual formats and blends get one in which the compiler has folded away all choices.
fn merge(isa: Isa, output: &ColorOutput, sources: &Sources<'_>, vectors: usize, texels: &mut [LaneValues; 4]) {
    macro_rules! kernel {
        ($codec:expr, $merge:expr, $partial:expr) => {
            dispatch!(isa, simd => merge_vectors(simd, $codec, $merge, $partial, sources, vectors, texels))
        };
    }
    let rgba8 = match output.format {
        Format::R8G8B8A8_UNORM | Format::A8B8G8R8_UNORM_PACK32 => Rgba8::RED_FIRST,
        Format::B8G8R8A8_UNORM => Rgba8::BLUE_FIRST,
        format => return kernel!(AnyFormat(format.description()), output.merge, output.partial),
    };
    match (output.merge, output.partial) {
        (Merge::Replace, None) => kernel!(rgba8, Merge::Replace, None),
        (Merge::Blend(PREMULTIPLIED), None) => kernel!(rgba8, Merge::Blend(PREMULTIPLIED), None),
        (Merge::Blend(STRAIGHT_ALPHA), None) => kernel!(rgba8, Merge::Blend(STRAIGHT_ALPHA), None),
        (merge, partial) => kernel!(rgba8, merge, partial),
    }
}

/// Turns the stored texels of a batch into the new ones.
#[inline(always)]
fn merge_vectors<S: Simd, C: Codec>(
    simd: S,
    codec: C,
    merge: Merge,
    partial: Option<[u32; 4]>,
    sources: &Sources<'_>,
    vectors: usize,
    texels: &mut [LaneValues; 4],
) {
    for v in 0..vectors.min(VECTORS) {
        let stored: Words<S> = array_of!(4, word => texels[word].0[v].u32(simd));
        let mut color = array_of!(4, c => sources.first[c][v].u32(simd));
        if let Merge::Blend(blend) = merge {
            let destination = codec.decode(stored);
            let colors = BlendOperands {
                source: array_of!(4, c => codec.clamp(color[c].as_f32())),
                second: array_of!(4, c => codec.clamp(sources.second[c][v].f32(simd))),
                constant: array_of!(4, c => codec.clamp(F32::splat(simd, sources.constant[c]))),
                destination: array_of!(4, c => destination[c].as_f32()),
            };
            let blended = colors.blend(blend);
            color = array_of!(4, c => blended[c].as_u32());
        }
        let encoded = codec.encode(color);
        for word in 0..codec.words() {
            let mut new = encoded[word];
            if let Merge::Logic(op) = merge {
                new = logic(op, new, stored[word]);
            }
            if let Some(written) = partial {
                new = (new & written[word]) | (stored[word] & !written[word]);
            }
            texels[word].0[v].set(new);
        }
    }
}

/// The number of a logic operation is its truth table: one bit for each pair of values, from both set to neither.
#[inline(always)]
fn logic<S: Simd>(op: LogicOp, new: U32<S>, stored: U32<S>) -> U32<S> {
    let row = |index: u32| 0u32.wrapping_sub(op.as_raw() as u32 >> index & 1);
    (new & stored & row(0)) | (new & !stored & row(1)) | (!new & stored & row(2)) | (!new & !stored & row(3))
}

/// Scales alpha by how much of each pixel a line covers, judged by the distances to its nearer side and end.
fn fade_smooth_lines(alpha: &mut Register, batch: &Batch<'_>, positions: &Positions) {
    for span in batch.spans.iter().filter(|span| span.primitive.shape == Shape::SmoothLine) {
        let [start, end, opposite] = span.primitive.corners.map(|corner| glam::Vec2::from_array(corner.in_pixels()));
        let edges = [end, opposite].map(|corner| (corner - start).normalize_and_length());
        for lane in span.lanes.clone() {
            let centre = glam::Vec2::new(positions.x.floats()[lane], positions.y.floats()[lane]) - start;
            for (direction, length) in edges {
                let distance = centre.dot(direction);
                alpha.floats_mut()[lane] *= distance.min(length - distance).clamp(0.0, 1.0);
            }
        }
    }
}
