//! Value range analysis: takes an operation and what is known of its operands, and gives an upper bound and an
//! alignment of its result, as an unsigned integer.
//!
//! It lets the simplifier drop the clamps that WebGPU's compilers put on every index, and prove that an index does not
//! wrap around.

use spirv::BuiltIn;

use crate::Slot;
use crate::ir::{Alu, Op, Signature, Value};

/// The value is a multiple of `2^zeros`, and at most `max`.
#[derive(Clone, Copy)]
pub(super) struct ValueRange {
    pub max: u32,
    zeros: u32,
}

impl ValueRange {
    /// If `max` has more than 32 bits, the value may have wrapped around.
    fn new(max: u64, zeros: u32) -> Self {
        let zeros = zeros.min(u32::BITS);
        Self { max: (max.min(u32::MAX.into()) >> zeros << zeros) as u32, zeros }
    }

    /// `ranges` has an entry for each node.
    pub fn of(value: Value, ranges: &[Self]) -> Self {
        match value {
            Value::Constant(bits) => Self::new(bits.into(), bits.trailing_zeros()),
            Value::Def(id) => ranges[id as usize],
        }
    }

    pub fn of_result(op: Op, operands: &[Value], ranges: &[Self], input_maxima: &[u32]) -> Self {
        let unknown = Self::new(u64::MAX, 0);
        let (op, first, second) = match (op, operands) {
            (Op::Input(index), _) => return Self::new(input_maxima[index as usize].into(), 0),
            (Op::Alu(op), &[.., first, second]) => (op, first, second),
            _ => return unknown,
        };
        let [a, b] = [first, second].map(|operand| Self::of(operand, ranges));
        let [x, y] = [a.max, b.max].map(u64::from);
        let common_zeros = a.zeros.min(b.zeros);
        match (op, second.constant().map(|count| count % u32::BITS)) {
            (Alu::IAdd, _) => Self::new(x + y, common_zeros),
            (Alu::IMul, _) => Self::new(x * y, a.zeros + b.zeros),
            (Alu::UMin, _) => Self::new(x.min(y), common_zeros),
            (Alu::UMax | Alu::Select, _) => Self::new(x.max(y), common_zeros),
            (Alu::And, _) => Self::new(x.min(y), a.zeros.max(b.zeros)),
            (Alu::Or | Alu::Xor, _) => Self::new((x.max(y) + 1).next_power_of_two() - 1, common_zeros),
            (Alu::UMulHigh, _) => Self::new((x * y) >> u32::BITS, 0),
            (Alu::ShiftLeft, Some(count)) => Self::new(x << count, a.zeros + count),
            (Alu::ShiftRight, Some(count)) => Self::new(x >> count, a.zeros.saturating_sub(count)),
            _ => unknown,
        }
    }

    /// Whether adding `addend` never wraps around.
    pub fn has_room_for(self, addend: u32) -> bool {
        self.max.checked_add(addend).is_some()
    }

    /// The bits that may be set.
    pub fn possible_bits(self) -> u32 {
        (((u64::from(self.max) + 1).next_power_of_two() - 1) >> self.zeros << self.zeros) as u32
    }
}

/// The highest value of each of a shader's inputs. Only the local IDs of a workgroup have a bound.
pub(super) fn input_maxima(signature: &Signature) -> Vec<u32> {
    let count = |slot| match slot {
        Slot::BuiltIn { built_in: BuiltIn::LocalInvocationId, component } if signature.stage.has_workgroups() => {
            signature.modes.local_size.get(component as usize).copied().unwrap_or(0)
        }
        Slot::BuiltIn { built_in: BuiltIn::LocalInvocationIndex, .. } if signature.stage.has_workgroups() => {
            signature.packing.invocations as u32
        }
        _ => 0,
    };
    signature.inputs.iter().map(|input| count(input.slot).wrapping_sub(1)).collect()
}
