//! Gathers and scatters raw texels between memory and lanes, as 32-bit words, with no format conversion.
//!
//! Each *lane* of a 16-wide SIMD vector holds one texel. `live` has a bit for each lane that takes part.
//!
//! A `Vector` is 16 words in memory, and a `U32<S>` the same in SIMD registers.

use lanes::prelude::*;

/// Up to 16 raw bytes of each of 16 texels, as four words. Bytes past the end of a texel are undefined.
pub type Words<S> = [U32<S>; 4];

/// The texels of `bytes` bytes each at `offsets`; zero for those that are not wholly inside `memory`.
#[inline(always)]
pub fn load<S: Simd>(memory: Memory, offsets: U32<S>, bytes: usize) -> Words<S> {
    let simd = offsets.simd;
    let mut words = [Vector::ZERO; 4];
    outline!(simd, load_into(memory, offsets, bytes, words.each_mut()));
    array_of!(4, i => words[i].u32(simd))
}

/// Like [`load`], but leaves the words past the end of a texel unchanged.
#[inline(always)]
pub(super) fn load_into<S: Simd>(memory: Memory, offsets: U32<S>, bytes: usize, mut words: [&mut Vector; 4]) {
    let word_count = bytes.div_ceil(4).min(4);
    // Load two words at a time. The gathers clamp their offsets to `memory`, so such lanes are loaded again below.
    array_of!(2, pair => if word_count >= 2 * pair + 2 {
        let loaded = memory.gather_pairs_clamped(offsets + 8 * pair as u32);
        array_of!(2, half => words[2 * pair + half].set(loaded[half]));
    } else if word_count == 2 * pair + 1 {
        words[2 * pair].set(memory.gather_clamped(offsets + 8 * pair as u32));
    });
    let in_bounds = memory.in_bounds(offsets, 4 * word_count);
    if in_bounds.any_false() {
        load_lanes_near_end(memory, &Vector::of(offsets), bytes, (!in_bounds).to_bitmask(), &mut words[..word_count]);
    }
}

/// Scalar fallback for lanes whose gather failed the bounds check. A 3-byte texel, say, may be in bounds although the
/// word that holds it is not.
fn load_lanes_near_end(memory: Memory, offsets: &Vector, bytes: usize, lanes: u64, words: &mut [&mut Vector]) {
    // `Bits` iterates over the positions of the set bits.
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
