//! What only fragment shaders do: derivatives, helpers, and reading an input at another place in the pixel.

use spirv::{BuiltIn, GlslStd450Op as Glsl, Op};

use super::number::Extend;
use super::pointer::Pointer;
use super::varyings::Word;
use super::{Lowered, Lowering};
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
    pub(super) fn fragment(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        match instruction.op {
            Op::DPdx | Op::DPdxFine => self.direct::<1>(instruction, Alu::FineDx),
            Op::DPdy | Op::DPdyFine => self.direct::<1>(instruction, Alu::FineDy),
            Op::DPdxCoarse => self.direct::<1>(instruction, Alu::CoarseDx),
            Op::DPdyCoarse => self.direct::<1>(instruction, Alu::CoarseDy),
            Op::Fwidth | Op::FwidthFine => self.width(instruction, [Alu::FineDx, Alu::FineDy]),
            Op::FwidthCoarse => self.width(instruction, [Alu::CoarseDx, Alu::CoarseDy]),
            Op::DemoteToHelperInvocation => {
                if let Some(helper) = self.io.helper {
                    self.code.store_local(helper, 0, &[Value::TRUE]);
                }
                self.effect(ir::Op::Demote)
            }
            Op::IsHelperInvocationEXT => {
                let helper = self.code.emit(ir::Op::IsHelper, &[]);
                self.define(instruction, [helper])
            }
            _ => Ok(Lowered::NotMine),
        }
    }

    fn width(&mut self, instruction: Instruction<'_>, derivatives: [Alu; 2]) -> Result<Lowered> {
        self.each(instruction, Extend::Zero, |this, [x]| {
            let magnitudes = derivatives.map(|op| {
                let derivative = this.code.unary(op, x.low);
                this.abs(derivative.into())
            });
            this.op(Alu::FAdd, magnitudes)
        })
    }

    /// Evaluates the whole input variable anew, so that the pointer may have any index. Unused words cost nothing.
    pub(super) fn interpolate(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Lowered> {
        let pointer = self.pointer(instruction.word(4)?)?;
        let words =
            if let AddressSpace::Local(local) = pointer.space { self.io.inputs.get(&local).cloned() } else { None };
        let words = words.ok_or_else(|| Error::malformed(format!("{op:?} needs a pointer to an input")))?;
        let step = match op {
            Glsl::InterpolateAtCentroid => None,
            _ => Some(self.step_from_frag_coord(instruction, op)?),
        };
        let evaluate = |word: &Word| match step {
            _ if word.interpolation == Interpolation::Flat => self.read_input(word),
            None => self.read_input(&Word { sampling: Sampling::Centroid, ..*word }),
            Some(step) => self.extrapolate(word, step),
        };
        let values: Values = words.iter().map(evaluate).collect();
        let moved = self.code.local(values.len() as u32)?;
        self.code.store_local(moved, 0, &values);
        let result = self.load(Pointer { space: AddressSpace::Local(moved), ..pointer })?;
        self.define(instruction, result)
    }

    pub(super) fn frag_coord(&mut self, component: u32) -> Value {
        let slot = Slot::built_in(BuiltIn::FragCoord, component);
        let kind = NumericKind::Float;
        self.input(ScalarInput { slot, kind, interpolation: Interpolation::Perspective, sampling: Sampling::Center })
    }

    /// The way from `FragCoord` to the place that the instruction asks for.
    fn step_from_frag_coord(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<[Value; 2]> {
        let operand = self.floats(instruction.word(5)?)?;
        let in_pixel = if op == Glsl::InterpolateAtSample {
            let samples = self.integer_input(Slot::SampleCount);
            let entry = self.code.binary(Alu::IAdd, samples, operand[0].low);
            [0, 1].map(|axis| {
                (1u32..).zip(SAMPLE_LOCATIONS).fold(Value::float(0.5), |found, (index, location)| {
                    let here = self.code.binary(Alu::IEqual, entry, index);
                    self.code.select(here, Value::float(f32::from(location[axis]) / 16.0), found)
                })
            })
        } else {
            ensure!(operand.len() == 2, "the offset of InterpolateAtOffset is not a vector of two");
            [0, 1].map(|axis| self.code.binary(Alu::FAdd, operand[axis].low, Value::float(0.5)))
        };
        Ok([0, 1].map(|axis| {
            let coordinate = self.frag_coord(axis as u32);
            let current = self.code.unary(Alu::Fract, coordinate);
            self.code.binary(Alu::FSub, in_pixel[axis], current)
        }))
    }

    /// An input times `FragCoord.w` is linear across the screen, so its derivatives carry it anywhere.
    fn extrapolate(&mut self, word: &Word, step: [Value; 2]) -> Value {
        let value = self.word_input(&Word { sampling: Sampling::Center, ..*word });
        let moved = if word.interpolation == Interpolation::NoPerspective {
            self.extrapolate_linearly(value, step)
        } else {
            let weight = self.frag_coord(3);
            let weighted = self.code.binary(Alu::FMul, value, weight);
            let weighted = self.extrapolate_linearly(weighted, step);
            let weight = self.extrapolate_linearly(weight, step);
            self.code.binary(Alu::FDiv, weighted, weight)
        };
        self.import(moved, word.scalar)
    }

    fn extrapolate_linearly(&mut self, value: Value, step: [Value; 2]) -> Value {
        [Alu::FineDx, Alu::FineDy].into_iter().zip(step).fold(value, |moved, (derivative, step)| {
            let slope = self.code.unary(derivative, value);
            self.code.emit(ir::Op::Alu(Alu::Fma), &[slope, step, moved])
        })
    }
}
