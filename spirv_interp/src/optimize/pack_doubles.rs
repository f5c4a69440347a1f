//! Keeps doubles packed from one operation to the next, and from one iteration of a loop to the next. A double is
//! packed where arithmetic first needs it, and split into its two words again only where something else does.
//!
//! Needs: uniformity, and no dead nodes. Leaves: the same, with [`Op::Packed`] for most per-lane arithmetic on doubles.
//!
//! [`PackedOp`] describes the layout. A *node* is an SSA instruction, and its *predicate* is its execution mask.

use rustc_hash::FxHashMap;

use super::dce;
use crate::ir::{
    Alu, Alu64, Half64, Instruction, Node, Op, PackedOp, Part, PredicateId, PredicatedSsa, ROOT, SIGN, SsaOp,
    Uniformity, Value, ValueId, Values,
};

const PARTS: [Part; 2] = [Part::Front, Part::Back];

/// The front and the back of a packed double.
type Packed = [Value; 2];

/// The low or the high word of a packed double.
#[derive(Clone, Copy)]
struct PackedWord {
    double: Packed,
    half: Half64,
    /// Whether arithmetic gave the double, so that its NaNs are not canonical yet.
    is_computed: bool,
}

pub(super) fn pack_doubles(ssa: &mut PredicatedSsa) {
    if !ssa.scheduled().any(|(_, node)| packed_form(node).is_some()) {
        return;
    }
    let high_phis = find_double_phis(ssa);
    let order = std::mem::take(&mut ssa.order);
    let mut packer =
        Packer { ssa, high_phis, words: FxHashMap::default(), emitted: FxHashMap::default(), predicate: ROOT, line: 0 };
    order.into_iter().for_each(|id| packer.visit(id));
    dce::eliminate_dead_code(ssa);
}

/// The operation that replaces a node, and the word of its result that the node gives.
fn packed_form(node: &Node) -> Option<(PackedOp, Half64)> {
    let (Op::Alu64(op, half), Uniformity::PerLane) = (node.op(), node.uniformity) else { return None };
    let packed = match (op, half) {
        (Alu64::FromFloat, _) => PackedOp::FromFloat(Part::Front),
        (Alu64::Base(Alu::FAdd), _) => PackedOp::FAdd,
        (Alu64::Base(Alu::FSub), _) => PackedOp::FSub,
        (Alu64::Base(Alu::FMul), _) => PackedOp::FMul,
        (Alu64::Base(Alu::FDiv), _) => PackedOp::FDiv,
        (Alu64::Base(Alu::Fma), _) => PackedOp::Fma,
        (Alu64::Base(Alu::Sqrt), _) => PackedOp::Sqrt,
        (Alu64::Base(Alu::Floor), _) => PackedOp::Floor,
        (Alu64::Base(Alu::FEqual), Half64::Low) => PackedOp::FEqual,
        (Alu64::Base(Alu::FLess), Half64::Low) => PackedOp::FLess,
        (Alu64::Base(Alu::FLessEqual), Half64::Low) => PackedOp::FLessEqual,
        (Alu64::ToFloat, Half64::Low) => PackedOp::ToFloat,
        _ => return None,
    };
    Some((packed, half))
}

/// Finds the pairs of phis whose next values are the two words of one packed result. Maps each pair's low phi to its
/// high one.
fn find_double_phis(ssa: &PredicatedSsa) -> FxHashMap<ValueId, ValueId> {
    let copy = |id: ValueId| match (ssa[id].op(), ssa[id].operands()) {
        (Op::Ssa(SsaOp::PhiCopy), &[Value::Def(phi), Value::Def(next)]) => Some((phi, &ssa[next])),
        _ => None,
    };
    let pair = |ids: &[ValueId]| {
        let [(low_phi, low), (high_phi, high)] = [copy(ids[0])?, copy(ids[1])?];
        let (op, half) = packed_form(low)?;
        let is_one_result = packed_form(high) == Some((op, Half64::High)) && low.operands() == high.operands();
        (half == Half64::Low && is_one_result).then_some((low_phi, high_phi))
    };
    ssa.order.windows(2).filter_map(pair).collect()
}

struct Packer<'a> {
    ssa: &'a mut PredicatedSsa,
    high_phis: FxHashMap<ValueId, ValueId>,
    /// The nodes that were replaced by a word of a packed double, and those that unpack such a word.
    words: FxHashMap<Value, PackedWord>,
    /// For value numbering, the latest node of each operation.
    emitted: FxHashMap<(PackedOp, Values), ValueId>,
    /// The predicate and the source line that new nodes get.
    predicate: PredicateId,
    line: u32,
}

impl Packer<'_> {
    fn visit(&mut self, id: ValueId) {
        let node = &self.ssa[id];
        let Instruction { op, operands, line } = node.instruction.clone();
        (self.predicate, self.line) = (node.predicate, line);
        if let Some((op, half)) = packed_form(node) {
            return self.replace_arithmetic(id, op, half, &operands);
        }
        if let Some(&high_phi) = self.high_phis.get(&id) {
            let entry = self.pack([operands[0], self.ssa[high_phi].operands()[0]]);
            let double = entry.map(|part| self.append(Op::Ssa(SsaOp::Phi), &[part]));
            for (phi, half) in [(id, Half64::Low), (high_phi, Half64::High)] {
                self.words.insert(Value::Def(phi), PackedWord { double, half, is_computed: false });
            }
        }
        if self.words.contains_key(&Value::Def(id)) {
            return;
        }
        // The copy of the low word becomes that of the front, and the copy of the high word that of the back.
        if op == Op::Ssa(SsaOp::PhiCopy)
            && let Some(&PackedWord { double: phi, half, .. }) = self.words.get(&operands[0])
        {
            let index = half as usize;
            let next = self.emit(PackedOp::Canonicalize(PARTS[index]), &[self.words[&operands[1]].double[index]]);
            self.append(op, &[phi[index], next]);
            return;
        }
        self.ssa[id].instruction.operands = operands.into_iter().map(|operand| self.unpack(operand)).collect();
        self.ssa.order.push(id);
    }

    fn replace_arithmetic(&mut self, id: ValueId, op: PackedOp, half: Half64, operands: &[Value]) {
        let double = if let PackedOp::FromFloat(_) = op {
            let float = self.unpack(operands[0]);
            PARTS.map(|part| self.emit(PackedOp::FromFloat(part), &[float]))
        } else {
            let sources: Vec<Packed> = operands.chunks_exact(2).map(|words| self.pack([words[0], words[1]])).collect();
            let on_part = |part| self.emit(op, &sources.iter().map(|source: &Packed| source[part]).collect::<Values>());
            if op == PackedOp::ToFloat { sources[0] } else { [0, 1].map(on_part) }
        };
        let narrowing = match op {
            PackedOp::ToFloat => op,
            PackedOp::FEqual | PackedOp::FLess | PackedOp::FLessEqual => PackedOp::LowWord,
            _ => {
                self.words.insert(Value::Def(id), PackedWord { double, half, is_computed: true });
                return;
            }
        };
        self.ssa[id].instruction =
            Instruction { op: Op::Packed(narrowing), operands: double[..].into(), line: self.line };
        self.ssa.order.push(id);
    }

    /// The double with the given low and high words, as an operand of arithmetic.
    fn pack(&mut self, [low, high]: [Value; 2]) -> Packed {
        if let Some(double) = self.already_packed(low, high) {
            return double;
        }
        // Negation and `abs` change only the high word.
        for (bitwise, bits, op) in [(Alu::Xor, SIGN, PackedOp::Negate), (Alu::And, !SIGN, PackedOp::Abs)] {
            let operands = high.definition().and_then(|id| self.ssa.nodes[id].match_constant_operand(bitwise));
            if let Some(double) = operands.filter(|&(_, c)| c == bits).and_then(|(x, _)| self.already_packed(low, x)) {
                return double.map(|part| self.emit(op, &[part]));
            }
        }
        let words = [low, high].map(|word| self.unpack(word));
        let is_uniform = words.iter().all(|&word| self.ssa.uniformity(word) < Uniformity::PerLane);
        PARTS.map(|part| self.emit(PackedOp::Pack(if is_uniform { Part::Front } else { part }), &words))
    }

    fn already_packed(&self, low: Value, high: Value) -> Option<Packed> {
        let [low, high] = [self.words.get(&low)?, self.words.get(&high)?];
        (low.double == high.double && [low.half, high.half] == [Half64::Low, Half64::High]).then_some(low.double)
    }

    /// A node that holds `word` with one lane in each lane.
    fn unpack(&mut self, word: Value) -> Value {
        let Some(&packed) = self.words.get(&word) else { return word };
        let mut double = packed.double;
        if packed.is_computed {
            double = [0, 1].map(|index| self.emit(PackedOp::Canonicalize(PARTS[index]), &[double[index]]));
        }
        let op = if packed.half == Half64::Low { PackedOp::LowWord } else { PackedOp::HighWord };
        let unpacked = self.emit(op, &double);
        self.words.insert(unpacked, packed);
        unpacked
    }

    /// Reuses an equal node whose predicate contains the current one, or else appends a new node.
    fn emit(&mut self, op: PackedOp, operands: &[Value]) -> Value {
        let key = (op, Values::from_slice(operands));
        if let Some(&id) = self.emitted.get(&key)
            && self.ssa.predicates.contains(self.ssa[id].predicate, self.predicate)
        {
            return Value::Def(id);
        }
        self.emitted.insert(key, self.ssa.nodes.len() as ValueId);
        self.append(Op::Packed(op), operands)
    }

    fn append(&mut self, op: Op, operands: &[Value]) -> Value {
        let id = self.ssa.add_node(Instruction { op, operands: operands.into(), line: self.line }, self.predicate);
        self.ssa.order.push(id);
        Value::Def(id)
    }
}
