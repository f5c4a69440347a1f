//! The propagation rules for bitwise operations. They work byte by byte, since shaders pack several values into a word,
//! and where they cannot be exact they call a byte defined.

use super::shadow_value::{Shadow, ShadowBuilder};
use crate::ir::{Alu, SIGN, TRUE, Value};
use crate::shadow::DEFINED_BYTES;

/// An operand with its shadow.
pub(super) type Shadowed<'a> = (Value, &'a Shadow);

impl ShadowBuilder<'_> {
    /// Replaces the defined bytes. The word loses its origin where that is all of them.
    fn define_bytes(&mut self, shadow: &Shadow, defined_bytes: Value) -> Shadow {
        let is_all = self.emitter.alu(Alu::IEqual, defined_bytes, DEFINED_BYTES);
        let rest = match is_all {
            Value::ZERO => shadow.clone(),
            _ => self.select(is_all, shadow.is_per_draw(), &Shadow::DEFINED, shadow),
        };
        rest.with_defined_bytes(defined_bytes)
    }

    /// `x & mask`. A mask with its top bit set is taken to clear a field that is about to be replaced, so clearing any
    /// bit of a byte defines that byte.
    pub fn and_constant(&mut self, x: &Shadow, mask: u32) -> Shadow {
        let is_cleared = |byte: u8| if mask & SIGN != 0 { byte != u8::MAX } else { byte == 0 };
        let cleared = mask.to_be_bytes().into_iter().fold(0, |bits, byte| bits << 1 | u32::from(is_cleared(byte)));
        if cleared == 0 {
            return x.clone();
        }
        let defined_bytes = self.emitter.alu(Alu::Or, x.defined_bytes, cleared);
        self.define_bytes(x, defined_bytes)
    }

    /// `x << count` or `x >> count`. A byte is undefined if it gets any bit of an undefined byte.
    pub fn shift_by_constant(&mut self, op: Alu, x: &Shadow, count: u32) -> Shadow {
        if op == Alu::ShiftRightSigned && x.defined_bytes == Value::ZERO {
            return x.clone();
        }
        let direction = if op == Alu::ShiftLeft { Alu::ShiftLeft } else { Alu::ShiftRight };
        let undefined = self.emitter.alu(Alu::Xor, x.defined_bytes, DEFINED_BYTES);
        let near = self.emitter.alu(direction, undefined, count % 32 / 8);
        let far = self.emitter.alu(direction, undefined, (count % 32).div_ceil(8));
        let shifted = self.emitter.alu(Alu::Or, near, far);
        let shifted = self.emitter.alu(Alu::And, shifted, DEFINED_BYTES);
        let defined_bytes = self.emitter.alu(Alu::Xor, shifted, DEFINED_BYTES);
        self.define_bytes(x, defined_bytes)
    }

    /// A shift by a computed count may be picking the defined bytes out of a word that has some.
    pub fn shift(&mut self, x: &Shadow, count: &Shadow) -> Shadow {
        let is_wholly_undefined = self.emitter.alu(Alu::IEqual, x.defined_bytes, 0);
        let shifted = match is_wholly_undefined {
            Value::TRUE => x.clone(),
            _ => self.select(is_wholly_undefined, x.is_per_draw(), x, &Shadow::DEFINED),
        };
        self.union(&shifted, count)
    }

    /// `x | y` or `x ^ y`: a byte is defined if it is in both.
    pub fn bytewise(&mut self, x: &Shadow, y: &Shadow) -> Shadow {
        if x.is_defined() || y.is_defined() {
            return if x.is_defined() { y.clone() } else { x.clone() };
        }
        let union = self.union(x, y);
        if [x, y].iter().all(|side| side.defined_bytes == Value::ZERO) {
            return union;
        }
        let [in_x, in_y] = [x, y].map(|side| {
            let origin = self.origin(side);
            let is_defined = self.emitter.alu(Alu::IEqual, origin, 0);
            self.emitter.select(is_defined, DEFINED_BYTES.into(), side.defined_bytes)
        });
        let defined_bytes = self.emitter.alu(Alu::And, in_x, in_y);
        union.with_defined_bytes(defined_bytes)
    }

    /// `x & y`, `x | y` or `x * y`, in which a defined operand can decide the result alone.
    pub fn absorbing(&mut self, op: Alu, is_per_draw: bool, x: Shadowed<'_>, y: Shadowed<'_>) -> Shadow {
        let mut result = if op == Alu::Or { self.bytewise(x.1, y.1) } else { self.union(x.1, y.1) };
        for ((value, shadow), (_, other)) in [(x, y), (y, x)] {
            if other.is_defined() {
                continue;
            }
            // A computed mask may keep only the defined bytes, unless it keeps them all.
            let absorbs = match op {
                Alu::And => self.emitter.alu(Alu::ULess, value, TRUE),
                Alu::Or => self.emitter.alu(Alu::IEqual, value, TRUE),
                _ => self.emitter.alu(Alu::IEqual, value, 0),
            };
            let origin = self.origin(shadow);
            let is_defined = self.emitter.alu(Alu::IEqual, origin, 0);
            let decides = self.emitter.alu(Alu::And, absorbs, is_defined);
            if decides != Value::ZERO {
                result = self.select(decides, is_per_draw, &Shadow::DEFINED, &result);
            }
        }
        result
    }
}
