//! Lowers dot products, matrix products, transposes, determinants and inverses to scalar arithmetic. Dot products are
//! chains of fused multiply-adds.
//!
//! Operands 0 and 1 of a SPIR-V instruction with a result are its type and its id, so `operand(2)` is its first
//! argument. A `Number` is one component of any width, and `x.float(n)` is a constant as wide as `x`.

use spirv::Op;

use super::context::{Handled, Lowering};
use super::number::{Extend, Number, Numbers};
use crate::error::{Result, ensure};
use crate::ir::Alu;
use crate::module::{Id, Instruction};

/// A scalarized matrix in column-major order. A vector is a single column.
#[derive(Clone)]
pub(super) struct Matrix {
    numbers: Numbers,
    rows: usize,
}

impl Matrix {
    fn columns(&self) -> usize {
        self.numbers.len() / self.rows
    }

    fn transposed(&self) -> Matrix {
        let rows = (0..self.rows).flat_map(|row| self.numbers.iter().skip(row).step_by(self.rows));
        Matrix { numbers: rows.copied().collect(), rows: self.columns() }
    }

    /// The matrix without one column and one row.
    fn minor(&self, column: usize, row: usize) -> Matrix {
        let kept = (0..self.numbers.len()).filter(|index| index / self.rows != column && index % self.rows != row);
        Matrix { numbers: kept.map(|index| self.numbers[index]).collect(), rows: self.rows - 1 }
    }
}

impl Lowering<'_> {
    pub(super) fn lower_linear_algebra(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        use Op::{Dot, MatrixTimesMatrix, MatrixTimesVector, OuterProduct, Transpose, VectorTimesMatrix};
        if !matches!(
            instruction.op,
            Dot | MatrixTimesMatrix | MatrixTimesVector | VectorTimesMatrix | OuterProduct | Transpose
        ) {
            return Ok(Handled::No);
        }
        let left = self.matrix(instruction.operand(2)?)?;
        if instruction.op == Transpose {
            return self.define_numbers(instruction, &left.transposed().numbers);
        }
        let right = self.matrix(instruction.operand(3)?)?;
        // Each element of the product is the dot product of a row of the left operand and a column of the right.
        // `left_rows` holds the left operand's rows as its columns.
        let (left_rows, right_columns) = match instruction.op {
            Dot | VectorTimesMatrix => (left, right),
            OuterProduct => (left.transposed(), right.transposed()),
            _ => (left.transposed(), right),
        };
        ensure!(
            left_rows.rows == right_columns.rows,
            "the operands of Op{:?} have different inner dimensions",
            instruction.op
        );
        let mut product = Numbers::new();
        for column in right_columns.numbers.chunks(right_columns.rows) {
            product.extend(left_rows.numbers.chunks(left_rows.rows).map(|row| self.dot(row, column)));
        }
        self.define_numbers(instruction, &product)
    }

    /// The vector or matrix that `id` stands for.
    fn matrix(&mut self, id: Id) -> Result<Matrix> {
        let ty = self.type_of(id)?;
        let numbers = self.components(id, Extend::Zero)?;
        let rows = self.types.element(ty).and_then(|column| self.types.length(column))? as usize;
        // The elements of a vector are scalars, whose length is 0.
        Ok(Matrix { rows: if rows == 0 { numbers.len() } else { rows }, numbers })
    }

    pub(super) fn square_matrix(&mut self, id: Id) -> Result<Matrix> {
        let matrix = self.matrix(id)?;
        ensure!(matrix.rows == matrix.columns(), "%{id} is not a square matrix");
        Ok(matrix)
    }

    pub(super) fn dot(&mut self, a: &[Number], b: &[Number]) -> Number {
        let first = self.alu(Alu::FMul, [a[0], b[0]]);
        a.iter().zip(b).skip(1).fold(first, |sum, (&a, &b)| self.alu(Alu::Fma, [a, b, sum]))
    }

    /// Laplace expansion along the first column. Common-subexpression elimination later merges the repeated minors.
    pub(super) fn determinant(&mut self, matrix: &Matrix) -> Number {
        if matrix.rows == 1 {
            return matrix.numbers[0];
        }
        let terms: Numbers = (0..matrix.rows)
            .map(|row| {
                let cofactor = self.cofactor(matrix, 0, row);
                self.alu(Alu::FMul, [matrix.numbers[row], cofactor])
            })
            .collect();
        terms[1..].iter().fold(terms[0], |sum, &term| self.alu(Alu::FAdd, [sum, term]))
    }

    fn cofactor(&mut self, matrix: &Matrix, column: usize, row: usize) -> Number {
        let minor = self.determinant(&matrix.minor(column, row));
        if (column + row) % 2 == 1 { self.negate(minor) } else { minor }
    }

    /// The adjugate (the transposed matrix of cofactors) divided by the determinant.
    pub(super) fn inverse(&mut self, matrix: &Matrix) -> Numbers {
        let determinant = self.determinant(matrix);
        let inverse_determinant = self.alu(Alu::FDiv, [determinant.float(1.0), determinant]);
        let entry = |index: usize| {
            let cofactor = self.cofactor(matrix, index % matrix.rows, index / matrix.rows);
            self.alu(Alu::FMul, [cofactor, inverse_determinant])
        };
        (0..matrix.numbers.len()).map(entry).collect()
    }
}
