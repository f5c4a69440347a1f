//! The names of release 0.1.0, kept so that its users still compile. Nothing in the workspace should use them.

use fearless_simd::Simd;

use crate::{Bool, DefaultFloatMode, Mask, Memory, Register, U32};

#[deprecated(since = "0.2.0", note = "renamed to `whole_quads`")]
#[inline(always)]
pub fn around(lanes: u16) -> u16 {
    crate::quad::whole_quads(lanes)
}

impl DefaultFloatMode {
    #[deprecated(since = "0.2.0", note = "renamed to `set_for_thread`")]
    pub fn keep() {
        DefaultFloatMode::set_for_thread();
    }
}

impl Mask {
    #[deprecated(since = "0.2.0", note = "renamed to `from_sign_bits`")]
    #[inline(always)]
    pub fn of_signs<S: Simd>(simd: S, register: &Register) -> Mask {
        Mask::from_sign_bits(simd, register)
    }
}

impl Memory {
    #[deprecated(since = "0.2.0", note = "renamed to `in_bounds`")]
    #[inline(always)]
    pub fn holds<S: Simd>(self, offsets: U32<S>, size: usize) -> Bool<S> {
        self.in_bounds(offsets, size)
    }
}
