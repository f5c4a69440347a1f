//! Rules on a command buffer's lifecycle state, queue family, protection and render pass scope.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records
//! that command. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw. `run(name, record)` records its own command in place of the draw.

use super::prelude::*;

/// Records into a command buffer from a new pool. The null driver's queue family 1 supports only transfers.
fn from_pool<'a>(scene: Scene<'a>, info: vk::CommandPoolCreateInfo) -> Scene<'a> {
    let gpu = scene.gpu;
    let pool = gpu.destroy_on_drop(unsafe { gpu.create_command_pool(&info, None) }.unwrap());
    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
    let handle = unsafe { gpu.allocate_command_buffers(&info) }.unwrap()[0];
    unsafe { gpu.begin_command_buffer(handle, &Default::default()) }.unwrap();
    scene.record_into(CommandBuffer { gpu, handle })
}

/// Records into a protected command buffer, and draws to a protected image.
fn protected(scene: Scene) -> Scene {
    let target = scene.image(RGBA).flags(vk::ImageCreateFlags::PROTECTED).build();
    from_pool(scene, vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::PROTECTED))
        .with_attachments(&[target])
}

fn use_after_free(scene: Scene, variant: Variant) -> &'static str {
    let gpu = scene.gpu;
    let pool = gpu.destroy_on_drop(unsafe { gpu.create_command_pool(&Default::default(), None) }.unwrap());
    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
    let freed = unsafe { gpu.allocate_command_buffers(&info) }.unwrap();
    unsafe { gpu.free_command_buffers(pool, &freed) };
    scene.run("vkCmdDraw", |commands| unsafe { gpu.cmd_draw(variant.pick(commands.handle, freed[0]), 3, 1, 0, 0) })
}

/// Records a draw with a vertex buffer, which the broken variant then destroys.
fn destroy_after_recording(scene: Scene, variant: Variant) -> vk::CommandBuffer {
    let gpu = scene.gpu;
    let vertices = scene.gpu.buffer(&[0f32; 4]);
    let recorded = scene.record(|commands| _ = commands.bind_vertices(&[&vertices]).draw(3)).end();
    if variant.is_broken() {
        gpu.destroy(vertices.handle);
    }
    recorded
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions.
cases! {
    ["renderpass"] => |s, _| s.omit_if_broken(SetupStep::RenderPass).draw();
    ["None-10672" was "renderpass"] => |s, v| {
        let compute = s.gpu.compute_pipeline(EMPTY_SHADER, &s.layout());
        let s = if v.is_broken() { s } else { s.omit(SetupStep::RenderPass) };
        s.run("vkCmdDispatch", |c| _ = c.bind(&compute).dispatch(1, 1, 1))
    };
    ["commandBuffer-parameter"] => use_after_free;
    ["commandBuffer-recording"] => |s, v| {
        let ended = s.record(|c| _ = c.draw(3));
        ended.end();
        if v.is_broken() {
            ended.draw(3);
        }
        "vkCmdDraw"
    };
    ["commandBuffer-recording"] => |s, v| {
        let gpu = s.gpu;
        let [bound, other] = [0, 1].map(|_| s.gpu.buffer(&[0f32; 4]));
        s.record(|c| {
            c.bind_vertices(&[&bound]).draw(3);
            gpu.destroy(v.pick(other, bound).handle);
            c.draw(3);
        });
        "vkCmdDraw"
    };
    ["pCommandBuffers-00070"] => |s, v| {
        _ = s.gpu.submit(destroy_after_recording(s, v));
        "vkQueueSubmit"
    };
    ["commandBuffer-03874"] => |s, v| {
        let gpu = s.gpu;
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(destroy_after_recording(s, v))];
        let submit = vk::SubmitInfo2::default().command_buffer_infos(&buffers);
        _ = unsafe { gpu.queue_submit2(gpu.queue, &[submit], vk::Fence::null()) };
        "vkQueueSubmit2"
    };
    ["commandBuffer-cmdpool"] on [] => |s, v| {
        // It is not submitted, as the queue is of family 0.
        from_pool(s, vk::CommandPoolCreateInfo::default().queue_family_index(v.pick(0, 1))).record(|c| _ = c.draw(3));
        "vkCmdDraw"
    };
    ["videocoding"] on [khr::video_queue] => |s, v| {
        let s = s.then(cmd!(vkCmdBeginVideoCodingKHR(&vk::VideoBeginCodingInfoKHR::default())));
        if v.is_broken() { s } else { s.then(cmd!(vkCmdEndVideoCodingKHR(&vk::VideoEndCodingInfoKHR::default()))) }
            .draw()
    };
    ["commandBuffer-02707"] on [] => |s, v| {
        let target = s.image(RGBA).flags(v.pick(Default::default(), vk::ImageCreateFlags::PROTECTED)).build();
        s.with_attachments(&[target]).draw()
    };
    ["commandBuffer-02712"] on [] =>
        |s, v| v.pick(protected as fn(_) -> _, |s| protected(s).with_formats(&[RGBA], 1))(s).draw();
    ["commandBuffer-02713"] on [] => |s, v| {
        let image = s.image(RGBA).flags(vk::ImageCreateFlags::PROTECTED).build();
        let store = "layout(binding = 0, rgba8) uniform image2D i; void main() { imageStore(i, ivec2(0), vec4(0)); }";
        let s = protected(s).descriptors(&[Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &image)]);
        s.shader(v.pick(Stage::FRAGMENT, Stage::VERTEX), store).draw()
    };
    ["commandBuffer-04617"] on [khr::ray_query] => |s, v| {
        const RAY_QUERY_CAPABILITY: u32 = 4472;
        if v.is_broken() { protected(s) } else { s }
            .shader(Stage::FRAGMENT, with_capability(EMPTY_SHADER, RAY_QUERY_CAPABILITY))
            .draw()
    };
    ["commandBuffer-04617"] on [khr::ray_query] => |s, v| {
        const OP_CAPABILITY_RAY_QUERY: [u32; 2] = [2 << 16 | 17, 4472];
        let mut words = harness::compile(Stage::COMPUTE, EMPTY_SHADER, &[]);
        words.splice(5..5, OP_CAPABILITY_RAY_QUERY);
        let pipeline = s.gpu.compute_pipeline(words, &s.layout());
        if v.is_broken() { protected(s) } else { s }
            .omit(SetupStep::RenderPass)
            .run("vkCmdDispatch", |c| _ = c.bind(&pipeline).dispatch(1, 1, 1))
    };
    ["commandBuffer-02707"] on [] => |s, v| {
        let image = s.image(RGBA).flags(v.pick(Default::default(), vk::ImageCreateFlags::PROTECTED)).build();
        super::attachments::with_texel_fetch(s, image, vk::ImageAspectFlags::COLOR).draw()
    };
    // A protected command buffer may read an unprotected buffer, but not write it.
    ["commandBuffer-02712"] on [] => |s, v| {
        let buffer = Descriptor::storage(&s.gpu.buffer(&[0f32]));
        let s = protected(s).descriptors(&[buffer]);
        s.fragment_color("layout(binding = 0) buffer B { float x; }", v.pick("x", "x = 1")).draw()
    };
    ["commandBuffer-02711"] on [] => |s, v| {
        let indirect_buffer = s.gpu.buffer(&[0u32; 4]).handle;
        if v.is_broken() { protected(s) } else { s }
            .run("vkCmdDrawIndirect", cmd!(vkCmdDrawIndirect(indirect_buffer, 0u64, 1, 16)))
    };
    ["commandBuffer-02646"] on [] =>
        |s, v| if v.is_broken() { protected(s) } else { s }.with_draw_command(DrawCommand::ByteCount).draw();
    // With this feature, state may come from the command buffer that was submitted before.
    ["None-08608"] on [nv::command_buffer_inheritance] => |s, v| {
        let s = s.dynamic(&[State::CULL_MODE]).omit(SetupStep::State(State::CULL_MODE));
        if v.is_broken() { s.then(cmd!(vkCmdSetFrontFace(0))) } else { s }.draw()
    };
}
