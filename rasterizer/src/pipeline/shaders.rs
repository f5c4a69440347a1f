//! Linking: where each stage finds what the stage before it wrote.
//!
//! The last stage before the rasterizer leaves each vertex as a row of scalars. A *column* is a place in that row.

use std::sync::Arc;

use spirv_interp::{BuiltIn, Capture, Input, Interpolation, Program, Sampling, Slot, Stage};

use crate::MAX_CLIP_DISTANCES;

/// The programs of a draw.
#[derive(Clone)]
pub struct ShaderStages {
    /// The vertex shader, or the mesh shader.
    pub first: Arc<Program>,
    pub tessellation_control: Option<Arc<Program>>,
    pub tessellation_evaluation: Option<Arc<Program>>,
    pub geometry: Option<Arc<Program>>,
    pub fragment: Option<Arc<Program>>,
    /// What transform feedback takes from the last stage before the rasterizer.
    pub captures: Vec<Capture>,
}

impl ShaderStages {
    pub fn new(first: Arc<Program>, fragment: Option<Arc<Program>>) -> ShaderStages {
        let tessellation_control = None;
        let tessellation_evaluation = None;
        let geometry = None;
        ShaderStages { first, tessellation_control, tessellation_evaluation, geometry, fragment, captures: Vec::new() }
    }

    /// Whether fixed-function stages read this output, so that it must be kept even if no shader does.
    pub fn rasterizer_reads(slot: Slot) -> bool {
        use BuiltIn::*;
        matches!(
            slot,
            Slot::BuiltIn { built_in: Position | PointSize | ClipDistance | CullDistance | Layer | ViewportIndex, .. }
        )
    }

    pub(crate) fn before_rasterizer(&self) -> impl Iterator<Item = &Program> {
        let optional = [&self.tessellation_control, &self.tessellation_evaluation, &self.geometry];
        std::iter::once(&self.first).chain(optional.into_iter().flatten()).map(Arc::as_ref)
    }

    /// The control and evaluation shaders, which count only together.
    pub(crate) fn tessellation(&self) -> Option<[&Program; 2]> {
        Some([self.tessellation_control.as_deref()?, self.tessellation_evaluation.as_deref()?])
    }

    fn final_row(&self) -> Row {
        match (&self.geometry, self.tessellation()) {
            (Some(geometry), _) => Row(geometry.output_record().vertex.clone()),
            (None, Some([_, evaluation])) => Row::written_by(evaluation),
            (None, None) if self.first.stage() == Stage::Mesh => {
                let mesh = self.first.mesh_layout();
                Row([&mesh.vertices.row[..], &mesh.primitives.row].concat())
            }
            (None, None) => Row::written_by(&self.first),
        }
    }
}

/// The meaning of each column of a vertex.
pub(crate) struct Row(pub Vec<Slot>);

impl Row {
    pub fn written_by(program: &Program) -> Row {
        Row(program.outputs().iter().map(|output| output.slot).collect())
    }

    pub fn column(&self, slot: Slot) -> Option<usize> {
        self.0.iter().position(|&written| written == slot)
    }

    pub fn columns(&self, slots: &[Slot]) -> Vec<Option<usize>> {
        slots.iter().map(|&slot| self.column(slot)).collect()
    }

    pub fn built_in(&self, built_in: BuiltIn, component: usize) -> Option<usize> {
        self.column(Slot::built_in(built_in, component as u32))
    }

    fn distances(&self, built_in: BuiltIn) -> Vec<usize> {
        (0..MAX_CLIP_DISTANCES).filter_map(|index| self.built_in(built_in, index)).collect()
    }
}

/// Stages that are linked to each other.
pub struct LinkedShaders {
    pub(crate) stages: ShaderStages,
    pub(crate) task: Option<Arc<Program>>,
    pub(crate) row: Row,
    pub(crate) built_ins: BuiltInColumns,
    pub(crate) fragment_inputs: FragmentInputs,
}

impl LinkedShaders {
    /// An input that the stage before does not write reads as zero.
    pub fn link(stages: ShaderStages) -> LinkedShaders {
        let row = stages.final_row();
        let built_ins = BuiltInColumns {
            position: std::array::from_fn(|axis| row.built_in(BuiltIn::Position, axis)),
            point_size: row.built_in(BuiltIn::PointSize, 0),
            layer: row.built_in(BuiltIn::Layer, 0),
            viewport: row.built_in(BuiltIn::ViewportIndex, 0),
            clip_distances: row.distances(BuiltIn::ClipDistance),
            cull_distances: row.distances(BuiltIn::CullDistance),
        };
        let mut fragment_inputs = FragmentInputs::default();
        for (register, input) in stages.fragment.iter().flat_map(|program| program.inputs()).enumerate() {
            fragment_inputs.add(register, input, &row);
        }
        for group in &mut fragment_inputs.interpolated {
            group.varyings.sort_by_key(|varying| varying.column);
        }
        LinkedShaders { stages, task: None, row, built_ins, fragment_inputs }
    }

    /// Links a mesh shader. Draws with it take a [`DrawCall::mesh_tasks`](crate::DrawCall::mesh_tasks).
    pub fn link_mesh(task: Option<Arc<Program>>, mesh: Arc<Program>, fragment: Option<Arc<Program>>) -> LinkedShaders {
        LinkedShaders { task, ..LinkedShaders::link(ShaderStages::new(mesh, fragment)) }
    }

    pub fn has_mesh_shader(&self) -> bool {
        self.stages.first.stage() == Stage::Mesh
    }
}

/// The columns that fixed-function stages read.
pub(crate) struct BuiltInColumns {
    pub position: [Option<usize>; 4],
    pub point_size: Option<usize>,
    pub layer: Option<usize>,
    pub viewport: Option<usize>,
    pub clip_distances: Vec<usize>,
    pub cull_distances: Vec<usize>,
}

/// The fragment shader's input registers, grouped by how they are filled.
#[derive(Default)]
pub(crate) struct FragmentInputs {
    pub interpolated: Vec<VaryingGroup>,
    pub flat: Vec<Varying>,
    pub generated: Vec<Generated>,
}

/// Varyings that share their interpolation weights.
pub(crate) struct VaryingGroup {
    pub perspective: bool,
    pub centroid: bool,
    /// Ordered by column.
    pub varyings: Vec<Varying>,
}

/// An input register that comes from a column of the vertices.
#[derive(Clone, Copy)]
pub(crate) struct Varying {
    pub register: usize,
    pub column: usize,
}

/// An input register that the rasterizer makes up itself.
#[derive(Clone, Copy)]
pub(crate) struct Generated {
    pub register: usize,
    pub slot: Slot,
}

impl FragmentInputs {
    fn add(&mut self, register: usize, input: &Input, row: &Row) {
        let Some(column) = row.column(input.slot) else {
            return self.generated.push(Generated { register, slot: input.slot });
        };
        let varying = Varying { register, column };
        let is_float = input.kind == spirv_interp::NumericKind::Float;
        if input.interpolation == Interpolation::Flat || !is_float {
            return self.flat.push(varying);
        }
        let perspective = input.interpolation == Interpolation::Perspective;
        let centroid = input.sampling == Sampling::Centroid;
        match self.interpolated.iter_mut().find(|group| (group.perspective, group.centroid) == (perspective, centroid))
        {
            Some(group) => group.varyings.push(varying),
            None => self.interpolated.push(VaryingGroup { perspective, centroid, varyings: vec![varying] }),
        }
    }
}
