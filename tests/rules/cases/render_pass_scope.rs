//! Rules on suspended render pass instances, and on those that are meant for secondary command buffers.
//!
//! `case` explains the rows. A body returns the command that its VUIDs name.

use harness::Rendering;
use vk::RenderingFlags as Flags;

use super::prelude::*;

/// An empty render pass instance on the scene's attachment.
fn empty_instance(scene: &Scene, flags: Flags) -> impl Fn(&CommandBuffer) + use<> {
    let rendering = Rendering { flags, ..Rendering::new(&[&scene.targets[0]]) };
    move |commands| _ = commands.begin_rendering(&rendering).end_rendering()
}

/// Two instances, of which the broken variant suspends the first and resumes the second.
fn two_instances(scene: &Scene, variant: Variant) -> [impl Fn(&CommandBuffer) + use<>; 2] {
    [Flags::SUSPENDING, Flags::RESUMING].map(|flags| empty_instance(scene, variant.pick(Flags::empty(), flags)))
}

/// Dispatches in a command buffer of its own, which is submitted between those of the two instances.
fn dispatch_between_command_buffers(scene: Scene, variant: Variant) -> &'static str {
    let gpu = scene.gpu;
    let [first, last] = two_instances(&scene, variant).map(|record| {
        let commands = gpu.commands();
        record(&commands);
        commands.end()
    });
    let dispatch = gpu.commands().bind(&gpu.compute_pipeline(EMPTY_SHADER, &scene.layout())).dispatch(1, 1, 1).end();
    let buffers = [first, dispatch, last];
    _ = unsafe {
        gpu.queue_submit(gpu.queue, &[vk::SubmitInfo::default().command_buffers(&buffers)], vk::Fence::null())
    };
    unsafe { gpu.queue_wait_idle(gpu.queue) }.unwrap();
    "vkCmdDispatch"
}

cases! {
    ["suspended"] => |s, v| {
        let [first, last] = two_instances(&s, v);
        s.dispatch("vkCmdDispatch", EMPTY_SHADER, |c| {
            first(c);
            last(c.dispatch(1, 1, 1));
        })
    };
    ["suspended"] => dispatch_between_command_buffers;
    ["suspended" was "renderpass"] => |s, v| {
        let [first, last] = two_instances(&s, Variant::Broken);
        s.omit(SetupStep::RenderPass).run("vkCmdDraw", |c| {
            first(c);
            last(if v.is_broken() { c.draw(3) } else { c });
        })
    };
    ["flags-10582"] => |s, v| {
        let inline = v.pick(Flags::CONTENTS_INLINE_EXT, Flags::empty());
        s.rendering(|r| r.flags = Flags::CONTENTS_SECONDARY_COMMAND_BUFFERS | inline).draw()
    };
}
