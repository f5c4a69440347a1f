//! The thread's floating-point control register (MXCSR or FPCR). The application may have changed its rounding mode or
//! enabled flush-to-zero, which would change our results.

use std::marker::PhantomData;

/// A guard that sets the IEEE 754 defaults until it is dropped: round to nearest even, denormals preserved, no traps.
///
/// Threads inherit the mode of their creator, so each of the driver's threads, and each entry point that computes with
/// floats, starts by creating one.
#[must_use = "the previous mode is restored when this is dropped"]
pub struct DefaultFloatMode {
    previous: control::ControlBits,
    /// The mode must be restored on the thread that changed it.
    not_send: PhantomData<*const ()>,
}

impl DefaultFloatMode {
    pub fn enter() -> DefaultFloatMode {
        let previous = control::read();
        control::write(control::DEFAULT);
        DefaultFloatMode { previous, not_send: PhantomData }
    }

    /// Sets the default mode for the rest of the thread's life.
    pub fn set_for_thread() {
        control::write(control::DEFAULT);
    }
}

impl Drop for DefaultFloatMode {
    fn drop(&mut self) {
        control::write(self.previous);
    }
}

#[cfg(target_arch = "x86_64")]
mod control {
    use std::arch::asm;

    pub type ControlBits = u32;
    /// MXCSR with every exception masked and nothing else set.
    pub const DEFAULT: ControlBits = 0x1f80;

    pub fn read() -> ControlBits {
        let mut bits = 0;
        // SAFETY: stores four bytes to a local variable.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack, preserves_flags)) };
        bits
    }

    pub fn write(bits: ControlBits) {
        // SAFETY: `bits` is the mode that Rust assumes, or the one that was saved on entry.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub type ControlBits = u64;
    /// FPCR as it is after a reset.
    pub const DEFAULT: ControlBits = 0;

    pub fn read() -> ControlBits {
        let bits;
        // SAFETY: only reads a register that user code may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack, preserves_flags)) };
        bits
    }

    pub fn write(bits: ControlBits) {
        // SAFETY: `bits` is the mode that Rust assumes, or the one that was saved on entry.
        unsafe { asm!("msr fpcr, {}", in(reg) bits, options(nostack)) };
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    const FLUSH_TO_ZERO: control::ControlBits = if cfg!(target_arch = "x86_64") { 1 << 15 } else { 1 << 24 };

    #[test]
    fn guard_preserves_denormals_and_restores_the_previous_mode() {
        let halve_smallest_normal = || black_box(black_box(f32::MIN_POSITIVE) * black_box(0.5)).to_bits();
        let _restore = DefaultFloatMode::enter();
        control::write(control::DEFAULT | FLUSH_TO_ZERO);
        {
            let _default = DefaultFloatMode::enter();
            assert_eq!(halve_smallest_normal(), 0x0040_0000);
        }
        assert_eq!(halve_smallest_normal(), 0);
    }
}
