//! The prologue: computes the values that are the same throughout a draw.
//!
//! It also makes the uniform loads that stand in branches, without knowing whether those are taken. So a fault in
//! one of them is put off, and raised by a batch that does take the branch.

use super::code::{Code, Instruction, Operand, START, Task};
use super::frame::Frame;
use super::host::Host;
use crate::Uniforms;

pub(crate) fn run(code: &Code, host: &Host<'_>) -> Uniforms {
    let mut scalars: Box<[u32]> = code.uniforms[..].into();
    let mut doubtful = Vec::new();
    for ((index, instruction), &guard) in (0..).zip(&code.prologue).zip(&code.guards) {
        match *instruction {
            Instruction::Scalar { op, target, operands } => {
                scalars[target as usize] = op.apply(operands.map(|index| scalars[index as usize]));
            }
            Instruction::Task(ref task) => {
                host.hushed.set(guard != START);
                scalars[task.register()] = perform(task, 0, &scalars, code, host);
                if guard != START && !host.hushed.get() {
                    doubtful.push(index);
                }
            }
            _ => unreachable!("the prologue has no control flow and no registers"),
        }
    }
    Uniforms { words: scalars, doubtful }
}

#[inline]
fn perform(task: &Task, lane: usize, scalars: &[u32], code: &Code, host: &Host<'_>) -> u32 {
    let word = |(Operand::Scalar(index) | Operand::Register(index))| scalars[index as usize];
    task.perform_for(lane, word, code, host) as u32
}

impl Frame {
    /// Makes the accesses that were put off again, aloud, where a lane has come to them.
    #[inline(always)]
    pub(super) fn raise_doubtful_faults(&self, code: &Code, host: &Host<'_>) {
        if !host.doubtful.is_empty() {
            self.repeat_doubtful_accesses(code, host);
        }
    }

    #[cold]
    fn repeat_doubtful_accesses(&self, code: &Code, host: &Host<'_>) {
        for &index in host.doubtful {
            let lane = self.masks[code.guards[index as usize] as usize].lanes().next();
            if let (Some(lane), Instruction::Task(task)) = (lane, &code.prologue[index as usize]) {
                perform(task, lane, &self.scalars, code, host);
            }
        }
    }
}
