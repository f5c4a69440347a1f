//! Command buffers in the wrong state, of the wrong kind, or in the wrong scope.

use super::prelude::*;

/// The null driver's second queue family can only transfer.
fn from_pool<'a>(scene: Scene<'a>, info: vk::CommandPoolCreateInfo) -> Scene<'a> {
    let gpu = scene.gpu;
    let pool = gpu.own(unsafe { gpu.create_command_pool(&info, None) }.unwrap());
    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
    let handle = unsafe { gpu.allocate_command_buffers(&info) }.unwrap()[0];
    unsafe { gpu.begin_command_buffer(handle, &Default::default()) }.unwrap();
    scene.recorded_in(Commands { gpu, handle })
}

fn protected(scene: Scene) -> Scene {
    let target = scene.image(RGBA).flags(vk::ImageCreateFlags::PROTECTED).build();
    from_pool(scene, vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::PROTECTED)).onto(&[target])
}

fn use_after_free(scene: Scene, twin: Twin) -> &'static str {
    let gpu = scene.gpu;
    let pool = gpu.own(unsafe { gpu.create_command_pool(&Default::default(), None) }.unwrap());
    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
    let freed = unsafe { gpu.allocate_command_buffers(&info) }.unwrap();
    unsafe { gpu.free_command_buffers(pool, &freed) };
    scene.run("vkCmdDraw", |commands| unsafe { gpu.cmd_draw(twin.pick(commands.handle, freed[0]), 3, 1, 0, 0) })
}

/// Records a draw with a vertex buffer, which the broken twin then destroys.
fn outlived(scene: Scene, twin: Twin) -> vk::CommandBuffer {
    let gpu = scene.gpu;
    let vertices = scene.gpu.buffer(&[0f32; 4]);
    let recorded = scene.record(|commands| _ = commands.bind_vertices(&[&vertices]).draw(3)).end();
    if twin.is_broken() {
        gpu.destroy(vertices.handle);
    }
    recorded
}

cases! {
    ["renderpass"] => |s, _| s.forgets(Part::Pass).draw();
    ["renderpass"] => |s, t| {
        let compute = s.gpu.compute_pipeline(NOTHING, &s.layout());
        let s = if t.is_broken() { s } else { s.omits(Part::Pass) };
        s.run("vkCmdDispatch", |c| _ = c.bind(&compute).dispatch(1, 1, 1))
    };
    ["commandBuffer-parameter"] => use_after_free;
    ["commandBuffer-recording"] => |s, t| {
        let ended = s.record(|c| _ = c.draw(3));
        ended.end();
        if t.is_broken() {
            ended.draw(3);
        }
        "vkCmdDraw"
    };
    ["commandBuffer-recording"] => |s, t| {
        let gpu = s.gpu;
        let [bound, other] = [0, 1].map(|_| s.gpu.buffer(&[0f32; 4]));
        s.record(|c| {
            c.bind_vertices(&[&bound]).draw(3);
            gpu.destroy(t.pick(other, bound).handle);
            c.draw(3);
        });
        "vkCmdDraw"
    };
    ["pCommandBuffers-00070"] => |s, t| {
        _ = s.gpu.submit(outlived(s, t));
        "vkQueueSubmit"
    };
    ["commandBuffer-03874"] => |s, t| {
        let gpu = s.gpu;
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(outlived(s, t))];
        let submit = vk::SubmitInfo2::default().command_buffer_infos(&buffers);
        _ = unsafe { gpu.queue_submit2(gpu.queue, &[submit], vk::Fence::null()) };
        "vkQueueSubmit2"
    };
    ["commandBuffer-cmdpool"] on [] =>
        |s, t| from_pool(s, vk::CommandPoolCreateInfo::default().queue_family_index(t.pick(0, 1))).draw();
    ["videocoding"] on [khr::video_queue] => |s, t| {
        let s = s.then(cmd!(vkCmdBeginVideoCodingKHR(&vk::VideoBeginCodingInfoKHR::default())));
        if t.is_broken() { s } else { s.then(cmd!(vkCmdEndVideoCodingKHR(&vk::VideoEndCodingInfoKHR::default()))) }
            .draw()
    };
    ["commandBuffer-02707"] on [] => |s, t| {
        let target = s.image(RGBA).flags(t.pick(Default::default(), vk::ImageCreateFlags::PROTECTED)).build();
        s.onto(&[target]).draw()
    };
    ["commandBuffer-02712"] on [] =>
        |s, t| t.pick(protected as fn(_) -> _, |s| protected(s).onto_formats(&[RGBA], 1))(s).draw();
    ["commandBuffer-02713"] on [] => |s, t| {
        let image = s.image(RGBA).flags(vk::ImageCreateFlags::PROTECTED).build();
        let store = "layout(binding = 0, rgba8) uniform image2D i; void main() { imageStore(i, ivec2(0), vec4(0)); }";
        let s = protected(s).descriptors(&[Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &image)]);
        s.shader(t.pick(Stage::FRAGMENT, Stage::VERTEX), store).draw()
    };
    ["commandBuffer-04617"] on [khr::ray_query] => |s, t| {
        const RAY_QUERY: u32 = 4472;
        if t.is_broken() { protected(s) } else { s }.shader(Stage::FRAGMENT, with_capability(NOTHING, RAY_QUERY)).draw()
    };
    ["commandBuffer-02711"] on [] => |s, t| {
        let commands = s.gpu.buffer(&[0u32; 4]).handle;
        if t.is_broken() { protected(s) } else { s }
            .run("vkCmdDrawIndirect", cmd!(vkCmdDrawIndirect(commands, 0u64, 1, 16)))
    };
}
