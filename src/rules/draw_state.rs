//! A read-only view of everything that is in effect for a draw, with the queries that many rules share.

use ash::vk::{self, ShaderStageFlags as Stages};
use spirv_interp::ShaderInterface;
use spirv_interp::spirv::ExecutionMode;

use super::render_target::RenderTarget;
use crate::state::capabilities::{Extensions, Features, Properties};
use crate::state::{BoundState, CommandBuffer, Device, GraphicsState, Pipeline, RenderingInfo, StateField};

/// The device, shaders, graphics state and attachments of one draw.
pub struct DrawState<'a> {
    pub features: &'a Features,
    pub extensions: &'a Extensions,
    pub properties: &'a Properties,
    pub command_buffer: &'a CommandBuffer,
    /// Everything that the command buffer has bound or set.
    pub bound: &'a BoundState,
    pub state: &'a GraphicsState,
    /// `None` with shader objects.
    pub pipeline: Option<&'a Pipeline>,
    /// The current subpass or dynamic render pass instance.
    pub rendering: &'a RenderingInfo,
    /// How many viewports and scissors are inherited through `VK_NV_inherited_viewport_scissor`.
    pub inherited_viewports: Option<u32>,
    /// Whether the command is a `vkCmdDrawMeshTasks*`.
    pub is_mesh_draw: bool,
}

/// The specification's "topology class".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrimitiveClass {
    Points,
    Lines,
    Triangles,
    Patches,
}

impl PrimitiveClass {
    pub fn from_topology(topology: vk::PrimitiveTopology) -> Self {
        use vk::PrimitiveTopology as Topology;
        match topology {
            Topology::POINT_LIST => Self::Points,
            Topology::LINE_LIST
            | Topology::LINE_STRIP
            | Topology::LINE_LIST_WITH_ADJACENCY
            | Topology::LINE_STRIP_WITH_ADJACENCY => Self::Lines,
            Topology::PATCH_LIST => Self::Patches,
            _ => Self::Triangles,
        }
    }
}

impl<'a> DrawState<'a> {
    /// `None` outside a render pass.
    pub fn new(
        device: &'a Device,
        command_buffer: &'a CommandBuffer,
        bound: &'a BoundState,
        inherited_viewports: Option<u32>,
        is_mesh_draw: bool,
    ) -> Option<Self> {
        Some(Self {
            features: &device.features,
            extensions: &device.extensions,
            properties: &device.capabilities.properties,
            command_buffer,
            bound,
            state: &bound.state,
            pipeline: bound.graphics.pipeline.as_ref().map(|pipeline| &***pipeline),
            rendering: bound.rendering.as_ref()?,
            inherited_viewports,
            is_mesh_draw,
        })
    }

    /// Whether the state is dynamic. With shader objects, all state is.
    pub fn is_dynamic(&self, field: StateField) -> bool {
        self.pipeline.is_none_or(|pipeline| pipeline.dynamic.contains(field))
    }

    /// Whether the state is dynamic, and a command has set it.
    pub fn was_set(&self, field: StateField) -> bool {
        self.is_dynamic(field) && self.bound.dynamic.contains(field)
    }

    /// Whether the state is static, or dynamic and set. Rules on its value are skipped otherwise: that it is not set
    /// has been reported already.
    pub fn has_value(&self, field: StateField) -> bool {
        !self.is_dynamic(field) || self.bound.dynamic.contains(field)
    }

    /// Selects by where `field` comes from: a pipeline's static state, its dynamic state, or shader objects.
    pub fn select_by_origin<T>(&self, field: StateField, [static_state, dynamic_state, shader_objects]: [T; 3]) -> T {
        match self.pipeline {
            Some(pipeline) if pipeline.dynamic.contains(field) => dynamic_state,
            Some(_) => static_state,
            None => shader_objects,
        }
    }

    /// Whether the flag `is_on`, which is the state `field`, is known to be true.
    pub fn is_enabled(&self, field: StateField, is_on: bool) -> bool {
        is_on && self.has_value(field)
    }

    pub fn has_stage(&self, stage: Stages) -> bool {
        self.bound.graphics.shaders().get(stage).is_some()
    }

    /// The reflected interface of the shader in `stage`.
    pub fn interface(&self, stage: Stages) -> Option<&'a ShaderInterface> {
        self.bound.graphics.shaders().get(stage)?.interface()
    }

    pub fn interfaces(&self) -> impl Iterator<Item = &'a ShaderInterface> {
        self.bound.graphics.shaders().iter().filter_map(|shader| shader.interface())
    }

    /// Whether rasterizer discard is known to be off.
    pub fn rasterizes(&self) -> bool {
        self.has_value(StateField::RasterizerDiscardEnable) && !self.state.rasterizer_discard_enable
    }

    /// Whether the state after rasterization has values: unless a pipeline has rasterizer discard as static state.
    pub fn has_fragment_state(&self) -> bool {
        self.pipeline.is_none_or(|pipeline| !pipeline.never_rasterizes())
    }

    /// Whether the state of color output applies. With shader objects, that takes a fragment shader.
    pub fn has_fragment_output_state(&self) -> bool {
        self.pipeline.is_some() || self.has_stage(Stages::FRAGMENT)
    }

    /// The class of the input assembly's topology. `None` if that is not set, and for mesh draws.
    pub fn input_class(&self) -> Option<PrimitiveClass> {
        (self.has_value(StateField::Topology) && !self.is_mesh_draw)
            .then(|| PrimitiveClass::from_topology(self.state.topology))
    }

    /// The class that the mesh, geometry or tessellation shaders output. `None` if there are none of those.
    pub fn shader_output_class(&self) -> Option<PrimitiveClass> {
        use ExecutionMode::{Isolines, OutputLineStrip, OutputLinesEXT, OutputPoints, PointMode};
        let (stages, points, lines): (&[_], _, _) = if self.is_mesh_draw {
            (&[Stages::MESH_EXT], OutputPoints, OutputLinesEXT)
        } else if self.has_stage(Stages::GEOMETRY) {
            (&[Stages::GEOMETRY], OutputPoints, OutputLineStrip)
        } else {
            self.interface(Stages::TESSELLATION_EVALUATION)?;
            (&[Stages::TESSELLATION_CONTROL, Stages::TESSELLATION_EVALUATION], PointMode, Isolines)
        };
        let declares =
            |mode| stages.iter().filter_map(|&stage| self.interface(stage)).any(|shader| shader.modes.has(mode));
        Some(match (declares(points), declares(lines)) {
            (true, _) => PrimitiveClass::Points,
            (false, true) => PrimitiveClass::Lines,
            (false, false) => PrimitiveClass::Triangles,
        })
    }

    /// The class that reaches the rasterizer.
    fn output_class(&self) -> Option<PrimitiveClass> {
        self.shader_output_class().or_else(|| self.input_class())
    }

    /// The class that is rasterized, after the polygon mode (`drawing-rasterization-input-topology`).
    pub fn rasterized_class(&self) -> Option<PrimitiveClass> {
        let mode = self.has_value(StateField::PolygonMode).then_some(self.state.polygon_mode);
        Some(match (self.output_class()?, mode) {
            (PrimitiveClass::Triangles, Some(vk::PolygonMode::LINE)) => PrimitiveClass::Lines,
            (PrimitiveClass::Triangles | PrimitiveClass::Lines, Some(vk::PolygonMode::POINT)) => PrimitiveClass::Points,
            (class, _) => class,
        })
    }

    /// The render targets that are in use.
    pub fn targets(&self) -> impl Iterator<Item = RenderTarget> {
        RenderTarget::all(self.rendering).filter(|target| target.format(&self.rendering.formats).is_some())
    }

    /// The indices of the color attachments that are in use.
    pub fn active_colors(&self) -> impl Iterator<Item = usize> {
        self.targets().filter_map(|target| if let RenderTarget::Color(index) = target { Some(index) } else { None })
    }

    /// Whether the fragment shader has an output that goes to this color attachment.
    pub fn has_output_for(&self, color: usize) -> bool {
        let location = self.bound.attachment_map.location(color);
        self.interface(Stages::FRAGMENT)
            .is_some_and(|shader| shader.outputs.iter().any(|output| Some(output.location) == location))
    }

    /// Whether blending is enabled for the color attachment with this index.
    pub fn blends(&self, color: usize) -> bool {
        self.has_value(StateField::BlendEnable) && self.state.blend_enable.try_get(color) == Some(true)
    }

    /// The factors of all attachments that blend.
    pub fn blend_factors(&self) -> impl Iterator<Item = vk::BlendFactor> {
        let blending = self.active_colors().filter(|&color| self.blends(color));
        blending.filter_map(|color| self.state.blend_equation.try_get(color)).flat_map(|equation| {
            let color = [equation.src_color_blend_factor, equation.dst_color_blend_factor];
            color.into_iter().chain([equation.src_alpha_blend_factor, equation.dst_alpha_blend_factor])
        })
    }

    /// The sample count of `target`, from its view, the inheritance info or the subpass description.
    pub fn samples(&self, target: RenderTarget) -> Option<vk::SampleCountFlags> {
        let Some(current) = &self.rendering.subpass else {
            let from_view = target.attachment(self.rendering).map(|attachment| attachment.view.image.samples);
            return from_view.or(self.rendering.inherited_samples);
        };
        Some(current.render_pass.attachment(&target.reference(current.subpass()?))?.samples)
    }

    /// False in a secondary command buffer for dynamic rendering, which inherits one count for all attachments.
    pub fn knows_each_sample_count(&self) -> bool {
        self.rendering.subpass.is_some() || !self.rendering.is_inherited()
    }

    pub fn has_query(&self, kind: vk::QueryType) -> bool {
        self.bound.queries.iter().any(|active| active.query.pool.query_type == kind)
    }
}
