//! Lowers the minimum, maximum and clamp of floats.
//!
//! SPIR-V's `NMin` and `NMax` ignore a NaN operand, while its `FMin` and `FMax` may give either operand. GPUs ignore
//! the NaN in both, because Direct3D requires it, and shaders rely on that. From pixel revision 2 on, so do we.
//!
//! A *pixel revision* is a version of the driver's exact results; old ones stay selectable.

use super::context::Lowering;
use super::number::Number;
use crate::PixelRevision;
use crate::ir::Alu;

impl Lowering<'_> {
    /// The operation that the pixel revision uses for `op`. Only `FMin` and `FMax` are ever replaced.
    pub(super) fn revised_min_max(&self, op: Alu) -> Alu {
        match op {
            Alu::FMin if self.revision() >= PixelRevision::V2 => Alu::NMin,
            Alu::FMax if self.revision() >= PixelRevision::V2 => Alu::NMax,
            _ => op,
        }
    }

    /// `FMin`, `FMax`, `NMin` or `NMax`.
    pub(super) fn float_min_max(&mut self, op: Alu, x: Number, y: Number) -> Number {
        // With a constant as the second operand, this simplifies to one CPU instruction. The order matters only
        // between zeros of opposite signs.
        let swaps_operands =
            self.revision() >= PixelRevision::V2 && x.low.constant().is_some() && y.low.constant().is_none();
        self.alu(self.revised_min_max(op), if swaps_operands { [y, x] } else { [x, y] })
    }

    pub(super) fn float_clamp(&mut self, [x, low, high]: [Number; 3], max: Alu, min: Alu) -> Number {
        let at_least_low = self.float_min_max(max, x, low);
        self.float_min_max(min, at_least_low, high)
    }
}
