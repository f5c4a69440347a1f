//! The three-dimensional grid of workgroups in a dispatch, and the conversion from linear indices to coordinates.

/// The workgroups of a dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// The `WorkgroupId` of the first workgroup.
    pub base: [u32; 3],
    /// The number of workgroups along x, y and z.
    pub count: [u32; 3],
}

impl Grid {
    /// The `WorkgroupId` of each workgroup, from linear index `first` on. The iterator never ends.
    pub(crate) fn ids(self, first: u64) -> impl Iterator<Item = [u32; 3]> {
        let next = move |&[x, y, z]: &[u32; 3]| match self.count {
            [width, ..] if x + 1 < width => Some([x + 1, y, z]),
            [_, height, _] if y + 1 < height => Some([0, y + 1, z]),
            _ => Some([0, 0, z.wrapping_add(1)]),
        };
        let offsets = std::iter::successors(Some(coordinates(first, self.count)), next);
        offsets.map(move |offset| [0, 1, 2].map(|axis| self.base[axis].wrapping_add(offset[axis])))
    }
}

/// The (x, y, z) of linear index `index` in a box of `size`, with x varying fastest.
pub(crate) fn coordinates(index: u64, size: [u32; 3]) -> [u32; 3] {
    let [width, height, _] = size.map(|length| u64::from(length.max(1)));
    [index % width, index / width % height, index / width / height].map(|coordinate| coordinate as u32)
}
