//! One SPIR-V instruction, read in place, with checked access to its operands.

use spirv::Op;

use crate::Error;
use crate::error::{Result, ensure};

/// A SPIR-V `<id>`.
pub(crate) type Id = u32;

/// An opcode and the words after it. A result type and a result are operands 0 and 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction<'m> {
    pub op: Op,
    pub operands: &'m [u32],
}

impl<'m> Instruction<'m> {
    /// The instruction at the start of `words`.
    pub fn decode(words: &'m [u32]) -> Result<Self> {
        let first = words.first().copied().unwrap_or(0);
        let length = (first >> 16) as usize;
        let opcode = first & 0xffff;
        ensure!(length > 0, "an instruction has a word count of zero");
        ensure!(length <= words.len(), "the last instruction is cut short");
        let op = Op::from_u32(opcode).ok_or_else(|| Error::malformed(format!("{opcode} is not an opcode")))?;
        Ok(Self { op, operands: &words[1..length] })
    }

    /// The instructions in a part of a module that has been parsed before.
    pub fn sequence(mut words: &'m [u32]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let instruction = Self::decode(words.first().map(|_| words)?).ok()?;
            words = &words[instruction.length()..];
            Some(instruction)
        })
    }

    pub fn length(self) -> usize {
        self.operands.len() + 1
    }

    pub fn word(self, index: usize) -> Result<u32> {
        self.optional(index).ok_or_else(|| Error::malformed(format!("Op{:?} has too few operands", self.op)))
    }

    pub fn optional(self, index: usize) -> Option<u32> {
        self.operands.get(index).copied()
    }

    /// The operands from `index` on.
    pub fn rest(self, index: usize) -> &'m [u32] {
        self.operands.get(index..).unwrap_or_default()
    }

    /// An operand that names one of the values of an enumeration.
    pub fn enumerant<T>(self, index: usize, from_u32: fn(u32) -> Option<T>) -> Result<T> {
        let word = self.word(index)?;
        from_u32(word).ok_or_else(|| {
            let enumeration = std::any::type_name::<T>().rsplit("::").next().unwrap_or_default();
            Error::malformed(format!("{word} in Op{:?} is not a known {enumeration}", self.op))
        })
    }

    /// The literal string at `index`, and the operands after it.
    pub fn string(self, index: usize) -> (String, &'m [u32]) {
        let words = self.rest(index);
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).take_while(|&byte| byte != 0).collect();
        (String::from_utf8_lossy(&bytes).into_owned(), self.rest(index + bytes.len() / 4 + 1))
    }

    pub fn unsupported(self) -> Error {
        Error::unsupported(format!("Op{:?} is not offered", self.op))
    }
}
