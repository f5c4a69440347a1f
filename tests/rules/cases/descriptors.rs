//! Rules on descriptor sets and push constants that are unbound, unwritten, destroyed or bound with an incompatible
//! layout.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records
//! that command. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw. `fragment_color(declarations, value)` makes the fragment shader output `value`.

use super::prelude::*;

const UNIFORM: &str = "layout(binding = 0) uniform U { vec4 tint; }";
const CONSTANTS: &str = "layout(push_constant) uniform P { vec4 tint; }";

fn uniform(scene: &Scene) -> Descriptor {
    Descriptor::uniform(&scene.gpu.buffer(&[1f32; 4]))
}

fn reading_uniform(scene: Scene) -> Scene {
    let descriptor = uniform(&scene);
    scene.fragment_color(UNIFORM, "tint").descriptors(&[descriptor])
}

fn bind_set(layout: vk::PipelineLayout, index: u32, set: harness::DescriptorSet) -> impl Fn(&CommandBuffer) {
    cmd!(vkCmdBindDescriptorSets(vk::PipelineBindPoint::GRAPHICS, layout, index, 1, &set.handle, 0, 0usize))
}

/// `pipeline_uses_buffers` creates the pipeline for descriptor buffers, and `binds_buffer` binds set 0 from one.
fn from_descriptor_buffer(scene: Scene, pipeline_uses_buffers: bool, binds_buffer: bool) -> &'static str {
    let scene = reading_uniform(scene).pipeline(|pipeline| {
        pipeline.flags |=
            if pipeline_uses_buffers { vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT } else { pipeline.flags }
    });
    let layout = scene.layout().handle;
    let set_offset = cmd!(vkCmdSetDescriptorBufferOffsetsEXT(vk::PipelineBindPoint::GRAPHICS, layout, 0, 1, &0, &0u64));
    if binds_buffer { scene.then(set_offset) } else { scene }.draw()
}

/// Samples an image. `destroy` gets the image and the sampler once they are written to the set.
fn sample_after_destroying(
    scene: Scene,
    destroy: impl FnOnce(&harness::Gpu, harness::Image, vk::Sampler),
) -> &'static str {
    let image = scene.image(RGBA).build();
    let sampler = scene.gpu.sampler(Default::default());
    let scene = scene.descriptors(&[Descriptor::combined(&image, sampler)]);
    destroy(scene.gpu, image, sampler);
    scene.fragment_color("layout(binding = 0) uniform sampler2D t", "texture(t, vec2(0))").draw()
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions. `without
// [features]` disables those.
cases! {
    ["None-08600"] => |s, _| reading_uniform(s).omit_if_broken(SetupStep::DescriptorSets).draw();
    ["None-08600"] => |s, _| reading_uniform(s).shader_objects().omit_if_broken(SetupStep::DescriptorSets).draw();
    ["None-08600"] => |s, v| {
        let set = s.gpu.descriptor_set(&[uniform(&s)]);
        let s = reading_uniform(s);
        let without_constants = s.gpu.custom_pipeline_layout(&[set.layout], &[]);
        let layout = v.pick(s.layout(), without_constants).handle;
        s.then(bind_set(layout, 0, set)).draw()
    };
    ["None-08600"] => |s, v| {
        let compatible = s.gpu.descriptor_set(&[uniform(&s)]);
        let empty = s.gpu.descriptor_set(&[]);
        let s = reading_uniform(s);
        let layout = s.gpu.pipeline_layout(&[&v.pick(compatible, empty), &empty]).handle;
        s.then(bind_set(layout, 1, empty)).draw()
    };
    ["maintenance4-08602"] without [v13.maintenance4] => |s, v| {
        let layout = s.layout().handle;
        s.fragment_color(CONSTANTS, "tint")
            .then(move |c| _ = (!v.is_broken()).then(|| c.push_constants(layout, &[1f32; 4])))
            .draw()
    };
    ["None-08601"] => |s, v| {
        let narrow = vk::PushConstantRange::default().stage_flags(Stage::ALL).size(16);
        let layout = v.pick(s.layout(), s.gpu.custom_pipeline_layout(&[], &[narrow])).handle;
        s.fragment_color(CONSTANTS, "tint").then(move |c| _ = c.push_constants(layout, &[1f32; 4])).draw()
    };
    ["None-08114"] => |s, v| {
        let descriptor = uniform(&s);
        let set = v.pick(s.gpu.descriptor_set(&[descriptor]), s.gpu.unwritten_set(&[descriptor.binding(0)], &[]));
        s.fragment_color(UNIFORM, "tint").set(set).draw()
    };
    // The buffer is destroyed between recording and submit.
    ["None-08114"] => |s, v| {
        let gpu = s.gpu;
        let [used, other] = [0, 1].map(|_| s.gpu.buffer(&[1f32; 4]));
        let commands = s.fragment_color(UNIFORM, "tint")
            .descriptors(&[Descriptor::uniform(&used)])
            .record(|c| _ = c.draw(3));
        gpu.destroy(v.pick(other, used).handle);
        _ = commands.submit();
        "vkCmdDraw"
    };
    // An update-after-bind descriptor may be written between recording and submission.
    ["None-08114"] => |s, v| {
        let gpu = s.gpu;
        let descriptor = uniform(&s);
        let set = gpu.unwritten_set(&[descriptor.binding(0)], &[vk::DescriptorBindingFlags::UPDATE_AFTER_BIND]);
        let commands = s.fragment_color(UNIFORM, "tint").set(set).record(|c| _ = c.draw(3));
        gpu.expect_no_errors();
        if !v.is_broken() {
            gpu.write_descriptor(&set, 0, 0, descriptor);
        }
        _ = commands.submit();
        "vkCmdDraw"
    };
    ["None-08114"] =>
        |s, v| sample_after_destroying(s, |gpu, image, _| _ = v.is_broken().then(|| gpu.destroy(image.view)));
    ["None-08114"] =>
        |s, v| sample_after_destroying(s, |gpu, image, _| _ = v.is_broken().then(|| gpu.destroy(image.memory)));
    ["None-08114"] =>
        |s, v| sample_after_destroying(s, |gpu, _, sampler| _ = v.is_broken().then(|| gpu.destroy(sampler)));
    // The descriptor is not of the type that the shader declares.
    ["None-08114"] => |s, v| {
        let buffer = s.gpu.buffer(&[1f32; 4]);
        let descriptor = v.pick(Descriptor::uniform(&buffer), Descriptor::storage(&buffer));
        s.fragment_color(UNIFORM, "tint").descriptors(&[descriptor]).shader_objects().draw()
    };
    ["None-08115"] on [ext::descriptor_buffer] => |s, v| from_descriptor_buffer(s, true, v.pick(true, false));
    ["None-08117", "None-08600"] on [ext::descriptor_buffer] =>
        |s, v| from_descriptor_buffer(s, v.pick(true, false), true);
    // A set in a descriptor buffer needs an offset.
    ["None-08600"] on [ext::descriptor_buffer] =>
        |s, v| from_descriptor_buffer(s.omit(SetupStep::DescriptorSets), true, v.pick(true, false));
}
