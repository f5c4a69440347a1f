//! Lowers the outputs and instructions of task and mesh shaders. They run in workgroups, like compute shaders, and all
//! invocations of a workgroup write to one output record: the counts, then the vertices, then the primitives.
//!
//! The *record* is a buffer of 32-bit words. A *row* holds the outputs of one vertex or primitive, and a *column* is an
//! offset in a row.

use spirv::{BuiltIn, Op};

use super::context::{Handled, Lowering};
use super::pointer::{PointeeLayout, Pointer};
use super::variables::{IoVariable, IoWord};
use crate::error::{Result, ensure};
use crate::ir::{Address, AddressSpace, Alu, MemoryAccess};
use crate::module::Instruction;
use crate::{Error, MAX_MESH_OUTPUTS, MeshLayout, Slot, Stage};

/// A byte offset past the end of any output record.
const PAST_THE_RECORD: u32 = 1 << 30;

impl Lowering<'_> {
    /// Assigns each output of a mesh shader its offset in a row of the vertex array or of the primitive array.
    pub(super) fn allocate_mesh_outputs(&mut self, outputs: Vec<IoVariable>) -> Result<()> {
        let mesh = &mut self.signature.mesh;
        mesh.vertices.capacity = self.signature.modes.output_vertices.unwrap_or(0);
        if mesh.vertices.capacity.max(mesh.primitives.capacity) > MAX_MESH_OUTPUTS {
            return Err(Error::too_large("the number of vertices or primitives in a mesh", MAX_MESH_OUTPUTS));
        }
        let mut columns = Vec::new();
        for output in &outputs {
            let array = if is_per_primitive(output) { &mut mesh.primitives } else { &mut mesh.vertices };
            columns.push(array.row.len());
            array.row.extend(output.words.iter().map(|word| word.slot));
        }
        for (output, column) in outputs.into_iter().zip(columns) {
            let mesh = &self.signature.mesh;
            // `start` is the array's offset in words. `COUNTS` is the size of the counts that precede the vertices.
            let (start, array) = match is_per_primitive(&output) {
                true => (mesh.primitives_start(), &mesh.primitives),
                false => (MeshLayout::COUNTS, &mesh.vertices),
            };
            let layout = PointeeLayout::PerVertex { stride: 4 * array.row.len() as u32 };
            let pointer = Pointer::new(AddressSpace::OutputRecord, output.variable.pointee, layout);
            // If the module asks for it, undefined outputs start as poison, a conspicuous value. Built-ins stay zero,
            // since some have that as their default, such as `CullPrimitiveEXT`.
            if self.poisons()
                && output.variable.initializer.is_none()
                && output.words.iter().all(IoWord::is_user_defined)
            {
                let first_words = (0..array.capacity as usize).map(|row| start + row * array.row.len() + column);
                let rows: Vec<_> = first_words.map(|first| first..first + output.words.len()).collect();
                self.signature.poisoned_outputs.extend(rows);
            }
            self.bind(output.variable, Pointer { displacement: 4 * (start + column) as u32, ..pointer });
        }
        Ok(())
    }

    pub(super) fn lower_mesh(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        let (stage, operand_count) = match instruction.op {
            Op::EmitMeshTasksEXT => (Stage::Task, 3),
            Op::SetMeshOutputsEXT => (Stage::Mesh, 2),
            _ => return Ok(Handled::No),
        };
        ensure!(self.signature.stage == stage, "Op{:?} is outside a {stage} shader", instruction.op);
        // Only the first invocation's counts are used. The others store out of bounds, which discards the store without
        // a branch.
        let invocation = self.integer_input(Slot::built_in(BuiltIn::LocalInvocationIndex, 0));
        let is_first = self.builder.binary(Alu::IEqual, invocation, 0);
        let address = Address { offset: self.builder.select(is_first, 0, PAST_THE_RECORD), ..Address::ZERO };
        for index in 0..operand_count {
            let count = self.scalar_word(instruction.operand(index)?)?;
            let access = MemoryAccess::new(AddressSpace::OutputRecord, 4, 4 * index as u32);
            self.builder.store(access, address, count);
        }
        Ok(Handled::Yes)
    }
}

fn is_per_primitive(output: &IoVariable) -> bool {
    use BuiltIn::*;
    output.words.first().is_some_and(|word| match word.slot {
        Slot::BuiltIn { built_in, .. } => !matches!(built_in, Position | PointSize | ClipDistance | CullDistance),
        _ => word.per_primitive,
    })
}
