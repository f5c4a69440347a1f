//! The demo's pipelines, made from the module that `build.rs` compiled.

use std::io::Cursor;

use anyhow::Result;
use ash::vk::{self, ShaderStageFlags as Stage};

use super::device::DemoDevice;
use super::pass::{Draw, RenderPass};

static SPIRV: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/demo.spv"));

pub struct PipelineFactory<'a> {
    device: &'a DemoDevice,
    module: vk::ShaderModule,
    pub layout: vk::PipelineLayout,
}

impl<'a> PipelineFactory<'a> {
    pub fn new(device: &'a DemoDevice, set_layout: vk::DescriptorSetLayout, push_constant_bytes: u32) -> Result<Self> {
        let code = ash::util::read_spv(&mut Cursor::new(SPIRV))?;
        let ranges = [vk::PushConstantRange::default().stage_flags(Stage::ALL_GRAPHICS).size(push_constant_bytes)];
        let set_layouts = [set_layout];
        let layout = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts).push_constant_ranges(&ranges);
        // SAFETY: the naga shader compiler validated the code in `build.rs`.
        unsafe {
            let module = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None);
            let module = device.destroy_on_drop(module, ash::Device::destroy_shader_module)?;
            let layout = device
                .destroy_on_drop(device.create_pipeline_layout(&layout, None), ash::Device::destroy_pipeline_layout)?;
            Ok(Self { device, module, layout })
        }
    }

    /// The pipeline for `draw` in `pass`. A pass with no color attachment needs no fragment shader.
    pub fn create(&self, pass: &RenderPass, draw: &Draw) -> Result<vk::Pipeline> {
        let stage = vk::PipelineShaderStageCreateInfo::default().module(self.module);
        let mut stages = vec![stage.stage(Stage::VERTEX).name(draw.vertex_shader)];
        stages.extend(pass.color.map(|_| stage.stage(Stage::FRAGMENT).name(draw.fragment_shader)));
        let size = pass.first_attachment().size;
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
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(pass.first_attachment().samples);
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
        let created = unsafe { self.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
        Ok(self.device.destroy_on_drop(
            created.map(|created| created[0]).map_err(|(_, error)| error),
            ash::Device::destroy_pipeline,
        )?)
    }
}
