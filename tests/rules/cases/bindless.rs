//! The image and sampler rules on descriptor arrays, on partially bound and update-after-bind descriptors, and on
//! aliased variables. Each valid variant also holds a descriptor that would be a violation, but does not use it.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw. `fragment_color(declarations, value)` makes the fragment shader output `value`.

use harness::{DescriptorSet, Image};
use vk::{DescriptorBindingFlags as Flags, DescriptorType as Type, ImageLayout as Layout};

use super::prelude::*;

/// The index `i` that the shaders compute with.
const INDEX: &str = "layout(push_constant) uniform P { int i; }";
/// An image and, in descriptors of their own, two samplers.
const SEPARATE: &str = "layout(binding = 0) uniform utexture2D t; layout(set = 1, binding = 0) uniform sampler s[2]";
const ALIASES: &str = "layout(binding = 0) uniform sampler2D floats; layout(binding = 0) uniform usampler2D integers;
    layout(binding = 0) uniform sampler3D volume";

/// A set with one binding, an array of `descriptors`.
fn array_set(scene: &Scene, descriptors: &[Descriptor], flags: Flags) -> DescriptorSet {
    let binding = descriptors[0].binding(0).descriptor_count(descriptors.len() as u32);
    let set = scene.gpu.unwritten_set(&[binding], &[flags]);
    (0..).zip(descriptors).for_each(|(element, descriptor)| scene.gpu.write_descriptor(&set, 0, element, *descriptor));
    set
}

/// Draws with a fragment shader that outputs `value`. Its `i` is 0, or in the broken variant 1.
fn draw_with_i(scene: Scene, variant: Variant, declarations: &str, value: &str) -> &'static str {
    let layout = scene.layout().handle;
    scene
        .fragment_color(&format!("{declarations}; {INDEX}"), value)
        .then(move |commands| _ = commands.push_constants(layout, &[variant.pick(0, 1)]))
        .draw()
}

/// Uses the first of `descriptors`, or in the broken variant the second, as `t[i]`.
fn draw_element(
    scene: Scene,
    variant: Variant,
    (descriptors, flags): ([Descriptor; 2], Flags),
    glsl_type: &str,
    value: &str,
) -> &'static str {
    let set = array_set(&scene, &descriptors, flags);
    draw_with_i(scene.set(set), variant, &format!("layout(binding = 0) uniform {glsl_type} t[2]"), value)
}

fn nearest_and_linear(scene: &Scene) -> [vk::Sampler; 2] {
    [vk::Filter::NEAREST, vk::Filter::LINEAR]
        .map(|filter| scene.gpu.sampler(vk::SamplerCreateInfo::default().mag_filter(filter)))
}

fn combined(scene: &Scene, image: &Image) -> Descriptor {
    Descriptor::combined(image, scene.gpu.sampler(Default::default()))
}

/// Binds the descriptors of [`SEPARATE`]. The image cannot be filtered, and the second sampler is linear.
fn with_separate_samplers(scene: Scene, flags: Flags) -> Scene {
    let image = Descriptor::image(Type::SAMPLED_IMAGE, &scene.image(Format::R32_UINT).build());
    let samplers = array_set(&scene, &nearest_and_linear(&scene).map(Descriptor::sampler), flags);
    scene.descriptors(&[image]).set(samplers)
}

/// The second image is not in the layout that its descriptor names.
fn wrong_layout(scene: Scene, variant: Variant, flags: Flags, value: &str) -> &'static str {
    let descriptors = [Layout::GENERAL, Layout::TRANSFER_DST_OPTIMAL]
        .map(|layout| combined(&scene, &Image { layout: Layout::GENERAL, ..scene.image(RGBA).layout(layout).build() }));
    draw_element(scene, variant, (descriptors, flags), "sampler2D", value)
}

fn with_float_image(scene: Scene) -> Scene {
    let descriptor = combined(&scene, &scene.image(RGBA).build());
    scene.descriptors(&[descriptor])
}

fn texel_buffer(scene: &Scene, format: Format) -> Descriptor {
    Descriptor::TexelBuffer(Type::UNIFORM_TEXEL_BUFFER, scene.gpu.buffer_view(&scene.gpu.buffer(&[0u32]), format))
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `at_execution` marks a mistake that is found only while the command runs.
cases! {
    // Arrays of samplers, with a constant index and with a computed one.
    ["magFilter-04553"] => |s, v| {
        let value = format!("texture(usampler2D(t, s[{}]), vec2(0))", v.pick(0, 1));
        with_separate_samplers(s, Flags::empty()).fragment_color(SEPARATE, &value).draw()
    };
    ["magFilter-04553"] at_execution => |s, v| {
        draw_with_i(with_separate_samplers(s, Flags::empty()), v, SEPARATE, "texture(usampler2D(t, s[i]), vec2(0))")
    };
    ["magFilter-04553"] at_execution => |s, v| {
        let value = format!("texture(usampler2D(t, s[{}]), vec2(0))", v.pick(0, 1));
        with_separate_samplers(s, Flags::UPDATE_AFTER_BIND).fragment_color(SEPARATE, &value).draw()
    };
    ["magFilter-04553"] at_execution => |s, v| {
        let image = s.image(Format::R32_UINT).build();
        let descriptors = nearest_and_linear(&s).map(|sampler| Descriptor::combined(&image, sampler));
        draw_element(s, v, (descriptors, Flags::PARTIALLY_BOUND), "usampler2D", "texture(t[i], vec2(0))")
    };
    // An update-after-bind sampler counts as it is at submission.
    ["magFilter-04553"] => |s, v| {
        let gpu = s.gpu;
        let image = Descriptor::image(Type::SAMPLED_IMAGE, &s.image(Format::R32_UINT).build());
        let [nearest, linear] = nearest_and_linear(&s).map(Descriptor::sampler);
        let flags = [Flags::empty(), Flags::UPDATE_AFTER_BIND];
        let set = gpu.unwritten_set(&[image.binding(0), linear.binding(1)], &flags);
        gpu.write_descriptor(&set, 0, 0, image);
        gpu.write_descriptor(&set, 1, 0, v.pick(linear, nearest));
        let declarations = "layout(binding = 0) uniform utexture2D t; layout(binding = 1) uniform sampler s";
        let s = s.fragment_color(declarations, "texture(usampler2D(t, s), vec2(0))");
        let commands = s.set(set).record(|c| _ = c.draw(3));
        gpu.write_descriptor(&set, 1, 0, v.pick(nearest, linear));
        _ = commands.submit();
        "vkCmdDraw"
    };
    // Two calls of one function: each image goes only with the sampler of its own call.
    ["unnormalizedCoordinates-09635"] => |s, v| {
        let edge = vk::SamplerAddressMode::CLAMP_TO_EDGE;
        let info = vk::SamplerCreateInfo::default().address_mode_u(edge).address_mode_v(edge);
        let images = [1, 2].map(|levels| Descriptor::image(Type::SAMPLED_IMAGE, &s.image(RGBA).levels(levels).build()));
        let samplers =
            [true, false].map(|is_on| Descriptor::sampler(s.gpu.sampler(info.unnormalized_coordinates(is_on))));
        let declarations = "layout(binding = 0) uniform texture2D a; layout(binding = 1) uniform texture2D b;
            layout(binding = 2) uniform sampler pixels; layout(binding = 3) uniform sampler normalized;
            vec4 read(texture2D image, sampler with) { return textureLod(sampler2D(image, with), vec2(0), 0); }
            int unused";
        let value = v.pick("read(a, pixels) + read(b, normalized)", "read(b, pixels) + read(a, normalized)");
        s.descriptors(&[images, samplers].concat()).fragment_color(declarations, value).draw()
    };
    // Each element is validated against its own instructions.
    ["magFilter-04553"] => |s, v| {
        let image = s.image(Format::R32_UINT).build();
        let descriptors = nearest_and_linear(&s).map(|sampler| Descriptor::combined(&image, sampler));
        let value = format!("texture(t[{}], vec2(0)) + texelFetch(t[{}], ivec2(0), 0)", v.pick(0, 1), v.pick(1, 0));
        draw_element(s, v, (descriptors, Flags::empty()), "usampler2D", &value)
    };

    ["None-06479"] at_execution => |s, v| {
        let sampler = s.gpu.sampler(vk::SamplerCreateInfo::default().compare_enable(true));
        let descriptors =
            [Format::D16_UNORM, RGBA].map(|format| Descriptor::combined(&s.image(format).build(), sampler));
        draw_element(s, v, (descriptors, Flags::empty()), "sampler2DShadow", "texture(t[i], vec3(0))")
    };
    ["None-08611"] at_execution => |s, v| {
        let edge = vk::SamplerAddressMode::CLAMP_TO_EDGE;
        let info = vk::SamplerCreateInfo::default().address_mode_u(edge).address_mode_v(edge);
        let image = s.image(RGBA).build();
        let descriptors =
            [false, true].map(|is_on| Descriptor::combined(&image, s.gpu.sampler(info.unnormalized_coordinates(is_on))));
        draw_element(s, v, (descriptors, Flags::empty()), "sampler2D", "textureLodOffset(t[i], vec2(0), 0, ivec2(1))")
    };
    ["None-02691"] at_execution => |s, v| {
        let descriptors = [Format::R32_UINT, Format::R16_UINT]
            .map(|format| Descriptor::image(Type::STORAGE_IMAGE, &s.image(format).build()));
        let value = "imageAtomicAdd(t[i], ivec2(0), 1u)";
        draw_element(s, v, (descriptors, Flags::empty()), "layout(r32ui) uimage2D", value)
    };
    ["None-08114"] at_execution => |s, v| {
        let image = s.image(RGBA).build();
        let samplers = nearest_and_linear(&s);
        let set = array_set(&s, &samplers.map(|sampler| Descriptor::combined(&image, sampler)), Flags::PARTIALLY_BOUND);
        s.gpu.destroy(samplers[1]);
        draw_with_i(s.set(set), v, "layout(binding = 0) uniform sampler2D t[2]", "texture(t[i], vec2(0))")
    };

    ["None-09600"] at_execution => |s, v| wrong_layout(s, v, Flags::empty(), "texture(t[i], vec2(0))");
    ["None-09600"] at_execution => |s, v| wrong_layout(s, v, Flags::UPDATE_AFTER_BIND, "texture(t[i], vec2(0))");
    ["None-09600"] at_execution =>
        |s, v| wrong_layout(s, v, Flags::PARTIALLY_BOUND, "i == 0 ? texture(t[0], vec2(0)) : texture(t[1], vec2(0))");
    // A size query accesses no texel.
    ["None-09600"] => |s, v| {
        let value = v.pick("texture(t[0], vec2(0)) + textureSize(t[1], 0).x", "texture(t[1], vec2(0))");
        wrong_layout(s, v, Flags::empty(), value)
    };

    // Attachments.
    ["None-10795" was "None-09000"] at_execution => |s, v| {
        let descriptors = [s.image(RGBA).build(), s.targets[0]].map(|image| combined(&s, &image));
        draw_element(s, v, (descriptors, Flags::PARTIALLY_BOUND), "sampler2D", "texture(t[i], vec2(0))")
    };
    ["None-10795" was "None-09000"] at_execution => |s, v| {
        let descriptors = [s.image(RGBA).build(), s.targets[0]].map(|image| combined(&s, &image));
        let value = v.pick("texture(t[0], vec2(0))", "texture(t[1], vec2(0))");
        draw_element(s, v, (descriptors, Flags::UPDATE_AFTER_BIND), "sampler2D", value)
    };
    ["None-06537"] at_execution => |s, v| {
        let descriptors =
            [s.image(RGBA).build(), s.targets[0]].map(|image| Descriptor::image(Type::STORAGE_IMAGE, &image));
        let value = "(imageStore(t[i], ivec2(0), vec4(0)), 0)";
        draw_element(s, v, (descriptors, Flags::empty()), "layout(rgba8) image2D", value)
    };

    // Aliased variables: both are used, or a branch selects one.
    ["viewType-07752"] => |s, v| {
        let value = v.pick("texture(floats, vec2(0))", "texture(floats, vec2(0)) + texture(volume, vec3(0))");
        with_float_image(s).fragment_color(ALIASES, value).draw()
    };
    ["format-07753"] => |s, v| {
        let value = v.pick("texture(floats, vec2(0))", "texture(floats, vec2(0)) + texture(integers, vec2(0))");
        with_float_image(s).fragment_color(ALIASES, value).draw()
    };
    // No element has the declared type, so the index does not matter.
    ["viewType-07752"] => |s, v| {
        let descriptors = [combined(&s, &s.image(RGBA).build()); 2];
        let (glsl_type, value) =
            v.pick(("sampler2D", "texture(t[i], vec2(0))"), ("sampler3D", "texture(t[i], vec3(0))"));
        draw_element(s, v, (descriptors, Flags::empty()), glsl_type, value)
    };
    ["viewType-07752"] at_execution => |s, v| {
        draw_with_i(with_float_image(s), v, ALIASES, "i == 0 ? texture(floats, vec2(0)) : texture(volume, vec3(0))")
    };
    ["format-07753"] at_execution => |s, v| {
        draw_with_i(with_float_image(s), v, ALIASES, "i == 0 ? texture(floats, vec2(0)) : texture(integers, vec2(0))")
    };
    ["format-07753"] at_execution => |s, v| {
        let descriptor = combined(&s, &s.image(RGBA).build());
        let set = array_set(&s, &[descriptor; 2], Flags::PARTIALLY_BOUND);
        let declarations = "layout(binding = 0) uniform sampler2D a[2]; layout(binding = 0) uniform usampler2D b[2]";
        draw_with_i(s.set(set), v, declarations, "i == 0 ? texture(a[i], vec2(0)) : texture(b[i], vec2(0))")
    };

    // Texel buffers.
    ["format-07753"] => |s, v| {
        let descriptor = texel_buffer(&s, v.pick(RGBA, Format::R32_UINT));
        let s = s.descriptors(&[descriptor]);
        s.fragment_color("layout(binding = 0) uniform samplerBuffer t", "texelFetch(t, 0)").draw()
    };
    ["format-07753"] at_execution => |s, v| {
        let descriptors = [Format::R32_SINT, Format::R32_UINT].map(|format| texel_buffer(&s, format));
        draw_element(s, v, (descriptors, Flags::PARTIALLY_BOUND), "isamplerBuffer", "texelFetch(t[i], 0)")
    };
}
