//! ETC2 and EAC. Their blocks are big-endian, and number their 4x4 texels column by column.

use super::{Block, Unpacked};
use crate::Compression;

type Color = [i32; 3];

/// Half of a 16-byte block, or all of an 8-byte one.
#[derive(Clone, Copy)]
struct Half(u64);

impl Half {
    fn bits(self, lowest: u32, count: u32) -> i32 {
        (self.0 >> lowest) as i32 & ((1 << count) - 1)
    }

    /// A number whose bits are scattered over runs of (lowest bit, count), the most significant run first.
    fn scattered(self, runs: &[(u32, u32)]) -> i32 {
        runs.iter().fold(0, |number, &(lowest, count)| number << count | self.bits(lowest, count))
    }

    /// Like [`scattered`](Self::scattered), stretched to 8 bits.
    fn channel(self, runs: &[(u32, u32)]) -> i32 {
        stretch(self.scattered(runs), runs.iter().map(|&(_, count)| count).sum())
    }
}

fn stretch(value: i32, bits: u32) -> i32 {
    value << (8 - bits) | value >> (2 * bits - 8)
}

pub(super) fn unpack(compression: Compression, signed: bool, block: &Block, texels: &mut Unpacked) {
    let both = u128::from_be_bytes(*block);
    let first = Half((both >> 64) as u64);
    let second = Half(both as u64);
    let color_half = if compression == Compression::Etc2Alpha { second } else { first };
    let mode = Mode::of(color_half, compression == Compression::Etc2PunchThrough);
    for (index, texel) in (0..16).zip(texels) {
        let x = index % 4;
        let y = index / 4;
        *texel = match compression {
            Compression::EacRed | Compression::EacRedGreen => {
                eleven_bit_channel(first, signed, x, y) | eleven_bit_channel(second, signed, x, y) << 16
            }
            Compression::Etc2Alpha => mode.texel(color_half, x, y) & 0x00ff_ffff | alpha(first, x, y) << 24,
            _ => mode.texel(color_half, x, y),
        };
    }
}

/// How an ETC2 color block makes its texels. `None` in a palette is a transparent texel.
enum Mode {
    /// A palette for each of two halves, which lie side by side or one above the other.
    Palettes { palettes: [[Option<Color>; 4]; 2], stacked: bool },
    /// The colors at the origin, and four texels to its right and below it.
    Gradient([Color; 3]),
}

impl Mode {
    fn of(block: Half, punch_through: bool) -> Mode {
        // With punch-through alpha, the bit that picks the individual mode instead says that there are holes.
        let flag = block.bits(33, 1) == 1;
        let has_holes = punch_through && !flag;
        let starts = [56, 48, 40];
        if !flag && !punch_through {
            let bases = [4, 0].map(|above| starts.map(|start| block.channel(&[(start + above, 4)])));
            return Mode::two_halves(block, bases, false);
        }
        // The other modes hide in the differences that would take a channel out of range.
        let first = starts.map(|start| block.bits(start + 3, 5));
        let second = [0, 1, 2].map(|c| first[c] + (block.bits(starts[c], 3) << 29 >> 29));
        match second.iter().position(|channel| !(0..32).contains(channel)) {
            None => Mode::two_halves(block, [first, second].map(|base| base.map(|c| stretch(c, 5))), has_holes),
            Some(0) => Mode::one_palette(t_palette(block), has_holes),
            Some(1) => Mode::one_palette(h_palette(block), has_holes),
            Some(_) => Mode::Gradient(gradient(block)),
        }
    }

    fn two_halves(block: Half, bases: [Color; 2], has_holes: bool) -> Mode {
        const STEPS: [[i32; 2]; 8] = [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];
        let palettes = [0, 1].map(|half| {
            let [small, large] = STEPS[block.bits(37 - 3 * half as u32, 3) as usize];
            let small = if has_holes { 0 } else { small };
            with_hole([small, large, -small, -large].map(|step| brighten(bases[half], step)), has_holes)
        });
        Mode::Palettes { palettes, stacked: block.bits(32, 1) == 1 }
    }

    fn one_palette(palette: [Color; 4], has_holes: bool) -> Mode {
        Mode::Palettes { palettes: [with_hole(palette, has_holes); 2], stacked: false }
    }

    fn texel(&self, block: Half, x: u32, y: u32) -> u32 {
        let color = match self {
            Mode::Palettes { palettes, stacked } => {
                let entry = block.scattered(&[(16 + 4 * x + y, 1), (4 * x + y, 1)]);
                palettes[if *stacked { y / 2 } else { x / 2 } as usize][entry as usize]
            }
            Mode::Gradient([origin, right, below]) => Some([0, 1, 2].map(|c| {
                (x as i32 * (right[c] - origin[c]) + y as i32 * (below[c] - origin[c]) + 4 * origin[c] + 2) >> 2
            })),
        };
        color.map_or(0, |[red, green, blue]| u32::from_le_bytes([red, green, blue, 255].map(|c| c.clamp(0, 255) as u8)))
    }
}

fn brighten(color: Color, step: i32) -> Color {
    color.map(|channel| channel + step)
}

fn with_hole(palette: [Color; 4], has_holes: bool) -> [Option<Color>; 4] {
    std::array::from_fn(|entry| (entry != 2 || !has_holes).then_some(palette[entry]))
}

const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];

/// One color on its own, and three shades of another.
fn t_palette(block: Half) -> [Color; 4] {
    let lone = [block.channel(&[(59, 2), (56, 2)]), block.channel(&[(52, 4)]), block.channel(&[(48, 4)])];
    let middle = [44, 40, 36].map(|lowest| block.channel(&[(lowest, 4)]));
    let distance = DISTANCES[block.scattered(&[(34, 2), (32, 1)]) as usize];
    [lone, brighten(middle, distance), middle, brighten(middle, -distance)]
}

/// Two shades each of two colors, whose order holds the last bit of the distance.
fn h_palette(block: Half) -> [Color; 4] {
    let first = [block.channel(&[(59, 4)]), block.channel(&[(56, 3), (52, 1)]), block.channel(&[(51, 1), (47, 3)])];
    let second = [43, 39, 35].map(|lowest| block.channel(&[(lowest, 4)]));
    let distance = DISTANCES[block.scattered(&[(34, 1), (32, 1)]) as usize * 2 + usize::from(first >= second)];
    [brighten(first, distance), brighten(first, -distance), brighten(second, distance), brighten(second, -distance)]
}

fn gradient(block: Half) -> [Color; 3] {
    let colors: [[&[(u32, u32)]; 3]; 3] = [
        [&[(57, 6)], &[(56, 1), (49, 6)], &[(48, 1), (43, 2), (39, 3)]],
        [&[(34, 5), (32, 1)], &[(25, 7)], &[(19, 6)]],
        [&[(13, 6)], &[(6, 7)], &[(0, 6)]],
    ];
    colors.map(|color| color.map(|runs| block.channel(runs)))
}

/// An EAC texel's distance from the block's base, before the block's multiplier.
fn eac_step(block: Half, x: u32, y: u32) -> i32 {
    #[rustfmt::skip]
    const DOWNWARD: [[i32; 4]; 16] = [
        [3, 6, 9, 15], [3, 7, 10, 13], [2, 5, 8, 13], [2, 4, 6, 13], [3, 6, 8, 12], [3, 7, 9, 11], [4, 7, 8, 11],
        [3, 5, 8, 11], [2, 6, 8, 10], [2, 5, 8, 10], [2, 4, 8, 10], [2, 5, 7, 10], [3, 4, 7, 10], [1, 2, 3, 10],
        [4, 6, 8, 9], [3, 5, 7, 9],
    ];
    let entry = block.bits(45 - 3 * (4 * x + y), 3) as usize;
    let size = DOWNWARD[block.bits(48, 4) as usize][entry % 4];
    if entry < 4 { -size } else { size - 1 }
}

fn alpha(block: Half, x: u32, y: u32) -> u32 {
    (block.bits(56, 8) + block.bits(52, 4) * eac_step(block, x, y)).clamp(0, 255) as u32
}

/// The channel stretched to 16 bits.
fn eleven_bit_channel(block: Half, signed: bool, x: u32, y: u32) -> u32 {
    let step = (block.bits(52, 4) * 8).max(1) * eac_step(block, x, y);
    let stretched = if signed {
        let value = (i32::from(block.bits(56, 8) as i8).max(-127) * 8 + step).clamp(-1023, 1023);
        (value.abs() << 5 | value.abs() >> 5) * value.signum()
    } else {
        let value = (block.bits(56, 8) * 8 + 4 + step).clamp(0, 2047);
        value << 5 | value >> 6
    };
    u32::from(stretched as u16)
}
