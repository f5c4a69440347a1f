//! The advanced blend operations (Vulkan spec section `framebuffer-blend-advanced`), for one pair of colors.
//!
//! The model is Porter and Duff's ("Compositing Digital Images", 1984): alpha is the share of the pixel that a color
//! covers. The part that both cover gets a mix of the two, and each part that one covers alone is kept or dropped.

use Operation::*;

type Rgb = [f32; 3];
type Rgba = [f32; 4];

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    Zero, Src, Dst, SrcOver, DstOver, SrcIn, DstIn, SrcOut, DstOut, SrcAtop, DstAtop, Xor,
    Multiply, Screen, Overlay, Darken, Lighten, ColorDodge, ColorBurn, HardLight, SoftLight, Difference, Exclusion,
    Invert, InvertRgb, LinearDodge, LinearBurn, VividLight, LinearLight, PinLight, HardMix,
    Hue, Saturation, Color, Luminosity,
    Plus, PlusClamped, PlusClampedAlpha, PlusDarker, Minus, MinusClamped, Contrast, InvertOvg, Red, Green, Blue,
}

impl Operation {
    /// In the order of `VkBlendOp`, from `VK_BLEND_OP_ZERO_EXT` on.
    #[rustfmt::skip]
    pub const ALL: [Operation; 46] = [
        Zero, Src, Dst, SrcOver, DstOver, SrcIn, DstIn, SrcOut, DstOut, SrcAtop, DstAtop, Xor,
        Multiply, Screen, Overlay, Darken, Lighten, ColorDodge, ColorBurn, HardLight, SoftLight, Difference, Exclusion,
        Invert, InvertRgb, LinearDodge, LinearBurn, VividLight, LinearLight, PinLight, HardMix,
        Hue, Saturation, Color, Luminosity,
        Plus, PlusClamped, PlusClampedAlpha, PlusDarker, Minus, MinusClamped, Contrast, InvertOvg, Red, Green, Blue,
    ];
}

/// How the parts of a pixel that the two colors cover lie to each other: at random, side by side, or one in the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlap {
    Uncorrelated,
    Disjoint,
    Conjoint,
}

impl Overlap {
    /// In the order of `VkBlendOverlapEXT`.
    pub const ALL: [Overlap; 3] = [Overlap::Uncorrelated, Overlap::Disjoint, Overlap::Conjoint];

    /// The areas that both cover, that only the source covers, and that only the destination covers.
    fn areas(self, s: f32, d: f32) -> [f32; 3] {
        match self {
            Overlap::Uncorrelated => [s * d, s * (1.0 - d), d * (1.0 - s)],
            Overlap::Disjoint => [(s + d - 1.0).max(0.0), s.min(1.0 - d), d.min(1.0 - s)],
            Overlap::Conjoint => [s.min(d), (s - d).max(0.0), (d - s).max(0.0)],
        }
    }
}

/// Blends the source `s` with the destination `d`. `premultiplied` says of each of the two whether its RGB is already
/// multiplied by its alpha. The result has the form of the destination.
pub fn blend(operation: Operation, overlap: Overlap, premultiplied: [bool; 2], s: Rgba, d: Rgba) -> Rgba {
    let colors = [(s, premultiplied[0]), (d, premultiplied[1])];
    let multiplied = colors.map(|(color, is_premultiplied)| if is_premultiplied { color } else { premultiply(color) });
    let plain = colors.map(|(color, is_premultiplied)| if is_premultiplied { unpremultiply(color) } else { color });
    let result = arithmetic(operation, multiplied).unwrap_or_else(|| composite(operation, overlap, plain));
    if premultiplied[1] { result } else { unpremultiply(result) }
}

fn premultiply([r, g, b, a]: Rgba) -> Rgba {
    [r * a, g * a, b * a, a]
}

fn unpremultiply([r, g, b, a]: Rgba) -> Rgba {
    if a == 0.0 { [0.0; 4] } else { [r / a, g / a, b / a, a] }
}

/// The operations that are formulas on premultiplied colors; `None` for the others.
fn arithmetic(operation: Operation, [s, d]: [Rgba; 2]) -> Option<Rgba> {
    let sa = s[3];
    let da = d[3];
    let union = (sa + da).min(1.0);
    let rgba = |f: &dyn Fn(f32, f32) -> f32, alpha| [f(s[0], d[0]), f(s[1], d[1]), f(s[2], d[2]), alpha];
    Some(match operation {
        Plus => rgba(&|s, d| s + d, sa + da),
        PlusClamped => rgba(&|s, d| (s + d).min(1.0), union),
        PlusClampedAlpha => rgba(&|s, d| (s + d).min(union), union),
        PlusDarker => rgba(&|s, d| (union - ((sa - s) + (da - d))).max(0.0), union),
        Minus => rgba(&|s, d| d - s, da - sa),
        MinusClamped => rgba(&|s, d| (d - s).max(0.0), (da - sa).max(0.0)),
        Contrast => rgba(&|s, d| da / 2.0 + 2.0 * (d - da / 2.0) * (s - sa / 2.0), da),
        InvertOvg => rgba(&|_, d| sa * (1.0 - d) + (1.0 - sa) * d, sa + da - sa * da),
        Red => [s[0], d[1], d[2], da],
        Green => [d[0], s[1], d[2], da],
        Blue => [d[0], d[1], s[2], da],
        _ => return None,
    })
}

/// Takes colors that are not premultiplied, and gives one that is.
fn composite(operation: Operation, overlap: Overlap, [s, d]: [Rgba; 2]) -> Rgba {
    let keeps_both = !matches!(operation, Zero | SrcOut | DstOut | Xor);
    let keeps_source = !matches!(operation, Zero | Dst | SrcIn | DstIn | DstOut | SrcAtop | Invert | InvertRgb);
    let keeps_destination = !matches!(operation, Zero | Src | SrcIn | DstIn | SrcOut | DstAtop);
    let [x, y, z] = [keeps_both, keeps_source, keeps_destination].map(f32::from);
    let [p0, p1, p2] = overlap.areas(s[3], d[3]);
    let mixed = mix(operation, [s[0], s[1], s[2]], [d[0], d[1], d[2]]);
    let [r, g, b] = [0, 1, 2].map(|c| mixed[c] * p0 + y * s[c] * p1 + z * d[c] * p2);
    [r, g, b, x * p0 + y * p1 + z * p2]
}

/// The color of the part that both cover.
fn mix(operation: Operation, s: Rgb, d: Rgb) -> Rgb {
    match operation {
        Hue => with_luminosity(with_saturation(s, saturation(d)), luminosity(d)),
        Saturation => with_luminosity(with_saturation(d, saturation(s)), luminosity(d)),
        Color => with_luminosity(s, luminosity(d)),
        Luminosity => with_luminosity(d, luminosity(s)),
        _ => [0, 1, 2].map(|c| mix_channel(operation, s[c], d[c])),
    }
}

/// The first arm that matches applies.
fn mix_channel(operation: Operation, s: f32, d: f32) -> f32 {
    match operation {
        Src | SrcOver | SrcIn | SrcAtop => s,
        Dst | DstOver | DstIn | DstAtop => d,
        Multiply => s * d,
        Screen => s + d - s * d,
        Overlay if d <= 0.5 => 2.0 * s * d,
        HardLight if s <= 0.5 => 2.0 * s * d,
        Overlay | HardLight => 1.0 - 2.0 * (1.0 - s) * (1.0 - d),
        Darken => s.min(d),
        Lighten => s.max(d),
        ColorDodge if d <= 0.0 => 0.0,
        ColorDodge if s < 1.0 => (d / (1.0 - s)).min(1.0),
        ColorDodge => 1.0,
        ColorBurn if d >= 1.0 => 1.0,
        ColorBurn if s > 0.0 => 1.0 - ((1.0 - d) / s).min(1.0),
        ColorBurn => 0.0,
        SoftLight if s <= 0.5 => d - (1.0 - 2.0 * s) * d * (1.0 - d),
        SoftLight if d <= 0.25 => d + (2.0 * s - 1.0) * (d * ((16.0 * d - 12.0) * d + 3.0)),
        SoftLight => d + (2.0 * s - 1.0) * (d.sqrt() - d),
        Difference => (d - s).abs(),
        Exclusion => s + d - 2.0 * s * d,
        Invert => 1.0 - d,
        InvertRgb => s * (1.0 - d),
        LinearDodge => (s + d).min(1.0),
        LinearBurn => (s + d - 1.0).max(0.0),
        VividLight if s <= 0.0 => 0.0,
        VividLight if s < 0.5 => 1.0 - ((1.0 - d) / (2.0 * s)).min(1.0),
        VividLight if s < 1.0 => (d / (2.0 * (1.0 - s))).min(1.0),
        VividLight => 1.0,
        LinearLight => (2.0 * s + d - 1.0).clamp(0.0, 1.0),
        PinLight if 2.0 * s - 1.0 > d && s < 0.5 => 0.0,
        PinLight if 2.0 * s - 1.0 > d => 2.0 * s - 1.0,
        PinLight if s < 0.5 * d => 2.0 * s,
        PinLight => d,
        HardMix => f32::from(s + d >= 1.0),
        _ => 0.0,
    }
}

fn least([r, g, b]: Rgb) -> f32 {
    r.min(g).min(b)
}

fn greatest([r, g, b]: Rgb) -> f32 {
    r.max(g).max(b)
}

fn saturation(color: Rgb) -> f32 {
    greatest(color) - least(color)
}

fn luminosity([r, g, b]: Rgb) -> f32 {
    0.30 * r + 0.59 * g + 0.11 * b
}

/// Stretches the channels to run from 0 to `wanted`.
fn with_saturation(color: Rgb, wanted: f32) -> Rgb {
    if saturation(color) > 0.0 { color.map(|c| (c - least(color)) * wanted / saturation(color)) } else { [0.0; 3] }
}

/// Adds gray to reach the `wanted` luminosity. If a channel then lies outside [0, 1], all move toward that gray.
fn with_luminosity(color: Rgb, wanted: f32) -> Rgb {
    let shifted = color.map(|c| c + (wanted - luminosity(color)));
    let gray = luminosity(shifted);
    let fit = |color: Rgb, extreme: f32, bound: f32| {
        color.map(|c| if extreme == gray { bound } else { gray + (c - gray) * (bound - gray) / (extreme - gray) })
    };
    let raised = if least(shifted) < 0.0 { fit(shifted, least(shifted), 0.0) } else { shifted };
    if greatest(shifted) > 1.0 { fit(raised, greatest(shifted), 1.0) } else { raised }
}
