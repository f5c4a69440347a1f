//! Graphics and compute pipelines.

use ash::prelude::VkResult;
use ash::vk::{self, ShaderStageFlags as Stage};

use crate::{Gpu, Image, PipelineLayout, ShaderSource};

#[derive(Clone, Copy)]
pub struct Pipeline {
    pub handle: vk::Pipeline,
    pub layout: vk::PipelineLayout,
    pub bind_point: vk::PipelineBindPoint,
}

/// A graphics pipeline's state. It starts as filled triangles with no culling, tests, blending or dynamic state.
#[derive(Clone)]
pub struct PipelineBuilder<'a> {
    gpu: &'a Gpu,
    pub flags: vk::PipelineCreateFlags,
    pub stages: Vec<vk::PipelineShaderStageCreateInfo<'a>>,
    pub layout: vk::PipelineLayout,
    /// The vertex input bindings.
    pub bindings: Vec<vk::VertexInputBindingDescription>,
    pub attributes: Vec<vk::VertexInputAttributeDescription>,
    /// Its arrays are taken from `bindings` and `attributes`.
    pub vertex_input: vk::PipelineVertexInputStateCreateInfo<'a>,
    pub input_assembly: vk::PipelineInputAssemblyStateCreateInfo<'a>,
    pub tessellation: vk::PipelineTessellationStateCreateInfo<'a>,
    pub viewports: Vec<vk::Viewport>,
    pub scissors: Vec<vk::Rect2D>,
    /// Its arrays are taken from `viewports` and `scissors`, unless their counts are dynamic.
    pub viewport: vk::PipelineViewportStateCreateInfo<'a>,
    pub rasterization: vk::PipelineRasterizationStateCreateInfo<'a>,
    pub multisample: vk::PipelineMultisampleStateCreateInfo<'a>,
    pub depth_stencil: vk::PipelineDepthStencilStateCreateInfo<'a>,
    /// The blend state of each color attachment.
    pub blends: Vec<vk::PipelineColorBlendAttachmentState>,
    /// Its array is taken from `blends`.
    pub color_blend: vk::PipelineColorBlendStateCreateInfo<'a>,
    pub dynamic: Vec<vk::DynamicState>,
    pub color_formats: Vec<vk::Format>,
    pub depth_format: vk::Format,
    pub stencil_format: vk::Format,
    pub view_mask: u32,
    /// Null for dynamic rendering.
    pub render_pass: vk::RenderPass,
    pub subpass: u32,
    pub cache: vk::PipelineCache,
}

/// No blending, and all channels written.
pub fn blend_off() -> vk::PipelineColorBlendAttachmentState {
    vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA)
}

/// The viewport that covers `area`.
pub(crate) fn viewport(area: vk::Rect2D) -> vk::Viewport {
    vk::Viewport::default().width(area.extent.width as f32).height(area.extent.height as f32).max_depth(1.0)
}

impl Gpu {
    /// Starts a graphics pipeline with these two shaders and no descriptor sets.
    pub fn pipeline(&self, vertex: impl Into<ShaderSource>, fragment: impl Into<ShaderSource>) -> PipelineBuilder<'_> {
        self.shaderless_pipeline().stage(Stage::VERTEX, vertex).stage(Stage::FRAGMENT, fragment)
    }

    pub fn shaderless_pipeline(&self) -> PipelineBuilder<'_> {
        let area = vk::Extent2D { width: 1, height: 1 }.into();
        PipelineBuilder {
            gpu: self,
            flags: Default::default(),
            stages: Vec::new(),
            layout: self.pipeline_layout(&[]).handle,
            bindings: Vec::new(),
            attributes: Vec::new(),
            vertex_input: Default::default(),
            input_assembly: vk::PipelineInputAssemblyStateCreateInfo::default()
                .topology(vk::PrimitiveTopology::TRIANGLE_LIST),
            tessellation: vk::PipelineTessellationStateCreateInfo::default().patch_control_points(3),
            viewports: vec![viewport(area)],
            scissors: vec![area],
            viewport: Default::default(),
            rasterization: vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0),
            multisample: vk::PipelineMultisampleStateCreateInfo::default()
                .rasterization_samples(vk::SampleCountFlags::TYPE_1),
            depth_stencil: Default::default(),
            blends: Vec::new(),
            color_blend: Default::default(),
            dynamic: Vec::new(),
            color_formats: Vec::new(),
            depth_format: vk::Format::UNDEFINED,
            stencil_format: vk::Format::UNDEFINED,
            view_mask: 0,
            render_pass: vk::RenderPass::null(),
            subpass: 0,
            cache: vk::PipelineCache::null(),
        }
    }

    pub fn compute_pipeline(&self, source: impl Into<ShaderSource>, layout: &PipelineLayout) -> Pipeline {
        self.try_compute_pipeline(self.stage(Stage::COMPUTE, source), layout).unwrap()
    }

    pub fn try_compute_pipeline(
        &self,
        stage: vk::PipelineShaderStageCreateInfo,
        layout: &PipelineLayout,
    ) -> VkResult<Pipeline> {
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout.handle);
        let created = unsafe { self.create_compute_pipelines(vk::PipelineCache::null(), &[info], None) };
        let handle = self.destroy_on_drop(created.map_err(|(_, error)| error)?[0]);
        Ok(Pipeline { handle, layout: layout.handle, bind_point: vk::PipelineBindPoint::COMPUTE })
    }

    /// Compiles `source` into a module, and describes its `main` as a pipeline stage.
    pub fn stage<'a>(&self, stage: Stage, source: impl Into<ShaderSource>) -> vk::PipelineShaderStageCreateInfo<'a> {
        vk::PipelineShaderStageCreateInfo::default().stage(stage).module(self.module(stage, source)).name(c"main")
    }
}

impl PipelineBuilder<'_> {
    /// Adds or replaces a shader.
    pub fn stage(mut self, stage: Stage, source: impl Into<ShaderSource>) -> Self {
        self.stages.retain(|existing| existing.stage != stage);
        self.stages.push(self.gpu.stage(stage, source));
        self
    }

    /// Takes the formats, sample count, viewport and scissor from the images that will be drawn to.
    pub fn targets(mut self, images: &[&Image]) -> Self {
        let formats_with_aspect =
            |aspect| images.iter().filter(move |image| image.has(aspect)).map(|image| image.format);
        self.color_formats = formats_with_aspect(vk::ImageAspectFlags::COLOR).collect();
        self.depth_format = formats_with_aspect(vk::ImageAspectFlags::DEPTH).next().unwrap_or_default();
        self.stencil_format = formats_with_aspect(vk::ImageAspectFlags::STENCIL).next().unwrap_or_default();
        self.blends = vec![blend_off(); self.color_formats.len()];
        self.multisample.rasterization_samples = images[0].samples;
        self.viewports = vec![viewport(images[0].area())];
        self.scissors = vec![images[0].area()];
        self
    }

    pub fn layout(mut self, layout: &PipelineLayout) -> Self {
        self.layout = layout.handle;
        self
    }

    pub fn render_pass(mut self, render_pass: vk::RenderPass, subpass: u32) -> Self {
        self.render_pass = render_pass;
        self.subpass = subpass;
        self
    }

    pub fn topology(mut self, topology: vk::PrimitiveTopology) -> Self {
        self.input_assembly.topology = topology;
        self
    }

    /// Adds an attribute at the next location, fed by the binding of the same number.
    pub fn attribute(mut self, format: vk::Format, stride: u32) -> Self {
        let binding = self.attributes.len() as u32;
        self.bindings.push(vk::VertexInputBindingDescription::default().binding(binding).stride(stride));
        self.attributes.push(vk::VertexInputAttributeDescription { location: binding, binding, format, offset: 0 });
        self
    }

    /// Enables the depth test and depth writes.
    pub fn depth_test(mut self, op: vk::CompareOp) -> Self {
        self.depth_stencil = self.depth_stencil.depth_test_enable(true).depth_write_enable(true).depth_compare_op(op);
        self
    }

    pub fn dynamic(mut self, states: &[vk::DynamicState]) -> Self {
        self.dynamic.extend(states);
        self
    }

    /// Edits fields directly, in the middle of a chain of builder calls.
    pub fn with(mut self, edit: impl FnOnce(&mut Self)) -> Self {
        edit(&mut self);
        self
    }

    pub fn build(&self) -> Pipeline {
        self.try_build(&mut []).unwrap()
    }

    /// Builds with further structures in the create info's `pNext` chain.
    pub fn try_build(&self, p_next_chain: &mut [&mut dyn vk::ExtendsGraphicsPipelineCreateInfo]) -> VkResult<Pipeline> {
        let vertex_input = self
            .vertex_input
            .vertex_binding_descriptions(&self.bindings)
            .vertex_attribute_descriptions(&self.attributes);
        let mut viewport = self.viewport;
        if !self.dynamic.contains(&vk::DynamicState::VIEWPORT_WITH_COUNT) {
            viewport = viewport.viewports(&self.viewports);
        }
        if !self.dynamic.contains(&vk::DynamicState::SCISSOR_WITH_COUNT) {
            viewport = viewport.scissors(&self.scissors);
        }
        let color_blend = self.color_blend.attachments(&self.blends);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&self.dynamic);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .view_mask(self.view_mask)
            .color_attachment_formats(&self.color_formats)
            .depth_attachment_format(self.depth_format)
            .stencil_attachment_format(self.stencil_format);
        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .flags(self.flags)
            .stages(&self.stages)
            .vertex_input_state(&vertex_input)
            .input_assembly_state(&self.input_assembly)
            .tessellation_state(&self.tessellation)
            .viewport_state(&viewport)
            .rasterization_state(&self.rasterization)
            .multisample_state(&self.multisample)
            .depth_stencil_state(&self.depth_stencil)
            .color_blend_state(&color_blend)
            .dynamic_state(&dynamic)
            .layout(self.layout)
            .render_pass(self.render_pass)
            .subpass(self.subpass);
        if self.render_pass == vk::RenderPass::null() {
            info = info.push_next(&mut rendering);
        }
        for structure in p_next_chain {
            info = info.push_next(&mut **structure);
        }
        let created = unsafe { self.gpu.create_graphics_pipelines(self.cache, &[info], None) };
        let handle = self.gpu.destroy_on_drop(created.map_err(|(_, error)| error)?[0]);
        Ok(Pipeline { handle, layout: self.layout, bind_point: vk::PipelineBindPoint::GRAPHICS })
    }
}
