//! The prologue (or preshader): takes the bound resources, and computes the values that are constant throughout a draw.
//!
//! It also executes uniform-buffer loads from inside branches, speculatively. A fault in one of those is deferred, and
//! reported by a batch that does take the branch.
//!
//! A *batch* is up to 128 invocations that run together. A *scalar* holds one word for all of them. A *fault* is an
//! invalid access. A *slow* instruction is any but simple arithmetic, and its `register()` is here its result's scalar.

use lanes::{Isa, dispatch};

use crate::ir::{Address, Op};
use crate::machine::code::{ENTRY_MASK, MachineCode, MachineInstruction, Operand, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::{BorrowedMemory, Host, Observation};
use crate::machine::program::{Program, UniformWords, Uniforms};
use crate::{Invocation, Resources};

impl Program {
    /// Runs the prologue, once for each draw. It reads push constants and uniform buffers, so they must be current.
    pub fn uniforms(&self, resources: &dyn Resources) -> Uniforms {
        self.uniforms_with(resources, &[])
    }

    /// Like [`Self::uniforms`], for a [residual shader](crate::SplitShader::residual) with these parameters.
    pub fn uniforms_with(&self, resources: &dyn Resources, parameters: &[u32]) -> Uniforms {
        // Only the shadows of uniforms are loaded here. Their accesses are observed in the batches that need them.
        let observation = self.instrumentation().undefined.then(|| Observation::begin(&self.signature, resources, 0));
        let mut host = Host::new(&self.signature, resources, &|_| Invocation::All, BorrowedMemory::default());
        host.observation = observation.as_ref().and_then(Option::as_deref);
        run(self.isa, &self.code, &host, parameters)
    }
}

/// The prologue uses no SIMD, but compiled for `isa` it needs no library calls for fused multiply-add and rounding.
fn run(isa: Isa, code: &MachineCode, host: &Host<'_>, parameters: &[u32]) -> Uniforms {
    dispatch!(isa, _simd => compute(code, host, parameters))
}

#[inline(always)]
fn compute(code: &MachineCode, host: &Host<'_>, parameters: &[u32]) -> Uniforms {
    let mut words = UniformWords::from_slice(&code.uniforms);
    let scalars = &mut words[..];
    let mut deferred_faults = Vec::new();
    // `guard` is the mask of the branch that the instruction came from, or `ENTRY_MASK` if it is not speculated.
    for ((index, instruction), &guard) in (0..).zip(&code.prologue).zip(&code.guards) {
        match *instruction {
            MachineInstruction::Scalar { op, target, operands } => {
                scalars[target as usize] = op.apply(operands.map(|index| scalars[index as usize]));
            }
            MachineInstruction::Slow(ref instruction) => {
                if let Op::Parameter(index) = instruction.op {
                    scalars[instruction.register()] = parameters.get(index as usize).copied().unwrap_or(0);
                    continue;
                }
                // A fault clears the flag, which shows that a speculated instruction faulted.
                host.suppress_next_fault.set(guard != ENTRY_MASK);
                scalars[instruction.register()] = execute_uniform(instruction, 0, scalars, code, host);
                if guard != ENTRY_MASK && !host.suppress_next_fault.get() {
                    deferred_faults.push(index);
                }
            }
            _ => unreachable!("the prologue has no control flow and no registers"),
        }
    }
    Uniforms { words, deferred_faults }
}

/// Executes a slow instruction whose operands are all scalars. `lane` is named in a fault.
#[inline(always)]
fn execute_uniform(
    instruction: &SlowInstruction,
    lane: usize,
    scalars: &[u32],
    code: &MachineCode,
    host: &Host<'_>,
) -> u32 {
    let word = |(Operand::Scalar(index) | Operand::Register(index))| scalars[index as usize];
    match (instruction.op, &instruction.operands[..]) {
        (Op::Load(access), &[offset, low, high]) => host.load(
            access,
            Address { offset: word(offset), base: [word(low), word(high)] },
            instruction.context(lane),
        ),
        _ => instruction.execute_lane(lane, word, code, host) as u32,
    }
}

impl Frame {
    /// Repeats each speculated load that faulted, if a lane has taken its branch. This time the fault is reported.
    #[inline(always)]
    pub(super) fn raise_deferred_faults(&self, code: &MachineCode, host: &Host<'_>) {
        if !host.deferred_faults.is_empty() {
            self.repeat_speculated_loads(code, host);
        }
    }

    #[cold]
    fn repeat_speculated_loads(&self, code: &MachineCode, host: &Host<'_>) {
        for &index in host.deferred_faults {
            let lane = self.masks[code.guards[index as usize] as usize].lanes().next();
            if let (Some(lane), MachineInstruction::Slow(instruction)) = (lane, &code.prologue[index as usize]) {
                execute_uniform(instruction, lane, &self.scalars, code, host);
            }
        }
    }
}
