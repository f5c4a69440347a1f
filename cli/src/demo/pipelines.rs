//! The demo's pipelines, made from the module that `build.rs` compiled.

use std::ffi::CStr;
use std::io::Cursor;

use anyhow::Result;
use ash::vk::{self, ShaderStageFlags as Stage};

use super::frame::Pass;
use super::gpu::Gpu;

static SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/demo.spv"));

/// One draw: its entry points, and the vertices that its vertex shader makes up from their indices.
#[derive(Clone, Copy)]
pub struct Draw {
    pub vertex_shader: &'static CStr,
    pub fragment_shader: &'static CStr,
    pub vertices: u32,
    pub instances: u32,
}

pub struct Pipelines<'a> {
    gpu: &'a Gpu,
    module: vk::ShaderModule,
    pub layout: vk::PipelineLayout,
}

impl<'a> Pipelines<'a> {
    pub fn new(gpu: &'a Gpu, set: vk::DescriptorSetLayout, push_constant_bytes: u32) -> Result<Self> {
        let code = ash::util::read_spv(&mut Cursor::new(SPIRV))?;
        let ranges = [vk::PushConstantRange::default().stage_flags(Stage::ALL_GRAPHICS).size(push_constant_bytes)];
        let sets = [set];
        let layout = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(&ranges);
        // SAFETY: naga validated the code.
        unsafe {
            let module = gpu.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None);
            let module = gpu.keep(module, ash::Device::destroy_shader_module)?;
            let layout = gpu.keep(gpu.create_pipeline_layout(&layout, None), ash::Device::destroy_pipeline_layout)?;
            Ok(Self { gpu, module, layout })
        }
    }

    /// The pipeline for `draw` in `pass`. A pass with no colour needs no fragment shader.
    pub fn create(&self, pass: &Pass, draw: &Draw) -> Result<vk::Pipeline> {
        let stage = vk::PipelineShaderStageCreateInfo::default().module(self.module);
        let mut stages = vec![stage.stage(Stage::VERTEX).name(draw.vertex_shader)];
        stages.extend(pass.color.map(|_| stage.stage(Stage::FRAGMENT).name(draw.fragment_shader)));
        let size = pass.target().size;
        let viewports = [vk::Viewport::default().width(size.width as f32).height(size.height as f32).max_depth(1.0)];
        let scissors = [size.into()];
        let formats: Vec<_> = pass.color.iter().map(|image| image.format).collect();
        let opaque = vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA);
        let blends = vec![opaque; formats.len()];

        let vertex_input = vk::PipelineVertexInputStateCreateInfo::default();
        let assembly =
            vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&scissors);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(pass.target().samples);
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(pass.depth.is_some())
            .depth_write_enable(true)
            .depth_compare_op(vk::CompareOp::LESS_OR_EQUAL);
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&formats)
            .depth_attachment_format(pass.depth.map_or(vk::Format::UNDEFINED, |image| image.format));
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertex_input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .layout(self.layout)
            .push_next(&mut rendering);
        // SAFETY: all that `info` points to outlives the call.
        let made = unsafe { self.gpu.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
        Ok(self.gpu.keep(made.map(|made| made[0]).map_err(|(_, error)| error), ash::Device::destroy_pipeline)?)
    }
}
