//! Chains: sequences of simple SIMD arithmetic, run as direct-threaded code with accumulator caching.
//!
//! An interpreter that stores every result and loads it again is limited by those stores. Here the latest result, for a
//! group of two or four vectors, stays in an *accumulator* of CPU SIMD registers. Each *step* is a small handler
//! function that takes the accumulator in its arguments, applies one operation, and tail-calls the next step. So any
//! expression runs as if fused, and every handler has its own indirect jump for the CPU to predict.
//!
//! All the unchecked register access in the machine is here. [`Chains::push`] records the highest register and scalar
//! that the steps use, and [`Chains::run`] checks the register file against them once.
//!
//! A *vector* is 16 lanes. A *register* holds a 32-bit word for each lane, and a *scalar* one word for all lanes. Both
//! are in memory, unlike the accumulator.

mod forms;
mod kernels;
mod packed_kernels;
mod steps;

use std::fmt;

use lanes::{Isa, Register, Token};
use smallvec::SmallVec;

pub(crate) use self::forms::StepOperand;
pub(super) use self::kernels::{high_product, lane_by_lane};
use self::steps::ChainStep;
use super::active_vectors::ActiveVectors;
use crate::ir::{Node, Op, SsaOp, Uniformity};

/// Chains are split at about this length, so that the stack suffices in a build that does not optimize tail calls.
pub(crate) const MAX_STEPS: usize = if cfg!(debug_assertions) { 32 } else { 512 };

/// Whether an SSA instruction becomes a step of a chain: simple per-lane arithmetic, or a move between registers.
pub(crate) fn is_chainable(node: &Node) -> bool {
    node.uniformity == Uniformity::PerLane
        && match node.op() {
            Op::Alu(op) => kernels::has_kernel(op),
            op => matches!(op, Op::Packed(_) | Op::Output(_) | Op::Ssa(SsaOp::Phi | SsaOp::PhiCopy)),
        }
}

/// A step in readable form, for listings.
struct StepDescription {
    op: Op,
    sources: SmallVec<[StepOperand; 3]>,
    target: Option<u32>,
}

impl fmt::Display for StepDescription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.target.map_or(Ok(()), |target| write!(f, "r{target} = "))?;
        write!(f, "{}", self.op)?;
        self.sources.iter().try_for_each(|source| match source {
            StepOperand::Accumulator => write!(f, " acc"),
            StepOperand::Register(index) => write!(f, " r{index}"),
            StepOperand::Scalar(index) => write!(f, " s{index}"),
        })
    }
}

/// All the chains of a program, one after the other.
pub(crate) struct Chains {
    /// Proof that the CPU supports the instruction set of the handlers.
    token: Token,
    steps: Vec<ChainStep>,
    /// One for each step; `None` for the *stop*, the step that ends a chain by returning.
    descriptions: Vec<Option<StepDescription>>,
    /// The number of registers that the steps need.
    registers: usize,
    /// The number of scalars that the steps need.
    scalars: usize,
}

impl Chains {
    pub fn new(isa: Isa) -> Self {
        let token = isa.token();
        Self { token, steps: vec![ChainStep::stop(token)], descriptions: Vec::new(), registers: 1, scalars: 0 }
    }

    /// The index that the next step will have.
    pub fn next_index(&self) -> usize {
        self.steps.len() - 1
    }

    /// Appends a step, which stores its result if it has a target. At most one source may be the accumulator.
    pub fn push(&mut self, op: Op, sources: &mut [StepOperand], target: Option<u32>) {
        if matches!(op, Op::Alu(op) if op.is_commutative()) || matches!(op, Op::Packed(op) if op.is_commutative()) {
            sources[..2].sort_unstable();
        }
        for source in sources.iter().copied().chain(target.map(StepOperand::Register)) {
            match source {
                StepOperand::Accumulator => {}
                StepOperand::Register(index) => self.registers = self.registers.max(index as usize + 1),
                StepOperand::Scalar(index) => self.scalars = self.scalars.max(index as usize + 1),
            }
        }
        self.descriptions.push(Some(StepDescription { op, sources: sources.iter().copied().collect(), target }));
        // The last step is always a stop, so even an unfinished chain terminates.
        self.steps.insert(self.next_index(), ChainStep::new(self.token, op, sources, target));
    }

    pub fn end_chain(&mut self) {
        self.steps.push(ChainStep::stop(self.token));
        self.descriptions.push(None);
    }

    /// The steps of the chain that starts at `first`.
    pub fn describe(&self, first: usize) -> impl Iterator<Item = &impl fmt::Display> {
        self.descriptions[first..].iter().map_while(Option::as_ref)
    }

    /// Runs the chain that starts at step `first` on the active vectors.
    #[inline(always)]
    pub fn run(&self, first: usize, registers: &mut [Register], scalars: &[u32], active: &ActiveVectors) {
        assert!(first < self.steps.len() && registers.len() >= self.registers && scalars.len() >= self.scalars);
        let steps = self.steps[first..].as_ptr();
        // SAFETY: the steps were made for this token, they reach no further than was just checked, and a stop
        // follows them. `ActiveVectors` holds only offsets inside a register.
        unsafe { steps::run(self.token, steps, registers.as_mut_ptr().cast(), scalars.as_ptr(), active) }
    }
}
