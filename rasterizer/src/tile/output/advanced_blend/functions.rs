//! The blend functions f(source, destination) of the advanced blend operations: the color where both are present.
//!
//! They take and give RGB colors that are not premultiplied, 16 at a time. Most are the blend modes of PDF and CSS
//! (W3C, "Compositing and Blending Level 1"). A *separable* one treats each channel alone; the others mix hue,
//! saturation and luminosity. Both sides of a condition are computed, so a division by zero in the unused one is normal.

use ash::vk::BlendOp;
use lanes::exact::{clamp, max, min};
use lanes::prelude::*;

type Rgb<S> = [F32<S>; 3];

#[inline(always)]
pub fn apply<S: Simd>(op: BlendOp, source: Rgb<S>, destination: Rgb<S>) -> Rgb<S> {
    let (hue_and_saturation, luminous) = match op {
        BlendOp::HSL_HUE_EXT => (with_saturation_of(source, destination), destination),
        BlendOp::HSL_SATURATION_EXT => (with_saturation_of(destination, source), destination),
        BlendOp::HSL_COLOR_EXT => (source, destination),
        BlendOp::HSL_LUMINOSITY_EXT => (destination, source),
        _ => {
            let mut mixed = source;
            for (channel, destination) in mixed.iter_mut().zip(destination) {
                *channel = separable(op, *channel, destination);
            }
            return mixed;
        }
    };
    with_luminosity_of(hue_and_saturation, luminous)
}

#[inline(always)]
fn separable<S: Simd>(op: BlendOp, s: F32<S>, d: F32<S>) -> F32<S> {
    let zero = F32::splat(s.simd, 0.0);
    let one = F32::splat(s.simd, 1.0);
    match op {
        BlendOp::SRC_EXT | BlendOp::SRC_OVER_EXT | BlendOp::SRC_IN_EXT | BlendOp::SRC_ATOP_EXT => s,
        BlendOp::DST_EXT | BlendOp::DST_OVER_EXT | BlendOp::DST_IN_EXT | BlendOp::DST_ATOP_EXT => d,
        BlendOp::MULTIPLY_EXT => s * d,
        BlendOp::SCREEN_EXT => s + d - s * d,
        BlendOp::OVERLAY_EXT => hard_light(d, s),
        BlendOp::DARKEN_EXT => min(s, d),
        BlendOp::LIGHTEN_EXT => max(s, d),
        BlendOp::COLORDODGE_EXT => d.simd_le(zero).select(zero, dodge(s, d)),
        BlendOp::COLORBURN_EXT => d.simd_ge(one).select(one, burn(s, d)),
        BlendOp::HARDLIGHT_EXT => hard_light(s, d),
        BlendOp::SOFTLIGHT_EXT => {
            let strength = s * 2.0 - one;
            let darker = d + strength * d * (one - d);
            let lighter = d.simd_le(0.25).select(d * ((d * 16.0 - 12.0) * d + 3.0), d.sqrt() - d);
            s.simd_le(0.5).select(darker, d + strength * lighter)
        }
        BlendOp::DIFFERENCE_EXT => (d - s).abs(),
        BlendOp::EXCLUSION_EXT => s + d - s * 2.0 * d,
        BlendOp::INVERT_EXT => one - d,
        BlendOp::INVERT_RGB_EXT => s * (one - d),
        BlendOp::LINEARDODGE_EXT => min(s + d, one),
        BlendOp::LINEARBURN_EXT => max(s + d - one, zero),
        BlendOp::VIVIDLIGHT_EXT => s.simd_lt(0.5).select(burn(s * 2.0, d), dodge(s * 2.0 - one, d)),
        BlendOp::LINEARLIGHT_EXT => clamp(s * 2.0 + d - one, zero, one),
        BlendOp::PINLIGHT_EXT => {
            let lighter = s * 2.0 - one;
            lighter.simd_gt(d).select(max(lighter, zero), min(s * 2.0, d))
        }
        BlendOp::HARDMIX_EXT => (s + d).simd_lt(one).select(zero, one),
        // These drop the part where both are present.
        _ => zero,
    }
}

/// Multiplies where `light` is dark, and screens where it is bright.
#[inline(always)]
fn hard_light<S: Simd>(light: F32<S>, base: F32<S>) -> F32<S> {
    let one = F32::splat(light.simd, 1.0);
    light.simd_le(0.5).select(light * 2.0 * base, one - (one - light) * 2.0 * (one - base))
}

#[inline(always)]
fn dodge<S: Simd>(s: F32<S>, d: F32<S>) -> F32<S> {
    let one = F32::splat(s.simd, 1.0);
    s.simd_lt(one).select(min(d / (one - s), one), one)
}

#[inline(always)]
fn burn<S: Simd>(s: F32<S>, d: F32<S>) -> F32<S> {
    let one = F32::splat(s.simd, 1.0);
    s.simd_gt(0.0).select(one - min((one - d) / s, one), F32::splat(s.simd, 0.0))
}

#[inline(always)]
fn luminosity<S: Simd>([r, g, b]: Rgb<S>) -> F32<S> {
    r * 0.30 + g * 0.59 + b * 0.11
}

/// The least and the greatest channel. Their difference is the saturation.
#[inline(always)]
fn extremes<S: Simd>([r, g, b]: Rgb<S>) -> [F32<S>; 2] {
    [min(min(r, g), b), max(max(r, g), b)]
}

/// Keeps only the hue of `color`. A gray has none, and becomes black.
#[inline(always)]
fn with_saturation_of<S: Simd>(color: Rgb<S>, other: Rgb<S>) -> Rgb<S> {
    let [low, high] = extremes(color);
    let [other_low, other_high] = extremes(other);
    let stretched = array_of!(3, c => (color[c] - low) * (other_high - other_low) / (high - low));
    array_of!(3, c => high.simd_gt(low).select(stretched[c], F32::splat(low.simd, 0.0)))
}

/// Shifts `color` to the luminosity of `other`, and then desaturates it until it fits between 0 and 1.
#[inline(always)]
fn with_luminosity_of<S: Simd>(color: Rgb<S>, other: Rgb<S>) -> Rgb<S> {
    let shift = luminosity(other) - luminosity(color);
    let mut color = array_of!(3, c => color[c] + shift);
    let gray = luminosity(color);
    let [low, high] = extremes(color);
    for (extreme, bound, is_outside) in [(low, 0.0, low.simd_lt(0.0)), (high, 1.0, high.simd_gt(1.0))] {
        let bound = F32::splat(gray.simd, bound);
        for channel in &mut color {
            let fitted = gray + (*channel - gray) * (bound - gray) / (extreme - gray);
            // For a gray that is 0 / 0, and would turn a white that rounding pushed past 1 into NaN.
            *channel = is_outside.select(extreme.simd_eq(gray).select(bound, fitted), *channel);
        }
    }
    color
}
