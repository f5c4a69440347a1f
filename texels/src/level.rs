//! Per-lane mip level addressing: each of the 16 lanes (invocations) of a SIMD vector may access a different level of a
//! view.

use lanes::prelude::*;

use crate::MAX_LEVELS;

/// The layouts of a view's mip levels. Lane `i` of each vector describes level `i`, so that one SIMD permute looks up
/// 16 levels.
#[derive(Clone, Debug, Default)]
pub(crate) struct LevelTable {
    /// Width, height and slices.
    pub extent: [Vector; 3],
    /// In bytes from the start of the view's memory. The pitches are in bytes too.
    pub offset: Vector,
    pub row_pitch: Vector,
    pub slice_pitch: Vector,
}

impl LevelTable {
    /// The layout of level `levels[lane]` in each lane. `None` means level 0 in every lane.
    #[inline(always)]
    pub fn layout<S: Simd>(&self, simd: S, levels: Option<U32<S>>) -> LevelLayout<S> {
        LevelLayout {
            extent: array_of!(3, axis => lookup_per_level(simd, &self.extent[axis], levels)),
            offset: lookup_per_level(simd, &self.offset, levels),
            row_pitch: lookup_per_level(simd, &self.row_pitch, levels),
            slice_pitch: lookup_per_level(simd, &self.slice_pitch, levels),
        }
    }
}

const _: () = assert!(MAX_LEVELS <= LANES);

/// The layout of the mip level that each lane accesses: one entry of a [`LevelTable`] per lane.
#[derive(Clone, Copy)]
pub(crate) struct LevelLayout<S: Simd> {
    /// Width, height and slices.
    pub extent: [U32<S>; 3],
    pub offset: U32<S>,
    pub row_pitch: U32<S>,
    pub slice_pitch: U32<S>,
}

impl<S: Simd> LevelLayout<S> {
    /// The byte offset of the texel, or compressed block, at `index` (x, y, slice). Each is `bytes` long.
    #[inline(always)]
    pub fn offset_of(&self, index: [U32<S>; 3], bytes: usize) -> U32<S> {
        self.offset + index[0] * bytes as u32 + index[1] * self.row_pitch + index[2] * self.slice_pitch
    }

    #[inline(always)]
    pub fn contains(&self, index: [U32<S>; 3]) -> Bool<S> {
        index[0].simd_lt(self.extent[0]) & index[1].simd_lt(self.extent[1]) & index[2].simd_lt(self.extent[2])
    }
}

/// `field[levels[lane]]` in each lane, for one field of a [`LevelTable`]. `None` means level 0 in every lane.
#[inline(always)]
pub(crate) fn lookup_per_level<S: Simd>(simd: S, field: &Vector, levels: Option<U32<S>>) -> U32<S> {
    match levels {
        Some(levels) => lanes::permute(field, levels),
        None => U32::splat(simd, field.0[0]),
    }
}
