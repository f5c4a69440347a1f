//! Calling the other driver: its function tables, and table that do nothing but pass a call on.

use ash::vk::{self, Handle};

use super::object::HandleHeader;

/// A generated function that forwards one command.
pub struct Trampoline {
    pub function: *const (),
    /// The type of the command's first argument.
    pub dispatched_on: vk::ObjectType,
}

/// The name of a command's `PFN_` type, and the function that makes its trampoline.
pub(super) type TableRow = (&'static str, fn() -> Trampoline);

/// Gives each trampoline a type of its own, and so a function of its own that knows its name.
pub(super) trait CommandName {
    const TYPE_NAME: &str;
}

/// Declares, for each number of arguments, a function that makes the trampoline for a function type.
macro_rules! arities {
    ($($constructor:ident($($argument:ident: $type:ident),*);)*) => {$(
        pub(super) fn $constructor<N: CommandName, H: Handle + Copy, $($type,)* R: Default>(
            _name: N,
            _signature: Option<unsafe extern "system" fn(H, $($type),*) -> R>,
        ) -> Trampoline {
            unsafe extern "system" fn forward<N: CommandName, H: Handle + Copy, $($type,)* R: Default>(
                handle: H,
                $($argument: $type),*
            ) -> R {
                // SAFETY: the signature is the command's own, and the application vouches for the arguments.
                unsafe {
                    let Some(underlying) = HandleHeader::underlying(handle) else { return R::default() };
                    let function = underlying.function::<unsafe extern "system" fn(H, $($type),*) -> R>(N::TYPE_NAME);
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

/// Declares `TRAMPOLINES` from groups of function types.
macro_rules! trampolines {
    ($($constructor:ident { $($signature:ident)* })*) => {
        static TRAMPOLINES: &[super::trampoline::TableRow] = &[$($(
            (stringify!($signature), || {
                struct Name;
                impl super::trampoline::CommandName for Name {
                    const TYPE_NAME: &str = stringify!($signature);
                }
                super::trampoline::$constructor(Name, None::<$signature>)
            }),
        )*)*];
    };
}
pub(super) use trampolines;
