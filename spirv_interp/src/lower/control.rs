//! Lowers control flow: inlines calls, translates basic blocks and branches, and eliminates phis.
//!
//! Each `OpPhi` becomes a local variable, which every predecessor stores to before it branches. A later pass promotes
//! locals back to SSA values. Branches on constants are folded, and blocks that no remaining branch reaches are
//! skipped.
//!
//! A *word* is one 32-bit scalar of the IR. In a call or a phi, operands 0 and 1 are the result type and id.
//!
//! `builder.charge` counts work toward the limit on a shader's size.

use rustc_hash::FxHashMap;
use spirv::Op;

use super::builder::Label;
use super::context::{Definition, Lowering};
use super::declarations::literal;
use crate::coverage::CounterSite;
use crate::error::{Result, ensure};
use crate::ir::{self, Alu, LocalId, Terminator, Value, Values};
use crate::module::{Function, Id, Instruction};
use crate::{Error, MAX_NESTING};

/// The state of one call while it is being inlined.
struct InlinedCall<'m> {
    function: &'m Function,
    /// The IR label of each block of `function`. `None` until a branch reaches the block.
    labels: Vec<Option<Label>>,
    /// The index of the block being lowered.
    current_block: usize,
    /// The local variable that stands for each `OpPhi`.
    phi_locals: FxHashMap<Id, LocalId>,
    /// The copies to make on each control-flow edge, by (predecessor, successor) label.
    phi_copies: FxHashMap<(Id, Id), Vec<PhiCopy>>,
    /// The local variable that `OpReturnValue` stores to.
    result: LocalId,
    /// The block after the call, which every return jumps to.
    return_label: Label,
}

/// A store of `value` to the local variable of a phi.
struct PhiCopy {
    phi: LocalId,
    value: Id,
}

impl<'m> Lowering<'m> {
    pub(super) fn lower_call(&mut self, instruction: Instruction<'_>) -> Result<()> {
        let arguments =
            instruction.operands_from(3).iter().map(|&id| self.definition(id).cloned()).collect::<Result<Vec<_>>>()?;
        let line = self.builder.line;
        let callee = instruction.operand(2)?;
        let result = self.inline(callee, &arguments, self.checked_word_count(instruction.result_type()?)?)?;
        self.builder.line = line;
        self.define(instruction, result).map(drop)
    }

    /// Inlines a function, and returns the words of its return value.
    pub(super) fn inline(&mut self, id: Id, arguments: &[Definition], result_words: u32) -> Result<Values> {
        ensure!(!self.call_stack.contains(&id), "function %{id} calls itself, but SPIR-V forbids recursion");
        if self.call_stack.len() == MAX_NESTING {
            return Err(Error::too_large("the depth of calls", MAX_NESTING));
        }
        let function = self.module.function(id)?;
        ensure!(
            arguments.len() == function.parameters.len(),
            "function %{id} is called with the wrong number of arguments"
        );
        self.definitions.extend(function.parameters.iter().copied().zip(arguments.iter().cloned()));
        self.call_stack.push(id);

        let mut call = self.begin_call(function, result_words)?;
        for position in 0..function.blocks.len() {
            let Some(label) = call.labels[position] else { continue };
            call.current_block = position;
            self.builder.bind_label(label);
            self.lower_block(&mut call)?;
        }
        self.builder.bind_label(call.return_label);
        let result = self.builder.load_local(call.result, 0..result_words);
        self.call_stack.pop();
        Ok(result)
    }

    /// Allocates the locals for the return value and the phis, collects the phi copies, and jumps to the entry block.
    fn begin_call(&mut self, function: &'m Function, result_words: u32) -> Result<InlinedCall<'m>> {
        let result = self.builder.new_local(result_words)?;
        let entry = self.builder.new_label();
        let return_label = self.builder.new_label();
        let mut call = InlinedCall {
            function,
            labels: vec![None; function.blocks.len()],
            current_block: 0,
            phi_locals: FxHashMap::default(),
            phi_copies: FxHashMap::default(),
            result,
            return_label,
        };
        call.labels[0] = Some(entry);
        for block in &function.blocks {
            self.builder.charge(1)?;
            let leading_instructions = self
                .module
                .body(block)
                .take_while(|next| matches!(next.op, Op::Phi | Op::Line | Op::NoLine) || next.is_extended());
            for instruction in leading_instructions {
                self.builder.charge(instruction.word_count())?;
                if instruction.op != Op::Phi {
                    continue;
                }
                let phi = self.builder.new_local(self.types.words(instruction.result_type()?)?)?;
                call.phi_locals.insert(instruction.result_id()?, phi);
                // Each pair is (value, predecessor block).
                for pair in instruction.operands_from(2).chunks_exact(2) {
                    call.phi_copies.entry((pair[1], block.label)).or_default().push(PhiCopy { phi, value: pair[0] });
                }
            }
        }
        self.builder.end_block(Terminator::Jump(entry));
        Ok(call)
    }

    fn lower_block(&mut self, call: &mut InlinedCall<'m>) -> Result<()> {
        let block = &call.function.blocks[call.current_block];
        for (index, instruction) in self.module.body(block).enumerate() {
            self.in_relaxed_arithmetic = false;
            self.count(CounterSite::Instruction { block: block.label, index }, Value::TRUE);
            match instruction.op {
                Op::Variable => drop(self.allocate_local(self.read_variable(instruction)?)?),
                Op::Phi => {
                    let phi = call.phi_locals.get(&instruction.result_id()?).copied();
                    let phi = phi.ok_or_else(|| Error::malformed("an OpPhi is not at the start of its block"))?;
                    let words = self.builder.load_local(phi, 0..self.checked_word_count(instruction.result_type()?)?);
                    self.define(instruction, words)?;
                }
                Op::Branch => self.jump(call, instruction.operand(0)?)?,
                Op::BranchConditional => {
                    let condition = instruction.operand(0)?;
                    let then = instruction.operand(1)?;
                    let otherwise = instruction.operand(2)?;
                    match self.scalar_word(condition)? {
                        Value::Constant(constant) => self.jump(call, if constant != 0 { then } else { otherwise })?,
                        _ if then == otherwise => self.jump(call, then)?,
                        condition => {
                            if self.module.coverage().is_some() {
                                let opposite = self.builder.not(condition);
                                self.count_edge(call, then, condition);
                                self.count_edge(call, otherwise, opposite);
                            }
                            let then = self.prepare_edge(call, then)?;
                            let otherwise = self.prepare_edge(call, otherwise)?;
                            self.builder.end_block(Terminator::Branch { condition, then, otherwise });
                        }
                    }
                }
                Op::Switch => self.lower_switch(call, instruction)?,
                Op::Return => self.builder.end_block(Terminator::Jump(call.return_label)),
                Op::ReturnValue => {
                    let words = self.words(instruction.operand(0)?)?;
                    self.builder.store_local(call.result, 0, &words);
                    self.builder.end_block(Terminator::Jump(call.return_label));
                }
                Op::Kill | Op::TerminateInvocation => {
                    self.builder.emit(ir::Op::Demote, &[]);
                    self.builder.end_block(Terminator::Exit);
                }
                Op::EmitMeshTasksEXT | Op::IgnoreIntersectionKHR | Op::TerminateRayKHR => {
                    self.lower_instruction(instruction)?;
                    self.builder.end_block(Terminator::Exit);
                }
                Op::Unreachable => self.builder.end_block(Terminator::Exit),
                _ => self.lower_with_probes(instruction, Self::lower_instruction)?,
            }
        }
        Ok(())
    }

    fn jump(&mut self, call: &mut InlinedCall<'m>, target: Id) -> Result<()> {
        self.count_edge(call, target, Value::TRUE);
        let label = self.prepare_edge(call, target)?;
        self.builder.end_block(Terminator::Jump(label));
        Ok(())
    }

    /// For code coverage, counts the invocations that go to `target`: those in which `condition` is true.
    fn count_edge(&mut self, call: &InlinedCall<'m>, target: Id, condition: Value) {
        self.count(CounterSite::Edge { block: call.function.blocks[call.current_block].label, target }, condition);
    }

    /// Emits the phi copies of the edge to `target`, and returns its label. Critical edges need no splitting: a phi's
    /// local is read only at the start of its block, so a store on a path that goes elsewhere is harmless.
    fn prepare_edge(&mut self, call: &mut InlinedCall<'m>, target: Id) -> Result<Label> {
        for copy in
            call.phi_copies.remove(&(call.function.blocks[call.current_block].label, target)).unwrap_or_default()
        {
            let words = self.words(copy.value)?;
            self.builder.store_local(copy.phi, 0, &words);
        }
        let position = call.function.position(target)?;
        ensure!(
            position > call.current_block || call.labels[position].is_some(),
            "the loop at %{target} is not structured"
        );
        Ok(*call.labels[position].get_or_insert_with(|| self.builder.new_label()))
    }

    /// Lowers an `OpSwitch` to a chain of compare-and-branch blocks, one for each case.
    fn lower_switch(&mut self, call: &mut InlinedCall<'m>, instruction: Instruction<'_>) -> Result<()> {
        self.builder.charge(instruction.word_count())?;
        let scalar = self.types.scalar(self.type_of(instruction.operand(0)?)?)?;
        let selector = self.words(instruction.operand(0)?)?;
        let default = instruction.operand(1)?;
        let literal_words = scalar.words() as usize;
        // Each case is a literal, low word first, and then its target.
        for case in instruction.operands_from(2).chunks_exact(literal_words + 1) {
            let bits = case[..literal_words].iter().rev().fold(0, |bits, &word| bits << 32 | u64::from(word));
            let target = case[literal_words];
            match self.words_equal(&selector, &literal(scalar, bits)) {
                Value::ZERO => {}
                Value::Constant(_) => return self.jump(call, target),
                condition => {
                    self.count_edge(call, target, condition);
                    let then = self.prepare_edge(call, target)?;
                    let otherwise = self.builder.new_label();
                    self.builder.end_block(Terminator::Branch { condition, then, otherwise });
                    self.builder.bind_label(otherwise);
                }
            }
        }
        self.jump(call, default)
    }

    /// The Boolean that is true if all words of `a` and `b` are equal.
    pub(super) fn words_equal(&mut self, a: &[Value], b: &[Value]) -> Value {
        let equal: Values = a.iter().zip(b).map(|(&a, &b)| self.builder.binary(Alu::IEqual, a, b)).collect();
        equal.into_iter().reduce(|all, next| self.builder.binary(Alu::And, all, next)).unwrap_or(Value::TRUE)
    }
}
