//! Chains: runs of simple arithmetic that keep their latest result in the CPU's own registers.
//!
//! An interpreter that stores every result and loads it again is bound by those stores. Here the latest result, for
//! a group of vectors, stays in an *accumulator* of eight SIMD registers. Each step is a small function that takes
//! the accumulator in its arguments, applies one operation, and ends by calling the next step, which the compiler
//! turns into a jump. So any expression is as good as fused, and every step has an indirect jump of its own for the
//! CPU to predict.
//!
//! All the unchecked access in the machine is here. [`Chains::push`] records how far the steps reach, and
//! [`Chains::run`] checks the register file against that once.

mod forms;
mod kernels;
mod steps;

use std::fmt;

use lanes::{Isa, Mask, Register, Token, VECTORS, Vector};
use smallvec::SmallVec;

pub(super) use self::kernels::lane_by_lane;
use self::steps::Step;
use crate::ir::{Alu, Flow, Node, Op, Rate};

/// A long chain is cut, so that a build that makes no jumps of the calls still has stack enough.
pub(crate) const LONG: usize = if cfg!(debug_assertions) { 32 } else { 512 };

/// Where a step finds an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    Accumulator,
    Register(u32),
    Scalar(u32),
}

/// Whether a node becomes a step of a chain. Besides simple arithmetic, those are the moves between registers.
pub(crate) fn takes(node: &Node) -> bool {
    node.rate == Rate::Lane
        && match node.op() {
            Op::Alu(op) => kernels::has_kernel(op),
            op => matches!(op, Op::Output(_) | Op::Flow(Flow::Phi | Flow::Carry)),
        }
}

struct Description {
    op: Alu,
    sources: SmallVec<[Source; 3]>,
    target: Option<u32>,
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.target.map_or(Ok(()), |target| write!(f, "r{target} = "))?;
        write!(f, "{:?}", self.op)?;
        self.sources.iter().try_for_each(|source| match source {
            Source::Accumulator => write!(f, " it"),
            Source::Register(index) => write!(f, " r{index}"),
            Source::Scalar(index) => write!(f, " s{index}"),
        })
    }
}

/// All the chains of a program, one after the other.
pub(crate) struct Chains {
    token: Token,
    steps: Vec<Step>,
    /// What each step does, for listings; nothing for a stop.
    descriptions: Vec<Option<Description>>,
    registers: usize,
    scalars: usize,
}

impl Chains {
    pub fn new(isa: Isa) -> Self {
        let token = isa.token();
        Self { token, steps: vec![Step::stop(token)], descriptions: Vec::new(), registers: 1, scalars: 0 }
    }

    /// Where the next step will be.
    pub fn next(&self) -> usize {
        self.steps.len() - 1
    }

    /// Appends a step, which stores its result if it has a target. At most one source may be the accumulator.
    pub fn push(&mut self, op: Alu, sources: &mut [Source], target: Option<u32>) {
        if op.is_commutative() {
            sources[..2].sort_unstable();
        }
        for source in sources.iter().copied().chain(target.map(Source::Register)) {
            match source {
                Source::Accumulator => {}
                Source::Register(index) => self.registers = self.registers.max(index as usize + 1),
                Source::Scalar(index) => self.scalars = self.scalars.max(index as usize + 1),
            }
        }
        self.descriptions.push(Some(Description { op, sources: sources.iter().copied().collect(), target }));
        // Inserting before the last stop means that every chain ends, whenever it is run.
        self.steps.insert(self.next(), Step::new(self.token, op, sources, target));
    }

    pub fn end_chain(&mut self) {
        self.steps.push(Step::stop(self.token));
        self.descriptions.push(None);
    }

    /// The steps of the chain that starts at `first`.
    pub fn describe(&self, first: usize) -> impl Iterator<Item = &impl fmt::Display> {
        self.descriptions[first..].iter().map_while(Option::as_ref)
    }

    /// Runs the chain that starts at step `first` on the live vectors.
    #[inline(always)]
    pub fn run(&self, first: usize, registers: &mut [Register], scalars: &[u32], live: &LiveVectors) {
        assert!(first < self.steps.len() && registers.len() >= self.registers && scalars.len() >= self.scalars);
        let steps = self.steps[first..].as_ptr();
        // SAFETY: the steps were made for this token, they reach no further than was just checked, and a stop
        // follows them. `LiveVectors` holds only offsets inside a register.
        unsafe { steps::run(self.token, steps, registers.as_mut_ptr().cast(), scalars.as_ptr(), live) }
    }
}

/// The vectors that have a live lane, packed together so that a group is as full as it can be.
#[derive(Clone, Copy, Default)]
pub(crate) struct LiveVectors {
    /// In bytes from the start of a register. The last one is repeated to the end; doing it twice does no harm.
    offsets: [u16; VECTORS],
    count: usize,
}

/// [`LiveVectors::offsets`] for each set of vectors.
static OFFSETS: [[u16; VECTORS]; 1 << VECTORS] = {
    let mut table = [[0; VECTORS]; 1 << VECTORS];
    let mut entry = VECTORS;
    while entry < VECTORS << VECTORS {
        let set = entry / VECTORS;
        let place = entry % VECTORS;
        let done = if place == 0 { 0 } else { table[set][place - 1] as usize / size_of::<Vector>() + 1 };
        let v = if set >> done == 0 { done - 1 } else { done + (set >> done).trailing_zeros() as usize };
        table[set][place] = (v * size_of::<Vector>()) as u16;
        entry += 1;
    }
    table
};

impl LiveVectors {
    #[inline(always)]
    pub fn of(mask: Mask) -> Self {
        let set = mask.vector_bits();
        Self { offsets: OFFSETS[usize::from(set)], count: set.count_ones() as usize }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn indices(&self) -> impl Iterator<Item = usize> + use<> {
        self.offsets.into_iter().take(self.count).map(|offset| offset as usize / size_of::<Vector>() % VECTORS)
    }
}
