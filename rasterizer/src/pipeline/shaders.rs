//! Shader linking: matches the fragment shader's inputs, and the built-ins that setup reads, to vertex outputs.
//!
//! The last pre-rasterization stage outputs a table with a *row* per vertex and a *column* per 32-bit scalar. Linking
//! turns each *slot*, one component of a location or built-in, into a column index. A *register* holds one scalar input
//! of the fragment shader.

use std::sync::Arc;

use spirv_interp::{BuiltIn, Capture, Program, Slot, Stage};

use super::inputs::{FragmentInputs, VertexLayout};
use super::variants::ShaderVariants;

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

/// Shader stages with their interfaces matched.
pub struct LinkedShaders {
    pub(crate) stages: ShaderStages,
    pub(crate) task: Option<Arc<Program>>,
    /// The outputs of the last pre-rasterization stage.
    pub(crate) vertex_layout: VertexLayout,
    pub(crate) built_ins: BuiltInColumns,
    pub(crate) fragment_inputs: FragmentInputs,
    pub(crate) variants: ShaderVariants,
    /// Whether a stage before the rasterizer has side effects, and whether their order matters.
    pub(crate) geometry_has_effects: bool,
    pub(crate) geometry_is_ordered: bool,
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
        let fragment_inputs = FragmentInputs::link(stages.fragment.as_deref().map_or(&[], Program::inputs), &layout);
        let geometry_has_effects = stages.before_rasterizer().any(|program| program.info().side_effects);
        let geometry_is_ordered = stages.before_rasterizer().any(|program| program.info().order_dependent);
        LinkedShaders {
            stages,
            task: None,
            vertex_layout: layout,
            built_ins,
            fragment_inputs,
            variants: ShaderVariants::new(),
            geometry_has_effects,
            geometry_is_ordered,
        }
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
