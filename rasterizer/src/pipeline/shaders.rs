//! Shader linking: matches the fragment shader's inputs, and the built-ins that setup reads, to vertex outputs.
//!
//! The last pre-rasterization stage outputs a table with a *row* per vertex and a *column* per 32-bit scalar. Linking
//! turns each *slot*, one component of a location or built-in, into a column index. A *register* holds one scalar input
//! of the fragment shader.

use std::sync::Arc;

use spirv_interp::{BuiltIn, Capture, Interpolation, Program, Sampling, ScalarInput, Slot, Stage};

use crate::MAX_CLIP_DISTANCES;

/// The compiled shaders of a draw.
#[derive(Clone)]
pub struct ShaderStages {
    /// The vertex shader, or the mesh shader.
    pub first: Arc<Program>,
    pub tessellation_control: Option<Arc<Program>>,
    pub tessellation_evaluation: Option<Arc<Program>>,
    pub geometry: Option<Arc<Program>>,
    pub fragment: Option<Arc<Program>>,
    /// The outputs of the last pre-rasterization stage that transform feedback captures.
    pub captures: Vec<Capture>,
}

impl ShaderStages {
    pub fn new(first: Arc<Program>, fragment: Option<Arc<Program>>) -> ShaderStages {
        ShaderStages {
            first,
            tessellation_control: None,
            tessellation_evaluation: None,
            geometry: None,
            fragment,
            captures: Vec::new(),
        }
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

    /// The tessellation control and evaluation shaders, if both are present.
    pub(crate) fn tessellation(&self) -> Option<[&Program; 2]> {
        Some([self.tessellation_control.as_deref()?, self.tessellation_evaluation.as_deref()?])
    }

    fn final_vertex_layout(&self) -> VertexLayout {
        match (&self.geometry, self.tessellation()) {
            (Some(geometry), _) => VertexLayout(geometry.output_record().vertex.clone()),
            (None, Some([_, evaluation])) => VertexLayout::written_by(evaluation),
            (None, None) if self.first.stage() == Stage::Mesh => {
                let mesh = self.first.mesh_layout();
                VertexLayout([&mesh.vertices.row[..], &mesh.primitives.row].concat())
            }
            (None, None) => VertexLayout::written_by(&self.first),
        }
    }
}

/// The location or built-in component that each column of a vertex holds.
pub(crate) struct VertexLayout(pub Vec<Slot>);

impl VertexLayout {
    pub fn written_by(program: &Program) -> VertexLayout {
        VertexLayout(program.outputs().iter().map(|output| output.slot).collect())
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

    /// The columns of the `ClipDistance` or `CullDistance` array.
    fn distances(&self, built_in: BuiltIn) -> Vec<usize> {
        (0..MAX_CLIP_DISTANCES).filter_map(|index| self.built_in(built_in, index)).collect()
    }
}

/// Shader stages with their interfaces matched.
pub struct LinkedShaders {
    pub(crate) stages: ShaderStages,
    pub(crate) task: Option<Arc<Program>>,
    /// The outputs of the last pre-rasterization stage.
    pub(crate) vertex_layout: VertexLayout,
    pub(crate) built_ins: BuiltInColumns,
    pub(crate) fragment_inputs: FragmentInputs,
}

impl LinkedShaders {
    /// Links the stages. An input that the previous stage does not write reads as its [`Program::undefined_word`],
    /// which is zero unless the user asked for a conspicuous pattern.
    pub fn link(stages: ShaderStages) -> LinkedShaders {
        let layout = stages.final_vertex_layout();
        let built_ins = BuiltInColumns {
            position: std::array::from_fn(|axis| layout.built_in(BuiltIn::Position, axis)),
            point_size: layout.built_in(BuiltIn::PointSize, 0),
            layer: layout.built_in(BuiltIn::Layer, 0),
            viewport: layout.built_in(BuiltIn::ViewportIndex, 0),
            clip_distances: layout.distances(BuiltIn::ClipDistance),
            cull_distances: layout.distances(BuiltIn::CullDistance),
        };
        let mut fragment_inputs = FragmentInputs::default();
        for (register, input) in stages.fragment.iter().flat_map(|program| program.inputs()).enumerate() {
            fragment_inputs.add(register, input, &layout);
        }
        for group in &mut fragment_inputs.interpolated {
            group.varyings.sort_by_key(|varying| varying.column);
        }
        LinkedShaders { stages, task: None, vertex_layout: layout, built_ins, fragment_inputs }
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
    pub flat: Vec<VaryingLink>,
    pub generated: Vec<GeneratedInput>,
}

/// Varyings with the same interpolation decorations, which therefore use the same barycentrics.
pub(crate) struct VaryingGroup {
    pub perspective: bool,
    pub centroid: bool,
    /// Ordered by column.
    pub varyings: Vec<VaryingLink>,
}

/// A fragment shader input register, and the vertex column that feeds it.
#[derive(Clone, Copy)]
pub(crate) struct VaryingLink {
    pub register: usize,
    pub column: usize,
}

/// An input register that no vertex output feeds: a built-in such as `FragCoord`, or an unmatched input.
#[derive(Clone, Copy)]
pub(crate) struct GeneratedInput {
    pub register: usize,
    pub slot: Slot,
}

impl FragmentInputs {
    fn add(&mut self, register: usize, input: &ScalarInput, layout: &VertexLayout) {
        let Some(column) = layout.column(input.slot) else {
            return self.generated.push(GeneratedInput { register, slot: input.slot });
        };
        let varying = VaryingLink { register, column };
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
