//! The forms in which an operation is compiled: where each operand comes from, and whether the result is stored.

use super::kernels::Kernel;
use super::steps::Handler;

/// The kinds of [`Source`](super::Source), as numbers that can be generic parameters.
pub(super) const ACCUMULATOR: u8 = 0;
pub(super) const REGISTER: u8 = 1;
pub(super) const SCALAR: u8 = 2;

/// Operands that an operation does not have count as the accumulator, which costs nothing to read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Form {
    pub sources: [u8; 3],
    pub stores: bool,
}

/// The functions of one instruction set.
pub(super) trait Handlers {
    fn get<K: Kernel, const A: u8, const B: u8, const C: u8, const STORES: bool>() -> Handler;
}

/// Defines a function that picks from the listed forms, and so has the compiler make just those.
macro_rules! forms {
    ($(#[$doc:meta])* $name:ident: $([$a:ident $b:ident $c:ident])+) => {
        $(#[$doc])*
        pub(super) fn $name<H: Handlers, K: Kernel>(form: Form) -> Option<Handler> {
            match form.sources {
                $([$a, $b, $c] if form.stores => Some(H::get::<K, $a, $b, $c, true>()),
                [$a, $b, $c] => Some(H::get::<K, $a, $b, $c, false>()),)+
                _ => None,
            }
        }
    };
}

use {ACCUMULATOR as A, REGISTER as R, SCALAR as S};

forms!(unary: [A A A] [R A A]);
forms!(moves: [A A A] [R A A] [S A A]);
forms!(
    /// The operands are sorted, which leaves fewer forms.
    commutative: [A R A] [A S A] [R R A] [R S A]
);
forms!(with_scalar: [A S A] [R S A]);
forms!(with_scalars: [A S S] [R S S]);
forms!(binary: [A R A] [A S A] [R R A] [R S A] [R A A] [S A A] [S R A]);
forms!(
    /// The first two operands are sorted.
    pair_and_third: [A R R] [A R S] [A S R] [A S S] [R R A] [R S A] [S S A] [R R R] [R R S] [R S R] [R S S] [S S R]
);
forms!(
    ternary: [A R R] [A R S] [A S R] [A S S] [R A R] [R A S] [S A R] [S A S] [R R A] [R S A] [S R A] [S S A]
             [R R R] [R R S] [R S R] [R S S] [S R R] [S R S] [S S R]
);
