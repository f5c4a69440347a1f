//! The machine's instruction set.

use std::fmt;
use std::ops::Range;

use smallvec::SmallVec;

use super::chain::Chains;
use crate::ir::{Alu, Op};

/// Where a word is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Scalar(u32),
    Register(u32),
}

impl Operand {
    /// The first scalar always holds zero.
    pub const ZERO: Operand = Operand::Scalar(0);
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Scalar(index) => write!(f, "s{index}"),
            Operand::Register(index) => write!(f, "r{index}"),
        }
    }
}

/// The index of a mask. Every mask has a place of its own, and is empty until its instruction has run.
pub(crate) type MaskId = u32;

/// The lanes that the batch started with.
pub(crate) const START: MaskId = 0;

/// What the instructions up to the next [`Instruction::Enter`] count against the budget.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub fixed: u32,
    pub per_vector: u32,
    pub per_lane: u32,
}

#[derive(Clone, Debug)]
pub(crate) enum Instruction {
    /// Makes the lanes of `mask` the live ones, or goes on at `otherwise` if there are none.
    Enter {
        mask: MaskId,
        otherwise: u32,
        cost: Cost,
    },
    /// Empties the masks of a loop and goes back to its start.
    Repeat {
        start: u32,
        masks: Range<MaskId>,
    },
    Barrier,
    /// Divides the lanes of `mask` into those where `condition` holds and the others.
    Split {
        targets: [MaskId; 2],
        mask: MaskId,
        condition: Operand,
    },
    Union {
        target: MaskId,
        masks: [MaskId; 2],
    },
    Spread {
        target: u32,
        mask: MaskId,
    },
    /// Writes only the live lanes of a register.
    Assign {
        target: u32,
        value: Operand,
    },
    /// Arithmetic on scalars.
    Scalar {
        op: Alu,
        target: u32,
        operands: [u32; 3],
    },
    /// Wide arithmetic: the steps from `first` on.
    Chain {
        first: u32,
    },
    /// Anything else.
    Task(Box<Task>),
}

/// An instruction that does enough work to be decoded at leisure.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub op: Op,
    /// The first result; the others are in the registers after it. None of them holds an operand.
    pub target: Operand,
    pub operands: SmallVec<[Operand; 4]>,
    /// One bit for each result that is used.
    pub wanted: u8,
    /// For an access to a local variable, its registers.
    pub local: Range<u32>,
    pub line: u32,
    /// Only for a wide load or store whose lanes are all in one buffer.
    pub pattern: Option<PatternSlot>,
}

/// Accesses often share their offsets and differ in their displacement, so the patterns of a few are remembered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PatternSlot {
    pub index: usize,
    /// Whether an earlier access has found the pattern, for the same vectors.
    pub known: bool,
}

impl PatternSlot {
    pub const COUNT: usize = 4;
}

/// A program's instructions, and the room that they need.
pub(crate) struct Code {
    /// Only [`Instruction::Scalar`] and [`Instruction::Task`].
    pub prologue: Vec<Instruction>,
    /// For each instruction of the prologue, the lanes that it is done for.
    pub guards: Vec<MaskId>,
    pub body: Vec<Instruction>,
    pub chains: Chains,
    /// The first scalars: constants, and zeros where the prologue's results go.
    pub uniforms: Vec<u32>,
    pub tables: Vec<Vec<u32>>,
    pub scalars: usize,
    /// The inputs come first, then the outputs.
    pub registers: usize,
    pub masks: usize,
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Enter { mask, otherwise, .. } => write!(f, "enter m{mask}, or go to {otherwise}"),
            Self::Repeat { start, .. } => write!(f, "repeat from {start}"),
            Self::Barrier => write!(f, "barrier"),
            Self::Split { targets: [a, b], mask, condition } => write!(f, "m{a}, m{b} = m{mask} split by {condition}"),
            Self::Union { target, masks: [a, b] } => write!(f, "m{target} = m{a} or m{b}"),
            Self::Spread { target, mask } => write!(f, "r{target} = m{mask}"),
            Self::Assign { target, value } => write!(f, "r{target} = {value} in the live lanes"),
            Self::Scalar { op, target, operands: [a, b, c] } => write!(f, "s{target} = {op:?} s{a} s{b} s{c}"),
            Self::Chain { .. } => write!(f, "chain"),
            Self::Task(task) => {
                if task.op.result_count() > 0 {
                    write!(f, "{} = ", task.target)?;
                }
                write!(f, "{}", task.op)?;
                task.operands.iter().try_for_each(|operand| write!(f, " {operand}"))
            }
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} registers, {} scalars, {} masks", self.registers, self.scalars, self.masks)?;
        for (index, &bits) in self.uniforms.iter().enumerate().filter(|&(index, &bits)| index == 0 || bits != 0) {
            writeln!(f, "      s{index} = {}", crate::ir::Value::Constant(bits))?;
        }
        writeln!(f, "once for each draw:")?;
        self.prologue.iter().try_for_each(|instruction| writeln!(f, "      {instruction}"))?;
        writeln!(f, "for each batch:")?;
        for (index, instruction) in self.body.iter().enumerate() {
            writeln!(f, "{index:>4}: {instruction}")?;
            if let Instruction::Chain { first } = *instruction {
                self.chains.describe(first as usize).try_for_each(|step| writeln!(f, "          {step}"))?;
            }
        }
        Ok(())
    }
}
