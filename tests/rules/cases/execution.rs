//! Rules that can only be checked while a command executes: out-of-bounds accesses, dynamically indexed descriptors,
//! indirect parameters and endless shaders.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records
//! that command.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw. `run(name, record)` records its own command in place of the draw.

use super::prelude::*;
use super::vertex_input::with_vertex_buffer;

/// Reads element 0, or in the broken variant element 1, of an array whose descriptor range covers only one element.
fn read_array_element<'a>(scene: Scene<'a>, variant: Variant, block: &str, kind: vk::DescriptorType) -> Scene<'a> {
    let descriptor = Descriptor::buffer(kind, &scene.gpu.buffer(&[1f32; 4]));
    let declarations =
        format!("layout(binding = 0) {block} B {{ vec4 v[2]; }}; layout(push_constant) uniform P {{ int i; }}");
    let scene = scene.fragment_color(&declarations, "v[i]").descriptors(&[descriptor]);
    let layout = scene.layout().handle;
    scene.then(move |commands| _ = commands.push_constants(layout, &[variant.pick(0, 1)]))
}

/// Counts from 0 until it reaches 7 exactly, so with a `step` of 2 it never ends.
fn count_to_seven_shader(step: i32) -> String {
    format!("layout(binding = 0) buffer B {{ int n; }}; void main() {{ for (int i = n; i != 7; i += {step}) n = i; }}")
}

fn indexed_indirect(scene: Scene, indices: [u32; 3], count: u32) -> &'static str {
    let indices = scene.gpu.buffer(&indices);
    let indirect_buffer = scene.gpu.buffer(&[count, 1, 0, 0, 0]).handle;
    let scene =
        with_vertex_buffer(scene, 3).then(move |commands| _ = commands.bind_indices(&indices, vk::IndexType::UINT32));
    scene.run("vkCmdDrawIndexedIndirect", cmd!(vkCmdDrawIndexedIndirect(indirect_buffer, 0u64, 1, 20)))
}

/// Samples element 0, or for the broken variant element 1, of a partially bound array whose second element is `other`.
fn sample_array_element<'a>(scene: Scene<'a>, variant: Variant, other: harness::Image) -> Scene<'a> {
    let gpu = scene.gpu;
    let sampler = scene.gpu.sampler(Default::default());
    let [valid, other] = [scene.image(RGBA).build(), other].map(|image| Descriptor::combined(&image, sampler));
    let set =
        gpu.unwritten_set(&[valid.binding(0).descriptor_count(2)], &[vk::DescriptorBindingFlags::PARTIALLY_BOUND]);
    gpu.write_descriptor(&set, 0, 0, valid);
    gpu.write_descriptor(&set, 0, 1, other);
    // A size query in a branch that is not taken does not access the descriptor.
    let value = "i < 2 ? texture(t[i], vec2(0)) : vec4(textureSize(t[1], 0).x)";
    let scene = scene
        .fragment_color("layout(binding = 0) uniform sampler2D t[2]; layout(push_constant) uniform P { int i; }", value)
        .set(set);
    let layout = scene.layout().handle;
    scene.then(move |commands| _ = commands.push_constants(layout, &[variant.pick(0, 1)]))
}

/// Dispatches the maximum number of workgroups along `axis`, or in the broken variant one more.
fn dispatch_indirect(scene: Scene, variant: Variant, axis: usize) -> &'static str {
    let mut groups = [1; 3];
    groups[axis] = scene.gpu.properties.limits.max_compute_work_group_count[axis] + variant.pick(0, 1);
    let indirect_buffer = scene.gpu.buffer(&groups).handle;
    scene.dispatch("VkDispatchIndirectCommand", EMPTY_SHADER, cmd!(vkCmdDispatchIndirect(indirect_buffer, 0u64)))
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `without [features]` disables those. `at_execution` marks a mistake that is found
// only while the command runs.
cases! {
    ["uniformBuffers-06935"] at_execution =>
        |s, v| read_array_element(s, v, "uniform", vk::DescriptorType::UNIFORM_BUFFER).draw();
    ["storageBuffers-06936"] at_execution =>
        |s, v| read_array_element(s, v, "buffer", vk::DescriptorType::STORAGE_BUFFER).draw();
    ["None-08612"] at_execution =>
        |s, v| read_array_element(s, v, "uniform", vk::DescriptorType::UNIFORM_BUFFER).shader_objects().draw();
    ["None-08613"] at_execution =>
        |s, v| read_array_element(s, v, "buffer", vk::DescriptorType::STORAGE_BUFFER).shader_objects().draw();
    ["None-08114"] at_execution => |s, v| {
        let descriptor = Descriptor::uniform(&s.gpu.buffer(&[1f32; 4]));
        let binding = descriptor.binding(0).descriptor_count(2);
        let set = s.gpu.unwritten_set(&[binding], &[vk::DescriptorBindingFlags::PARTIALLY_BOUND]);
        s.gpu.write_descriptor(&set, 0, 0, descriptor);
        s.fragment_color("layout(binding = 0) uniform U { vec4 tint; } u[2]", v.pick("u[0].tint", "u[1].tint"))
            .set(set)
            .draw()
    };
    ["None-07288"] at_execution => |s, v| {
        let counter = Descriptor::storage(&s.gpu.buffer(&[0]));
        s.descriptors(&[counter]).compute(count_to_seven_shader(v.pick(1, 2)))
    };
    ["None-07288"] at_execution => |s, v| {
        let counter = Descriptor::storage(&s.gpu.buffer(&[0]));
        let source = count_to_seven_shader(v.pick(1, 2)).replace("int i = n", "int i = 0");
        s.descriptors(&[counter]).shader(Stage::FRAGMENT, source).run("vkCmdDrawIndexed", |commands| {
            commands.bind_indices(&commands.gpu.buffer(&[0u32, 1, 2]), vk::IndexType::UINT32).draw_indexed(3);
        })
    };
    ["None-02721"] at_execution => |s, v| {
        let indices = s.gpu.buffer(&[0u32, 1, v.pick(2, 3)]);
        with_vertex_buffer(s, 3)
            .run("vkCmdDrawIndexed", |c| _ = c.bind_indices(&indices, vk::IndexType::UINT32).draw_indexed(3))
    };
    ["None-02721"] at_execution => |s, v| indexed_indirect(s, [0, 1, v.pick(2, 3)], 3);
    ["robustBufferAccess2-08798" was "robustBufferAccess2-07825"] at_execution =>
        |s, v| indexed_indirect(s, [0, 1, 2], v.pick(3, 6));
    ["maxMultiviewInstanceIndex-02688"] at_execution => |s, v| {
        let limit = s.gpu.properties2::<vk::PhysicalDeviceMultiviewProperties>().max_multiview_instance_index;
        let indirect_buffer = s.gpu.buffer(&[3, v.pick(1, 2), 0, limit]).handle;
        let s = s.pipeline(|pipeline| pipeline.view_mask = 1).rendering(|r| r.view_mask = 1);
        s.run("vkCmdDrawIndirect", cmd!(vkCmdDrawIndirect(indirect_buffer, 0u64, 1, 16)))
    };
    ["None-08114"] at_execution => |s, v| {
        let gpu = s.gpu;
        let other = s.image(RGBA).build();
        let s = sample_array_element(s, v, other);
        gpu.destroy(other.view);
        s.draw()
    };
    ["viewType-07752"] at_execution => |s, v| {
        let array = s.image(RGBA).layers(2).build();
        sample_array_element(s, v, array).draw()
    };
    ["format-07753"] at_execution => |s, v| {
        let integers = s.image(Format::R8G8B8A8_UINT).build();
        sample_array_element(s, v, integers).draw()
    };
    ["x-00417"] at_execution => |s, v| dispatch_indirect(s, v, 0);
    ["y-00418"] at_execution => |s, v| dispatch_indirect(s, v, 1);
    ["z-00419"] at_execution => |s, v| dispatch_indirect(s, v, 2);
    ["firstInstance-00501"] without [core.draw_indirect_first_instance] at_execution => |s, v| {
        let indirect_buffer = s.gpu.buffer(&[3, 1, 0, v.pick(0, 1)]).handle;
        s.run("VkDrawIndirectCommand", cmd!(vkCmdDrawIndirect(indirect_buffer, 0u64, 1, 16)))
    };
    ["firstInstance-00554"] without [core.draw_indirect_first_instance] at_execution => |s, v| {
        let indices = s.gpu.buffer(&[0u32, 1, 2]);
        let indirect_buffer = s.gpu.buffer(&[3, 1, 0, 0, v.pick(0, 1)]).handle;
        let s = s.then(move |c| _ = c.bind_indices(&indices, vk::IndexType::UINT32));
        s.run("VkDrawIndexedIndirectCommand", cmd!(vkCmdDrawIndexedIndirect(indirect_buffer, 0u64, 1, 20)))
    };
    ["countBuffer-02717"] at_execution => |s, v| {
        let count = s.gpu.properties.limits.max_draw_indirect_count + v.pick(0, 1);
        let buffer = s.gpu.buffer(&[3, 1, 0, 0, count]).handle;
        s.run("vkCmdDrawIndirectCount", cmd!(vkCmdDrawIndirectCount(buffer, 0u64, buffer, 16u64, 1, 16)))
    };
    ["None-10068" was "None-08114"] at_execution => |s, v| {
        let descriptor = Descriptor::uniform(&s.gpu.buffer(&[1f32; 4]));
        let set = s.gpu.unwritten_set(&[descriptor.binding(0).descriptor_count(2)], &[]);
        (0..2).for_each(|element| s.gpu.write_descriptor(&set, 0, element, descriptor));
        let declarations =
            "layout(binding = 0) uniform U { vec4 tint; } u[2]; layout(push_constant) uniform P { int i; }";
        let s = s.fragment_color(declarations, "u[i].tint").set(set);
        let layout = s.layout().handle;
        s.then(move |commands| _ = commands.push_constants(layout, &[v.pick(1, 2)])).draw()
    };
    // Robust access in one stage does not cover another.
    ["uniformBuffers-06935"] at_execution => |s, v| {
        let robust = vk::PipelineRobustnessCreateInfoEXT::default()
            .uniform_buffers(vk::PipelineRobustnessBufferBehaviorEXT::ROBUST_BUFFER_ACCESS);
        let s = read_array_element(s, Variant::Broken, "uniform", vk::DescriptorType::UNIFORM_BUFFER);
        if !v.is_broken() {
            return s.pipeline_next(robust).draw();
        }
        let vertex = s.gpu.stage(Stage::VERTEX, harness::FULL_SCREEN).push_next(leak(robust));
        s.without_shader(Stage::VERTEX).pipeline(|pipeline| pipeline.stages.push(vertex)).draw()
    };
}
