//! ASTC's weight grid: decodes the block mode and the weights, and interpolates them to each texel ("weight infill").

use super::bits::bits;
use super::integer_sequence::QuantizationRange;

const MAX_WEIGHTS: usize = 64;

pub(super) struct WeightGrid {
    /// Width and height, in weights. It may be coarser than the block's texels.
    size: [u32; 2],
    /// 2 in dual-plane mode, where one channel has weights of its own; else 1.
    pub planes: u32,
    range: QuantizationRange,
    /// From 0 to 64, in row-major order, with the planes interleaved.
    weights: [u8; MAX_WEIGHTS],
}

impl WeightGrid {
    /// `None` if the block mode is reserved, or is illegal for a block of `block_size`.
    pub fn read(block: u128, block_size: [u32; 2]) -> Option<WeightGrid> {
        let field = |lowest, count| bits(block, lowest, count);
        // The block mode is bits 0 to 10. `a` and `b` are the fields A and B of the specification's table of layouts.
        let a = field(5, 2);
        let b = field(7, 2);
        let mut high_precision = field(9, 1);
        let mut planes = field(10, 1) + 1;
        // `range_class` is the upper two bits of the three that, with `high_precision`, select the weight range.
        let (range_class, size) = match (field(0, 2), field(2, 2), b) {
            (0, 0, _) => return None,
            (0, class, 0) => (class, [12, a + 2]),
            (0, class, 1) => (class, [a + 2, 12]),
            (0, class, 2) => {
                high_precision = 0;
                planes = 1;
                (class, [a + 6, field(9, 2) + 6])
            }
            (0, class, _) => (class, *[[6, 10], [10, 6]].get(a as usize)?),
            (class, 0, _) => (class, [b + 4, a + 2]),
            (class, 1, _) => (class, [b + 8, a + 2]),
            (class, 2, _) => (class, [a + 2, b + 8]),
            (class, _, 0 | 1) => (class, [a + 2, b + 6]),
            (class, _, _) => (class, [b, a + 2]),
        };
        let range = QuantizationRange::from_index(2 * (range_class - 1) + field(4, 1) + 6 * high_precision);
        let mut grid = WeightGrid { size, planes, range, weights: [0; MAX_WEIGHTS] };
        let count = grid.count();
        let fits = size[0] <= block_size[0] && size[1] <= block_size[1];
        // The specification allows 24 to 96 bits of weights.
        if !fits || count > MAX_WEIGHTS as u32 || !(24..=96).contains(&grid.stored_bits()) {
            return None;
        }
        for (weight, value) in grid.weights.iter_mut().zip(range.read(block.reverse_bits(), count)) {
            *weight = range.unquantize_weight(value) as u8;
        }
        Some(grid)
    }

    fn count(&self) -> u32 {
        self.size[0] * self.size[1] * self.planes
    }

    /// The number of bits that the weights take in the block.
    pub fn stored_bits(&self) -> u32 {
        self.range.stored_bits(self.count())
    }

    /// The weight of a texel in each plane, by bilinear interpolation of the grid with 4 fraction bits.
    pub fn weights_at(&self, texel: [u32; 2], block_size: [u32; 2]) -> [u32; 2] {
        let [x, y] = [0, 1].map(|axis| {
            // The texel's position in the grid, in 16ths. `step` is 1 / (block size - 1), in 1024ths.
            let step = (1024 + block_size[axis] / 2) / (block_size[axis] - 1);
            (step * texel[axis] * (self.size[axis] - 1) + 32) >> 6
        });
        let fraction_x = x % 16;
        let fraction_y = y % 16;
        let fraction_xy = (fraction_x * fraction_y + 8) / 16;
        let row_length = self.size[0];
        // The index offset and the bilinear factor, in 16ths, of the four nearest grid points.
        let corners = [
            (0, 16 + fraction_xy - fraction_x - fraction_y),
            (1, fraction_x - fraction_xy),
            (row_length, fraction_y - fraction_xy),
            (row_length + 1, fraction_xy),
        ];
        [0, self.planes - 1].map(|plane| {
            let weight = |offset: u32| {
                self.weights.get(((y / 16 * row_length + x / 16 + offset) * self.planes + plane) as usize)
            };
            let terms = corners.map(|(offset, factor)| weight(offset).map_or(0, |&weight| u32::from(weight) * factor));
            (terms.iter().sum::<u32>() + 8) / 16
        })
    }
}
