//! The SPIR-V parser. Takes the words of a module and gives a [`Module`]: an index of its entry points, functions,
//! basic blocks, names and decorations.
//!
//! Parsing is one pass that builds no syntax tree. Instructions stay in the word array and are decoded on demand. Types
//! and constants depend on specialization, so they are read later, for each entry point, by `lower`.
//!
//! `headroom::charge` checks that the process can allocate that many more bytes, and unwinds if not. `headroom::catch`
//! turns that into an error. `BYTES_PER_WORD` estimates the memory needed for each word of a module.

mod coverage_sites;
mod debug_info;
mod decorations;
mod function;
mod instruction;
mod source_text;

use std::ops::Range;
use std::sync::Arc;

use lanes::headroom;
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Capability, ExecutionModel, Op};

use self::debug_info::{DebugInfo, MAX_FILE_NAME};
pub(crate) use self::debug_info::{Line, LineMarker};
pub(crate) use self::decorations::{DecorationTable, Decorations};
use self::function::FunctionReader;
pub(crate) use self::function::{Block, Function};
pub(crate) use self::instruction::{Id, Instruction};
use crate::coverage::Coverage;
use crate::error::{BYTES_PER_WORD, Result, ensure};
use crate::semantics::Semantics;
use crate::{EntryPoint, Error, MAX_MODULE_WORDS, PixelRevision, RayStage, SourceLine, Stage};

const HEADER_WORDS: usize = 5;
/// SPIR-V 1.6, as `major << 16 | minor << 8`. The version is word 1 of the header.
const NEWEST_VERSION: u32 = 0x0001_0600;

/// A parsed module. It is immutable, and shared between threads.
#[derive(Default)]
pub struct Module {
    words: Vec<u32>,
    /// The words before the first function: capabilities, execution modes, annotations, types, constants and global
    /// variables.
    preamble: Range<usize>,
    entries: Vec<EntryPointDeclaration>,
    functions: FxHashMap<Id, Function>,
    /// The text of each `OpName`, `OpString` and `OpExtInstImport`.
    texts: FxHashMap<Id, String>,
    instruction_sets: FxHashMap<Id, InstructionSet>,
    pub(crate) capabilities: Vec<Capability>,
    pub(crate) decorations: DecorationTable,
    pub(crate) debug_info: DebugInfo,
    coverage: Option<Arc<Coverage>>,
    /// The choices for results that SPIR-V leaves open or undefined.
    pub(crate) semantics: Semantics,
}

/// An `OpEntryPoint`.
pub(crate) struct EntryPointDeclaration {
    /// `None` for an execution model that is not supported.
    stage: Option<Stage>,
    pub ray_stage: Option<RayStage>,
    name: String,
    /// The result id of the entry point's `OpFunction`.
    pub function: Id,
    /// The global variables of the entry point's interface.
    pub variables: Vec<Id>,
}

/// A supported extended instruction set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    Glsl,
    DebugPrintf,
    /// Any other `NonSemantic.*` set. Its instructions have no effect.
    NonSemantic,
}

impl Module {
    /// Parses a module of either endianness. No input makes this, or any other method, panic or hang.
    pub fn parse(words: &[u32]) -> Result<Self> {
        if words.len() > MAX_MODULE_WORDS {
            return Err(Error::too_large("the number of words in the module", MAX_MODULE_WORDS));
        }
        ensure!(words.len() >= HEADER_WORDS, "the module has {} words, but its header alone needs 5", words.len());
        headroom::catch(|| headroom::charge(words.len() * BYTES_PER_WORD)).map_err(Error::out_of_memory)?;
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

    /// Chooses the results that SPIR-V leaves open. Without this call they are those of the first revision.
    pub fn with_revision(mut self, revision: PixelRevision) -> Self {
        self.semantics.revision = revision;
        self
    }

    /// Chooses whether undefined values are [`POISON_WORD`](crate::POISON_WORD). Without this call they are zero.
    pub fn with_poison(mut self, poison: bool) -> Self {
        self.semantics.poison = poison;
        self
    }

    /// Chooses whether `RelaxedPrecision` is computed in 16 bits. Without this call it has the full 32.
    pub fn with_relaxed_precision(mut self, is_relaxed: bool) -> Self {
        self.semantics.relaxed_precision = is_relaxed;
        self
    }

    /// Chooses what programs tell the [`Observer`](crate::Observer) of their resources. No result changes.
    pub fn with_instrumentation(mut self, instrumentation: crate::Instrumentation) -> Self {
        self.semantics.instrumentation = instrumentation;
        self
    }

    /// The entry points whose execution model is supported, with no specialization constants set.
    pub fn entry_points(&self) -> impl Iterator<Item = EntryPoint> {
        self.entries.iter().filter_map(|entry| {
            let entry_point = EntryPoint::new(entry.stage?, &entry.name);
            Some(entry.ray_stage.into_iter().fold(entry_point, EntryPoint::for_ray_stage))
        })
    }

    /// Runs a pass that reads the whole module, and fails if the process runs out of memory.
    pub(crate) fn within_headroom<T>(&self, pass: impl FnOnce() -> Result<T>) -> Result<T> {
        headroom::catch(|| {
            headroom::charge(self.words.len() * BYTES_PER_WORD);
            pass()
        })
        .map_err(Error::out_of_memory)?
    }

    /// Decodes each instruction once, and files it under the preamble or under its function.
    fn index(&mut self, words: &[u32]) -> Result<()> {
        // The case literals of an `OpSwitch` are as wide as its selector, so finding its branch targets requires
        // knowing which ids are 64-bit integers.
        let mut int64_types = FxHashSet::default();
        let mut int64_values = FxHashSet::default();
        let mut function: Option<(Id, FunctionReader)> = None;
        let mut end = HEADER_WORDS;
        self.preamble = end..end;
        while end < words.len() {
            let instruction = Instruction::decode(&words[end..])?;
            end += instruction.word_count();
            match *instruction.operands {
                [id, 64, ..] if instruction.op == Op::TypeInt => drop(int64_types.insert(id)),
                [ty, id, ..] if int64_types.contains(&ty) => drop(int64_values.insert(id)),
                _ => {}
            }
            match (&mut function, instruction.op) {
                (None, Op::Function) => function = Some((instruction.result_id()?, FunctionReader::default())),
                (None, _) if self.functions.is_empty() => {
                    self.preamble.end = end;
                    self.index_declaration(instruction)?;
                }
                (None, Op::Line | Op::NoLine | Op::Nop) => {}
                (None, _) if instruction.is_extended() => {}
                (None, op) => {
                    return Err(Error::malformed(format!(
                        "Op{op:?} is between functions, where only OpFunction may be"
                    )));
                }
                (Some((id, reader)), Op::FunctionEnd) => {
                    self.functions.insert(*id, std::mem::take(reader).finish()?);
                    function = None;
                }
                (Some((_, reader)), _) => reader.read(instruction, end, &int64_values)?,
            }
        }
        ensure!(function.is_none(), "the module ends inside a function");
        Ok(())
    }

    fn index_declaration(&mut self, instruction: Instruction<'_>) -> Result<()> {
        match instruction.op {
            Op::Capability => self.capabilities.push(instruction.enumerant(0, Capability::from_u32)?),
            Op::Name | Op::String => drop(self.texts.entry(instruction.operand(0)?).or_insert(instruction.string(1).0)),
            Op::ExtInstImport => {
                let id = instruction.operand(0)?;
                let name = instruction.string(1).0;
                if name == "GLSL.std.450" {
                    self.instruction_sets.insert(id, InstructionSet::Glsl);
                } else if name == "NonSemantic.DebugPrintf" {
                    self.instruction_sets.insert(id, InstructionSet::DebugPrintf);
                } else if name.starts_with("NonSemantic.") {
                    self.instruction_sets.insert(id, InstructionSet::NonSemantic);
                }
                if name.starts_with("NonSemantic.Shader.DebugInfo.") {
                    self.debug_info.set = Some(id);
                }
                self.texts.insert(id, name);
            }
            // Operands: execution model, function, name, interface variables.
            Op::EntryPoint => {
                let model = instruction.enumerant(0, ExecutionModel::from_u32)?;
                let ray_stage = RayStage::for_model(model);
                let stage = stage_for_model(model).or(ray_stage.map(|_| Stage::Compute));
                let (name, variables) = instruction.string(2);
                self.entries.push(EntryPointDeclaration {
                    stage,
                    ray_stage,
                    name,
                    function: instruction.operand(1)?,
                    variables: variables.to_vec(),
                });
            }
            op if op.is_annotation() => self.decorations.record(instruction)?,
            _ => self.debug_info.record(instruction),
        }
        Ok(())
    }

    pub(crate) fn entry(&self, entry_point: &EntryPoint) -> Result<&EntryPointDeclaration> {
        let found = self.entries.iter().find(|entry| {
            entry.stage == Some(entry_point.stage)
                && entry.ray_stage == entry_point.ray_stage()
                && entry.name == entry_point.name
        });
        found.ok_or_else(|| {
            Error::malformed(format!(
                "there is no {} entry point named {:?}",
                entry_point.stage_name(),
                entry_point.name
            ))
        })
    }

    pub(crate) fn function(&self, id: Id) -> Result<&Function> {
        let defined = self.functions.get(&id).filter(|function| !function.blocks.is_empty());
        defined.ok_or_else(|| Error::malformed(format!("%{id} is not a function with a body")))
    }

    pub(crate) fn preamble(&self) -> impl Iterator<Item = Instruction<'_>> {
        Instruction::sequence(&self.words[self.preamble.clone()])
    }

    /// The instructions of a basic block, without its label.
    pub(crate) fn body(&self, block: &Block) -> impl Iterator<Item = Instruction<'_>> + use<'_> {
        Instruction::sequence(&self.words[block.words.clone()])
    }

    /// The `OpName` of an id, or the contents of an `OpString`. Empty if there is none.
    pub(crate) fn text(&self, id: Id) -> &str {
        self.texts.get(&id).map_or("", String::as_str)
    }

    pub(crate) fn source_line(&self, line: Line) -> SourceLine {
        SourceLine { file: self.text(line.file).chars().take(MAX_FILE_NAME).collect(), line: line.number }
    }

    pub(crate) fn is_glsl(&self, id: Id) -> bool {
        self.instruction_sets.get(&id) == Some(&InstructionSet::Glsl)
    }

    pub(crate) fn instruction_set(&self, id: Id) -> Result<InstructionSet> {
        let known = self.instruction_sets.get(&id).copied();
        known.ok_or_else(|| Error::unsupported(format!("the instruction set {:?} is not supported", self.text(id))))
    }
}

fn stage_for_model(model: ExecutionModel) -> Option<Stage> {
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
