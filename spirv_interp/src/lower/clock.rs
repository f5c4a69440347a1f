//! Lowers `OpReadClockKHR`. The subgroup's clock counts work, and the device's clock counts nanoseconds.

use spirv::Scope;

use super::context::{Handled, Lowering};
use crate::error::Result;
use crate::ir::{Alu, Half64, SystemValue, Value};
use crate::module::Instruction;

impl Lowering<'_> {
    pub(super) fn lower_read_clock(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        // Operand 2, after the result type and id, is the scope.
        let words = if self.constant(instruction.operand(2)?)? == Scope::Device as u32 {
            self.read_device_clock()
        } else {
            [Half64::Low, Half64::High].map(|half| self.system_value(SystemValue::Clock(half)))
        };
        self.define(instruction, words)
    }

    /// Time passes between the reads of the two words. If the low one wrapped meanwhile, this gives the moment that it
    /// did.
    fn read_device_clock(&mut self) -> [Value; 2] {
        let [high_before, low, high] =
            [Half64::High, Half64::Low, Half64::High].map(|half| self.system_value(SystemValue::DeviceClock(half)));
        let is_consistent = self.builder.binary(Alu::IEqual, high_before, high);
        [self.builder.select(is_consistent, low, 0), high]
    }
}
