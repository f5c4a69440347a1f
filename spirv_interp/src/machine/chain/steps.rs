//! The handlers of threaded code, and the calling convention by which each passes the accumulator to the next in CPU
//! registers. There is one set of handlers for each instruction set.
//!
//! A *chain* is a sequence of *steps*, each one SIMD operation, and the *accumulator* is the latest result. A chain
//! runs on a *group* of two or four *vectors* of 16 lanes at a time. The machine's *registers* (a word for each lane)
//! and *scalars* (one word for all lanes) are in memory.

use lanes::Token;
use lanes::prelude::*;

use super::forms::{ACCUMULATOR, Handler, HandlerFactory, Kernel, REGISTER, SCALAR, StepForm, StepOperand};
use super::{kernels, packed_kernels};
use crate::ir::Op;
use crate::machine::active_vectors::ActiveVectors;

/// The most vectors that one pass through a chain handles: one for each of the six integer argument registers that
/// is left after the pointers to the step and to the scalars.
const MAX_GROUP_VECTORS: usize = 4;

/// For each vector of a group, a pointer to that vector in register 0.
type VectorGroup = [*mut u8; MAX_GROUP_VECTORS];

/// One instruction of threaded code.
pub(super) struct ChainStep {
    handler: Handler,
    /// The byte offset of each operand in the registers or in the scalars.
    sources: [u32; 3],
    /// The byte offset of the result's register.
    target: u32,
}

/// Evaluates an expression with `$module` naming the handlers of the instruction set that `$token` proves.
macro_rules! for_instruction_set {
    ($token:expr, $module:ident => $body:expr) => {
        match $token {
            Token::Baseline(_) => {
                use baseline as $module;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => {
                use avx2 as $module;
                $body
            }
            #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
            Token::Avx512(_) => {
                use avx512 as $module;
                $body
            }
        }
    };
}

impl ChainStep {
    pub fn new(token: Token, op: Op, sources: &[StepOperand], target: Option<u32>) -> Self {
        let register_offset =
            |index: u32| index.checked_mul(size_of::<Register>() as u32).expect("registers are limited");
        let mut form = StepForm { sources: [ACCUMULATOR; 3], stores: target.is_some() };
        let mut offsets = [0; 3];
        for (operand, &source) in sources.iter().enumerate() {
            let (kind, offset) = match source {
                StepOperand::Accumulator => (ACCUMULATOR, 0),
                StepOperand::Register(index) => (REGISTER, register_offset(index)),
                StepOperand::Scalar(index) => (SCALAR, index * size_of::<u32>() as u32),
            };
            form.sources[operand] = kind;
            offsets[operand] = offset;
        }
        let handler = for_instruction_set!(token, isa_module => match op {
            Op::Alu(op) => kernels::handler::<isa_module::Factory>(op, form),
            Op::Packed(op) => packed_kernels::handler::<isa_module::Factory>(op, form),
            _ => None,
        });
        let handler = handler.expect("every form with a per-lane operand and at most one accumulator is compiled");
        Self { handler, sources: offsets, target: target.map_or(0, register_offset) }
    }

    /// The step that ends a chain, by returning.
    pub fn stop(token: Token) -> Self {
        Self { handler: for_instruction_set!(token, isa_module => isa_module::STOP), sources: [0; 3], target: 0 }
    }

    /// Applies the step's operation to the first `N` vectors of a group.
    ///
    /// # Safety
    ///
    /// The step's offsets must lie inside the scalars, and inside the registers of each vector.
    #[inline(always)]
    unsafe fn apply<S: Simd, K: Kernel, const N: usize>(
        &self,
        simd: S,
        form: StepForm,
        scalars: *const u32,
        group: VectorGroup,
        accumulator: &mut [Vector; N],
    ) {
        // The second half of a group is only padding if it repeats the vector before it.
        let skips_second_half = K::IS_LONG && group[1] == group[2];
        for v in 0..N {
            if skips_second_half && v > 1 {
                accumulator[v] = accumulator[1];
                continue;
            }
            let operands = array_of!(3, operand => {
                let offset = self.sources[operand] as usize;
                match form.sources[operand] {
                    ACCUMULATOR => accumulator[v].u32(simd),
                    // SAFETY: the caller vouches for the offset.
                    REGISTER => unsafe { &*group[v].add(offset).cast::<Vector>() }.u32(simd),
                    // SAFETY: likewise.
                    _ => U32::splat(simd, unsafe { *scalars.byte_add(offset) }),
                }
            });
            accumulator[v] = Vector::of(K::apply(operands));
        }
        // A vector may be in the group twice, so nothing is stored before all is loaded.
        if form.stores {
            let target = self.target as usize;
            for v in 0..N {
                // SAFETY: the caller vouches for the offset.
                unsafe { *group[v].add(target).cast::<Vector>() = accumulator[v] };
            }
        }
    }
}

/// Runs a chain on each group of active vectors.
///
/// # Safety
///
/// The steps from `first` up to a stop must have been made for `token`, and access only the inside of `registers` and
/// `scalars`.
#[inline(always)]
pub(super) unsafe fn run(
    token: Token,
    first: *const ChainStep,
    registers: *mut u8,
    scalars: *const u32,
    active: &ActiveVectors,
) {
    // SAFETY: the token proves the instruction set, and the caller vouches for the rest.
    unsafe { for_instruction_set!(token, isa_module => isa_module::run(first, registers, scalars, active)) }
}

/// Defines the handlers of one instruction set. `$native` is its SIMD register type, and the `$part`s are the arguments
/// of that type that together hold an accumulator of `$vectors` vectors.
macro_rules! instruction_set {
    ($name:ident, $simd:ty, $abi:literal, $features:literal, $vectors:literal vectors in $native:ty: $($part:ident)+) => {
        // The ABI is chosen because it passes SIMD values in registers; nothing foreign calls these.
        #[allow(improper_ctypes_definitions)]
        mod $name {
            use std::mem::{transmute, zeroed};

            use super::*;

            type TypedHandler = unsafe extern $abi fn(
                *const ChainStep, *const u32, *mut u8, *mut u8, *mut u8, *mut u8, $($part: $native),+
            );

            const fn erase_type(function: TypedHandler) -> Handler {
                // SAFETY: a handler is called only after `typed_handler` has given it its type back.
                unsafe { transmute::<TypedHandler, Handler>(function) }
            }

            /// # Safety
            ///
            /// `step` must point to a step of this instruction set.
            #[inline(always)]
            unsafe fn typed_handler(step: *const ChainStep) -> TypedHandler {
                // SAFETY: such a step's handler came from `erase_type`.
                unsafe { transmute::<Handler, TypedHandler>((*step).handler) }
            }

            #[target_feature(enable = $features)]
            unsafe extern $abi fn handle<K: Kernel, const A: u8, const B: u8, const C: u8, const STORES: bool>(
                step: *const ChainStep, scalars: *const u32, v0: *mut u8, v1: *mut u8, v2: *mut u8, v3: *mut u8,
                $($part: $native),+
            ) {
                let form = StepForm { sources: [A, B, C], stores: STORES };

                // SAFETY: `run` was promised that the steps stay in bounds, and that another follows this one.
                unsafe {
                    let simd = <$simd>::assume_supported();
                    let mut accumulator = transmute::<[$native; _], [Vector; $vectors]>([$($part),+]);
                    (*step).apply::<_, K, $vectors>(simd, form, scalars, [v0, v1, v2, v3], &mut accumulator);
                    let [$($part),+] = transmute::<[Vector; $vectors], [$native; _]>(accumulator);
                    typed_handler(step.add(1))(step.add(1), scalars, v0, v1, v2, v3, $($part),+)
                }
            }

            #[allow(unused_variables)]
            #[target_feature(enable = $features)]
            unsafe extern $abi fn stop(
                _: *const ChainStep, _: *const u32, _: *mut u8, _: *mut u8, _: *mut u8, _: *mut u8, $($part: $native),+
            ) {
            }

            pub const STOP: Handler = erase_type(stop);

            /// # Safety
            ///
            /// As for [`super::run`].
            #[inline]
            #[target_feature(enable = $features)]
            pub unsafe fn run(
                first: *const ChainStep, registers: *mut u8, scalars: *const u32, active: &ActiveVectors
            ) {
                for start in (0..active.count()).step_by($vectors) {
                    // SAFETY: the offsets are inside the first register; the caller vouches for the steps.
                    unsafe {
                        let [v0, v1, v2, v3] = array_of!(4, v => registers.add(active.offsets[(start + v) % VECTORS].into()));
                        $(let $part = zeroed::<$native>();)+
                        typed_handler(first)(first, scalars, v0, v1, v2, v3, $($part),+);
                    }
                }
            }

            pub struct Factory;

            impl HandlerFactory for Factory {
                fn get<K: Kernel, const A: u8, const B: u8, const C: u8, const STORES: bool>() -> Handler {
                    erase_type(handle::<K, A, B, C, STORES>)
                }
            }
        }
    };
}

#[cfg(target_arch = "aarch64")]
instruction_set!(baseline, lanes::Baseline, "C", "neon", 2 vectors in std::arch::aarch64::uint32x4_t: a b c d e f g h);

#[cfg(target_arch = "x86_64")]
instruction_set!(baseline, lanes::Baseline, "sysv64", "fxsr,sse2", 2 vectors in std::arch::x86_64::__m128: a b c d e f g h);

#[cfg(target_arch = "x86_64")]
instruction_set!(
    avx2, lanes::fearless_simd::x86::Avx2, "sysv64", "avx2,bmi1,bmi2,cmpxchg16b,f16c,fma,fxsr,lzcnt,movbe,popcnt,xsave",
    4 vectors in std::arch::x86_64::__m256: a b c d e f g h
);

#[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
instruction_set!(
    avx512, lanes::fearless_simd::x86::Avx512, "sysv64",
    "adx,aes,avx512bitalg,avx512bw,avx512cd,avx512dq,avx512f,avx512ifma,avx512vbmi,avx512vbmi2,avx512vl,avx512vnni,\
     avx512vpopcntdq,bmi1,bmi2,cmpxchg16b,fma,fxsr,gfni,lzcnt,movbe,pclmulqdq,popcnt,rdrand,rdseed,sha,vaes,\
     vpclmulqdq,xsave,xsavec,xsaveopt,xsaves",
    4 vectors in std::arch::x86_64::__m512: a b c d
);
