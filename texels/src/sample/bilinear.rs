//! Fast kernels for what most pixels ask for: a 2D image of a common format, filtered linearly in one or two levels,
//! repeating or clamped.
//!
//! They pick the same texels and weights as the general filter, and save time in three ways: horizontal neighbours
//! come in one load, only the wanted channels are decoded, and 8-bit values are scaled once, after the sum.

use lanes::prelude::*;
use lanes::{byte, float16};

use super::axis::Span;
use super::{Offset, Taps};
use crate::access::Level;
use crate::codec::{channel, srgb};
use crate::{AddressMode, Encoding, Filter, Format, Numeric, Reduction, ViewType};

type Kernel = fn(&Taps, Mask, &mut [Register; 4]);

pub(super) fn kernel_for(taps: &Taps) -> Option<Kernel> {
    let Taps { view, sampler, .. } = taps;
    let Offset::Constant(offset) = taps.offset else { return None };
    let simple_axis = |axis: usize| match sampler.address[axis] {
        AddressMode::Repeat => offset[axis] == 0,
        mode => mode == AddressMode::ClampToEdge,
    };
    let simple = matches!(view.view_type, ViewType::D2 | ViewType::D2Array)
        && [sampler.min_filter, sampler.mag_filter] == [Filter::Linear; 2]
        && sampler.reduction == Reduction::WeightedAverage
        && !sampler.unnormalized
        && simple_axis(0)
        && simple_axis(1);
    let format = view.description;
    let has_byte_channels = format.encoding == Encoding::Plain
        && format.channels.iter().all(|channel| matches!(channel.bits, 0 | 8))
        && matches!(format.numeric, Numeric::Unorm | Numeric::Srgb);
    match view.format {
        _ if !simple => None,
        Format::D16_UNORM | Format::X8_D24_UNORM_PACK32 | Format::D32_SFLOAT | Format::R32_SFLOAT => {
            Some(filter::<Single>)
        }
        _ if taps.reference.is_some() => None,
        Format::R16G16B16A16_SFLOAT => Some(filter::<Halves>),
        _ => (has_byte_channels && format.bytes != 3).then_some(filter::<Bytes>),
    }
}

/// A family of formats.
trait Texel {
    /// Adds up `channel` of the four corners by their weights.
    fn weigh<S: Simd>(taps: &Taps, v: usize, square: &Square<S>, channel: usize) -> F32<S>;

    /// Turns a sum into the channel's value.
    #[inline(always)]
    fn finish<S: Simd>(_taps: &Taps, _channel: usize, sum: F32<S>) -> F32<S> {
        sum
    }

    /// Whether a texel takes two words.
    const WIDE: bool = false;
}

fn filter<T: Texel>(taps: &Taps, live: Mask, out: &mut [Register; 4]) {
    dispatch!(taps.view.isa, simd => for v in live.vectors() {
        let (finer, coarser_weight) = taps.detail.split(simd, v);
        let blends = coarser_weight.simd_gt(0.0);
        let steps = if blends.to_bitmask() as u16 & live[v] == 0 { 1 } else { 2 };
        for step in 0..steps {
            let numbers = if step == 0 { finer } else { blends.select(finer + 1, finer) };
            let square = Square::load::<T>(taps, v, &taps.view.level(numbers));
            for (register, channel) in out.iter_mut().zip(taps.channels) {
                let Some(channel) = channel else { continue };
                let mut sum = T::weigh(taps, v, &square, channel % 4);
                if step == 1 {
                    let finer_sum = register[v].f32(simd);
                    sum = blends.select(fma(sum - finer_sum, coarser_weight, finer_sum), finer_sum);
                }
                register[v].set(if step + 1 == steps { T::finish(taps, channel % 4, sum) } else { sum });
            }
        }
    });
}

/// The four texels around each lane's tap, in reading order.
struct Square<S: Simd> {
    /// The first word of each texel, and the second of wide ones.
    words: [[U32<S>; 4]; 2],
    weights: [F32<S>; 4],
}

impl<S: Simd> Square<S> {
    #[inline(always)]
    fn load<T: Texel>(taps: &Taps, v: usize, level: &Level<S>) -> Square<S> {
        let (simd, memory, bytes) = (level.offset.simd, taps.view.memory, taps.view.description.bytes as u32);
        let [x, y] = array_of!(2, axis => span(taps, v, axis, level.extent[axis].as_i32()));
        let start = match taps.view.view_type {
            ViewType::D2Array => level.offset + taps.slice(simd, v) * level.slice_pitch,
            _ => level.offset,
        };
        let rows = array_of!(2, side => start + y.index[side].as_u32() * level.row_pitch);
        let columns = array_of!(2, side => x.index[side].as_u32() << bytes.trailing_zeros());
        let weights = array_of!(4, corner => x.weight(corner % 2) * y.weight(corner / 2));

        if T::WIDE {
            let texels = array_of!(4, corner => memory.gather_pairs_clamped(rows[corner / 2] + columns[corner % 2]));
            return Square { words: array_of!(2, word => array_of!(4, corner => texels[corner][word])), weights };
        }
        let mut pairs = array_of!(2, side => memory.gather_pairs_clamped(rows[side] + columns[0]));
        if bytes < 4 {
            pairs = array_of!(2, side => [pairs[side][0], pairs[side][0] >> (8 * bytes)]);
        }
        // At the edge of the image, the texel to the right is not the next in memory.
        if columns[1].simd_eq(columns[0] + bytes).any_false() {
            array_of!(2, side => pairs[side][1] = memory.gather_clamped(rows[side] + columns[1]));
        }
        Square { words: [array_of!(4, corner => pairs[corner / 2][corner % 2]); 2], weights }
    }

    #[inline(always)]
    fn sum(&self, values: [F32<S>; 4]) -> F32<S> {
        let weights = &self.weights;
        fma(values[3], weights[3], fma(values[2], weights[2], fma(values[1], weights[1], values[0] * weights[0])))
    }

    /// A sum in which an infinite value without weight does no harm.
    #[inline(always)]
    fn sum_floats(&self, values: [F32<S>; 4]) -> F32<S> {
        self.sum(array_of!(4, corner => self.weights[corner].simd_gt(0.0).select(values[corner], self.weights[corner])))
    }
}

/// With no offset to add, a repeating index is never more than one texel outside, so no division is needed.
#[inline(always)]
fn span<S: Simd>(taps: &Taps, v: usize, axis: usize, size: I32<S>) -> Span<S> {
    let (simd, last) = (size.simd, size - 1);
    let (coordinate, scale) = (taps.place[axis][v].f32(simd), size.to_float::<F32<S>>());
    if taps.sampler.address[axis] == AddressMode::Repeat {
        let Span { index: [first, second], fraction } =
            Span::linear(exact::max(coordinate - coordinate.floor(), 0.0) * scale);
        let index =
            [first.as_u32().min(last.as_u32()).as_i32(), second.simd_gt(last).select(I32::splat(simd, 0), second)];
        return Span { index, fraction };
    }
    let offset = if let Offset::Constant(offset) = taps.offset { offset[axis] } else { 0 };
    let Span { index, fraction } = Span::linear(super::axis::position(coordinate, scale, AddressMode::ClampToEdge));
    Span {
        index: array_of!(2, side => super::axis::wrap(index[side] + offset, size, AddressMode::ClampToEdge)),
        fraction,
    }
}

/// One, two or four channels of 8 bits, linear or sRGB. Linear sums are exact.
struct Bytes;

impl Texel for Bytes {
    #[inline(always)]
    fn weigh<S: Simd>(taps: &Taps, _: usize, square: &Square<S>, channel: usize) -> F32<S> {
        let format = taps.view.description;
        let index = format.channels[channel].offset / 8;
        let codes = array_of!(4, corner => byte(square.words[0][corner], index).as_i32().to_float::<F32<S>>());
        match channel::numeric(format, channel) {
            Numeric::Srgb => square.sum(array_of!(4, corner => srgb::to_linear_roughly(codes[corner]))),
            _ => square.sum(codes),
        }
    }

    #[inline(always)]
    fn finish<S: Simd>(taps: &Taps, channel: usize, sum: F32<S>) -> F32<S> {
        if channel::numeric(taps.view.description, channel) == Numeric::Srgb { sum } else { sum / 255.0 }
    }
}

/// Four half-precision floats.
struct Halves;

impl Texel for Halves {
    const WIDE: bool = true;

    #[inline(always)]
    fn weigh<S: Simd>(_: &Taps, _: usize, square: &Square<S>, channel: usize) -> F32<S> {
        let (words, shift) = (&square.words[channel / 2], channel as u32 % 2 * 16);
        square.sum_floats(array_of!(4, corner => float16::to_f32(words[corner] >> shift)))
    }
}

/// One depth or float, which may be compared.
struct Single;

impl Texel for Single {
    #[inline(always)]
    fn weigh<S: Simd>(taps: &Taps, v: usize, square: &Square<S>, _: usize) -> F32<S> {
        let (format, words) = (taps.view.description, &square.words[0]);
        let max = format.channels[0].max();
        let values = match format.numeric {
            Numeric::Unorm => array_of!(4, corner => channel::unorm_to_float(words[corner] & max, max)),
            _ => array_of!(4, corner => words[corner].as_f32()),
        };
        match taps.reference {
            Some(reference) => {
                let reference = reference[v].f32(values[0].simd);
                square.sum(array_of!(4, corner => taps.compare(reference, values[corner])))
            }
            None => square.sum_floats(values),
        }
    }
}
