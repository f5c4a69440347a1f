//! Executes `debugPrintfEXT`, and increments the counters of code coverage. Helper invocations do neither.

use lanes::Mask;

use crate::ir::DebugOp;
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::Host;

impl Frame {
    #[cold]
    pub(super) fn execute_debug(&self, op: DebugOp, instruction: &SlowInstruction, lanes: Mask, host: &Host<'_>) {
        match op {
            DebugOp::Print(template) => {
                let template = &host.signature.print_templates[template as usize];
                for lane in lanes.lanes() {
                    let words = || instruction.operands.iter().map(|&operand| self.word(operand, lane));
                    host.print(template, &|| template.format(words()), instruction.context(lane));
                }
            }
            DebugOp::Count(counter) => {
                let invocations = match instruction.operands[0] {
                    condition @ Operand::Scalar(_) if self.word(condition, 0) != 0 => lanes.count() as usize,
                    condition => lanes.lanes().filter(|&lane| self.word(condition, lane) != 0).count(),
                };
                if let Some(coverage) = &host.signature.coverage {
                    coverage.count(counter, invocations as u64);
                }
            }
        }
    }
}
