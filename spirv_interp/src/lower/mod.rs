//! From SPIR-V to plain code: calls are inlined, composites are split into words, pointers become offsets, and
//! specialization constants are folded together with the branches that depend on them.
//!
//! This is the only stage that knows SPIR-V's types and opcodes. What it emits defines the shader's results to the
//! bit; the later stages only make that faster.

mod arithmetic;
mod atomic;
mod bits;
mod builder;
mod capabilities;
mod composite;
mod control;
mod convert;
mod declarations;
mod fragment;
mod glsl;
pub(crate) mod image;
mod linear;
mod mesh;
mod nans;
mod number;
mod pointer;
mod primitive;
pub(crate) mod stage_io;
mod subgroup;
pub(crate) mod types;
pub(crate) mod varyings;

use rustc_hash::FxHashMap;
use spirv::{Op, StorageClass};

use self::builder::Builder;
use self::image::TexelPointer;
use self::pointer::Pointer;
use self::stage_io::StageIo;
use self::types::Types;
use crate::error::{Result, ensure};
use crate::ir::{self, ScalarIr, Signature, Terminator, Value, Values};
use crate::module::{Entry, Id, Instruction, InstructionSet, Module};
use crate::{EntryPoint, Error, MAX_VARIABLE_WORDS, Slot, SourceLine};

/// Lowers an entry point, keeping the outputs that are wanted.
pub(crate) fn lower(module: &Module, entry: &EntryPoint, wants_output: &dyn Fn(Slot) -> bool) -> Result<ScalarIr> {
    capabilities::check(&module.capabilities)?;
    let mut lowering = Lowering::new(module, entry)?;
    lowering.allocate_variables()?;
    lowering.inline(lowering.entry.function, &[], 0)?;
    lowering.write_outputs(wants_output);
    lowering.code.end_block(Terminator::Exit);
    let mut scalar_ir = lowering.code.finish(lowering.signature);
    nans::spare_copied_floats(&mut scalar_ir);
    Ok(scalar_ir)
}

/// What a SPIR-V id stands for.
#[derive(Clone)]
struct Item {
    ty: Id,
    meaning: Meaning,
}

#[derive(Clone)]
enum Meaning {
    /// A value, as exactly as many words as its type has.
    Words(Values),
    Pointer(Pointer),
    Texel(Box<TexelPointer>),
}

/// An `OpVariable` outside any function.
#[derive(Clone, Copy)]
pub(crate) struct Variable {
    pub id: Id,
    pub class: StorageClass,
    pub pointee: Id,
    ty: Id,
    pub initializer: Option<Id>,
}

/// The state of one entry point's lowering. Each file of this folder adds the methods for one family of opcodes.
pub(crate) struct Lowering<'m> {
    pub module: &'m Module,
    pub entry: &'m Entry,
    pub types: Types,
    pub variables: Vec<Variable>,
    pub signature: Signature,
    /// Functions cannot recurse, so one table serves them all: inlining one again overwrites its ids.
    items: FxHashMap<Id, Item>,
    code: Builder,
    io: StageIo,
    /// The functions being inlined, outermost first.
    calls: Vec<Id>,
    /// The entry of [`Signature::lines`] for each file and line seen.
    lines: FxHashMap<(Id, u32), u32>,
}

impl Lowering<'_> {
    /// Lowers one instruction that does not end a block.
    fn instruction(&mut self, instruction: Instruction<'_>) -> Result<()> {
        self.code.spend(instruction.length())?;
        match instruction.op {
            Op::Nop | Op::SelectionMerge | Op::LoopMerge | Op::AssumeTrueKHR => {}
            Op::Line => self.set_line(instruction.word(0)?, instruction.word(1)?),
            Op::NoLine => self.code.line = 0,
            Op::FunctionCall => self.call(instruction)?,
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR => match self.module.instruction_set(instruction.word(2)?)? {
                InstructionSet::Glsl => drop(self.glsl(instruction)?),
                InstructionSet::NonSemantic => {}
            },
            _ => {
                let families = [
                    Self::memory,
                    Self::composite,
                    Self::arithmetic,
                    Self::linear_algebra,
                    Self::conversion,
                    Self::bit_fields,
                    Self::image,
                    Self::fragment,
                    Self::atomic,
                    Self::subgroup,
                    Self::primitive,
                    Self::mesh,
                ];
                for family in families {
                    if family(self, instruction)? == Lowered::Yes {
                        return Ok(());
                    }
                }
                return Err(instruction.unsupported());
            }
        }
        Ok(())
    }

    fn set_line(&mut self, file: Id, line: u32) {
        self.code.line = *self.lines.entry((file, line)).or_insert_with(|| {
            let file = self.module.text(file).chars().take(MAX_FILE_NAME).collect();
            self.signature.lines.push(Some(SourceLine { file, line }));
            self.signature.lines.len() as u32 - 1
        });
    }

    fn item(&self, id: Id) -> Result<&Item> {
        self.items.get(&id).ok_or_else(|| Error::malformed(format!("%{id} is used as a value before it is defined")))
    }

    fn type_of(&self, id: Id) -> Result<Id> {
        Ok(self.item(id)?.ty)
    }

    /// The words of a value. A pointer becomes words too, if it is of a kind that may vary.
    fn words(&mut self, id: Id) -> Result<Values> {
        match self.item(id)?.meaning.clone() {
            Meaning::Words(words) => self.code.spend(words.len()).map(|()| words),
            Meaning::Pointer(pointer) => self.pointer_to_words(pointer),
            Meaning::Texel(_) => Err(Error::malformed(format!("the texel pointer %{id} is used as a value"))),
        }
    }

    /// The first word of a scalar.
    fn word(&self, id: Id) -> Result<Value> {
        match &self.item(id)?.meaning {
            Meaning::Words(words) if !words.is_empty() => Ok(words[0]),
            _ => Err(Error::malformed(format!("%{id} is not a scalar"))),
        }
    }

    /// The value of an integer constant, saturated to 32 bits.
    pub fn known_constant(&self, id: Id) -> Option<u32> {
        let Meaning::Words(words) = &self.items.get(&id)?.meaning else { return None };
        match words[..] {
            [Value::Constant(low)] | [Value::Constant(low), Value::ZERO] => Some(low),
            [Value::Constant(_), Value::Constant(_)] => Some(u32::MAX),
            _ => None,
        }
    }

    fn constant(&self, id: Id) -> Result<u32> {
        self.known_constant(id).ok_or_else(|| Error::malformed(format!("%{id} is not an integer constant")))
    }

    pub fn vector_constant_length(&self, id: Id) -> Option<u32> {
        self.types.vector_length(self.items.get(&id)?.ty)
    }

    /// The words in a value of type `ty`, which is checked against the limit.
    fn value_words(&self, ty: Id) -> Result<u32> {
        match self.types.words(ty)? {
            words @ ..=MAX_VARIABLE_WORDS => Ok(words),
            _ => Err(Error::too_large("the number of words in a value", MAX_VARIABLE_WORDS)),
        }
    }

    /// Gives an instruction its result.
    fn define(&mut self, instruction: Instruction<'_>, words: impl IntoIterator<Item = Value>) -> Result<Lowered> {
        let words = words.into_iter().collect::<Values>();
        let id = instruction.word(1)?;
        let fits = words.len() == self.value_words(instruction.word(0)?)? as usize;
        ensure!(fits, "the operands of Op{:?} %{id} do not fit its result type", instruction.op);
        self.code.spend(words.len())?;
        self.define_as(instruction, Meaning::Words(words))
    }

    fn define_as(&mut self, instruction: Instruction<'_>, meaning: Meaning) -> Result<Lowered> {
        self.items.insert(instruction.word(1)?, Item { ty: instruction.word(0)?, meaning });
        Ok(Lowered::Yes)
    }

    /// Emits an instruction that has no result.
    fn effect(&mut self, op: ir::Op) -> Result<Lowered> {
        self.code.emit(op, &[]);
        Ok(Lowered::Yes)
    }
}

/// Each source line keeps a copy of its file's name, so a name has to be bounded.
const MAX_FILE_NAME: usize = 256;

/// Whether a family of opcodes knew an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lowered {
    Yes,
    NotMine,
}
