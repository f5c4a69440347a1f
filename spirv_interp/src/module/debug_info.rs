//! Reads a module's line information: `OpLine`, and `DebugLine` of NonSemantic.Shader.DebugInfo.100.
//!
//! Debug information never affects a shader's results, so what is malformed in it is ignored.

use rustc_hash::FxHashMap;
use spirv::Op;

use super::{Id, Instruction};

/// Instruction numbers in NonSemantic.Shader.DebugInfo.100.
const DEBUG_SOURCE: u32 = 35;
const DEBUG_SOURCE_CONTINUED: u32 = 102;
const DEBUG_LINE: u32 = 103;
const DEBUG_NO_LINE: u32 = 104;

/// Each source line holds a copy of its file name, so names are truncated to this many characters.
pub(super) const MAX_FILE_NAME: usize = 256;

/// A line of a file. `file` is the id of the `OpString` with the file's name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Line {
    pub file: Id,
    pub number: u32,
}

/// An instruction that says which source line the instructions after it come from.
#[derive(Clone, Copy)]
pub(crate) enum LineMarker {
    Line(Line),
    NoLine,
}

/// The text of one source file, as the compiler embedded it.
pub(super) struct EmbeddedSource {
    /// The id of the `OpString` with the file's name.
    pub file: Id,
    pub text: String,
}

/// The global declarations that line markers refer to.
#[derive(Default)]
pub(crate) struct DebugInfo {
    /// The id of the imported NonSemantic.Shader.DebugInfo.100.
    pub(super) set: Option<Id>,
    /// The `OpString` with the file name of each `DebugSource`.
    files: FxHashMap<Id, Id>,
    /// The values of 32-bit constants, because a non-semantic instruction has ids in place of literals.
    constants: FxHashMap<Id, u32>,
}

impl DebugInfo {
    /// Notes an instruction of the module's global section.
    pub(super) fn record(&mut self, instruction: Instruction<'_>) {
        if let Some((DEBUG_SOURCE, &[file, ..])) = self.decode(instruction) {
            self.files.insert(instruction.operands[1], file);
        } else if let (Op::Constant, &[_, id, value], Some(_)) = (instruction.op, instruction.operands, self.set) {
            self.constants.insert(id, value);
        }
    }

    /// `None` if `instruction` is not a line marker.
    pub fn line_marker(&self, instruction: Instruction<'_>) -> Option<LineMarker> {
        let line = match (instruction.op, instruction.operands, self.decode(instruction)) {
            (Op::Line, &[file, number, ..], _) => Some(Line { file, number }),
            (.., Some((DEBUG_LINE, &[source, first_line, ..]))) => {
                let found = self.files.get(&source).zip(self.constants.get(&first_line));
                found.map(|(&file, &number)| Line { file, number })
            }
            (Op::Line | Op::NoLine, ..) | (.., Some((DEBUG_NO_LINE, _))) => None,
            _ => return None,
        };
        // Compilers give line 0 to the code that they generate themselves.
        Some(line.filter(|line| line.number > 0).map_or(LineMarker::NoLine, LineMarker::Line))
    }

    /// Joins the pieces of each source in `globals`. `string` gives the contents of an `OpString`.
    pub(super) fn embedded_sources<'m>(
        &self,
        globals: impl Iterator<Item = Instruction<'m>>,
        string: impl Fn(Id) -> &'m str,
    ) -> Vec<EmbeddedSource> {
        let mut sources: Vec<EmbeddedSource> = Vec::new();
        for instruction in globals {
            let text = match (instruction.op, instruction.operands, self.decode(instruction)) {
                // Operands: language, version, file, text.
                (Op::Source, &[_, _, file, ..], _) => {
                    sources.push(EmbeddedSource { file, text: String::new() });
                    instruction.string(3).0
                }
                (Op::SourceContinued, ..) => instruction.string(0).0,
                (.., Some((DEBUG_SOURCE, &[file, ref text @ ..]))) => {
                    sources.push(EmbeddedSource { file, text: String::new() });
                    text.first().map_or("", |&text| string(text)).to_owned()
                }
                (.., Some((DEBUG_SOURCE_CONTINUED, &[text, ..]))) => string(text).to_owned(),
                _ => continue,
            };
            if let Some(source) = sources.last_mut() {
                source.text += &text;
            }
        }
        sources
    }

    /// The number and the arguments of an instruction of NonSemantic.Shader.DebugInfo.100.
    fn decode<'m>(&self, instruction: Instruction<'m>) -> Option<(u32, &'m [u32])> {
        let is_extended = matches!(instruction.op, Op::ExtInst | Op::ExtInstWithForwardRefsKHR);
        match *instruction.operands {
            [_, _, set, number, ref arguments @ ..] if is_extended && self.set == Some(set) => {
                Some((number, arguments))
            }
            _ => None,
        }
    }
}
