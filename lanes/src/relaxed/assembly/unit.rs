//! The values that one instruction loads or stores.

pub trait Unit: Copy {
    /// # Safety
    ///
    /// The bytes must be readable, and the CPU must have the instruction. They need not be aligned.
    unsafe fn load(source: *const u8) -> Self;

    /// # Safety
    ///
    /// The bytes must be writable, and the CPU must have the instruction. They need not be aligned.
    unsafe fn store(self, target: *mut u8);
}

/// Implements [`Unit`] from a register class and two instructions on the address `a` and the value `v`.
macro_rules! impl_unit {
    ($(#[$attribute:meta])* $unit:ty: $class:ident, $load:literal, $store:literal) => {
        impl Unit for $unit {
            $(#[$attribute])*
            unsafe fn load(source: *const u8) -> Self {
                let value: Self;
                // SAFETY: guaranteed by the caller.
                unsafe {
                    asm!(
                        $load,
                        a = in(reg) source,
                        v = lateout($class) value,
                        options(readonly, nostack, preserves_flags),
                    );
                }
                value
            }

            $(#[$attribute])*
            unsafe fn store(self, target: *mut u8) {
                // SAFETY: guaranteed by the caller.
                unsafe { asm!($store, a = in(reg) target, v = in($class) self, options(nostack, preserves_flags)) }
            }
        }
    };
}
pub(super) use impl_unit;
