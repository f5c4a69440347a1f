//! The thread's floating-point mode, which the application may have changed.

use std::marker::PhantomData;

/// While this lives, the thread rounds to nearest, keeps denormals and traps on nothing.
///
/// Threads inherit the mode of their creator, so each of the driver's threads, and each entry point that computes
/// with floats, starts by making one.
#[must_use = "the previous mode returns when this is dropped"]
pub struct DefaultFloatMode {
    previous: control::Word,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl DefaultFloatMode {
    pub fn enter() -> DefaultFloatMode {
        let previous = control::read();
        control::write(control::DEFAULT);
        DefaultFloatMode { previous, stays_on_its_thread: PhantomData }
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

    pub type Word = u32;
    /// MXCSR with every exception masked and nothing else set.
    pub const DEFAULT: Word = 0x1f80;

    pub fn read() -> Word {
        let mut word = 0;
        // SAFETY: stores four bytes to a local variable.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack, preserves_flags)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: the word is the mode that Rust assumes, or the one that the caller came with.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub type Word = u64;
    /// FPCR as it is after a reset.
    pub const DEFAULT: Word = 0;

    pub fn read() -> Word {
        let word;
        // SAFETY: only reads a register that user code may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack, preserves_flags)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: the word is the mode that Rust assumes, or the one that the caller came with.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    const FLUSH_TO_ZERO: control::Word = if cfg!(target_arch = "x86_64") { 1 << 15 } else { 1 << 24 };

    #[test]
    fn denormals_survive_inside_and_the_mode_returns_afterwards() {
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
