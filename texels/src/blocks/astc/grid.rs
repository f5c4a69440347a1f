//! The grid of weights, which may be coarser than the block's texels.

use super::bits;
use super::integers::Range;

const MAX_WEIGHTS: usize = 64;

pub(super) struct Grid {
    size: [u32; 2],
    /// 2 if one channel has weights of its own.
    pub planes: u32,
    range: Range,
    /// From 0 to 64, in reading order, with the planes interleaved.
    weights: [u8; MAX_WEIGHTS],
}

impl Grid {
    /// `None` if the block's mode is reserved, or does not suit a block of `block_size`.
    pub fn read(block: u128, block_size: [u32; 2]) -> Option<Grid> {
        let field = |lowest, count| bits(block, lowest, count);
        let a = field(5, 2);
        let b = field(7, 2);
        let mut is_fine = field(9, 1);
        let mut planes = field(10, 1) + 1;
        let (range_class, size) = match (field(0, 2), field(2, 2), b) {
            (0, 0, _) => return None,
            (0, class, 0) => (class, [12, a + 2]),
            (0, class, 1) => (class, [a + 2, 12]),
            (0, class, 2) => {
                is_fine = 0;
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
        let range = Range::numbered(2 * (range_class - 1) + field(4, 1) + 6 * is_fine);
        let mut grid = Grid { size, planes, range, weights: [0; MAX_WEIGHTS] };
        let count = grid.count();
        let fits = size[0] <= block_size[0] && size[1] <= block_size[1];
        if !fits || count > MAX_WEIGHTS as u32 || !(24..=96).contains(&grid.stored_bits()) {
            return None;
        }
        for (weight, value) in grid.weights.iter_mut().zip(range.read(block.reverse_bits(), count)) {
            *weight = range.to_weight(value) as u8;
        }
        Some(grid)
    }

    fn count(&self) -> u32 {
        self.size[0] * self.size[1] * self.planes
    }

    pub fn stored_bits(&self) -> u32 {
        self.range.stored_bits(self.count())
    }

    /// The weight of a texel in each plane: the grid stretched over the block, interpolated in sixteenths.
    pub fn weights_at(&self, texel: [u32; 2], block_size: [u32; 2]) -> [u32; 2] {
        let [x, y] = [0, 1].map(|axis| {
            let step = (1024 + block_size[axis] / 2) / (block_size[axis] - 1);
            (step * texel[axis] * (self.size[axis] - 1) + 32) >> 6
        });
        let right = x % 16;
        let down = y % 16;
        let both = (right * down + 8) / 16;
        let row = self.size[0];
        let corners = [(0, 16 + both - right - down), (1, right - both), (row, down - both), (row + 1, both)];
        [0, self.planes - 1].map(|plane| {
            let weight = |step: u32| self.weights.get(((y / 16 * row + x / 16 + step) * self.planes + plane) as usize);
            let shares = corners.map(|(step, share)| weight(step).map_or(0, |&weight| u32::from(weight) * share));
            (shares.iter().sum::<u32>() + 8) / 16
        })
    }
}
