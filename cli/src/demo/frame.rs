//! The demo's frame: a list of passes, each of which may read what earlier ones drew.

use std::ffi::CStr;

use anyhow::Result;
use ash::vk::{self, AccessFlags as Access, ImageLayout, PipelineStageFlags as Stage, SampleCountFlags as Samples};
use bytemuck::{Pod, Zeroable};

use super::gpu::Gpu;
use super::images::{self, DEPTH, DISPLAY, Image, LIGHT};
use super::pipelines::{Draw, Pipelines};

const SHADOW_MAP: vk::Extent2D = vk::Extent2D { width: 2048, height: 2048 };
const GLOW_MAP: vk::Extent2D = vk::Extent2D { width: 256, height: 144 };

/// The counts follow from the constants of `columns.wgsl`.
const COLUMNS: Draw =
    Draw { vertex_shader: c"place_column", fragment_shader: c"shade_column", vertices: 6 * 3 * 6, instances: 72 * 72 };
const SEA: Draw = Draw { vertex_shader: c"place_sea", fragment_shader: c"shade_sea", vertices: 3, instances: 1 };
const SKY: Draw = full_screen(c"shade_sky");
const GLOW: Draw = full_screen(c"gather_glow");
const FILM: Draw = full_screen(c"develop_film");

const fn full_screen(fragment_shader: &'static CStr) -> Draw {
    Draw { vertex_shader: c"cover_screen", fragment_shader, vertices: 3, instances: 1 }
}

/// Where the world is seen from, numbered as in `world.wgsl`.
#[derive(Clone, Copy, Default)]
enum Viewpoint {
    #[default]
    Camera,
    Mirror,
    Sun,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PushConstants {
    viewpoint: u32,
    aspect_ratio: f32,
}

#[derive(Default)]
pub struct Pass<'a> {
    pub color: Option<&'a Image>,
    pub depth: Option<&'a Image>,
    resolve: Option<&'a Image>,
    viewpoint: Viewpoint,
    draws: &'a [Draw],
}

impl Pass<'_> {
    pub fn target(&self) -> &Image {
        self.color.or(self.depth).expect("a pass draws to something")
    }
}

/// Draws the frame and returns its pixels.
pub fn draw(gpu: &Gpu, size: vk::Extent2D) -> Result<Vec<[u8; 3]>> {
    let plain = |format, size| Image::new(gpu, format, size, Samples::TYPE_1);
    let multisampled = |format| Image::new(gpu, format, size, Samples::TYPE_4);
    let shadow = plain(DEPTH, SHADOW_MAP)?;
    let glow = plain(LIGHT, GLOW_MAP)?;
    let reflection = plain(LIGHT, size)?;
    let reflection_depth = plain(DEPTH, size)?;
    let samples = multisampled(LIGHT)?;
    let sample_depth = multisampled(DEPTH)?;
    let scene = plain(LIGHT, size)?;
    let film = plain(DISPLAY, size)?;
    let passes = [
        Pass { depth: Some(&shadow), viewpoint: Viewpoint::Sun, draws: &[COLUMNS], ..Pass::default() },
        Pass {
            color: Some(&reflection),
            depth: Some(&reflection_depth),
            viewpoint: Viewpoint::Mirror,
            draws: &[COLUMNS, SKY],
            ..Pass::default()
        },
        Pass {
            color: Some(&samples),
            depth: Some(&sample_depth),
            resolve: Some(&scene),
            draws: &[COLUMNS, SEA, SKY],
            ..Pass::default()
        },
        Pass { color: Some(&glow), draws: &[GLOW], ..Pass::default() },
        Pass { color: Some(&film), draws: &[FILM], ..Pass::default() },
    ];

    let (set_layout, set) = images::descriptor_set(gpu, &[&shadow, &reflection, &scene, &glow])?;
    let pipelines = Pipelines::new(gpu, set_layout, size_of::<PushConstants>() as u32)?;
    let all = [&shadow, &glow, &reflection, &reflection_depth, &samples, &sample_depth, &scene, &film];
    gpu.execute(|commands| barrier(gpu, commands, &all))?;
    for pass in &passes {
        let constants =
            PushConstants { viewpoint: pass.viewpoint as u32, aspect_ratio: size.width as f32 / size.height as f32 };
        run_pass(gpu, pass, &pipelines, set, constants)?;
    }
    read_back(gpu, &film)
}

fn run_pass(
    gpu: &Gpu,
    pass: &Pass,
    pipelines: &Pipelines,
    set: vk::DescriptorSet,
    constants: PushConstants,
) -> Result<()> {
    let handles = pass.draws.iter().map(|draw| pipelines.create(pass, draw)).collect::<Result<Vec<_>>>()?;
    let cleared =
        vk::RenderingAttachmentInfo::default().image_layout(ImageLayout::GENERAL).load_op(vk::AttachmentLoadOp::CLEAR);
    let mut color = pass.color.map(|image| cleared.image_view(image.view));
    if let (Some(color), Some(resolved)) = (&mut color, pass.resolve) {
        let averaged = color.resolve_mode(vk::ResolveModeFlags::AVERAGE);
        *color = averaged.resolve_image_view(resolved.view).resolve_image_layout(ImageLayout::GENERAL);
    }
    let far = vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } };
    let depth = cleared.image_view(pass.depth.map(|image| image.view).unwrap_or_default()).clear_value(far);
    let rendering = vk::RenderingInfo::default().render_area(pass.target().size.into()).layer_count(1);
    let rendering = rendering.color_attachments(color.as_slice()).depth_attachment(&depth);

    let graphics = vk::PipelineBindPoint::GRAPHICS;
    let layout = pipelines.layout;
    // SAFETY: the pipelines were made for these attachments and this layout.
    Ok(gpu.execute(|commands| unsafe {
        gpu.cmd_bind_descriptor_sets(commands, graphics, layout, 0, &[set], &[]);
        gpu.cmd_push_constants(commands, layout, vk::ShaderStageFlags::ALL_GRAPHICS, 0, bytemuck::bytes_of(&constants));
        gpu.cmd_begin_rendering(commands, &rendering);
        for (draw, pipeline) in pass.draws.iter().zip(handles) {
            gpu.cmd_bind_pipeline(commands, graphics, pipeline);
            gpu.cmd_draw(commands, draw.vertices, draw.instances, 0, 0);
        }
        gpu.cmd_end_rendering(commands);
        barrier(gpu, commands, &[]);
    })?)
}

/// Makes earlier writes visible to all that follows, and puts `new_images` in the general layout.
fn barrier(gpu: &Gpu, commands: vk::CommandBuffer, new_images: &[&Image]) {
    let visible = Access::MEMORY_READ | Access::MEMORY_WRITE | Access::HOST_READ;
    let memory = [vk::MemoryBarrier::default().src_access_mask(Access::MEMORY_WRITE).dst_access_mask(visible)];
    let general = vk::ImageMemoryBarrier::default().new_layout(ImageLayout::GENERAL);
    let images: Vec<_> =
        new_images.iter().map(|image| general.image(image.handle).subresource_range(image.range)).collect();
    let before = Stage::ALL_COMMANDS;
    let after = Stage::ALL_COMMANDS | Stage::HOST;
    // SAFETY: the command buffer is recording, outside a render pass.
    unsafe { gpu.cmd_pipeline_barrier(commands, before, after, Default::default(), &memory, &[], &images) };
}

fn read_back(gpu: &Gpu, image: &Image) -> Result<Vec<[u8; 3]>> {
    let texels = image.size.width as usize * image.size.height as usize;
    let info = vk::BufferCreateInfo::default().size(texels as u64 * 4).usage(vk::BufferUsageFlags::TRANSFER_DST);
    let host = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
    let region = vk::BufferImageCopy::default().image_subresource(layers).image_extent(image.size.into());
    // SAFETY: the buffer holds four bytes for each texel, and the copy is done before the mapping is read.
    unsafe {
        let buffer = gpu.keep(gpu.create_buffer(&info, None), ash::Device::destroy_buffer)?;
        let memory = gpu.allocate(gpu.get_buffer_memory_requirements(buffer), host)?;
        gpu.bind_buffer_memory(buffer, memory, 0)?;
        gpu.execute(|commands| {
            gpu.cmd_copy_image_to_buffer(commands, image.handle, ImageLayout::GENERAL, buffer, &[region]);
            barrier(gpu, commands, &[]);
        })?;
        let mapped = gpu.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())?.cast::<[u8; 4]>();
        Ok(std::slice::from_raw_parts(mapped, texels).iter().map(|&[red, green, blue, _]| [red, green, blue]).collect())
    }
}
