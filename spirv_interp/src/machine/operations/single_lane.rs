//! Executes a slow instruction for a single lane: the path for uniform values, and the fallback for instructions that
//! have no SIMD implementation.
//!
//! A *slow* instruction, such as a load or a sample, is one that runs outside the main dispatch loop. The `Host` is the
//! machine's access to memory and descriptors.

use crate::ir::{Op, SsaOp};
use crate::machine::code::{MachineCode, Operand, SlowInstruction};
use crate::machine::host::{AccessContext, Host};

impl SlowInstruction {
    /// The source line and the lane to name in a fault.
    #[inline(always)]
    pub fn context(&self, lane: usize) -> AccessContext {
        AccessContext { line: self.line, lane }
    }

    /// The result for one lane; it has 64 bits only for a 64-bit atomic. `read` gives the value of an operand in that
    /// lane.
    #[inline(never)]
    pub fn execute_lane(&self, lane: usize, read: impl Fn(Operand) -> u32, code: &MachineCode, host: &Host<'_>) -> u64 {
        // An atomic has the most: three words of address, two of value and two of comparator.
        let mut operands = [0; 7];
        operands.iter_mut().zip(&self.operands).for_each(|(value, &operand)| *value = read(operand));
        match self.op {
            Op::Ssa(SsaOp::TableLookup(table)) => {
                code.tables[table as usize].get(operands[0] as usize / 4).map_or(0, |&word| word.into())
            }
            op => host.execute_scalar(op, &operands, self.context(lane)),
        }
    }
}
