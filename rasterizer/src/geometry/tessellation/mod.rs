//! Tessellation: takes patches, and gives shaded points, lines or triangles.
//!
//! The control shader runs on each patch, the tessellator subdivides the domain, and the evaluation shader runs on each
//! resulting vertex.
//!
//! A *record* holds one patch's inputs or outputs as 32-bit *words*, and a *column* is the position of one of them. A
//! *batch* is up to 128 invocations that run together.
//!
//! `Machine` is the shader interpreter, and `Runaway` its error for a shader that runs too long.

mod spacing;
mod tessellator;

use lanes::{BATCH, headroom};
use spacing::{FIXED_ONE, Spacing};
use spirv_interp::spirv::ExecutionMode;
use spirv_interp::{BuiltIn, Machine, Program, Runaway, Slot};
use tessellator::{Domain, TessellatedDomain, TessellationLevels};

use super::context::JobContext;
use super::primitive_list::{PrimitiveInfo, PrimitiveList, ShadedPrimitives};
use super::records::{InputRecords, InvocationInputs, RecordStage, batches};
use crate::Counter;
use crate::pipeline::VertexLayout;
use crate::primitive::VertexStore;

/// The triangles per patch that the scheduler assumes, since the levels are not known until the control shader has run.
pub const TYPICAL_AMPLIFICATION: usize = 256;

/// The scratch memory of the three stages.
#[derive(Default)]
pub struct TessellationStages {
    pub input: InputRecords,
    /// The control shader's outputs, one record per patch.
    control_outputs: Vec<u32>,
    /// Those outputs in the evaluation shader's input layout.
    patches: InputRecords,
    levels: Vec<TessellationLevels>,
    tessellated: TessellatedDomain,
    domain_vertices: Vec<DomainVertex>,
    primitives: PrimitiveList,
}

/// A vertex from the tessellator: the index of its patch, and its (u, v) in units of [`FIXED_ONE`].
#[derive(Clone, Copy)]
struct DomainVertex {
    patch: u32,
    position: [u32; 2],
}

/// The execution modes. Either of the two shaders may declare each one.
#[derive(Clone, Copy)]
struct TessellationModes {
    domain: Domain,
    spacing: Spacing,
    point_mode: bool,
    /// Whether to reverse the winding of the tessellator's triangles.
    reversed: bool,
    /// The number of control points that the control shader outputs.
    patch_size: usize,
}

impl TessellationModes {
    fn new(programs: [&Program; 2], lower_left_domain: bool) -> TessellationModes {
        let has = |mode| programs.iter().any(|program| program.modes().has(mode));
        TessellationModes {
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
            point_mode: has(ExecutionMode::PointMode),
            // A lower-left origin mirrors the domain, and with it the winding.
            reversed: has(ExecutionMode::VertexOrderCw) == lower_left_domain,
            patch_size: programs.iter().find_map(|program| program.modes().output_vertices).unwrap_or(1).clamp(1, 32)
                as usize,
        }
    }

    fn primitive_size(self) -> usize {
        match self.domain {
            _ if self.point_mode => 1,
            Domain::Isolines => 2,
            _ => 3,
        }
    }
}

impl TessellationStages {
    /// Runs all three stages on the patches in [`Self::input`].
    pub fn run(
        &mut self,
        context: JobContext<'_>,
        [control, evaluation]: [&Program; 2],
        machine: &mut Machine,
        vertices: &mut VertexStore,
    ) -> Result<ShadedPrimitives<'_>, Runaway> {
        let modes =
            TessellationModes::new([control, evaluation], context.draw.pipeline.state.assembly.lower_left_domain);
        let record_size = self.run_control_shader(context, control, modes.patch_size, machine)?;
        self.gather_patches(control, evaluation, modes.patch_size, record_size);
        self.tessellate(modes);
        context.draw.count(Counter::ControlPatches, self.input.ids.len());
        context.draw.count(Counter::EvaluationInvocations, self.domain_vertices.len());

        let stage = RecordStage::new(context, evaluation, &self.patches);
        let table = vertices.begin(evaluation.outputs().len());
        let inputs_of = |n: usize| {
            let DomainVertex { patch, position: [u, v] } = self.domain_vertices[n];
            let w = if modes.domain == Domain::Triangle { FIXED_ONE - u - v } else { 0 };
            let tessellation_coordinate = [u, v, w].map(|coordinate| coordinate as f32 / FIXED_ONE as f32);
            InvocationInputs { record: patch as usize, tessellation_coordinate, ..InvocationInputs::default() }
        };
        for batch in batches(self.domain_vertices.len(), BATCH) {
            stage.run(machine, batch.clone(), inputs_of, &mut [])?;
            vertices.push_batch(machine.outputs(evaluation), batch.len());
        }
        Ok(ShadedPrimitives::single(table, self.domain_vertices.len() as u32, &self.primitives))
    }

    /// Runs the control shader, and returns the size of an output record. A patch is never split across batches, since
    /// its invocations may share outputs and barriers.
    fn run_control_shader(
        &mut self,
        context: JobContext<'_>,
        program: &Program,
        patch_size: usize,
        machine: &mut Machine,
    ) -> Result<usize, Runaway> {
        let layout = program.output_record();
        let record_size = layout.patch.len() + patch_size * layout.vertex.len();
        self.control_outputs.clear();
        self.control_outputs.resize(self.input.ids.len() * record_size, program.undefined_word());
        let stage = RecordStage::new(context, program, &self.input);
        let inputs_of = |n: usize| InvocationInputs {
            record: n / patch_size,
            invocation: n % patch_size,
            output: n / patch_size * record_size,
            ..InvocationInputs::default()
        };
        for batch in batches(self.input.ids.len() * patch_size, BATCH / patch_size * patch_size) {
            stage.run(machine, batch, inputs_of, &mut self.control_outputs)?;
        }
        Ok(record_size)
    }

    /// Copies the tessellation levels and the evaluation shader's inputs out of the control shader's records.
    fn gather_patches(&mut self, control: &Program, evaluation: &Program, patch_size: usize, record_size: usize) {
        let written = control.output_record();
        let read = evaluation.input_record();
        let patch_layout = VertexLayout(written.patch.clone());
        let patch_columns = patch_layout.columns(&read.patch);
        let vertex_columns = VertexLayout(written.vertex.clone()).columns(&read.vertex);
        let level_column = |built_in, index: usize| patch_layout.column(Slot::built_in(built_in, index as u32));
        let outer = std::array::from_fn(|index| level_column(BuiltIn::TessLevelOuter, index));
        let inner = std::array::from_fn(|index| level_column(BuiltIn::TessLevelInner, index));

        let undefined = evaluation.undefined_word();
        self.patches.reset(evaluation, patch_size);
        self.patches.ids.extend(&self.input.ids);
        self.levels.clear();
        for patch in 0..self.input.ids.len() {
            let record = &self.control_outputs[patch * record_size..][..record_size];
            let word = |first: usize, column: Option<usize>| column.map_or(undefined, |column| record[first + column]);
            self.patches.words.extend(patch_columns.iter().map(|&column| word(0, column)));
            for first in (0..patch_size).map(|vertex| written.patch.len() + vertex * written.vertex.len()) {
                self.patches.words.extend(vertex_columns.iter().map(|&column| word(first, column)));
            }
            let level = |column: Option<usize>| column.map_or(0.0, |column| f32::from_bits(record[column]));
            self.levels.push(TessellationLevels { outer: outer.map(level), inner: inner.map(level) });
        }
    }

    fn tessellate(&mut self, modes: TessellationModes) {
        let size = modes.primitive_size();
        self.domain_vertices.clear();
        self.primitives.reset(size);
        for (patch, &levels) in self.levels.iter().enumerate() {
            // Consecutive patches with equal levels reuse the subdivision.
            if patch == 0 || self.levels[patch - 1] != levels {
                self.tessellated.tessellate(modes.domain, modes.spacing, levels);
            }
            let first = self.domain_vertices.len() as u32;
            let info = PrimitiveInfo { id: self.input.ids[patch], continues_strip: false };
            headroom::reserve(&mut self.domain_vertices, self.tessellated.vertices.len());
            self.domain_vertices.extend(
                self.tessellated.vertices.iter().map(|&position| DomainVertex { patch: patch as u32, position }),
            );
            if modes.point_mode {
                (first..self.domain_vertices.len() as u32).for_each(|vertex| self.primitives.push([vertex], info));
                continue;
            }
            let order: &[usize] = if size == 3 && modes.reversed { &[0, 2, 1] } else { &[0, 1, 2][..size] };
            for corners in self.tessellated.indices.chunks_exact(size) {
                self.primitives.push(order.iter().map(|&corner| first + corners[corner]), info);
            }
        }
    }
}
