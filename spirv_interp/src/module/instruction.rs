//! Decodes one SPIR-V instruction without copying it, and gives bounds-checked access to its operands.

use spirv::Op;

use crate::Error;
use crate::error::{Result, ensure};

/// A SPIR-V `<id>`.
pub(crate) type Id = u32;

/// An opcode and its operand words. If the instruction has a result type and a result id, they are operands 0 and 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction<'m> {
    pub op: Op,
    pub operands: &'m [u32],
}

impl<'m> Instruction<'m> {
    /// The instruction at the start of `words`.
    pub fn decode(words: &'m [u32]) -> Result<Self> {
        let first_word = words.first().copied().unwrap_or(0);
        let word_count = (first_word >> 16) as usize;
        let opcode = first_word & 0xffff;
        ensure!(word_count > 0, "an instruction has a word count of zero");
        ensure!(
            word_count <= words.len(),
            "the last instruction has a word count of {word_count}, but the module ends before that"
        );
        let op = Op::from_u32(opcode).ok_or_else(|| Error::malformed(format!("{opcode} is not an opcode")))?;
        Ok(Self { op, operands: &words[1..word_count] })
    }

    /// Iterates over the instructions of a range of words that the parser has already accepted.
    pub fn sequence(mut words: &'m [u32]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let instruction = Self::decode(words.first().map(|_| words)?).ok()?;
            words = &words[instruction.word_count()..];
            Some(instruction)
        })
    }

    pub fn word_count(self) -> usize {
        self.operands.len() + 1
    }

    /// Whether it belongs to an extended instruction set. Those of non-semantic sets may stand nearly anywhere.
    pub fn is_extended(self) -> bool {
        matches!(self.op, Op::ExtInst | Op::ExtInstWithForwardRefsKHR)
    }

    pub fn result_type(self) -> Result<Id> {
        self.operand(0)
    }

    /// The result id of an instruction that also has a result type.
    pub fn result_id(self) -> Result<Id> {
        self.operand(1)
    }

    /// The operand word at `index`: an id or a literal.
    pub fn operand(self, index: usize) -> Result<u32> {
        self.optional_operand(index).ok_or_else(|| Error::malformed(format!("Op{:?} has too few operands", self.op)))
    }

    pub fn optional_operand(self, index: usize) -> Option<u32> {
        self.operands.get(index).copied()
    }

    /// The operands from `index` on.
    pub fn operands_from(self, index: usize) -> &'m [u32] {
        self.operands.get(index..).unwrap_or_default()
    }

    /// The operand at `index`, as a value of a SPIR-V enumeration.
    pub fn enumerant<T>(self, index: usize, from_u32: fn(u32) -> Option<T>) -> Result<T> {
        let word = self.operand(index)?;
        from_u32(word).ok_or_else(|| {
            let enumeration = std::any::type_name::<T>().rsplit("::").next().unwrap_or_default();
            Error::malformed(format!("{word} in Op{:?} is not a known {enumeration}", self.op))
        })
    }

    /// The literal string at `index`, and the operands after it.
    pub fn string(self, index: usize) -> (String, &'m [u32]) {
        let words = self.operands_from(index);
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).take_while(|&byte| byte != 0).collect();
        (String::from_utf8_lossy(&bytes).into_owned(), self.operands_from(index + bytes.len() / 4 + 1))
    }

    pub fn unsupported(self) -> Error {
        Error::unsupported(format!("Op{:?} is not supported", self.op))
    }
}
