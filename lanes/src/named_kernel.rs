//! Kernels that a profiler can tell apart.
//!
//! [`outline!`](crate::outline!) runs every kernel in instances of one generic function, whose symbols all have one
//! name. The macro here defines the functions where it is used, so `perf` shows `path::to::caller::NAME::avx2`.

/// Like [`outline!`](crate::outline!), with a name for the function: `outline_as!(name, simd, expression)`.
#[macro_export]
macro_rules! outline_as {
    ($name:ident, $simd:expr, $kernel:expr) => {{
        mod $name {
            #[inline(never)]
            fn baseline<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }

            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,bmi1,bmi2,cmpxchg16b,f16c,fma,fxsr,lzcnt,movbe,popcnt,xsave")]
            fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }

            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "adx,aes,avx512bitalg,avx512bw,avx512cd,avx512dq,avx512f,avx512ifma,avx512vbmi,\
                avx512vbmi2,avx512vl,avx512vnni,avx512vpopcntdq,bmi1,bmi2,cmpxchg16b,fma,fxsr,gfni,lzcnt,movbe,\
                pclmulqdq,popcnt,rdrand,rdseed,sha,vaes,vpclmulqdq,xsave,xsavec,xsaveopt,xsaves")]
            fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }

            /// The conditions are constants, so only one of the functions is compiled for each `S`.
            #[inline(always)]
            pub fn call<S: $crate::fearless_simd::Simd, R>(_simd: S, kernel: impl FnOnce() -> R) -> R {
                #[cfg(target_arch = "x86_64")]
                if const { size_of::<S::u32s>() == 64 } {
                    // SAFETY: only AVX-512 has registers of this size, and its token proves these features.
                    return unsafe { avx512(kernel) };
                } else if const { size_of::<S::u32s>() == 32 } {
                    // SAFETY: likewise for AVX2.
                    return unsafe { avx2(kernel) };
                }
                baseline(kernel)
            }
        }
        $name::call(
            $simd,
            #[inline(always)]
            || $kernel,
        )
    }};
}

/// Like [`dispatch!`](crate::dispatch), with a name for the functions: `dispatch_as!(name, isa, simd => expression)`.
#[macro_export]
macro_rules! dispatch_as {
    ($name:ident, $isa:expr, $simd:ident => $kernel:expr) => {
        $crate::match_token!($crate::Isa::token($isa), $simd => $crate::outline_as!($name, $simd, $kernel))
    };
}
