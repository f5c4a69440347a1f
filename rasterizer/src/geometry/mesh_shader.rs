//! The mesh shader stage: runs one *job*, a range of a draw's workgroups, and gives their primitives as one list.
//!
//! Vertices are duplicated per primitive, and the per-primitive outputs are appended to each copy. So later stages need
//! no notion of per-primitive outputs.
//!
//! A *row* is the outputs of one vertex or primitive, and a *column* is one 32-bit scalar of it.
//!
//! `Machine` is the shader interpreter, and `Runaway` its error for a shader that runs too long.

use spirv_interp::{BoundShader, BuiltIn, Machine, MeshWorkgroup, Program, Runaway, Slot};

use super::context::JobContext;
use super::primitive_list::{PrimitiveInfo, PrimitiveList, ShadedPrimitives};
use crate::Counter;
use crate::job::MeshLaunch;
use crate::pipeline::VertexLayout;
use crate::primitive::VertexStore;

/// The scratch memory of the stage.
#[derive(Default)]
pub struct MeshShaderStage {
    primitives: PrimitiveList,
    /// The outputs of the vertex that is being assembled.
    row: Vec<u32>,
}

impl MeshShaderStage {
    /// Runs the job's range of the workgroups of `launch`, the grid that the draw or a task shader started.
    pub fn run(
        &mut self,
        context: JobContext<'_>,
        launch: &MeshLaunch,
        machine: &mut Machine,
        vertices: &mut VertexStore,
    ) -> Result<ShadedPrimitives<'_>, Runaway> {
        let JobContext { draw, job, .. } = context;
        // The first stage is the mesh shader.
        let program = &*draw.pipeline.shaders.stages.first;
        let resources = &*draw.resources;
        let shader = BoundShader { program, uniforms: &program.uniforms(resources), resources };
        let primitive_layout = VertexLayout(program.mesh_layout().primitives.row.clone());
        let index_columns = index_columns(program, &primitive_layout);
        let cull_column = primitive_layout.built_in(BuiltIn::CullPrimitiveEXT, 0);

        self.primitives.reset(index_columns.len());
        // Starts a table of vertices with this many columns.
        let table = vertices.begin(draw.pipeline.shaders.vertex_layout.0.len());
        let mut vertex_count = 0;
        // In a mesh shader's job, `instances` are workgroup numbers.
        for index in job.instances.clone() {
            let MeshLaunch { grid, ref payload } = *launch;
            let workgroup =
                MeshWorkgroup { grid, number: index, draw_index: draw.call.draw_index, view: job.view, payload };
            let results = machine.run_mesh_workgroup(shader, workgroup)?;
            draw.count(Counter::MeshPrimitives, results.primitives().len());

            for (primitive, id) in results.primitives().zip(0..) {
                let corners = || index_columns.iter().map(|&column| results.vertex(primitive[column?]));
                // Skip a primitive that the shader culled, or that has a vertex index out of range.
                if cull_column.is_some_and(|column| primitive[column] != 0) || corners().any(|row| row.is_none()) {
                    continue;
                }
                let first = vertex_count;
                for corner in corners().flatten() {
                    self.row.clear();
                    self.row.extend(corner.iter().chain(primitive));
                    vertices.push_row(table, vertex_count, &self.row);
                    vertex_count += 1;
                }
                self.primitives.push(first..vertex_count, PrimitiveInfo { id, continues_strip: false });
            }
        }
        draw.count(Counter::MeshInvocations, job.instances.len() * workgroup_size(program));
        Ok(ShadedPrimitives::single(table, vertex_count, &self.primitives))
    }
}

pub fn workgroup_size(program: &Program) -> usize {
    program.modes().local_size.iter().map(|&size| size as usize).product()
}

/// The per-primitive output columns that hold the primitive's vertex indices.
fn index_columns(program: &Program, primitive_layout: &VertexLayout) -> Vec<Option<usize>> {
    use spirv_interp::spirv::ExecutionMode::{OutputLinesEXT, OutputTrianglesEXT};
    let (built_in, corners) = match program.modes() {
        modes if modes.has(OutputTrianglesEXT) => (BuiltIn::PrimitiveTriangleIndicesEXT, 3),
        modes if modes.has(OutputLinesEXT) => (BuiltIn::PrimitiveLineIndicesEXT, 2),
        _ => (BuiltIn::PrimitivePointIndicesEXT, 1),
    };
    (0..corners).map(|corner| primitive_layout.column(Slot::built_in(built_in, corner))).collect()
}
