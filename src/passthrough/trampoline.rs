//! Generates trampolines: functions that replace their first argument with the underlying driver's handle, and call
//! that driver.
//!
//! A trampoline's signature is inferred from the command's `PFN_` type. Rust has no variadic generics, so there is one
//! generic constructor for each number of arguments.
//!
//! In pass-through mode Felsite only validates, and forwards each call to another Vulkan driver, the underlying driver.

use ash::vk::{self, Handle};

use super::object::{HandleHeader, strip_pfn_prefix};
use crate::handle_table;

/// A generated function that forwards one command.
pub struct Trampoline {
    pub function: *const (),
    /// The type of the command's first argument.
    pub dispatched_on: vk::ObjectType,
}

/// The name of a command's `PFN_` type, and the function that makes its trampoline.
pub(super) type TableRow = (&'static str, fn() -> Trampoline);

/// Carries a command name as a type, so that each command gets its own instance of the generic trampoline.
pub(super) trait CommandName {
    const TYPE_NAME: &str;
}

/// The return type of a forwarded command.
pub(super) trait TrampolineResult: Default {
    fn for_invalid_handle() -> Self {
        Self::default()
    }
}

impl TrampolineResult for () {}
impl TrampolineResult for u32 {}
impl TrampolineResult for u64 {}
impl TrampolineResult for vk::PFN_vkVoidFunction {}

impl TrampolineResult for vk::Result {
    fn for_invalid_handle() -> Self {
        Self::ERROR_VALIDATION_FAILED_EXT
    }
}

/// Declares the trampoline constructors, one for each number of arguments.
macro_rules! arities {
    ($($constructor:ident($($argument:ident: $type:ident),*);)*) => {$(
        pub(super) fn $constructor<N: CommandName, H: Handle + Copy, $($type,)* R: TrampolineResult>(
            _name: N,
            _signature: Option<unsafe extern "system" fn(H, $($type),*) -> R>,
        ) -> Trampoline {
            unsafe extern "system" fn forward<N: CommandName, H: Handle + Copy, $($type,)* R: TrampolineResult>(
                handle: H,
                $($argument: $type),*
            ) -> R {
                // SAFETY: the signature is the command's own, and the application passes valid arguments.
                unsafe {
                    let Some(underlying) = HandleHeader::underlying(handle) else {
                        handle_table::report_invalid_first_argument(strip_pfn_prefix(N::TYPE_NAME), handle.into());
                        return R::for_invalid_handle();
                    };
                    let function =
                        underlying.function::<unsafe extern "system" fn(H, $($type),*) -> R>(N::TYPE_NAME);
                    function.map_or_else(R::default, |function| function(underlying.handle(), $($argument),*))
                }
            }
            Trampoline { function: forward::<N, H, $($type,)* R> as *const (), dispatched_on: H::TYPE }
        }
    )*};
}

arities! {
    arity1();
    arity2(a: A);
    arity3(a: A, b: B);
    arity4(a: A, b: B, c: C);
    arity5(a: A, b: B, c: C, d: D);
    arity6(a: A, b: B, c: C, d: D, e: E);
    arity7(a: A, b: B, c: C, d: D, e: E, f: F);
    arity8(a: A, b: B, c: C, d: D, e: E, f: F, g: G);
    arity9(a: A, b: B, c: C, d: D, e: E, f: F, g: G, i: I);
    arity10(a: A, b: B, c: C, d: D, e: E, f: F, g: G, i: I, j: J);
    arity11(a: A, b: B, c: C, d: D, e: E, f: F, g: G, i: I, j: J, k: K);
    arity15(a: A, b: B, c: C, d: D, e: E, f: F, g: G, i: I, j: J, k: K, l: L, m: M, o: O, p: P);
}

/// Declares `TRAMPOLINES` from `PFN_` types, grouped by their constructor.
macro_rules! trampolines {
    ($($constructor:ident { $($signature:ident),+ $(,)? })*) => {
        static TRAMPOLINES: &[super::trampoline::TableRow] = &[$($(
            (stringify!($signature), || {
                struct Name;
                impl super::trampoline::CommandName for Name {
                    const TYPE_NAME: &str = stringify!($signature);
                }
                super::trampoline::$constructor(Name, None::<vk::$signature>)
            }),
        )+)*];
    };
}
pub(super) use trampolines;
