//! 64-bit images and texel buffers, the `minLod` of a view, texel offsets that vary, and formats with padding bits.

use harness::vk::{DescriptorType, Format};
use harness::*;

use crate::support::*;

const INT64_IMAGES: &str = "#extension GL_EXT_shader_image_int64 : require
    #extension GL_EXT_shader_explicit_arithmetic_types_int64 : require\n";

/// Texels whose low words are about to carry.
const TEXELS: [i64; 4] = [0xffff_ffff, -0x1_0000_0001, 0x1234_5678_ffff_fff0, -1];

/// Runs `statement` for 40 invocations `i`, each on the texel `at`. `expected` folds one invocation into a texel.
fn int64_atomics(statement: &str, expected: fn(i64, i64) -> i64) {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::shader_image_atomic_int64::NAME) {
        return;
    }
    let run = |image_type: &str, position: &str, descriptor| {
        let source = format!(
            "{INT64_IMAGES} layout(local_size_x = 40) in; layout(binding = 0, r64i) uniform {image_type} image;
            void main() {{ int i = int(gl_LocalInvocationIndex); {position}; {statement}; }}"
        );
        gpu.compute(source, &[descriptor], 1);
    };
    let expected = [0, 1, 2, 3].map(|texel| (texel as i64..40).step_by(4).fold(TEXELS[texel], expected));

    let image = gpu.image(Format::R64_SINT, 2, 2).usage(storage_and_transfers()).build();
    gpu.upload(&image, &TEXELS);
    run("i64image2D", "ivec2 at = ivec2(i % 2, i / 2 % 2)", Descriptor::image(DescriptorType::STORAGE_IMAGE, &image));
    assert_same(&gpu.download(&image), &expected);

    let buffer = gpu.buffer(&TEXELS);
    let view = gpu.buffer_view(&buffer, Format::R64_SINT);
    run("i64imageBuffer", "int at = i % 4", Descriptor::TexelBuffer(DescriptorType::STORAGE_TEXEL_BUFFER, view));
    assert_same(&buffer.read(), &expected);
}

fn storage_and_transfers() -> vk::ImageUsageFlags {
    vk::ImageUsageFlags::STORAGE | vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST
}

cases!(int64_atomics {
    add("imageAtomicAdd(image, at, int64_t(i))", |texel, i| texel + i),
    min("imageAtomicMin(image, at, int64_t(20 - i) << 28)", |texel, i| texel.min((20 - i) << 28)),
    xor("imageAtomicXor(image, at, 1l << i + 20)", |texel, i| texel ^ 1 << (i + 20)),
    compare_exchange("imageAtomicCompSwap(image, at, -1l, 5l << 40)", |texel, _| {
        if texel == -1 { 5 << 40 } else { texel }
    }),
    load_and_store(
        "if (i < 4) { i64vec4 t = imageLoad(image, at); imageStore(image, at, t * 3 + t.g + t.b + t.a); }",
        |texel, i| if i < 4 { texel * 3 + 1 } else { texel }
    ),
});

/// Evaluates `expression` on a view of levels 1 to 4, with a `minLod` of 2.25. Each level holds its number.
fn min_lod(mipmap_mode: vk::SamplerMipmapMode, expression: &str, expected: [f32; 4]) {
    let gpu = Gpu::builder().features(|features| features.robustness2.robust_image_access2 = vk::TRUE).build();
    if gpu.other_driver_lacks(ash::ext::image_view_min_lod::NAME) {
        return;
    }
    let image = gpu.image(Format::R32_SFLOAT, 16, 16).levels(5).build();
    (0..5).for_each(|level| gpu.upload_region(&image, image.region(level), &[level as f32; 256]));
    let mut min_lod = vk::ImageViewMinLodCreateInfoEXT::default().min_lod(2.25);
    let levels = image.range.base_mip_level(1).level_count(4);
    let view = gpu.view(image.view_info().subresource_range(levels).push_next(&mut min_lod));
    let sampler = vk::SamplerCreateInfo::default().mipmap_mode(mipmap_mode).max_lod(vk::LOD_CLAMP_NONE);
    let descriptors = [Descriptor::combined(&Image { view, ..image }, gpu.sampler(sampler))];
    let lods = [0.0, 1.0, 2.0, 9.0f32].map(|lod| [lod; 4]);
    let statement = format!("float lod = v.x; result.x = {expression}");
    let results =
        gpu.eval_glsl("vec4", "layout(binding = 1) uniform sampler2D source;", &statement, &descriptors, &lods);
    assert_same(&results, &expected.map(|level| [level, 0.0, 0.0, 0.0]));
}

cases!(min_lod {
    linear_mipmaps(vk::SamplerMipmapMode::LINEAR, "textureLod(source, vec2(0), lod).x", [2.25, 2.25, 3.0, 4.0]),
    nearest_mipmaps(vk::SamplerMipmapMode::NEAREST, "textureLod(source, vec2(0), lod).x", [2.0, 2.0, 3.0, 4.0]),
    fetch(vk::SamplerMipmapMode::NEAREST, "texelFetch(source, ivec2(0), int(lod)).x", [0.0, 2.0, 3.0, 0.0]),
    gather(vk::SamplerMipmapMode::NEAREST, "textureGather(source, vec2(0)).x", [0.0; 4]),
});

#[test]
fn each_invocation_may_have_its_own_texel_offset() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(registry::khr::maintenance8::NAME) {
        return;
    }
    let image = gpu.image(Format::R32_SFLOAT, 8, 8).build();
    gpu.upload(&image, &(0..64u8).map(f32::from).collect::<Vec<_>>());
    // GLSL wants a constant offset. This is OpImageSampleExplicitLod; its operand mask is Lod | Offset, 0x12.
    let declarations = "#extension GL_EXT_spirv_intrinsics : require
        spirv_instruction(capabilities = [25], id = 88)
        vec4 sampleAt(sampler2D image, vec2 coordinates, spirv_literal int mask, float lod, ivec2 offset);
        layout(binding = 1) uniform sampler2D source;";
    let offsets: Vec<_> = (0..256).map(|index| [index % 16 - 8, index / 16 - 8, 0, 0]).collect();
    let descriptors = [Descriptor::combined(&image, gpu.sampler(Default::default()))];
    let statement = "result.x = int(sampleAt(source, vec2(2.5, 5.5) / 8, 0x12, 0.0, v.xy).x)";
    let repeated = |&[x, y, ..]: &[i32; 4]| [(5 + y).rem_euclid(8) * 8 + (2 + x).rem_euclid(8), 0, 0, 0];
    let expected: Vec<_> = offsets.iter().map(repeated).collect();
    assert_same(&gpu.eval_glsl("ivec4", declarations, statement, &descriptors, &offsets), &expected);
}

/// Writes two channels of `bits`, each in the top of 16, from a fragment shader and from a compute shader.
fn padded_channels(format: Format, bits: u32) {
    let gpu = Gpu::new();
    if !gpu.is_felsite() {
        return;
    }
    let max = (1u32 << bits) - 1;
    let color = format!("vec4(vec2(at.x * 31, {max} - at.y) / {max}, 0, 1)");
    let expected = per_pixel(|x, y| [x * 31, max - y].map(|code| (code << (16 - bits)) as u16));
    let target = canvas(&gpu, format);
    let fragment = format!(
        "layout(location = 0) out vec4 color; void main() {{ ivec2 at = ivec2(gl_FragCoord); color = {color}; }}"
    );
    gpu.draw_full_screen(&target, fragment, &[]);
    assert_same(&gpu.download(&target), &expected);

    let target = canvas(&gpu, format);
    let compute = format!(
        "layout(local_size_x = {SIZE}) in; layout(binding = 0) uniform writeonly image2D target;
        void main() {{ ivec2 at = ivec2(gl_LocalInvocationIndex, gl_WorkGroupID.x); imageStore(target, at, {color}); }}"
    );
    gpu.compute(compute, &[Descriptor::image(DescriptorType::STORAGE_IMAGE, &target)], SIZE);
    assert_same(&gpu.download(&target), &expected);
}

cases!(padded_channels {
    ten_bits(Format::R10X6G10X6_UNORM_2PACK16, 10),
    twelve_bits(Format::R12X4G12X4_UNORM_2PACK16, 12),
});
