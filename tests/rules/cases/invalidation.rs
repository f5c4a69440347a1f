//! Rules on state that is inherited or invalidated: secondary command buffers, multiview subpasses, and objects that
//! change between recording and submission.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. `cmd!(vkCmdName(arguments))` is a closure that records that command.

use super::prelude::*;

/// Records the scene's draw in a secondary command buffer, which a primary one runs in dynamic rendering.
fn in_secondary(scene: Scene) -> &'static str {
    let gpu = scene.gpu;
    let target = scene.targets[0];
    let formats = [target.format];
    let mut inherited = vk::CommandBufferInheritanceRenderingInfo::default()
        .color_attachment_formats(&formats)
        .rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let commands = gpu.secondary(vk::CommandBufferInheritanceInfo::default().push_next(&mut inherited));
    let secondary =
        scene.record_into(commands).omit(SetupStep::RenderPass).record(|commands| _ = commands.draw(3)).end();
    let mut rendering = harness::Rendering::new(&[&target]);
    rendering.flags = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
    _ = gpu.commands().begin_rendering(&rendering).execute(secondary).end_rendering().submit();
    "vkCmdDraw"
}

/// The broken variant sets the topology only before the render pass. With multiview, each subpass starts with undefined
/// state.
pub fn in_multiview_subpass(scene: Scene, variant: Variant) -> Scene {
    let attachments = [harness::attachment(&scene.targets[0])];
    let colors = [vk::AttachmentReference { attachment: 0, layout: vk::ImageLayout::GENERAL }];
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
    let mut views = vk::RenderPassMultiviewCreateInfo::default().view_masks(&[1]);
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    let pass = scene.gpu.try_render_pass(info.push_next(&mut views)).unwrap();
    let commands = scene.gpu.commands();
    cmd!(vkCmdSetPrimitiveTopology(vk::PrimitiveTopology::TRIANGLE_LIST))(&commands);
    let scene = scene.record_into(commands).in_pass(pass).dynamic(&[State::PRIMITIVE_TOPOLOGY]);
    if variant.is_broken() { scene.omit(SetupStep::State(State::PRIMITIVE_TOPOLOGY)) } else { scene }
}

/// Writes a descriptor with these flags again, after the draw that uses it was recorded.
fn update_after_recording(scene: Scene, flags: vk::DescriptorBindingFlags) -> &'static str {
    let gpu = scene.gpu;
    let descriptor = Descriptor::uniform(&scene.gpu.buffer(&[1f32; 4]));
    let set = gpu.unwritten_set(&[descriptor.binding(0)], &[flags]);
    gpu.write_descriptor(&set, 0, 0, descriptor);
    let scene = scene.fragment_color("layout(binding = 0) uniform U { vec4 tint; }", "tint").set(set);
    let commands = scene.record(|commands| _ = commands.draw(3));
    gpu.write_descriptor(&set, 0, 0, descriptor);
    _ = commands.submit();
    "vkQueueSubmit"
}

/// Samples an image in the wrong layout, in a submission that waits for a timeline semaphore. In the valid variant the
/// semaphore is signaled only after the submit, and the host first changes the layout if the device can do that.
fn after_timeline_wait(scene: Scene, variant: Variant) -> &'static str {
    let gpu = scene.gpu;
    let has_host_copy = gpu.has_extension(harness::ash::ext::host_image_copy::NAME);
    let host_usage = if has_host_copy { vk::ImageUsageFlags::HOST_TRANSFER_EXT } else { Default::default() };
    let image = scene.image(RGBA).usage(vk::ImageUsageFlags::SAMPLED | host_usage).build();
    let timeline = [gpu.semaphore(vk::SemaphoreType::TIMELINE)];
    // The image with the layout that its descriptor names.
    let as_described = harness::Image { layout: vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL, ..image };
    let scene = super::attachments::with_texel_fetch(scene, as_described, vk::ImageAspectFlags::COLOR);
    let draw = [scene.record(|commands| _ = commands.draw(3)).end()];
    let submit = |info: vk::SubmitInfo| {
        let mut values = vk::TimelineSemaphoreSubmitInfo::default()
            .wait_semaphore_values(&[1][..info.wait_semaphore_count as usize])
            .signal_semaphore_values(&[1][..info.signal_semaphore_count as usize]);
        _ = unsafe {
            gpu.queue_submit(gpu.queue, &[vk::SubmitInfo { ..info }.push_next(&mut values)], vk::Fence::null())
        };
    };
    if variant.is_broken() {
        submit(vk::SubmitInfo::default().signal_semaphores(&timeline));
    }
    let stages = [vk::PipelineStageFlags::ALL_COMMANDS];
    submit(vk::SubmitInfo::default().wait_semaphores(&timeline).wait_dst_stage_mask(&stages).command_buffers(&draw));
    if !variant.is_broken() {
        if has_host_copy {
            let transition = vk::HostImageLayoutTransitionInfoEXT::default()
                .image(image.handle)
                .subresource_range(image.range)
                .old_layout(image.layout)
                .new_layout(as_described.layout);
            let host_copy = harness::ash::ext::host_image_copy::Device::new(&gpu.instance, &gpu.device);
            unsafe { host_copy.transition_image_layout(&[transition]) }.unwrap();
        }
        unsafe { gpu.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(timeline[0]).value(1)) }.unwrap();
    }
    unsafe { gpu.queue_wait_idle(gpu.queue) }.unwrap();
    "vkCmdDraw"
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one.
cases! {
    ["None-10795" was "None-09000"] => |s, v| {
        let sampled = v.pick(s.image(RGBA).build(), s.targets[0]);
        in_secondary(super::attachments::with_texel_fetch(s, sampled, vk::ImageAspectFlags::COLOR))
    };
    ["blendEnable-04727"] => |s, v| {
        let s = s.with_formats(&[v.pick(RGBA, Format::R8G8B8A8_UINT)], 1);
        in_secondary(s.pipeline(|pipeline| pipeline.blends = vec![harness::blend_off().blend_enable(true)]))
    };
    // An error that is reported while the secondary is recorded brings no further VUID when it is executed.
    ["None-07840"] => |s, _| in_secondary(s.unset_if_broken(State::CULL_MODE));
    ["None-09600"] => after_timeline_wait;
    ["None-07842"] => |s, v| in_multiview_subpass(s, v).draw();
    ["pCommandBuffers-00070"] =>
        |s, v| update_after_recording(s, v.pick(vk::DescriptorBindingFlags::UPDATE_AFTER_BIND, Default::default()));
    ["pCommandBuffers-00070"] => |s, v| {
        let gpu = s.gpu;
        let [indirect_buffer, count_buffer, unused_buffer] = [0, 1, 2].map(|_| s.gpu.buffer(&[0u32; 4]).handle);
        let recorded = s.record(cmd!(vkCmdDrawIndirectCount(indirect_buffer, 0u64, count_buffer, 0u64, 1, 16)));
        gpu.destroy(v.pick(unused_buffer, count_buffer));
        _ = recorded.submit();
        "vkQueueSubmit"
    };
}
