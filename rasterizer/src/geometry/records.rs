//! What the stages that see whole primitives share: their input records, and the way they are run.

use std::ops::Range;

use lanes::Mask;
use spirv_interp::{Batch, BuiltIn, Invocation, Machine, Program, Records, Runaway, Shader, Slot, Uniforms};

use super::{Mesh, Task};
use crate::pipeline::Row;
use crate::primitive::Vertices;

/// The primitives that a stage reads, one record after another.
#[derive(Default)]
pub struct InputRecords {
    pub words: Vec<u32>,
    /// The words of each record.
    pub size: usize,
    /// The vertices of each primitive.
    pub vertices: usize,
    /// The `PrimitiveId` of each.
    pub ids: Vec<u32>,
}

impl InputRecords {
    /// Starts over, with primitives of this many vertices for `reader`.
    pub fn reset(&mut self, reader: &Program, vertices: usize) {
        let layout = reader.input_record();
        self.size = layout.patch.len() + vertices * layout.vertex.len();
        self.vertices = vertices;
        self.words.clear();
        self.ids.clear();
    }

    /// Takes the primitives of a mesh whose vertices `writer` has shaded.
    pub fn gather(&mut self, reader: &Program, writer: &Program, mesh: Mesh<'_>, vertices: &Vertices) {
        self.reset(reader, mesh.primitives.size);
        let layout = reader.input_record();
        let columns = Row::written_by(writer).columns(&layout.vertex);
        for first in mesh.first_vertices() {
            for (corners, label) in mesh.primitives.iter() {
                self.ids.push(label.id);
                self.words.extend(layout.patch.iter().map(|_| 0));
                for corner in corners {
                    let vertex = mesh.table.address(first + corner);
                    self.words
                        .extend(columns.iter().map(|column| column.map_or(0, |column| vertices.word(vertex, column))));
                }
            }
        }
    }
}

/// What tells one invocation from another.
#[derive(Clone, Copy, Default)]
pub struct Lane {
    /// Its primitive, by the number of the input record.
    pub record: usize,
    pub invocation: usize,
    /// The word at which its results start.
    pub output: usize,
    pub tessellation_coordinate: [f32; 3],
}

/// A geometry or tessellation shader, ready to run on some records.
pub struct RecordStage<'a> {
    task: Task<'a>,
    program: &'a Program,
    uniforms: Uniforms,
    input: &'a InputRecords,
}

impl<'a> RecordStage<'a> {
    pub fn new(task: Task<'a>, program: &'a Program, input: &'a InputRecords) -> RecordStage<'a> {
        RecordStage { task, program, uniforms: program.uniforms(&*task.draw.resources), input }
    }

    /// Runs one batch of `invocations`, each as `describe` says.
    pub fn run(
        &self,
        machine: &mut Machine,
        invocations: Range<usize>,
        describe: impl Fn(usize) -> Lane,
        output: &mut [u32],
    ) -> Result<(), Runaway> {
        for (input, register) in self.program.inputs().iter().zip(machine.inputs(self.program)) {
            for (value, invocation) in register.lanes_mut().iter_mut().zip(invocations.clone()) {
                *value = self.input_value(input.slot, describe(invocation));
            }
        }
        let last = invocations.end - 1;
        let identify = &|lane| Invocation::Primitive {
            index: self.input.ids[describe(last.min(invocations.start + lane)).record],
        };
        let records = Records { input: &self.input.words, output };
        let shader = Shader { program: self.program, uniforms: &self.uniforms, resources: &*self.task.draw.resources };
        machine.run(shader, Batch { identify, records, ..Batch::new(Mask::first(invocations.len())) }).map(drop)
    }

    fn input_value(&self, slot: Slot, lane: Lane) -> u32 {
        match slot {
            Slot::InputRecord => (lane.record * self.input.size) as u32,
            Slot::OutputRecord => lane.output as u32,
            Slot::BuiltIn { built_in, component } => match built_in {
                BuiltIn::PrimitiveId => self.input.ids[lane.record],
                BuiltIn::InvocationId => lane.invocation as u32,
                BuiltIn::PatchVertices => self.input.vertices as u32,
                BuiltIn::TessCoord => lane.tessellation_coordinate[component as usize % 3].to_bits(),
                BuiltIn::ViewIndex => self.task.work.view,
                _ => 0,
            },
            _ => 0,
        }
    }
}

/// `0..total` in pieces of `size`.
pub fn batches(total: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..total).step_by(size).map(move |first| first..total.min(first + size))
}
