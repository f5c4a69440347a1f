//! Relaxed accesses, one `AtomicU8` at a time. The parent module gives the safety conditions.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use bytemuck::Pod;
use fearless_simd::prelude::*;

use super::source::Source;
use crate::U32;

pub unsafe fn load<T: Pod>(source: Source) -> T {
    let mut value = T::zeroed();
    // SAFETY: the caller guarantees the source, and any bytes are a valid `T`.
    unsafe { copy(source, (&raw mut value).cast(), size_of::<T>()) };
    value
}

pub unsafe fn store<T: Pod>(target: *mut u8, value: T) {
    // SAFETY: the caller guarantees the target.
    unsafe { copy(Source::from_slice(&[value]), target, size_of::<T>()) }
}

pub unsafe fn load_simd<S: Simd, T: Pod>(_simd: S, source: Source) -> T {
    // SAFETY: guaranteed by the caller.
    unsafe { load(source) }
}

pub unsafe fn store_simd<S: Simd, T: Pod>(_simd: S, target: *mut u8, value: T) {
    // SAFETY: guaranteed by the caller.
    unsafe { store(target, value) }
}

/// The ranges may overlap.
pub unsafe fn copy(source: Source, target: *mut u8, len: usize) {
    // SAFETY: the caller guarantees both ranges. Immutable bytes cannot race.
    let copy_byte = |index: usize| unsafe {
        let from = source.start.add(index);
        let byte = if source.is_immutable { from.read() } else { AtomicU8::from_ptr(from.cast_mut()).load(Relaxed) };
        AtomicU8::from_ptr(target.add(index)).store(byte, Relaxed);
    };
    if target.addr() <= source.start.addr() { (0..len).for_each(copy_byte) } else { (0..len).rev().for_each(copy_byte) }
}

pub unsafe fn fill(target: *mut u8, byte: u8, len: usize) {
    // SAFETY: guaranteed by the caller.
    unsafe { repeat(target, byte, len) }
}

/// Stores `count` consecutive copies of `value`.
pub unsafe fn repeat<T: Pod>(target: *mut u8, value: T, count: usize) {
    for index in 0..count {
        // SAFETY: guaranteed by the caller.
        unsafe { store(target.add(index * size_of::<T>()), value) };
    }
}

/// The word at each byte offset.
pub unsafe fn gather<S: Simd>(base: Source, offsets: U32<S>) -> U32<S> {
    // SAFETY: guaranteed by the caller.
    offsets.to_array().map(|offset| unsafe { load::<u32>(base.skip(offset as usize)) }).simd_into(offsets.simd)
}

/// The two words at each byte offset.
pub unsafe fn gather_pairs<S: Simd>(base: Source, offsets: U32<S>) -> [U32<S>; 2] {
    // SAFETY: guaranteed by the caller.
    unsafe { [gather(base, offsets), gather(base.skip(4), offsets)] }
}

/// The four words at each byte offset.
pub unsafe fn gather_vec4<S: Simd>(base: Source, offsets: U32<S>) -> [U32<S>; 4] {
    // SAFETY: guaranteed by the caller.
    crate::array_of!(4, word => unsafe { gather(base.skip(4 * word), offsets) })
}
