//! The instructions that every stage between SPIR-V and the machine works on.
//!
//! Each instruction gives one 32-bit word. There are no types, vectors, calls or pointers left: a narrow integer is
//! a word whose upper bits are zero, a half is its bits, a 64-bit value is two words, and a descriptor is a [`DescriptorHandle`].

mod access;
mod alu;
mod double;
mod flat;
mod image;
mod paths;
mod plain;
mod signature;

use std::fmt;

use smallvec::SmallVec;

pub(crate) use self::access::*;
pub(crate) use self::alu::*;
pub(crate) use self::double::*;
pub(crate) use self::flat::*;
pub(crate) use self::image::*;
pub(crate) use self::paths::*;
pub(crate) use self::plain::*;
pub(crate) use self::signature::*;

/// The position of an instruction in its list, which also names its result.
pub(crate) type ValueId = u32;

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    Def(ValueId),
    Constant(u32),
}

impl Value {
    pub const ZERO: Value = Value::Constant(0);
    pub const TRUE: Value = Value::Constant(TRUE);

    pub const fn float(value: f32) -> Value {
        Value::Constant(value.to_bits())
    }

    pub fn constant(self) -> Option<u32> {
        if let Value::Constant(bits) = self { Some(bits) } else { None }
    }

    pub fn definition(self) -> Option<usize> {
        if let Value::Def(at) = self { Some(at as usize) } else { None }
    }
}

impl From<u32> for Value {
    fn from(bits: u32) -> Value {
        Value::Constant(bits)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Value::Def(at) => write!(f, "%{at}"),
            // Words have no type, so guess the one that is easiest to read.
            Value::Constant(bits) if (bits as i32).unsigned_abs() < 1 << 23 => write!(f, "{}", bits as i32),
            Value::Constant(bits) if (1e-9..1e9).contains(&f32::from_bits(bits).abs()) => {
                write!(f, "{:?}", f32::from_bits(bits))
            }
            Value::Constant(bits) => write!(f, "{bits:#x}"),
        }
    }
}

pub(crate) type Values = SmallVec<[Value; 4]>;

/// A value that the machine knows for a whole batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SystemValue {
    WorkgroupId(u8),
    WorkgroupCount(u8),
    /// The work done so far, which serves as a clock.
    Clock(Half64),
}

/// What an instruction does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Alu(Alu),
    Alu64(Alu64, Half64),
    /// Both halves at once. Only the last passes make it.
    Alu64Pair(Alu64),
    /// An entry of [`Signature::inputs`].
    Input(u32),
    /// Sets an entry of [`Signature::outputs`].
    Output(u32),
    SystemValue(SystemValue),
    /// The lane's index in its subgroup.
    LaneIndex,
    /// True in the lanes that execute this instruction.
    IsActive,
    IsHelper,
    /// Turns the lanes that execute it into helpers.
    Demote,
    /// Operands: an [`Address`].
    Load(MemoryAccess),
    /// Operands: an [`Address`], then the word.
    Store(MemoryAccess),
    /// Operands: an [`Address`], then two words of value and two of comparator. It gives the old value.
    Atomic(MemoryAccess, AtomicOp),
    /// The bytes in the buffer whose handle is the operand.
    BufferSize,
    /// Sets a local variable to zero.
    ZeroLocal(LocalId),
    /// Operands: as [`ImageOperand`] lists them.
    Image(ImageOp),
    /// Operands: an image's handle and a level.
    ImageQuery(ImageQuery),
    /// A further result of the instruction that is the operand. It follows that instruction directly.
    Extract(u8),
    /// Waits for the rest of the workgroup.
    Barrier,
    /// Orders this thread's accesses to device memory.
    Fence,
    /// Only in flat code.
    Flow(Flow),
}

/// The instructions that replace branches and variables in flat code. Their masks have one bit a lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Flow {
    /// The mask of the lanes that the batch started with.
    Start,
    /// The lanes of a mask in which a Boolean is true.
    Where,
    /// The lanes that the [`Flow::Where`] in its operand left out.
    Otherwise,
    Union,
    /// The Boolean that is true in the lanes of a mask.
    Spread,
    /// A register that [`Flow::Assign`] fills a few lanes at a time.
    Cell,
    /// An empty mask that [`Flow::Assign`] adds the executing lanes to.
    MaskCell,
    /// Operands: a cell and a value. It writes only the lanes that execute it.
    Assign,
    /// A value, or a mask, that changes with each turn of the next loop. The operand is its first value.
    Phi,
    /// Operands: a phi and its value in the next turn.
    Carry,
    Loop,
    /// Goes back to the [`Flow::Loop`] that is the operand.
    Repeat,
    /// The word of a table of constants at the byte offset that is the operand.
    Lookup(u32),
}

impl Op {
    /// The result for constant operands, where that can be known before the program runs.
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

    /// Whether the result depends on nothing but the operands and the draw.
    pub fn is_pure(self) -> bool {
        match self {
            Op::SystemValue(system_value) => !matches!(system_value, SystemValue::Clock(_)),
            Op::Load(access) => access.space.is_constant() || access.space == AddressSpace::InputRecord,
            Op::Flow(flow) => {
                matches!(flow, Flow::Where | Flow::Otherwise | Flow::Union | Flow::Spread | Flow::Lookup(_))
            }
            _ => matches!(
                self,
                Op::Alu(_) | Op::Alu64(..) | Op::Input(_) | Op::LaneIndex | Op::BufferSize | Op::ImageQuery(_)
            ),
        }
    }

    /// Whether it has to run even if nothing uses its result.
    pub fn has_effect(self) -> bool {
        match self {
            Op::Store(access) => !matches!(access.space, AddressSpace::Local(_)),
            Op::Image(image) => image.writes(),
            Op::Flow(flow) => matches!(flow, Flow::Loop | Flow::Repeat),
            _ => matches!(self, Op::Output(_) | Op::Demote | Op::Atomic(..) | Op::Barrier | Op::Fence),
        }
    }

    /// Whether it is pure, and yet can fault on a descriptor.
    pub fn reaches_descriptor(self) -> bool {
        matches!(self, Op::Load(MemoryAccess { space: AddressSpace::Uniform, .. }) | Op::BufferSize | Op::ImageQuery(_))
    }

    /// The local that it loads, stores or clears.
    pub fn local(self) -> Option<LocalId> {
        match self {
            Op::ZeroLocal(local) => Some(local),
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

    /// How many results it has, counting those that [`Op::Extract`] picks.
    pub fn result_count(self) -> usize {
        match self {
            Op::Image(image) => image.result_count(),
            Op::Atomic(..) | Op::Alu64Pair(_) => 2,
            Op::Output(_) | Op::Demote | Op::Store(_) | Op::ZeroLocal(_) | Op::Barrier | Op::Fence => 0,
            Op::Flow(Flow::Assign | Flow::Carry | Flow::Loop | Flow::Repeat) => 0,
            _ => 1,
        }
    }

    /// Whether it changes something that outlives the invocation.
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
    /// An entry of [`Signature::lines`].
    pub line: u32,
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Op::Alu(op) => write!(f, "{op:?}"),
            Op::Flow(op) => write!(f, "{op:?}"),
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
