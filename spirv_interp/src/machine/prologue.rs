//! The prologue: computes the values that are the same throughout a draw.
//!
//! It also makes the uniform loads that stand in branches, without knowing whether those are taken. So a fault in
//! one of them is put off, and raised by a batch that does take the branch.

use lanes::{Isa, dispatch};

use super::code::{Code, Instruction, Operand, START, Task};
use super::frame::Frame;
use super::host::Host;
use crate::Uniforms;
use crate::ir::{Address, Op};
use crate::program::UniformWords;

/// It has no SIMD, but with the CPU's own instruction set it needs no library calls to fuse and to round.
pub(crate) fn run(isa: Isa, code: &Code, host: &Host<'_>) -> Uniforms {
    dispatch!(isa, _simd => compute(code, host))
}

#[inline(always)]
fn compute(code: &Code, host: &Host<'_>) -> Uniforms {
    let mut words = UniformWords::from_slice(&code.uniforms);
    let scalars = &mut words[..];
    let mut doubtful = Vec::new();
    for ((index, instruction), &guard) in (0..).zip(&code.prologue).zip(&code.guards) {
        match *instruction {
            Instruction::Scalar { op, target, operands } => {
                scalars[target as usize] = op.apply(operands.map(|index| scalars[index as usize]));
            }
            Instruction::Task(ref task) => {
                host.hushed.set(guard != START);
                scalars[task.register()] = perform(task, 0, scalars, code, host);
                if guard != START && !host.hushed.get() {
                    doubtful.push(index);
                }
            }
            _ => unreachable!("the prologue has no control flow and no registers"),
        }
    }
    Uniforms { words, doubtful }
}

#[inline(always)]
fn perform(task: &Task, lane: usize, scalars: &[u32], code: &Code, host: &Host<'_>) -> u32 {
    let word = |(Operand::Scalar(index) | Operand::Register(index))| scalars[index as usize];
    match (task.op, &task.operands[..]) {
        (Op::Load(access), &[offset, low, high]) => {
            host.load(access, Address { offset: word(offset), base: [word(low), word(high)] }, task.site(lane))
        }
        _ => task.perform_for(lane, word, code, host) as u32,
    }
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
