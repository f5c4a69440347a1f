//! Sets, descriptors and push constants that are missing, stale or given through the wrong layout.

use super::prelude::*;

const UNIFORM: &str = "layout(binding = 0) uniform U { vec4 tint; }";
const CONSTANTS: &str = "layout(push_constant) uniform P { vec4 tint; }";

fn uniform(scene: &Scene) -> Descriptor {
    Descriptor::uniform(&scene.gpu.buffer(&[1f32; 4]))
}

fn tinted(scene: Scene) -> Scene {
    let descriptor = uniform(&scene);
    scene.shading(UNIFORM, "tint").descriptors(&[descriptor])
}

fn bind_set(layout: vk::PipelineLayout, index: u32, set: harness::Set) -> impl Fn(&Commands) {
    cmd!(vkCmdBindDescriptorSets(vk::PipelineBindPoint::GRAPHICS, layout, index, 1, &set.handle, 0, 0usize))
}

fn from_descriptor_buffer(scene: Scene, for_buffers: bool, sets_offset: bool) -> &'static str {
    let scene = tinted(scene)
        .pipeline(|p| p.flags |= if for_buffers { vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT } else { p.flags });
    let layout = scene.layout().handle;
    let set_offset = cmd!(vkCmdSetDescriptorBufferOffsetsEXT(vk::PipelineBindPoint::GRAPHICS, layout, 0, 1, &0, &0u64));
    if sets_offset { scene.then(set_offset) } else { scene }.draw()
}

cases! {
    ["None-08600"] => |s, _| tinted(s).forgets(Part::Sets).draw();
    ["None-08600"] => |s, _| tinted(s).objects().forgets(Part::Sets).draw();
    ["None-08600"] => |s, t| {
        let set = s.gpu.set(&[uniform(&s)]);
        let s = tinted(s);
        let without_constants = s.gpu.layout_of(&[set.layout], &[]);
        let layout = t.pick(s.layout(), without_constants).handle;
        s.then(bind_set(layout, 0, set)).draw()
    };
    ["None-08600"] => |s, t| {
        let alike = s.gpu.set(&[uniform(&s)]);
        let empty = s.gpu.set(&[]);
        let s = tinted(s);
        let layout = s.gpu.layout(&[&t.pick(alike, empty), &empty]).handle;
        s.then(bind_set(layout, 1, empty)).draw()
    };
    ["maintenance4-08602"] without [v13.maintenance4] => |s, t| {
        let layout = s.layout().handle;
        s.shading(CONSTANTS, "tint").then(move |c| _ = (!t.is_broken()).then(|| c.push(layout, &[1f32; 4]))).draw()
    };
    ["None-08601"] => |s, t| {
        let narrow = vk::PushConstantRange::default().stage_flags(Stage::ALL).size(16);
        let layout = t.pick(s.layout(), s.gpu.layout_of(&[], &[narrow])).handle;
        s.shading(CONSTANTS, "tint").then(move |c| _ = c.push(layout, &[1f32; 4])).draw()
    };
    ["None-08114"] => |s, t| {
        let descriptor = uniform(&s);
        let set = t.pick(s.gpu.set(&[descriptor]), s.gpu.unwritten_set(&[descriptor.binding(0)], &[]));
        s.shading(UNIFORM, "tint").set(set).draw()
    };
    // The buffer is destroyed between recording and submit.
    ["None-08114"] => |s, t| {
        let gpu = s.gpu;
        let [used, other] = [0, 1].map(|_| s.gpu.buffer(&[1f32; 4]));
        let commands = s.shading(UNIFORM, "tint").descriptors(&[Descriptor::uniform(&used)]).record(|c| _ = c.draw(3));
        gpu.destroy(t.pick(other, used).handle);
        _ = commands.submit();
        "vkCmdDraw"
    };
    // An update-after-bind descriptor may be written as late as that.
    ["None-08114"] => |s, t| {
        let gpu = s.gpu;
        let descriptor = uniform(&s);
        let set = gpu.unwritten_set(&[descriptor.binding(0)], &[vk::DescriptorBindingFlags::UPDATE_AFTER_BIND]);
        let commands = s.shading(UNIFORM, "tint").set(set).record(|c| _ = c.draw(3));
        gpu.expect_silence();
        if !t.is_broken() {
            gpu.write(&set, 0, 0, descriptor);
        }
        _ = commands.submit();
        "vkCmdDraw"
    };
    ["None-08115"] on [ext::descriptor_buffer] => |s, t| from_descriptor_buffer(s, true, t.pick(true, false));
    ["None-08117"] on [ext::descriptor_buffer] => |s, t| from_descriptor_buffer(s, t.pick(true, false), true);
}
