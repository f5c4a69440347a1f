//! The state of the lowering, and the table from SPIR-V result ids to their lowered values.
//!
//! Lowering translates SPIR-V to the scalar IR, in which every value is a list of 32-bit *words*. A *variable pointer*
//! is SPIR-V's term for a pointer that is selected, stored or passed like any other value.

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::image_instruction::TexelPointer;
use super::pointer::{IndexCheck, Pointer};
use super::types::TypeTable;
use super::variables::{RayVariables, StageIo, Variable};
use crate::error::{Result, ensure};
use crate::ir::{self, Signature, Value, Values};
use crate::module::{EntryPointDeclaration, Id, Instruction, Line, Module};
use crate::{Error, MAX_VARIABLE_WORDS, PixelRevision};

/// The state of one entry point's lowering. The other files of `lower` add the methods for each family of opcodes.
pub(crate) struct Lowering<'m> {
    pub module: &'m Module,
    pub entry: &'m EntryPointDeclaration,
    pub types: TypeTable,
    /// The module's global variables.
    pub variables: Vec<Variable>,
    pub signature: Signature,
    /// The definition of each result id. SPIR-V forbids recursion, so one table serves all functions; inlining a
    /// function again overwrites its ids.
    pub(super) definitions: FxHashMap<Id, Definition>,
    pub(super) builder: Builder,
    pub(super) io: StageIo,
    pub(super) rays: RayVariables,
    /// The checks that pointers refer to, for the sanitizer.
    pub(super) index_checks: Vec<IndexCheck>,
    /// Whether the entry point's workgroup variables are blocks with an explicit layout. Either all are, or none is.
    pub(super) has_workgroup_blocks: bool,
    /// The entry point's `FPFastMathDefault` for each width of float that has one.
    pub(super) fast_math_defaults: FxHashMap<u32, u32>,
    /// The functions being inlined, outermost first.
    pub(super) call_stack: Vec<Id>,
    /// The index in `signature.lines` of each line seen so far.
    pub(super) line_indices: FxHashMap<Line, u32>,
    /// Whether the instruction being lowered computes with 16-bit floats, because of `RelaxedPrecision`.
    pub(super) in_relaxed_arithmetic: bool,
}

/// The type and the lowered value of a SPIR-V result id.
#[derive(Clone)]
pub(super) struct Definition {
    pub ty: Id,
    pub value: LoweredValue,
}

#[derive(Clone)]
pub(super) enum LoweredValue {
    /// A scalarized value: one IR value for each 32-bit word of its type.
    Words(Values),
    /// A pointer whose storage class and layout are known at compile time.
    Pointer(Pointer),
    /// The result of an `OpImageTexelPointer`.
    TexelPointer(Box<TexelPointer>),
}

/// Whether a family's `lower_*` method recognized the opcode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Handled {
    Yes,
    No,
}

impl Lowering<'_> {
    /// The version of the driver's exact results that the shader must reproduce.
    pub(super) fn revision(&self) -> PixelRevision {
        self.signature.semantics.revision
    }

    pub(super) fn definition(&self, id: Id) -> Result<&Definition> {
        self.definitions
            .get(&id)
            .ok_or_else(|| Error::malformed(format!("%{id} is used as a value before it is defined")))
    }

    pub(super) fn type_of(&self, id: Id) -> Result<Id> {
        Ok(self.definition(id)?.ty)
    }

    /// The words of a value, which count toward the limit on a shader's size (`charge`). A pointer is converted to the
    /// two words of a variable pointer.
    pub(super) fn words(&mut self, id: Id) -> Result<Values> {
        match self.definition(id)?.value.clone() {
            LoweredValue::Words(words) => self.builder.charge(words.len()).map(|()| words),
            LoweredValue::Pointer(pointer) => self.pointer_to_words(pointer),
            LoweredValue::TexelPointer(_) => {
                Err(Error::malformed(format!("the texel pointer %{id} is used as a value")))
            }
        }
    }

    /// The first word of a scalar.
    pub(super) fn scalar_word(&self, id: Id) -> Result<Value> {
        match &self.definition(id)?.value {
            LoweredValue::Words(words) if !words.is_empty() => Ok(words[0]),
            _ => Err(Error::malformed(format!("%{id} is not a scalar"))),
        }
    }

    /// The value of an integer constant, saturated to 32 bits.
    pub fn known_constant(&self, id: Id) -> Option<u32> {
        let LoweredValue::Words(words) = &self.definitions.get(&id)?.value else { return None };
        match words[..] {
            [Value::Constant(low)] | [Value::Constant(low), Value::ZERO] => Some(low),
            [Value::Constant(_), Value::Constant(_)] => Some(u32::MAX),
            _ => None,
        }
    }

    pub(super) fn constant(&self, id: Id) -> Result<u32> {
        self.known_constant(id).ok_or_else(|| Error::malformed(format!("%{id} is not an integer constant")))
    }

    /// The number of components of `id`; `None` if it is not a vector, or not defined yet.
    pub fn vector_constant_length(&self, id: Id) -> Option<u32> {
        self.types.vector_length(self.definitions.get(&id)?.ty)
    }

    /// The number of words in a value of type `ty`, or an error if it exceeds the limit.
    pub(super) fn checked_word_count(&self, ty: Id) -> Result<u32> {
        match self.types.words(ty)? {
            words @ ..=MAX_VARIABLE_WORDS => Ok(words),
            _ => Err(Error::too_large("the number of words in a value", MAX_VARIABLE_WORDS)),
        }
    }

    /// Defines the result id of `instruction`, after checking that `words` has the size of its result type.
    pub(super) fn define(
        &mut self,
        instruction: Instruction<'_>,
        words: impl IntoIterator<Item = Value>,
    ) -> Result<Handled> {
        let words = words.into_iter().collect::<Values>();
        let id = instruction.result_id()?;
        let size_matches = words.len() == self.checked_word_count(instruction.result_type()?)? as usize;
        ensure!(size_matches, "the operands of Op{:?} %{id} do not match its result type", instruction.op);
        self.builder.charge(words.len())?;
        let words =
            if self.has_relaxed_result(instruction) { self.relax(words, instruction.result_type()?) } else { words };
        self.define_as(instruction, LoweredValue::Words(words))
    }

    pub(super) fn define_as(&mut self, instruction: Instruction<'_>, value: LoweredValue) -> Result<Handled> {
        self.definitions.insert(instruction.result_id()?, Definition { ty: instruction.result_type()?, value });
        Ok(Handled::Yes)
    }

    /// Emits an instruction that has no result.
    pub(super) fn emit_effect(&mut self, op: ir::Op) -> Result<Handled> {
        self.builder.emit(op, &[]);
        Ok(Handled::Yes)
    }
}
