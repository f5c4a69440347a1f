//! The IR's opcodes, and the properties of each that passes ask about.
//!
//! A *word* is one 32-bit scalar of the IR. A *batch* is up to 128 invocations that run together, one in each SIMD
//! lane. An *exit value* carries a variable out of a loop.

use std::fmt;

use super::{
    AddressSpace, Alu, Alu64, AtomicOp, Half64, ImageOp, ImageQuery, LocalId, MemoryAccess, PackedOp, Probe, RayOp,
    Value, Values,
};

/// A built-in that the machine supplies, and that is uniform across a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SystemValue {
    /// One axis of `WorkgroupId`.
    WorkgroupId(u8),
    /// One axis of `NumWorkgroups`.
    WorkgroupCount(u8),
    /// `OpReadClockKHR`. It reads the count of work done so far, so it is deterministic.
    Clock(Half64),
    /// `OpReadClockKHR` with device scope. It reads real time, since all invocations must agree on it.
    DeviceClock(Half64),
}

impl SystemValue {
    pub fn is_clock(self) -> bool {
        matches!(self, Self::Clock(_) | Self::DeviceClock(_))
    }
}

/// A cross-lane operation for a subgroup that is not one 16-lane vector. It takes the place of [`Op::LaneIndex`],
/// [`Alu::Ballot`] or [`Alu::Shuffle`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SubgroupOp {
    LaneIndex,
    /// One word of the ballot of the operand.
    Ballot(u8),
    /// Operands: a word, the lane to read it from, and the result if that lane's vector has no active lane.
    Shuffle,
}

/// An effect that only a debugging tool sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum DebugOp {
    /// `debugPrintfEXT`, with an entry of [`Signature::print_templates`](super::Signature::print_templates). Operands:
    /// the words of its arguments.
    Print(u32),
    /// Adds the number of lanes in which the operand is true to a counter of code coverage.
    Count(u32),
}

/// An opcode, with its compile-time parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Alu(Alu),
    /// One word of the result of 64-bit arithmetic. Each operand is two words, the low one first.
    Alu64(Alu64, Half64),
    /// Both words of a 64-bit result. Only the superinstruction pass, which fuses instructions, emits it.
    Alu64Pair(Alu64),
    /// Arithmetic on packed doubles. Only the pass that packs them emits it.
    Packed(PackedOp),
    /// Reads an entry of [`Signature::inputs`](super::Signature::inputs).
    Input(u32),
    /// Writes its operand to an entry of [`Signature::outputs`](super::Signature::outputs).
    Output(u32),
    /// Reads a value that a [preshader](crate::SplitShader) has computed for the whole primitive.
    Parameter(u32),
    SystemValue(SystemValue),
    /// The lane's index in its subgroup.
    LaneIndex,
    Subgroup(SubgroupOp),
    Debug(DebugOp),
    /// True in the lanes that execute this instruction.
    IsActive,
    IsHelper,
    /// Demotes the active lanes to helper invocations.
    Demote,
    /// Operands: an [`Address`](super::Address). It has a result for each component.
    Load(MemoryAccess),
    /// Operands: an [`Address`](super::Address), then a word for each component.
    Store(MemoryAccess),
    /// Operands: an [`Address`](super::Address), then two words of value and two of comparator. It gives the old value.
    Atomic(MemoryAccess, AtomicOp),
    /// The size in bytes of the buffer whose handle is the operand.
    BufferSize,
    /// Sets every word of a local variable to a constant. An operand, if any, is their shadow, for the sanitizer.
    FillLocal(LocalId, u32),
    /// Operands: as [`ImageOperand`](super::ImageOperand) lists them.
    Image(ImageOp),
    /// Operands: an image's handle and a level.
    ImageQuery(ImageQuery),
    /// Result `n` of the multi-result instruction that is the operand. It must directly follow that instruction, or
    /// another `Extract` of it.
    Extract(u8),
    /// A control barrier for the workgroup.
    Barrier,
    /// A memory barrier for device memory.
    Fence,
    Ray(RayOp),
    /// Only in a shader that is instrumented for the sanitizer.
    Probe(Probe),
    /// Only in predicated SSA, the later form of the IR, in which execution masks replace branches.
    Ssa(SsaOp),
}

/// The instructions that replace branches and variables in predicated SSA. An execution mask has one bit for each lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SsaOp {
    /// The mask of the lanes that the batch started with.
    EntryMask,
    /// Operands: a mask and a Boolean. Gives the lanes of the mask in which the Boolean is true.
    MaskIf,
    /// Operand: an [`SsaOp::MaskIf`]. Gives the lanes of its mask in which its Boolean is false.
    MaskElse,
    /// The union of two masks.
    MaskOr,
    /// The Boolean that is true in the lanes of a mask.
    MaskToBool,
    /// A variable's value after a loop, like a phi in loop-closed SSA. Each lane writes it with [`SsaOp::MaskedAssign`]
    /// when it leaves the loop.
    ExitValue,
    /// The lanes that have left a loop by one exit. It starts empty, and [`SsaOp::MaskedAssign`] adds lanes to it.
    ExitMask,
    /// Operands: an exit value or exit mask, and a value. Only the active lanes are written.
    MaskedAssign,
    /// A phi of the loop that follows: a loop-carried value or mask. The operand is its value on entry.
    Phi,
    /// The copy on a loop's back edge. Operands: a phi, and its value in the next iteration.
    PhiCopy,
    LoopBegin,
    /// The back edge: jumps to the [`SsaOp::LoopBegin`] that is the operand, if any lane is active.
    LoopEnd,
    /// Loads from a table of constants, by the table's index. The operand is the byte offset.
    TableLookup(u32),
}

impl Op {
    /// Constant folding: the result, if this is arithmetic and all its operands are constants.
    pub fn fold(self, operands: &[Value]) -> Option<u32> {
        fn constants<const N: usize>(operands: &[Value]) -> Option<[u32; N]> {
            let mut words = [0; N];
            for (word, operand) in words.iter_mut().zip(operands) {
                *word = operand.constant()?;
            }
            Some(words)
        }
        match self {
            Op::Alu(op) => Some(op.apply_canonically(constants(operands)?)),
            Op::Alu64(op, half) => Some(op.apply(half, constants(operands)?)),
            _ => None,
        }
    }

    /// Whether the result depends only on the operands and on state that is fixed during a draw, so that equal
    /// instructions may be merged.
    pub fn is_pure(self) -> bool {
        match self {
            Op::SystemValue(system_value) => !system_value.is_clock(),
            Op::Load(access) => access.space.is_constant() || access.space == AddressSpace::InputRecord,
            Op::Ssa(ssa_op) => {
                matches!(
                    ssa_op,
                    SsaOp::MaskIf | SsaOp::MaskElse | SsaOp::MaskOr | SsaOp::MaskToBool | SsaOp::TableLookup(_)
                )
            }
            _ => matches!(
                self,
                Op::Alu(_) | Op::Alu64(..) | Op::Input(_) | Op::LaneIndex | Op::BufferSize | Op::ImageQuery(_)
            ),
        }
    }

    /// Whether it has to run even if nothing uses its result.
    pub fn has_side_effect(self) -> bool {
        match self {
            Op::Probe(probe) => probe.has_side_effect(),
            Op::Ray(op) => op.has_side_effect(),
            Op::Store(access) => !matches!(access.space, AddressSpace::Local(_)),
            Op::Image(image) => image.writes(),
            Op::Debug(_) => true,
            Op::Ssa(ssa_op) => matches!(ssa_op, SsaOp::LoopBegin | SsaOp::LoopEnd),
            _ => matches!(self, Op::Output(_) | Op::Demote | Op::Atomic(..) | Op::Barrier | Op::Fence),
        }
    }

    /// Whether memory other than local variables may have changed after it: it writes some, or lets others do so.
    pub fn may_change_memory(self) -> bool {
        self.has_side_effect() && !matches!(self, Op::Output(_) | Op::Debug(_))
    }

    /// Whether it is pure but reads a descriptor, and so can fault.
    pub fn reads_descriptor(self) -> bool {
        matches!(self, Op::Load(MemoryAccess { space: AddressSpace::Uniform, .. }) | Op::BufferSize | Op::ImageQuery(_))
    }

    /// The local variable that it loads, stores or fills.
    pub fn local(self) -> Option<LocalId> {
        match self {
            Op::FillLocal(local, _) => Some(local),
            Op::Load(access) | Op::Store(access) => {
                if let AddressSpace::Local(local) = access.space {
                    Some(local)
                } else {
                    None
                }
            }
            _ => None,
        }
    }

    /// The number of its results, including those read with [`Op::Extract`].
    pub fn result_count(self) -> usize {
        match self {
            Op::Probe(probe) => probe.result_count(),
            Op::Ray(op) => op.result_count(),
            Op::Image(image) => image.result_count(),
            Op::Atomic(..) | Op::Alu64Pair(_) => 2,
            Op::Load(access) => access.components.into(),
            Op::Debug(_) => 0,
            Op::Output(_) | Op::Demote | Op::Store(_) | Op::FillLocal(..) | Op::Barrier | Op::Fence => 0,
            Op::Ssa(SsaOp::MaskedAssign | SsaOp::PhiCopy | SsaOp::LoopBegin | SsaOp::LoopEnd) => 0,
            _ => 1,
        }
    }

    /// Whether it writes a buffer or an image.
    pub fn writes_device_memory(self) -> bool {
        match self {
            Op::Store(access) | Op::Atomic(access, _) => {
                matches!(access.space, AddressSpace::Storage | AddressSpace::Physical)
            }
            Op::Image(image) => image.writes(),
            _ => false,
        }
    }
}

/// An operation with its operands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Instruction {
    pub op: Op,
    pub operands: Values,
    /// The source line, as an index into [`Signature::lines`](super::Signature::lines).
    pub line: u32,
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Op::Alu(op) => write!(f, "{op:?}"),
            Op::Packed(op) => write!(f, "Packed{op:?}"),
            Op::Ssa(op) => write!(f, "{op:?}"),
            Op::Load(access) => write!(f, "Load {access}"),
            Op::Store(access) => write!(f, "Store {access}"),
            Op::Atomic(access, op) => write!(f, "Atomic{op:?} {access}"),
            Op::Image(image) => write!(f, "Image {:?}", image.action),
            op => write!(f, "{op:?}"),
        }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.op)?;
        self.operands.iter().try_for_each(|operand| write!(f, " {operand}"))
    }
}
