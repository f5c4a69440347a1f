//! Address mode selection: takes the byte offset of a memory access, and splits off its constant part, the
//! *displacement*. Accesses that differ only in that can then share their offsets, or become one vector access.

use super::builder::SsaBuilder;
use crate::ir::{AddressSpace, Alu, Value, index_limit};

/// The most bytes that are moved out of a clamped index. More could make an offset that was clamped wrap around.
const MAX_UNCLAMPED_BYTES: u32 = 1 << 24;

impl SsaBuilder {
    /// `(x, c)` such that the access may go to `x + c`.
    pub(super) fn split_offset(&mut self, space: AddressSpace, offset: Value) -> (Value, u32) {
        let constant = offset.constant().map(|offset| (Value::ZERO, offset));
        let (rest, addend) = constant.or(self.match_constant_operand(Alu::IAdd, offset)).unwrap_or((offset, 0));
        let is_descriptor_buffer = matches!(space, AddressSpace::Uniform | AddressSpace::Storage);
        match if is_descriptor_buffer && !self.keeps_accesses { self.split_clamped_index(rest) } else { None } {
            Some((rest, bytes)) => (rest, addend.wrapping_add(bytes)),
            None => (rest, addend),
        }
    }

    /// Splits `min(i + c, limit) * stride`, where `i + c` cannot wrap around, into `min(i, limit) * stride` and
    /// `c * stride`. They differ only if both are out of bounds. This is how DXC, Slang and Zink read a vector from an
    /// array of words.
    fn split_clamped_index(&mut self, offset: Value) -> Option<(Value, u32)> {
        let (clamped, stride) = self.match_constant_operand(Alu::IMul, offset).unwrap_or((offset, 1));
        let (sum, limit) = self.match_constant_operand(Alu::UMin, clamped)?;
        let (index, addend) = self.match_constant_operand(Alu::IAdd, sum)?;
        let bytes = addend.checked_mul(stride).filter(|&bytes| bytes.max(stride) <= MAX_UNCLAMPED_BYTES)?;
        (limit == index_limit(stride) && self.range(index).has_room_for(addend)).then(|| {
            let clamped = self.alu(Alu::UMin, index, limit);
            (self.alu(Alu::IMul, clamped, stride), bytes)
        })
    }
}
