//! Products of vectors and matrices, determinants and inverses. Sums of products use fused multiply-adds.

use spirv::Op;

use super::number::{Extend, Number, Numbers};
use super::{Lowered, Lowering};
use crate::error::{Result, ensure};
use crate::ir::Alu;
use crate::module::{Id, Instruction};

/// Numbers column by column. A vector is a single column.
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
        let kept = (0..self.numbers.len()).filter(|at| at / self.rows != column && at % self.rows != row);
        Matrix { numbers: kept.map(|at| self.numbers[at]).collect(), rows: self.rows - 1 }
    }
}

impl Lowering<'_> {
    pub(super) fn linear_algebra(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        use Op::{Dot, MatrixTimesMatrix, MatrixTimesVector, OuterProduct, Transpose, VectorTimesMatrix};
        if !matches!(
            instruction.op,
            Dot | MatrixTimesMatrix | MatrixTimesVector | VectorTimesMatrix | OuterProduct | Transpose
        ) {
            return Ok(Lowered::NotMine);
        }
        let left = self.matrix(instruction.word(2)?)?;
        if instruction.op == Transpose {
            return self.define_numbers(instruction, &left.transposed().numbers);
        }
        let right = self.matrix(instruction.word(3)?)?;
        // Each number of a product is a row of the left side times a column of the right.
        let (rows, columns) = match instruction.op {
            Dot | VectorTimesMatrix => (left, right),
            OuterProduct => (left.transposed(), right.transposed()),
            _ => (left.transposed(), right),
        };
        ensure!(rows.rows == columns.rows, "the operands of Op{:?} do not fit each other", instruction.op);
        let mut product = Numbers::new();
        for column in columns.numbers.chunks(columns.rows) {
            product.extend(rows.numbers.chunks(rows.rows).map(|row| self.dot(row, column)));
        }
        self.define_numbers(instruction, &product)
    }

    fn matrix(&mut self, id: Id) -> Result<Matrix> {
        let ty = self.type_of(id)?;
        let numbers = self.numbers(id, Extend::Zero)?;
        let rows = self.types.element(ty).and_then(|column| self.types.length(column))? as usize;
        Ok(Matrix { rows: if rows == 0 { numbers.len() } else { rows }, numbers })
    }

    pub(super) fn square_matrix(&mut self, id: Id) -> Result<Matrix> {
        let matrix = self.matrix(id)?;
        ensure!(matrix.rows == matrix.columns(), "%{id} is not a square matrix");
        Ok(matrix)
    }

    pub(super) fn dot(&mut self, a: &[Number], b: &[Number]) -> Number {
        let first = self.op(Alu::FMul, [a[0], b[0]]);
        a.iter().zip(b).skip(1).fold(first, |sum, (&a, &b)| self.op(Alu::Fma, [a, b, sum]))
    }

    /// Expands along the first column. The optimiser shares the minors that repeat.
    pub(super) fn determinant(&mut self, matrix: &Matrix) -> Number {
        if matrix.rows == 1 {
            return matrix.numbers[0];
        }
        let terms: Numbers = (0..matrix.rows)
            .map(|row| {
                let cofactor = self.cofactor(matrix, 0, row);
                self.op(Alu::FMul, [matrix.numbers[row], cofactor])
            })
            .collect();
        terms[1..].iter().fold(terms[0], |sum, &term| self.op(Alu::FAdd, [sum, term]))
    }

    fn cofactor(&mut self, matrix: &Matrix, column: usize, row: usize) -> Number {
        let minor = self.determinant(&matrix.minor(column, row));
        if (column + row) % 2 == 1 { self.negate(minor) } else { minor }
    }

    pub(super) fn inverse(&mut self, matrix: &Matrix) -> Numbers {
        let determinant = self.determinant(matrix);
        let scale = self.op(Alu::FDiv, [determinant.float(1.0), determinant]);
        let entry = |at: usize| {
            let cofactor = self.cofactor(matrix, at % matrix.rows, at / matrix.rows);
            self.op(Alu::FMul, [cofactor, scale])
        };
        (0..matrix.numbers.len()).map(entry).collect()
    }
}
