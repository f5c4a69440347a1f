//! Images, texel buffers and samplers that do not suit the shader, or each other.

use harness::Image;
use vk::{DescriptorType as Type, Filter, SamplerCreateInfo as Sampler, SamplerReductionMode as Reduction};

use super::prelude::*;

const INTEGERS: Format = Format::R32_UINT;
/// On the null driver, this format has none of the features that only some hardware has.
const POOR: Format = Format::R8_SNORM;
const LOD_ZERO: &str = "textureLod(t, vec2(0), 0)";
const INT64: &str = "#extension GL_EXT_shader_image_int64 : require
    #extension GL_EXT_shader_explicit_arithmetic_types_int64 : require\n";

fn sampling(scene: Scene, image: Image, sampler: Sampler, declared: &str, value: &str) -> &'static str {
    let descriptor = Descriptor::combined(&image, scene.gpu.sampler(sampler));
    scene.shading(&format!("layout(binding = 0) uniform {declared} t"), value).descriptors(&[descriptor]).draw()
}

/// Samples floats, or for the broken twin integers, which cannot be filtered.
fn filtering(scene: Scene, twin: Twin, sampler: Sampler) -> &'static str {
    let image = scene.image(twin.pick(Format::R32_SFLOAT, INTEGERS)).build();
    sampling(scene, image, sampler, twin.pick("sampler2D", "usampler2D"), LOD_ZERO)
}

fn reducing(mode: Reduction) -> Sampler<'static> {
    Sampler::default().push_next(keep(vk::SamplerReductionModeCreateInfo::default().reduction_mode(mode)))
}

fn clamped() -> Sampler<'static> {
    let edge = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    Sampler::default().address_mode_u(edge).address_mode_v(edge).address_mode_w(edge)
}

fn unnormalized_if_broken(scene: Scene, twin: Twin, image: Image, declared: &str, value: &str) -> &'static str {
    sampling(scene, image, clamped().unnormalized_coordinates(twin.is_broken()), declared, value)
}

fn converting(scene: Scene, value: &str) -> &'static str {
    let gpu = scene.gpu;
    let format = Format::G8_B8_R8_3PLANE_420_UNORM;
    let info = vk::SamplerYcbcrConversionCreateInfo::default().format(format);
    let conversion = gpu.own(unsafe { gpu.create_sampler_ycbcr_conversion(&info, None) }.unwrap());
    let link = || keep(vk::SamplerYcbcrConversionInfo::default().conversion(conversion));
    let image = scene.image(format).usage(vk::ImageUsageFlags::SAMPLED).build();
    let view = gpu.view(image.view_info().push_next(link()));
    let samplers = [gpu.sampler(clamped().push_next(link()))];
    let descriptor = Descriptor::combined(&Image { view, ..image }, samplers[0]);
    let set = gpu.unwritten_set(&[descriptor.binding(0).immutable_samplers(&samplers)], &[]);
    gpu.write(&set, 0, 0, descriptor);
    scene.shading("layout(binding = 0) uniform sampler2D t", value).set(set).draw()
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
fn touching(qualifiers: &str, declared: &str, statement: &str) -> String {
    let extension =
        if declared.contains("64") { INT64 } else { "#extension GL_EXT_shader_image_load_formatted : require\n" };
    format!("{extension}layout(binding = 0{qualifiers}) uniform {declared} i; void main() {{ {statement}; }}")
}

fn cubic(scene: Scene, image: Image, sampler: Sampler) -> &'static str {
    let (declared, value) = match image.view_type {
        vk::ImageViewType::TYPE_2D => ("sampler2D", LOD_ZERO),
        vk::ImageViewType::TYPE_3D => ("sampler3D", "textureLod(t, vec3(0), 0)"),
        _ => ("sampler2DArray", "textureLod(t, vec3(0), 0)"),
    };
    sampling(scene, image, sampler.mag_filter(Filter::CUBIC_EXT), declared, value)
}

cases! {
    ["magFilter-04553"] => |s, t| filtering(s, t, Sampler::default().min_filter(Filter::LINEAR));
    ["mipmapMode-04770"] => |s, t| filtering(s, t, Sampler::default().mipmap_mode(vk::SamplerMipmapMode::LINEAR));
    ["magFilter-09598"] => |s, t| filtering(s, t, reducing(Reduction::MIN).mag_filter(Filter::LINEAR));
    ["mipmapMode-09599"] => |s, t| filtering(s, t, reducing(Reduction::MAX).mipmap_mode(vk::SamplerMipmapMode::LINEAR));
    // The image and the sampler are in different sets.
    ["magFilter-04553"] => |s, t| {
        let image = Descriptor::image(Type::SAMPLED_IMAGE, &s.image(INTEGERS).build());
        let sampler =
            Descriptor::sampler(s.gpu.sampler(Sampler::default().mag_filter(t.pick(Filter::NEAREST, Filter::LINEAR))));
        let declarations = "layout(binding = 0) uniform utexture2D i; layout(set = 1, binding = 0) uniform sampler s";
        s.shading(declarations, "texture(usampler2D(i, s), vec2(0))")
            .descriptors(&[image])
            .descriptors(&[sampler])
            .draw()
    };
    ["None-06479"] => |s, t| {
        let image = s.image(t.pick(Format::D16_UNORM, RGBA)).build();
        sampling(s, image, Sampler::default().compare_enable(true), "sampler2DShadow", "texture(t, vec3(0))")
    };
    ["unnormalizedCoordinates-09635"] => |s, t| {
        let image = s.image(RGBA).levels(2).build();
        unnormalized_if_broken(s, t, image, "sampler2D", LOD_ZERO)
    };
    ["None-08609"] => |s, t| {
        let image = s.image(RGBA).depth(2).build();
        unnormalized_if_broken(s, t, image, "sampler3D", "textureLod(t, vec3(0), 0)")
    };
    ["None-08610"] => |s, t| {
        let image = s.image(RGBA).build();
        unnormalized_if_broken(s, t, image, "sampler2D", "texture(t, vec2(0))")
    };
    ["None-08611"] => |s, t| {
        let image = s.image(RGBA).build();
        unnormalized_if_broken(s, t, image, "sampler2D", "textureLodOffset(t, vec2(0), 0, ivec2(1))")
    };
    ["None-06550"] => |s, t| converting(s, t.pick(LOD_ZERO, "texelFetch(t, ivec2(0), 0)"));
    ["ConstOffset-06551"] => |s, t| converting(s, t.pick(LOD_ZERO, "textureOffset(t, vec2(0), ivec2(1))"));

    ["viewType-07752"] => |s, t| {
        let image = t.pick(s.image(RGBA), s.image(RGBA).layers(1)).build();
        sampling(s, image, Sampler::default(), "sampler2D", LOD_ZERO)
    };
    ["format-07753"] => |s, t| {
        let image = s.image(INTEGERS).build();
        sampling(s, image, Sampler::default(), t.pick("usampler2D", "sampler2D"), LOD_ZERO)
    };
    ["None-09600"] => |s, t| {
        let image =
            s.image(RGBA).layout(t.pick(vk::ImageLayout::GENERAL, vk::ImageLayout::TRANSFER_DST_OPTIMAL)).build();
        sampling(s, Image { layout: vk::ImageLayout::GENERAL, ..image }, Sampler::default(), "sampler2D", LOD_ZERO)
    };
    ["None-02691"] => |s, t| {
        storage_image(s, t.pick(INTEGERS, Format::R16_UINT)).compute(touching(
            ", r32ui",
            "uimage2D",
            "imageAtomicAdd(i, ivec2(0), 1u)",
        ))
    };
    ["None-07888"] => |s, t| {
        texel_buffer(s, t.pick(INTEGERS, Format::R16_UINT)).compute(touching(
            ", r32ui",
            "uimageBuffer",
            "imageAtomicAdd(i, 0, 1u)",
        ))
    };
    ["OpImageWrite-08795"] => |s, t| storage_image(s, RGBA).compute(texel_write(false, t.pick(4, 3)));
    ["OpImageWrite-08796"] => |s, t| storage_image(s, Format::A8_UNORM_KHR).compute(texel_write(false, t.pick(4, 3)));
    ["OpImageWrite-04469"] => |s, t| texel_buffer(s, RGBA).compute(texel_write(true, t.pick(4, 3)));

    ["OpTypeImage-07027"] on [] => |s, t| storage_image(s, t.pick(RGBA, POOR)).compute(texel_write(false, 4));
    ["OpTypeImage-07029"] on [] => |s, t| texel_buffer(s, t.pick(RGBA, POOR)).compute(texel_write(true, 4));
    ["OpTypeImage-07028"] on [] =>
        |s, t| storage_image(s, t.pick(RGBA, POOR)).compute(touching("", "image2D", "imageLoad(i, ivec2(0))"));
    ["OpTypeImage-07030"] on [] =>
        |s, t| texel_buffer(s, t.pick(RGBA, POOR)).compute(touching("", "imageBuffer", "imageLoad(i, 0)"));
    ["SampledType-04470"] on [ext::shader_image_atomic_int64] => |s, t| {
        storage_image(s, t.pick(INTEGERS, Format::R64_UINT)).compute(touching("", "uimage2D", "imageLoad(i, ivec2(0))"))
    };
    ["SampledType-04471"] on [ext::shader_image_atomic_int64] => |s, t| {
        storage_image(s, t.pick(Format::R64_UINT, INTEGERS)).compute(touching(
            ", r64ui",
            "u64image2D",
            "imageLoad(i, ivec2(0))",
        ))
    };
    ["SampledType-04472"] on [ext::shader_image_atomic_int64] => |s, t| {
        texel_buffer(s, t.pick(INTEGERS, Format::R64_UINT)).compute(touching("", "uimageBuffer", "imageLoad(i, 0)"))
    };
    ["SampledType-04473"] on [ext::shader_image_atomic_int64] => |s, t| {
        texel_buffer(s, t.pick(Format::R64_UINT, INTEGERS)).compute(touching(
            ", r64ui",
            "u64imageBuffer",
            "imageLoad(i, 0)",
        ))
    };
    ["sparseImageInt64Atomics-04474"] on [ext::shader_image_atomic_int64]
        without [image_atomic_int64.sparse_image_int64_atomics] => |s, t| {
        let image =
            s.image(Format::R64_UINT).flags(t.pick(Default::default(), vk::ImageCreateFlags::SPARSE_RESIDENCY)).build();
        let s = s.descriptors(&[Descriptor::image(Type::STORAGE_IMAGE, &image)]);
        s.compute(touching(", r64ui", "u64image2D", "imageAtomicAdd(i, ivec2(0), 1ul)"))
    };
    ["sparseImageInt64Atomics-04475"] on [ext::shader_image_atomic_int64]
        without [image_atomic_int64.sparse_image_int64_atomics] => |s, t| {
        let gpu = s.gpu;
        let flags = vk::BufferCreateFlags::SPARSE_BINDING | t.pick(Default::default(), vk::BufferCreateFlags::SPARSE_RESIDENCY);
        let info =
            vk::BufferCreateInfo::default().flags(flags).size(8).usage(vk::BufferUsageFlags::STORAGE_TEXEL_BUFFER);
        let mut buffer = gpu.buffer(&[0u64]);
        buffer.handle = gpu.own(unsafe { gpu.create_buffer(&info, None) }.unwrap());
        let s = s.descriptors(&[Descriptor::TexelBuffer(
            Type::STORAGE_TEXEL_BUFFER,
            gpu.buffer_view(&buffer, Format::R64_UINT),
        )]);
        s.compute(touching(", r64ui", "u64imageBuffer", "imageAtomicAdd(i, 0, 1ul)"))
    };

    // The null driver filters 2D views cubically in every way, arrays only by average, and volumes not at all.
    ["None-02692"] on [ext::filter_cubic] => |s, t| {
        let image = s.image(t.pick(RGBA, POOR)).build();
        cubic(s, image, Sampler::default())
    };
    ["None-02693"] on [img::filter_cubic] => |s, t| {
        let image = t.pick(s.image(RGBA), s.image(RGBA).depth(2)).build();
        cubic(s, image, Sampler::default())
    };
    ["filterCubic-02694"] on [ext::filter_cubic] => |s, t| {
        let image = t.pick(s.image(RGBA), s.image(RGBA).depth(2)).build();
        cubic(s, image, Sampler::default())
    };
    ["filterCubicMinmax-02695"] on [ext::filter_cubic] => |s, t| {
        let image = t.pick(s.image(RGBA), s.image(RGBA).layers(2)).build();
        cubic(s, image, reducing(Reduction::MIN))
    };
    ["cubicRangeClamp-09212"] on [ext::filter_cubic] => |s, t| {
        let image = s.image(RGBA).build();
        cubic(s, image, reducing(t.pick(Reduction::WEIGHTED_AVERAGE, Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM)))
    };
    ["reductionMode-09213"] on [ext::filter_cubic, qcom::filter_cubic_clamp] => |s, t| {
        let image = s.image(RGBA).build();
        let sampler = reducing(Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM);
        sampling(s, image, sampler.mag_filter(t.pick(Filter::CUBIC_EXT, Filter::LINEAR)), "sampler2D", LOD_ZERO)
    };
    ["selectableCubicWeights-09214"] on [ext::filter_cubic] => |s, t| {
        let weights = t.pick(vk::CubicFilterWeightsQCOM::CATMULL_ROM, vk::CubicFilterWeightsQCOM::B_SPLINE);
        let image = s.image(RGBA).build();
        let weights = vk::SamplerCubicWeightsCreateInfoQCOM::default().cubic_weights(weights);
        cubic(s, image, Sampler::default().push_next(keep(weights)))
    };
    ["flags-02696"] on [nv::corner_sampled_image] => |s, t| {
        let image = s.image(RGBA).flags(vk::ImageCreateFlags::CORNER_SAMPLED_NV).build();
        sampling(s, image, t.pick(clamped(), Sampler::default()), "sampler2D", LOD_ZERO)
    };
}
