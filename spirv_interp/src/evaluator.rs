//! The plain evaluator: one invocation, one instruction after the other, on code that no pass has touched.
//!
//! It is the shortest statement of what a shader means here, and the oracle that the wide machine is tested against.
//! A fragment may bring the rest of its quad, for derivatives. Neighbours that are absent are taken to agree with it.

use std::fmt;

use lanes::{DefaultFloatMode, Mask, Register, Vector};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::ir::{
    Address, AddressSpace, Alu, BlockId, ImageOp, Instruction, LocalId, MemoryAccess, Op, ScalarIr, TRUE, Terminator,
    Value,
};
use crate::machine::host::{Borrowed, Host, Site, split};
use crate::machine::image;
use crate::{EntryPoint, Invocation, Module, Resources, Runaway, ScalarInput, ScalarOutput, SourceLine, lower};

/// An instruction here takes about as long as this many units of the machine's work.
const WORK_PER_INSTRUCTION: u64 = 16;

const QUAD: usize = 4;

/// An operand, as each fragment of a quad has it.
type InQuad = [u32; QUAD];

/// An entry point, ready to be run one invocation at a time.
pub struct Evaluator {
    scalar_ir: ScalarIr,
    names: FxHashMap<LocalId, String>,
}

/// What one invocation left behind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evaluation {
    /// Empty if the invocation was killed before its end.
    pub outputs: Vec<(ScalarOutput, u32)>,
    pub discarded: bool,
}

/// One instruction that has just run.
pub struct TraceStep<'a> {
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
        let scalar_ir = lower::lower(self, entry, &|_| true)?;
        let named = scalar_ir.variables.iter().filter(|&&(_, id)| !self.text(id).is_empty());
        Ok(Evaluator { names: named.map(|&(local, id)| (local, self.text(id).to_owned())).collect(), scalar_ir })
    }
}

impl Evaluator {
    /// Runs one invocation whose inputs `input` gives, and shows each step to `trace`.
    pub fn run(
        &self,
        resources: &dyn Resources,
        input: &dyn Fn(ScalarInput) -> u32,
        trace: &mut dyn FnMut(TraceStep<'_>),
    ) -> std::result::Result<Evaluation, Runaway> {
        self.run_together(resources, &[input], 0, trace)
    }

    /// Like [`Self::run`] for fragment `own` of a quad: top left, top right, bottom left or bottom right.
    pub fn run_in_quad(
        &self,
        resources: &dyn Resources,
        inputs: [&dyn Fn(ScalarInput) -> u32; QUAD],
        own: usize,
        trace: &mut dyn FnMut(TraceStep<'_>),
    ) -> std::result::Result<Evaluation, Runaway> {
        self.run_together(resources, &inputs, own, trace)
    }

    fn run_together(
        &self,
        resources: &dyn Resources,
        inputs: &[&dyn Fn(ScalarInput) -> u32],
        own: usize,
        trace: &mut dyn FnMut(TraceStep<'_>),
    ) -> std::result::Result<Evaluation, Runaway> {
        let _mode = DefaultFloatMode::enter();
        let ScalarIr { signature, instructions, blocks, .. } = &self.scalar_ir;
        let mut shared = vec![Vector::ZERO; signature.packing.shared_vectors(1)];
        let borrowed = Borrowed { shared: &mut shared, ..Borrowed::default() };
        let mut host = Host::new(signature, resources, &|_| Invocation::All, borrowed);
        let mut states: Vec<_> = inputs.iter().map(|&input| State::new(&self.scalar_ir, input)).collect();

        // Those that are furthest behind go first, so invocations that part at a branch meet again after it.
        while let Some(current) = states[own].block.and(states.iter().filter_map(|state| state.block).min()) {
            let block = &blocks[current];
            let present: Vec<_> = (0..states.len()).filter(|&lane| states[lane].block == Some(current)).collect();
            for at in block.instructions.clone() {
                let instruction = &instructions[at];
                for &lane in &present {
                    let in_quad = |value| {
                        std::array::from_fn(|other| {
                            states[if present.contains(&other) { other } else { lane }].word(value)
                        })
                    };
                    let operands: Vec<_> = instruction.operands.iter().copied().map(in_quad).collect();
                    states[lane].words[at] = states[lane].execute(instruction, &operands, lane, &host);
                    if lane == own {
                        trace(self.step(instruction, &states[own], states[own].words[at]));
                    }
                }
            }
            present.iter().for_each(|&lane| states[lane].leave(block.terminator));
            host.work += WORK_PER_INSTRUCTION * (1 + block.instructions.len() as u64);
            if states[own].block.is_some() && host.work > resources.budget() {
                return Err(Runaway { stage: signature.stage, budget: resources.budget() });
            }
        }
        Ok(states.swap_remove(own).evaluation)
    }

    fn step<'a>(&'a self, instruction: &'a Instruction, state: &State<'_>, word: u32) -> TraceStep<'a> {
        let variable = match instruction.op {
            Op::Store(MemoryAccess { space: AddressSpace::Local(local), displacement, .. }) => {
                let offset = state.word(instruction.operands[0]).wrapping_add(displacement);
                self.names.get(&local).map(|name| (name.as_str(), offset / 4))
            }
            _ => None,
        };
        TraceStep {
            instruction,
            word,
            variable,
            source: self.scalar_ir.signature.lines[instruction.line as usize].as_ref(),
        }
    }
}

/// One invocation on its way.
struct State<'a> {
    scalar_ir: &'a ScalarIr,
    /// `None` once it has ended.
    block: Option<BlockId>,
    input: &'a dyn Fn(ScalarInput) -> u32,
    /// What each instruction gave when it last ran.
    words: Vec<u32>,
    /// All the results of the last instruction that had several.
    results: [u32; 4],
    locals: Vec<Vec<u32>>,
    evaluation: Evaluation,
}

impl<'a> State<'a> {
    fn new(scalar_ir: &'a ScalarIr, input: &'a dyn Fn(ScalarInput) -> u32) -> Self {
        Self {
            scalar_ir,
            block: Some(0),
            input,
            words: vec![0; scalar_ir.instructions.len()],
            results: [0; 4],
            locals: scalar_ir.locals.iter().map(|&words| vec![0; words as usize]).collect(),
            evaluation: Evaluation { outputs: Vec::new(), discarded: false },
        }
    }

    fn leave(&mut self, terminator: Terminator) {
        self.block = match terminator {
            Terminator::Jump(target) => Some(target),
            Terminator::Branch { condition, then, otherwise } => {
                Some(if self.word(condition) != 0 { then } else { otherwise })
            }
            Terminator::Exit => None,
        };
    }

    fn word(&self, value: Value) -> u32 {
        match value {
            Value::Constant(bits) => bits,
            Value::Def(at) => self.words[at as usize],
        }
    }

    fn execute(&mut self, instruction: &Instruction, quad: &[InQuad], lane: usize, host: &Host<'_>) -> u32 {
        let operands = std::array::from_fn(|index| quad.get(index).map_or(0, |operand| operand[lane]));
        let stored = operands[Address::<u32>::OPERANDS];
        let site = Site { line: instruction.line, lane };
        let signature = &self.scalar_ir.signature;
        match instruction.op {
            Op::Input(index) => (self.input)(signature.inputs[index as usize]),
            Op::Output(index) => {
                self.evaluation.outputs.push((signature.outputs[index as usize], operands[0]));
                operands[0]
            }
            Op::ZeroLocal(local) => {
                self.locals[local as usize].fill(0);
                0
            }
            Op::Load(access @ MemoryAccess { space: AddressSpace::Local(local), .. })
            | Op::Store(access @ MemoryAccess { space: AddressSpace::Local(local), .. }) => {
                let offset = operands[0].wrapping_add(access.displacement);
                let Some(word) = self.locals[local as usize].get_mut(offset as usize / 4) else { return 0 };
                if matches!(instruction.op, Op::Store(_)) {
                    *word = stored;
                }
                *word
            }
            Op::Alu(op) if op.is_derivative() => derivative(op, quad[0], lane),
            Op::Demote => {
                self.evaluation.discarded = true;
                0
            }
            Op::IsHelper => TRUE * u32::from(self.evaluation.discarded),
            Op::IsActive => TRUE,
            Op::LaneIndex | Op::Barrier => 0,
            Op::Extract(index) => self.results[usize::from(index)],
            // A helper goes through the motions, and changes nothing.
            op if op.has_effect() && self.evaluation.discarded => {
                self.results = [0; 4];
                0
            }
            Op::Image(op) => {
                self.results = access_image(op, quad, host, site);
                self.results[0]
            }
            op => {
                let [low, high] = split(host.perform(op, &operands, site));
                self.results = [low, high, 0, 0];
                if matches!(op, Op::Store(_)) { stored } else { low }
            }
        }
    }
}

fn derivative(op: Alu, words: InQuad, lane: usize) -> u32 {
    let (from, to) = match op {
        Alu::CoarseDx => (0, 1),
        Alu::CoarseDy => (0, 2),
        Alu::FineDx => (lane & 2, lane | 1),
        _ => (lane & 1, lane | 2),
    };
    Alu::FSub.apply([words[to], words[from], 0])
}

/// Images serve only whole batches, so this is a batch with one live lane.
fn access_image(op: ImageOp, quad: &[InQuad], host: &Host<'_>, site: Site) -> [u32; 4] {
    let operands: Vec<_> = quad.iter().map(|words| Register::from_fn(|lane| words[lane % QUAD])).collect();
    let mut results = [Register::ZERO; 4];
    let lanes = Mask::only(site.lane);
    let request = image::Request { op, wanted: 0b1111, lanes, site, handles: None, uniform: &|_| true };
    request.serve(host, &|index| operands.get(index).unwrap_or(&texels::ZERO), &mut results);
    results.map(|result| result.lanes()[site.lane])
}
