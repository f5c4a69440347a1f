//! Runs the tessellation and geometry shaders, which read whole primitives.
//!
//! They index their inputs by vertex, so the inputs are in memory instead of registers. A *record* holds the inputs or
//! outputs of one primitive: the per-patch values, then those of each vertex, as 32-bit *words*. A *batch* is up to 128
//! invocations that run together.
//!
//! `Machine` is the shader interpreter, and `Runaway` its error for a shader that runs too long.

use std::ops::Range;

use lanes::{Mask, headroom};
use spirv_interp::{Batch, BoundShader, BuiltIn, Invocation, Machine, Program, Records, Runaway, Slot, Uniforms};

use super::context::JobContext;
use super::primitive_list::ShadedPrimitives;
use crate::pipeline::VertexLayout;
use crate::primitive::VertexStore;

/// The input records of a stage, one per primitive.
#[derive(Default)]
pub struct InputRecords {
    pub words: Vec<u32>,
    /// The size of a record, in words.
    pub size: usize,
    /// The number of vertices in a record.
    pub vertices: usize,
    /// The `PrimitiveId` of each record.
    pub ids: Vec<u32>,
}

impl InputRecords {
    /// Empties the list, and lays it out for `consumer` with primitives of this many vertices.
    pub fn reset(&mut self, consumer: &Program, vertices: usize) {
        let layout = consumer.input_record();
        self.size = layout.patch.len() + vertices * layout.vertex.len();
        self.vertices = vertices;
        self.words.clear();
        self.ids.clear();
    }

    /// Builds a record per primitive, by copying the outputs of `producer` that `consumer` reads.
    pub fn gather(
        &mut self,
        consumer: &Program,
        producer: &Program,
        shaded: ShadedPrimitives<'_>,
        vertices: &VertexStore,
    ) {
        self.reset(consumer, shaded.primitives.vertices_per_primitive);
        let layout = consumer.input_record();
        headroom::reserve(&mut self.ids, shaded.primitive_count());
        headroom::reserve(&mut self.words, shaded.primitive_count() * self.size);
        // For each input of a vertex, its index among the producer's outputs.
        let columns = VertexLayout::written_by(producer).columns(&layout.vertex);
        // What an input reads as if nothing wrote it.
        let undefined = consumer.undefined_word();
        for first in shaded.first_vertices() {
            for (indices, info) in shaded.primitives.iter() {
                self.ids.push(info.id);
                self.words.extend(layout.patch.iter().map(|_| undefined));
                for index in indices {
                    let vertex = shaded.table.address(first + index);
                    self.words.extend(
                        columns.iter().map(|column| column.map_or(undefined, |column| vertices.word(vertex, column))),
                    );
                }
            }
        }
    }
}

/// The inputs that differ between the invocations of a batch.
#[derive(Clone, Copy, Default)]
pub struct InvocationInputs {
    /// The index of the input record.
    pub record: usize,
    /// `InvocationId`.
    pub invocation: usize,
    /// The offset of the output record, in words.
    pub output: usize,
    pub tessellation_coordinate: [f32; 3],
}

/// A geometry or tessellation shader, ready to run on some records.
pub struct RecordStage<'a> {
    context: JobContext<'a>,
    program: &'a Program,
    uniforms: Uniforms,
    input: &'a InputRecords,
}

impl<'a> RecordStage<'a> {
    pub fn new(context: JobContext<'a>, program: &'a Program, input: &'a InputRecords) -> RecordStage<'a> {
        RecordStage { context, program, uniforms: program.uniforms(&*context.draw.resources), input }
    }

    /// Runs one batch. `inputs_of` gives the inputs of each of `invocations`, and `output` receives their records.
    pub fn run(
        &self,
        machine: &mut Machine,
        invocations: Range<usize>,
        inputs_of: impl Fn(usize) -> InvocationInputs,
        output: &mut [u32],
    ) -> Result<(), Runaway> {
        for (input, register) in self.program.inputs().iter().zip(machine.inputs(self.program)) {
            for (value, invocation) in register.lanes_mut().iter_mut().zip(invocations.clone()) {
                *value = self.input_value(input.slot, inputs_of(invocation));
            }
        }
        let last = invocations.end - 1;
        // Names a lane's invocation in error reports.
        let identify = &|lane| Invocation::Primitive {
            index: self.input.ids[inputs_of(last.min(invocations.start + lane)).record],
        };
        let records = Records { input: &self.input.words, output };
        let shader =
            BoundShader { program: self.program, uniforms: &self.uniforms, resources: &*self.context.draw.resources };
        machine.run(shader, Batch { identify, records, ..Batch::new(Mask::first(invocations.len())) }).map(drop)
    }

    fn input_value(&self, slot: Slot, lane: InvocationInputs) -> u32 {
        match slot {
            Slot::InputRecord => (lane.record * self.input.size) as u32,
            Slot::OutputRecord => lane.output as u32,
            Slot::BuiltIn { built_in, component } => match built_in {
                BuiltIn::PrimitiveId => self.input.ids[lane.record],
                BuiltIn::InvocationId => lane.invocation as u32,
                BuiltIn::PatchVertices => self.input.vertices as u32,
                BuiltIn::TessCoord => lane.tessellation_coordinate[component as usize % 3].to_bits(),
                BuiltIn::ViewIndex => self.context.job.view,
                _ => 0,
            },
            _ => 0,
        }
    }
}

/// Splits `0..total` into ranges of at most `size`.
pub fn batches(total: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..total).step_by(size).map(move |first| first..total.min(first + size))
}
