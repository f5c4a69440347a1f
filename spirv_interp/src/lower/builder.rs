//! Appends instructions and blocks to plain code, folding constants as it goes.

use std::ops::Range;

use crate::error::Result;
use crate::ir::{
    self, Address, AddressSpace, Alu, BasicBlock, LocalId, MemoryAccess, Op, ScalarIr, Signature, Terminator, Value,
};
use crate::module::Id;
use crate::{Error, MAX_INSTRUCTIONS, MAX_VARIABLE_WORDS};

/// A block that may not have its position yet. Exits hold labels until [`Builder::finish`].
pub(super) type Label = usize;

#[derive(Default)]
pub(super) struct Builder {
    instructions: Vec<ir::Instruction>,
    blocks: Vec<BasicBlock>,
    locals: Vec<u32>,
    pub variables: Vec<(LocalId, Id)>,
    /// The block of each label.
    positions: Vec<usize>,
    /// The source line of the instructions to come.
    pub line: u32,
    /// Work that leaves no instruction behind, counted so that no module can make the lowering hang.
    effort: usize,
}

impl Builder {
    pub fn emit(&mut self, op: Op, operands: &[Value]) -> Value {
        if let Some(bits) = op.fold(operands) {
            return Value::Constant(bits);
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

    /// The float as it may be shown. A constant is canonical already if it was computed.
    pub fn canonical(&mut self, float: Value) -> Value {
        if float.constant().is_some() { float } else { self.unary(Alu::Canonicalize, float) }
    }

    pub fn not(&mut self, a: Value) -> Value {
        self.binary(Alu::Xor, a, Value::TRUE)
    }

    /// The Boolean that says whether a word is not zero.
    pub fn truth(&mut self, word: Value) -> Value {
        let zero = self.binary(Alu::IEqual, word, 0);
        self.not(zero)
    }

    /// `base + index * stride`.
    pub fn advance(&mut self, base: Value, index: Value, stride: u32) -> Value {
        let distance = self.binary(Alu::IMul, index, stride);
        if base == Value::ZERO { distance } else { self.binary(Alu::IAdd, base, distance) }
    }

    /// Copies bit `bits - 1` into the bits above it.
    pub fn sign_extend(&mut self, word: Value, bits: u32) -> Value {
        let raised = self.binary(Alu::ShiftLeft, word, 32 - bits);
        self.binary(Alu::ShiftRightSigned, raised, 32 - bits)
    }

    /// The first `count` results of an instruction that has several.
    pub fn results(&mut self, first: Value, count: usize) -> ir::Values {
        (0..count).map(|index| if index == 0 { first } else { self.emit(Op::Extract(index as u8), &[first]) }).collect()
    }

    pub fn local(&mut self, words: u32) -> Result<LocalId> {
        if words > MAX_VARIABLE_WORDS {
            return Err(Error::too_large("the number of words in a variable", MAX_VARIABLE_WORDS));
        }
        self.spend(words as usize)?;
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

    pub fn label(&mut self) -> Label {
        self.positions.push(0);
        self.positions.len() - 1
    }

    /// Names the block that comes next.
    pub fn place(&mut self, label: Label) {
        self.positions[label] = self.blocks.len();
    }

    pub fn end_block(&mut self, terminator: Terminator) {
        let start = self.blocks.last().map_or(0, |block| block.instructions.end);
        self.blocks.push(BasicBlock { instructions: start..self.instructions.len(), terminator });
    }

    /// Counts work towards the limit on a shader's size.
    pub fn spend(&mut self, effort: usize) -> Result<()> {
        self.effort += effort;
        if self.instructions.len().max(self.effort / 4) > MAX_INSTRUCTIONS {
            return Err(Error::too_large("the number of scalar instructions after inlining", MAX_INSTRUCTIONS));
        }
        Ok(())
    }

    pub fn finish(mut self, signature: Signature) -> ScalarIr {
        for block in &mut self.blocks {
            match &mut block.terminator {
                Terminator::Jump(target) => *target = self.positions[*target],
                Terminator::Branch { then, otherwise, .. } => {
                    *then = self.positions[*then];
                    *otherwise = self.positions[*otherwise];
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

fn local_word(local: LocalId, word: u32) -> MemoryAccess {
    MemoryAccess { space: AddressSpace::Local(local), bytes: 4, displacement: word * 4 }
}
