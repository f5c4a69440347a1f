//! Rules on vertex buffers, vertex attributes and primitive topologies.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. `cmd!(vkCmdName(arguments))` is a closure that records that command. The null driver is a test driver
//! behind Felsite that advertises hardware extensions and executes nothing.

use super::prelude::*;

const VEC4: Format = Format::R32G32B32A32_SFLOAT;

fn with_shader_input<'a>(scene: Scene<'a>, input_type: &str) -> Scene<'a> {
    let source = format!("layout(location = 0) in {input_type} v; void main() {{ gl_Position = vec4(v.x); }}");
    scene.shader(Stage::VERTEX, source)
}

fn with_attribute(scene: Scene) -> Scene {
    with_shader_input(scene, "vec4").pipeline(|pipeline| *pipeline = pipeline.clone().attribute(VEC4, 16))
}

/// The vertex shader reads one attribute, from a buffer that holds `vertices` vertices.
pub fn with_vertex_buffer(scene: Scene, vertices: usize) -> Scene {
    let buffer = scene.gpu.buffer(&vec![[0f32; 4]; vertices]);
    with_attribute(scene).then(move |commands| _ = commands.bind_vertices(&[&buffer]))
}

/// One dynamic attribute, which advances every `divisor` instances.
fn dynamic_attribute(scene: Scene, location: u32, format: Format, divisor: u32) -> Scene {
    let buffer = scene.gpu.buffer(&[0f64; 16]);
    let binding =
        vk::VertexInputBindingDescription2EXT::default().input_rate(vk::VertexInputRate::INSTANCE).divisor(divisor);
    let attribute = vk::VertexInputAttributeDescription2EXT::default().location(location).format(format);
    let scene =
        scene.dynamic(&[State::VERTEX_INPUT_EXT]).then(cmd!(vkCmdSetVertexInputEXT(1, &binding, 1, &attribute)));
    scene.then(move |commands| _ = commands.bind_vertices(&[&buffer]))
}

fn draw_with_first_instance_1(scene: Scene) -> &'static str {
    scene.run("vkCmdDraw", cmd!(vkCmdDraw(3, 1, 0, 1)))
}

/// The broken variant's buffer lacks the last vertex.
fn one_vertex_short(scene: Scene, variant: Variant, command: DrawCommand) -> &'static str {
    with_vertex_buffer(scene, variant.pick(3, 2)).with_draw_command(command).draw()
}

/// Enables multiview. Also returns `maxMultiviewInstanceIndex`.
fn multiview(scene: Scene) -> (Scene, u32) {
    let limit = scene.gpu.properties2::<vk::PhysicalDeviceMultiviewProperties>().max_multiview_instance_index;
    (scene.pipeline(|p| p.view_mask = 1).rendering(|r| r.view_mask = 1), limit)
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions. `without
// [features]` disables those. `at_execution` marks a mistake that is found only while the command runs.
cases! {
    ["None-04007"] => |s, v| if v.is_broken() { with_attribute(s) } else { with_vertex_buffer(s, 3) }.draw();
    ["None-04008"] => |s, v| {
        let buffer = v.pick(s.gpu.buffer(&[0f32; 12]).handle, vk::Buffer::null());
        with_attribute(s).then(cmd!(vkCmdBindVertexBuffers(0, 1, &buffer, &0u64))).draw()
    };
    ["None-02721"] => |s, v| with_vertex_buffer(s, v.pick(3, 2)).draw();
    // An earlier valid draw must not let a longer draw, or a draw from another buffer, skip the range check.
    ["None-02721"] => |s, v| with_vertex_buffer(s, 3).run("vkCmdDraw", |c| _ = c.draw(3).draw(v.pick(3, 4)));
    ["None-02721"] => |s, v| {
        let other = s.gpu.buffer(&vec![[0f32; 4]; v.pick(3, 2)]);
        with_vertex_buffer(s, 3).run("vkCmdDraw", |c| _ = c.draw(3).bind_vertices(&[&other]).draw(3))
    };
    ["format-10390" was "None-02721"] => |s, v| {
        let buffer = s.gpu.buffer(&[0f32; 16]).handle;
        with_attribute(s).then(cmd!(vkCmdBindVertexBuffers(0, 1, &buffer, &v.pick(4u64, 2)))).draw()
    };
    ["None-02721"] => |s, v| {
        let s = with_vertex_buffer(s, 2).pipeline(|p| p.bindings[0].input_rate = vk::VertexInputRate::INSTANCE);
        s.run("vkCmdDraw", |c| _ = c.draw_instances(3, v.pick(2, 3)))
    };
    ["pStrides-04913"] => |s, v| {
        let buffer = s.gpu.buffer(&[0f32; 12]).handle;
        let stride = v.pick(Some(&16u64), None);
        let s = with_attribute(s).dynamic(&[State::VERTEX_INPUT_BINDING_STRIDE]);
        s.then(cmd!(vkCmdBindVertexBuffers2(0, 1, &buffer, &0u64, 0usize, stride))).draw()
    };
    ["Input-07939"] => |s, v| dynamic_attribute(with_shader_input(s, "vec4"), v.pick(0, 1), VEC4, 1).draw();
    ["Input-08734"] =>
        |s, v| dynamic_attribute(with_shader_input(s, v.pick("vec4", "ivec4")), 0, VEC4, 1).shader_objects().draw();
    ["format-08937"] => |s, v| dynamic_attribute(with_shader_input(s, v.pick("vec2", "dvec2")), 0, VEC4, 1).draw();
    ["format-08936"] =>
        |s, v| dynamic_attribute(with_shader_input(s, v.pick("dvec2", "vec2")), 0, Format::R64G64_SFLOAT, 1).draw();
    ["None-09203"] => |s, v| {
        let format = v.pick(Format::R64G64B64A64_SFLOAT, Format::R64G64B64_SFLOAT);
        dynamic_attribute(with_shader_input(s, "dvec4"), 0, format, 1).draw()
    };
    ["dynamicPrimitiveTopologyUnrestricted-07500"]
        without_extensions [ash::ext::extended_dynamic_state3::NAME] => |s, v| {
        let topology = v.pick(vk::PrimitiveTopology::TRIANGLE_STRIP, vk::PrimitiveTopology::LINE_STRIP);
        s.dynamic(&[State::PRIMITIVE_TOPOLOGY]).then(cmd!(vkCmdSetPrimitiveTopology(topology))).draw()
    };
    ["None-09637"] without [list_restart.primitive_topology_list_restart] => |s, v| {
        s.shader_objects().then(cmd!(vkCmdSetPrimitiveRestartEnable(v.pick(0, 1)))).draw()
    };
    ["maxMultiviewInstanceIndex-02688"] => |s, v| {
        let limit = s.gpu.properties2::<vk::PhysicalDeviceMultiviewProperties>().max_multiview_instance_index;
        s.pipeline(|p| p.view_mask = 1)
            .rendering(|r| r.view_mask = 1)
            .run("vkCmdDraw", cmd!(vkCmdDraw(3, v.pick(1, 2), 0, limit)))
    };
    ["pNext-09461"] on [] => |s, v| {
        let divisors = leak([vk::VertexInputBindingDivisorDescriptionKHR { binding: 0, divisor: v.pick(1, 2) }]);
        draw_with_first_instance_1(with_vertex_buffer(s, 3).pipeline(|p| {
            p.bindings[0].input_rate = vk::VertexInputRate::INSTANCE;
            let info = vk::PipelineVertexInputDivisorStateCreateInfoKHR::default().vertex_binding_divisors(divisors);
            p.vertex_input.p_next = leak_for_p_next(info);
        }))
    };
    ["None-09462"] on [] =>
        |s, v| draw_with_first_instance_1(dynamic_attribute(with_shader_input(s, "vec4"), 0, VEC4, v.pick(1, 2)));

    // The other commands.
    ["None-02721"] => |s, v| one_vertex_short(s, v, DrawCommand::Multi);
    ["None-02721"] at_execution => |s, v| one_vertex_short(s, v, DrawCommand::MultiIndexed);
    ["None-02721"] at_execution => |s, v| one_vertex_short(s, v, DrawCommand::Indirect);
    ["None-02721"] at_execution => |s, v| one_vertex_short(s, v, DrawCommand::IndirectCount);
    ["None-02721"] at_execution => |s, v| one_vertex_short(s, v, DrawCommand::IndexedIndirectCount);
    ["None-02721"] at_execution => |s, v| one_vertex_short(s, v, DrawCommand::ByteCount);
    ["None-02721"] at_execution => |s, v| {
        let buffer = s.gpu.buffer(&[0f32; 12]).handle;
        let s = with_attribute(s).then(cmd!(vkCmdBindVertexBuffers2(0, 1, &buffer, &0u64, &v.pick(48u64, 0), 0usize)));
        s.with_draw_command(DrawCommand::Indexed).draw()
    };
    ["maxMultiviewInstanceIndex-02688"] => |s, v| {
        let (s, limit) = multiview(s);
        s.run("vkCmdDrawMultiEXT", cmd!(vkCmdDrawMultiEXT(1, &[0, 3], v.pick(1, 2), limit, 8)))
    };
    // A draw of no instances has no last one.
    ["maxMultiviewInstanceIndex-02688"] => |s, v| {
        let (s, limit) = multiview(s);
        s.run("vkCmdDraw", cmd!(vkCmdDraw(3, v.pick(0, 1), 0, limit + 2)))
    };
    ["None-09462"] on [] => |s, v| {
        let counter = s.gpu.buffer(&[12u32]).handle;
        let s = dynamic_attribute(with_shader_input(s, "vec4"), 0, VEC4, v.pick(1, 2)).shader_objects();
        s.run("vkCmdDrawIndirectByteCountEXT", cmd!(vkCmdDrawIndirectByteCountEXT(1, 1, counter, 0u64, 0, 4)))
    };

    // Each binding counts, if the shader reads from it.
    ["None-04007"] => |s, v| {
        let s = with_vertex_buffer(s, 3).pipeline(|p| *p = p.clone().attribute(VEC4, 16));
        let two_locations = "layout(location = 0) in mat2x4 m; void main() { gl_Position = m[0] + m[1]; }";
        if v.is_broken() { s.shader(Stage::VERTEX, two_locations) } else { s }.draw()
    };
    // The rules above again, with shader objects in place of a pipeline or the reverse.
    ["Input-07939"] =>
        |s, v| dynamic_attribute(with_shader_input(s, "vec4"), v.pick(0, 1), VEC4, 1).shader_objects().draw();
    ["Input-08734"] => |s, v| {
        dynamic_attribute(with_shader_input(s, v.pick("uvec4", "ivec4")), 0, Format::R32G32B32A32_UINT, 1).draw()
    };
    ["format-08937"] =>
        |s, v| dynamic_attribute(with_shader_input(s, v.pick("vec2", "dvec2")), 0, VEC4, 1).shader_objects().draw();
    ["None-09637"] without [list_restart.primitive_topology_list_restart] => |s, v| {
        let topology = v.pick(vk::PrimitiveTopology::TRIANGLE_STRIP, vk::PrimitiveTopology::LINE_LIST_WITH_ADJACENCY);
        let s = s.pipeline(|p| p.input_assembly.topology = topology).dynamic(&[State::PRIMITIVE_RESTART_ENABLE]);
        s.then(cmd!(vkCmdSetPrimitiveRestartEnable(1))).draw()
    };
    // A packed format is aligned as a whole, and another by component.
    ["format-10389" was "None-02721"] => |s, v| {
        let buffer = s.gpu.buffer(&[0f32; 16]).handle;
        let format = v.pick(RGBA, Format::A8B8G8R8_UNORM_PACK32);
        let s = with_shader_input(s, "vec4").pipeline(|p| *p = p.clone().attribute(format, 4));
        s.then(cmd!(vkCmdBindVertexBuffers(0, 1, &buffer, &2u64))).draw()
    };
    // With this feature, an input with no attribute reads zeros.
    ["Input-08734"] on [ext::vertex_attribute_robustness] =>
        |s, v| dynamic_attribute(with_shader_input(s, "ivec4"), v.pick(1, 0), VEC4, 1).draw();
}
