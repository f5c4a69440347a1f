//! The mesh shader stage: runs workgroups, and takes the primitives that they list.
//!
//! Each primitive gets vertices of its own, with its per-primitive outputs copied into their rows. So later stages
//! need not know of such outputs.

use spirv_interp::{BuiltIn, Grid, Machine, MeshWorkgroup, Program, Runaway, Shader, Slot};

use super::assembly::{Label, PrimitiveList};
use super::{Mesh, Task};
use crate::Counter;
use crate::pipeline::Row;
use crate::primitive::Vertices;

/// The workgroups that a draw, or one workgroup of its task shader, asks for.
pub struct Launch {
    pub grid: Grid,
    pub payload: Vec<u32>,
}

/// The working memory of the stage.
#[derive(Default)]
pub struct MeshStage {
    primitives: PrimitiveList,
    row: Vec<u32>,
}

impl MeshStage {
    /// Runs the workgroups of `launch` that the job counts as its instances.
    pub fn run(
        &mut self,
        task: Task<'_>,
        launch: &Launch,
        machine: &mut Machine,
        vertices: &mut Vertices,
    ) -> Result<Mesh<'_>, Runaway> {
        let Task { draw, work, .. } = task;
        let program = &*draw.pipeline.shaders.stages.first;
        let resources = &*draw.resources;
        let shader = Shader { program, uniforms: &program.uniforms(resources), resources };
        let of_primitive = Row(program.mesh_layout().primitives.row.clone());
        let index_columns = index_columns(program, &of_primitive);
        let cull_column = of_primitive.built_in(BuiltIn::CullPrimitiveEXT, 0);

        self.primitives.reset(index_columns.len());
        let table = vertices.begin(draw.pipeline.shaders.row.0.len());
        let mut len = 0;
        for number in work.instances.clone() {
            let Launch { grid, ref payload } = *launch;
            let workgroup = MeshWorkgroup { grid, number, draw_index: draw.call.draw_index, view: work.view, payload };
            let results = machine.run_mesh_workgroup(shader, workgroup)?;
            draw.count(Counter::MeshPrimitives, results.primitives().len());

            for (primitive, id) in results.primitives().zip(0..) {
                let corners = || index_columns.iter().map(|&column| results.vertex(primitive[column?]));
                if cull_column.is_some_and(|column| primitive[column] != 0) || corners().any(|row| row.is_none()) {
                    continue;
                }
                let first = len;
                for corner in corners().flatten() {
                    self.row.clear();
                    self.row.extend(corner.iter().chain(primitive));
                    vertices.push_row(table, len, &self.row);
                    len += 1;
                }
                self.primitives.push(first..len, Label { id, continues_strip: false });
            }
        }
        draw.count(Counter::MeshInvocations, work.instances.len() * workgroup_size(program));
        Ok(Mesh::single(table, len, &self.primitives))
    }
}

pub fn workgroup_size(program: &Program) -> usize {
    program.modes().local_size.iter().map(|&size| size as usize).product()
}

/// Where a primitive's row has the index of each of its corners.
fn index_columns(program: &Program, row: &Row) -> Vec<Option<usize>> {
    use spirv_interp::spirv::ExecutionMode::{OutputLinesEXT, OutputTrianglesEXT};
    let (built_in, corners) = match program.modes() {
        modes if modes.has(OutputTrianglesEXT) => (BuiltIn::PrimitiveTriangleIndicesEXT, 3),
        modes if modes.has(OutputLinesEXT) => (BuiltIn::PrimitiveLineIndicesEXT, 2),
        _ => (BuiltIn::PrimitivePointIndicesEXT, 1),
    };
    (0..corners).map(|corner| row.column(Slot::built_in(built_in, corner))).collect()
}
