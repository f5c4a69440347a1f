//! Decodes ASTC blocks in the 2D LDR profile (Khronos Data Format Specification, "ASTC Compressed Texture Image
//! Formats").
//!
//! A block splits its texels into up to four [`partitions`], each with two color [`endpoints`]. A texel interpolates
//! between its partition's endpoints by a weight from the [`weight_grid`]. Both are stored with [`integer_sequence`]
//! encoding: the endpoints from the bottom of the block up, and the weights from the top down.

mod bits;
mod endpoints;
mod integer_sequence;
mod partitions;
mod weight_grid;

use self::bits::bits;
use self::endpoints::Endpoints;
use self::integer_sequence::QuantizationRange;
use self::partitions::Partitions;
use self::weight_grid::WeightGrid;
use super::block::{CompressedBlock, DecodedBlock};

/// Four channels of 16 bits.
type Rgba16 = [u16; 4];

/// Magenta, the result of an illegal encoding.
const ERROR_COLOR: Rgba16 = [u16::MAX, 0, u16::MAX, u16::MAX];

/// sRGB blocks decode to 8 bits a channel, and the others to f16.
pub(super) fn decode_block(
    [width, height]: [u32; 2],
    is_srgb: bool,
    block: &CompressedBlock,
    texels: &mut DecodedBlock,
) {
    let block = u128::from_le_bytes(*block);
    // A void-extent block has one constant color. `bits` takes the lowest bit and a count.
    let is_void_extent = bits(block, 0, 9) == 0x1fc;
    let parsed = if is_void_extent { None } else { ParsedBlock::read(block, [width, height], is_srgb) };
    let fallback = void_extent_color(block).filter(|_| is_void_extent).unwrap_or(ERROR_COLOR);
    for index in 0..width * height {
        let color = parsed.as_ref().and_then(|parsed| parsed.texel([index % width, index / width])).unwrap_or(fallback);
        if is_srgb {
            texels[index as usize] = u32::from_le_bytes(color.map(|channel| (channel >> 8) as u8));
        } else {
            bytemuck::cast_slice_mut(texels)[index as usize] = color.map(unorm16_to_f16);
        }
    }
}

/// `channel / 65536` as f16 bits, rounded toward zero, except that 65535 gives 1.0.
fn unorm16_to_f16(channel: u16) -> u16 {
    match channel {
        // Subnormal in f16.
        0..4 => channel << 8,
        u16::MAX => 0x3c00,
        // Keep 10 mantissa bits, and rebias the exponent from 127 to 15, less 16 to divide by 65536.
        _ => ((f32::from(channel).to_bits() >> 13) - ((127 + 16 - 15) << 10)) as u16,
    }
}

/// The constant color of a void-extent block. `None` if it is HDR, or if its extent coordinates are illegal.
fn void_extent_color(block: u128) -> Option<Rgba16> {
    let [left, right, top, bottom] = [12, 25, 38, 51].map(|lowest| bits(block, lowest, 13));
    // All ones in every coordinate means "no extent".
    let has_valid_extent = left & right & top & bottom == 0x1fff || (left < right && top < bottom);
    let is_hdr = bits(block, 9, 1) == 1;
    (has_valid_extent && !is_hdr).then(|| [64, 80, 96, 112].map(|lowest| bits(block, lowest, 16) as u16))
}

/// The contents of a block that is not void-extent.
struct ParsedBlock {
    size: [u32; 2],
    is_srgb: bool,
    grid: WeightGrid,
    /// In dual-plane mode, the channel that uses the second plane of weights.
    second_plane_channel: Option<usize>,
    partitions: Partitions,
    /// `None` for a partition with an HDR endpoint mode, whose texels get the error color.
    endpoints: [Option<Endpoints>; 4],
}

impl ParsedBlock {
    /// `None` if the encoding is illegal. The steps:
    ///
    /// 1. Read the weight grid, whose size decides how many bits are left.
    /// 2. Read each partition's color endpoint mode.
    /// 3. Decode the endpoints, in the largest quantization range that fits in the remaining bits.
    fn read(block: u128, size: [u32; 2], is_srgb: bool) -> Option<ParsedBlock> {
        let grid = WeightGrid::read(block, size)?;
        let partition_count = bits(block, 11, 2) + 1;
        if partition_count == 4 && grid.planes == 2 {
            return None;
        }

        // The extra endpoint mode bits and the dual-plane channel selector sit just below the weights.
        let mut endpoints_end = 128 - grid.stored_bits();
        let mut take_below_weights = |count: u32| {
            endpoints_end -= count;
            bits(block, endpoints_end, count)
        };
        // Bits 23 and 24 are zero if all partitions share one mode. Otherwise each has a class bit and two mode bits.
        let endpoint_modes = match (partition_count, bits(block, 23, 2)) {
            (1, _) => [bits(block, 13, 4); 4],
            (_, 0) => [bits(block, 25, 4); 4],
            (_, class) => {
                let fields = bits(block, 25, 4) | take_below_weights(3 * partition_count - 4) << 4;
                [0, 1, 2, 3].map(|index| {
                    (class - 1 + bits(fields, index, 1)) << 2 | bits(fields, partition_count + 2 * index, 2)
                })
            }
        };
        let second_plane_channel = (grid.planes == 2).then(|| take_below_weights(2) as usize);
        // The first bit of the endpoint values. A block may hold at most 18 of them.
        let endpoints_start = if partition_count == 1 { 17 } else { 29 };

        let endpoint_modes = &endpoint_modes[..partition_count as usize];
        let value_count: u32 = endpoint_modes.iter().map(|&mode| endpoints::value_count(mode)).sum();
        let range = QuantizationRange::largest_for_endpoints(value_count, endpoints_end.checked_sub(endpoints_start)?)
            .filter(|_| value_count <= 18)?;
        let mut values =
            range.read(block >> endpoints_start, value_count).map(|value| range.unquantize_endpoint(value));
        let endpoints = std::array::from_fn(|index| Endpoints::read(*endpoint_modes.get(index)?, &mut values));
        // Bits 13 to 22 are the seed of the partition pattern.
        let partitions = Partitions::new(partition_count, bits(block, 13, 10), size);
        Some(ParsedBlock { size, is_srgb, grid, second_plane_channel, partitions, endpoints })
    }

    /// Interpolates between the endpoints, expanded to 16 bits, by a weight in 64ths.
    fn texel(&self, position: [u32; 2]) -> Option<Rgba16> {
        let Endpoints(endpoints) = self.endpoints[self.partitions.partition_of(position)]?;
        let weights = self.grid.weights_at(position, self.size);
        Some(std::array::from_fn(|channel| {
            let [first, second] =
                endpoints.map(|end| end[channel] << 8 | if self.is_srgb { 0x80 } else { end[channel] });
            let weight = weights[usize::from(self.second_plane_channel == Some(channel))] as i32;
            ((first * (64 - weight) + second * weight + 32) >> 6) as u16
        }))
    }
}
