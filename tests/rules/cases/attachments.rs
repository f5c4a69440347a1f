//! Rules on input attachments, feedback loops and read-only depth/stencil layouts.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records
//! that command. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw.

use harness::{Image, Subpass};
use vk::{DescriptorType as Type, ImageLayout};

use super::prelude::*;

fn subpass_load_shader(index: u32) -> String {
    format!(
        "layout(binding = 0, input_attachment_index = {index}) uniform subpassInput i;
         layout(location = 0) out vec4 color; void main() {{ color = subpassLoad(i); }}"
    )
}

/// A render pass whose second subpass reads the first one's color attachment. Returns that attachment too.
fn second_subpass(scene: Scene, index: u32) -> (Scene, Image) {
    let input = scene.image(RGBA).build();
    (in_subpass_reading(scene, input, index), input)
}

fn in_subpass_reading(scene: Scene, input: Image, index: u32) -> Scene {
    let output = scene.targets[0];
    let subpasses =
        [Subpass { colors: &[0], ..Default::default() }, Subpass { colors: &[1], inputs: &[0], ..Default::default() }];
    let pass = scene.gpu.render_pass_with_subpasses(&[&input, &output], &subpasses);
    let mut scene = scene.in_pass(pass).in_second_subpass();
    scene.targets.insert(0, input);
    scene.shader(Stage::FRAGMENT, subpass_load_shader(index))
}

/// Two views of one image: of its first mip level, and of both.
fn first_and_all_levels(scene: &Scene) -> [Image; 2] {
    let all = scene.image(RGBA).levels(2).build();
    let range = all.range.level_count(1);
    [Image { view: scene.gpu.view(all.view_info().subresource_range(range)), range, ..all }, all]
}

fn with_input_attachment<'a>(scene: Scene<'a>, image: &Image) -> Scene<'a> {
    scene.descriptors(&[Descriptor::image(Type::INPUT_ATTACHMENT, image)])
}

/// Reads the first target through the input attachment `index`, in dynamic rendering.
fn local_read(scene: Scene, index: u32) -> Scene {
    let target = scene.targets[0];
    with_input_attachment(scene, &target).shader(Stage::FRAGMENT, subpass_load_shader(index))
}

/// Skips the case on lavapipe, Mesa's CPU driver, which refuses to create a shader object that reads an input
/// attachment.
fn with_shader_objects(scene: Scene) -> Scene {
    let name = scene.gpu.properties.device_name_as_c_str().unwrap().to_string_lossy();
    scene.skip_unless(|_| !name.starts_with("llvmpipe")).shader_objects()
}

/// Fetches from one aspect of `image`.
pub fn with_texel_fetch<'a>(scene: Scene<'a>, image: Image, aspect: vk::ImageAspectFlags) -> Scene<'a> {
    let view = scene.gpu.view(image.view_info().subresource_range(image.range.aspect_mask(aspect)));
    let descriptor = Descriptor::combined(&Image { view, ..image }, scene.gpu.sampler(Default::default()));
    let sampler = if aspect == vk::ImageAspectFlags::STENCIL { "usampler2D" } else { "sampler2D" };
    scene
        .fragment_color(&format!("layout(binding = 0) uniform {sampler} t"), "texelFetch(t, ivec2(0), 0)")
        .descriptors(&[descriptor])
}

/// The broken variant samples the image that it draws to.
fn feedback_loop(scene: Scene, variant: Variant, format: Format, aspect: vk::ImageAspectFlags) -> &'static str {
    let [target, other_image] = [0, 1].map(|_| scene.image(format).build());
    with_texel_fetch(scene.with_attachments(&[target]), variant.pick(other_image, target), aspect).draw()
}

/// Tests depth and stencil in `layout`; the broken variant also writes `aspect`.
fn depth_stencil_write(scene: Scene, variant: Variant, layout: ImageLayout, aspect: vk::ImageAspectFlags) -> Scene {
    let writes = |written| variant.is_broken() && aspect == written;
    let pass_op = if writes(vk::ImageAspectFlags::STENCIL) { vk::StencilOp::REPLACE } else { vk::StencilOp::KEEP };
    let face = vk::StencilOpState::default().write_mask(0xff).pass_op(pass_op);
    let tests = vk::PipelineDepthStencilStateCreateInfo::default().depth_test_enable(true).stencil_test_enable(true);
    let image = scene.image(DEPTH_STENCIL).layout(layout).build();
    let scene = scene.with_attachments(&[image]).rendering(|rendering| *rendering = rendering.clone().load());
    scene.pipeline(|pipeline| {
        pipeline.depth_stencil = tests.depth_write_enable(writes(vk::ImageAspectFlags::DEPTH)).front(face).back(face)
    })
}

fn in_read_only_pass(scene: Scene) -> &'static str {
    let layout = ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL;
    let attachments = [vk::AttachmentDescription { initial_layout: layout, ..harness::attachment(&scene.targets[0]) }
        .load_op(vk::AttachmentLoadOp::LOAD)
        .stencil_load_op(vk::AttachmentLoadOp::LOAD)];
    let reference = vk::AttachmentReference { attachment: 0, layout };
    let subpasses = [vk::SubpassDescription::default().depth_stencil_attachment(&reference)];
    let pass =
        scene.gpu.try_render_pass(vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses));
    scene.in_pass(pass.unwrap()).draw()
}

/// A fragment shader with early fragment tests that declares a `TileImage*ReadAccessEXT` capability: 4167 for depth, or
/// 4168 for stencil.
fn tile_image_read(scene: Scene, capability: u32, state: State) -> Scene {
    let source = with_capability("layout(early_fragment_tests) in; void main() {}", capability);
    scene.with_depth_stencil().shader(Stage::FRAGMENT, source).dynamic(&[state])
}

const COLOR: vk::ImageAspectFlags = vk::ImageAspectFlags::COLOR;
const DEPTH: vk::ImageAspectFlags = vk::ImageAspectFlags::DEPTH;
const STENCIL: vk::ImageAspectFlags = vk::ImageAspectFlags::STENCIL;

/// Samples an attachment that is loaded, never stored and not written by the draw.
fn sampling_unwritten(scene: Scene, format: Format, aspect: vk::ImageAspectFlags) -> Scene {
    let target = scene.image(format).build();
    let scene = scene
        .with_attachments(&[target])
        .pipeline(|pipeline| pipeline.blends.fill(Default::default()))
        .rendering(|r| {
            for attachment in r.colors.iter_mut().chain(&mut r.depth).chain(&mut r.stencil) {
                *attachment = attachment.load_op(vk::AttachmentLoadOp::LOAD).store_op(vk::AttachmentStoreOp::NONE);
            }
        });
    with_texel_fetch(scene, target, aspect)
}

/// Clears `cleared` with `vkCmdClearAttachments`, unless that is empty, and then samples `sampled`.
fn clear_then_sample(scene: Scene, cleared: vk::ImageAspectFlags, sampled: vk::ImageAspectFlags) -> &'static str {
    let scene = sampling_unwritten(scene, if sampled == COLOR { RGBA } else { DEPTH_STENCIL }, sampled);
    let clear = vk::ClearAttachment::default().aspect_mask(cleared);
    let rect = vk::ClearRect::default().rect(scene.targets[0].area()).layer_count(1);
    if cleared.is_empty() { scene } else { scene.then(cmd!(vkCmdClearAttachments(1, &clear, 1, &rect))) }.draw()
}

/// Samples the depth attachment in subpass 1, without writing it. The valid variant has a third subpass, to which the
/// store operation then belongs.
fn sample_before_store(scene: Scene, variant: Variant) -> &'static str {
    let mut scene = sampling_unwritten(scene, Format::D32_SFLOAT, DEPTH);
    scene.later_subpasses = variant.pick(1, 0);
    let subpasses = [Subpass { depth_stencil: Some(0), ..Default::default() }; 3];
    let pass = scene.gpu.render_pass_with_subpasses(&[&scene.targets[0]], &subpasses[..variant.pick(3, 2)]);
    scene.in_pass(pass).in_second_subpass().draw()
}

/// As [`depth_stencil_write`] of stencil, through the front face alone.
fn front_stencil_write(scene: Scene, variant: Variant, layout: ImageLayout) -> &'static str {
    depth_stencil_write(scene, variant, ImageLayout::GENERAL, STENCIL)
        .rendering(|rendering| rendering.stencil = rendering.stencil.map(|stencil| stencil.image_layout(layout)))
        .pipeline(|pipeline| pipeline.depth_stencil.back.write_mask = 0)
        .draw()
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions.
cases! {
    ["None-08114" was "None-07748"] => |s, v| {
        let (s, input) = second_subpass(s, 0);
        let unwritten = s.gpu.unwritten_set(&[Descriptor::image(Type::INPUT_ATTACHMENT, &input).binding(0)], &[]);
        if v.is_broken() { s.set(unwritten) } else { with_input_attachment(s, &input) }.draw()
    };
    ["None-07469"] => |s, v| {
        let other = s.image(RGBA).build();
        let (s, input) = second_subpass(s, 0);
        with_input_attachment(s, &v.pick(input, other)).draw()
    };
    ["renderPass-06038"] => |s, v| {
        let (s, input) = second_subpass(s, v.pick(0, 1));
        _ = with_input_attachment(s, &input).try_pipeline();
        "VkGraphicsPipelineCreateInfo"
    };
    ["OpTypeImage-07468"] => |s, v| local_read(s, v.pick(0, 1)).draw();
    ["InputAttachmentIndex-09597"] => |s, v| with_shader_objects(local_read(s, v.pick(0, 1))).draw();
    ["pDepthInputAttachmentIndex-09595"] => |s, v| {
        let bound = v.pick(s.targets[0], s.image(RGBA).build());
        with_input_attachment(s, &bound).shader(Stage::FRAGMENT, subpass_load_shader(0)).draw()
    };
    ["pDepthInputAttachmentIndex-09596"] => |s, v| {
        let s = local_read(s.with_formats(&[Format::D32_SFLOAT], 1), 0)
            .shader(Stage::FRAGMENT, without_input_index(&subpass_load_shader(0)));
        let indices = vk::RenderingInputAttachmentIndexInfoKHR::default().stencil_input_attachment_index(&1);
        let indices = v.pick(indices, indices.depth_input_attachment_index(&0));
        with_shader_objects(s).then(cmd!(vkCmdSetRenderingInputAttachmentIndicesKHR(&indices))).draw()
    };

    ["None-06537"] => |s, v| {
        let storage_image = Descriptor::image(Type::STORAGE_IMAGE, &v.pick(s.image(RGBA).build(), s.targets[0]));
        let source = "layout(binding = 0, rgba8) uniform image2D i; void main() { imageStore(i, ivec2(0), vec4(1)); }";
        s.shader(Stage::FRAGMENT, source).descriptors(&[storage_image]).draw()
    };
    ["None-10795" was "None-09000"] => |s, v| feedback_loop(s, v, RGBA, COLOR);
    ["None-10796" was "None-09001"] => |s, v| feedback_loop(s, v, DEPTH_STENCIL, DEPTH);
    ["None-10797" was "None-09002"] => |s, v| feedback_loop(s, v, DEPTH_STENCIL, STENCIL);
    // The valid variant declares the feedback loop with a pipeline flag.
    ["None-10795" was "None-09000"] => |s, v| {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT
            | vk::ImageUsageFlags::SAMPLED
            | vk::ImageUsageFlags::ATTACHMENT_FEEDBACK_LOOP_EXT;
        let target = s.image(RGBA).usage(usage).layout(ImageLayout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT).build();
        let flags = v.pick(vk::PipelineCreateFlags::COLOR_ATTACHMENT_FEEDBACK_LOOP_EXT, Default::default());
        with_texel_fetch(s.with_attachments(&[target]), target, COLOR)
            .pipeline(|pipeline| pipeline.flags = flags).draw()
    };
    ["None-09003"] => |s, v| {
        let gpu = s.gpu;
        let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
        let buffer = gpu
            .destroy_on_drop(unsafe { gpu.create_buffer(&vk::BufferCreateInfo::default().size(16).usage(usage), None) }.unwrap());
        unsafe { gpu.bind_buffer_memory(buffer, v.pick(s.image(RGBA).build(), s.targets[0]).memory, 0) }.unwrap();
        let alias = Descriptor::Buffer(Type::UNIFORM_BUFFER, vk::DescriptorBufferInfo { buffer, offset: 0, range: 16 });
        s.fragment_color("layout(binding = 0) uniform U { vec4 tint; }", "tint").descriptors(&[alias]).draw()
    };
    ["None-12338" was "None-06539"] => |s, v| {
        let target = s.targets[0];
        let s = s.rendering(|r| {
            r.colors[0] = r.colors[0].load_op(vk::AttachmentLoadOp::LOAD).store_op(vk::AttachmentStoreOp::NONE)
        });
        let mask = |mask| cmd!(vkCmdSetColorWriteMaskEXT(0, 1, &mask));
        let s = with_texel_fetch(s, target, COLOR).dynamic(&[State::COLOR_WRITE_MASK_EXT]);
        s.then(mask(0)).then(|c| _ = c.draw(3)).then(mask(v.pick(0, 0xf))).draw()
    };

    ["None-06886"] =>
        |s, v| in_read_only_pass(depth_stencil_write(s, v, ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, DEPTH));
    ["None-06887"] =>
        |s, v| in_read_only_pass(depth_stencil_write(s, v, ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, STENCIL));
    ["None-06886" was "imageView-06172"] =>
        |s, v| depth_stencil_write(s, v, ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, DEPTH).draw();
    ["None-06887" was "imageView-06173"] =>
        |s, v| depth_stencil_write(s, v, ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, STENCIL).draw();
    ["None-06886" was "imageView-06174"] =>
        |s, v| depth_stencil_write(s, v, ImageLayout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL, DEPTH).draw();
    ["None-06887" was "imageView-06175"] =>
        |s, v| depth_stencil_write(s, v, ImageLayout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL, STENCIL).draw();
    ["None-06886" was "imageView-06176"] => |s, v| {
        depth_stencil_write(s, v, ImageLayout::GENERAL, DEPTH)
            .rendering(|r| r.depth = r.depth.map(|a| a.image_layout(ImageLayout::DEPTH_READ_ONLY_OPTIMAL)))
            .draw()
    };
    ["None-06887" was "imageView-06177"] => |s, v| {
        depth_stencil_write(s, v, ImageLayout::GENERAL, STENCIL)
            .rendering(|r| r.stencil = r.stencil.map(|a| a.image_layout(ImageLayout::STENCIL_READ_ONLY_OPTIMAL)))
            .draw()
    };

    ["pDynamicStates-08715"] on [ext::shader_tile_image] => |s, v| {
        tile_image_read(s, 4167, State::DEPTH_WRITE_ENABLE).then(cmd!(vkCmdSetDepthWriteEnable(v.pick(0, 1)))).draw()
    };
    ["pDynamicStates-08716"] on [ext::shader_tile_image] => |s, v| {
        tile_image_read(s, 4168, State::STENCIL_WRITE_MASK).then(cmd!(vkCmdSetStencilWriteMask(3, v.pick(0, 1)))).draw()
    };

    // It is not enough that an input attachment's descriptor overlaps the attachment.
    ["None-07469"] => |s, v| {
        let [first, all] = first_and_all_levels(&s);
        with_input_attachment(in_subpass_reading(s, first, 0), &v.pick(first, all)).draw()
    };
    ["pDepthInputAttachmentIndex-09595"] => |s, v| {
        let [first, all] = first_and_all_levels(&s);
        let s = s.with_attachments(&[first]).shader(Stage::FRAGMENT, subpass_load_shader(0));
        with_input_attachment(s, &v.pick(first, all)).draw()
    };
    ["pDepthInputAttachmentIndex-09595"] => |s, v| {
        let target = s.image(RGBA).flags(vk::ImageCreateFlags::MUTABLE_FORMAT).build();
        let view = s.gpu.view(target.view_info().format(v.pick(RGBA, Format::R8G8B8A8_SNORM)));
        let s = s.with_attachments(&[target]).shader(Stage::FRAGMENT, subpass_load_shader(0));
        with_input_attachment(s, &Image { view, ..target }).draw()
    };
    // A clear is a write, but only of its own aspect.
    ["None-10795" was "None-09000"] => |s, v| clear_then_sample(s, v.pick(Default::default(), COLOR), COLOR);
    ["None-10796" was "None-09001"] => |s, v| clear_then_sample(s, v.pick(STENCIL, DEPTH), DEPTH);
    ["None-10797" was "None-09002"] => |s, v| clear_then_sample(s, v.pick(DEPTH, STENCIL), STENCIL);
    ["None-10796" was "None-09001"] => sample_before_store;
    // An earlier draw is a write, and so is the draw that reads.
    ["None-10795" was "None-09000", "None-12338" was "None-06539"] => |s, v| {
        let s = s.with_draw_command(DrawCommand::Direct);
        let s = sampling_unwritten(s, RGBA, COLOR).dynamic(&[State::COLOR_WRITE_MASK_EXT]);
        s.then(cmd!(vkCmdSetColorWriteMaskEXT(0, 1, &v.pick(0, 0xf)))).then(|c| _ = c.draw(3)).draw()
    };
    // The valid variant declares the feedback loop with dynamic state, for the right aspect.
    ["None-10795" was "None-09000"] => |s, v| {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT
            | vk::ImageUsageFlags::SAMPLED
            | vk::ImageUsageFlags::ATTACHMENT_FEEDBACK_LOOP_EXT;
        let target = s.image(RGBA).usage(usage).layout(ImageLayout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT).build();
        let s = with_texel_fetch(s.with_attachments(&[target]), target, COLOR).shader_objects();
        s.then(cmd!(vkCmdSetAttachmentFeedbackLoopEnableEXT(v.pick(COLOR, DEPTH)))).draw()
    };
    ["None-12339" was "None-06539"] => |s, v| {
        let s = sampling_unwritten(s, Format::D32_SFLOAT, DEPTH).shader_objects();
        let s = s.then(cmd!(vkCmdSetDepthTestEnable(1))).then(|c| _ = c.draw(3));
        s.then(cmd!(vkCmdSetDepthWriteEnable(v.pick(0, 1)))).draw()
    };
    ["None-06886"] => |s, v| depth_stencil_write(s, v, ImageLayout::READ_ONLY_OPTIMAL, DEPTH).draw();
    ["None-06887"] => |s, v| depth_stencil_write(s, v, ImageLayout::READ_ONLY_OPTIMAL, STENCIL).draw();
    // With shader objects, and through one operation of one face.
    ["None-06887" was "imageView-06173"] => |s, v| {
        let s = depth_stencil_write(s, v, ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, STENCIL).shader_objects();
        let keep = vk::StencilOp::KEEP;
        let depth_fail = v.pick(keep, vk::StencilOp::ZERO);
        s.then(cmd!(vkCmdSetStencilTestEnable(1)))
            .then(cmd!(vkCmdSetStencilOp(vk::StencilFaceFlags::BACK, keep, keep, depth_fail, vk::CompareOp::ALWAYS)))
            .draw()
    };
    ["imageView-06173"] => |s, v| front_stencil_write(s, v, ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL);
    ["imageView-06175"] => |s, v| front_stencil_write(s, v, ImageLayout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL);
    ["imageView-06177"] => |s, v| front_stencil_write(s, v, ImageLayout::STENCIL_READ_ONLY_OPTIMAL);
    // In a render pass object, only writes with both masks set are forbidden.
    ["None-06887"] => |s, v| {
        let s = depth_stencil_write(s, Variant::Broken, ImageLayout::DEPTH_STENCIL_READ_ONLY_OPTIMAL, STENCIL);
        in_read_only_pass(s.pipeline(|p| p.depth_stencil.back.write_mask = v.pick(0, 1)))
    };
    ["None-12340" was "None-06539"] => |s, v| {
        let s = sampling_unwritten(s, DEPTH_STENCIL, STENCIL).shader_objects().then(cmd!(vkCmdSetStencilTestEnable(1)));
        let pass = v.pick(vk::StencilOp::KEEP, vk::StencilOp::ZERO);
        s.then(cmd!(vkCmdSetStencilOp(3, vk::StencilOp::KEEP, pass, vk::StencilOp::KEEP, vk::CompareOp::ALWAYS))).draw()
    };
    // With unified image layouts, the attachment allows the loop in the general layout.
    ["None-10795" was "None-09000"] => |s, v| {
        let target = s.targets[0];
        let info = vk::AttachmentFeedbackLoopInfoEXT::default().feedback_loop_enable(!v.is_broken());
        with_texel_fetch(s, target, COLOR)
            .rendering(|r| r.colors[0].p_next = leak_for_p_next(info))
            .pipeline(|p| p.flags = vk::PipelineCreateFlags::COLOR_ATTACHMENT_FEEDBACK_LOOP_EXT)
            .draw()
    };
    ["dynamicRenderingLocalRead-11797"] => |s, v| {
        let flags = v.pick(vk::RenderingAttachmentFlagsKHR::INPUT_ATTACHMENT_FEEDBACK, Default::default());
        let s = local_read(s, 0).rendering(|r| {
            r.flags = vk::RenderingFlags::LOCAL_READ_CONCURRENT_ACCESS_CONTROL_KHR;
            r.colors[0].p_next = leak_for_p_next(vk::RenderingAttachmentFlagsInfoKHR::default().flags(flags));
        });
        s.draw()
    };
}
