//! Lowers the GLSL.std.450 instructions that combine the components of vectors and matrices.
//!
//! A `Number` is one component, promoted to 32 or 64 bits; `Extend` says how a narrower integer is promoted.
//! `x.float(n)` is a constant as wide as `x`.

use smallvec::smallvec;
use spirv::GlslStd450Op as Glsl;

use super::FIRST_ARGUMENT;
use crate::Error;
use crate::error::{Result, ensure};
use crate::ir::Alu;
use crate::lower::context::{Handled, Lowering};
use crate::lower::number::{Extend, Number, Numbers};
use crate::module::Instruction;

impl Lowering<'_> {
    pub(super) fn lower_geometric(&mut self, instruction: Instruction<'_>, op: Glsl) -> Result<Handled> {
        let result: Numbers = match op {
            Glsl::Determinant => {
                let matrix = self.square_matrix(instruction.operand(FIRST_ARGUMENT)?)?;
                smallvec![self.determinant(&matrix)]
            }
            Glsl::MatrixInverse => {
                let matrix = self.square_matrix(instruction.operand(FIRST_ARGUMENT)?)?;
                self.inverse(&matrix)
            }
            Glsl::Length => {
                let x = self.float_components(instruction.operand(FIRST_ARGUMENT)?)?;
                smallvec![self.length(&x)]
            }
            Glsl::Distance => {
                let difference = self.map_components(instruction, FIRST_ARGUMENT, Extend::Zero, |this, [a, b]| {
                    this.alu(Alu::FSub, [a, b])
                })?;
                smallvec![self.length(&difference)]
            }
            Glsl::Normalize => {
                let x = self.float_components(instruction.operand(FIRST_ARGUMENT)?)?;
                let length_squared = self.dot(&x, &x);
                let factor = self.inverse_sqrt(length_squared);
                self.scaled(&x, factor)
            }
            Glsl::Cross => {
                let [a, b] = self.operands(instruction, FIRST_ARGUMENT, Extend::Zero)?;
                ensure!(a.len() == 3 && b.len() == 3, "Cross needs vectors of three components");
                [(1, 2), (2, 0), (0, 1)].map(|(i, j)| self.difference_of_products([a[i], b[j]], [b[i], a[j]]))[..]
                    .into()
            }
            Glsl::FaceForward => {
                let [normal, incident, reference] = self.operands(instruction, FIRST_ARGUMENT, Extend::Zero)?;
                let cosine = self.dot(&reference, &incident);
                let faces_incident = self.alu(Alu::FLess, [cosine, cosine.float(0.0)]);
                let flip = |&x: &Number| {
                    let negated = self.negate(x);
                    self.select(faces_incident, x, negated)
                };
                normal.iter().map(flip).collect()
            }
            Glsl::Reflect => {
                let [incident, normal] = self.operands(instruction, FIRST_ARGUMENT, Extend::Zero)?;
                let cosine = self.dot(&normal, &incident);
                let twice_cosine = self.alu(Alu::FAdd, [cosine, cosine]);
                let along_normal = self.scaled(&normal, twice_cosine);
                incident.iter().zip(along_normal).map(|(&i, n)| self.alu(Alu::FSub, [i, n])).collect()
            }
            Glsl::Refract => {
                let [incident, normal, eta] = self.operands(instruction, FIRST_ARGUMENT, Extend::Zero)?;
                self.refract(&incident, &normal, eta[0])
            }
            _ => return Err(Error::unsupported(format!("{op:?} of GLSL.std.450 is not supported"))),
        };
        self.define_numbers(instruction, &result)
    }

    fn length(&mut self, x: &[Number]) -> Number {
        if let [single] = *x {
            return self.abs(single);
        }
        let length_squared = self.dot(x, x);
        self.alu(Alu::Sqrt, [length_squared])
    }

    fn scaled(&mut self, x: &[Number], factor: Number) -> Numbers {
        x.iter().map(|&x| self.alu(Alu::FMul, [x, factor])).collect()
    }

    /// `first[0] * first[1] - second[0] * second[1]`. It uses no fused multiply-add, so that equal products cancel
    /// exactly.
    fn difference_of_products(&mut self, first: [Number; 2], second: [Number; 2]) -> Number {
        let first = self.alu(Alu::FMul, first);
        let second = self.alu(Alu::FMul, second);
        self.alu(Alu::FSub, [first, second])
    }

    /// Snell's law: with `k = 1 - eta^2 * (1 - dot(N, I)^2)`, the result is `eta * I - (eta * dot(N, I) + sqrt(k)) *
    /// N`, or zero if `k < 0` (total internal reflection).
    fn refract(&mut self, incident: &[Number], normal: &[Number], eta: Number) -> Numbers {
        let cosine = self.dot(normal, incident);
        let eta = self.resize_float(eta, cosine.bits());
        let zero = cosine.float(0.0);
        let one = cosine.float(1.0);
        let sine_squared = self.difference_of_products([one, one], [cosine, cosine]);
        let eta_squared = self.alu(Alu::FMul, [eta, eta]);
        let k = self.difference_of_products([one, one], [eta_squared, sine_squared]);
        let totally_reflected = self.alu(Alu::FLess, [k, zero]);
        let eta_cosine = self.alu(Alu::FMul, [eta, cosine]);
        let root = self.alu(Alu::Sqrt, [k]);
        let along_normal = self.alu(Alu::FAdd, [eta_cosine, root]);
        let component = |(&i, &n): (&Number, &Number)| {
            let refracted = self.difference_of_products([eta, i], [along_normal, n]);
            self.select(totally_reflected, zero, refracted)
        };
        incident.iter().zip(normal).map(component).collect()
    }
}
