//! SIMD lanes and math that give the same bits on every CPU.
//!
//! A *lane* is one shader invocation. A *vector* is 16 lanes of 32 bits, whatever the hardware's SIMD width: one
//! subgroup, or four 2x2 quads. A *batch* is [`VECTORS`] vectors. By convention, `v` is the index of a vector in its
//! batch, and `live` is the [`Mask`] of the active lanes.
//!
//! [`Vector`] and [`Register`] store a vector and a batch in memory. A *kernel* loads them as [`F32`], [`I32`] or
//! [`U32`] to compute. It is a function that is generic over [`Simd`](prelude::Simd), which [`dispatch!`] compiles
//! once for each instruction set.
//!
//! ```
//! use lanes::prelude::*;
//!
//! #[inline(always)]
//! fn hypotenuse<S: Simd>(simd: S, a: &Register, b: &Register, live: Mask, out: &mut Register) {
//!     for v in live.vectors() {
//!         let a = a[v].f32(simd);
//!         let b = b[v].f32(simd);
//!         out[v].set(fma(a, a, b * b).sqrt());
//!     }
//! }
//!
//! let a = Register::splat_f32(3.0);
//! let b = Register::splat_f32(4.0);
//! let mut out = Register::ZERO;
//! dispatch!(Isa::best(), simd => hypotenuse(simd, &a, &b, Mask::ALL, &mut out));
//! assert_eq!(out.floats()[100], 5.0);
//! ```
//!
//! Whatever a kernel calls must be `#[inline(always)]`, closures included, or go through [`outline!`]: code that is
//! not inlined is compiled without the kernel's target features. That rules out `array::map` and iterator adaptors
//! around SIMD values; use [`array_of!`] and `for` loops.
//!
//! The operators, `sqrt`, `abs`, `floor`, `ceil`, `trunc`, `round_ties_even`, comparisons, `select` and `to_float`
//! of the SIMD types are exact. Their float `min`, `max`, `clamp`, `mul_add` and `to_int` are not the same on every
//! CPU: [`exact`] has replacements.

mod deprecated;
pub mod exact;
pub mod float16;
mod float_mode;
mod gather;
pub mod headroom;
mod isa;
mod mask;
pub mod math;
mod memory;
mod named_kernel;
pub mod quad;
mod relaxed;
mod shared_bytes;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use fearless_simd;
pub use float_mode::DefaultFloatMode;
pub use gather::{lookup, permute};
pub use isa::{Baseline, Isa, Token, baseline, outline};
pub use mask::{Bits, Mask, condition};
pub use memory::{Memory, Window};
pub use shared_bytes::SharedBytes;
pub use vector::{Lanes, Register, Vector, byte, lane_indices};

/// Lanes in a vector, which is also the subgroup size.
pub const LANES: usize = 16;
/// Vectors in a batch.
pub const VECTORS: usize = 8;
/// Lanes in a batch.
pub const BATCH: usize = LANES * VECTORS;

/// A vector of floats, in CPU registers.
pub type F32<S> = fearless_simd::f32x16<S>;
/// A vector of signed integers, in CPU registers.
pub type I32<S> = fearless_simd::i32x16<S>;
/// A vector of unsigned integers, in CPU registers.
pub type U32<S> = fearless_simd::u32x16<S>;
/// The result of comparing two vectors.
pub type Bool<S> = fearless_simd::mask32x16<S>;

/// The imports that most kernels need.
pub mod prelude {
    pub use crate::exact::{self, fma};
    pub use crate::{BATCH, Bool, F32, I32, LANES, U32, VECTORS};
    pub use crate::{Bits, Isa, Lanes, Mask, Memory, Register, Vector};
    pub use crate::{array_of, condition, dispatch, dispatch_as, lane_indices, outline, outline_as};
    pub use fearless_simd::prelude::*;
}

/// Like `array::from_fn`, but unrolled in place, so that the elements are compiled with the kernel's target features:
/// `array_of!(4, c => color[c] * alpha)`. Also used as an unrolled loop.
#[macro_export]
macro_rules! array_of {
    (2, $index:ident => $element:expr) => { $crate::array_of!(@each [0 1] $index => $element) };
    (3, $index:ident => $element:expr) => { $crate::array_of!(@each [0 1 2] $index => $element) };
    (4, $index:ident => $element:expr) => { $crate::array_of!(@each [0 1 2 3] $index => $element) };
    (@each [$($value:literal)*] $index:ident => $element:expr) => {
        [$({ let $index: usize = $value; $element }),*]
    };
}
