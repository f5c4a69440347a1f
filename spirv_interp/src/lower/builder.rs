//! The IR builder: appends instructions and basic blocks to the scalar IR, folding constants on the way.
//!
//! A *word* is one 32-bit scalar of the IR.
//! `headroom` checks, before a table grows, that the process can spare the
//! memory: `headroom::charge` takes a size in bytes.

use std::ops::Range;

use lanes::headroom;

use crate::error::{BYTES_PER_INSTRUCTION, BYTES_PER_WORD, Result};
use crate::ir::{
    self, Address, AddressSpace, Alu, BasicBlock, LocalId, MemoryAccess, Op, ScalarIr, Signature, Terminator, Value,
};
use crate::module::Id;
use crate::{Error, MAX_INSTRUCTIONS, MAX_VARIABLE_WORDS};

/// A forward reference to a basic block. Terminators hold labels until [`Builder::finish`] resolves them.
pub(super) type Label = usize;

#[derive(Default)]
pub(super) struct Builder {
    instructions: Vec<ir::Instruction>,
    blocks: Vec<BasicBlock>,
    /// The size of each local variable, in words.
    locals: Vec<u32>,
    /// The `OpVariable` behind each local that has one, for traces.
    pub variables: Vec<(LocalId, Id)>,
    /// The index of the block that each label is bound to.
    label_blocks: Vec<usize>,
    /// The source line of the instructions emitted next, as an index into the signature's lines.
    pub line: u32,
    /// Counts all lowering work, whether or not it emits an instruction, so that no module can make the compiler hang.
    cost: usize,
}

impl Builder {
    /// Appends an instruction and returns its result, or returns a constant if it folds.
    pub fn emit(&mut self, op: Op, operands: &[Value]) -> Value {
        if let Some(bits) = op.fold(operands) {
            return Value::Constant(bits);
        }
        if self.instructions.len() == self.instructions.capacity() {
            // Covers the other tables that grow in step with the instructions too.
            headroom::charge(self.instructions.len() * BYTES_PER_INSTRUCTION);
        }
        self.instructions.push(ir::Instruction { op, operands: operands.into(), line: self.line });
        Value::Def(self.instructions.len() as ir::ValueId - 1)
    }

    pub fn unary(&mut self, op: Alu, a: Value) -> Value {
        self.emit(Op::Alu(op), &[a])
    }

    pub fn binary(&mut self, op: Alu, a: impl Into<Value>, b: impl Into<Value>) -> Value {
        self.emit(Op::Alu(op), &[a.into(), b.into()])
    }

    pub fn select(&mut self, condition: Value, then: impl Into<Value>, otherwise: impl Into<Value>) -> Value {
        match condition.constant() {
            Some(0) => otherwise.into(),
            Some(_) => then.into(),
            None => self.emit(Op::Alu(Alu::Select), &[condition, then.into(), otherwise.into()]),
        }
    }

    /// Replaces any NaN with the canonical one, before a float's bits become observable. Constant folding has already
    /// done so for constants.
    pub fn canonicalize_nan(&mut self, float: Value) -> Value {
        if float.constant().is_some() { float } else { self.unary(Alu::Canonicalize, float) }
    }

    pub fn not(&mut self, a: Value) -> Value {
        self.binary(Alu::Xor, a, Value::TRUE)
    }

    /// `word != 0`, as a Boolean: all ones or all zeros.
    pub fn is_nonzero(&mut self, word: Value) -> Value {
        let is_zero = self.binary(Alu::IEqual, word, 0);
        self.not(is_zero)
    }

    /// `base + index * stride`.
    pub fn add_scaled(&mut self, base: Value, index: Value, stride: u32) -> Value {
        let scaled = self.binary(Alu::IMul, index, stride);
        if base == Value::ZERO { scaled } else { self.binary(Alu::IAdd, base, scaled) }
    }

    /// Copies bit `bits - 1` into the bits above it.
    pub fn sign_extend(&mut self, word: Value, bits: u32) -> Value {
        let shifted = self.binary(Alu::ShiftLeft, word, 32 - bits);
        self.binary(Alu::ShiftRightSigned, shifted, 32 - bits)
    }

    /// Extracts the first `count` results of a multi-result instruction, such as an image sample.
    pub fn results(&mut self, first: Value, count: usize) -> ir::Values {
        (0..count).map(|index| if index == 0 { first } else { self.emit(Op::Extract(index as u8), &[first]) }).collect()
    }

    /// Allocates a local variable of `words` 32-bit words.
    pub fn new_local(&mut self, words: u32) -> Result<LocalId> {
        if words > MAX_VARIABLE_WORDS {
            return Err(Error::too_large("the number of words in a variable", MAX_VARIABLE_WORDS));
        }
        self.charge(words as usize)?;
        self.locals.push(words);
        Ok(self.locals.len() as LocalId - 1)
    }

    pub fn load_local(&mut self, local: LocalId, words: Range<u32>) -> ir::Values {
        words.map(|word| self.emit(Op::Load(local_word(local, word)), &Address::ZERO.operands())).collect()
    }

    pub fn store_local(&mut self, local: LocalId, first_word: u32, values: &[Value]) {
        for (word, &value) in (first_word..).zip(values) {
            self.store(local_word(local, word), Address::ZERO, value);
        }
    }

    pub fn store(&mut self, access: MemoryAccess, address: Address<Value>, value: Value) {
        let [offset, low, high] = address.operands();
        self.emit(Op::Store(access), &[offset, low, high, value]);
    }

    pub fn new_label(&mut self) -> Label {
        headroom::push(&mut self.label_blocks, 0);
        self.label_blocks.len() - 1
    }

    /// Binds `label` to the block that starts here.
    pub fn bind_label(&mut self, label: Label) {
        self.label_blocks[label] = self.blocks.len();
    }

    pub fn end_block(&mut self, terminator: Terminator) {
        let start = self.blocks.last().map_or(0, |block| block.instructions.end);
        let instructions = start..self.instructions.len();
        headroom::push(&mut self.blocks, BasicBlock { instructions, terminator, line: self.line });
    }

    /// Charges `cost` units of work to the lowering, and fails if the shader exceeds the size limit.
    pub fn charge(&mut self, cost: usize) -> Result<()> {
        self.cost += cost;
        if self.instructions.len().max(self.cost / 4) > MAX_INSTRUCTIONS {
            return Err(Error::too_large("the number of scalar instructions after inlining", MAX_INSTRUCTIONS));
        }
        headroom::charge(cost * BYTES_PER_WORD);
        Ok(())
    }

    pub fn finish(mut self, signature: Signature) -> ScalarIr {
        for block in &mut self.blocks {
            match &mut block.terminator {
                Terminator::Jump(target) => *target = self.label_blocks[*target],
                Terminator::Branch { then, otherwise, .. } => {
                    *then = self.label_blocks[*then];
                    *otherwise = self.label_blocks[*otherwise];
                }
                Terminator::Exit => {}
            }
        }
        let Self { instructions, blocks, locals, variables, .. } = self;
        ScalarIr { signature, instructions, blocks, locals, variables }
    }
}

impl Address<Value> {
    pub const ZERO: Self = Self { offset: Value::ZERO, base: [Value::ZERO; 2] };
}

/// The access to word number `word` of a local variable.
fn local_word(local: LocalId, word: u32) -> MemoryAccess {
    MemoryAccess::new(AddressSpace::Local(local), 4, word * 4)
}
