//! Task and mesh shaders. They run as workgroups do, and leave their results in one record that all lanes write.

use spirv::{BuiltIn, Op};

use super::pointer::{Layout, Pointer};
use super::varyings::Varying;
use super::{Lowered, Lowering};
use crate::error::{Result, ensure};
use crate::ir::{Address, AddressSpace, Alu, MemoryAccess};
use crate::module::Instruction;
use crate::{Error, MAX_MESH_OUTPUTS, MeshLayout, Slot, Stage};

impl Lowering<'_> {
    /// Gives each output of a mesh shader its place among the vertices or among the primitives.
    pub(super) fn allocate_mesh_outputs(&mut self, outputs: Vec<Varying>) -> Result<()> {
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
            let (start, array) = match is_per_primitive(&output) {
                true => (mesh.primitives_start(), &mesh.primitives),
                false => (MeshLayout::COUNTS, &mesh.vertices),
            };
            let layout = Layout::Vertices { stride: 4 * array.row.len() as u32 };
            let pointer = Pointer::new(AddressSpace::OutputRecord, output.variable.pointee, layout);
            self.bind(output.variable, Pointer { displacement: 4 * (start + column) as u32, ..pointer });
        }
        Ok(())
    }

    pub(super) fn mesh(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        let (stage, counts) = match instruction.op {
            Op::EmitMeshTasksEXT => (Stage::Task, 3),
            Op::SetMeshOutputsEXT => (Stage::Mesh, 2),
            _ => return Ok(Lowered::NotMine),
        };
        ensure!(self.signature.stage == stage, "Op{:?} is outside a {stage} shader", instruction.op);
        // Only the first invocation's counts matter. The others store theirs outside the record.
        let invocation = self.integer_input(Slot::built_in(BuiltIn::LocalInvocationIndex, 0));
        let is_first = self.code.binary(Alu::IEqual, invocation, 0);
        let address = Address { offset: self.code.select(is_first, 0, 1 << 30), ..Address::ZERO };
        for index in 0..counts {
            let count = self.word(instruction.word(index)?)?;
            let access = MemoryAccess { space: AddressSpace::OutputRecord, bytes: 4, displacement: 4 * index as u32 };
            self.code.store(access, address, count);
        }
        Ok(Lowered::Yes)
    }
}

fn is_per_primitive(output: &Varying) -> bool {
    use BuiltIn::*;
    output.words.first().is_some_and(|word| match word.slot {
        Slot::BuiltIn { built_in, .. } => !matches!(built_in, Position | PointSize | ClipDistance | CullDistance),
        _ => word.per_primitive,
    })
}
