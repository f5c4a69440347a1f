//! Relaxed accesses in inline assembly. A value is split into the widest units that fit, with one move for each; the
//! sizes are constants, so no loop or branch remains. The parent module gives the safety conditions.
//!
//! *Relaxed* means that accesses may race, as relaxed atomic ones do. A *unit* is what one instruction moves.

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod unit;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::arch::asm;
use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use bytemuck::Pod;
use fearless_simd::prelude::*;

#[cfg(target_arch = "aarch64")]
use self::aarch64::BaselineVector;
use self::unit::Unit;
#[cfg(target_arch = "x86_64")]
use self::x86::BaselineVector;
use super::source::Source;
use crate::{LANES, U32};

/// The part of a value that is still to be moved.
struct Transfer {
    from: *const u8,
    to: *mut u8,
    len: usize,
}

impl Transfer {
    /// Moves as many whole units as fit. Other threads may access the target if `STORES`, else the source.
    #[inline(always)]
    unsafe fn move_units<U: Unit, const STORES: bool>(&mut self) {
        // SAFETY: the units are inside both ranges, which the caller guarantees.
        unsafe {
            for _ in 0..self.len / size_of::<U>() {
                if STORES {
                    self.from.cast::<U>().read_unaligned().store(self.to);
                } else {
                    self.to.cast::<U>().write_unaligned(U::load(self.from));
                }
                self.from = self.from.add(size_of::<U>());
                self.to = self.to.add(size_of::<U>());
            }
        }
        self.len %= size_of::<U>();
    }

    /// Moves everything through general registers.
    #[inline(always)]
    unsafe fn move_scalars<const STORES: bool>(mut self) {
        // SAFETY: guaranteed by the caller.
        unsafe {
            self.move_units::<u64, STORES>();
            self.move_units::<u32, STORES>();
            self.move_units::<u16, STORES>();
            self.move_units::<u8, STORES>();
        }
    }

    /// Moves everything through the widest registers of `simd`.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    unsafe fn move_vectors<S: Simd, const STORES: bool>(mut self, simd: S) {
        // SAFETY: `simd` exists only on a CPU with its instruction set, and the caller guarantees the ranges.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            {
                if simd.level().as_avx512().is_some() {
                    self.move_units::<x86::Zmm, STORES>();
                }
                if simd.level().as_avx2().is_some() {
                    self.move_units::<x86::Ymm, STORES>();
                    self.move_units::<x86::VexXmm, STORES>();
                }
            }
            self.move_units::<BaselineVector, STORES>();
            self.move_scalars::<STORES>();
        }
    }
}

#[inline(always)]
pub unsafe fn load<T: Pod>(source: Source) -> T {
    let mut value = MaybeUninit::<T>::uninit();
    // SAFETY: the caller guarantees the source. Every byte is written, and any bytes are a valid `T`.
    unsafe {
        Transfer { from: source.start, to: value.as_mut_ptr().cast(), len: size_of::<T>() }.move_scalars::<false>();
        value.assume_init()
    }
}

#[inline(always)]
pub unsafe fn store<T: Pod>(target: *mut u8, value: T) {
    // SAFETY: the caller guarantees the target, and `T` has no padding.
    unsafe { Transfer { from: (&raw const value).cast(), to: target, len: size_of::<T>() }.move_scalars::<true>() }
}

#[inline(always)]
pub unsafe fn load_simd<S: Simd, T: Pod>(simd: S, source: Source) -> T {
    let mut value = MaybeUninit::<T>::uninit();
    let transfer = Transfer { from: source.start, to: value.as_mut_ptr().cast(), len: size_of::<T>() };
    // SAFETY: the caller guarantees the source. Every byte is written, and any bytes are a valid `T`.
    unsafe {
        transfer.move_vectors::<S, false>(simd);
        value.assume_init()
    }
}

#[inline(always)]
pub unsafe fn store_simd<S: Simd, T: Pod>(simd: S, target: *mut u8, value: T) {
    let transfer = Transfer { from: (&raw const value).cast(), to: target, len: size_of::<T>() };
    // SAFETY: the caller guarantees the target, and `T` has no padding.
    unsafe { transfer.move_vectors::<S, true>(simd) }
}

/// Hides which function a pointer names. The compiler then treats a call as it treats assembly: as machine code of
/// which it knows nothing. It would otherwise take `memmove` and `memset` for plain accesses.
macro_rules! opaque {
    ($function:expr, $type:ty) => {{
        let mut function: $type = $function;
        asm!("/* {} */", inout(reg) function, options(pure, nomem, nostack, preserves_flags));
        function
    }};
}

/// The ranges may overlap.
#[inline(always)]
#[allow(clippy::pointers_in_nomem_asm_block, reason = "the assembly is empty")]
pub unsafe fn copy(source: Source, target: *mut u8, len: usize) {
    type Memmove = unsafe extern "C" fn(*mut c_void, *const c_void, usize) -> *mut c_void;
    // SAFETY: guaranteed by the caller.
    unsafe { opaque!(libc::memmove, Memmove)(target.cast(), source.start.cast(), len) };
}

#[inline(always)]
#[allow(clippy::pointers_in_nomem_asm_block, reason = "the assembly is empty")]
pub unsafe fn fill(target: *mut u8, byte: u8, len: usize) {
    type Memset = unsafe extern "C" fn(*mut c_void, c_int, usize) -> *mut c_void;
    // SAFETY: guaranteed by the caller.
    unsafe { opaque!(libc::memset, Memset)(target.cast(), byte.into(), len) };
}

/// Stores `count` consecutive copies of `value`. It is not inlined, as SSE moves are slow in the middle of AVX code.
#[inline(never)]
pub unsafe fn repeat<T: Pod>(target: *mut u8, value: T, count: usize) {
    for index in 0..count {
        // SAFETY: guaranteed by the caller.
        unsafe { store_simd(crate::isa::baseline(), target.add(index * size_of::<T>()), value) };
    }
}

/// The word at each byte offset.
#[inline(always)]
pub unsafe fn gather<S: Simd>(base: Source, offsets: U32<S>) -> U32<S> {
    let simd = offsets.simd;
    let mut words = offsets.to_array();
    // SAFETY: `simd` exists only on a CPU with its instruction set, and the caller guarantees the addresses.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        if simd.level().as_avx512().is_some() {
            return x86::gather_avx512(base.start, words).simd_into(simd);
        } else if simd.level().as_avx2().is_some() {
            return x86::gather_avx2(base.start, words).simd_into(simd);
        }
        for word in &mut words {
            *word = load(base.skip(*word as usize));
        }
    }
    words.simd_into(simd)
}

/// The two words at each byte offset.
#[inline(always)]
pub unsafe fn gather_pairs<S: Simd>(base: Source, offsets: U32<S>) -> [U32<S>; 2] {
    // SAFETY: `simd` exists only on a CPU with its instruction set, and the caller guarantees the addresses.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        if offsets.simd.level().as_avx2().is_some() {
            let words = x86::gather_pairs_avx2(base.start, offsets.to_array());
            return crate::array_of!(2, i => words[i].simd_into(offsets.simd));
        }
        [gather(base, offsets), gather(base.skip(4), offsets)]
    }
}

/// The four words at each byte offset.
#[inline(always)]
pub unsafe fn gather_vec4<S: Simd>(base: Source, offsets: U32<S>) -> [U32<S>; 4] {
    let simd = offsets.simd;
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        // SAFETY: `simd` exists only on a CPU with its instruction set, and the caller guarantees the addresses.
        let words = unsafe { x86::gather_vec4_avx2(base.start, offsets.to_array()) };
        return crate::array_of!(4, i => words[i].simd_into(simd));
    }
    let mut records = [[0u32; 4]; LANES];
    for (record, offset) in records.iter_mut().zip(offsets.to_array()) {
        // SAFETY: guaranteed by the caller.
        *record = unsafe { load_simd(simd, base.skip(offset as usize)) };
    }
    // Two rounds of deinterleaving transpose the records.
    let rows: [[u32; LANES]; 4] = bytemuck::cast(records);
    let [(front_xz, front_yw), (back_xz, back_yw)] = crate::array_of!(2, half => {
        U32::load_array(simd, rows[2 * half]).deinterleave(U32::load_array(simd, rows[2 * half + 1]))
    });
    let (x, z) = front_xz.deinterleave(back_xz);
    let (y, w) = front_yw.deinterleave(back_yw);
    [x, y, z, w]
}
