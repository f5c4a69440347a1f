//! Loads and stores of up to four adjacent elements for each lane, and those whose buffer differs between lanes.
//!
//! Each lane's elements are moved together, and transposed to or from one register for each component. A vector whose
//! lanes are not all inside one buffer goes lane by lane instead. Only that path reports faults.
//!
//! `v` is the index of a *vector*: 16 of the 128 lanes (invocations) that run together as a *batch*. `WORDS` is the
//! size of one lane's elements, rounded up to 32-bit words. The `Host` is the machine's access to memory and
//! descriptors.

use lanes::fearless_simd::u32x8;
use lanes::prelude::*;
use lanes::{Window, float16};

use super::memory::GATHER_COST;
use crate::ir::{Address, AddressSpace, Alu, MemoryAccess, join_words, split_words};
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::Host;
use crate::machine::offset_pattern::VectorMemories;

const HALF_LANES: usize = LANES / 2;

/// What the vectors of one instruction have in common.
struct VectorAccess<'a, 'h> {
    instruction: &'a SlowInstruction,
    access: MemoryAccess,
    host: &'a Host<'h>,
    /// `None` if the buffer may differ between lanes.
    memories: Option<VectorMemories<'h>>,
}

impl Frame {
    #[inline(always)]
    pub(super) fn load_vector<S: Simd, const WORDS: usize>(
        &mut self,
        simd: S,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        host: &Host<'_>,
    ) {
        let load = self.begin_access(instruction, access, host);
        for v in self.vectors.indices() {
            let words = if let Some((memory, offsets)) = self.locate_vector(simd, &load, v, self.active[v], 4 * WORDS) {
                load_words::<S, WORDS>(memory, offsets)
            } else if let Some(words) = self.load_from_each_buffer::<WORDS>(&load, v) {
                array_of!(4, index => words[index % WORDS].u32(simd))
            } else {
                self.load_lane_by_lane(&load, v);
                continue;
            };
            let results = &mut self.registers[instruction.register()..][..access.components.into()];
            if WORDS == 4 || access.bytes == 4 {
                for (result, &word) in results[..WORDS].iter_mut().zip(&words) {
                    result[v].set(word);
                }
            } else if access.widens {
                for (pair, &word) in results[..2 * WORDS].chunks_exact_mut(2).zip(&words) {
                    let [low, high] = float16::pair_to_f32(word);
                    pair[0][v].set(low);
                    pair[1][v].set(high);
                }
            } else {
                let bits = 8 * u32::from(access.bytes);
                for (index, result) in (0..).zip(results) {
                    let word = if index * bits < 32 { words[0] } else { words[1] };
                    result[v].set(word >> (index * bits % 32) & ((1 << bits) - 1));
                }
            }
        }
    }

    /// Stores the active lanes that are not helper invocations.
    #[inline(always)]
    pub(super) fn store_vector<S: Simd, const WORDS: usize>(
        &mut self,
        simd: S,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        host: &Host<'_>,
    ) {
        let writing = self.active & self.non_helpers;
        if writing.is_empty() {
            return;
        }
        let store = self.begin_access(instruction, access, host);
        let values = &instruction.operands[Address::<Operand>::OPERANDS..];
        for v in writing.vectors() {
            let located = self.locate_vector(simd, &store, v, writing[v], 4 * WORDS);
            let Some((memory, offsets)) = located.filter(|_| access.span() == 4 * WORDS) else {
                self.store_lane_by_lane(&store, v, writing[v]);
                continue;
            };
            let words = array_of!(4, index => {
                let mut word = U32::splat(simd, 0);
                if index < WORDS && access.bytes == 4 {
                    word = self.vector(simd, values[index], v);
                } else if index < WORDS {
                    let bits = 8 * u32::from(access.bytes);
                    let per_word = 4 / usize::from(access.bytes);
                    for (field, &value) in (0..).zip(&values[index * per_word..][..per_word]) {
                        word |= (self.vector(simd, value, v) & ((1 << bits) - 1)) << (field * bits);
                    }
                }
                word
            });
            store_words::<S, WORDS>(memory, offsets, writing[v], words);
        }
    }

    #[inline(always)]
    fn begin_access<'a, 'h>(
        &mut self,
        instruction: &'a SlowInstruction,
        access: MemoryAccess,
        host: &'a Host<'h>,
    ) -> VectorAccess<'a, 'h> {
        self.gather_scatter_cost += GATHER_COST * self.vectors.count() as u64;
        let memories =
            if instruction.is_in_one_buffer() { Some(self.memories(instruction, access, host)) } else { None };
        VectorAccess { instruction, access, host, memories }
    }

    /// The memory and the byte offsets of vector `v`, if one buffer has `bytes` bytes at the offset of each of `lanes`.
    #[inline(always)]
    fn locate_vector<'h, S: Simd>(
        &self,
        simd: S,
        access: &VectorAccess<'_, 'h>,
        v: usize,
        lanes: u16,
        bytes: usize,
    ) -> Option<(Window<'h>, U32<S>)> {
        // Operand 0 is the byte offset.
        let offsets = self.vector(simd, access.instruction.operands[0], v) + access.access.displacement;
        let (memory, offsets) = match &access.memories {
            Some(memories) => (memories[v], offsets),
            None => self.common_buffer(access, v, lanes, offsets)?,
        };
        covers(memory.in_bounds(offsets, bytes), lanes).then_some((memory, offsets))
    }

    /// The buffer of the first of `lanes`, with `offsets` made relative to it. `None` if the others may not share it.
    #[inline(always)]
    fn common_buffer<'h, S: Simd>(
        &self,
        &VectorAccess { instruction, access, host, .. }: &VectorAccess<'_, 'h>,
        v: usize,
        lanes: u16,
        offsets: U32<S>,
    ) -> Option<(Window<'h>, U32<S>)> {
        let lane = v * LANES + lanes.trailing_zeros() as usize % LANES;
        let Address { offset, base } = self.address(instruction, lane);
        let [low, high] = array_of!(2, word => self.vector(offsets.simd, instruction.operands[1 + word], v));
        if access.space != AddressSpace::Physical {
            if !covers(low.simd_eq(base[0]), lanes) {
                return None;
            }
            // A missing descriptor is reported lane by lane, where helper invocations are known.
            host.suppress_next_fault.set(true);
            let memory = host.memory(access.space, base, instruction.context(lane));
            host.suppress_next_fault.set(false);
            return Some((memory?, offsets));
        }
        let address = join_words(base).wrapping_add(offset.wrapping_add(access.displacement).into());
        let buffer = host.buffer_around(address)?;
        // Each pointer must be less than 2^32 above the start of the buffer, before and after its offset is added.
        let [start_low, start_high] = split_words(buffer.address);
        let is_near = low.simd_lt(start_low).select(high - 1, high).simd_eq(start_high);
        let from_start = low - start_low + offsets;
        covers(is_near & from_start.simd_ge(offsets), lanes).then_some((buffer.memory, from_start))
    }

    /// The words of each active lane of vector `v`, from a buffer of its own; `None` if any are out of bounds.
    #[inline(never)]
    fn load_from_each_buffer<const WORDS: usize>(
        &self,
        &VectorAccess { instruction, access, host, .. }: &VectorAccess<'_, '_>,
        v: usize,
    ) -> Option<[Vector; WORDS]> {
        let [offsets, low, high] = array_of!(3, index => match instruction.operands[index] {
            Operand::Scalar(index) => Vector::splat(self.scalars[index as usize]),
            Operand::Register(index) => self.registers[index as usize][v],
        });
        let mut words = [Vector::ZERO; WORDS];
        // Faults are left to `load_lane_by_lane`.
        host.suppress_next_fault.set(true);
        let is_in_bounds = Bits(self.active[v].into()).map(|index| index % LANES).all(|index| {
            let address = Address { offset: offsets.0[index], base: [low.0[index], high.0[index]] };
            let write = false;
            let (memory, offset) = host.locate(access, address, write, instruction.context(v * LANES + index));
            let Some(loaded) = memory.load::<[u32; WORDS]>(offset) else { return false };
            words.iter_mut().zip(loaded).for_each(|(vector, word)| vector.0[index] = word);
            true
        });
        host.suppress_next_fault.set(false);
        is_in_bounds.then_some(words)
    }

    #[inline(never)]
    fn load_lane_by_lane(&mut self, &VectorAccess { instruction, access, host, .. }: &VectorAccess<'_, '_>, v: usize) {
        for component in Bits(instruction.used_results.into()) {
            let mut words = Vector::ZERO;
            for index in Bits(self.active[v].into()).map(|index| index % LANES) {
                let lane = v * LANES + index;
                // A helper invocation may go out of bounds in a correct program.
                host.suppress_next_fault.set(self.non_helpers[v] >> index & 1 == 0);
                words.0[index] =
                    host.load(access.component(component), self.address(instruction, lane), instruction.context(lane));
            }
            if access.widens {
                words.0 = words.0.map(|half| Alu::HalfToFloat.apply([half, 0, 0]));
            }
            self.registers[instruction.register() + component][v] = words;
        }
        host.suppress_next_fault.set(false);
    }

    #[inline(never)]
    fn store_lane_by_lane(
        &self,
        &VectorAccess { instruction, access, host, .. }: &VectorAccess<'_, '_>,
        v: usize,
        lanes: u16,
    ) {
        for (component, &value) in instruction.operands[Address::<Operand>::OPERANDS..].iter().enumerate() {
            for lane in Bits(lanes.into()).map(|index| v * LANES + index) {
                let address = self.address(instruction, lane);
                host.store(access.component(component), address, self.word(value, lane), instruction.context(lane));
            }
        }
    }
}

/// Whether `condition` holds in all of `lanes`.
#[inline(always)]
fn covers<S: Simd>(condition: Bool<S>, lanes: u16) -> bool {
    lanes & !(condition.to_bitmask() as u16) == 0
}

/// Whether each lane's `WORDS` words follow those of the lane before.
#[inline(always)]
fn is_contiguous<S: Simd, const WORDS: usize>(offsets: U32<S>) -> bool {
    (offsets - lane_indices(offsets.simd) * (4 * WORDS as u32)).simd_eq(offsets[0]).all_true()
}

/// The first `WORDS` vectors hold the words at each offset. Lanes that are out of bounds get any.
#[inline(always)]
fn load_words<S: Simd, const WORDS: usize>(memory: Window<'_>, offsets: U32<S>) -> [U32<S>; 4] {
    let simd = offsets.simd;
    let zero = U32::splat(simd, 0);
    let [front, back] = [offsets[0], offsets[HALF_LANES]];
    // The invocations of a row of the workgroup often read the same element.
    if front == offsets[1]
        && offsets.simd_eq(u32x8::splat(simd, front).combine(u32x8::splat(simd, back))).all_true()
        && let (Some(front), Some(back)) =
            (memory.load::<[u32; WORDS]>(front as usize), memory.load::<[u32; WORDS]>(back as usize))
    {
        return array_of!(4, i => u32x8::splat(simd, front[i % WORDS]).combine(u32x8::splat(simd, back[i % WORDS])));
    }
    if WORDS < 4
        && is_contiguous::<S, WORDS>(offsets)
        && let Some(rows) = memory.load_simd::<S, [Vector; WORDS]>(simd, front as usize)
    {
        let (x, y) = rows[0].u32(simd).deinterleave(rows[WORDS - 1].u32(simd));
        return [if WORDS == 1 { rows[0].u32(simd) } else { x }, y, zero, zero];
    }
    match WORDS {
        1 => [memory.gather_clamped(offsets), zero, zero, zero],
        2 => {
            let [x, y] = memory.gather_pairs_clamped(offsets);
            [x, y, zero, zero]
        }
        _ => memory.gather_vec4_clamped(offsets),
    }
}

/// Stores the first `WORDS` words of each of `lanes`, lowest lane first.
#[inline(always)]
fn store_words<S: Simd, const WORDS: usize>(
    memory: Window<'_>,
    offsets: U32<S>,
    lanes: u16,
    [x, y, z, w]: [U32<S>; 4],
) {
    let simd = offsets.simd;
    // After the transposition, each lane's words are together, and those of the next lane start `stride` words on.
    let stride = WORDS.next_power_of_two();
    let rows = match stride {
        1 => [x; 4],
        2 => {
            let (front, back) = x.interleave(y);
            [front, back, front, back]
        }
        _ => {
            let ((front_xz, back_xz), (front_yw, back_yw)) = (x.interleave(z), y.interleave(w));
            let ((first, second), (third, fourth)) = (front_xz.interleave(front_yw), back_xz.interleave(back_yw));
            [first, second, third, fourth]
        }
    };
    if lanes == u16::MAX && stride == WORDS && is_contiguous::<S, WORDS>(offsets) {
        for (index, &row) in rows[..WORDS].iter().enumerate() {
            memory.store_simd(simd, offsets[0] as usize + index * size_of::<Vector>(), Vector::of(row));
        }
        return;
    }
    let rows = array_of!(4, row => Vector::of(rows[row]));
    let words: &[u32] = bytemuck::cast_slice(&rows);
    let offsets = Vector::of(offsets);
    let record = |lane: usize| *words[lane * stride..].first_chunk::<WORDS>().expect("each lane has its words");
    // The loop over all lanes is unrolled.
    if lanes == u16::MAX {
        for lane in 0..LANES {
            memory.store_simd(simd, offsets.0[lane] as usize, record(lane));
        }
        return;
    }
    for lane in Bits(lanes.into()).map(|lane| lane % LANES) {
        memory.store_simd(simd, offsets.0[lane] as usize, record(lane));
    }
}
