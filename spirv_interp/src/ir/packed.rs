//! Arithmetic on packed doubles, the layout in which the CPU computes with them.
//!
//! Elsewhere a 64-bit value is two registers, one with each lane's low word and one with its high word. A *packed* one
//! is two registers too, but of each vector of 16 lanes, the *front* register holds the first eight doubles whole, and
//! the *back* register the other eight. One operation on doubles is then two ordinary instructions, one for each part.
//!
//! A packed value's words are not in their own lanes, so no instruction that applies an execution mask may take it.

/// One of the two registers of a packed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Front,
    Back,
}

/// An operation on one part of packed doubles. Unlike an [`Alu64`](super::Alu64), it may give any NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[rustfmt::skip]
pub(crate) enum PackedOp {
    /// Operands: the low and the high word.
    Pack(Part),
    /// Operand: a 32-bit float.
    FromFloat(Part),
    /// Replaces every NaN by the canonical one.
    Canonicalize(Part),
    // These take the front and the back, and give a word in each lane.
    LowWord, HighWord, ToFloat,
    FAdd, FSub, FMul, FDiv, Fma, Sqrt, Floor, Negate, Abs,
    // True is 64 ones.
    FEqual, FLess, FLessEqual,
    // Superinstructions, which round twice: x * y + z, x * y - z and z - x * y.
    MulAdd, MulSub, NegMulAdd,
}

impl PackedOp {
    /// Whether the first two operands may be swapped.
    pub fn is_commutative(self) -> bool {
        use PackedOp::*;
        matches!(self, FAdd | FMul | Fma | FEqual | MulAdd | MulSub | NegMulAdd)
    }

    /// Its approximate run time, in units of one simple operation.
    pub fn cost(self) -> u32 {
        if matches!(self, Self::FDiv | Self::Sqrt) { 6 } else { 1 }
    }
}
