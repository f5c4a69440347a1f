//! The plain evaluator: one invocation, one instruction after the other, on code that no pass has touched.
//!
//! It is the shortest statement of what a shader means here, and the oracle that the wide machine is tested against.
//! Its invocation is alone, so it takes all its neighbours to agree with it: derivatives are zero.

use std::fmt;

use lanes::{DefaultFloatMode, Mask, Register, Vector};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::ir::{Access, Address, Exit, ImageOp, Instruction, LocalId, Op, Plain, Space, TRUE, Value};
use crate::machine::host::{Borrowed, Host, Site, split};
use crate::machine::image;
use crate::{EntryPoint, Input, Invocation, Module, Output, Resources, Runaway, SourceLine, lower};

/// An instruction here takes about as long as this many units of the machine's work.
const WORK_PER_INSTRUCTION: u64 = 16;

/// An entry point, ready to be run one invocation at a time.
pub struct Evaluator {
    plain: Plain,
    names: FxHashMap<LocalId, String>,
}

/// What one invocation left behind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evaluation {
    /// Empty if the invocation was killed before its end.
    pub outputs: Vec<(Output, u32)>,
    pub discarded: bool,
}

/// One instruction that has just run.
pub struct Step<'a> {
    pub instruction: &'a dyn fmt::Display,
    /// The word that it gave or stored.
    pub word: u32,
    /// For a store to a variable that has a name: the name, and which of its words.
    pub variable: Option<(&'a str, u32)>,
    pub source: Option<&'a SourceLine>,
}

impl Module {
    /// Prepares an entry point for the plain evaluator.
    pub fn evaluator(&self, entry: &EntryPoint) -> Result<Evaluator> {
        let _mode = DefaultFloatMode::enter();
        let plain = lower::lower(self, entry, &|_| true)?;
        let named = plain.variables.iter().filter(|&&(_, id)| !self.text(id).is_empty());
        Ok(Evaluator { names: named.map(|&(local, id)| (local, self.text(id).to_owned())).collect(), plain })
    }
}

impl Evaluator {
    /// Runs one invocation whose inputs `input` gives, and shows each step to `trace`.
    pub fn run(
        &self,
        resources: &dyn Resources,
        input: &dyn Fn(Input) -> u32,
        trace: &mut dyn FnMut(Step<'_>),
    ) -> std::result::Result<Evaluation, Runaway> {
        let _mode = DefaultFloatMode::enter();
        let Plain { signature, instructions, blocks, locals, .. } = &self.plain;
        let mut shared = vec![Vector::ZERO; signature.packing.shared_vectors(1)];
        let borrowed = Borrowed { shared: &mut shared, ..Borrowed::default() };
        let mut state = State {
            plain: &self.plain,
            host: Host::new(signature, resources, &|_| Invocation::All, borrowed),
            input,
            words: vec![0; instructions.len()],
            results: [0; 4],
            locals: locals.iter().map(|&words| vec![0; words as usize]).collect(),
            evaluation: Evaluation { outputs: Vec::new(), discarded: false },
        };
        let mut block = &blocks[0];
        while state.host.work <= resources.budget() {
            for at in block.instructions.clone() {
                state.words[at] = state.execute(&instructions[at]);
                trace(self.step(&instructions[at], &state, state.words[at]));
            }
            state.host.work += WORK_PER_INSTRUCTION * (1 + block.instructions.len() as u64);
            block = match block.exit {
                Exit::Jump(target) => &blocks[target],
                Exit::Branch { condition, then, .. } if state.word(condition) != 0 => &blocks[then],
                Exit::Branch { otherwise, .. } => &blocks[otherwise],
                Exit::Stop => return Ok(state.evaluation),
            };
        }
        Err(Runaway { stage: signature.stage, budget: resources.budget() })
    }

    fn step<'a>(&'a self, instruction: &'a Instruction, state: &State<'_>, word: u32) -> Step<'a> {
        let variable = match instruction.op {
            Op::Store(Access { space: Space::Local(local), displacement, .. }) => {
                let offset = state.word(instruction.operands[0]).wrapping_add(displacement);
                self.names.get(&local).map(|name| (name.as_str(), offset / 4))
            }
            _ => None,
        };
        Step { instruction, word, variable, source: self.plain.signature.lines[instruction.line as usize].as_ref() }
    }
}

/// One invocation on its way.
struct State<'a> {
    plain: &'a Plain,
    host: Host<'a>,
    input: &'a dyn Fn(Input) -> u32,
    /// What each instruction gave when it last ran.
    words: Vec<u32>,
    /// All the results of the last instruction that had several.
    results: [u32; 4],
    locals: Vec<Vec<u32>>,
    evaluation: Evaluation,
}

impl State<'_> {
    fn word(&self, value: Value) -> u32 {
        match value {
            Value::Constant(bits) => bits,
            Value::Of(at) => self.words[at as usize],
        }
    }

    fn execute(&mut self, instruction: &Instruction) -> u32 {
        let operands =
            std::array::from_fn(|index| instruction.operands.get(index).map_or(0, |&value| self.word(value)));
        let stored = operands[Address::<u32>::OPERANDS];
        let site = Site { line: instruction.line, lane: 0 };
        let signature = &self.plain.signature;
        match instruction.op {
            Op::Input(index) => (self.input)(signature.inputs[index as usize]),
            Op::Output(index) => {
                self.evaluation.outputs.push((signature.outputs[index as usize], operands[0]));
                operands[0]
            }
            Op::Clear(local) => {
                self.locals[local as usize].fill(0);
                0
            }
            Op::Load(access @ Access { space: Space::Local(local), .. })
            | Op::Store(access @ Access { space: Space::Local(local), .. }) => {
                let offset = operands[0].wrapping_add(access.displacement);
                let Some(word) = self.locals[local as usize].get_mut(offset as usize / 4) else { return 0 };
                if matches!(instruction.op, Op::Store(_)) {
                    *word = stored;
                }
                *word
            }
            Op::Demote => {
                self.evaluation.discarded = true;
                0
            }
            Op::IsHelper => TRUE * u32::from(self.evaluation.discarded),
            Op::Active => TRUE,
            Op::Lane | Op::Barrier => 0,
            Op::Result(index) => self.results[usize::from(index)],
            // A helper goes through the motions, and changes nothing.
            op if op.has_effect() && self.evaluation.discarded => {
                self.results = [0; 4];
                0
            }
            Op::Image(op) => self.access_image(op, instruction, site),
            op => {
                let [low, high] = split(self.host.perform(op, &operands, site));
                self.results = [low, high, 0, 0];
                if matches!(op, Op::Store(_)) { stored } else { low }
            }
        }
    }

    /// Images serve only whole batches, so this is a batch with one live lane.
    fn access_image(&mut self, op: ImageOp, instruction: &Instruction, site: Site) -> u32 {
        let operands: Vec<Register> =
            instruction.operands.iter().map(|&value| Register::splat(self.word(value))).collect();
        let mut results = [Register::ZERO; 4];
        let request = image::Request { op, wanted: 0b1111, lanes: Mask::first(1), site, uniform: &|_| true };
        request.serve(&self.host, &|index| operands.get(index).unwrap_or(&texels::ZERO), &mut results);
        self.results = results.map(|result| result.lanes()[0]);
        self.results[0]
    }
}
