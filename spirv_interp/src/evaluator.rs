//! The reference interpreter: takes unoptimized scalar IR, and runs it for one invocation, one instruction at a time.
//!
//! It is the shortest definition of a shader's results, and the oracle that the SIMD machine is tested against. A
//! fragment may be run together with the rest of its quad, for derivatives and quad votes. A neighbor that is absent,
//! or on another side of a branch, is taken to have the fragment's own values.
//!
//! A *word* is a 32-bit value. The `Host` is the machine's access to memory and descriptors. The *watchdog* counts a
//! shader's work, to stop endless loops.

use std::fmt;

use lanes::{DefaultFloatMode, Mask, Register, Vector};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::ir::{
    Address, AddressSpace, Alu, BlockId, ImageOp, Instruction, LocalId, MemoryAccess, Op, ScalarIr, SubgroupOp, TRUE,
    Terminator, Value, split_words,
};
use crate::machine::host::{AccessContext, BorrowedMemory, Host};
use crate::machine::operations::image;
use crate::{EntryPoint, Invocation, Module, Resources, Runaway, ScalarInput, ScalarOutput, SourceLine, lower};

/// The units of the watchdog's budget that one instruction takes here.
const COST_PER_INSTRUCTION: u64 = 16;

const QUAD: usize = 4;

/// The value of one operand in each fragment of a quad.
type QuadOperand = [u32; QUAD];

/// An entry point, ready to be run one invocation at a time.
pub struct Evaluator {
    scalar_ir: ScalarIr,
    /// The `OpName` of each local variable that has one.
    names: FxHashMap<LocalId, String>,
}

/// The results of one invocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evaluation {
    /// Each output with its value. Empty if the invocation was terminated early.
    pub outputs: Vec<(ScalarOutput, u32)>,
    pub discarded: bool,
}

/// One instruction that has just run, as the trace callback sees it.
pub struct TraceStep<'a> {
    pub instruction: &'a dyn fmt::Display,
    /// Its result, or the word that it stored.
    pub word: u32,
    /// For a store to a named variable: the name, and the index of the word within the variable.
    pub variable: Option<(&'a str, u32)>,
    pub source: Option<&'a SourceLine>,
}

impl Module {
    /// Prepares an entry point for the reference interpreter.
    pub fn evaluator(&self, entry: &EntryPoint) -> Result<Evaluator> {
        let _mode = DefaultFloatMode::enter();
        // Keeps every output. `within_headroom` turns a shortage of memory into an error.
        let scalar_ir = self.within_headroom(|| lower::lower(self, entry, &|_| true))?;
        // `text` gives an id's `OpName`.
        let named = scalar_ir.variables.iter().filter(|&&(_, id)| !self.text(id).is_empty());
        Ok(Evaluator { names: named.map(|&(local, id)| (local, self.text(id).to_owned())).collect(), scalar_ir })
    }
}

impl Evaluator {
    /// Runs one invocation. `input` supplies its inputs, and `trace` is called after each instruction.
    pub fn run(
        &self,
        resources: &dyn Resources,
        input: &dyn Fn(ScalarInput) -> u32,
        trace: &mut dyn FnMut(TraceStep<'_>),
    ) -> std::result::Result<Evaluation, Runaway> {
        let traced_lane = 0;
        self.run_in_lockstep(resources, &[input], traced_lane, trace)
    }

    /// Like [`Self::run`], for fragment `traced_lane` of a quad: 0 is top left, 1 top right, 2 bottom left, 3 bottom
    /// right.
    pub fn run_in_quad(
        &self,
        resources: &dyn Resources,
        inputs: [&dyn Fn(ScalarInput) -> u32; QUAD],
        traced_lane: usize,
        trace: &mut dyn FnMut(TraceStep<'_>),
    ) -> std::result::Result<Evaluation, Runaway> {
        self.run_in_lockstep(resources, &inputs, traced_lane, trace)
    }

    /// Runs one invocation for each of `inputs`, a basic block at a time, until the one in `traced_lane` ends.
    fn run_in_lockstep(
        &self,
        resources: &dyn Resources,
        inputs: &[&dyn Fn(ScalarInput) -> u32],
        traced_lane: usize,
        trace: &mut dyn FnMut(TraceStep<'_>),
    ) -> std::result::Result<Evaluation, Runaway> {
        let _mode = DefaultFloatMode::enter();
        let ScalarIr { signature, instructions, blocks, .. } = &self.scalar_ir;
        let mut shared = vec![Vector::ZERO; signature.packing.shared_vectors(1)];
        signature.poison_shared_memory(bytemuck::cast_slice_mut(&mut shared));
        let borrowed = BorrowedMemory { shared: &mut shared, ..BorrowedMemory::default() };
        let mut host = Host::new(signature, resources, &|_| Invocation::All, borrowed);
        let mut states: Vec<_> = inputs.iter().map(|&input| InvocationState::new(&self.scalar_ir, input)).collect();

        let budget = resources.warning_threshold().unwrap_or(resources.budget());

        // The earliest block runs first. Blocks are in structured order, so diverged invocations reconverge.
        while let Some(current) = states[traced_lane].block.and(states.iter().filter_map(|state| state.block).min()) {
            let block = &blocks[current];
            let active_lanes: Vec<_> = (0..states.len()).filter(|&lane| states[lane].block == Some(current)).collect();
            for index in block.instructions.clone() {
                let instruction = &instructions[index];
                for &lane in &active_lanes {
                    // An operand's value in each lane of the quad.
                    let in_quad = |value| {
                        std::array::from_fn(|other| {
                            states[if active_lanes.contains(&other) { other } else { lane }].word(value)
                        })
                    };
                    let operands: Vec<_> = instruction.operands.iter().copied().map(in_quad).collect();
                    states[lane].words[index] = states[lane].execute(instruction, &operands, lane, &host);
                    if lane == traced_lane {
                        trace(self.trace_step(instruction, &states[traced_lane], states[traced_lane].words[index]));
                    }
                }
            }
            active_lanes.iter().for_each(|&lane| states[lane].follow_terminator(block.terminator));
            host.work_done += COST_PER_INSTRUCTION * (1 + block.instructions.len() as u64);
            if states[traced_lane].block.is_some() && host.work_done > budget {
                return Err(Runaway { stage: signature.stage, budget });
            }
        }
        Ok(states.swap_remove(traced_lane).evaluation)
    }

    fn trace_step<'a>(&'a self, instruction: &'a Instruction, state: &InvocationState<'_>, word: u32) -> TraceStep<'a> {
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

/// The state of one running invocation.
struct InvocationState<'a> {
    scalar_ir: &'a ScalarIr,
    /// The next basic block to run; `None` once the invocation has ended.
    block: Option<BlockId>,
    input: &'a dyn Fn(ScalarInput) -> u32,
    /// The latest result of each instruction.
    words: Vec<u32>,
    /// The results of the latest instruction that had several, for [`Op::Extract`].
    results: [u32; 4],
    locals: Vec<Vec<u32>>,
    evaluation: Evaluation,
}

impl<'a> InvocationState<'a> {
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

    // ANCHOR: branch
    fn follow_terminator(&mut self, terminator: Terminator) {
        self.block = match terminator {
            Terminator::Jump(target) => Some(target),
            Terminator::Branch { condition, then, otherwise } => {
                Some(if self.word(condition) != 0 { then } else { otherwise })
            }
            Terminator::Exit => None,
        };
    }
    // ANCHOR_END: branch

    fn word(&self, value: Value) -> u32 {
        match value {
            Value::Constant(bits) => bits,
            Value::Def(index) => self.words[index as usize],
        }
    }

    /// Runs one instruction and returns its result. `quad` holds its operands.
    fn execute(&mut self, instruction: &Instruction, quad: &[QuadOperand], lane: usize, host: &Host<'_>) -> u32 {
        let operands = std::array::from_fn(|index| quad.get(index).map_or(0, |operand| operand[lane]));
        // For a store, the word to write: the operand after the address.
        let stored = operands[Address::<u32>::OPERANDS];
        let context = AccessContext { line: instruction.line, lane };
        let signature = &self.scalar_ir.signature;
        match instruction.op {
            Op::Input(index) => (self.input)(signature.inputs[index as usize]),
            Op::Output(index) => {
                self.evaluation.outputs.push((signature.outputs[index as usize], operands[0]));
                operands[0]
            }
            Op::FillLocal(local, word) => {
                self.locals[local as usize].fill(word);
                word
            }
            Op::Load(access @ MemoryAccess { space: AddressSpace::Local(local), .. })
            | Op::Store(access @ MemoryAccess { space: AddressSpace::Local(local), .. }) => {
                // ANCHOR: local_access
                let offset = operands[0].wrapping_add(access.displacement);
                let Some(word) = self.locals[local as usize].get_mut(offset as usize / 4) else { return 0 };
                if matches!(instruction.op, Op::Store(_)) {
                    *word = stored;
                }
                *word
                // ANCHOR_END: local_access
            }
            Op::Alu(op) if op.is_derivative() => derivative(op, quad[0], lane),
            Op::Alu(Alu::QuadOr) => quad[0].into_iter().fold(0, |all, word| all | word),
            Op::Demote => {
                self.evaluation.discarded = true;
                0
            }
            Op::IsHelper => TRUE * u32::from(self.evaluation.discarded),
            // Nothing observes the evaluator. The one probe that has a result here gives its first operand.
            Op::Probe(_) => operands[0],
            Op::IsActive => TRUE,
            Op::LaneIndex | Op::Barrier => 0,
            Op::Subgroup(SubgroupOp::LaneIndex) => 0,
            Op::Subgroup(SubgroupOp::Shuffle) => operands[0],
            Op::Subgroup(SubgroupOp::Ballot(_)) => operands[0] >> u32::BITS.saturating_sub(signature.subgroup_size),
            // The evaluator replays an invocation that has already printed and been counted.
            Op::Debug(_) => 0,
            // It keeps no traversals, so every ray misses.
            Op::Ray(_) => 0,
            Op::Extract(index) => self.results[usize::from(index)],
            // A demoted invocation is a helper: it keeps running, but has no side effects.
            op if op.has_side_effect() && self.evaluation.discarded => {
                self.results = [0; 4];
                0
            }
            Op::Image(op) => {
                self.results = access_image(op, quad, host, context);
                self.results[0]
            }
            op => {
                let [low, high] = split_words(host.execute_scalar(op, &operands, context));
                self.results = [low, high, 0, 0];
                if matches!(op, Op::Store(_)) { stored } else { low }
            }
        }
    }
}

// ANCHOR: derivative
/// A finite difference within the quad. Bit 0 of a lane's index is its x, and bit 1 its y.
fn derivative(op: Alu, words: QuadOperand, lane: usize) -> u32 {
    let (from, to) = match op {
        Alu::CoarseDx => (0, 1),
        Alu::CoarseDy => (0, 2),
        Alu::FineDx => (lane & 2, lane | 1),
        _ => (lane & 1, lane | 2),
    };
    Alu::FSub.apply([words[to], words[from], 0])
}
// ANCHOR_END: derivative

/// Image instructions work on batches of 128 lanes, so this builds a batch with one active lane.
fn access_image(op: ImageOp, quad: &[QuadOperand], host: &Host<'_>, context: AccessContext) -> [u32; 4] {
    let operands: Vec<_> = quad.iter().map(|words| Register::from_fn(|lane| words[lane % QUAD])).collect();
    let mut results = [Register::ZERO; 4];
    let lanes = Mask::only(context.lane);
    let execution =
        image::ImageExecution { op, used_results: 0b1111, lanes, context, handles: None, uniform: &|_| true };
    execution.execute(host, &|index| operands.get(index).unwrap_or(&texels::ZERO), &mut results);
    results.map(|result| result.lanes()[context.lane])
}
