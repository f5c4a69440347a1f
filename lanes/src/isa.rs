//! Run-time CPU feature detection, and dispatch of a kernel to the version compiled for an instruction set.
//!
//! A *kernel* is a function that is generic over the instruction set, and is compiled once for each.

use fearless_simd::{Level, Simd};

/// An instruction set. It changes how fast a kernel runs, never what it computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Isa {
    /// What every CPU of the target has: SSE2 on x86-64, NEON on AArch64.
    Baseline,
    Neon,
    Avx2,
    Avx512,
}

impl Isa {
    /// Every instruction set, narrowest first.
    pub const ALL: [Isa; 4] = [Isa::Baseline, Isa::Neon, Isa::Avx2, Isa::Avx512];

    /// The instruction sets that this CPU and this build can run, narrowest first.
    pub fn available() -> impl Iterator<Item = Isa> {
        Self::ALL.into_iter().filter(|isa| isa.is_available())
    }

    /// The widest available instruction set.
    pub fn best() -> Isa {
        Self::best_up_to(Isa::Avx512)
    }

    /// The widest available instruction set that is no wider than `cap`.
    pub fn best_up_to(cap: Isa) -> Isa {
        Self::available().filter(|isa| *isa <= cap).last().unwrap_or(Isa::Baseline)
    }

    pub fn is_available(self) -> bool {
        match self {
            Isa::Baseline => true,
            Isa::Neon => cfg!(target_arch = "aarch64"),
            Isa::Avx2 | Isa::Avx512 => !matches!(self.token(), Token::Baseline(_)),
        }
    }

    /// The name used in settings and on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Isa::Baseline => "baseline",
            Isa::Neon => "neon",
            Isa::Avx2 => "avx2",
            Isa::Avx512 => "avx512",
        }
    }

    /// The token for this instruction set, or the baseline's if the CPU lacks it.
    #[inline(always)]
    pub fn token(self) -> Token {
        let token = match self {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 => Level::new().as_avx2().map(Token::Avx2),
            #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
            Isa::Avx512 => Level::new().as_avx512().map(Token::Avx512),
            _ => None,
        };
        token.unwrap_or(Token::Baseline(baseline()))
    }
}

/// A zero-sized value that exists only if the CPU has its instruction set. [`dispatch!`](crate::dispatch) passes it to
/// a kernel as `simd`.
#[derive(Clone, Copy, Debug)]
pub enum Token {
    Baseline(Baseline),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::x86::Avx2),
    #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
    Avx512(fearless_simd::x86::Avx512),
}

/// The instruction set that needs no detection.
#[cfg(target_arch = "x86_64")]
pub type Baseline = fearless_simd::x86::Sse2;
/// The instruction set that needs no detection.
#[cfg(target_arch = "aarch64")]
pub type Baseline = fearless_simd::aarch64::Neon;

/// The baseline's token. Cold code passes it to a kernel directly, so the kernel is compiled only once.
#[inline(always)]
pub fn baseline() -> Baseline {
    #[cfg(target_arch = "x86_64")]
    let token = Level::baseline().as_sse2();
    #[cfg(target_arch = "aarch64")]
    let token = Level::baseline().as_neon();
    token.expect("the target guarantees its baseline")
}

/// The opposite of inlining: runs `kernel` in a separate function with the target features of `simd`, to limit code
/// size. Mark the closure `#[inline(always)]`, or write `outline!(simd, expression)`.
#[inline(never)]
pub fn outline<S: Simd, R>(simd: S, kernel: impl FnOnce() -> R) -> R {
    simd.vectorize(kernel)
}

/// Evaluates an expression in a separate function, with the target features of `simd`.
#[macro_export]
macro_rules! outline {
    ($simd:expr, $kernel:expr) => {
        $crate::outline(
            $simd,
            #[inline(always)]
            || $kernel,
        )
    };
}

/// Compiles an expression for every instruction set, and evaluates the one for `isa`:
/// `dispatch!(isa, simd => kernel(simd, arguments))`.
///
/// The choice costs two well-predicted branches, so a table of `fn(Isa, ..)` pointers may dispatch in each entry.
///
/// The expression runs in a closure that captures by reference. A hot kernel starts with `let x = x;` to copy what its
/// loop reads, so that the value can stay in a CPU register.
#[macro_export]
macro_rules! dispatch {
    ($isa:expr, $simd:ident => $kernel:expr) => {
        $crate::match_token!($crate::Isa::token($isa), $simd => $crate::outline!($simd, $kernel))
    };
}

#[doc(hidden)]
#[macro_export]
#[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
macro_rules! match_token {
    ($token:expr, $simd:ident => $arm:expr) => {
        match $token {
            $crate::Token::Baseline($simd) => $arm,
            $crate::Token::Avx2($simd) => $arm,
            $crate::Token::Avx512($simd) => $arm,
        }
    };
}

#[doc(hidden)]
#[macro_export]
#[cfg(all(target_arch = "x86_64", disable_dispatch_avx512))]
macro_rules! match_token {
    ($token:expr, $simd:ident => $arm:expr) => {
        match $token {
            $crate::Token::Baseline($simd) => $arm,
            $crate::Token::Avx2($simd) => $arm,
        }
    };
}

#[doc(hidden)]
#[macro_export]
#[cfg(not(target_arch = "x86_64"))]
macro_rules! match_token {
    ($token:expr, $simd:ident => $arm:expr) => {
        match $token {
            $crate::Token::Baseline($simd) => $arm,
        }
    };
}
