//! The questions that many rules ask about a draw.

use std::fmt;

use ash::vk::{self, ShaderStageFlags as Stages};
use spirv_interp::Interface;
use spirv_interp::spirv::ExecutionMode;

use crate::rules::site::Site;
use crate::state::capabilities::{Extensions, Features, Properties};
use crate::state::{Attachment, Bound, CommandBuffer, GraphicsState, Pipeline, Rendering, Slot};

/// All that is in effect for a draw.
pub struct DrawState<'a> {
    pub site: &'a Site<'a>,
    pub features: &'a Features,
    pub extensions: &'a Extensions,
    pub properties: &'a Properties,
    pub buffer: &'a CommandBuffer,
    pub bound: &'a Bound,
    pub state: &'a GraphicsState,
    /// `None` with shader objects.
    pub pipeline: Option<&'a Pipeline>,
    pub rendering: &'a Rendering,
    /// How many viewports and scissors come from the primary command buffer, by a vendor extension.
    pub inherited_viewports: Option<u32>,
    /// Whether the command is one of those that run mesh shaders.
    pub is_for_meshes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PrimitiveClass {
    Points,
    Lines,
    Triangles,
    Patches,
}

impl PrimitiveClass {
    pub fn of(topology: vk::PrimitiveTopology) -> Self {
        use vk::PrimitiveTopology as T;
        match topology {
            T::POINT_LIST => Self::Points,
            T::LINE_LIST | T::LINE_STRIP | T::LINE_LIST_WITH_ADJACENCY | T::LINE_STRIP_WITH_ADJACENCY => Self::Lines,
            T::PATCH_LIST => Self::Patches,
            _ => Self::Triangles,
        }
    }
}

/// A place that draws can go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Color(usize),
    Depth,
    Stencil,
}

impl Target {
    /// Every place of `rendering`, used or not.
    pub fn all(rendering: &Rendering) -> impl Iterator<Item = Self> + use<> {
        (0..rendering.formats.colors.len()).map(Self::Color).chain([Self::Depth, Self::Stencil])
    }

    /// `None` also in a secondary command buffer, which knows only the formats.
    pub fn attachment(self, rendering: &Rendering) -> Option<&Attachment> {
        match self {
            Self::Color(index) => rendering.colors.get(index)?.as_ref(),
            Self::Depth => rendering.depth.as_ref(),
            Self::Stencil => rendering.stencil.as_ref(),
        }
    }

    /// `None` if the place is unused.
    pub fn format(self, formats: &crate::state::AttachmentFormats) -> Option<vk::Format> {
        let format = match self {
            Self::Color(index) => *formats.colors.get(index)?,
            Self::Depth => formats.depth,
            Self::Stencil => formats.stencil,
        };
        (format != vk::Format::UNDEFINED).then_some(format)
    }

    /// The one of three things that goes with colour, depth or stencil.
    pub fn pick<T>(self, [color, depth, stencil]: [T; 3]) -> T {
        match self {
            Self::Color(_) => color,
            Self::Depth => depth,
            Self::Stencil => stencil,
        }
    }

    pub fn aspect(self) -> vk::ImageAspectFlags {
        self.pick([vk::ImageAspectFlags::COLOR, vk::ImageAspectFlags::DEPTH, vk::ImageAspectFlags::STENCIL])
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Color(index) => write!(f, "colour attachment {index}"),
            Self::Depth => f.write_str("the depth attachment"),
            Self::Stencil => f.write_str("the stencil attachment"),
        }
    }
}

impl<'a> DrawState<'a> {
    /// `None` outside a render pass.
    pub fn new(
        site: &'a Site<'a>,
        buffer: &'a CommandBuffer,
        bound: &'a Bound,
        inherited_viewports: Option<u32>,
        is_for_meshes: bool,
    ) -> Option<Self> {
        Some(Self {
            site,
            features: &site.device.features,
            extensions: &site.device.extensions,
            properties: &site.device.capabilities.properties,
            buffer,
            bound,
            state: &bound.state,
            pipeline: bound.graphics.pipeline.as_ref().map(|pipeline| &***pipeline),
            rendering: bound.rendering.as_ref()?,
            inherited_viewports,
            is_for_meshes,
        })
    }

    pub fn is_dynamic(&self, slot: Slot) -> bool {
        self.pipeline.is_none_or(|pipeline| pipeline.dynamic.contains(slot))
    }

    /// Whether the state is dynamic, and a command has set it.
    pub fn was_set(&self, slot: Slot) -> bool {
        self.is_dynamic(slot) && self.bound.dynamic.contains(slot)
    }

    /// Whether the state has a value. A rule about one that has none would only echo that it is not set.
    pub fn knows(&self, slot: Slot) -> bool {
        !self.is_dynamic(slot) || self.bound.dynamic.contains(slot)
    }

    /// The one of three things that goes with static state, a pipeline's dynamic state, or shader objects.
    pub fn by_source<T>(&self, slot: Slot, [fixed, dynamic, objects]: [T; 3]) -> T {
        match self.pipeline {
            Some(pipeline) if pipeline.dynamic.contains(slot) => dynamic,
            Some(_) => fixed,
            None => objects,
        }
    }

    pub fn has_stage(&self, stage: Stages) -> bool {
        self.bound.graphics.shaders().get(stage).is_some()
    }

    pub fn interface(&self, stage: Stages) -> Option<&'a Interface> {
        self.bound.graphics.shaders().get(stage)?.interface()
    }

    pub fn interfaces(&self) -> impl Iterator<Item = &'a Interface> {
        self.bound.graphics.shaders().iter().filter_map(|shader| shader.interface())
    }

    pub fn rasterizes(&self) -> bool {
        self.knows(Slot::RasterizerDiscardEnable) && !self.state.rasterizer_discard_enable
    }

    pub fn outlines_polygons(&self) -> bool {
        self.knows(Slot::PolygonMode) && self.state.polygon_mode == vk::PolygonMode::LINE
    }

    pub fn input_class(&self) -> Option<PrimitiveClass> {
        (self.knows(Slot::Topology) && !self.is_for_meshes).then(|| PrimitiveClass::of(self.state.topology))
    }

    /// What the mesh or geometry shader outputs, or else what tessellation does.
    pub fn shaded_class(&self) -> Option<PrimitiveClass> {
        use ExecutionMode::{Isolines, OutputLineStrip, OutputLinesEXT, OutputPoints, PointMode};
        let (stages, points, lines): (&[_], _, _) = if self.is_for_meshes {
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

    /// What reaches the rasterizer.
    pub fn output_class(&self) -> Option<PrimitiveClass> {
        self.shaded_class().or_else(|| self.input_class())
    }

    /// The places that have an attachment.
    pub fn targets(&self) -> impl Iterator<Item = Target> {
        Target::all(self.rendering).filter(|target| target.format(&self.rendering.formats).is_some())
    }

    pub fn active_colors(&self) -> impl Iterator<Item = usize> {
        self.targets().filter_map(|target| if let Target::Color(index) = target { Some(index) } else { None })
    }

    /// Whether the fragment shader has an output that goes to this colour attachment.
    pub fn has_output_for(&self, color: usize) -> bool {
        let location = self.bound.attachment_map.location(color);
        self.interface(Stages::FRAGMENT)
            .is_some_and(|shader| shader.outputs.iter().any(|output| Some(output.location) == location))
    }

    pub fn blends(&self, color: usize) -> bool {
        self.state.blend_enable.try_get(color) == Some(true)
    }

    /// The factors of all attachments that blend.
    pub fn blend_factors(&self) -> impl Iterator<Item = vk::BlendFactor> {
        let blending = self.active_colors().filter(|&color| self.blends(color));
        blending.filter_map(|color| self.state.blend_equation.try_get(color)).flat_map(|equation| {
            let color = [equation.src_color_blend_factor, equation.dst_color_blend_factor];
            color.into_iter().chain([equation.src_alpha_blend_factor, equation.dst_alpha_blend_factor])
        })
    }

    pub fn samples(&self, target: Target) -> Option<vk::SampleCountFlags> {
        let Some(current) = &self.rendering.subpass else {
            let of_view = target.attachment(self.rendering).map(|attachment| attachment.view.image.samples);
            return of_view.or(self.rendering.inherited_samples);
        };
        let subpass = current.subpass()?;
        let reference =
            if let Target::Color(index) = target { subpass.colors.get(index)? } else { &subpass.depth_stencil };
        Some(current.render_pass.attachment(reference)?.samples)
    }

    pub fn has_query(&self, kind: vk::QueryType) -> bool {
        self.bound.queries.iter().any(|active| active.query.pool.query_type == kind)
    }
}
