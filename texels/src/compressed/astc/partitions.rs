//! ASTC's partition pattern generator: takes a block's 10-bit seed, and gives the partition of each texel.

use super::bits::bits;

/// A hash of the seed gives each partition a sawtooth ramp. A texel belongs to the partition whose ramp is highest
/// there.
pub(super) struct Partitions {
    count: usize,
    /// Each ramp's slopes in x and y, and its value at the origin.
    ramps: [[u32; 3]; 4],
}

impl Partitions {
    /// For a block of `count` partitions and this size in texels. The constants are those of the specification.
    pub fn new(count: u32, seed: u32, [width, height]: [u32; 2]) -> Partitions {
        let hash = hash52(seed + (count - 1) * 1024);
        let seed_shift = if seed & 2 != 0 { 4 } else { 5 };
        let count_shift = if count == 3 { 6 } else { 5 };
        let shifts = if seed & 1 != 0 { [seed_shift, count_shift] } else { [count_shift, seed_shift] };
        // Small blocks double their coordinates, to get more varied patterns.
        let scale = if width * height < 31 { 2 } else { 1 };
        let ramps = [0, 1, 2, 3].map(|index| {
            let slope = |axis: u32| (bits(hash, 8 * index + 4 * axis, 4).pow(2) >> shifts[axis as usize]) * scale;
            [slope(0), slope(1), hash >> (14 - 4 * index)]
        });
        Partitions { count: count as usize, ramps }
    }

    /// The partition of the texel at (`x`, `y`). A tie goes to the lowest index.
    pub fn partition_of(&self, [x, y]: [u32; 2]) -> usize {
        let heights = self.ramps.map(|[dx, dy, start]| (dx * x + dy * y + start) % 64);
        (0..self.count).rev().max_by_key(|&index| heights[index]).unwrap_or(0)
    }
}

/// The specification's hash function, under its name there.
fn hash52(mut value: u32) -> u32 {
    value ^= value >> 15;
    value = value.wrapping_mul(0xeede_0891);
    value ^= value >> 5;
    value = value.wrapping_add(value << 16);
    value ^= value >> 7;
    value ^= value >> 3;
    value ^= value << 6;
    value ^ value >> 17
}
