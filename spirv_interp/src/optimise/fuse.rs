//! Replaces common pairs of wide operations by one that rounds as the two did, and a few by cheaper ones.
//!
//! Needs: rates, and no dead nodes. Leaves: dead nodes.

use smallvec::smallvec;

use crate::ir::{Alu, Flat, Half64, Node, Op, Rate, SIGN, Value, ValueId, Values};

pub(super) fn fuse(flat: &mut Flat) {
    let uses = flat.use_counts();
    for index in 0..flat.order.len() {
        let at = flat.order[index];
        if let Some((op, operands)) = (Candidate { flat, node: &flat[at], uses: &uses }).better_form() {
            flat[at].instruction.op = Op::Alu(op);
            flat[at].instruction.operands = operands;
        } else if let Some(&next) = flat.order.get(index + 1) {
            join_halves(flat, at, next);
        }
    }
}

/// Computes a 64-bit result once, and not once for each of its words.
fn join_halves(flat: &mut Flat, low: ValueId, high: ValueId) {
    let first = &flat[low];
    let second = &flat[high];
    if let (Op::Alu64(op, Half64::Low), Rate::Lane) = (first.op(), first.rate)
        && (second.op(), second.operands(), second.path) == (Op::Alu64(op, Half64::High), first.operands(), first.path)
    {
        flat[low].instruction.op = Op::Alu64Pair(op);
        flat[high].instruction.op = Op::Extract(1);
        flat[high].instruction.operands = smallvec![Value::Def(low)];
    }
}

type Form = (Alu, Values);

/// A node that may take in one of its operands.
struct Candidate<'a> {
    flat: &'a Flat,
    node: &'a Node,
    uses: &'a [u32],
}

impl Candidate<'_> {
    fn better_form(&self) -> Option<Form> {
        use Alu::*;
        let (Op::Alu(op), Rate::Lane) = (self.node.op(), self.node.rate) else { return None };
        let either_way = |a, b, form: &dyn Fn(Value, Value) -> Option<Form>| form(b, a).or_else(|| form(a, b));
        match (op, self.node.operands()) {
            (FMul, &[a, b]) if a == b => Some((Square, smallvec![a])),
            (FMul, &[a, b]) => either_way(a, b, &|inner, factor| {
                self.after(FMul, inner, MulMul, factor).or_else(|| self.after(FAdd, inner, AddMul, factor))
            }),
            (FAdd, &[a, b]) => either_way(a, b, &|inner, addend| {
                self.after(FMul, inner, MulAdd, addend).or_else(|| self.plus_scalar(inner, addend))
            }),
            (FSub, &[a, b]) => self.after(FMul, b, MulSubtracted, a),
            (IAdd, &[a, b]) => either_way(a, b, &|inner, addend| self.after(IMul, inner, IMulAdd, addend)),
            (Fma, &[a, b, c]) => self.fused_multiply_add(a, b, c),
            (FMax, &[a, floor]) if self.is_scalar(floor) => self.at_least(a, floor),
            (FMin, &[a, ceiling]) if self.is_scalar(ceiling) => match *self.private(FMax, a)? {
                [x, floor] if self.is_scalar(floor) => Some((Clamp, smallvec![x, floor, ceiling])),
                _ => None,
            },
            (And, &[a, Value::Constant(bits)]) if bits == !SIGN => match self.private(FAdd, a) {
                Some(&[x, Value::Constant(addend)]) => Some((Distance, smallvec![x, (addend ^ SIGN).into()])),
                _ => Some((Distance, self.private(FSub, a)?.into())),
            },
            (HalfToFloat, &[a]) => Some((RoundToHalf, self.private(FloatToHalf, a)?.into())),
            (IMul, &[a, Value::Constant(c)]) if c.is_power_of_two() => {
                Some((ShiftLeft, smallvec![a, c.ilog2().into()]))
            }
            _ => None,
        }
    }

    /// The operands of `value`, if it is a wide `op` that exists only for this node's sake.
    fn private(&self, op: Alu, value: Value) -> Option<&[Value]> {
        let inner = &self.flat.nodes[value.definition().filter(|&inner| self.uses[inner] == 1)?];
        (inner.op() == Op::Alu(op) && inner.rate == Rate::Lane && inner.path == self.node.path)
            .then(|| inner.operands())
    }

    /// The float that a private `op` of `value` and the constant `bits` starts from.
    fn before_bits(&self, op: Alu, value: Value, bits: u32) -> Option<Value> {
        self.private(op, value).filter(|operands| operands[1] == bits.into()).map(|operands| operands[0])
    }

    fn is_scalar(&self, value: Value) -> bool {
        self.flat.rate(value) < Rate::Lane
    }

    /// `fused` of the two operands of `inner` and of `third`, if `inner` is a private `op`.
    fn after(&self, op: Alu, inner: Value, fused: Alu, third: Value) -> Option<Form> {
        self.private(op, inner).map(|pair| (fused, smallvec![pair[0], pair[1], third]))
    }

    fn plus_scalar(&self, inner: Value, addend: Value) -> Option<Form> {
        let root = self.private(Alu::Sqrt, inner).map(|operands| (Alu::SqrtAdd, operands[0]));
        let (fused, x) = root.or_else(|| Some((Alu::AbsAdd, self.before_bits(Alu::And, inner, !SIGN)?)))?;
        self.is_scalar(addend).then(|| (fused, smallvec![x, addend]))
    }

    fn at_least(&self, inner: Value, floor: Value) -> Option<Form> {
        match (self.private(Alu::FAdd, inner), self.private(Alu::FSub, inner)) {
            (Some(&[x, addend]), _) | (Some(&[addend, x]), _) if self.is_scalar(addend) => {
                Some((Alu::AddMax, smallvec![x, addend, floor]))
            }
            (_, Some(&[from, x])) if self.is_scalar(from) => Some((Alu::SubtractedMax, smallvec![x, from, floor])),
            _ => None,
        }
    }

    fn fused_multiply_add(&self, a: Value, b: Value, c: Value) -> Option<Form> {
        let negated = |value| self.before_bits(Alu::Xor, value, SIGN);
        if let Some(subtrahend) = negated(c) {
            Some((Alu::FmaMinus, smallvec![a, b, subtrahend]))
        } else if a == b {
            let squared = self.private(Alu::Square, c);
            Some(squared.map_or((Alu::FmaSquare, smallvec![a, c]), |other| (Alu::SumOfSquares, smallvec![a, other[0]])))
        } else {
            let (factor, other) = negated(a).map(|a| (a, b)).or_else(|| negated(b).map(|b| (b, a)))?;
            Some((Alu::FmaSubtracted, smallvec![factor, other, c]))
        }
    }
}
