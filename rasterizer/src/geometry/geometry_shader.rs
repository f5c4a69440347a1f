//! The geometry shader stage: takes input primitives, runs the shader, and assembles the emitted strips into a
//! primitive list per vertex stream.
//!
//! A *batch* is up to 128 invocations that run together. A *record* is one invocation's inputs or outputs in memory. A
//! *column* is one 32-bit output of a vertex.
//!
//! `Machine` is the shader interpreter, and `Runaway` its error for a shader that runs too long.

use ash::vk::PrimitiveTopology;
use lanes::{BATCH, headroom};
use spirv_interp::spirv::ExecutionMode;
use spirv_interp::{EmittedVertex, Machine, Program, Runaway, Slot};

use super::context::JobContext;
use super::primitive_list::{PrimitiveInfo, PrimitiveList, ShadedPrimitives};
use super::records::{InputRecords, InvocationInputs, RecordStage, batches};
use super::topology::Topology;
use crate::primitive::{VertexStore, VertexTable};
use crate::{Counter, InputAssemblyState, MAX_VERTEX_STREAMS};

/// The scratch memory of the stage.
#[derive(Default)]
pub struct GeometryShaderStage {
    pub input: InputRecords,
    /// The vertices that one batch emits: a record per lane. Each vertex is its columns, then an [`EmittedVertex`] tag.
    emitted: Vec<u32>,
    streams: [VertexStream; MAX_VERTEX_STREAMS],
}

#[derive(Default)]
struct VertexStream {
    primitives: PrimitiveList,
    /// The vertex indices of the unfinished strip.
    strip: Vec<u32>,
}

impl VertexStream {
    /// Splits the unfinished strip into primitives whose `PrimitiveId` is `id`.
    fn end_strip(&mut self, topology: Topology, id: u32) {
        let count = topology.count(self.strip.len() as u32);
        for i in 0..count {
            let corners = (0..topology.size).map(|corner| self.strip[topology.vertex(i, corner, count) as usize]);
            self.primitives.push(corners, PrimitiveInfo { id, continues_strip: i > 0 });
        }
        self.strip.clear();
    }
}

/// The most vertices that one input primitive can produce.
pub fn amplification(program: &Program) -> usize {
    program.modes().output_vertices.unwrap_or(1) as usize * program.modes().invocations.max(1) as usize
}

impl GeometryShaderStage {
    /// Runs the shader on [`Self::input`], and returns the primitives of each vertex stream.
    pub fn run(
        &mut self,
        context: JobContext<'_>,
        program: &Program,
        machine: &mut Machine,
        vertices: &mut VertexStore,
    ) -> Result<[ShadedPrimitives<'_>; MAX_VERTEX_STREAMS], Runaway> {
        let topology = output_topology(program, context.draw.pipeline.state.assembly);
        for stream in &mut self.streams {
            stream.strip.clear();
            stream.primitives.reset(topology.size as usize);
        }
        let columns = program.output_record().vertex.len();
        // `+ 1` for the tag of each vertex.
        let record_size = program.modes().output_vertices.unwrap_or(0) as usize * (columns + 1);
        let invocations_per_primitive = program.modes().invocations.max(1) as usize;
        let total_invocations = self.input.ids.len() * invocations_per_primitive;
        let stage = RecordStage::new(context, program, &self.input);
        // `begin` starts a table of vertices with this many columns.
        let mut table = EmittedTable { table: vertices.begin(columns), len: 0 };

        for batch in batches(total_invocations, BATCH) {
            self.emitted.clear();
            headroom::resize(&mut self.emitted, batch.len() * record_size, 0);
            let inputs_of = |n: usize| InvocationInputs {
                record: n / invocations_per_primitive,
                invocation: n % invocations_per_primitive,
                output: (n - batch.start) * record_size,
                ..InvocationInputs::default()
            };
            stage.run(machine, batch.clone(), inputs_of, &mut self.emitted)?;

            let Some(emitted_counts) = program.output_index(Slot::EmittedVertices) else { continue };
            let emitted_counts = machine.outputs(program)[emitted_counts].lanes();
            for ((record, &count), n) in self.emitted.chunks(record_size.max(1)).zip(emitted_counts).zip(batch) {
                let id = self.input.ids[n / invocations_per_primitive];
                for vertex in record.chunks(columns + 1).take(count as usize) {
                    let tag = EmittedVertex(vertex[columns]);
                    let Some(stream) = self.streams.get_mut(tag.stream() as usize) else { continue };
                    if tag.starts_strip() {
                        stream.end_strip(topology, id);
                    }
                    stream.strip.push(table.push(vertices, &vertex[..columns]));
                }
                self.streams.iter_mut().for_each(|stream| stream.end_strip(topology, id));
            }
        }
        context.draw.count(Counter::GeometryInvocations, total_invocations);
        context
            .draw
            .count(Counter::GeometryPrimitives, self.streams.iter().map(|stream| stream.primitives.len()).sum());
        Ok(self.streams.each_ref().map(|stream| ShadedPrimitives::single(table.table, table.len, &stream.primitives)))
    }
}

/// The vertex table that all streams share, and its length.
struct EmittedTable {
    table: VertexTable,
    len: u32,
}

impl EmittedTable {
    /// Appends a vertex, and returns its index.
    fn push(&mut self, vertices: &mut VertexStore, row: &[u32]) -> u32 {
        vertices.push_row(self.table, self.len, row);
        self.len += 1;
        self.len - 1
    }
}

fn output_topology(program: &Program, assembly: InputAssemblyState) -> Topology {
    let topology = match program.modes() {
        modes if modes.has(ExecutionMode::OutputTriangleStrip) => PrimitiveTopology::TRIANGLE_STRIP,
        modes if modes.has(ExecutionMode::OutputLineStrip) => PrimitiveTopology::LINE_STRIP,
        _ => PrimitiveTopology::POINT_LIST,
    };
    Topology::new(&InputAssemblyState { topology, ..assembly })
}
