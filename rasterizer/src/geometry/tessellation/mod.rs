//! Tessellation: the control shader on each patch, the tessellator, and the evaluation shader on each new vertex.

mod spacing;
mod tessellator;

use lanes::BATCH;
use spacing::{ONE, Spacing};
use spirv_interp::spirv::ExecutionMode;
use spirv_interp::{BuiltIn, Machine, Program, Runaway, Slot};
use tessellator::{Domain, Levels, Pattern};

use super::assembly::{Label, PrimitiveList};
use super::records::{InputRecords, Lane, RecordStage, batches};
use super::{Mesh, Task};
use crate::Counter;
use crate::pipeline::Row;
use crate::primitive::Vertices;

/// What a patch is taken to become, in triangles, before its levels are known.
pub const TYPICAL_AMPLIFICATION: usize = 256;

/// The working memory of the stages.
#[derive(Default)]
pub struct TessellationStages {
    pub input: InputRecords,
    /// What the control shader wrote, in a record for each patch.
    controlled: Vec<u32>,
    /// The same, as the evaluation shader reads it.
    patches: InputRecords,
    levels: Vec<Levels>,
    pattern: Pattern,
    new_vertices: Vec<NewVertex>,
    primitives: PrimitiveList,
}

#[derive(Clone, Copy)]
struct NewVertex {
    patch: u32,
    position: [u32; 2],
}

/// The execution modes, each of which either shader may declare.
#[derive(Clone, Copy)]
struct Modes {
    domain: Domain,
    spacing: Spacing,
    points: bool,
    /// Whether triangles turn from the v axis toward the u axis.
    reversed: bool,
    patch_size: usize,
}

impl Modes {
    fn new(programs: [&Program; 2], lower_left_domain: bool) -> Modes {
        let has = |mode| programs.iter().any(|program| program.modes().has(mode));
        Modes {
            domain: match () {
                _ if has(ExecutionMode::Quads) => Domain::Quad,
                _ if has(ExecutionMode::Isolines) => Domain::Isolines,
                _ => Domain::Triangle,
            },
            spacing: match () {
                _ if has(ExecutionMode::SpacingFractionalEven) => Spacing::FractionalEven,
                _ if has(ExecutionMode::SpacingFractionalOdd) => Spacing::FractionalOdd,
                _ => Spacing::Equal,
            },
            points: has(ExecutionMode::PointMode),
            reversed: has(ExecutionMode::VertexOrderCw) == lower_left_domain,
            patch_size: programs.iter().find_map(|program| program.modes().output_vertices).unwrap_or(1).clamp(1, 32)
                as usize,
        }
    }

    fn primitive_size(self) -> usize {
        match self.domain {
            _ if self.points => 1,
            Domain::Isolines => 2,
            _ => 3,
        }
    }
}

impl TessellationStages {
    /// Turns the patches of [`Self::input`] into a mesh.
    pub fn run(
        &mut self,
        task: Task<'_>,
        [control, evaluation]: [&Program; 2],
        machine: &mut Machine,
        vertices: &mut Vertices,
    ) -> Result<Mesh<'_>, Runaway> {
        let modes = Modes::new([control, evaluation], task.draw.pipeline.state.assembly.lower_left_domain);
        let record_size = self.control(task, control, modes.patch_size, machine)?;
        self.hand_over(control, evaluation, modes.patch_size, record_size);
        self.tessellate(modes);
        task.draw.count(Counter::ControlPatches, self.input.ids.len());
        task.draw.count(Counter::EvaluationInvocations, self.new_vertices.len());

        let stage = RecordStage::new(task, evaluation, &self.patches);
        let table = vertices.begin(evaluation.outputs().len());
        let describe = |n: usize| {
            let NewVertex { patch, position: [u, v] } = self.new_vertices[n];
            let w = if modes.domain == Domain::Triangle { ONE - u - v } else { 0 };
            let tessellation_coordinate = [u, v, w].map(|coordinate| coordinate as f32 / ONE as f32);
            Lane { record: patch as usize, tessellation_coordinate, ..Lane::default() }
        };
        for batch in batches(self.new_vertices.len(), BATCH) {
            stage.run(machine, batch.clone(), describe, &mut [])?;
            vertices.push_batch(machine.outputs(evaluation), batch.len());
        }
        Ok(Mesh::single(table, self.new_vertices.len() as u32, &self.primitives))
    }

    /// Runs the control shader, whole patches at a time, and returns the size of its records.
    fn control(
        &mut self,
        task: Task<'_>,
        program: &Program,
        patch_size: usize,
        machine: &mut Machine,
    ) -> Result<usize, Runaway> {
        let layout = program.output_record();
        let record_size = layout.patch.len() + patch_size * layout.vertex.len();
        self.controlled.clear();
        self.controlled.resize(self.input.ids.len() * record_size, 0);
        let stage = RecordStage::new(task, program, &self.input);
        let describe = |n: usize| Lane {
            record: n / patch_size,
            invocation: n % patch_size,
            output: n / patch_size * record_size,
            ..Lane::default()
        };
        for batch in batches(self.input.ids.len() * patch_size, BATCH / patch_size * patch_size) {
            stage.run(machine, batch, describe, &mut self.controlled)?;
        }
        Ok(record_size)
    }

    /// Picks out of the control shader's records the levels, and what the evaluation shader reads.
    fn hand_over(&mut self, control: &Program, evaluation: &Program, patch_size: usize, record_size: usize) {
        let written = control.output_record();
        let read = evaluation.input_record();
        let patch_row = Row(written.patch.clone());
        let patch_columns = patch_row.columns(&read.patch);
        let vertex_columns = Row(written.vertex.clone()).columns(&read.vertex);
        let level_column = |built_in, index: usize| patch_row.column(Slot::built_in(built_in, index as u32));
        let outer = std::array::from_fn(|index| level_column(BuiltIn::TessLevelOuter, index));
        let inner = std::array::from_fn(|index| level_column(BuiltIn::TessLevelInner, index));

        self.patches.reset(evaluation, patch_size);
        self.patches.ids.extend(&self.input.ids);
        self.levels.clear();
        for patch in 0..self.input.ids.len() {
            let record = &self.controlled[patch * record_size..][..record_size];
            let word = |first: usize, column: Option<usize>| column.map_or(0, |column| record[first + column]);
            self.patches.words.extend(patch_columns.iter().map(|&column| word(0, column)));
            for first in (0..patch_size).map(|vertex| written.patch.len() + vertex * written.vertex.len()) {
                self.patches.words.extend(vertex_columns.iter().map(|&column| word(first, column)));
            }
            let level = |column| f32::from_bits(word(0, column));
            self.levels.push(Levels { outer: outer.map(level), inner: inner.map(level) });
        }
    }

    fn tessellate(&mut self, modes: Modes) {
        let size = modes.primitive_size();
        self.new_vertices.clear();
        self.primitives.reset(size);
        for (patch, &levels) in self.levels.iter().enumerate() {
            if patch == 0 || self.levels[patch - 1] != levels {
                self.pattern.tessellate(modes.domain, modes.spacing, levels);
            }
            let first = self.new_vertices.len() as u32;
            let label = Label { id: self.input.ids[patch], continues_strip: false };
            self.new_vertices
                .extend(self.pattern.vertices.iter().map(|&position| NewVertex { patch: patch as u32, position }));
            if modes.points {
                (first..self.new_vertices.len() as u32).for_each(|vertex| self.primitives.push([vertex], label));
                continue;
            }
            let order: &[usize] = if size == 3 && modes.reversed { &[0, 2, 1] } else { &[0, 1, 2][..size] };
            for corners in self.pattern.corners.chunks_exact(size) {
                self.primitives.push(order.iter().map(|&corner| first + corners[corner]), label);
            }
        }
    }
}
