//! Lowers the instructions of fragment shaders: derivatives, helper invocations and `InterpolateAt*`. Stages with
//! workgroups may have derivatives too.
//!
//! A *word* is one 32-bit scalar of an input.
//! `.low` is the low word of a number, which is all of a 32-bit one.

use spirv::{BuiltIn, ExecutionMode, GlslStd450Op as Glsl, Op};

use super::context::{Handled, Lowering};
use super::number::Extend;
use super::pointer::Pointer;
use super::variables::IoWord;
use crate::error::{Result, ensure};
use crate::ir::{self, AddressSpace, Alu, Value, Values};
use crate::module::Instruction;
use crate::{Error, Interpolation, NumericKind, Sampling, ScalarInput, Slot};

/// Vulkan's standard sample locations in sixteenths of a pixel. Those for `n` samples start at entry `n - 1`.
#[rustfmt::skip]
const SAMPLE_LOCATIONS: [[u8; 2]; 15] = [
    [8, 8],
    [12, 12], [4, 4],
    [6, 2], [14, 6], [2, 10], [10, 14],
    [9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1],
];

impl Lowering<'_> {
    pub(super) fn lower_fragment(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        match instruction.op {
            Op::DPdx | Op::DPdxFine => self.componentwise_alu::<1>(instruction, Alu::FineDx),
            Op::DPdy | Op::DPdyFine => self.componentwise_alu::<1>(instruction, Alu::FineDy),
            Op::DPdxCoarse => self.componentwise_alu::<1>(instruction, Alu::CoarseDx),
            Op::DPdyCoarse => self.componentwise_alu::<1>(instruction, Alu::CoarseDy),
            Op::Fwidth | Op::FwidthFine => self.lower_fwidth(instruction, [Alu::FineDx, Alu::FineDy]),
            Op::FwidthCoarse => self.lower_fwidth(instruction, [Alu::CoarseDx, Alu::CoarseDy]),
            Op::DemoteToHelperInvocation => {
                // The local variable that holds the `HelperInvocation` built-in, if the shader declares it.
                if let Some(helper) = self.io.helper {
                    self.builder.store_local(helper, 0, &[Value::TRUE]);
                }
                self.emit_effect(ir::Op::Demote)
            }
            // The rasterizer never runs overlapping fragments together, so the critical section only orders memory.
            Op::BeginInvocationInterlockEXT | Op::EndInvocationInterlockEXT => self.emit_effect(ir::Op::Fence),
            Op::IsHelperInvocationEXT => {
                let helper = self.builder.emit(ir::Op::IsHelper, &[]);
                self.define(instruction, [helper])
            }
            _ => Ok(Handled::No),
        }
    }

    /// Checks that a workgroup of `invocations` divides into the quads that its derivatives are taken over.
    pub(super) fn check_derivative_groups(&self, invocations: u32) -> Result<()> {
        let modes = &self.signature.modes;
        let [width, height, _] = modes.local_size;
        ensure!(
            !modes.has(ExecutionMode::DerivativeGroupQuadsKHR) || (width.is_multiple_of(2) && height.is_multiple_of(2)),
            "the workgroup is {width} by {height}, but DerivativeGroupQuadsKHR needs an even width and height"
        );
        ensure!(
            !modes.has(ExecutionMode::DerivativeGroupLinearKHR) || invocations.is_multiple_of(4),
            "the workgroup has {invocations} invocations, but DerivativeGroupLinearKHR needs a multiple of 4"
        );
        Ok(())
    }

    /// `abs(dx) + abs(dy)`.
    fn lower_fwidth(&mut self, instruction: Instruction<'_>, derivatives: [Alu; 2]) -> Result<Handled> {
        self.componentwise(instruction, Extend::Zero, |this, [x]| {
            let magnitudes = derivatives.map(|op| {
                let derivative = this.builder.unary(op, x.low);
                this.abs(derivative.into())
            });
            this.alu(Alu::FAdd, magnitudes)
        })
    }

    /// `InterpolateAtCentroid`, `InterpolateAtSample` and `InterpolateAtOffset`. The pointer may have dynamic indices,
    /// so the whole input variable is interpolated into a temporary and loaded from there. Unused words become dead
    /// code.
    pub(super) fn lower_interpolate_at(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Handled> {
        // The arguments of an `OpExtInst` start at operand 4: the interpolant, then the sample or the offset.
        let pointer = self.pointer(instruction.operand(4)?)?;
        let words =
            if let AddressSpace::Local(local) = pointer.space { self.io.inputs.get(&local).cloned() } else { None };
        let words = words.ok_or_else(|| Error::malformed(format!("{op:?} needs a pointer to an input")))?;
        let offset = match op {
            Glsl::InterpolateAtCentroid => None,
            _ => Some(self.offset_from_frag_coord(instruction, op)?),
        };
        let evaluate = |word: &IoWord| match offset {
            _ if word.interpolation == Interpolation::Flat => self.read_input(word),
            None => self.read_input(&IoWord { sampling: Sampling::Centroid, ..*word }),
            Some(offset) => self.extrapolate(word, offset),
        };
        let values: Values = words.iter().map(evaluate).collect();
        let temporary = self.builder.new_local(values.len() as u32)?;
        self.builder.store_local(temporary, 0, &values);
        let result = self.load(Pointer { space: AddressSpace::Local(temporary), ..pointer })?;
        self.define(instruction, result)
    }

    pub(super) fn frag_coord(&mut self, component: u32) -> Value {
        let slot = Slot::built_in(BuiltIn::FragCoord, component);
        let kind = NumericKind::Float;
        self.input(ScalarInput { slot, kind, interpolation: Interpolation::Perspective, sampling: Sampling::Center })
    }

    /// The offset in pixels from `FragCoord` to the sample or offset position that the instruction names.
    fn offset_from_frag_coord(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<[Value; 2]> {
        let operand = self.float_components(instruction.operand(5)?)?;
        let in_pixel = if op == Glsl::InterpolateAtSample {
            let samples = self.integer_input(Slot::SampleCount);
            // Entry `samples - 1 + sample`, counted from 1. It is picked by a chain of selects.
            let table_position = self.builder.binary(Alu::IAdd, samples, operand[0].low);
            [0, 1].map(|axis| {
                (1u32..).zip(SAMPLE_LOCATIONS).fold(Value::float(0.5), |selected, (index, location)| {
                    let is_match = self.builder.binary(Alu::IEqual, table_position, index);
                    self.builder.select(is_match, Value::float(f32::from(location[axis]) / 16.0), selected)
                })
            })
        } else {
            ensure!(operand.len() == 2, "the offset of InterpolateAtOffset is not a vector of two");
            [0, 1].map(|axis| self.builder.binary(Alu::FAdd, operand[axis].low, Value::float(0.5)))
        };
        Ok([0, 1].map(|axis| {
            let coordinate = self.frag_coord(axis as u32);
            let frag_coord_in_pixel = self.builder.unary(Alu::Fract, coordinate);
            self.builder.binary(Alu::FSub, in_pixel[axis], frag_coord_in_pixel)
        }))
    }

    /// Evaluates an input `offset` pixels away. Both `value / w` and `1 / w` (which is `FragCoord.w`) are linear in
    /// screen space, so each is extrapolated by its derivatives, and their quotient is perspective-correct.
    fn extrapolate(&mut self, word: &IoWord, offset: [Value; 2]) -> Value {
        let value = self.read_raw_input(&IoWord { sampling: Sampling::Center, ..*word });
        let extrapolated = if word.interpolation == Interpolation::NoPerspective {
            self.extrapolate_linearly(value, offset)
        } else {
            let inverse_w = self.frag_coord(3);
            let value_over_w = self.builder.binary(Alu::FMul, value, inverse_w);
            let value_over_w = self.extrapolate_linearly(value_over_w, offset);
            let inverse_w = self.extrapolate_linearly(inverse_w, offset);
            self.builder.binary(Alu::FDiv, value_over_w, inverse_w)
        };
        self.narrow_from_io(extrapolated, word.scalar)
    }

    /// `value + dx * offset.x + dy * offset.y`.
    fn extrapolate_linearly(&mut self, value: Value, offset: [Value; 2]) -> Value {
        [Alu::FineDx, Alu::FineDy].into_iter().zip(offset).fold(value, |extrapolated, (derivative, offset)| {
            let slope = self.builder.unary(derivative, value);
            self.builder.emit(ir::Op::Alu(Alu::Fma), &[slope, offset, extrapolated])
        })
    }
}
