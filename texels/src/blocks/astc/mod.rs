//! ASTC, in its 2D low-dynamic-range profile.
//!
//! A block splits its texels into up to four partitions. Each has two [`endpoints`], and each texel blends those of
//! its partition by a weight from a coarse [`grid`]. Both are stored as [`integers`] of odd ranges: the endpoints from
//! the bottom of the block up, and the weights from the top down.

mod endpoints;
mod grid;
mod integers;

use self::endpoints::Endpoints;
use self::grid::Grid;
use self::integers::Range;
use super::{Block, Unpacked};

/// Four channels of 16 bits.
type Color = [u16; 4];

/// What the format prescribes for an invalid block.
const MAGENTA: Color = [u16::MAX, 0, u16::MAX, u16::MAX];

/// `count` bits from `lowest` up.
fn bits(number: impl Into<u128>, lowest: u32, count: u32) -> u32 {
    (number.into() >> lowest & ((1 << count) - 1)) as u32
}

/// sRGB blocks unpack to 8 bits a channel, and the others to halves.
pub(super) fn unpack([width, height]: [u32; 2], is_srgb: bool, block: &Block, texels: &mut Unpacked) {
    let block = u128::from_le_bytes(*block);
    let is_flat = bits(block, 0, 9) == 0x1fc;
    let blend = if is_flat { None } else { Blend::read(block, [width, height], is_srgb) };
    let fallback = flat_color(block).filter(|_| is_flat).unwrap_or(MAGENTA);
    for index in 0..width * height {
        let color = blend.as_ref().and_then(|blend| blend.texel([index % width, index / width])).unwrap_or(fallback);
        if is_srgb {
            texels[index as usize] = u32::from_le_bytes(color.map(|channel| (channel >> 8) as u8));
        } else {
            bytemuck::cast_slice_mut(texels)[index as usize] = color.map(to_half);
        }
    }
}

/// The bits of the half that is `channel / 65536` rounded toward zero, except that the greatest means one.
fn to_half(channel: u16) -> u16 {
    match channel {
        0..4 => channel << 8,
        u16::MAX => 0x3c00,
        _ => ((f32::from(channel).to_bits() >> 13) - ((127 + 16 - 15) << 10)) as u16,
    }
}

/// The color of a block that has only one. It also names a region around it, which has to make sense.
fn flat_color(block: u128) -> Option<Color> {
    let [left, right, top, bottom] = [12, 25, 38, 51].map(|lowest| bits(block, lowest, 13));
    let has_valid_region = left & right & top & bottom == 0x1fff || (left < right && top < bottom);
    let is_hdr = bits(block, 9, 1) == 1;
    (has_valid_region && !is_hdr).then(|| [64, 80, 96, 112].map(|lowest| bits(block, lowest, 16) as u16))
}

/// An ordinary block.
struct Blend {
    size: [u32; 2],
    is_srgb: bool,
    grid: Grid,
    /// The channel that has weights of its own.
    second_plane: Option<usize>,
    partitions: Partitions,
    /// `None` for a partition of high dynamic range.
    endpoints: [Option<Endpoints>; 4],
}

impl Blend {
    fn read(block: u128, size: [u32; 2], is_srgb: bool) -> Option<Blend> {
        let grid = Grid::read(block, size)?;
        let count = bits(block, 11, 2) + 1;
        if count == 4 && grid.planes == 2 {
            return None;
        }

        // What does not fit in the header sits just below the weights. The endpoints get the room that is left.
        let mut top = 128 - grid.stored_bits();
        let mut take = |count: u32| {
            top -= count;
            bits(block, top, count)
        };
        let modes = match (count, bits(block, 23, 2)) {
            (1, _) => [bits(block, 13, 4); 4],
            (_, 0) => [bits(block, 25, 4); 4],
            (_, class) => {
                let fields = bits(block, 25, 4) | take(3 * count - 4) << 4;
                [0, 1, 2, 3].map(|index| (class - 1 + bits(fields, index, 1)) << 2 | bits(fields, count + 2 * index, 2))
            }
        };
        let second_plane = (grid.planes == 2).then(|| take(2) as usize);
        let bottom = if count == 1 { 17 } else { 29 };

        let modes = &modes[..count as usize];
        let total: u32 = modes.iter().map(|&mode| endpoints::value_count(mode)).sum();
        let range = Range::finest_for_endpoints(total, top.checked_sub(bottom)?).filter(|_| total <= 18)?;
        let mut values = range.read(block >> bottom, total).map(|value| range.to_endpoint(value));
        let endpoints = std::array::from_fn(|index| Endpoints::read(*modes.get(index)?, &mut values));
        let partitions = Partitions::new(count, bits(block, 13, 10), size);
        Some(Blend { size, is_srgb, grid, second_plane, partitions, endpoints })
    }

    fn texel(&self, position: [u32; 2]) -> Option<Color> {
        let Endpoints(ends) = self.endpoints[self.partitions.at(position)]?;
        let weights = self.grid.weights_at(position, self.size);
        Some(std::array::from_fn(|channel| {
            let [first, second] = ends.map(|end| end[channel] << 8 | if self.is_srgb { 0x80 } else { end[channel] });
            let weight = weights[usize::from(self.second_plane == Some(channel))] as i32;
            ((first * (64 - weight) + second * weight + 32) >> 6) as u16
        }))
    }
}

/// A seed stands for a pattern: each partition gets a sawtooth ramp, and owns the texels where its ramp is highest.
struct Partitions {
    count: usize,
    /// The steps in x and y, and the start.
    ramps: [[u32; 3]; 4],
}

impl Partitions {
    fn new(count: u32, seed: u32, [width, height]: [u32; 2]) -> Partitions {
        let noise = scramble(seed + (count - 1) * 1024);
        let by_seed = if seed & 2 != 0 { 4 } else { 5 };
        let by_count = if count == 3 { 6 } else { 5 };
        let shifts = if seed & 1 != 0 { [by_seed, by_count] } else { [by_count, by_seed] };
        let scale = if width * height < 31 { 2 } else { 1 };
        let ramps = [0, 1, 2, 3].map(|index| {
            let step = |axis: u32| (bits(noise, 8 * index + 4 * axis, 4).pow(2) >> shifts[axis as usize]) * scale;
            [step(0), step(1), noise >> (14 - 4 * index)]
        });
        Partitions { count: count as usize, ramps }
    }

    /// A tie goes to the first.
    fn at(&self, [x, y]: [u32; 2]) -> usize {
        let heights = self.ramps.map(|[along_x, along_y, start]| (along_x * x + along_y * y + start) % 64);
        (0..self.count).rev().max_by_key(|&index| heights[index]).unwrap_or(0)
    }
}

fn scramble(mut value: u32) -> u32 {
    value ^= value >> 15;
    value = value.wrapping_mul(0xeede_0891);
    value ^= value >> 5;
    value = value.wrapping_add(value << 16);
    value ^= value >> 7;
    value ^= value >> 3;
    value ^= value << 6;
    value ^ value >> 17
}
