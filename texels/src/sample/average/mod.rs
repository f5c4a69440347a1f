//! The filter for what nearly every pixel asks for: a weighted average.
//!
//! It works on the same squares as the general filter, but one step at a time over the whole batch: find the four
//! corners, load them, and sum each wanted channel with a [`Reader`] that knows its format.

mod load;
mod locate;
mod readers;

use lanes::prelude::*;

use self::readers::{Compared, Field, Float, Half, LinearByte, Reader, SrgbByte};
use super::footprint::{GATHERED_CORNERS, Square};
use super::{Route, Taps};
use crate::codec::channel;
use crate::{FormatLayout, NumericFormat, ReductionMode};

pub(super) fn applies(Taps { view, sampler, reference, .. }: &Taps) -> bool {
    let format = view.description;
    let is_simple =
        format.encoding != FormatLayout::SharedExponent && format.bytes.is_power_of_two() && format.unit_bytes <= 4;
    let is_served = if reference.is_some() { format.depth_bits != 0 } else { !format.numeric.is_integer() };
    is_simple && is_served && sampler.reduction == ReductionMode::WeightedAverage
}

/// Whether [`Corners::gather`] applies.
pub(super) fn gathers(taps: &Taps) -> bool {
    applies(taps) && !taps.has_border()
}

/// The four corners of a square.
pub(super) struct Corners {
    offsets: [Register; 4],
    /// Two words of each corner's texel: all of it, unless it has four.
    words: [[Register; 4]; 2],
    /// Zero for a corner in the border.
    weights: [Register; 4],
    /// The weight of the border, in the vectors of `in_border`.
    border_weights: Register,
    in_border: Mask,
}

impl Corners {
    pub const ZERO: Corners = Corners {
        offsets: [Register::ZERO; 4],
        words: [[Register::ZERO; 4]; 2],
        weights: [Register::ZERO; 4],
        border_weights: Register::ZERO,
        in_border: Mask::NONE,
    };

    /// Adds the texels of `square` to the results in `out`.
    pub fn filter(&mut self, taps: &Taps, square: &Square, out: &mut [Register; 4]) {
        self.locate(taps, square);
        let mut loaded = None;
        for route in taps.channels {
            let pair = taps.view.description.channels[route.source].offset / 64;
            if loaded.replace(pair) != Some(pair) {
                self.load(taps, square, pair);
            }
            self.add_channel(taps, square, route, &mut out[route.result]);
        }
    }

    /// Puts one channel of each corner of `square` in a register of its own.
    pub fn gather(&mut self, taps: &Taps, square: &Square, source: usize, out: &mut [Register; 4]) {
        let format = taps.view.description;
        let square = square.with_all_corners();
        let field = format.channels[source];
        let numeric = channel::numeric(format, source);
        self.locate(taps, &square);
        self.load(taps, &square, field.offset / 64);
        dispatch!(taps.view.isa, simd => for (register, corner) in out.iter_mut().zip(GATHERED_CORNERS) {
            for v in square.live.vectors() {
                let words = self.words[field.word() % 2][corner][v].u32(simd);
                register[v].set(match taps.reference {
                    Some(references) => Compared { taps, references }.read(v, words),
                    None => channel::decode(words, field, numeric).as_f32(),
                });
            }
        });
    }

    fn add_channel(&self, taps: &Taps, square: &Square, &Route { source, .. }: &Route, result: &mut Register) {
        let format = taps.view.description;
        let field = format.channels[source];
        let numeric = channel::numeric(format, source);
        let sum = Sum { taps, square, corners: self, words: &self.words[field.word() % 2] };
        let shift = field.shift();
        match (taps.reference, numeric, field.bits) {
            (Some(references), ..) => sum.add(Compared { taps, references }, result),
            (_, NumericFormat::Unorm, 8) => sum.add(LinearByte(shift / 8), result),
            // An unfiltered texel is exactly what a fetch would give.
            (_, NumericFormat::Srgb, _) if taps.sampler.ever_blends() => sum.add(SrgbByte(shift / 8), result),
            (_, NumericFormat::Sfloat, 16) => sum.add(Half { shift }, result),
            (_, NumericFormat::Sfloat, _) => sum.add(Float, result),
            _ => sum.add(Field { field, numeric }, result),
        }
        if self.in_border.any() {
            sum.add_border(f32::from_bits(taps.border()[source]), result);
        }
    }
}

/// One channel of a square, ready to be added up.
#[derive(Clone, Copy)]
struct Sum<'a> {
    taps: &'a Taps<'a>,
    square: &'a Square<'a>,
    corners: &'a Corners,
    words: &'a [Register; 4],
}

impl Sum<'_> {
    fn add<R: Reader>(&self, reader: R, result: &mut Register) {
        dispatch!(self.taps.view.isa, simd => {
            let Square { live, is_first, corners, .. } = *self.square;
            let shares = self.square.shares();
            let reader = reader;
            let words = self.words;
            let weights = &self.corners.weights;
            for v in live.vectors() {
                let mut sum = F32::splat(simd, 0.0);
                array_of!(4, corner => if corner == 0 || corners == 4 {
                    let weight = weights[corner][v].f32(simd);
                    let value = R::if_weighted(reader.read(v, words[corner][v].u32(simd)), weight);
                    sum = if corner == 0 { value * weight } else { fma(value, weight, sum) };
                });
                let value = sum / R::ONE;
                let share = shares[v].f32(simd);
                let so_far = result[v].f32(simd);
                result[v].set(if is_first { value * share } else { fma(R::if_weighted(value, share), share, so_far) });
            }
        });
    }

    fn add_border(&self, border: f32, result: &mut Register) {
        let Sum { taps, square, corners, .. } = *self;
        dispatch!(taps.view.isa, simd => for v in corners.in_border.vectors() {
            let value = match taps.reference {
                Some(references) => taps.compare(references[v].f32(simd), F32::splat(simd, border)),
                None => F32::splat(simd, border),
            };
            let weight = corners.border_weights[v].f32(simd) * square.shares()[v].f32(simd);
            let so_far = result[v].f32(simd);
            result[v].set(fma(Float::if_weighted(value, weight), weight, so_far));
        });
    }
}
