//! `VK_EXT_multisampled_render_to_single_sampled`, with dynamic rendering and with render passes.
//!
//! Expected values come from the standard locations of four samples, two of which lie on each side of a pixel's
//! diagonal. The canvas is the render target, of `SIZE` by `SIZE` pixels. `vertex_at` takes pixel coordinates.

use harness::*;

use crate::support::*;

const FOUR: vk::SampleCountFlags = vk::SampleCountFlags::TYPE_4;
const UPPER: [[f32; 2]; 3] = [[0.0, 0.0], [32.0, 0.0], [32.0, 32.0]];
const LOWER: [[f32; 2]; 3] = [[0.0, 0.0], [32.0, 32.0], [0.0, 32.0]];

fn gpu() -> Option<Gpu> {
    Some(Gpu::new()).filter(|gpu| !gpu.other_driver_lacks(ash::ext::multisampled_render_to_single_sampled::NAME))
}

fn target(gpu: &Gpu, format: vk::Format) -> Image {
    gpu.image(format, SIZE, SIZE).flags(vk::ImageCreateFlags::MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_EXT).build()
}

fn four_samples() -> vk::MultisampledRenderToSingleSampledInfoEXT<'static> {
    let info = vk::MultisampledRenderToSingleSampledInfoEXT::default();
    info.multisampled_render_to_single_sampled_enable(true).rasterization_samples(FOUR)
}

fn pipeline<'a>(gpu: &'a Gpu, targets: &[&Image]) -> PipelineBuilder<'a> {
    gpu.colored_vertex_pipeline(targets).with(|state| state.multisample.rasterization_samples = FOUR)
}

/// Begins dynamic rendering with four samples. Colors are averaged.
fn begin<'a, 'b>(commands: &'a CommandBuffer<'b>, rendering: &Rendering) -> &'a CommandBuffer<'b> {
    let mut rendering = rendering.clone();
    rendering.colors.iter_mut().for_each(|color| color.resolve_mode = vk::ResolveModeFlags::AVERAGE);
    let mut samples = four_samples();
    commands.call(|gpu, handle| unsafe { gpu.cmd_begin_rendering(handle, &rendering.info().push_next(&mut samples)) })
}

/// The share of the pixel's samples that `UPPER` covers.
fn upper_share(x: u32, y: u32) -> f32 {
    (x.cmp(&y) as i32 + 1) as f32 / 2.0
}

#[test]
fn a_load_fills_every_sample_and_only_the_render_area_is_stored() {
    let Some(gpu) = gpu() else { return };
    let color = target(&gpu, RGBA32F);
    let before = Random(1).vectors(PIXELS, 0.0, 1.0);
    gpu.upload(&color, &before);
    let mut rendering = Rendering::new(&[&color]).load();
    rendering.area = vk::Rect2D { offset: vk::Offset2D { x: 3, y: 5 }, extent: vk::Extent2D { width: 20, height: 9 } };
    let pipeline = pipeline(&gpu, &[&color]).with(|state| state.scissors[0] = rendering.area);
    gpu.run(|commands| _ = begin(commands, &rendering).draw_vertices(&pipeline, &UPPER.map(vertex_at)).end_rendering());
    let expected = per_pixel(|x, y| {
        let share = if (3..23).contains(&x) && (5..14).contains(&y) { upper_share(x, y) } else { 0.0 };
        before[(y * SIZE + x) as usize].map(|old| share + old * (1.0 - share))
    });
    assert_close(&gpu.download(&color), &expected, 1e-6);
}

/// The triangle has a depth of 0.5, over a clear to 1. Sample 0 lies above the diagonal.
fn depth_resolve(mode: vk::ResolveModeFlags, on_the_diagonal: f32) {
    let Some(gpu) = gpu() else { return };
    let modes = gpu.properties2::<vk::PhysicalDeviceDepthStencilResolveProperties>().supported_depth_resolve_modes;
    if !gpu.is_felsite() && !modes.contains(mode) {
        return;
    }
    let depth = target(&gpu, vk::Format::D32_SFLOAT);
    let mut rendering = Rendering::new(&[&depth]);
    rendering.depth = rendering.depth.map(|depth| depth.resolve_mode(mode));
    let pipeline = pipeline(&gpu, &[&depth]).depth_test(vk::CompareOp::LESS);
    gpu.run(|commands| _ = begin(commands, &rendering).draw_vertices(&pipeline, &UPPER.map(vertex_at)).end_rendering());
    let expected = per_pixel(|x, y| if x == y { on_the_diagonal } else { 1.0 - upper_share(x, y) / 2.0 });
    assert_same(&gpu.download(&depth), &expected);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(depth_resolve {
    sample_zero(vk::ResolveModeFlags::SAMPLE_ZERO, 0.5),
    max(vk::ResolveModeFlags::MAX, 1.0),
    average(vk::ResolveModeFlags::AVERAGE, 0.75),
});

/// Vulkan lets a driver resolve in the middle of a pass, which would leave a seam of 3/4 between the two triangles.
#[test]
fn samples_outlast_a_barrier_and_a_suspension() {
    let Some(gpu) = gpu().filter(Gpu::is_felsite) else { return };
    let color = target(&gpu, RGBA32F);
    let pipeline = pipeline(&gpu, &[&color]);
    let [upper, lower] = [UPPER, LOWER].map(|triangle| triangle.map(vertex_at));
    let with_flags = |flags| Rendering { flags, ..Rendering::new(&[&color]).load() };
    let with_barrier = |commands: &CommandBuffer| {
        local_read_barrier(begin(commands, &with_flags(Default::default())).draw_vertices(&pipeline, &upper));
        commands.draw_vertices(&pipeline, &lower).end_rendering();
    };
    let with_suspension = |commands: &CommandBuffer| {
        begin(commands, &with_flags(vk::RenderingFlags::SUSPENDING)).draw_vertices(&pipeline, &upper).end_rendering();
        begin(commands, &with_flags(vk::RenderingFlags::RESUMING)).draw_vertices(&pipeline, &lower).end_rendering();
    };
    for record in [&with_barrier as &dyn Fn(&CommandBuffer), &with_suspension] {
        gpu.upload(&color, &[[0f32; 4]; PIXELS]);
        gpu.run(record);
        assert_same(&gpu.download(&color), &[[1f32; 4]; PIXELS]);
    }
}

#[test]
fn a_subpass_reads_the_resolve_of_the_one_before() {
    let Some(gpu) = gpu() else { return };
    let images = [target(&gpu, RGBA32F), target(&gpu, RGBA32F)];
    let images = images.each_ref();
    let general = vk::ImageLayout::GENERAL;
    let attachment = vk::AttachmentDescription2::default().format(RGBA32F).samples(vk::SampleCountFlags::TYPE_1);
    let attachments = [attachment.load_op(vk::AttachmentLoadOp::CLEAR).final_layout(general); 2];
    let reference = vk::AttachmentReference2::default().layout(general).aspect_mask(vk::ImageAspectFlags::COLOR);
    let [first, second] = [0, 1].map(|index| [reference.attachment(index)]);
    let [mut first_samples, mut second_samples] = [four_samples(); 2];
    let subpass = vk::SubpassDescription2::default();
    let subpasses = [
        subpass.color_attachments(&first).push_next(&mut first_samples),
        subpass.color_attachments(&second).input_attachments(&first).push_next(&mut second_samples),
    ];
    let dependency = [vk::SubpassDependency2::default()
        .dst_subpass(1)
        .src_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
        .src_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags::FRAGMENT_SHADER)
        .dst_access_mask(vk::AccessFlags::INPUT_ATTACHMENT_READ)];
    let info = vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(&subpasses);
    let pass = gpu.destroy_on_drop(unsafe { gpu.create_render_pass2(&info.dependencies(&dependency), None) }.unwrap());

    let copy = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput first;
        layout(location = 0) out vec4 color; void main() { color = subpassLoad(first); }";
    let set = gpu.descriptor_set(&[Descriptor::image(vk::DescriptorType::INPUT_ATTACHMENT, images[0])]);
    let layout = gpu.pipeline_layout(&[&set]);
    let draw = pipeline(&gpu, &images[..1]).render_pass(pass, 0);
    let copy = draw.clone().stage(vk::ShaderStageFlags::FRAGMENT, copy).layout(&layout).render_pass(pass, 1);
    gpu.run(|commands| {
        commands.begin_render_pass(pass, &images).draw_vertices(&draw, &UPPER.map(vertex_at)).next_subpass();
        commands
            .bind_sets(&layout, &[&set])
            .draw_vertices(&copy, &full_screen_triangle(0.5, [0.0; 4]))
            .end_render_pass();
    });
    for image in images {
        assert_same(&gpu.download(image), &per_pixel(|x, y| [upper_share(x, y); 4]));
    }
}

#[test]
fn each_view_loads_and_resolves_its_own_layer() {
    let Some(gpu) = gpu() else { return };
    let flags = vk::ImageCreateFlags::MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_EXT;
    let color = gpu.image(RGBA32F, SIZE, SIZE).flags(flags).layers(3).build();
    let before = [0.0f32, 0.25, 0.5];
    gpu.upload(&color, &before.map(|value| vec![[value; 4]; PIXELS]).concat());
    let rendering = Rendering { view_mask: 0b101, ..Rendering::new(&[&color]).load() };
    let pipeline = pipeline(&gpu, &[&color]).with(|state| state.view_mask = rendering.view_mask);
    gpu.run(|commands| {
        // The barrier comes first, so that the loaded samples pass through the implicit image.
        local_read_barrier(begin(commands, &rendering));
        commands.draw_vertices(&pipeline, &UPPER.map(vertex_at)).end_rendering();
    });
    let drawn_over = |old: f32| per_pixel(|x, y| [old + (1.0 - old) * upper_share(x, y); 4]);
    let expected = [drawn_over(before[0]), vec![[before[1]; 4]; PIXELS], drawn_over(before[2])];
    assert_same(&gpu.download(&color), &expected.concat());
}
