//! Moving the bytes of texels between memory and lanes.

use lanes::prelude::*;

use super::Words;

/// The texels of `bytes` bytes each at `offsets`; zero for those that are not wholly inside `memory`.
#[inline(always)]
pub fn load<S: Simd>(memory: Memory, offsets: U32<S>, bytes: usize) -> Words<S> {
    let simd = offsets.simd;
    outline!(simd, {
        let count = bytes.div_ceil(4).min(4);
        let zero = U32::splat(simd, 0);
        let mut words = [zero; 4];
        let gathered = memory.holds(offsets, 4 * count);
        for pair in 0..count / 2 {
            let loaded = memory.gather_pairs_clamped(offsets + 8 * pair as u32);
            array_of!(2, side => words[2 * pair + side] = gathered.select(loaded[side], zero));
        }
        if count % 2 == 1 {
            words[count - 1] = gathered.select(memory.gather_clamped(offsets + 4 * (count as u32 - 1)), zero);
        }
        // A texel that does not fill its last word may be inside although that word is not.
        for lane in Bits((memory.holds(offsets, bytes) & !gathered).to_bitmask()) {
            let mut texel = [0u32; 4];
            memory.read(offsets[lane] as usize, &mut bytemuck::bytes_of_mut(&mut texel)[..bytes.min(16)]);
            for index in 0..4 {
                words[index][lane] = texel[index];
            }
        }
        words
    })
}

/// Stores the first `bytes` bytes of each `live` lane that is wholly inside `memory`, lowest lane first.
#[inline(always)]
pub fn store<S: Simd>(memory: Memory, offsets: U32<S>, bytes: usize, words: Words<S>, live: u16) {
    store_lanes(memory, &Vector::of(offsets), bytes, &array_of!(4, i => Vector::of(words[i])), live);
}

fn store_lanes(memory: Memory, offsets: &Vector, bytes: usize, words: &[Vector; 4], live: u16) {
    for lane in Bits(live.into()) {
        let texel: [u32; 4] = array_of!(4, i => words[i].0[lane % LANES]);
        let offset = offsets.0[lane % LANES] as usize;
        match bytes {
            1 => memory.store(offset, texel[0] as u8),
            2 => memory.store(offset, texel[0] as u16),
            4 => memory.store(offset, texel[0]),
            8 => memory.store(offset, [texel[0], texel[1]]),
            16 => memory.store(offset, texel),
            _ => memory.write(offset, &bytemuck::bytes_of(&texel)[..bytes.min(16)]),
        };
    }
}
