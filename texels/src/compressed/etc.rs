//! Decodes ETC2 and EAC blocks (Khronos Data Format Specification, "ETC2 Compressed Texture Image Formats").
//!
//! Blocks are big-endian, and store the indices of their 4x4 texels in column-major order. An ETC2 color block is in
//! one of five modes: individual, differential, T, H or planar.

use super::block::{CompressedBlock, DecodedBlock};
use crate::Compression;

/// Red, green and blue: nominally 0 to 255, but not yet clamped.
type Rgb = [i32; 3];

/// A 64-bit color or EAC block. The 16-byte formats have two.
#[derive(Clone, Copy)]
struct Block64(u64);

impl Block64 {
    /// `count` bits from `lowest` up. All bit positions in this file are those of the specification's layout tables.
    fn bits(self, lowest: u32, count: u32) -> i32 {
        (self.0 >> lowest) as i32 & ((1 << count) - 1)
    }

    /// Concatenates bit fields, each given as (lowest bit, count), the most significant first.
    fn concatenate(self, fields: &[(u32, u32)]) -> i32 {
        fields.iter().fold(0, |number, &(lowest, count)| number << count | self.bits(lowest, count))
    }

    /// Like [`concatenate`](Self::concatenate), extended to 8 bits.
    fn channel(self, fields: &[(u32, u32)]) -> i32 {
        extend_to_8_bits(self.concatenate(fields), fields.iter().map(|&(_, count)| count).sum())
    }
}

/// Bit replication.
fn extend_to_8_bits(value: i32, bits: u32) -> i32 {
    value << (8 - bits) | value >> (2 * bits - 8)
}

pub(super) fn decode_block(compression: Compression, signed: bool, block: &CompressedBlock, texels: &mut DecodedBlock) {
    let whole_block = u128::from_be_bytes(*block);
    let first = Block64((whole_block >> 64) as u64);
    let second = Block64(whole_block as u64);
    let color_block = if compression == Compression::Etc2Alpha { second } else { first };
    let mode = ColorMode::parse(color_block, compression == Compression::Etc2PunchThrough);
    for (index, texel) in (0..16).zip(texels) {
        let x = index % 4;
        let y = index / 4;
        *texel = match compression {
            Compression::EacRed | Compression::EacRedGreen => {
                eac_11_bit_channel(first, signed, x, y) | eac_11_bit_channel(second, signed, x, y) << 16
            }
            Compression::Etc2Alpha => mode.texel(color_block, x, y) & 0x00ff_ffff | eac_alpha(first, x, y) << 24,
            _ => mode.texel(color_block, x, y),
        };
    }
}

/// A parsed ETC2 color block. `None` in a palette is a transparent texel.
enum ColorMode {
    /// Individual, differential, T and H modes: a four-color palette for each of two subblocks. They are 2x4 and side
    /// by side, or if `flipped`, 4x2 and one above the other.
    Palettes { palettes: [[Option<Rgb>; 4]; 2], flipped: bool },
    /// Planar mode: the colors at (0, 0), (4, 0) and (0, 4), which are interpolated linearly.
    Planar([Rgb; 3]),
}

impl ColorMode {
    fn parse(block: Block64, punch_through: bool) -> ColorMode {
        // With punch-through alpha there is no individual mode, and the diff bit means "opaque" instead.
        let diff_bit = block.bits(33, 1) == 1;
        let has_transparency = punch_through && !diff_bit;
        let channel_offsets = [56, 48, 40];
        if !diff_bit && !punch_through {
            let bases = [4, 0].map(|shift| channel_offsets.map(|offset| block.channel(&[(offset + shift, 4)])));
            return ColorMode::from_subblocks(block, bases, has_transparency);
        }
        // Differential mode, unless base + delta overflows: in red that means T mode, in green H, and in blue planar.
        let first = channel_offsets.map(|offset| block.bits(offset + 3, 5));
        // `<< 29 >> 29` sign-extends the 3-bit delta.
        let second = [0, 1, 2].map(|c| first[c] + (block.bits(channel_offsets[c], 3) << 29 >> 29));
        match second.iter().position(|channel| !(0..32).contains(channel)) {
            None => ColorMode::from_subblocks(
                block,
                [first, second].map(|base| base.map(|c| extend_to_8_bits(c, 5))),
                has_transparency,
            ),
            Some(0) => ColorMode::from_paint_colors(t_mode_paint_colors(block), has_transparency),
            Some(1) => ColorMode::from_paint_colors(h_mode_paint_colors(block), has_transparency),
            Some(_) => ColorMode::Planar(planar_colors(block)),
        }
    }

    /// Individual and differential modes: each subblock's palette is its base color plus four luminance modifiers.
    fn from_subblocks(block: Block64, bases: [Rgb; 2], has_transparency: bool) -> ColorMode {
        const MODIFIER_TABLES: [[i32; 2]; 8] =
            [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];
        let palettes = [0, 1].map(|subblock| {
            let [small, large] = MODIFIER_TABLES[block.bits(37 - 3 * subblock as u32, 3) as usize];
            let small = if has_transparency { 0 } else { small };
            with_transparent_entry(
                [small, large, -small, -large].map(|modifier| add_modifier(bases[subblock], modifier)),
                has_transparency,
            )
        });
        ColorMode::Palettes { palettes, flipped: block.bits(32, 1) == 1 }
    }

    fn from_paint_colors(palette: [Rgb; 4], has_transparency: bool) -> ColorMode {
        ColorMode::Palettes { palettes: [with_transparent_entry(palette, has_transparency); 2], flipped: false }
    }

    /// The texel at (`x`, `y`) as RGBA8, with red in the lowest byte.
    fn texel(&self, block: Block64, x: u32, y: u32) -> u32 {
        let color = match self {
            ColorMode::Palettes { palettes, flipped } => {
                // The high bits of the indices are in bits 16 to 31, and the low bits in 0 to 15.
                let index = block.concatenate(&[(16 + 4 * x + y, 1), (4 * x + y, 1)]);
                palettes[if *flipped { y / 2 } else { x / 2 } as usize][index as usize]
            }
            ColorMode::Planar([origin, horizontal, vertical]) => Some([0, 1, 2].map(|c| {
                (x as i32 * (horizontal[c] - origin[c]) + y as i32 * (vertical[c] - origin[c]) + 4 * origin[c] + 2) >> 2
            })),
        };
        color.map_or(0, |[red, green, blue]| u32::from_le_bytes([red, green, blue, 255].map(|c| c.clamp(0, 255) as u8)))
    }
}

fn add_modifier(color: Rgb, modifier: i32) -> Rgb {
    color.map(|channel| channel + modifier)
}

/// In a non-opaque punch-through block, index 2 is transparent.
fn with_transparent_entry(palette: [Rgb; 4], has_transparency: bool) -> [Option<Rgb>; 4] {
    std::array::from_fn(|index| (index != 2 || !has_transparency).then_some(palette[index]))
}

/// The distance table of the T and H modes.
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];

/// T mode: the first base color, and the second with +distance, 0 and -distance.
fn t_mode_paint_colors(block: Block64) -> [Rgb; 4] {
    let first = [block.channel(&[(59, 2), (56, 2)]), block.channel(&[(52, 4)]), block.channel(&[(48, 4)])];
    let second = [44, 40, 36].map(|lowest| block.channel(&[(lowest, 4)]));
    let distance = DISTANCES[block.concatenate(&[(34, 2), (32, 1)]) as usize];
    [first, add_modifier(second, distance), second, add_modifier(second, -distance)]
}

/// H mode: both base colors with ±distance. Their order encodes the lowest bit of the distance index.
fn h_mode_paint_colors(block: Block64) -> [Rgb; 4] {
    let first = [block.channel(&[(59, 4)]), block.channel(&[(56, 3), (52, 1)]), block.channel(&[(51, 1), (47, 3)])];
    let second = [43, 39, 35].map(|lowest| block.channel(&[(lowest, 4)]));
    let distance = DISTANCES[block.concatenate(&[(34, 1), (32, 1)]) as usize * 2 + usize::from(first >= second)];
    [
        add_modifier(first, distance),
        add_modifier(first, -distance),
        add_modifier(second, distance),
        add_modifier(second, -distance),
    ]
}

/// Planar mode: the origin, horizontal and vertical colors, from the bit fields of their R, G and B.
fn planar_colors(block: Block64) -> [Rgb; 3] {
    let colors: [[&[(u32, u32)]; 3]; 3] = [
        [&[(57, 6)], &[(56, 1), (49, 6)], &[(48, 1), (43, 2), (39, 3)]],
        [&[(34, 5), (32, 1)], &[(25, 7)], &[(19, 6)]],
        [&[(13, 6)], &[(6, 7)], &[(0, 6)]],
    ];
    colors.map(|color| color.map(|fields| block.channel(fields)))
}

/// The modifier of an EAC texel. Its value is `base + multiplier * modifier`.
fn eac_modifier(block: Block64, x: u32, y: u32) -> i32 {
    // The magnitudes of each table's four negative modifiers. The four others are `magnitude - 1`.
    #[rustfmt::skip]
    const MODIFIER_TABLES: [[i32; 4]; 16] = [
        [3, 6, 9, 15], [3, 7, 10, 13], [2, 5, 8, 13], [2, 4, 6, 13], [3, 6, 8, 12], [3, 7, 9, 11], [4, 7, 8, 11],
        [3, 5, 8, 11], [2, 6, 8, 10], [2, 5, 8, 10], [2, 4, 8, 10], [2, 5, 7, 10], [3, 4, 7, 10], [1, 2, 3, 10],
        [4, 6, 8, 9], [3, 5, 7, 9],
    ];
    let index = block.bits(45 - 3 * (4 * x + y), 3) as usize;
    let magnitude = MODIFIER_TABLES[block.bits(48, 4) as usize][index % 4];
    if index < 4 { -magnitude } else { magnitude - 1 }
}

/// The base is in bits 56 to 63, and the multiplier in 52 to 55.
fn eac_alpha(block: Block64, x: u32, y: u32) -> u32 {
    (block.bits(56, 8) + block.bits(52, 4) * eac_modifier(block, x, y)).clamp(0, 255) as u32
}

/// A channel of R11 or RG11 EAC, extended to 16 bits by bit replication.
fn eac_11_bit_channel(block: Block64, signed: bool, x: u32, y: u32) -> u32 {
    let modifier = (block.bits(52, 4) * 8).max(1) * eac_modifier(block, x, y);
    let extended = if signed {
        let value = (i32::from(block.bits(56, 8) as i8).max(-127) * 8 + modifier).clamp(-1023, 1023);
        (value.abs() << 5 | value.abs() >> 5) * value.signum()
    } else {
        let value = (block.bits(56, 8) * 8 + 4 + modifier).clamp(0, 2047);
        value << 5 | value >> 6
    };
    u32::from(extended as u16)
}
