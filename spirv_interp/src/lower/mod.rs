//! Lowering. Takes one entry point of a SPIR-V module and gives scalar IR: a control-flow graph of 32-bit operations.
//!
//! In a single pass over the instructions it does:
//! - inlining of every call;
//! - scalarization, which splits vectors, matrices, structures and 64-bit numbers into 32-bit words;
//! - address calculation, which turns access chains into byte offsets;
//! - constant folding, including specialization constants and the branches that depend on them.
//!
//! This is the only pass that knows SPIR-V's types and opcodes. Its output defines a shader's results to the bit; later
//! passes only make them faster to compute.
//!
//! `context` holds the state. `declarations` reads the globals, `control` walks the functions, and most other files
//! lower one family of opcodes.

mod arithmetic;
mod atomic;
mod ballot;
mod bits;
mod builder;
mod capabilities;
mod clock;
mod composite;
pub(crate) mod context;
mod control;
mod convert;
mod debug;
mod declarations;
mod fragment;
mod glsl;
mod image;
pub(crate) mod image_instruction;
mod linear_algebra;
mod locations;
mod memory;
mod mesh;
mod min_max;
mod nans;
mod number;
mod pointer;
mod precision;
mod probes;
mod ray_pipeline;
mod ray_query;
mod stage_io;
mod subgroup;
pub(crate) mod types;
mod undefined;
mod undefined_results;
pub(crate) mod variables;
mod vertex_records;

use spirv::Op;

use self::context::{Handled, Lowering};
use crate::error::Result;
use crate::ir::{ScalarIr, Terminator};
use crate::module::{Instruction, InstructionSet, Module};
use crate::{EntryPoint, Error, Slot};

/// Lowers an entry point. Outputs for which `wants_output` is false are not written, so their code becomes dead.
pub(crate) fn lower(module: &Module, entry: &EntryPoint, wants_output: &dyn Fn(Slot) -> bool) -> Result<ScalarIr> {
    capabilities::check(&module.capabilities)?;
    let mut lowering = Lowering::new(module, entry)?;
    lowering.allocate_variables()?;
    // An entry point has no arguments, and no words of result.
    lowering.inline(lowering.entry.function, &[], 0).map_err(|error| lowering.with_source_line(error))?;
    lowering.write_outputs(wants_output);
    lowering.return_payload()?;
    lowering.builder.end_block(Terminator::Exit);
    let mut scalar_ir = lowering.builder.finish(lowering.signature);
    nans::preserve_copied_floats(&mut scalar_ir);
    Ok(scalar_ir)
}

impl Lowering<'_> {
    /// Lowers one instruction that is not a branch, by offering it to each family of opcodes in turn.
    fn lower_instruction(&mut self, instruction: Instruction<'_>) -> Result<()> {
        // Counts toward the limit on a shader's size.
        self.builder.charge(instruction.word_count())?;
        self.in_relaxed_arithmetic = self.is_relaxed_arithmetic(instruction);
        match instruction.op {
            Op::Nop | Op::SelectionMerge | Op::LoopMerge | Op::AssumeTrueKHR => {}
            Op::Line | Op::NoLine => self.follow_line_marker(instruction),
            Op::FunctionCall => self.lower_call(instruction)?,
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR => {
                // Operand 2 is the id of the extended instruction set.
                match self.module.instruction_set(instruction.operand(2)?)? {
                    InstructionSet::Glsl => drop(self.lower_glsl(instruction)?),
                    InstructionSet::DebugPrintf => self.lower_printf(instruction)?,
                    InstructionSet::NonSemantic => self.follow_line_marker(instruction),
                }
            }
            _ => {
                let families = [
                    Self::lower_memory,
                    Self::lower_composite,
                    Self::lower_arithmetic,
                    Self::lower_linear_algebra,
                    Self::lower_conversion,
                    Self::lower_bit_operation,
                    Self::lower_image,
                    Self::lower_fragment,
                    Self::lower_atomic,
                    Self::lower_subgroup,
                    Self::lower_geometry,
                    Self::lower_mesh,
                    Self::lower_ray_query,
                    Self::lower_ray_pipeline,
                ];
                for family in families {
                    if family(self, instruction)? == Handled::Yes {
                        return Ok(());
                    }
                }
                return Err(instruction.unsupported());
            }
        }
        Ok(())
    }

    /// Adds the line that was being lowered to the cause of `error`.
    fn with_source_line(&self, mut error: Error) -> Error {
        if let Some(line) = &self.signature.lines[self.builder.line as usize] {
            error.cause += &format!(", at {}", self.module.describe_line(line));
        }
        error
    }
}
