//! Subpass dependencies, and load, store and resolve operations.

use harness::vk::{
    AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage, SUBPASS_EXTERNAL as EXTERNAL,
};
use harness::*;

use crate::mutation::{Scene, mutate};
use crate::support::*;

const INPUT_READ: Scope = (Stage::FRAGMENT_SHADER, Access::INPUT_ATTACHMENT_READ);
const FRAGMENT: Scope = (Stage::FRAGMENT_SHADER, Access::NONE);
const COPY_INPUT: &str = "layout(binding = 0, input_attachment_index = 0) uniform subpassInput source;
    layout(location = 0) out vec4 color; void main() { color = subpassLoad(source); }";

fn dependency([src_subpass, dst_subpass]: [u32; 2], source: Scope, destination: Scope) -> vk::SubpassDependency {
    let dependency = vk::SubpassDependency::default().src_subpass(src_subpass).dst_subpass(dst_subpass);
    let dependency = dependency.src_stage_mask(old_stages(source.0)).src_access_mask(old_access(source.1));
    dependency.dst_stage_mask(old_stages(destination.0)).dst_access_mask(old_access(destination.1))
}

/// Draws with a fragment shader that copies the input attachment `source`, or that writes white.
fn draw(commands: &CommandBuffer, (pass, subpass): (vk::RenderPass, u32), target: &Image, source: Option<&Image>) {
    let gpu = commands.gpu;
    let input = source.map(|image| Descriptor::image(vk::DescriptorType::INPUT_ATTACHMENT, image));
    let set = gpu.descriptor_set(input.as_slice());
    let layout = gpu.pipeline_layout(&[&set]);
    let pipeline = gpu.pipeline(FULL_SCREEN, if source.is_some() { COPY_INPUT } else { WHITE }).targets(&[target]);
    commands.bind(&pipeline.layout(&layout).render_pass(pass, subpass).build()).bind_sets(&layout, &[&set]).draw(3);
}

#[test]
fn deferred_shading_needs_each_subpass_dependency() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let [albedo, lit] = [(); 2].map(|()| gpu.image(RGBA, 4, 4).build());
        let albedo_input = Image { layout: Layout::SHADER_READ_ONLY_OPTIMAL, ..albedo };
        let lit_source = Image { layout: Layout::TRANSFER_SRC_OPTIMAL, ..lit };
        let attachments = [&albedo_input, &lit_source].map(|image| attachment(image).final_layout(image.layout));
        let outputs =
            [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout: Layout::COLOR_ATTACHMENT_OPTIMAL }]);
        let inputs = [vk::AttachmentReference { attachment: 0, layout: albedo_input.layout }];
        let subpass = |index: usize| vk::SubpassDescription::default().color_attachments(&outputs[index]);
        let subpasses = [subpass(0), subpass(1).input_attachments(&inputs)];
        let dependencies = [
            dependency([EXTERNAL, 0], scene.scope(WAW, COLOR_WRITE), scene.scope(WAW, COLOR_WRITE)),
            dependency([EXTERNAL, 1], scene.scope(WAR, TRANSFER), scene.scope(WAW, COLOR_WRITE)),
            dependency([0, 1], scene.scope(WAW, COLOR_WRITE), scene.scope(RAW, INPUT_READ)),
            dependency([1, EXTERNAL], scene.scope(WAW, COLOR_WRITE), scene.scope(RAW, TRANSFER_READ)),
        ];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        let pass = gpu.try_render_pass(info.dependencies(&dependencies)).unwrap();
        let commands = &gpu.commands();
        commands.begin_rendering(&Rendering::new(&[&albedo])).end_rendering();
        read_image(commands, &lit);
        draw(commands.begin_render_pass(pass, &[&albedo, &lit]), (pass, 0), &albedo, None);
        draw(commands.next_subpass(), (pass, 1), &lit, Some(&albedo_input));
        read_image(commands.end_render_pass(), &lit_source);
        commands.submit().unwrap();
    });
}

#[test]
fn a_dependency_on_one_subpass_is_none_on_another() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let images = [(); 3].map(|()| gpu.image(RGBA, 4, 4).build());
        let attachments = images.map(|image| attachment(&image).initial_layout(Layout::GENERAL));
        let references = [0, 1, 2].map(|attachment| [vk::AttachmentReference { attachment, layout: Layout::GENERAL }]);
        let subpass = |index: usize| vk::SubpassDescription::default().color_attachments(&references[index]);
        let subpasses =
            [subpass(0), subpass(1).preserve_attachments(&[0]), subpass(2).input_attachments(&references[0])];
        let dependencies = [dependency([if scene.keeps(RAW) { 0 } else { 1 }, 2], COLOR_WRITE, INPUT_READ)];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        let pass = gpu.try_render_pass(info.dependencies(&dependencies)).unwrap();
        let commands = &gpu.commands();
        draw(commands.begin_render_pass(pass, &images.each_ref()), (pass, 0), &images[0], None);
        draw(commands.next_subpass(), (pass, 1), &images[1], None);
        draw(commands.next_subpass(), (pass, 2), &images[2], Some(&images[0]));
        commands.end_render_pass().submit().unwrap();
    });
}

#[test]
fn a_draw_reads_the_pixels_of_its_own_subpass_after_a_barrier() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let image = gpu.image(RGBA, 8, 4).build();
        let attachments = [attachment(&image)];
        let references = [vk::AttachmentReference { attachment: 0, layout: Layout::GENERAL }];
        let subpasses =
            [vk::SubpassDescription::default().color_attachments(&references).input_attachments(&references)];
        let by_region = vk::DependencyFlags::BY_REGION;
        let dependencies = [dependency([0, 0], COLOR_WRITE, INPUT_READ).dependency_flags(by_region)];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        let pass = gpu.try_render_pass(info.dependencies(&dependencies)).unwrap();
        let set = gpu.descriptor_set(&[Descriptor::image(vk::DescriptorType::INPUT_ATTACHMENT, &image)]);
        let layout = gpu.pipeline_layout(&[&set]);
        let commands = &gpu.commands();
        let draw_half = |fragment, x| {
            let half = vk::Rect2D { offset: vk::Offset2D { x, y: 0 }, extent: vk::Extent2D { width: 4, height: 4 } };
            let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&image]).layout(&layout).render_pass(pass, 0);
            commands.bind(&pipeline.with(|pipeline| pipeline.scissors = vec![half]).build()).draw(3);
        };
        commands.begin_render_pass(pass, &[&image]).bind_sets(&layout, &[&set]);
        draw_half(WHITE, 0);
        // This one reads only what the load operation wrote.
        draw_half(COPY_INPUT, 4);
        if scene.keeps(RAW) {
            let barriers = global(COLOR_WRITE, INPUT_READ);
            let info = vk::DependencyInfo::default().dependency_flags(by_region).memory_barriers(&barriers);
            unsafe { gpu.cmd_pipeline_barrier2(commands.handle, &info) };
        }
        draw_half(COPY_INPUT, 0);
        commands.end_render_pass().submit().unwrap();
    });
}

/// Renders to `target` with a fragment shader that samples `texture`.
fn sample(scene: &Scene, commands: &CommandBuffer, texture: &Image, target: &Image) {
    let gpu = scene.gpu;
    let set = gpu.descriptor_set(&[Descriptor::combined(texture, gpu.sampler(Default::default()))]);
    let layout = gpu.pipeline_layout(&[&set]);
    let fragment = "layout(binding = 0) uniform sampler2D t; layout(location = 0) out vec4 color;
        void main() { color = texture(t, gl_FragCoord.xy / 8); }";
    let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[target]).layout(&layout).build();
    commands
        .begin_rendering(&Rendering::new(&[target]))
        .bind(&pipeline)
        .bind_sets(&layout, &[&set])
        .draw(3)
        .end_rendering();
}

#[test]
fn a_shadow_map_is_stored_late_and_cleared_early() {
    mutate(&sanitized().build(), |scene| {
        let shadows = scene.gpu.image(vk::Format::D32_SFLOAT, 8, 8).build();
        let target = scene.gpu.image(RGBA, 4, 4).build();
        let commands = &scene.gpu.commands();
        commands.begin_rendering(&Rendering::new(&[&shadows])).end_rendering();
        let stage = if scene.keeps(RAW) { Stage::LATE_FRAGMENT_TESTS } else { Stage::EARLY_FRAGMENT_TESTS };
        let sampling = (Stage::FRAGMENT_SHADER, Access::SHADER_SAMPLED_READ);
        scene.barrier(commands, RAW, (stage, Access::DEPTH_STENCIL_ATTACHMENT_WRITE), sampling);
        sample(scene, commands, &shadows, &target);
        let stage = if scene.keeps(WAR) { Stage::EARLY_FRAGMENT_TESTS } else { Stage::LATE_FRAGMENT_TESTS };
        scene.barrier(commands, WAR, FRAGMENT, (stage, Access::NONE));
        commands.begin_rendering(&Rendering::new(&[&shadows])).end_rendering().submit().unwrap();
    });
}

#[test]
fn loads_and_resolves_are_accesses() {
    mutate(&sanitized().build(), |scene| {
        let samples = scene.gpu.image(RGBA, 4, 4).samples(4).build();
        let resolved = scene.gpu.image(RGBA, 4, 4).build();
        let commands = &scene.gpu.commands();
        commands.begin_rendering(&Rendering::new(&[&samples])).end_rendering();
        scene.barrier(commands, RAW, COLOR_WRITE, (Stage::COLOR_ATTACHMENT_OUTPUT, Access::COLOR_ATTACHMENT_READ));
        commands.begin_rendering(&Rendering::new(&[&samples]).load().resolve_to(&resolved)).end_rendering();
        scene.barrier(commands, RAW, COLOR_WRITE, TRANSFER_READ);
        read_image(commands, &resolved);
        commands.submit().unwrap();
    });
}
