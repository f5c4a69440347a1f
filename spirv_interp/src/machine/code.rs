//! The machine's instruction set, and its disassembly.
//!
//! A *batch* is up to 128 invocations that run together, as 8 *vectors* of 16 lanes. A *register* holds a 32-bit word
//! for each lane, and a *scalar* one word for all lanes. A *chain* is a sequence of SIMD operations, its *steps*, run
//! as threaded code. The *watchdog* counts a shader's work, to stop endless loops.

use std::fmt;
use std::ops::Range;

use smallvec::SmallVec;

use super::chain::Chains;
use crate::ir::{Address, Alu, ExitInput, Op, Part, Value};

/// The location of a value: the index of a scalar or of a register.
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

/// The index of an execution mask. Indices are never reused, and a mask is empty until its instruction has run.
pub(crate) type MaskId = u32;

/// The mask of the lanes that the batch started with.
pub(crate) const ENTRY_MASK: MaskId = 0;

/// The estimated cost of the instructions from one [`MachineInstruction::Enter`] to the next: `fixed + per_vector *
/// active vectors + per_lane * active lanes`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WatchdogCost {
    pub fixed: u32,
    pub per_vector: u32,
    pub per_lane: u32,
}

/// One instruction. `target` is always the index of the destination.
#[derive(Clone, Debug)]
pub(crate) enum MachineInstruction {
    /// Makes the lanes of `mask` the active ones, or jumps to instruction `skip_to` if there are none.
    Enter {
        mask: MaskId,
        skip_to: u32,
        cost: WatchdogCost,
    },
    /// A loop's back edge: clears the masks defined inside the loop, and jumps to instruction `start`.
    LoopEnd {
        start: u32,
        masks: Range<MaskId>,
    },
    /// Suspends the batch until the rest of its workgroup arrives.
    Barrier,
    /// Splits `mask` into the lanes where `condition` is true, and those where it is false.
    SplitMask {
        targets: [MaskId; 2],
        mask: MaskId,
        condition: Operand,
    },
    MaskOr {
        target: MaskId,
        masks: [MaskId; 2],
    },
    /// Sets a register to true in the lanes of `mask`, and to false in the others.
    MaskToBool {
        target: u32,
        mask: MaskId,
    },
    /// Writes only the active lanes of a register.
    MaskedAssign {
        target: u32,
        value: Operand,
    },
    /// Arithmetic on scalars.
    Scalar {
        op: Alu,
        target: u32,
        operands: [u32; 3],
    },
    /// SIMD arithmetic: runs the chain of threaded code that starts at step `first`.
    Chain {
        first: u32,
    },
    /// Anything else.
    Slow(Box<SlowInstruction>),
}

/// A slow instruction, such as a sample or an atomic. It is decoded outside the main dispatch loop, since its work
/// outweighs the cost of decoding.
#[derive(Clone, Debug)]
pub(crate) struct SlowInstruction {
    pub op: Op,
    /// The first result; the others are in the registers after it. None of them overlaps an operand.
    pub target: Operand,
    pub operands: SmallVec<[Operand; 4]>,
    /// One bit for each result that is used.
    pub used_results: u8,
    /// For an access to a local variable, its registers.
    pub local: Range<u32>,
    /// The source line, as an index into the signature's `lines`.
    pub line: u32,
    /// Set only for a per-lane load or store of one element, whose lanes all access the same buffer.
    pub pattern: Option<PatternCacheSlot>,
}

impl SlowInstruction {
    /// For a memory access, whether its buffer is uniform across the lanes.
    #[inline(always)]
    pub fn is_in_one_buffer(&self) -> bool {
        matches!(Address::from_operands(&self.operands).base, [Operand::Scalar(_), Operand::Scalar(_)])
    }

    /// The index of the register, or the scalar, of the first result.
    #[inline(always)]
    pub fn register(&self) -> usize {
        let (Operand::Register(index) | Operand::Scalar(index)) = self.target;
        index as usize
    }
}

/// An entry of the cache of offset patterns, which say whether the lanes of an access have a constant stride. Accesses
/// often have the same offsets, and differ only in their constant displacement.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PatternCacheSlot {
    pub index: usize,
    /// Whether an earlier access has already computed the pattern, for the same active vectors.
    pub is_cached: bool,
}

impl PatternCacheSlot {
    pub const COUNT: usize = 4;
}

/// A value that one iteration of a loop passes to the next.
pub(crate) struct CarriedValue {
    pub location: Operand,
    /// `Some` if it is a part of a packed double.
    pub part: Option<Part>,
}

/// One loop, with the results of termination analysis in terms of the machine's storage.
pub(crate) struct Loop {
    /// The indices of its first instruction and of its back edge.
    pub start: usize,
    pub end: usize,
    /// The source line, as an index into the signature's `lines`.
    pub line: u32,
    /// The loop-carried values that its exits depend on.
    pub exit_state: Vec<CarriedValue>,
    /// All loop-carried values, except those that only count iterations.
    pub work_state: Vec<CarriedValue>,
    /// The most widely shared kind of memory that its exits read, if any.
    pub input: ExitInput,
    /// Whether its exits are a function of `exit_state` and of memory alone.
    pub is_predictable: bool,
    /// Whether an exit tests memory through which invocations can signal each other.
    pub polls: bool,
}

impl Loop {
    pub fn contains(&self, instruction: usize) -> bool {
        (self.start..=self.end).contains(&instruction)
    }
}

/// A program's loops, in the order of their back edges.
pub(crate) struct Loops {
    loops: Vec<Loop>,
    /// Whether `polls` is set for any loop.
    pub any_polls: bool,
}

impl Loops {
    pub fn new(loops: Vec<Loop>) -> Self {
        Self { any_polls: loops.iter().any(|each| each.polls), loops }
    }

    /// The loop whose back edge is instruction `end`.
    pub fn ending_at(&self, end: usize) -> &Loop {
        &self.loops[self.loops.partition_point(|each| each.end < end)]
    }

    /// The loops that contain an instruction, innermost first.
    pub fn around(&self, instruction: usize) -> impl Iterator<Item = &Loop> {
        self.loops.iter().filter(move |each| each.contains(instruction))
    }
}

/// A program's instructions, and how many scalars, registers and masks they need.
pub(crate) struct MachineCode {
    /// Runs once for each draw. It has only [`MachineInstruction::Scalar`] and [`MachineInstruction::Slow`].
    pub prologue: Vec<MachineInstruction>,
    /// For each instruction of the prologue, the mask of the branch that it was speculated out of, or [`ENTRY_MASK`].
    pub guards: Vec<MaskId>,
    /// Runs once for each batch.
    pub body: Vec<MachineInstruction>,
    pub chains: Chains,
    pub loops: Loops,
    /// The initial values of the first scalars: constants, and zeros where the prologue's results go.
    pub uniforms: Vec<u32>,
    /// The tables of constants for `TableLookup`.
    pub tables: Vec<Vec<u32>>,
    pub scalars: usize,
    /// The number of registers. The inputs come first, then the outputs.
    pub registers: usize,
    pub masks: usize,
}

impl fmt::Display for MachineInstruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Enter { mask, skip_to, .. } => write!(f, "enter m{mask}, or skip to {skip_to}"),
            Self::LoopEnd { start, .. } => write!(f, "loop back to {start}"),
            Self::Barrier => write!(f, "barrier"),
            Self::SplitMask { targets: [a, b], mask, condition } => {
                write!(f, "m{a}, m{b} = m{mask} split by {condition}")
            }
            Self::MaskOr { target, masks: [a, b] } => write!(f, "m{target} = m{a} or m{b}"),
            Self::MaskToBool { target, mask } => write!(f, "r{target} = m{mask}"),
            Self::MaskedAssign { target, value } => write!(f, "r{target} = {value} in the active lanes"),
            Self::Scalar { op, target, operands: [a, b, c] } => write!(f, "s{target} = {op:?} s{a} s{b} s{c}"),
            Self::Chain { .. } => write!(f, "chain"),
            Self::Slow(instruction) => {
                if instruction.op.result_count() > 0 {
                    write!(f, "{} = ", instruction.target)?;
                }
                write!(f, "{}", instruction.op)?;
                instruction.operands.iter().try_for_each(|operand| write!(f, " {operand}"))
            }
        }
    }
}

impl fmt::Display for MachineCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} registers, {} scalars, {} masks", self.registers, self.scalars, self.masks)?;
        for (index, &bits) in self.uniforms.iter().enumerate().filter(|&(index, &bits)| index == 0 || bits != 0) {
            writeln!(f, "      s{index} = {}", Value::Constant(bits))?;
        }
        writeln!(f, "once for each draw:")?;
        self.prologue.iter().try_for_each(|instruction| writeln!(f, "      {instruction}"))?;
        writeln!(f, "for each batch:")?;
        for (index, instruction) in self.body.iter().enumerate() {
            writeln!(f, "{index:>4}: {instruction}")?;
            if let MachineInstruction::Chain { first } = *instruction {
                self.chains.describe(first as usize).try_for_each(|step| writeln!(f, "          {step}"))?;
            }
        }
        Ok(())
    }
}
