//! The addressing forms for which a step's handler is specialized: where each operand comes from, and whether the
//! result is stored. Takes a kernel and a form, and gives the handler.
//!
//! A *step* is one SIMD operation of threaded code, its *kernel* is the arithmetic, and its *handler* the function that
//! runs it. The *accumulator* holds the result of the previous step. A *register* holds a 32-bit word for each lane,
//! and a *scalar* one word for all lanes.

use lanes::prelude::*;

/// Where a step reads an operand from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum StepOperand {
    Accumulator,
    Register(u32),
    Scalar(u32),
}

/// One operation as a type, so that handlers can be monomorphized for it.
pub(super) trait Kernel {
    /// Whether it takes so long that it pays to skip the padding of a group.
    const IS_LONG: bool;

    fn apply<S: Simd>(operands: [U32<S>; 3]) -> U32<S>;
}

/// A step's handler function, with its signature erased, since that depends on the instruction set.
pub(super) type Handler = unsafe fn();

/// The kinds of [`StepOperand`], as numbers that can be const generic parameters.
pub(super) const ACCUMULATOR: u8 = 0;
pub(super) const REGISTER: u8 = 1;
pub(super) const SCALAR: u8 = 2;

/// The kind of each operand of a step, and whether it stores its result. Unused operands count as the accumulator,
/// which costs nothing to read.
#[derive(Clone, Copy, Debug)]
pub(super) struct StepForm {
    pub sources: [u8; 3],
    pub stores: bool,
}

/// Instantiates the handlers of one instruction set. `A`, `B` and `C` are the kinds of the three operands.
pub(super) trait HandlerFactory {
    fn get<K: Kernel, const A: u8, const B: u8, const C: u8, const STORES: bool>() -> Handler;
}

/// Defines a function that selects a handler among the listed forms. Only those forms are compiled, to limit code size.
macro_rules! forms {
    ($(#[$doc:meta])* $name:ident: $([$a:ident $b:ident $c:ident])+) => {
        $(#[$doc])*
        pub(super) fn $name<H: HandlerFactory, K: Kernel>(form: StepForm) -> Option<Handler> {
            match form.sources {
                $([$a, $b, $c] if form.stores => Some(H::get::<K, $a, $b, $c, true>()),
                [$a, $b, $c] => Some(H::get::<K, $a, $b, $c, false>()),)+
                _ => None,
            }
        }
    };
}

// Each `[A R S]` below is one form: the kinds of the three operands. `moves` is for copies, `with_scalar` and
// `with_scalars` for operations whose later operands are always scalars, and `pair_and_third` for those, such as
// a * b + c, whose first two operands commute.
use {ACCUMULATOR as A, REGISTER as R, SCALAR as S};

forms!(unary: [A A A] [R A A]);
forms!(moves: [A A A] [R A A] [S A A]);
forms!(
    /// The operands are sorted by kind (A, R, S), which leaves fewer forms.
    commutative: [A R A] [A S A] [R R A] [R S A]
);
forms!(with_scalar: [A S A] [R S A]);
forms!(with_scalars: [A S S] [R S S]);
forms!(scalar_second: [A S R] [A S S] [R S A] [R S R] [R S S]);
forms!(binary: [A R A] [A S A] [R R A] [R S A] [R A A] [S A A] [S R A]);
forms!(
    /// The first two operands are sorted by kind.
    pair_and_third: [A R R] [A R S] [A S R] [A S S] [R R A] [R S A] [S S A] [R R R] [R R S] [R S R] [R S S] [S S R]
);
forms!(
    ternary: [A R R] [A R S] [A S R] [A S S] [R A R] [R A S] [S A R] [S A S] [R R A] [R S A] [S R A] [S S A]
             [R R R] [R R S] [R S R] [R S S] [S R R] [S R S] [S S R]
);

// Packed doubles are never scalars, though both of the words that one is made from may be.
forms!(packing: [A R A] [A S A] [R R A] [R S A] [R A A] [S A A] [S R A] [S S A]);
forms!(packed_commutative: [A R A] [R R A]);
forms!(packed_binary: [A R A] [R R A] [R A A]);
forms!(packed_pair_and_third: [A R R] [R R A] [R R R]);
