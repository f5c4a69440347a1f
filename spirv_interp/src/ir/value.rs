//! Operands of IR instructions: the result of another instruction, or a constant.

use std::fmt;

use smallvec::SmallVec;

use super::TRUE;

/// The index of an instruction in its list, which also identifies its result.
pub(crate) type ValueId = u32;

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    /// The result of an instruction.
    Def(ValueId),
    /// An immediate, as its bits.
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

    /// The index of the instruction that defines the value; `None` for a constant.
    pub fn definition(self) -> Option<usize> {
        if let Value::Def(id) = self { Some(id as usize) } else { None }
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
            Value::Def(id) => write!(f, "%{id}"),
            // Constants have no type, so guess the one that is easiest to read.
            Value::Constant(bits) if (bits as i32).unsigned_abs() < 1 << 23 => write!(f, "{}", bits as i32),
            Value::Constant(bits) if (1e-9..1e9).contains(&f32::from_bits(bits).abs()) => {
                write!(f, "{:?}", f32::from_bits(bits))
            }
            Value::Constant(bits) => write!(f, "{bits:#x}"),
        }
    }
}

/// A list of operands, or the 32-bit words of a composite value.
pub(crate) type Values = SmallVec<[Value; 4]>;
