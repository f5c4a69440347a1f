//! The GLSL.std.450 instructions that work on whole vectors and matrices.

use smallvec::smallvec;
use spirv::GlslStd450Op as Glsl;

use super::FIRST;
use crate::Error;
use crate::error::{Result, ensure};
use crate::ir::Alu;
use crate::lower::number::{Extend, Number, Numbers};
use crate::lower::{Lowered, Lowering};
use crate::module::Instruction;

impl Lowering<'_> {
    pub(super) fn geometric(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Lowered> {
        let result: Numbers = match op {
            Glsl::Determinant => {
                let matrix = self.square_matrix(instruction.word(FIRST)?)?;
                smallvec![self.determinant(&matrix)]
            }
            Glsl::MatrixInverse => {
                let matrix = self.square_matrix(instruction.word(FIRST)?)?;
                self.inverse(&matrix)
            }
            Glsl::Length => {
                let x = self.floats(instruction.word(FIRST)?)?;
                smallvec![self.length(&x)]
            }
            Glsl::Distance => {
                let difference =
                    self.zip(instruction, FIRST, Extend::Zero, |this, [a, b]| this.op(Alu::FSub, [a, b]))?;
                smallvec![self.length(&difference)]
            }
            Glsl::Normalize => {
                let x = self.floats(instruction.word(FIRST)?)?;
                let square = self.dot(&x, &x);
                let factor = self.inverse_sqrt(square);
                self.scaled(&x, factor)
            }
            Glsl::Cross => {
                let [a, b] = self.operands(instruction, FIRST, Extend::Zero)?;
                ensure!(a.len() == 3 && b.len() == 3, "Cross needs vectors of three components");
                [(1, 2), (2, 0), (0, 1)].map(|(i, j)| self.difference_of_products([a[i], b[j]], [b[i], a[j]]))[..]
                    .into()
            }
            Glsl::FaceForward => {
                let [normal, incident, reference] = self.operands(instruction, FIRST, Extend::Zero)?;
                let cosine = self.dot(&reference, &incident);
                let facing = self.op(Alu::FLess, [cosine, cosine.float(0.0)]);
                let flip = |&x: &Number| {
                    let negated = self.negate(x);
                    self.choose(facing, x, negated)
                };
                normal.iter().map(flip).collect()
            }
            Glsl::Reflect => {
                let [incident, normal] = self.operands(instruction, FIRST, Extend::Zero)?;
                let cosine = self.dot(&normal, &incident);
                let twice = self.op(Alu::FAdd, [cosine, cosine]);
                let along_normal = self.scaled(&normal, twice);
                incident.iter().zip(along_normal).map(|(&i, n)| self.op(Alu::FSub, [i, n])).collect()
            }
            Glsl::Refract => {
                let [incident, normal, eta] = self.operands(instruction, FIRST, Extend::Zero)?;
                self.refract(&incident, &normal, eta[0])
            }
            _ => return Err(Error::unsupported(format!("{op:?} of GLSL.std.450 is not offered"))),
        };
        self.define_numbers(instruction, &result)
    }

    fn length(&mut self, x: &[Number]) -> Number {
        if let [single] = *x {
            return self.abs(single);
        }
        let square = self.dot(x, x);
        self.op(Alu::Sqrt, [square])
    }

    fn scaled(&mut self, x: &[Number], factor: Number) -> Numbers {
        x.iter().map(|&x| self.op(Alu::FMul, [x, factor])).collect()
    }

    /// Not fused, so that equal products cancel exactly.
    fn difference_of_products(&mut self, first: [Number; 2], second: [Number; 2]) -> Number {
        let first = self.op(Alu::FMul, first);
        let second = self.op(Alu::FMul, second);
        self.op(Alu::FSub, [first, second])
    }

    fn refract(&mut self, incident: &[Number], normal: &[Number], eta: Number) -> Numbers {
        let cosine = self.dot(normal, incident);
        let eta = self.resize_float(eta, cosine.bits());
        let zero = cosine.float(0.0);
        let one = cosine.float(1.0);
        let sine_squared = self.difference_of_products([one, one], [cosine, cosine]);
        let eta_squared = self.op(Alu::FMul, [eta, eta]);
        let k = self.difference_of_products([one, one], [eta_squared, sine_squared]);
        let totally_reflected = self.op(Alu::FLess, [k, zero]);
        let bent = self.op(Alu::FMul, [eta, cosine]);
        let root = self.op(Alu::Sqrt, [k]);
        let along_normal = self.op(Alu::FAdd, [bent, root]);
        let component = |(&i, &n): (&Number, &Number)| {
            let refracted = self.difference_of_products([eta, i], [along_normal, n]);
            self.choose(totally_reflected, zero, refracted)
        };
        incident.iter().zip(normal).map(component).collect()
    }
}
