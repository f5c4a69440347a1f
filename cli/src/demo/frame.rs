//! Renders the demo's frame in five passes: shadow map, planar reflection, 4x multisampled scene, bloom, tone mapping.

use std::ffi::CStr;

use anyhow::Result;
use ash::vk::{self, AccessFlags as Access, ImageLayout, PipelineStageFlags as Stage, SampleCountFlags as Samples};
use bytemuck::{Pod, Zeroable};

use super::device::DemoDevice;
use super::images::{self, DEPTH_FORMAT, DISPLAY_FORMAT, HDR_FORMAT, Image};
use super::pass::{Draw, RenderPass, Viewpoint};
use super::pipelines::PipelineFactory;

const SHADOW_MAP_SIZE: vk::Extent2D = vk::Extent2D { width: 2048, height: 2048 };
const BLOOM_SIZE: vk::Extent2D = vk::Extent2D { width: 256, height: 144 };

/// A 72x72 grid of hexagonal rock columns. Each has 6 sides x 3 quads x 6 vertices; see `columns.wgsl`.
const COLUMNS: Draw = Draw {
    vertex_shader: c"column_vertex",
    fragment_shader: c"column_fragment",
    vertex_count: 6 * 3 * 6,
    instance_count: 72 * 72,
};
const SEA: Draw =
    Draw { vertex_shader: c"sea_vertex", fragment_shader: c"sea_fragment", vertex_count: 3, instance_count: 1 };
const SKY: Draw = full_screen(c"sky_fragment");
const BLOOM: Draw = full_screen(c"bloom_fragment");
const TONE_MAP: Draw = full_screen(c"tone_map_fragment");

const fn full_screen(fragment_shader: &'static CStr) -> Draw {
    Draw { vertex_shader: c"fullscreen_vertex", fragment_shader, vertex_count: 3, instance_count: 1 }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PushConstants {
    viewpoint: u32,
    aspect_ratio: f32,
}

/// Draws the frame and returns its pixels.
pub fn draw(device: &DemoDevice, size: vk::Extent2D) -> Result<Vec<[u8; 3]>> {
    let single_sampled = |format, size| Image::new(device, format, size, Samples::TYPE_1);
    let multisampled = |format| Image::new(device, format, size, Samples::TYPE_4);
    let shadow = single_sampled(DEPTH_FORMAT, SHADOW_MAP_SIZE)?;
    let bloom = single_sampled(HDR_FORMAT, BLOOM_SIZE)?;
    let reflection = single_sampled(HDR_FORMAT, size)?;
    let reflection_depth = single_sampled(DEPTH_FORMAT, size)?;
    let msaa_color = multisampled(HDR_FORMAT)?;
    let msaa_depth = multisampled(DEPTH_FORMAT)?;
    let scene = single_sampled(HDR_FORMAT, size)?;
    let output = single_sampled(DISPLAY_FORMAT, size)?;
    let passes = [
        RenderPass { depth: Some(&shadow), viewpoint: Viewpoint::Sun, draws: &[COLUMNS], ..RenderPass::default() },
        RenderPass {
            color: Some(&reflection),
            depth: Some(&reflection_depth),
            viewpoint: Viewpoint::Reflection,
            draws: &[COLUMNS, SKY],
            ..RenderPass::default()
        },
        RenderPass {
            color: Some(&msaa_color),
            depth: Some(&msaa_depth),
            resolve: Some(&scene),
            draws: &[COLUMNS, SEA, SKY],
            ..RenderPass::default()
        },
        RenderPass { color: Some(&bloom), draws: &[BLOOM], ..RenderPass::default() },
        RenderPass { color: Some(&output), draws: &[TONE_MAP], ..RenderPass::default() },
    ];

    let (set_layout, set) = images::descriptor_set(device, &[&shadow, &reflection, &scene, &bloom])?;
    let pipelines = PipelineFactory::new(device, set_layout, size_of::<PushConstants>() as u32)?;
    let all_images = [&shadow, &bloom, &reflection, &reflection_depth, &msaa_color, &msaa_depth, &scene, &output];
    device.submit_and_wait(|commands| barrier(device, commands, &all_images))?;
    for pass in &passes {
        let constants =
            PushConstants { viewpoint: pass.viewpoint as u32, aspect_ratio: size.width as f32 / size.height as f32 };
        run_pass(device, pass, &pipelines, set, constants)?;
    }
    read_back(device, &output)
}

fn run_pass(
    device: &DemoDevice,
    pass: &RenderPass,
    pipelines: &PipelineFactory,
    set: vk::DescriptorSet,
    constants: PushConstants,
) -> Result<()> {
    let draw_pipelines = pass.draws.iter().map(|draw| pipelines.create(pass, draw)).collect::<Result<Vec<_>>>()?;
    let attachment =
        vk::RenderingAttachmentInfo::default().image_layout(ImageLayout::GENERAL).load_op(vk::AttachmentLoadOp::CLEAR);
    let mut color = pass.color.map(|image| attachment.image_view(image.view));
    if let (Some(color), Some(resolved)) = (&mut color, pass.resolve) {
        let averaged = color.resolve_mode(vk::ResolveModeFlags::AVERAGE);
        *color = averaged.resolve_image_view(resolved.view).resolve_image_layout(ImageLayout::GENERAL);
    }
    let far_depth = vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } };
    let depth = attachment.image_view(pass.depth.map(|image| image.view).unwrap_or_default()).clear_value(far_depth);
    let rendering = vk::RenderingInfo::default().render_area(pass.first_attachment().size.into()).layer_count(1);
    let rendering = rendering.color_attachments(color.as_slice()).depth_attachment(&depth);

    let graphics = vk::PipelineBindPoint::GRAPHICS;
    let layout = pipelines.layout;
    // SAFETY: the pipelines were made for these attachments and this layout.
    Ok(device.submit_and_wait(|commands| unsafe {
        device.cmd_bind_descriptor_sets(commands, graphics, layout, 0, &[set], &[]);
        device.cmd_push_constants(
            commands,
            layout,
            vk::ShaderStageFlags::ALL_GRAPHICS,
            0,
            bytemuck::bytes_of(&constants),
        );
        device.cmd_begin_rendering(commands, &rendering);
        for (draw, pipeline) in pass.draws.iter().zip(draw_pipelines) {
            device.cmd_bind_pipeline(commands, graphics, pipeline);
            device.cmd_draw(commands, draw.vertex_count, draw.instance_count, 0, 0);
        }
        device.cmd_end_rendering(commands);
        barrier(device, commands, &[]);
    })?)
}

/// Records a full memory barrier, which also transitions `new_images` to the general layout.
fn barrier(device: &DemoDevice, commands: vk::CommandBuffer, new_images: &[&Image]) {
    let dst_access = Access::MEMORY_READ | Access::MEMORY_WRITE | Access::HOST_READ;
    let memory = [vk::MemoryBarrier::default().src_access_mask(Access::MEMORY_WRITE).dst_access_mask(dst_access)];
    let general = vk::ImageMemoryBarrier::default().new_layout(ImageLayout::GENERAL);
    let images: Vec<_> =
        new_images.iter().map(|image| general.image(image.handle).subresource_range(image.range)).collect();
    let src_stages = Stage::ALL_COMMANDS;
    let dst_stages = Stage::ALL_COMMANDS | Stage::HOST;
    // SAFETY: the command buffer is recording, outside a render pass.
    unsafe { device.cmd_pipeline_barrier(commands, src_stages, dst_stages, Default::default(), &memory, &[], &images) };
}

fn read_back(device: &DemoDevice, image: &Image) -> Result<Vec<[u8; 3]>> {
    let texel_count = image.size.width as usize * image.size.height as usize;
    let info = vk::BufferCreateInfo::default().size(texel_count as u64 * 4).usage(vk::BufferUsageFlags::TRANSFER_DST);
    let host_visible = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
    let region = vk::BufferImageCopy::default().image_subresource(layers).image_extent(image.size.into());
    // SAFETY: the buffer holds four bytes for each texel, and the copy is done before the mapping is read.
    unsafe {
        let buffer = device.destroy_on_drop(device.create_buffer(&info, None), ash::Device::destroy_buffer)?;
        let memory = device.allocate(device.get_buffer_memory_requirements(buffer), host_visible)?;
        device.bind_buffer_memory(buffer, memory, 0)?;
        device.submit_and_wait(|commands| {
            device.cmd_copy_image_to_buffer(commands, image.handle, ImageLayout::GENERAL, buffer, &[region]);
            barrier(device, commands, &[]);
        })?;
        let mapped = device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())?.cast::<[u8; 4]>();
        Ok(std::slice::from_raw_parts(mapped, texel_count)
            .iter()
            .map(|&[red, green, blue, _]| [red, green, blue])
            .collect())
    }
}
