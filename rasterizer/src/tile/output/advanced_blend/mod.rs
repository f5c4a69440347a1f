//! The advanced blend operations (Vulkan spec section `framebuffer-blend-advanced`). Takes a batch's source colors and
//! stored texels, and gives the blended colors, in unfused 32-bit floats.
//!
//! Most follow Porter and Duff ("Compositing Digital Images", 1984). The two alphas split a pixel into the parts that
//! both colors, only the source and only the destination cover. An operation keeps or drops each part, and its *blend
//! function* colors the first. The rest are plain arithmetic on premultiplied colors.
//!
//! A *batch* is up to 128 fragments, one per *lane*; `v` indexes its 16-lane vectors. The scalar twin of this module is
//! `reference::advanced_blend`.

mod functions;

use ash::vk::{BlendOp, BlendOverlapEXT as Overlap};
use lanes::prelude::*;
use texels::Format;

use super::super::batch::LaneValues;
use super::codec::{AnyFormat, TexelCodec};
use crate::AdvancedBlend;

const ALPHA: usize = 3;

/// Blends the first `vector_count` vectors of `source` with the `stored` texels of `format`, into `blended`.
pub fn blend_batch(
    isa: Isa,
    state: AdvancedBlend,
    format: Format,
    source: [&Register; 4],
    stored: &[LaneValues; 4],
    vector_count: usize,
    blended: &mut [Register; 4],
) {
    let codec = AnyFormat(format.description());
    dispatch!(isa, simd => for v in 0..vector_count.min(VECTORS) {
        let source = array_of!(4, c => codec.clamp(source[c][v].f32(simd)));
        let destination = codec.decode(array_of!(4, word => stored[word].0[v].u32(simd)));
        let color = blend(state, source, array_of!(4, c => destination[c].as_f32()));
        for (register, channel) in blended.iter_mut().zip(color) {
            let channel = if state.clamp_results { exact::clamp(channel, 0.0, 1.0) } else { exact::canonical(channel) };
            register.0[v].set(channel.as_u32());
        }
    });
}

#[inline(always)]
fn blend<S: Simd>(state: AdvancedBlend, source: [F32<S>; 4], destination: [F32<S>; 4]) -> [F32<S>; 4] {
    let result = if let Some(kept) = kept_parts(state.op) {
        let source = if state.src_premultiplied { unpremultiply(source) } else { source };
        let destination = if state.dst_premultiplied { unpremultiply(destination) } else { destination };
        composite(state, kept, source, destination)
    } else {
        let source = if state.src_premultiplied { source } else { premultiply(source) };
        let destination = if state.dst_premultiplied { destination } else { premultiply(destination) };
        combine_premultiplied(state.op, source, destination)
    };
    if state.dst_premultiplied { result } else { unpremultiply(result) }
}

#[inline(always)]
fn premultiply<S: Simd>([r, g, b, alpha]: [F32<S>; 4]) -> [F32<S>; 4] {
    [r * alpha, g * alpha, b * alpha, alpha]
}

/// A fully transparent color becomes black.
#[inline(always)]
fn unpremultiply<S: Simd>(color: [F32<S>; 4]) -> [F32<S>; 4] {
    let alpha = color[ALPHA];
    let [r, g, b] = array_of!(3, c => alpha.simd_eq(0.0).select(F32::splat(alpha.simd, 0.0), color[c] / alpha));
    [r, g, b, alpha]
}

/// The coefficients (X, Y, Z): 1 for each of the parts [both, only source, only destination] that `op` keeps. `None` if
/// `op` is not of that form.
fn kept_parts(op: BlendOp) -> Option<[f32; 3]> {
    Some(match op {
        BlendOp::ZERO_EXT => [0.0, 0.0, 0.0],
        BlendOp::SRC_EXT | BlendOp::DST_ATOP_EXT => [1.0, 1.0, 0.0],
        BlendOp::DST_EXT | BlendOp::SRC_ATOP_EXT | BlendOp::INVERT_EXT | BlendOp::INVERT_RGB_EXT => [1.0, 0.0, 1.0],
        BlendOp::SRC_IN_EXT | BlendOp::DST_IN_EXT => [1.0, 0.0, 0.0],
        BlendOp::SRC_OUT_EXT => [0.0, 1.0, 0.0],
        BlendOp::DST_OUT_EXT => [0.0, 0.0, 1.0],
        BlendOp::XOR_EXT => [0.0, 1.0, 1.0],
        _ if (BlendOp::PLUS_EXT..=BlendOp::BLUE_EXT).contains(&op) => return None,
        _ => [1.0, 1.0, 1.0],
    })
}

/// The areas (p0, p1, p2) of the parts [both, only source, only destination], given the two alphas.
#[inline(always)]
fn part_areas<S: Simd>(overlap: Overlap, source: F32<S>, destination: F32<S>) -> [F32<S>; 3] {
    let one = F32::splat(source.simd, 1.0);
    match overlap {
        // The two cover as much of each other as they can.
        Overlap::CONJOINT => [
            exact::min(source, destination),
            exact::max(source - destination, 0.0),
            exact::max(destination - source, 0.0),
        ],
        // They cover as little of each other as they can.
        Overlap::DISJOINT => [
            exact::max(source + destination - one, 0.0),
            exact::min(source, one - destination),
            exact::min(destination, one - source),
        ],
        _ => [source * destination, source * (one - destination), destination * (one - source)],
    }
}

/// Takes colors that are not premultiplied, and gives the sum of the kept parts' colors, weighted by their areas.
#[inline(always)]
fn composite<S: Simd>(
    state: AdvancedBlend,
    [x, y, z]: [f32; 3],
    source: [F32<S>; 4],
    destination: [F32<S>; 4],
) -> [F32<S>; 4] {
    let [p0, p1, p2] = part_areas(state.overlap, source[ALPHA], destination[ALPHA]);
    let mixed = functions::apply(state.op, array_of!(3, c => source[c]), array_of!(3, c => destination[c]));
    let [r, g, b] = array_of!(3, c => mixed[c] * p0 + source[c] * y * p1 + destination[c] * z * p2);
    [r, g, b, p0 * x + p1 * y + p2 * z]
}

/// The operations from `PLUS` to `BLUE`. They ignore the overlap mode.
#[inline(always)]
fn combine_premultiplied<S: Simd>(op: BlendOp, s: [F32<S>; 4], d: [F32<S>; 4]) -> [F32<S>; 4] {
    let one = F32::splat(s[0].simd, 1.0);
    let alpha_sum = exact::min(s[ALPHA] + d[ALPHA], one);
    let ([r, g, b], alpha) = match op {
        BlendOp::PLUS_EXT => return array_of!(4, c => s[c] + d[c]),
        BlendOp::PLUS_CLAMPED_EXT => return array_of!(4, c => exact::min(s[c] + d[c], one)),
        BlendOp::MINUS_EXT => return array_of!(4, c => d[c] - s[c]),
        BlendOp::MINUS_CLAMPED_EXT => return array_of!(4, c => exact::max(d[c] - s[c], 0.0)),
        BlendOp::PLUS_CLAMPED_ALPHA_EXT => (array_of!(3, c => exact::min(s[c] + d[c], alpha_sum)), alpha_sum),
        BlendOp::PLUS_DARKER_EXT => {
            let darkness = array_of!(3, c => (s[ALPHA] - s[c]) + (d[ALPHA] - d[c]));
            (array_of!(3, c => exact::max(alpha_sum - darkness[c], 0.0)), alpha_sum)
        }
        BlendOp::CONTRAST_EXT => {
            let source_gray = s[ALPHA] * 0.5;
            let destination_gray = d[ALPHA] * 0.5;
            (array_of!(3, c => destination_gray + (d[c] - destination_gray) * 2.0 * (s[c] - source_gray)), d[ALPHA])
        }
        BlendOp::INVERT_OVG_EXT => {
            let color = array_of!(3, c => s[ALPHA] * (one - d[c]) + (one - s[ALPHA]) * d[c]);
            (color, s[ALPHA] + d[ALPHA] - s[ALPHA] * d[ALPHA])
        }
        BlendOp::RED_EXT => ([s[0], d[1], d[2]], d[ALPHA]),
        BlendOp::GREEN_EXT => ([d[0], s[1], d[2]], d[ALPHA]),
        _ => ([d[0], d[1], s[2]], d[ALPHA]),
    };
    [r, g, b, alpha]
}
