//! Input attachments, feedback loops and read-only layouts.

use harness::{Image, Subpass};
use vk::{DescriptorType as Type, ImageLayout as Layout};

use super::prelude::*;

fn loading(index: u32) -> String {
    format!(
        "layout(binding = 0, input_attachment_index = {index}) uniform subpassInput i;
         layout(location = 0) out vec4 color; void main() {{ color = subpassLoad(i); }}"
    )
}

/// A render pass whose second subpass draws the first one's attachment, which is returned, into another.
fn second_subpass(scene: Scene, index: u32) -> (Scene, Image) {
    let input = scene.image(RGBA).build();
    let output = scene.targets[0];
    let subpasses =
        [Subpass { colors: &[0], ..Default::default() }, Subpass { colors: &[1], inputs: &[0], ..Default::default() }];
    let pass = scene.gpu.subpasses(&[&input, &output], &subpasses);
    let mut scene =
        scene.in_pass(pass).pipeline(|pipeline| pipeline.subpass = 1).then(|commands| _ = commands.next_subpass());
    scene.targets.insert(0, input);
    (scene.shader(Stage::FRAGMENT, loading(index)), input)
}

fn as_input<'a>(scene: Scene<'a>, image: &Image) -> Scene<'a> {
    scene.descriptors(&[Descriptor::image(Type::INPUT_ATTACHMENT, image)])
}

/// Reads the first target through the input attachment `index`, in dynamic rendering.
fn local_read(scene: Scene, index: u32) -> Scene {
    let target = scene.targets[0];
    as_input(scene, &target).shader(Stage::FRAGMENT, loading(index))
}

/// lavapipe refuses to create a shader object that reads an input attachment.
fn with_objects(scene: Scene) -> Scene {
    let name = scene.gpu.properties.device_name_as_c_str().unwrap().to_string_lossy();
    scene.only_if(|_| !name.starts_with("llvmpipe")).objects()
}

/// Fetches from one aspect of `image`.
pub fn fetching<'a>(scene: Scene<'a>, image: Image, aspect: vk::ImageAspectFlags) -> Scene<'a> {
    let view = scene.gpu.view(image.view_info().subresource_range(image.range.aspect_mask(aspect)));
    let descriptor = Descriptor::combined(&Image { view, ..image }, scene.gpu.sampler(Default::default()));
    let sampler = if aspect == vk::ImageAspectFlags::STENCIL { "usampler2D" } else { "sampler2D" };
    scene
        .shading(&format!("layout(binding = 0) uniform {sampler} t"), "texelFetch(t, ivec2(0), 0)")
        .descriptors(&[descriptor])
}

/// The broken twin fetches from the very image that it draws to.
fn looping(scene: Scene, twin: Twin, format: Format, aspect: vk::ImageAspectFlags) -> &'static str {
    let [target, copy] = [0, 1].map(|_| scene.image(format).build());
    fetching(scene.onto(&[target]), twin.pick(copy, target), aspect).draw()
}

/// Tests depth and stencil in `layout`; the broken twin also writes `aspect`.
fn writing(scene: Scene, twin: Twin, layout: Layout, aspect: vk::ImageAspectFlags) -> Scene {
    let writes = |written| twin.is_broken() && aspect == written;
    let pass_op = if writes(vk::ImageAspectFlags::STENCIL) { vk::StencilOp::REPLACE } else { vk::StencilOp::KEEP };
    let face = vk::StencilOpState::default().write_mask(0xff).pass_op(pass_op);
    let tests = vk::PipelineDepthStencilStateCreateInfo::default().depth_test_enable(true).stencil_test_enable(true);
    let image = scene.image(DEPTH_STENCIL).layout(layout).build();
    let scene = scene.onto(&[image]).rendering(|rendering| *rendering = rendering.clone().load());
    scene.pipeline(|p| {
        p.depth_stencil = tests.depth_write_enable(writes(vk::ImageAspectFlags::DEPTH)).front(face).back(face)
    })
}

fn in_read_only_pass(scene: Scene) -> &'static str {
    let layout = Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL;
    let attachments = [vk::AttachmentDescription { initial_layout: layout, ..harness::attachment(&scene.targets[0]) }
        .load_op(vk::AttachmentLoadOp::LOAD)
        .stencil_load_op(vk::AttachmentLoadOp::LOAD)];
    let reference = vk::AttachmentReference { attachment: 0, layout };
    let subpasses = [vk::SubpassDescription::default().depth_stencil_attachment(&reference)];
    let pass =
        scene.gpu.try_render_pass(vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses));
    scene.in_pass(pass.unwrap()).draw()
}

/// A fragment shader with early tests that may read the tile, as the capability of this number allows.
fn reading_tile(scene: Scene, capability: u32, state: State) -> Scene {
    let source = with_capability("layout(early_fragment_tests) in; void main() {}", capability);
    scene.with_depth_stencil().shader(Stage::FRAGMENT, source).dynamic(&[state])
}

const COLOR: vk::ImageAspectFlags = vk::ImageAspectFlags::COLOR;
const DEPTH: vk::ImageAspectFlags = vk::ImageAspectFlags::DEPTH;
const STENCIL: vk::ImageAspectFlags = vk::ImageAspectFlags::STENCIL;

cases! {
    ["None-07748"] => |s, t| {
        let (s, input) = second_subpass(s, 0);
        let unwritten = s.gpu.unwritten_set(&[Descriptor::image(Type::INPUT_ATTACHMENT, &input).binding(0)], &[]);
        if t.is_broken() { s.set(unwritten) } else { as_input(s, &input) }.draw()
    };
    ["None-07469"] => |s, t| {
        let other = s.image(RGBA).build();
        let (s, input) = second_subpass(s, 0);
        as_input(s, &t.pick(input, other)).draw()
    };
    ["renderPass-06038"] => |s, t| {
        let (s, input) = second_subpass(s, t.pick(0, 1));
        _ = as_input(s, &input).try_pipeline();
        "VkGraphicsPipelineCreateInfo"
    };
    ["OpTypeImage-07468"] => |s, t| local_read(s, t.pick(0, 1)).draw();
    ["InputAttachmentIndex-09597"] => |s, t| with_objects(local_read(s, t.pick(0, 1))).draw();
    ["pDepthInputAttachmentIndex-09595"] => |s, t| {
        let shown = t.pick(s.targets[0], s.image(RGBA).build());
        as_input(s, &shown).shader(Stage::FRAGMENT, loading(0)).draw()
    };
    ["pDepthInputAttachmentIndex-09596"] => |s, t| {
        let s = local_read(s.onto_formats(&[Format::D32_SFLOAT], 1), 0)
            .shader(Stage::FRAGMENT, without_input_index(&loading(0)));
        let indices = vk::RenderingInputAttachmentIndexInfoKHR::default().stencil_input_attachment_index(&1);
        let indices = t.pick(indices, indices.depth_input_attachment_index(&0));
        with_objects(s).then(cmd!(vkCmdSetRenderingInputAttachmentIndicesKHR(&indices))).draw()
    };

    ["None-06537"] => |s, t| {
        let stored = Descriptor::image(Type::STORAGE_IMAGE, &t.pick(s.image(RGBA).build(), s.targets[0]));
        let source = "layout(binding = 0, rgba8) uniform image2D i; void main() { imageStore(i, ivec2(0), vec4(1)); }";
        s.shader(Stage::FRAGMENT, source).descriptors(&[stored]).draw()
    };
    ["None-09000"] => |s, t| looping(s, t, RGBA, COLOR);
    ["None-09001"] => |s, t| looping(s, t, DEPTH_STENCIL, DEPTH);
    ["None-09002"] => |s, t| looping(s, t, DEPTH_STENCIL, STENCIL);
    // The valid twin declares its loop.
    ["None-09000"] => |s, t| {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT
            | vk::ImageUsageFlags::SAMPLED
            | vk::ImageUsageFlags::ATTACHMENT_FEEDBACK_LOOP_EXT;
        let target = s.image(RGBA).usage(usage).layout(Layout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT).build();
        let flags = t.pick(vk::PipelineCreateFlags::COLOR_ATTACHMENT_FEEDBACK_LOOP_EXT, Default::default());
        fetching(s.onto(&[target]), target, COLOR).pipeline(|p| p.flags = flags).draw()
    };
    ["None-09003"] => |s, t| {
        let gpu = s.gpu;
        let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
        let buffer = gpu
            .own(unsafe { gpu.create_buffer(&vk::BufferCreateInfo::default().size(16).usage(usage), None) }.unwrap());
        unsafe { gpu.bind_buffer_memory(buffer, t.pick(s.image(RGBA).build(), s.targets[0]).memory, 0) }.unwrap();
        let alias = Descriptor::Buffer(Type::UNIFORM_BUFFER, vk::DescriptorBufferInfo { buffer, offset: 0, range: 16 });
        s.shading("layout(binding = 0) uniform U { vec4 tint; }", "tint").descriptors(&[alias]).draw()
    };
    ["None-06539"] => |s, t| {
        let target = s.targets[0];
        let s = s.rendering(|r| {
            r.colors[0] = r.colors[0].load_op(vk::AttachmentLoadOp::LOAD).store_op(vk::AttachmentStoreOp::NONE)
        });
        let mask = |mask| cmd!(vkCmdSetColorWriteMaskEXT(0, 1, &mask));
        let s = fetching(s, target, COLOR).dynamic(&[State::COLOR_WRITE_MASK_EXT]);
        s.then(mask(0)).then(|c| _ = c.draw(3)).then(mask(t.pick(0, 0xf))).draw()
    };

    ["None-06886"] => |s, t| in_read_only_pass(writing(s, t, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, DEPTH));
    ["None-06887"] => |s, t| in_read_only_pass(writing(s, t, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, STENCIL));
    ["imageView-06172"] => |s, t| writing(s, t, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, DEPTH).draw();
    ["imageView-06173"] => |s, t| writing(s, t, Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, STENCIL).draw();
    ["imageView-06174"] => |s, t| writing(s, t, Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL, DEPTH).draw();
    ["imageView-06175"] => |s, t| writing(s, t, Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL, STENCIL).draw();
    ["imageView-06176"] => |s, t| {
        writing(s, t, Layout::GENERAL, DEPTH)
            .rendering(|r| r.depth = r.depth.map(|a| a.image_layout(Layout::DEPTH_READ_ONLY_OPTIMAL)))
            .draw()
    };
    ["imageView-06177"] => |s, t| {
        writing(s, t, Layout::GENERAL, STENCIL)
            .rendering(|r| r.stencil = r.stencil.map(|a| a.image_layout(Layout::STENCIL_READ_ONLY_OPTIMAL)))
            .draw()
    };

    ["pDynamicStates-08715"] on [ext::shader_tile_image] => |s, t| {
        reading_tile(s, 4167, State::DEPTH_WRITE_ENABLE).then(cmd!(vkCmdSetDepthWriteEnable(t.pick(0, 1)))).draw()
    };
    ["pDynamicStates-08716"] on [ext::shader_tile_image] => |s, t| {
        reading_tile(s, 4168, State::STENCIL_WRITE_MASK).then(cmd!(vkCmdSetStencilWriteMask(3, t.pick(0, 1)))).draw()
    };
}
