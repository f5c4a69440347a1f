//! Forms superinstructions: a peephole pass that replaces common pairs of SIMD operations by one that rounds exactly as
//! the two did. It also reduces multiplications by powers of two to shifts.
//!
//! Needs: uniformity, and no dead nodes. Leaves: dead nodes.
//!
//! A *node* is an SSA instruction, and its *predicate* is its execution mask. A *scalar* is the same in all lanes.
//! `SIGN` is a float's sign bit.

use smallvec::smallvec;

use crate::ir::{Alu, Half64, Node, Op, PackedOp, PredicatedSsa, SIGN, Uniformity, Value, ValueId, Values};

pub(super) fn combine(ssa: &mut PredicatedSsa) {
    let uses = ssa.use_counts();
    for index in 0..ssa.order.len() {
        let id = ssa.order[index];
        let candidate = Candidate { ssa, node: &ssa[id], uses: &uses };
        let replacement = candidate.find_replacement().map(|(op, operands)| (Op::Alu(op), operands));
        if let Some((op, operands)) = replacement.or_else(|| candidate.fuse_packed()) {
            ssa[id].instruction.op = op;
            ssa[id].instruction.operands = operands;
        } else if let Some(&next) = ssa.order.get(index + 1) {
            pair_halves(ssa, id, next);
        }
    }
}

/// Merges the instructions for the low and the high word of one 64-bit result, so that it is computed once.
fn pair_halves(ssa: &mut PredicatedSsa, low: ValueId, high: ValueId) {
    let first = &ssa[low];
    let second = &ssa[high];
    if let (Op::Alu64(op, Half64::Low), Uniformity::PerLane) = (first.op(), first.uniformity)
        && (second.op(), second.operands(), second.predicate)
            == (Op::Alu64(op, Half64::High), first.operands(), first.predicate)
    {
        ssa[low].instruction.op = Op::Alu64Pair(op);
        ssa[high].instruction.op = Op::Extract(1);
        ssa[high].instruction.operands = smallvec![Value::Def(low)];
    }
}

/// A new opcode and its operands.
type Replacement = (Alu, Values);

/// A node that may be fused with one of its operands.
struct Candidate<'a> {
    ssa: &'a PredicatedSsa,
    node: &'a Node,
    /// The number of uses of every node.
    uses: &'a [u32],
}

impl Candidate<'_> {
    fn find_replacement(&self) -> Option<Replacement> {
        use Alu::*;
        let (Op::Alu(op), Uniformity::PerLane) = (self.node.op(), self.node.uniformity) else { return None };
        let either_order =
            |a, b, try_match: &dyn Fn(Value, Value) -> Option<Replacement>| try_match(b, a).or_else(|| try_match(a, b));
        match (op, self.node.operands()) {
            (FMul, &[a, b]) if a == b => Some((Square, smallvec![a])),
            (FMul, &[a, b]) => either_order(a, b, &|inner, factor| {
                self.fuse_with(FMul, inner, MulMul, factor).or_else(|| self.fuse_with(FAdd, inner, AddMul, factor))
            }),
            (FAdd, &[a, b]) => either_order(a, b, &|inner, addend| {
                self.fuse_with(FMul, inner, MulAdd, addend).or_else(|| self.fuse_scalar_add(inner, addend))
            }),
            (FSub, &[a, b]) => self.fuse_with(FMul, b, NegMulAdd, a).or_else(|| self.fuse_with(FMul, a, MulSub, b)),
            (IAdd, &[a, b]) => either_order(a, b, &|inner, addend| {
                self.fuse_with(IMul, inner, IMulAdd, addend)
                    .or_else(|| self.fuse_with_scalar(ShiftLeft, inner, ShiftAdd, addend))
            }),
            (Xor, &[a, b]) => {
                either_order(a, b, &|inner, other| self.fuse_with_scalar(ShiftRight, inner, ShiftXor, other))
            }
            (Fma, &[a, b, c]) => self.fuse_fma(a, b, c),
            (FMax, &[a, lower_bound]) if self.is_scalar(lower_bound) => self.fuse_max(a, lower_bound),
            (FMin | NMin, &[a, upper_bound]) if self.is_scalar(upper_bound) => self.fuse_clamp(op, a, upper_bound),
            // abs(x - y). A subtraction of a constant has become an addition of its negation.
            (And, &[a, Value::Constant(bits)]) if bits == !SIGN => match self.match_single_use(FAdd, a) {
                Some(&[x, Value::Constant(addend)]) => Some((AbsDiff, smallvec![x, (addend ^ SIGN).into()])),
                _ => Some((AbsDiff, self.match_single_use(FSub, a)?.into())),
            },
            (HalfToFloat, &[a]) => Some((RoundToHalf, self.match_single_use(FloatToHalf, a)?.into())),
            (IMul, &[a, Value::Constant(c)]) if c.is_power_of_two() => {
                let count = c.ilog2().into();
                self.fuse_with_scalar(UMin, a, MinShift, count).or(Some((ShiftLeft, smallvec![a, count])))
            }
            _ => None,
        }
    }

    /// Fuses a product of packed doubles with a sum or a difference.
    fn fuse_packed(&self) -> Option<(Op, Values)> {
        let (Op::Packed(op), &[a, b]) = (self.node.op(), self.node.operands()) else { return None };
        let [product_first, product_second] = match op {
            PackedOp::FAdd => [PackedOp::MulAdd; 2],
            PackedOp::FSub => [PackedOp::MulSub, PackedOp::NegMulAdd],
            _ => return None,
        };
        [(product_second, b, a), (product_first, a, b)].into_iter().find_map(|(fused, product, other)| {
            let factors = self.match_single_use_of(Op::Packed(PackedOp::FMul), product)?;
            Some((Op::Packed(fused), smallvec![factors[0], factors[1], other]))
        })
    }

    /// The operands of `value`, if it is a per-lane `op` under the same predicate and this node is its only user.
    fn match_single_use(&self, op: Alu, value: Value) -> Option<&[Value]> {
        self.match_single_use_of(Op::Alu(op), value)
    }

    fn match_single_use_of(&self, op: Op, value: Value) -> Option<&[Value]> {
        let inner = &self.ssa.nodes[value.definition().filter(|&inner| self.uses[inner] == 1)?];
        (inner.op() == op && inner.uniformity == Uniformity::PerLane && inner.predicate == self.node.predicate)
            .then(|| inner.operands())
    }

    /// `x` if `value` is a single-use `op(x, bits)`. That is how `abs` and negation appear.
    fn match_bitwise(&self, op: Alu, value: Value, bits: u32) -> Option<Value> {
        self.match_single_use(op, value).filter(|operands| operands[1] == bits.into()).map(|operands| operands[0])
    }

    fn is_scalar(&self, value: Value) -> bool {
        self.ssa.uniformity(value) < Uniformity::PerLane
    }

    /// Turns `inner = op(x, y)` and `third` into `fused(x, y, third)`, if `inner` has no other use.
    fn fuse_with(&self, op: Alu, inner: Value, fused: Alu, third: Value) -> Option<Replacement> {
        self.match_single_use(op, inner).map(|pair| (fused, smallvec![pair[0], pair[1], third]))
    }

    /// Like [`Self::fuse_with`], if `y` is a scalar.
    fn fuse_with_scalar(&self, op: Alu, inner: Value, fused: Alu, third: Value) -> Option<Replacement> {
        self.fuse_with(op, inner, fused, third).filter(|(_, operands)| self.is_scalar(operands[1]))
    }

    /// Fuses `sqrt(x) + scalar` and `abs(x) + scalar`.
    fn fuse_scalar_add(&self, inner: Value, addend: Value) -> Option<Replacement> {
        let sqrt = self.match_single_use(Alu::Sqrt, inner).map(|operands| (Alu::SqrtAdd, operands[0]));
        let (fused, x) = sqrt.or_else(|| Some((Alu::AbsAdd, self.match_bitwise(Alu::And, inner, !SIGN)?)))?;
        self.is_scalar(addend).then(|| (fused, smallvec![x, addend]))
    }

    /// Fuses `max(x + scalar, lower_bound)` and `max(scalar - x, lower_bound)`.
    fn fuse_max(&self, inner: Value, lower_bound: Value) -> Option<Replacement> {
        match (self.match_single_use(Alu::FAdd, inner), self.match_single_use(Alu::FSub, inner)) {
            (Some(&[x, addend]), _) | (Some(&[addend, x]), _) if self.is_scalar(addend) => {
                Some((Alu::AddMax, smallvec![x, addend, lower_bound]))
            }
            (_, Some(&[from, x])) if self.is_scalar(from) => Some((Alu::RevSubMax, smallvec![x, from, lower_bound])),
            _ => None,
        }
    }

    /// Fuses `min(max(x, scalar), upper_bound)`, where `min` is `FMin` or `NMin`.
    fn fuse_clamp(&self, min: Alu, inner: Value, upper_bound: Value) -> Option<Replacement> {
        // The two kinds of minimum and maximum agree if the second operand is not a NaN.
        let is_number = |bound: Value| bound.constant().is_some_and(|bits| !f32::from_bits(bits).is_nan());
        let (clamp, operands) = match (min, self.match_single_use(Alu::FMax, inner)) {
            (Alu::FMin, Some(operands)) => (Alu::Clamp, operands),
            (_, Some(operands)) if is_number(operands[1]) => (Alu::NClamp, operands),
            _ if min == Alu::NMin || is_number(upper_bound) => (Alu::NClamp, self.match_single_use(Alu::NMax, inner)?),
            _ => return None,
        };
        self.is_scalar(operands[1]).then(|| (clamp, smallvec![operands[0], operands[1], upper_bound]))
    }

    /// Fuses negations and squares into `fma(a, b, c)`.
    fn fuse_fma(&self, a: Value, b: Value, c: Value) -> Option<Replacement> {
        let negated = |value| self.match_bitwise(Alu::Xor, value, SIGN);
        if let Some(subtrahend) = negated(c) {
            Some((Alu::Fms, smallvec![a, b, subtrahend]))
        } else if a == b {
            let squared = self.match_single_use(Alu::Square, c);
            Some(squared.map_or((Alu::FmaSquare, smallvec![a, c]), |other| (Alu::SumOfSquares, smallvec![a, other[0]])))
        } else {
            let (factor, other) = negated(a).map(|a| (a, b)).or_else(|| negated(b).map(|b| (b, a)))?;
            Some((Alu::Fnma, smallvec![factor, other, c]))
        }
    }
}
