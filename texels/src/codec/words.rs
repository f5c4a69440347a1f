//! Moving the bytes of texels between memory and lanes.

use lanes::prelude::*;

use super::Words;

/// The texels of `bytes` bytes each at `offsets`; zero for those that are not wholly inside `memory`.
#[inline(always)]
pub fn load<S: Simd>(memory: Memory, offsets: U32<S>, bytes: usize) -> Words<S> {
    let simd = offsets.simd;
    let mut words = [Vector::ZERO; 4];
    outline!(simd, load_into(memory, offsets, bytes, words.each_mut()));
    array_of!(4, i => words[i].u32(simd))
}

/// Like [`load`], but leaves the words that a texel does not have as they were.
#[inline(always)]
pub(super) fn load_into<S: Simd>(memory: Memory, offsets: U32<S>, bytes: usize, mut words: [&mut Vector; 4]) {
    let count = bytes.div_ceil(4).min(4);
    array_of!(2, pair => if count >= 2 * pair + 2 {
        let loaded = memory.gather_pairs_clamped(offsets + 8 * pair as u32);
        array_of!(2, side => words[2 * pair + side].set(loaded[side]));
    } else if count == 2 * pair + 1 {
        words[2 * pair].set(memory.gather_clamped(offsets + 8 * pair as u32));
    });
    let gathered = memory.in_bounds(offsets, 4 * count);
    if gathered.any_false() {
        load_stragglers(memory, &Vector::of(offsets), bytes, (!gathered).to_bitmask(), &mut words[..count]);
    }
}

/// A texel that does not fill its last word may be inside the memory although that word is not.
fn load_stragglers(memory: Memory, offsets: &Vector, bytes: usize, lanes: u64, words: &mut [&mut Vector]) {
    for lane in Bits(lanes) {
        let mut texel = [0u32; 4];
        memory.read(offsets.0[lane] as usize, &mut bytemuck::bytes_of_mut(&mut texel)[..bytes.min(16)]);
        words.iter_mut().zip(texel).for_each(|(word, bits)| word.0[lane] = bits);
    }
}

/// Stores the first `bytes` bytes of each `live` lane that is wholly inside `memory`, lowest lane first.
#[inline(always)]
pub fn store<S: Simd>(memory: Memory, offsets: U32<S>, bytes: usize, words: Words<S>, live: u16) {
    store_lanes(memory, &Vector::of(offsets), bytes, array_of!(4, i => Vector::of(words[i])).each_ref(), live);
}

pub(super) fn store_lanes(memory: Memory, offsets: &Vector, bytes: usize, words: [&Vector; 4], live: u16) {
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
