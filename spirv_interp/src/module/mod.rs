//! A SPIR-V module, split into its sections and indexed. Instructions stay in place as words.

mod decorations;
mod function;
mod instruction;

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Capability, ExecutionModel, Op};

pub(crate) use self::decorations::{DecorationTable, Decorations};
use self::function::FunctionReader;
pub(crate) use self::function::{Block, Function};
pub(crate) use self::instruction::{Id, Instruction};
use crate::error::{Result, ensure};
use crate::{EntryPoint, Error, MAX_MODULE_WORDS, Stage};

const HEADER_WORDS: usize = 5;
const NEWEST_VERSION: u32 = 0x0001_0600;

/// A parsed module. It is immutable, and shared between threads.
#[derive(Default)]
pub struct Module {
    words: Vec<u32>,
    /// The words before the first function: modes, types, constants and variables.
    preamble: Range<usize>,
    entries: Vec<Entry>,
    functions: FxHashMap<Id, Function>,
    /// The text of each `OpName`, `OpString` and `OpExtInstImport`.
    texts: FxHashMap<Id, String>,
    instruction_sets: FxHashMap<Id, InstructionSet>,
    pub(crate) capabilities: Vec<Capability>,
    pub(crate) decorations: DecorationTable,
}

/// An `OpEntryPoint`.
pub(crate) struct Entry {
    stage: Option<Stage>,
    name: String,
    pub function: Id,
    pub variables: Vec<Id>,
}

/// What an `OpExtInstImport` names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    Glsl,
    /// Its instructions have no effect.
    NonSemantic,
}

impl Module {
    /// Parses a module. No input makes this, or any other method, panic or hang.
    pub fn parse(words: &[u32]) -> Result<Self> {
        if words.len() > MAX_MODULE_WORDS {
            return Err(Error::too_large("the number of words in the module", MAX_MODULE_WORDS));
        }
        ensure!(words.len() >= HEADER_WORDS, "{} words are too few for a module's header", words.len());
        let words: Vec<u32> = match words[0] {
            spirv::MAGIC_NUMBER => words.to_vec(),
            magic if magic.swap_bytes() == spirv::MAGIC_NUMBER => words.iter().map(|word| word.swap_bytes()).collect(),
            magic => return Err(Error::malformed(format!("the first word is {magic:#010x}, not the magic number"))),
        };
        if words[1] > NEWEST_VERSION {
            return Err(Error::unsupported(format!("version {}.{} is above 1.6", words[1] >> 16, words[1] >> 8 & 255)));
        }
        let mut module = Self::default();
        module.index(&words)?;
        Ok(Self { words, ..module })
    }

    /// The entry points of the stages that can run here, with no specialization.
    pub fn entry_points(&self) -> impl Iterator<Item = EntryPoint> {
        self.entries.iter().filter_map(|entry| Some(EntryPoint::new(entry.stage?, &entry.name)))
    }

    fn index(&mut self, words: &[u32]) -> Result<()> {
        // The literals of an `OpSwitch` are as wide as its selector, so 64-bit integers are tracked from the start.
        let mut double_types = FxHashSet::default();
        let mut doubles = FxHashSet::default();
        let mut function: Option<(Id, FunctionReader)> = None;
        let mut end = HEADER_WORDS;
        self.preamble = end..end;
        while end < words.len() {
            let instruction = Instruction::decode(&words[end..])?;
            end += instruction.length();
            match *instruction.operands {
                [id, 64, ..] if instruction.op == Op::TypeInt => drop(double_types.insert(id)),
                [ty, id, ..] if double_types.contains(&ty) => drop(doubles.insert(id)),
                _ => {}
            }
            match (&mut function, instruction.op) {
                (None, Op::Function) => function = Some((instruction.word(1)?, FunctionReader::default())),
                (None, _) if self.functions.is_empty() => {
                    self.preamble.end = end;
                    self.index_declaration(instruction)?;
                }
                (None, Op::Line | Op::NoLine | Op::Nop | Op::ExtInst) => {}
                (None, op) => return Err(Error::malformed(format!("Op{op:?} stands between functions"))),
                (Some((id, reader)), Op::FunctionEnd) => {
                    self.functions.insert(*id, std::mem::take(reader).finish()?);
                    function = None;
                }
                (Some((_, reader)), _) => reader.read(instruction, end, &doubles)?,
            }
        }
        ensure!(function.is_none(), "the module ends inside a function");
        Ok(())
    }

    fn index_declaration(&mut self, instruction: Instruction<'_>) -> Result<()> {
        match instruction.op {
            Op::Capability => self.capabilities.push(instruction.enumerant(0, Capability::from_u32)?),
            Op::Name | Op::String => drop(self.texts.entry(instruction.word(0)?).or_insert(instruction.string(1).0)),
            Op::ExtInstImport => {
                let id = instruction.word(0)?;
                let name = instruction.string(1).0;
                if name == "GLSL.std.450" {
                    self.instruction_sets.insert(id, InstructionSet::Glsl);
                } else if name.starts_with("NonSemantic.") {
                    self.instruction_sets.insert(id, InstructionSet::NonSemantic);
                }
                self.texts.insert(id, name);
            }
            Op::EntryPoint => {
                let stage = stage_of(instruction.enumerant(0, ExecutionModel::from_u32)?);
                let (name, variables) = instruction.string(2);
                self.entries.push(Entry { stage, name, function: instruction.word(1)?, variables: variables.to_vec() });
            }
            op if op.is_annotation() => self.decorations.record(instruction)?,
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn entry(&self, wanted: &EntryPoint) -> Result<&Entry> {
        let found = self.entries.iter().find(|entry| entry.stage == Some(wanted.stage) && entry.name == wanted.name);
        found.ok_or_else(|| {
            Error::malformed(format!("there is no {} entry point named {:?}", wanted.stage, wanted.name))
        })
    }

    pub(crate) fn function(&self, id: Id) -> Result<&Function> {
        let defined = self.functions.get(&id).filter(|function| !function.blocks.is_empty());
        defined.ok_or_else(|| Error::malformed(format!("%{id} is not a function with a body")))
    }

    pub(crate) fn preamble(&self) -> impl Iterator<Item = Instruction<'_>> {
        Instruction::sequence(&self.words[self.preamble.clone()])
    }

    pub(crate) fn body(&self, block: &Block) -> impl Iterator<Item = Instruction<'_>> + use<'_> {
        Instruction::sequence(&self.words[block.words.clone()])
    }

    /// The name of an id, or the text of a string; empty if there is none.
    pub(crate) fn text(&self, id: Id) -> &str {
        self.texts.get(&id).map_or("", String::as_str)
    }

    pub(crate) fn is_glsl(&self, id: Id) -> bool {
        self.instruction_sets.get(&id) == Some(&InstructionSet::Glsl)
    }

    pub(crate) fn instruction_set(&self, id: Id) -> Result<InstructionSet> {
        let known = self.instruction_sets.get(&id).copied();
        known.ok_or_else(|| Error::unsupported(format!("the instruction set {:?} is not offered", self.text(id))))
    }
}

fn stage_of(model: ExecutionModel) -> Option<Stage> {
    Some(match model {
        ExecutionModel::Vertex => Stage::Vertex,
        ExecutionModel::TessellationControl => Stage::TessellationControl,
        ExecutionModel::TessellationEvaluation => Stage::TessellationEvaluation,
        ExecutionModel::Geometry => Stage::Geometry,
        ExecutionModel::Fragment => Stage::Fragment,
        ExecutionModel::GLCompute => Stage::Compute,
        ExecutionModel::TaskEXT => Stage::Task,
        ExecutionModel::MeshEXT => Stage::Mesh,
        _ => return None,
    })
}
