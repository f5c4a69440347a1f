//! Shadow propagation, as in MemorySanitizer: beside each instruction, computes whether its result is undefined.
//!
//! Predication has turned most control dependences into the conditions of selects. For the rest, an execution mask has
//! a shadow too, which tells in which lanes an undefined condition led there. Stores and loop exits pass it on, and it
//! ends where control flow reconverges.

use rustc_hash::FxHashMap;

use super::analysis::{MayBeUndefined, buffers_written_in_branches};
use super::emitter::Emitter;
use super::shadow_value::{Shadow, ShadowBuilder};
use super::stage_io;
use crate::ir::{
    Alu, ImageAction, Instruction, LocalId, Op, PredicateId, PredicatedSsa, Probe, SIGN, SsaOp, SubgroupOp, Uniformity,
    Value, ValueId,
};

pub(super) const DIVERGENT_DERIVATIVE: &str = "a derivative in control flow that differs within its quad";

pub(super) fn propagate_shadows(ssa: &mut PredicatedSsa) {
    let may_be_undefined = MayBeUndefined::analyze(ssa);
    let branch_writes = buffers_written_in_branches(ssa);
    let shadows = vec![Shadow::DEFINED; ssa.nodes.len()];
    let (emitter, order) = Emitter::new(ssa);
    let mut pass = Propagation {
        builder: ShadowBuilder::new(emitter),
        may_be_undefined,
        branch_writes,
        shadows,
        variables: FxHashMap::default(),
        unpacked: FxHashMap::default(),
        locals: FxHashMap::default(),
        shadowed_words: 0,
        results: [Shadow::DEFINED; 4],
    };
    let is_phi_copy =
        |pass: &Propagation<'_>, id: ValueId| pass.builder.emitter.ssa[id].op() == Op::Ssa(SsaOp::PhiCopy);
    for (position, &id) in order.iter().enumerate() {
        if is_phi_copy(&pass, id) && !is_phi_copy(&pass, order[position - 1]) {
            let count = order[position..].iter().take_while(|&&next| is_phi_copy(&pass, next)).count();
            pass.copy_phis(&order[position..][..count]);
        }
        pass.visit(id);
    }
    stage_io::finish_outputs(&mut pass.builder.emitter);
}

/// The state of the pass. `memory` adds the rules for memory accesses.
pub(super) struct Propagation<'a> {
    pub builder: ShadowBuilder<'a>,
    pub may_be_undefined: MayBeUndefined,
    branch_writes: FxHashMap<Value, Vec<Value>>,
    /// The shadow of each original node.
    shadows: Vec<Shadow>,
    /// For each phi, exit value and input that needs it, another that holds its shadow as one word.
    variables: FxHashMap<Value, Value>,
    /// The latest unpacking of each of those, and its predicate.
    unpacked: FxHashMap<Value, (Shadow, PredicateId)>,
    /// The local variable that holds the shadow of each one that needs it.
    pub locals: FxHashMap<LocalId, Option<LocalId>>,
    pub shadowed_words: u32,
    /// The shadows of the results of the latest atomic or image instruction.
    pub results: [Shadow; 4],
}

impl Propagation<'_> {
    /// Schedules node `id` and the code for its shadow.
    fn visit(&mut self, id: ValueId) {
        let Instruction { op, operands, .. } = self.builder.emitter.move_to(id);
        let is_per_draw = self.builder.emitter.ssa[id].uniformity == Uniformity::PerDraw;
        // Nothing may come between an instruction and its `Extract`s, so shadows come first, unless they need the node.
        let schedules_itself = matches!(op, Op::Probe(Probe::Image(..)) | Op::Ssa(SsaOp::MaskToBool));
        self.shadows[id as usize] = match op {
            Op::Subgroup(SubgroupOp::Shuffle) => self.shuffle(op, &operands),
            Op::Alu(Alu::Shuffle) if !is_per_draw => self.shuffle(op, &operands),
            Op::Alu(op) => self.alu(op, &operands, is_per_draw),
            Op::Alu64(..) => self.union_of(&operands),
            Op::Ssa(op) => self.ssa_op(id, op, &operands),
            Op::Probe(Probe::MarkUndefined) => {
                let value = self.shadow(operands[0]);
                self.builder.union(&value, &Shadow::from_origin(operands[1], is_per_draw))
            }
            Op::Image(image) if image.action == ImageAction::QueryLod => {
                self.results = [Shadow::DEFINED; 4];
                Shadow::DEFINED
            }
            Op::Image(_) => self.results[0].clone(),
            Op::Extract(index) => self.results[usize::from(index)].clone(),
            Op::Load(access) => self.load(access, &operands, is_per_draw),
            Op::Atomic(access, op) => self.atomic(access, op, &operands),
            _ => {
                self.effect(id, op, &operands);
                Shadow::DEFINED
            }
        };
        if !schedules_itself {
            self.builder.emitter.keep(id);
        }
    }

    /// Handles an instruction whose own result, if it has one, needs no shadow here.
    fn effect(&mut self, id: ValueId, op: Op, operands: &[Value]) {
        match op {
            Op::Probe(Probe::Image(image, _)) => self.image(id, image, operands),
            Op::Store(access) => self.store(access, operands),
            Op::FillLocal(local, _) => self.fill_local(local, operands),
            Op::Input(index) => {
                let input = stage_io::shadow_input(&mut self.builder.emitter, index);
                self.variables.extend(input.map(|input| (Value::Def(id), input)));
            }
            Op::Output(index) => {
                let value = self.shadow(operands[0]);
                let word = self.written(&value, &[]);
                stage_io::shadow_output(&mut self.builder.emitter, index, word);
            }
            Op::Demote => {
                let word = self.written(&Shadow::DEFINED, &[]);
                stage_io::probe_coverage(&mut self.builder.emitter, word);
            }
            _ => {}
        }
    }

    pub fn shadow(&mut self, value: Value) -> Shadow {
        let Some(&variable) = self.variables.get(&value) else {
            return value.definition().map_or(Shadow::DEFINED, |id| self.shadows[id].clone());
        };
        // A variable is unpacked where it is used, since it has its value only there.
        let Emitter { ssa, predicate, .. } = &self.builder.emitter;
        let predicate = *predicate;
        if let Some((shadow, _)) = self.unpacked.get(&value).filter(|known| ssa.predicates.contains(known.1, predicate))
        {
            return shadow.clone();
        }
        let shadow = self.builder.unpack(variable, false);
        self.unpacked.insert(value, (shadow.clone(), predicate));
        shadow
    }

    pub fn union_of(&mut self, values: &[Value]) -> Shadow {
        values.iter().fold(Shadow::DEFINED, |union, &value| {
            let shadow = self.shadow(value);
            self.builder.union(&union, &shadow)
        })
    }

    /// The current execution mask.
    fn mask(&self) -> Value {
        self.builder.emitter.ssa.predicates[self.builder.emitter.predicate].mask
    }

    /// The shadow, as one word, of what is written under the current mask and at `address`.
    pub fn written(&mut self, value: &Shadow, address: &[Value]) -> Value {
        let choice = self.union_of(&[address, &[self.mask()]].concat());
        let shadow = self.builder.chosen_by(value, &choice);
        self.builder.pack(&shadow)
    }

    fn alu(&mut self, op: Alu, operands: &[Value], is_per_draw: bool) -> Shadow {
        let [x, y, z] = [0, 1, 2].map(|index| operands.get(index).map_or(Shadow::DEFINED, |&each| self.shadow(each)));
        let builder = &mut self.builder;
        match (op, operands) {
            _ if op.is_derivative() && !is_per_draw => {
                let origin = builder.emitter.origin(DIVERGENT_DERIVATIVE);
                let divergent = builder.emitter.probe(Probe::Divergence, &[origin]);
                builder.union(&x, &Shadow::from_origin(divergent, false))
            }
            _ if x.is_defined() && y.is_defined() && z.is_defined() => Shadow::DEFINED,
            (Alu::Copy | Alu::Canonicalize, _) => x,
            (Alu::Select, _) => {
                let selected = builder.select(operands[0], is_per_draw, &y, &z);
                builder.chosen_by(&selected, &x)
            }
            (Alu::ISub | Alu::Xor, [a, b]) if a == b => Shadow::DEFINED,
            (Alu::FMul | Alu::Fma, &[_, Value::Constant(0 | SIGN), ..]) => z,
            (Alu::And, &[_, Value::Constant(mask)]) => builder.and_constant(&x, mask),
            (Alu::And | Alu::Or | Alu::IMul, &[a, b]) => builder.absorbing(op, is_per_draw, (a, &x), (b, &y)),
            (Alu::Xor, _) => builder.bytewise(&x, &y),
            (Alu::ShiftLeft | Alu::ShiftRight | Alu::ShiftRightSigned, &[_, count]) => match count.constant() {
                Some(count) => builder.shift_by_constant(op, &x, count),
                None => builder.shift(&x, &y),
            },
            (Alu::HalfToFloat, _) => builder.and_constant(&x, 0xffff).with_defined_bytes(Value::ZERO),
            (Alu::FloatToHalf | Alu::FloatToHalfTowardZero, _) => x.with_defined_bytes(0b1100.into()),
            // Each bit comes from another lane, which is finer than shadows go.
            (Alu::Ballot, _) => Shadow::DEFINED,
            _ => self.union_of(operands),
        }
    }

    /// Shuffles the shadow along with the value. That of an inactive lane has not been computed, and counts as defined.
    fn shuffle(&mut self, op: Op, operands: &[Value]) -> Shadow {
        let word = self.packed(operands[0]);
        let choice = self.shadow(operands[1]);
        let mut shuffled = Shadow::DEFINED;
        if word != Value::ZERO {
            let mask = self.mask();
            let emitter = &mut self.builder.emitter;
            let is_active = emitter.emit(Op::Ssa(SsaOp::MaskToBool), &[mask]);
            let word = emitter.alu(Alu::And, word, is_active);
            let word = emitter.emit(op, &[word, operands[1], Value::ZERO][..operands.len()]);
            shuffled = self.builder.unpack(word, false);
        }
        self.builder.chosen_by(&shuffled, &choice)
    }

    fn ssa_op(&mut self, id: ValueId, op: SsaOp, operands: &[Value]) -> Shadow {
        let is_mask = self.builder.emitter.ssa[id].uniformity == Uniformity::Mask;
        match op {
            SsaOp::MaskIf => {
                let condition = self.shadow(operands[1]);
                for handle in self.branch_writes.remove(&Value::Def(id)).unwrap_or_default() {
                    if !condition.is_defined() {
                        let origin = self.builder.origin(&condition);
                        self.builder.emitter.probe(Probe::Branch, &[origin, handle]);
                    }
                }
                self.union_of(operands)
            }
            SsaOp::MaskElse | SsaOp::TableLookup(_) => self.union_of(operands),
            SsaOp::MaskOr | SsaOp::ExitMask => self.union_of(&[self.mask()]),
            SsaOp::MaskToBool => {
                self.builder.emitter.keep(id);
                // The shadow of a mask is computed only for its own lanes.
                let mask = self.shadow(operands[0]);
                let origin = self.builder.origin(&mask);
                Shadow::from_origin(self.builder.emitter.alu(Alu::And, Value::Def(id), origin), false)
            }
            SsaOp::Phi if is_mask => self.shadow(operands[0]),
            SsaOp::Phi | SsaOp::ExitValue if self.may_be_undefined.node(id) => {
                let on_entry: Vec<Value> = operands.iter().map(|&value| self.packed(value)).collect();
                let variable = self.builder.emitter.emit(Op::Ssa(op), &on_entry);
                self.variables.insert(Value::Def(id), variable);
                Shadow::DEFINED
            }
            SsaOp::MaskedAssign => {
                if let Some(&variable) = self.variables.get(&operands[0]) {
                    let value = self.shadow(operands[1]);
                    let word = self.written(&value, &[]);
                    self.builder.emitter.emit(Op::Ssa(op), &[variable, word]);
                }
                Shadow::DEFINED
            }
            _ => Shadow::DEFINED,
        }
    }

    fn packed(&mut self, value: Value) -> Value {
        let shadow = self.shadow(value);
        self.builder.pack(&shadow)
    }

    /// Emits the shadows' part of the parallel copy on a back edge.
    fn copy_phis(&mut self, copies: &[ValueId]) {
        let mut assignments = Vec::new();
        for &copy in copies {
            let Instruction { operands, .. } = self.builder.emitter.move_to(copy);
            if let Some(&variable) = self.variables.get(&operands[0]) {
                assignments.push([variable, self.packed(operands[1])]);
            }
        }
        for operands in assignments {
            self.builder.emitter.emit(Op::Ssa(SsaOp::PhiCopy), &operands);
        }
    }
}
