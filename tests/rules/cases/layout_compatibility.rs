//! Rules on pipeline layouts that must be compatible, and on push constants that must have been pushed.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. `cmd!(vkCmdName(arguments))` is a closure that records that command. The null driver is a test driver
//! behind Felsite that advertises hardware extensions and executes nothing.

use harness::{FULL_SCREEN, PipelineLayout, WHITE};

use super::prelude::*;

const SAMPLER_DECLARATION: &str = "layout(binding = 0) uniform sampler2D t";
const TWO_VECTORS: &str = "layout(push_constant) uniform P { vec4 a; vec4 b; }";

fn range(stages: Stage, offset: u32, size: u32) -> vk::PushConstantRange {
    vk::PushConstantRange { stage_flags: stages, offset, size }
}

/// Two adjacent ranges of 32 bytes, for the stages in this order.
fn two_ranges([first, second]: [Stage; 2]) -> [vk::PushConstantRange; 2] {
    [range(first, 0, 32), range(second, 32, 32)]
}

/// The ranges of `two_ranges([FRAGMENT, VERTEX])`: listed backward, or in the broken variant with swapped stages.
fn reordered_or_swapped(variant: Variant) -> [vk::PushConstantRange; 2] {
    let [first, second] = two_ranges([Stage::FRAGMENT, Stage::VERTEX]);
    variant.pick([second, first], two_ranges([Stage::VERTEX, Stage::FRAGMENT]))
}

fn push(layout: vk::PipelineLayout, stages: Stage, offset: u32, size: u32) -> impl Fn(&CommandBuffer) {
    cmd!(vkCmdPushConstants(layout, stages, offset, size, &[0u8; 128]))
}

fn bind_set(layout: vk::PipelineLayout, index: u32, set: harness::DescriptorSet) -> impl Fn(&CommandBuffer) {
    cmd!(vkCmdBindDescriptorSets(vk::PipelineBindPoint::GRAPHICS, layout, index, 1, &set.handle, 0, 0usize))
}

/// Binds a pipeline that has `layout`, and a fragment shader that outputs `value`.
fn with_layout<'a>(scene: Scene<'a>, layout: &PipelineLayout, declarations: &str, value: &str) -> Scene<'a> {
    let fragment = format!("{declarations}; layout(location = 0) out vec4 color; void main() {{ color = {value}; }}");
    let pipeline = scene.gpu.pipeline(FULL_SCREEN, fragment).targets(&[&scene.targets[0]]).layout(layout).build();
    scene.then(move |commands| _ = commands.bind(&pipeline))
}

/// Pushes the bytes of `pushes`, each an offset and a size, and draws with a shader that outputs `value`.
fn draw_after_pushes(scene: Scene, declarations: &str, value: &str, pushes: &[[u32; 2]]) -> &'static str {
    let layout = scene.layout().handle;
    let scene = scene.fragment_color(declarations, value);
    pushes.iter().fold(scene, |scene, &[offset, size]| scene.then(push(layout, Stage::ALL, offset, size))).draw()
}

fn sampled_set(scene: &Scene) -> harness::DescriptorSet {
    let sampler = scene.gpu.sampler(Default::default());
    scene.gpu.descriptor_set(&[Descriptor::combined(&scene.image(RGBA).build(), sampler)])
}

/// The pipeline expects a default immutable sampler. The bound set has another one, created from `info`.
fn with_immutable_sampler(scene: Scene, info: vk::SamplerCreateInfo) -> &'static str {
    let gpu = scene.gpu;
    let image = scene.image(RGBA).build();
    let [expected, bound] = [Default::default(), info].map(|info| {
        let samplers = [gpu.sampler(info)];
        let descriptor = Descriptor::combined(&image, samplers[0]);
        let set = gpu.unwritten_set(&[descriptor.binding(0).immutable_samplers(&samplers)], &[]);
        gpu.write_descriptor(&set, 0, 0, descriptor);
        set
    });
    let layout = gpu.pipeline_layout(&[&bound]).handle;
    scene
        .fragment_color(SAMPLER_DECLARATION, "texture(t, vec2(0))")
        .set(expected)
        .then(bind_set(layout, 0, bound))
        .draw()
}

/// A set layout with one mutable descriptor, which is a uniform buffer or else of type `other`.
fn mutable_set_layout(scene: &Scene, other: vk::DescriptorType) -> vk::DescriptorSetLayout {
    let types = [vk::DescriptorType::UNIFORM_BUFFER, other];
    let lists = [vk::MutableDescriptorTypeListEXT::default().descriptor_types(&types)];
    let mut mutable = vk::MutableDescriptorTypeCreateInfoEXT::default().mutable_descriptor_type_lists(&lists);
    let binding = vk::DescriptorSetLayoutBinding::default().descriptor_type(vk::DescriptorType::MUTABLE_EXT);
    let bindings = [binding.descriptor_count(1).stage_flags(Stage::ALL)];
    scene.gpu.set_layout(vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut mutable))
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions. `without
// [features]` disables those.
cases! {
    // Push constant ranges whose stages are swapped.
    ["None-08600"] => |s, v| {
        let set = sampled_set(&s);
        let expected = s.gpu.custom_pipeline_layout(&[set.layout], &two_ranges([Stage::FRAGMENT, Stage::VERTEX]));
        let binding_layout = s.gpu.custom_pipeline_layout(&[set.layout], &reordered_or_swapped(v));
        with_layout(s, &expected, SAMPLER_DECLARATION, "texture(t, vec2(0))")
            .then(bind_set(binding_layout.handle, 0, set))
            .draw()
    };
    ["None-08601"] => |s, v| {
        let expected = s.gpu.custom_pipeline_layout(&[], &two_ranges([Stage::FRAGMENT, Stage::VERTEX]));
        let binding_layout = s.gpu.custom_pipeline_layout(&[], &reordered_or_swapped(v));
        with_layout(s, &expected, "layout(push_constant) uniform P { vec4 a; }", "a")
            .then(push(binding_layout.handle, Stage::FRAGMENT, v.pick(0, 32), 16))
            .draw()
    };
    ["None-08878"] => |s, v| {
        let first = s.gpu.custom_pipeline_layout(&[], &two_ranges([Stage::FRAGMENT, Stage::VERTEX]));
        let second = s.gpu.custom_pipeline_layout(&[], &reordered_or_swapped(v));
        let vertex = s.gpu.shader_object(Stage::VERTEX, FULL_SCREEN, &first);
        let fragment = s.gpu.shader_object(Stage::FRAGMENT, WHITE, &second);
        s.shader_objects().then(move |c| _ = c.bind_shaders(&[vertex, fragment])).draw()
    };

    // Immutable samplers are compared by their parameters.
    ["None-08600"] => |s, v| {
        let filter = v.pick(vk::Filter::NEAREST, vk::Filter::LINEAR);
        with_immutable_sampler(s, vk::SamplerCreateInfo::default().mag_filter(filter))
    };
    ["None-08600"] => |s, v| {
        let mode = v.pick(vk::SamplerReductionMode::WEIGHTED_AVERAGE, vk::SamplerReductionMode::MIN);
        let mut reduction = vk::SamplerReductionModeCreateInfo::default().reduction_mode(mode);
        with_immutable_sampler(s, vk::SamplerCreateInfo::default().push_next(&mut reduction))
    };
    // A lower set differs in its mutable types.
    ["None-08600"] on [] => |s, v| {
        let set = sampled_set(&s);
        let storage = vk::DescriptorType::STORAGE_BUFFER;
        let [expected, binding_layout] = [storage, v.pick(storage, vk::DescriptorType::SAMPLED_IMAGE)]
            .map(|other| s.gpu.custom_pipeline_layout(&[mutable_set_layout(&s, other), set.layout], &[]));
        with_layout(s, &expected, "layout(set = 1, binding = 0) uniform sampler2D t", "texture(t, vec2(0))")
            .then(bind_set(binding_layout.handle, 1, set))
            .draw()
    };
    ["None-08600"] => |s, v| {
        let set = sampled_set(&s);
        let expected = s.gpu.custom_pipeline_layout(&[set.layout], &[]);
        let flags = v.pick(Default::default(), vk::PipelineLayoutCreateFlags::INDEPENDENT_SETS_EXT);
        let info = vk::PipelineLayoutCreateInfo::default().flags(flags).set_layouts(&expected.sets);
        let binding_layout = s.gpu.destroy_on_drop(unsafe { s.gpu.create_pipeline_layout(&info, None) }.unwrap());
        with_layout(s, &expected, SAMPLER_DECLARATION, "texture(t, vec2(0))")
            .then(bind_set(binding_layout, 0, set))
            .draw()
    };
    // The set is bound at the other bind point.
    ["None-08600"] => |s, v| {
        let set = sampled_set(&s);
        let s = s.fragment_color(SAMPLER_DECLARATION, "texture(t, vec2(0))").set(set).omit(SetupStep::DescriptorSets);
        let layout = s.layout().handle;
        let bind_point = v.pick(vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE);
        s.then(cmd!(vkCmdBindDescriptorSets(bind_point, layout, 0, 1, &set.handle, 0, 0usize))).draw()
    };

    // Each used word counts. Unused members and padding do not.
    ["maintenance4-08602"] without [v13.maintenance4] =>
        |s, v| draw_after_pushes(s, TWO_VECTORS, "b", &[[v.pick(16, 0), 16]]);
    ["maintenance4-08602"] without [v13.maintenance4] =>
        |s, v| draw_after_pushes(s, TWO_VECTORS, "a + b", &[[0, 20], [20, v.pick(12, 8)]]);
    ["maintenance4-08602"] without [v13.maintenance4] => |s, v| {
        let block = "layout(push_constant) uniform P { mat2x3 m; }";
        draw_after_pushes(s, block, "m * gl_FragCoord.xy, 1", &[[0, 12], [16, v.pick(12, 8)]])
    };
    ["maintenance4-08602"] without [v13.maintenance4] => |s, v| {
        let block = "layout(push_constant) uniform P { layout(row_major) mat2 m; }";
        draw_after_pushes(s, block, "m[1], 0, 0", &[[4, 4], [v.pick(12, 8), 4]])
    };
    // A computed index may select any element, so any push into the block is enough.
    ["maintenance4-08602"] without [v13.maintenance4] => |s, v| {
        let block = "layout(push_constant) uniform P { vec4 a[2]; }";
        draw_after_pushes(s, block, "a[int(gl_FragCoord.z)]", &[[v.pick(0, 32), 16]])
    };
    ["maintenance4-08602"] without [v13.maintenance4] => |s, v| {
        let layout = s.gpu.custom_pipeline_layout(&[], &two_ranges([Stage::FRAGMENT, Stage::COMPUTE]));
        with_layout(s, &layout, "layout(push_constant) uniform P { vec4 a; }", "a")
            .then(push(layout.handle, v.pick(Stage::FRAGMENT, Stage::COMPUTE), v.pick(0, 32), 16))
            .draw()
    };
    // What counts is the layout that last pushed each used word, not the last push.
    ["None-08601"] => |s, v| {
        let layout = s.layout().handle;
        let other = s.gpu.custom_pipeline_layout(&[], &[range(Stage::ALL, 0, 64)]).handle;
        s.fragment_color(TWO_VECTORS, "a + b")
            .then(push(other, Stage::ALL, 0, 32))
            .then(push(layout, Stage::ALL, 0, v.pick(32, 16)))
            .draw()
    };
    ["None-08601"] => |s, v| {
        let layout = s.layout().handle;
        let other = s.gpu.custom_pipeline_layout(&[], &[range(Stage::ALL, 0, 64)]).handle;
        s.fragment_color(TWO_VECTORS, "a + b")
            .then(push(layout, Stage::ALL, 0, 32))
            .then(push(other, Stage::ALL, v.pick(32, 28), 4))
            .draw()
    };
}
