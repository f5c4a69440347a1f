//! Shuffles within each 2x2 quad, and the finite differences that `OpDPdx` and `OpDPdy` compute from them.
//!
//! A quad's lanes are 0 (top left), 1 (top right), 2 (bottom left) and 3 (bottom right).

use fearless_simd::{prelude::*, u8x64};

#[allow(deprecated)]
pub use crate::deprecated::around;
use crate::{F32, Lanes};

/// Lane `i` of each quad takes the value of its lane `from[i]`. Cheap when `from` is a constant.
#[inline(always)]
pub fn shuffle<S: Simd, V: Lanes<S>>(value: V, from: [u8; 4]) -> V {
    let value = value.as_u32();
    #[cfg(target_arch = "x86_64")]
    if value.simd.level().as_avx2().is_none() {
        // SSE2 has no byte shuffle, but the compiler turns this loop into a 32-bit shuffle.
        let mut shuffled = value;
        for lane in 0..crate::LANES {
            shuffled[lane] = value[lane & !3 | usize::from(from[lane & 3] & 3)];
        }
        return shuffled.bitcast();
    }
    // Expand each source lane `n` to its byte indices `4n..4n + 4`.
    let byte_indices = crate::array_of!(4, lane => u32::from(from[lane] & 3) * 0x0404_0404 + 0x0302_0100);
    let bytes: u8x64<S> = crate::U32::block_splat(byte_indices.simd_into(value.simd)).bitcast();
    value.swizzle_dyn_within_blocks(bytes).bitcast()
}

/// Right minus left in the top row, for the whole quad.
#[inline(always)]
pub fn coarse_dx<S: Simd>(value: F32<S>) -> F32<S> {
    shuffle(value, [1; 4]) - shuffle(value, [0; 4])
}

/// Bottom minus top in the left column, for the whole quad.
#[inline(always)]
pub fn coarse_dy<S: Simd>(value: F32<S>) -> F32<S> {
    shuffle(value, [2; 4]) - shuffle(value, [0; 4])
}

/// Right minus left in the lane's own row.
#[inline(always)]
pub fn fine_dx<S: Simd>(value: F32<S>) -> F32<S> {
    shuffle(value, [1, 1, 3, 3]) - shuffle(value, [0, 0, 2, 2])
}

/// Bottom minus top in the lane's own column.
#[inline(always)]
pub fn fine_dy<S: Simd>(value: F32<S>) -> F32<S> {
    shuffle(value, [2, 3, 2, 3]) - shuffle(value, [0, 1, 0, 1])
}

/// Extends a vector's lane mask to all four lanes of each quad that has any lane set.
#[inline(always)]
pub fn whole_quads(lanes: u16) -> u16 {
    // OR each quad's four bits into its lowest one. Multiplying then copies that bit to all four.
    let pairs = lanes | lanes >> 1;
    ((pairs | pairs >> 2) & 0x1111) * 0b1111
}
