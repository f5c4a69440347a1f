//! Rules on images, texel buffers and samplers that do not match the shader or each other.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.

use harness::Image;
use vk::{DescriptorType as Type, Filter, SamplerCreateInfo as Sampler, SamplerReductionMode as Reduction};

use super::prelude::*;

const UINT_FORMAT: Format = Format::R32_UINT;
/// On the null driver, this format has none of the features that only some hardware has.
const FEATURELESS: Format = Format::R8_SNORM;
const SAMPLE_LOD_0: &str = "textureLod(t, vec2(0), 0)";
const MEMORY_SCOPES: &str = "#extension GL_KHR_memory_scope_semantics : require\n";
const INT64_EXTENSIONS: &str = "#extension GL_EXT_shader_image_int64 : require
    #extension GL_EXT_shader_explicit_arithmetic_types_int64 : require\n";

/// Draws with a fragment shader that outputs `value`, a GLSL expression in which `t` is the image with its sampler.
fn sample(scene: Scene, image: Image, sampler: Sampler, glsl_type: &str, value: &str) -> &'static str {
    let descriptor = Descriptor::combined(&image, scene.gpu.sampler(sampler));
    scene.fragment_color(&format!("layout(binding = 0) uniform {glsl_type} t"), value).descriptors(&[descriptor]).draw()
}

/// Samples floats, or for the broken variant integers, which cannot be filtered.
fn sample_filtered(scene: Scene, variant: Variant, sampler: Sampler) -> &'static str {
    let image = scene.image(variant.pick(Format::R32_SFLOAT, UINT_FORMAT)).build();
    sample(scene, image, sampler, variant.pick("sampler2D", "usampler2D"), SAMPLE_LOD_0)
}

fn reduction_sampler(mode: Reduction) -> Sampler<'static> {
    Sampler::default().push_next(leak(vk::SamplerReductionModeCreateInfo::default().reduction_mode(mode)))
}

fn clamped_sampler() -> Sampler<'static> {
    let edge = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    Sampler::default().address_mode_u(edge).address_mode_v(edge).address_mode_w(edge)
}

fn unnormalized_if_broken(scene: Scene, variant: Variant, image: Image, glsl_type: &str, value: &str) -> &'static str {
    sample(scene, image, clamped_sampler().unnormalized_coordinates(variant.is_broken()), glsl_type, value)
}

fn sample_ycbcr(scene: Scene, value: &str) -> &'static str {
    let gpu = scene.gpu;
    let format = Format::G8_B8_R8_3PLANE_420_UNORM;
    let info = vk::SamplerYcbcrConversionCreateInfo::default().format(format);
    let conversion = gpu.destroy_on_drop(unsafe { gpu.create_sampler_ycbcr_conversion(&info, None) }.unwrap());
    let conversion_info = || leak(vk::SamplerYcbcrConversionInfo::default().conversion(conversion));
    let image = scene.image(format).usage(vk::ImageUsageFlags::SAMPLED).build();
    let view = gpu.view(image.view_info().push_next(conversion_info()));
    let samplers = [gpu.sampler(clamped_sampler().push_next(conversion_info()))];
    let descriptor = Descriptor::combined(&Image { view, ..image }, samplers[0]);
    let set = gpu.unwritten_set(&[descriptor.binding(0).immutable_samplers(&samplers)], &[]);
    gpu.write_descriptor(&set, 0, 0, descriptor);
    scene.fragment_color("layout(binding = 0) uniform sampler2D t", value).set(set).draw()
}

fn storage_image(scene: Scene, format: Format) -> Scene {
    let image = scene.image(format).build();
    scene.descriptors(&[Descriptor::image(Type::STORAGE_IMAGE, &image)])
}

fn texel_buffer(scene: Scene, format: Format) -> Scene {
    let view = scene.gpu.buffer_view(&scene.gpu.buffer(&[0u64; 4]), format);
    scene.descriptors(&[Descriptor::TexelBuffer(Type::STORAGE_TEXEL_BUFFER, view)])
}

/// A compute shader that runs `statement` on the image `i`.
fn image_shader(qualifiers: &str, glsl_type: &str, statement: &str) -> String {
    let extension = if glsl_type.contains("64") {
        INT64_EXTENSIONS
    } else {
        "#extension GL_EXT_shader_image_load_formatted : require\n"
    };
    format!("{extension}layout(binding = 0{qualifiers}) uniform {glsl_type} i; void main() {{ {statement}; }}")
}

fn sample_cubic(scene: Scene, image: Image, sampler: Sampler) -> &'static str {
    let (glsl_type, value) = match image.view_type {
        vk::ImageViewType::TYPE_2D => ("sampler2D", SAMPLE_LOD_0),
        vk::ImageViewType::TYPE_3D => ("sampler3D", "textureLod(t, vec3(0), 0)"),
        _ => ("sampler2DArray", "textureLod(t, vec3(0), 0)"),
    };
    sample(scene, image, sampler.mag_filter(Filter::CUBIC_EXT), glsl_type, value)
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions. `without
// [features]` disables those.
cases! {
    ["magFilter-04553"] => |s, v| sample_filtered(s, v, Sampler::default().min_filter(Filter::LINEAR));
    ["mipmapMode-04770"] => |s, v| sample_filtered(s, v, Sampler::default().mipmap_mode(vk::SamplerMipmapMode::LINEAR));
    ["magFilter-09598"] => |s, v| sample_filtered(s, v, reduction_sampler(Reduction::MIN).mag_filter(Filter::LINEAR));
    ["mipmapMode-09599"] =>
        |s, v| sample_filtered(s, v, reduction_sampler(Reduction::MAX).mipmap_mode(vk::SamplerMipmapMode::LINEAR));
    ["magFilter-04553"] => |s, v| sample_filtered(s, v, Sampler::default().mag_filter(Filter::LINEAR));
    ["magFilter-09598"] => |s, v| sample_filtered(s, v, reduction_sampler(Reduction::MAX).min_filter(Filter::LINEAR));
    ["mipmapMode-09599"] =>
        |s, v| sample_filtered(s, v, reduction_sampler(Reduction::MIN).mipmap_mode(vk::SamplerMipmapMode::LINEAR));
    // A sparse sampling instruction.
    ["magFilter-04553"] on [] => |s, v| {
        let sampler = s.gpu.sampler(Sampler::default().mag_filter(v.pick(Filter::NEAREST, Filter::LINEAR)));
        let descriptor = Descriptor::combined(&s.image(UINT_FORMAT).build(), sampler);
        let declarations =
            "#extension GL_ARB_sparse_texture2 : require\nlayout(binding = 0) uniform usampler2D t; uvec4 texel";
        s.fragment_color(declarations, "sparseTextureARB(t, vec2(0), texel)").descriptors(&[descriptor]).draw()
    };
    // The image and the sampler are in different sets.
    ["magFilter-04553"] => |s, v| {
        let image = Descriptor::image(Type::SAMPLED_IMAGE, &s.image(UINT_FORMAT).build());
        let sampler =
            Descriptor::sampler(s.gpu.sampler(Sampler::default().mag_filter(v.pick(Filter::NEAREST, Filter::LINEAR))));
        let declarations = "layout(binding = 0) uniform utexture2D i; layout(set = 1, binding = 0) uniform sampler s";
        s.fragment_color(declarations, "texture(usampler2D(i, s), vec2(0))")
            .descriptors(&[image])
            .descriptors(&[sampler])
            .draw()
    };
    ["None-06479"] => |s, v| {
        let image = s.image(v.pick(Format::D16_UNORM, RGBA)).build();
        sample(s, image, Sampler::default().compare_enable(true), "sampler2DShadow", "texture(t, vec3(0))")
    };
    ["unnormalizedCoordinates-09635"] => |s, v| {
        let image = s.image(RGBA).levels(2).build();
        unnormalized_if_broken(s, v, image, "sampler2D", SAMPLE_LOD_0)
    };
    ["None-08609"] => |s, v| {
        let image = s.image(RGBA).depth(2).build();
        unnormalized_if_broken(s, v, image, "sampler3D", "textureLod(t, vec3(0), 0)")
    };
    ["None-08610"] => |s, v| {
        let image = s.image(RGBA).build();
        unnormalized_if_broken(s, v, image, "sampler2D", "texture(t, vec2(0))")
    };
    ["None-08609"] => |s, v| {
        let image = s.image(RGBA).cube().build();
        unnormalized_if_broken(s, v, image, "samplerCube", "textureLod(t, vec3(1), 0)")
    };
    ["None-08609"] => |s, v| {
        let image = s.image(RGBA).layers(1).build();
        unnormalized_if_broken(s, v, image, "sampler2DArray", "textureLod(t, vec3(0), 0)")
    };
    ["None-08610"] => |s, v| {
        let image = s.image(RGBA).build();
        unnormalized_if_broken(s, v, image, "sampler2D", "textureProjLod(t, vec3(1), 0)")
    };
    ["None-08610"] => |s, v| {
        let image = s.image(Format::D16_UNORM).build();
        unnormalized_if_broken(s, v, image, "sampler2DShadow", "textureLod(t, vec3(0), 0)")
    };
    ["None-06479"] => |s, v| {
        let image = s.image(v.pick(Format::D16_UNORM, RGBA)).build();
        sample(s, image, Sampler::default().compare_enable(true), "sampler2DShadow", "textureGather(t, vec2(0), 0)")
    };
    ["OpTypeSampledImage-12206" was "None-06550"] =>
        |s, v| sample_ycbcr(s, v.pick(SAMPLE_LOD_0, "textureGather(t, vec2(0))"));
    ["None-08611"] => |s, v| {
        let image = s.image(RGBA).build();
        unnormalized_if_broken(s, v, image, "sampler2D", "textureLodOffset(t, vec2(0), 0, ivec2(1))")
    };
    ["OpTypeSampledImage-12206" was "None-06550"] =>
        |s, v| sample_ycbcr(s, v.pick(SAMPLE_LOD_0, "texelFetch(t, ivec2(0), 0)"));
    ["ConstOffset-10718" was "ConstOffset-06551"] =>
        |s, v| sample_ycbcr(s, v.pick(SAMPLE_LOD_0, "textureOffset(t, vec2(0), ivec2(1))"));

    ["viewType-07752"] => |s, v| {
        let image = v.pick(s.image(RGBA), s.image(RGBA).layers(1)).build();
        sample(s, image, Sampler::default(), "sampler2D", SAMPLE_LOD_0)
    };
    ["format-07753"] => |s, v| {
        let image = s.image(UINT_FORMAT).build();
        sample(s, image, Sampler::default(), v.pick("usampler2D", "sampler2D"), SAMPLE_LOD_0)
    };
    ["viewType-07752"] => |s, v| {
        let image = v.pick(s.image(RGBA).cube(), s.image(RGBA).layers(6)).build();
        sample(s, image, Sampler::default(), "samplerCube", "texture(t, vec3(1))")
    };
    ["format-07753"] => |s, v| {
        let image = s.image(UINT_FORMAT).build();
        sample(s, image, Sampler::default(), v.pick("usampler2D", "isampler2D"), SAMPLE_LOD_0)
    };
    ["None-02691"] => |s, v| {
        let load = "imageAtomicLoad(i, ivec2(0), gl_ScopeDevice, gl_StorageSemanticsImage, gl_SemanticsRelaxed)";
        let source = image_shader(", r32ui", "uimage2D", load);
        storage_image(s, v.pick(UINT_FORMAT, Format::R16_UINT)).compute(format!("{MEMORY_SCOPES}{source}"))
    };
    ["None-07888"] => |s, v| {
        let store = "imageAtomicStore(i, 0, 1u, gl_ScopeDevice, gl_StorageSemanticsImage, gl_SemanticsRelaxed)";
        let source = image_shader(", r32ui", "uimageBuffer", store);
        texel_buffer(s, v.pick(UINT_FORMAT, Format::R16_UINT)).compute(format!("{MEMORY_SCOPES}{source}"))
    };
    ["None-09600"] => |s, v| {
        let image =
            s.image(RGBA).layout(v.pick(vk::ImageLayout::GENERAL, vk::ImageLayout::TRANSFER_DST_OPTIMAL)).build();
        sample(s, Image { layout: vk::ImageLayout::GENERAL, ..image }, Sampler::default(), "sampler2D", SAMPLE_LOD_0)
    };
    ["None-02691"] => |s, v| {
        storage_image(s, v.pick(UINT_FORMAT, Format::R16_UINT)).compute(image_shader(
            ", r32ui",
            "uimage2D",
            "imageAtomicAdd(i, ivec2(0), 1u)",
        ))
    };
    ["None-07888"] => |s, v| {
        texel_buffer(s, v.pick(UINT_FORMAT, Format::R16_UINT)).compute(image_shader(
            ", r32ui",
            "uimageBuffer",
            "imageAtomicAdd(i, 0, 1u)",
        ))
    };
    // `texel_write_shader` takes whether it writes a texel buffer, and how many components it writes.
    ["OpImageWrite-08795"] => |s, v| storage_image(s, RGBA).compute(texel_write_shader(false, v.pick(4, 3)));
    ["OpImageWrite-08796"] =>
        |s, v| storage_image(s, Format::A8_UNORM_KHR).compute(texel_write_shader(false, v.pick(4, 3)));
    ["OpImageWrite-04469"] => |s, v| texel_buffer(s, RGBA).compute(texel_write_shader(true, v.pick(4, 3)));

    ["OpTypeImage-07027"] on [] =>
        |s, v| storage_image(s, v.pick(RGBA, FEATURELESS)).compute(texel_write_shader(false, 4));
    ["OpTypeImage-07029"] on [] =>
        |s, v| texel_buffer(s, v.pick(RGBA, FEATURELESS)).compute(texel_write_shader(true, 4));
    ["OpTypeImage-07028"] on [] => |s, v| {
        storage_image(s, v.pick(RGBA, FEATURELESS)).compute(image_shader("", "image2D", "imageLoad(i, ivec2(0))"))
    };
    ["OpTypeImage-07030"] on [] =>
        |s, v| texel_buffer(s, v.pick(RGBA, FEATURELESS)).compute(image_shader("", "imageBuffer", "imageLoad(i, 0)"));
    ["SampledType-04470"] with [ext::shader_image_atomic_int64] => |s, v| {
        storage_image(s, v.pick(UINT_FORMAT, Format::R64_UINT))
            .compute(image_shader("", "uimage2D", "imageLoad(i, ivec2(0))"))
    };
    ["SampledType-04471"] with [ext::shader_image_atomic_int64] => |s, v| {
        storage_image(s, v.pick(Format::R64_UINT, UINT_FORMAT)).compute(image_shader(
            ", r64ui",
            "u64image2D",
            "imageLoad(i, ivec2(0))",
        ))
    };
    ["SampledType-04472"] with [ext::shader_image_atomic_int64] => |s, v| {
        texel_buffer(s, v.pick(UINT_FORMAT, Format::R64_UINT))
            .compute(image_shader("", "uimageBuffer", "imageLoad(i, 0)"))
    };
    ["SampledType-04473"] with [ext::shader_image_atomic_int64] => |s, v| {
        texel_buffer(s, v.pick(Format::R64_UINT, UINT_FORMAT)).compute(image_shader(
            ", r64ui",
            "u64imageBuffer",
            "imageLoad(i, 0)",
        ))
    };
    ["sparseImageInt64Atomics-04474"] on [ext::shader_image_atomic_int64]
        without [image_atomic_int64.sparse_image_int64_atomics] => |s, v| {
        let image =
            s.image(Format::R64_UINT).flags(v.pick(Default::default(), vk::ImageCreateFlags::SPARSE_RESIDENCY)).build();
        let s = s.descriptors(&[Descriptor::image(Type::STORAGE_IMAGE, &image)]);
        s.compute(image_shader(", r64ui", "u64image2D", "imageAtomicAdd(i, ivec2(0), 1ul)"))
    };
    ["sparseImageInt64Atomics-04475"] on [ext::shader_image_atomic_int64]
        without [image_atomic_int64.sparse_image_int64_atomics] => |s, v| {
        let gpu = s.gpu;
        let flags = vk::BufferCreateFlags::SPARSE_BINDING
            | v.pick(Default::default(), vk::BufferCreateFlags::SPARSE_RESIDENCY);
        let info =
            vk::BufferCreateInfo::default().flags(flags).size(8).usage(vk::BufferUsageFlags::STORAGE_TEXEL_BUFFER);
        let mut buffer = gpu.buffer(&[0u64]);
        buffer.handle = gpu.destroy_on_drop(unsafe { gpu.create_buffer(&info, None) }.unwrap());
        let s = s.descriptors(&[Descriptor::TexelBuffer(
            Type::STORAGE_TEXEL_BUFFER,
            gpu.buffer_view(&buffer, Format::R64_UINT),
        )]);
        s.compute(image_shader(", r64ui", "u64imageBuffer", "imageAtomicAdd(i, 0, 1ul)"))
    };

    // The null driver supports cubic filtering on 2D views with every reduction mode, on 2D arrays only with the
    // weighted average, and not on 3D views.
    ["None-02692"] on [ext::filter_cubic] => |s, v| {
        let image = s.image(v.pick(RGBA, FEATURELESS)).build();
        sample_cubic(s, image, Sampler::default())
    };
    ["None-02693"] on [img::filter_cubic] => |s, v| {
        let image = v.pick(s.image(RGBA), s.image(RGBA).depth(2)).build();
        sample_cubic(s, image, Sampler::default())
    };
    ["filterCubic-02694"] on [ext::filter_cubic] => |s, v| {
        let image = v.pick(s.image(RGBA), s.image(RGBA).depth(2)).build();
        sample_cubic(s, image, Sampler::default())
    };
    ["filterCubicMinmax-02695"] on [ext::filter_cubic] => |s, v| {
        let image = v.pick(s.image(RGBA), s.image(RGBA).layers(2)).build();
        sample_cubic(s, image, reduction_sampler(Reduction::MIN))
    };
    ["cubicRangeClamp-09212"] on [ext::filter_cubic] => |s, v| {
        let image = s.image(RGBA).build();
        let mode = v.pick(Reduction::WEIGHTED_AVERAGE, Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM);
        sample_cubic(s, image, reduction_sampler(mode))
    };
    ["reductionMode-09213"] on [ext::filter_cubic, qcom::filter_cubic_clamp] => |s, v| {
        let image = s.image(RGBA).build();
        let sampler = reduction_sampler(Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM);
        sample(s, image, sampler.mag_filter(v.pick(Filter::CUBIC_EXT, Filter::LINEAR)), "sampler2D", SAMPLE_LOD_0)
    };
    ["selectableCubicWeights-09214"] on [ext::filter_cubic] => |s, v| {
        let weights = v.pick(vk::CubicFilterWeightsQCOM::CATMULL_ROM, vk::CubicFilterWeightsQCOM::B_SPLINE);
        let image = s.image(RGBA).build();
        let weights = vk::SamplerCubicWeightsCreateInfoQCOM::default().cubic_weights(weights);
        sample_cubic(s, image, Sampler::default().push_next(leak(weights)))
    };
    ["flags-02696"] on [nv::corner_sampled_image] => |s, v| {
        let image = s.image(RGBA).flags(vk::ImageCreateFlags::CORNER_SAMPLED_NV).build();
        sample(s, image, v.pick(clamped_sampler(), Sampler::default()), "sampler2D", SAMPLE_LOD_0)
    };
}
