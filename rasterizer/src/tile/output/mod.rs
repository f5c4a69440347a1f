//! The output merger: takes a batch's fragment shader outputs, and writes them to one color attachment of the tile.
//!
//! For each sample it gathers the stored texels if they are needed, applies blending or the logic operation and the
//! write mask, and scatters the result.
//!
//! A *batch* is up to 128 fragments that are shaded together, one per *lane*; `v` indexes its 16-lane vectors. A
//! `Register` holds one scalar per lane.

mod advanced_blend;
mod blend;
mod codec;
mod gather_scatter;

use ash::vk::LogicOp;
use blend::{BlendOperands, PREMULTIPLIED, STRAIGHT_ALPHA};
use codec::{AnyFormat, Rgba8, TexelCodec};
use lanes::prelude::*;
use spirv_interp::POISON_WORD;
use texels::Format;
use texels::codec::Words;

use super::batch::{FragmentBatch, LaneValues};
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

/// The shader's RGBA output registers (`src1` is for dual-source blending), and the blend constant.
#[derive(Clone, Copy)]
struct BlendSources<'a> {
    src0: [&'a Register; 4],
    src1: [&'a Register; 4],
    constant: [f32; 4],
}

static ZERO: Register = Register::ZERO;
static POISON: Register = Register::splat(POISON_WORD);
static ONE: Register = Register::splat_f32(1.0);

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
        // Poison is a conspicuous value that stands in for undefined ones, here for outputs that are not written.
        let uses_poison = pipeline.undefined_word == POISON_WORD;
        let unwritten_output = if uses_poison { &POISON } else { &ZERO };
        let registers = |indices: [Option<usize>; 4]| {
            let mut registers = indices.map(|index| index.map_or(unwritten_output, |index| &shader_outputs[index]));
            let is_opaque = (indices[3].is_none() && !uses_poison) || pipeline.state.multisample.alpha_to_one;
            if is_opaque && !output.format.numeric.is_integer() {
                registers[3] = &ONE;
            }
            registers
        };
        let constant = pipeline.state.color_blend.blend_constants;
        let mut sources =
            BlendSources { src0: registers(output.source), src1: registers(output.second_source), constant };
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
                merge(isa, output, &sources, batch.vectors().len(), &mut self.texels);
                gather_scatter::scatter(isa, batch, sample, &self.texels, planes);
            }
        } else {
            merge(isa, output, &sources, batch.vectors().len(), &mut self.texels);
            samples.for_each(|(planes, sample)| gather_scatter::scatter(isa, batch, sample, &self.texels, planes));
        }
    }
}

/// Dispatches to [`merge_vectors`]. Common formats and blend states get a copy specialized by constant folding.
fn merge(
    isa: Isa,
    output: &ColorOutput,
    sources: &BlendSources<'_>,
    vector_count: usize,
    texels: &mut [LaneValues; 4],
) {
    macro_rules! kernel {
        ($codec:expr, $merge:expr, $write_mask:expr) => {
            dispatch!(isa, simd => merge_vectors(simd, $codec, $merge, $write_mask, sources, vector_count, texels))
        };
    }
    let rgba8 = match output.format {
        Format::R8G8B8A8_UNORM | Format::A8B8G8R8_UNORM_PACK32 => Rgba8::RGBA,
        Format::B8G8R8A8_UNORM => Rgba8::BGRA,
        format => return kernel!(AnyFormat(format.description()), output.merge, output.write_mask),
    };
    match (output.merge, output.write_mask) {
        (MergeMode::Replace, None) => kernel!(rgba8, MergeMode::Replace, None),
        (MergeMode::Blend(PREMULTIPLIED), None) => kernel!(rgba8, MergeMode::Blend(PREMULTIPLIED), None),
        (MergeMode::Blend(STRAIGHT_ALPHA), None) => kernel!(rgba8, MergeMode::Blend(STRAIGHT_ALPHA), None),
        (merge, write_mask) => kernel!(rgba8, merge, write_mask),
    }
}

/// Replaces the stored texels in `texels` by the merged ones: decode, blend, encode, logic operation, write mask.
#[inline(always)]
fn merge_vectors<S: Simd, C: TexelCodec>(
    simd: S,
    codec: C,
    merge: MergeMode,
    write_mask: Option<[u32; 4]>,
    sources: &BlendSources<'_>,
    vector_count: usize,
    texels: &mut [LaneValues; 4],
) {
    for v in 0..vector_count.min(VECTORS) {
        let stored: Words<S> = array_of!(4, word => texels[word].0[v].u32(simd));
        let mut color = array_of!(4, c => sources.src0[c][v].u32(simd));
        if let MergeMode::Blend(blend) = merge {
            let destination = codec.decode(stored);
            let colors = BlendOperands {
                source: array_of!(4, c => codec.clamp(color[c].as_f32())),
                src1: array_of!(4, c => codec.clamp(sources.src1[c][v].f32(simd))),
                constant: array_of!(4, c => codec.clamp(F32::splat(simd, sources.constant[c]))),
                destination: array_of!(4, c => destination[c].as_f32()),
            };
            let blended = colors.blend(blend);
            color = array_of!(4, c => blended[c].as_u32());
        }
        let encoded = codec.encode(color);
        for word in 0..codec.words() {
            let mut new = encoded[word];
            if let MergeMode::Logic(op) = merge {
                new = apply_logic_op(op, new, stored[word]);
            }
            if let Some(written) = write_mask {
                new = (new & written[word]) | (stored[word] & !written[word]);
            }
            texels[word].0[v].set(new);
        }
    }
}

/// The value of a `VkLogicOp` is its truth table: bits 0 to 3 are the results for (new, stored) = 11, 10, 01, 00.
#[inline(always)]
fn apply_logic_op<S: Simd>(op: LogicOp, new: U32<S>, stored: U32<S>) -> U32<S> {
    // All ones if bit `index` of the table is set, else zero.
    let row = |index: u32| 0u32.wrapping_sub(op.as_raw() as u32 >> index & 1);
    (new & stored & row(0)) | (new & !stored & row(1)) | (!new & stored & row(2)) | (!new & !stored & row(3))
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
