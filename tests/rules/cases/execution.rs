//! Mistakes that show only while a command runs.

use super::prelude::*;
use super::vertices::fetching;

/// Reads element 0, or for the broken twin element 1, of an array whose descriptor covers one.
fn indexing<'a>(scene: Scene<'a>, twin: Twin, block: &str, kind: vk::DescriptorType) -> Scene<'a> {
    let descriptor = Descriptor::buffer(kind, &scene.gpu.buffer(&[1f32; 4]));
    let declarations =
        format!("layout(binding = 0) {block} B {{ vec4 v[2]; }}; layout(push_constant) uniform P {{ int i; }}");
    let scene = scene.shading(&declarations, "v[i]").descriptors(&[descriptor]);
    let layout = scene.layout().handle;
    scene.then(move |commands| _ = commands.push(layout, &[twin.pick(0, 1)]))
}

fn counting_to_seven(step: i32) -> String {
    format!("layout(binding = 0) buffer B {{ int n; }}; void main() {{ for (int i = n; i != 7; i += {step}) n = i; }}")
}

fn indexed_indirect(scene: Scene, indices: [u32; 3], count: u32) -> &'static str {
    let indices = scene.gpu.buffer(&indices);
    let command = scene.gpu.buffer(&[count, 1, 0, 0, 0]).handle;
    let scene = fetching(scene, 3).then(move |commands| _ = commands.bind_indices(&indices, vk::IndexType::UINT32));
    scene.run("vkCmdDrawIndexedIndirect", cmd!(vkCmdDrawIndexedIndirect(command, 0u64, 1, 20)))
}

/// Samples element 0, or for the broken twin element 1, of a partially bound array whose second element is `other`.
fn bindless<'a>(scene: Scene<'a>, twin: Twin, other: harness::Image) -> Scene<'a> {
    let gpu = scene.gpu;
    let sampler = scene.gpu.sampler(Default::default());
    let [good, other] = [scene.image(RGBA).build(), other].map(|image| Descriptor::combined(&image, sampler));
    let set = gpu.unwritten_set(&[good.binding(0).descriptor_count(2)], &[vk::DescriptorBindingFlags::PARTIALLY_BOUND]);
    gpu.write(&set, 0, 0, good);
    gpu.write(&set, 0, 1, other);
    // Asking for a size in a branch that is not taken is no use of the descriptor.
    let value = "i < 2 ? texture(t[i], vec2(0)) : vec4(textureSize(t[1], 0).x)";
    let scene = scene
        .shading("layout(binding = 0) uniform sampler2D t[2]; layout(push_constant) uniform P { int i; }", value)
        .set(set);
    let layout = scene.layout().handle;
    scene.then(move |commands| _ = commands.push(layout, &[twin.pick(0, 1)]))
}

fn stored_groups(scene: Scene, twin: Twin, axis: usize) -> &'static str {
    let mut groups = [1; 3];
    groups[axis] = scene.gpu.properties.limits.max_compute_work_group_count[axis] + twin.pick(0, 1);
    let command = scene.gpu.buffer(&groups).handle;
    scene.dispatch("VkDispatchIndirectCommand", NOTHING, cmd!(vkCmdDispatchIndirect(command, 0u64)))
}

cases! {
    ["uniformBuffers-06935"] executing => |s, t| indexing(s, t, "uniform", vk::DescriptorType::UNIFORM_BUFFER).draw();
    ["storageBuffers-06936"] executing => |s, t| indexing(s, t, "buffer", vk::DescriptorType::STORAGE_BUFFER).draw();
    ["None-08612"] executing => |s, t| indexing(s, t, "uniform", vk::DescriptorType::UNIFORM_BUFFER).objects().draw();
    ["None-08613"] executing => |s, t| indexing(s, t, "buffer", vk::DescriptorType::STORAGE_BUFFER).objects().draw();
    ["None-08114"] executing => |s, t| {
        let descriptor = Descriptor::uniform(&s.gpu.buffer(&[1f32; 4]));
        let binding = descriptor.binding(0).descriptor_count(2);
        let set = s.gpu.unwritten_set(&[binding], &[vk::DescriptorBindingFlags::PARTIALLY_BOUND]);
        s.gpu.write(&set, 0, 0, descriptor);
        s.shading("layout(binding = 0) uniform U { vec4 tint; } u[2]", t.pick("u[0].tint", "u[1].tint")).set(set).draw()
    };
    ["None-07288"] executing => |s, t| {
        let counter = Descriptor::storage(&s.gpu.buffer(&[0]));
        s.descriptors(&[counter]).compute(counting_to_seven(t.pick(1, 2)))
    };
    ["None-07288"] executing => |s, t| {
        let counter = Descriptor::storage(&s.gpu.buffer(&[0]));
        let source = counting_to_seven(t.pick(1, 2)).replace("int i = n", "int i = 0");
        s.descriptors(&[counter]).shader(Stage::FRAGMENT, source).run("vkCmdDrawIndexed", |commands| {
            commands.bind_indices(&commands.gpu.buffer(&[0u32, 1, 2]), vk::IndexType::UINT32).draw_indexed(3);
        })
    };
    ["None-02721"] executing => |s, t| {
        let indices = s.gpu.buffer(&[0u32, 1, t.pick(2, 3)]);
        fetching(s, 3).run("vkCmdDrawIndexed", |c| _ = c.bind_indices(&indices, vk::IndexType::UINT32).draw_indexed(3))
    };
    ["None-02721"] executing => |s, t| indexed_indirect(s, [0, 1, t.pick(2, 3)], 3);
    ["robustBufferAccess2-07825"] executing => |s, t| indexed_indirect(s, [0, 1, 2], t.pick(3, 6));
    ["maxMultiviewInstanceIndex-02688"] executing => |s, t| {
        let limit = s.gpu.properties2::<vk::PhysicalDeviceMultiviewProperties>().max_multiview_instance_index;
        let command = s.gpu.buffer(&[3, t.pick(1, 2), 0, limit]).handle;
        let s = s.pipeline(|p| p.view_mask = 1).rendering(|r| r.view_mask = 1);
        s.run("vkCmdDrawIndirect", cmd!(vkCmdDrawIndirect(command, 0u64, 1, 16)))
    };
    ["None-08114"] executing => |s, t| {
        let gpu = s.gpu;
        let other = s.image(RGBA).build();
        let s = bindless(s, t, other);
        gpu.destroy(other.view);
        s.draw()
    };
    ["viewType-07752"] executing => |s, t| {
        let array = s.image(RGBA).layers(2).build();
        bindless(s, t, array).draw()
    };
    ["format-07753"] executing => |s, t| {
        let integers = s.image(Format::R8G8B8A8_UINT).build();
        bindless(s, t, integers).draw()
    };
    ["x-00417"] executing => |s, t| stored_groups(s, t, 0);
    ["y-00418"] executing => |s, t| stored_groups(s, t, 1);
    ["z-00419"] executing => |s, t| stored_groups(s, t, 2);
    ["firstInstance-00501"] without [core.draw_indirect_first_instance] executing => |s, t| {
        let command = s.gpu.buffer(&[3, 1, 0, t.pick(0, 1)]).handle;
        s.run("VkDrawIndirectCommand", cmd!(vkCmdDrawIndirect(command, 0u64, 1, 16)))
    };
    ["firstInstance-00554"] without [core.draw_indirect_first_instance] executing => |s, t| {
        let indices = s.gpu.buffer(&[0u32, 1, 2]);
        let command = s.gpu.buffer(&[3, 1, 0, 0, t.pick(0, 1)]).handle;
        let s = s.then(move |c| _ = c.bind_indices(&indices, vk::IndexType::UINT32));
        s.run("VkDrawIndexedIndirectCommand", cmd!(vkCmdDrawIndexedIndirect(command, 0u64, 1, 20)))
    };
    ["countBuffer-02717"] executing => |s, t| {
        let count = s.gpu.properties.limits.max_draw_indirect_count + t.pick(0, 1);
        let buffer = s.gpu.buffer(&[3, 1, 0, 0, count]).handle;
        s.run("vkCmdDrawIndirectCount", cmd!(vkCmdDrawIndirectCount(buffer, 0u64, buffer, 16u64, 1, 16)))
    };
}
