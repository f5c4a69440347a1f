//! Vertex buffers, attributes and topologies.

use super::prelude::*;

const VEC4: Format = Format::R32G32B32A32_SFLOAT;

fn reading<'a>(scene: Scene<'a>, input_type: &str) -> Scene<'a> {
    let source = format!("layout(location = 0) in {input_type} v; void main() {{ gl_Position = vec4(v.x); }}");
    scene.shader(Stage::VERTEX, source)
}

fn with_attribute(scene: Scene) -> Scene {
    reading(scene, "vec4").pipeline(|pipeline| *pipeline = pipeline.clone().attribute(VEC4, 16))
}

/// The vertex shader reads a buffer of so many vertices.
pub fn fetching(scene: Scene, vertices: usize) -> Scene {
    let buffer = scene.gpu.buffer(&vec![[0f32; 4]; vertices]);
    with_attribute(scene).then(move |commands| _ = commands.bind_vertices(&[&buffer]))
}

/// One dynamic attribute, which advances every `divisor` instances.
fn described(scene: Scene, location: u32, format: Format, divisor: u32) -> Scene {
    let buffer = scene.gpu.buffer(&[0f64; 16]);
    let binding =
        vk::VertexInputBindingDescription2EXT::default().input_rate(vk::VertexInputRate::INSTANCE).divisor(divisor);
    let attribute = vk::VertexInputAttributeDescription2EXT::default().location(location).format(format);
    let scene =
        scene.dynamic(&[State::VERTEX_INPUT_EXT]).then(cmd!(vkCmdSetVertexInputEXT(1, &binding, 1, &attribute)));
    scene.then(move |commands| _ = commands.bind_vertices(&[&buffer]))
}

fn from_second_instance(scene: Scene) -> &'static str {
    scene.run("vkCmdDraw", cmd!(vkCmdDraw(3, 1, 0, 1)))
}

cases! {
    ["None-04007"] => |s, t| if t.is_broken() { with_attribute(s) } else { fetching(s, 3) }.draw();
    ["None-04008"] => |s, t| {
        let buffer = t.pick(s.gpu.buffer(&[0f32; 12]).handle, vk::Buffer::null());
        with_attribute(s).then(cmd!(vkCmdBindVertexBuffers(0, 1, &buffer, &0u64))).draw()
    };
    ["None-02721"] => |s, t| fetching(s, t.pick(3, 2)).draw();
    // A clean draw before it vouches neither for a longer one, nor for another buffer.
    ["None-02721"] => |s, t| fetching(s, 3).run("vkCmdDraw", |c| _ = c.draw(3).draw(t.pick(3, 4)));
    ["None-02721"] => |s, t| {
        let other = s.gpu.buffer(&vec![[0f32; 4]; t.pick(3, 2)]);
        fetching(s, 3).run("vkCmdDraw", |c| _ = c.draw(3).bind_vertices(&[&other]).draw(3))
    };
    ["None-02721"] => |s, t| {
        let buffer = s.gpu.buffer(&[0f32; 16]).handle;
        with_attribute(s).then(cmd!(vkCmdBindVertexBuffers(0, 1, &buffer, &t.pick(4u64, 2)))).draw()
    };
    ["None-02721"] => |s, t| {
        let s = fetching(s, 2).pipeline(|p| p.bindings[0].input_rate = vk::VertexInputRate::INSTANCE);
        s.run("vkCmdDraw", |c| _ = c.draw_instances(3, t.pick(2, 3)))
    };
    ["pStrides-04913"] => |s, t| {
        let buffer = s.gpu.buffer(&[0f32; 12]).handle;
        let stride = t.pick(Some(&16u64), None);
        let s = with_attribute(s).dynamic(&[State::VERTEX_INPUT_BINDING_STRIDE]);
        s.then(cmd!(vkCmdBindVertexBuffers2(0, 1, &buffer, &0u64, 0usize, stride))).draw()
    };
    ["Input-07939"] => |s, t| described(reading(s, "vec4"), t.pick(0, 1), VEC4, 1).draw();
    ["Input-08734"] => |s, t| described(reading(s, t.pick("vec4", "ivec4")), 0, VEC4, 1).objects().draw();
    ["format-08937"] => |s, t| described(reading(s, t.pick("vec2", "dvec2")), 0, VEC4, 1).draw();
    ["format-08936"] => |s, t| described(reading(s, t.pick("dvec2", "vec2")), 0, Format::R64G64_SFLOAT, 1).draw();
    ["None-09203"] => |s, t| {
        described(reading(s, "dvec4"), 0, t.pick(Format::R64G64B64A64_SFLOAT, Format::R64G64B64_SFLOAT), 1).draw()
    };
    ["dynamicPrimitiveTopologyUnrestricted-07500"] on [] => |s, t| {
        let topology = t.pick(vk::PrimitiveTopology::TRIANGLE_STRIP, vk::PrimitiveTopology::LINE_STRIP);
        s.dynamic(&[State::PRIMITIVE_TOPOLOGY]).then(cmd!(vkCmdSetPrimitiveTopology(topology))).draw()
    };
    ["None-09637"] without [list_restart.primitive_topology_list_restart] => |s, t| {
        s.objects().then(cmd!(vkCmdSetPrimitiveRestartEnable(t.pick(0, 1)))).draw()
    };
    ["maxMultiviewInstanceIndex-02688"] => |s, t| {
        let limit = s.gpu.properties2::<vk::PhysicalDeviceMultiviewProperties>().max_multiview_instance_index;
        s.pipeline(|p| p.view_mask = 1)
            .rendering(|r| r.view_mask = 1)
            .run("vkCmdDraw", cmd!(vkCmdDraw(3, t.pick(1, 2), 0, limit)))
    };
    ["pNext-09461"] on [] => |s, t| {
        let divisors = keep([vk::VertexInputBindingDivisorDescriptionKHR { binding: 0, divisor: t.pick(1, 2) }]);
        from_second_instance(fetching(s, 3).pipeline(|p| {
            p.bindings[0].input_rate = vk::VertexInputRate::INSTANCE;
            p.vertex_input.p_next =
                chained(vk::PipelineVertexInputDivisorStateCreateInfoKHR::default().vertex_binding_divisors(divisors));
        }))
    };
    ["None-09462"] on [] => |s, t| from_second_instance(described(reading(s, "vec4"), 0, VEC4, t.pick(1, 2)));
}
