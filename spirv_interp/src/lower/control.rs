//! Calls, blocks and branches. Only the blocks that some branch can reach are lowered.

use rustc_hash::FxHashMap;
use spirv::Op;

use super::builder::Label;
use super::declarations::literal;
use super::{Item, Lowering};
use crate::error::{Result, ensure};
use crate::ir::{self, Alu, LocalId, Terminator, Value, Values};
use crate::module::{Function, Id, Instruction};
use crate::{Error, MAX_NESTING};

/// One inlined copy of a function.
struct Call<'m> {
    function: &'m Function,
    /// The label of each block that a branch has reached.
    labels: Vec<Option<Label>>,
    /// The position of the block being lowered.
    current: usize,
    /// The variable through which the predecessors of each `OpPhi` hand it their value.
    phis: FxHashMap<Id, LocalId>,
    /// What each branch has to hand over, by the labels of its two ends.
    handovers: FxHashMap<(Id, Id), Vec<Handover>>,
    result: LocalId,
    end: Label,
}

struct Handover {
    phi: LocalId,
    value: Id,
}

impl<'m> Lowering<'m> {
    pub(super) fn call(&mut self, instruction: Instruction<'_>) -> Result<()> {
        let arguments = instruction.rest(3).iter().map(|&id| self.item(id).cloned()).collect::<Result<Vec<_>>>()?;
        let line = self.code.line;
        let result = self.inline(instruction.word(2)?, &arguments, self.value_words(instruction.word(0)?)?)?;
        self.code.line = line;
        self.define(instruction, result).map(drop)
    }

    /// Lowers a copy of a function's body, and returns the words of its result.
    pub(super) fn inline(&mut self, id: Id, arguments: &[Item], result_words: u32) -> Result<Values> {
        ensure!(!self.calls.contains(&id), "function %{id} calls itself");
        if self.calls.len() == MAX_NESTING {
            return Err(Error::too_large("the depth of calls", MAX_NESTING));
        }
        let function = self.module.function(id)?;
        ensure!(arguments.len() == function.parameters.len(), "function %{id} gets the wrong number of arguments");
        self.items.extend(function.parameters.iter().copied().zip(arguments.iter().cloned()));
        self.calls.push(id);

        let mut call = self.begin_call(function, result_words)?;
        for position in 0..function.blocks.len() {
            let Some(label) = call.labels[position] else { continue };
            call.current = position;
            self.code.place(label);
            self.block(&mut call)?;
        }
        self.code.place(call.end);
        let result = self.code.load_local(call.result, 0..result_words);
        self.calls.pop();
        Ok(result)
    }

    fn begin_call(&mut self, function: &'m Function, result_words: u32) -> Result<Call<'m>> {
        let result = self.code.local(result_words)?;
        let entry = self.code.label();
        let end = self.code.label();
        let mut call = Call {
            function,
            labels: vec![None; function.blocks.len()],
            current: 0,
            phis: FxHashMap::default(),
            handovers: FxHashMap::default(),
            result,
            end,
        };
        call.labels[0] = Some(entry);
        for block in &function.blocks {
            self.code.spend(1)?;
            let head =
                self.module.body(block).take_while(|i| matches!(i.op, Op::Phi | Op::Line | Op::NoLine | Op::ExtInst));
            for instruction in head {
                self.code.spend(instruction.length())?;
                if instruction.op != Op::Phi {
                    continue;
                }
                let phi = self.code.local(self.types.words(instruction.word(0)?)?)?;
                call.phis.insert(instruction.word(1)?, phi);
                for pair in instruction.rest(2).chunks_exact(2) {
                    call.handovers.entry((pair[1], block.label)).or_default().push(Handover { phi, value: pair[0] });
                }
            }
        }
        self.code.end_block(Terminator::Jump(entry));
        Ok(call)
    }

    fn block(&mut self, call: &mut Call<'m>) -> Result<()> {
        for instruction in self.module.body(&call.function.blocks[call.current]) {
            match instruction.op {
                Op::Variable => drop(self.allocate_local(self.read_variable(instruction)?)?),
                Op::Phi => {
                    let phi = call.phis.get(&instruction.word(1)?).copied();
                    let phi = phi.ok_or_else(|| Error::malformed("an OpPhi is not at the start of its block"))?;
                    let words = self.code.load_local(phi, 0..self.value_words(instruction.word(0)?)?);
                    self.define(instruction, words)?;
                }
                Op::Branch => self.jump(call, instruction.word(0)?)?,
                Op::BranchConditional => {
                    let [condition, then, otherwise] =
                        [instruction.word(0)?, instruction.word(1)?, instruction.word(2)?];
                    match self.word(condition)? {
                        Value::Constant(truth) => self.jump(call, if truth != 0 { then } else { otherwise })?,
                        _ if then == otherwise => self.jump(call, then)?,
                        condition => {
                            let then = self.edge(call, then)?;
                            let otherwise = self.edge(call, otherwise)?;
                            self.code.end_block(Terminator::Branch { condition, then, otherwise });
                        }
                    }
                }
                Op::Switch => self.switch(call, instruction)?,
                Op::Return => self.code.end_block(Terminator::Jump(call.end)),
                Op::ReturnValue => {
                    let words = self.words(instruction.word(0)?)?;
                    self.code.store_local(call.result, 0, &words);
                    self.code.end_block(Terminator::Jump(call.end));
                }
                Op::Kill | Op::TerminateInvocation => {
                    self.code.emit(ir::Op::Demote, &[]);
                    self.code.end_block(Terminator::Exit);
                }
                Op::EmitMeshTasksEXT => {
                    self.instruction(instruction)?;
                    self.code.end_block(Terminator::Exit);
                }
                Op::Unreachable => self.code.end_block(Terminator::Exit),
                _ => self.instruction(instruction)?,
            }
        }
        Ok(())
    }

    fn jump(&mut self, call: &mut Call<'m>, target: Id) -> Result<()> {
        let label = self.edge(call, target)?;
        self.code.end_block(Terminator::Jump(label));
        Ok(())
    }

    /// Prepares a branch to `target`. A phi's variable is read only on arrival, so it is harmless to fill it on a
    /// path that then goes elsewhere.
    fn edge(&mut self, call: &mut Call<'m>, target: Id) -> Result<Label> {
        for handover in call.handovers.remove(&(call.function.blocks[call.current].label, target)).unwrap_or_default() {
            let words = self.words(handover.value)?;
            self.code.store_local(handover.phi, 0, &words);
        }
        let position = call.function.position(target)?;
        ensure!(position > call.current || call.labels[position].is_some(), "the loop at %{target} is not structured");
        Ok(*call.labels[position].get_or_insert_with(|| self.code.label()))
    }

    /// A switch becomes a chain of comparisons.
    fn switch(&mut self, call: &mut Call<'m>, instruction: Instruction<'_>) -> Result<()> {
        self.code.spend(instruction.length())?;
        let scalar = self.types.scalar(self.type_of(instruction.word(0)?)?)?;
        let selector = self.words(instruction.word(0)?)?;
        let default = instruction.word(1)?;
        let literal_words = scalar.words() as usize;
        for case in instruction.rest(2).chunks_exact(literal_words + 1) {
            let bits = case[..literal_words].iter().rev().fold(0, |bits, &word| bits << 32 | u64::from(word));
            let target = case[literal_words];
            match self.words_equal(&selector, &literal(scalar, bits)) {
                Value::ZERO => {}
                Value::Constant(_) => return self.jump(call, target),
                condition => {
                    let then = self.edge(call, target)?;
                    let otherwise = self.code.label();
                    self.code.end_block(Terminator::Branch { condition, then, otherwise });
                    self.code.place(otherwise);
                }
            }
        }
        self.jump(call, default)
    }

    pub(super) fn words_equal(&mut self, a: &[Value], b: &[Value]) -> Value {
        let equal: Values = a.iter().zip(b).map(|(&a, &b)| self.code.binary(Alu::IEqual, a, b)).collect();
        equal.into_iter().reduce(|all, next| self.code.binary(Alu::And, all, next)).unwrap_or(Value::TRUE)
    }
}
