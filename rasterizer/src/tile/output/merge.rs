//! Merges a batch's colors into stored texels: decode, blend, encode, logic operation, write mask.
//!
//! A *batch* is up to 128 fragments that are shaded together, one per *lane*; `v` indexes its 16-lane vectors. A
//! *stamp* is the coverage of one primitive in one *block* of 4x4 pixels. A *plane* holds one 32-bit *word* of each
//! texel of the tile.

use ash::vk::LogicOp;
use lanes::prelude::*;
use spirv_interp::POISON_WORD;
use texels::Format;
use texels::codec::Words;

use super::super::batch::LaneValues;
use super::super::block::{BLOCKS_PER_TILE, Stamp, WordPlane};
use super::blend::{BlendOperands, PREMULTIPLIED, STRAIGHT_ALPHA};
use super::codec::{AnyFormat, Rgba8, TexelCodec};
use crate::pipeline::{ColorOutput, MergeMode};
use crate::{BlendState, MAX_SAMPLES, Pipeline};

/// The shader's RGBA output registers (`src1` is for dual-source blending), and the blend constant.
#[derive(Clone, Copy)]
pub struct BlendSources<'a> {
    pub src0: [&'a Register; 4],
    src1: [&'a Register; 4],
    constant: [f32; 4],
}

static ZERO: Register = Register::ZERO;
static POISON: Register = Register::splat(POISON_WORD);
static ONE: Register = Register::splat_f32(1.0);

impl<'a> BlendSources<'a> {
    #[inline]
    pub fn new(pipeline: &Pipeline, output: &ColorOutput, shader_outputs: &'a [Register]) -> BlendSources<'a> {
        // Poison is a conspicuous value that stands in for undefined ones, here for outputs that are not written.
        let uses_poison = pipeline.undefined_word == POISON_WORD;
        let unwritten_output = if uses_poison { &POISON } else { &ZERO };
        let registers = |indices: [Option<usize>; 4]| {
            let mut registers = array_of!(4, c => indices[c].map_or(unwritten_output, |index| &shader_outputs[index]));
            let is_opaque = (indices[3].is_none() && !uses_poison) || pipeline.state.multisample.alpha_to_one;
            if is_opaque && !output.format.numeric.is_integer() {
                registers[3] = &ONE;
            }
            registers
        };
        let constant = pipeline.state.color_blend.blend_constants;
        BlendSources { src0: registers(output.source), src1: registers(output.second_source), constant }
    }
}

/// The stored texels of a batch.
pub trait Destination {
    /// Replaces them by the merged ones.
    fn merge<S: Simd, C: TexelCodec>(self, simd: S, merger: Merger<'_, C>);
}

/// Texels that were gathered into the lanes of the batch.
pub struct Gathered<'a> {
    pub vectors: usize,
    pub texels: &'a mut [LaneValues; 4],
}

impl Destination for Gathered<'_> {
    #[inline(always)]
    fn merge<S: Simd, C: TexelCodec>(self, simd: S, merger: Merger<'_, C>) {
        for v in 0..self.vectors.min(VECTORS) {
            let merged = merger.merge(v, array_of!(4, word => self.texels[word].0[v].u32(simd)));
            array_of!(4, word => if word < merger.codec.words() {
                self.texels[word].0[v].set(merged[word]);
            });
        }
    }
}

/// One sample of the tile. Vector `v` of the batch is the block of `stamps[v]`.
pub struct Blocks<'a> {
    pub stamps: &'a [Stamp],
    pub sample: usize,
    pub planes: &'a mut [WordPlane],
}

impl Destination for Blocks<'_> {
    #[inline(always)]
    fn merge<S: Simd, C: TexelCodec>(self, simd: S, merger: Merger<'_, C>) {
        let planes = &mut self.planes[..merger.codec.words()];
        for (v, stamp) in (0..VECTORS).zip(self.stamps) {
            let block = stamp.block as usize % BLOCKS_PER_TILE;
            let covered = stamp.coverage.0[self.sample % MAX_SAMPLES];
            let stored = array_of!(4, word => planes.get(word).map_or(&Vector::ZERO, |plane| &plane[block]).u32(simd));
            let merged = merger.merge(v, stored);
            array_of!(4, word => if let Some(plane) = planes.get_mut(word) {
                plane[block].set(match covered {
                    u16::MAX => merged[word],
                    _ => condition(simd, covered).select(merged[word], stored[word]),
                });
            });
        }
    }
}

/// Common formats and blend states get a kernel that is specialized by constant folding.
pub fn merge(isa: Isa, output: &ColorOutput, sources: &BlendSources<'_>, destination: impl Destination) {
    let mut sources = *sources;
    macro_rules! kernel {
        ($codec:expr, $mode:expr, $write_mask:expr) => {
            dispatch_as!(blend, isa, simd => {
                destination.merge(simd, Merger { codec: $codec, mode: $mode, write_mask: $write_mask, sources })
            })
        };
    }
    match output.format {
        Format::R8G8B8A8_UNORM | Format::A8B8G8R8_UNORM_PACK32 => {}
        // Blending treats red and blue alike.
        Format::B8G8R8A8_UNORM => {
            sources.src0.swap(0, 2);
            sources.src1.swap(0, 2);
            sources.constant.swap(0, 2);
        }
        format => return kernel!(AnyFormat(format.description()), output.merge, output.write_mask),
    }
    match (output.merge, output.write_mask) {
        (MergeMode::Replace, None) => kernel!(Rgba8, MergeMode::Replace, None),
        (MergeMode::Blend(PREMULTIPLIED), None) => kernel!(Rgba8, MergeMode::Blend(PREMULTIPLIED), None),
        (MergeMode::Blend(STRAIGHT_ALPHA), None) => kernel!(Rgba8, MergeMode::Blend(STRAIGHT_ALPHA), None),
        (mode, write_mask) => kernel!(Rgba8, mode, write_mask),
    }
}

/// All that merging needs besides the stored texels.
#[derive(Clone, Copy)]
pub struct Merger<'a, C> {
    codec: C,
    mode: MergeMode,
    write_mask: Option<[u32; 4]>,
    sources: BlendSources<'a>,
}

impl<C: TexelCodec> Merger<'_, C> {
    /// The new texels of vector `v`.
    #[inline(always)]
    fn merge<S: Simd>(&self, v: usize, stored: Words<S>) -> Words<S> {
        let color = array_of!(4, c => self.sources.src0[c][v].u32(stored[0].simd));
        let encoded = match self.mode {
            MergeMode::Blend(blend) => self.blend(blend, v, color, stored),
            _ => self.codec.encode(color),
        };
        array_of!(4, word => {
            let mut new = encoded[word];
            if let MergeMode::Logic(op) = self.mode {
                new = apply_logic_op(op, new, stored[word]);
            }
            if let Some(written) = self.write_mask {
                new = (new & written[word]) | (stored[word] & !written[word]);
            }
            new
        })
    }

    #[inline(always)]
    fn blend<S: Simd>(&self, blend: BlendState, v: usize, color: [U32<S>; 4], stored: Words<S>) -> Words<S> {
        let Merger { codec, sources, .. } = *self;
        let simd = stored[0].simd;
        let is_over = C::IS_UNORM && (blend == PREMULTIPLIED || blend == STRAIGHT_ALPHA);
        // Most of a user interface is opaque or transparent, and "over" then gives one of its operands.
        if is_over {
            if color[3].as_f32().simd_ge(1.0).all_true() {
                return codec.encode(color);
            }
            let added = if blend == PREMULTIPLIED { color[0] | color[1] | color[2] | color[3] } else { color[3] };
            if added.simd_eq(0).all_true() {
                return stored;
            }
        }
        let destination = codec.decode(stored);
        let colors = BlendOperands {
            source: array_of!(4, c => codec.clamp(color[c].as_f32())),
            src1: array_of!(4, c => codec.clamp(sources.src1[c][v].f32(simd))),
            constant: array_of!(4, c => codec.clamp(F32::splat(simd, sources.constant[c]))),
            destination: array_of!(4, c => destination[c].as_f32()),
        };
        let blended = colors.blend(blend);
        let blended = array_of!(4, c => blended[c].as_u32());
        if is_over { codec.encode_nonnegative(blended) } else { codec.encode(blended) }
    }
}

/// The value of a `VkLogicOp` is its truth table: bits 0 to 3 are the results for (new, stored) = 11, 10, 01, 00.
#[inline(always)]
fn apply_logic_op<S: Simd>(op: LogicOp, new: U32<S>, stored: U32<S>) -> U32<S> {
    // All ones if bit `index` of the table is set, else zero.
    let row = |index: u32| 0u32.wrapping_sub(op.as_raw() as u32 >> index & 1);
    (new & stored & row(0)) | (new & !stored & row(1)) | (!new & stored & row(2)) | (!new & !stored & row(3))
}
