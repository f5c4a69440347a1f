//! Scenes of filtering, texel formats and blits.
//!
//! A scene is a named piece of rendering or computing whose output is hashed, and the corpus is the list of all scenes.

use harness::vk::{Filter, Format as F, SamplerAddressMode as Address, SamplerCreateInfo as Sampler};
use harness::*;

use crate::scene::*;

const TEXTURE_SIZE: u32 = 24;
const LEVELS: u32 = 5;

/// Fills every level with random bytes.
fn random_texture(gpu: &Gpu, image: ImageBuilder) -> Image {
    let image = image.levels(LEVELS).build();
    let mut random = Random(2);
    for level in 0..LEVELS {
        // Enough for any texture here: 16 bytes for each texel of 6 layers or slices.
        let mut bytes = random.bytes(((TEXTURE_SIZE >> level).max(4).pow(2) * 16 * 6) as usize);
        if [F::R16G16B16A16_SFLOAT, RGBA32F].contains(&image.format) {
            // Overwrites the exponents, so that the floats are finite and of similar size.
            bytes
                .iter_mut()
                .skip(1)
                .step_by(2)
                .for_each(|high_byte| *high_byte = if image.format == RGBA32F { 0x3e } else { 0x34 | *high_byte & 7 });
        }
        if image.format == F::ASTC_4X4_UNORM_BLOCK {
            // Nearly all random blocks are illegal. This header says: 4x4 weights, one partition, RGBA end points.
            bytes.chunks_mut(16).for_each(|block| {
                block[0] = 0x42;
                block[1] = 0x80;
                block[2] |= 1;
            });
        }
        gpu.upload_region(&image, image.region(level), &bytes);
    }
    image
}

/// Evaluates the GLSL expression `lookup` on a ground plane that runs to the horizon. It can use the texture coordinate
/// `uv` and the view direction `ray`.
fn draw_ground_plane(gpu: &Gpu, image: &Image, sampler: Sampler, sampler_type: &str, lookup: &str) -> SceneOutput {
    let fragment = format!(
        "layout(binding = 0) uniform {sampler_type} source; layout(location = 0) out vec4 color;
        void main() {{
            vec3 ray = vec3(gl_FragCoord.xy - vec2(70, -3), 40) / 50;
            vec2 uv = mat2(0.8, 0.3, -0.3, 0.8) * ray.xz / ray.y;
            color = vec4({lookup});
        }}"
    );
    let target = canvas(gpu, RGBA32F);
    gpu.draw_full_screen(&target, fragment, &[Descriptor::combined(image, gpu.sampler(sampler))]);
    SceneOutput::from_image(gpu, target)
}

fn trilinear() -> Sampler<'static> {
    let filters = Sampler::default().mag_filter(Filter::LINEAR).min_filter(Filter::LINEAR);
    filters.mipmap_mode(vk::SamplerMipmapMode::LINEAR).max_lod(vk::LOD_CLAMP_NONE)
}

fn add_2d_texture_scene(corpus: &mut Corpus, name: String, format: F, sampler: Sampler<'static>, lookup: &'static str) {
    corpus.add(name, move |gpu| {
        draw_ground_plane(
            gpu,
            &random_texture(gpu, gpu.image(format, TEXTURE_SIZE, TEXTURE_SIZE)),
            sampler,
            "sampler2D",
            lookup,
        )
    });
}

pub fn add(corpus: &mut Corpus) {
    const IMPLICIT_LOD: &str = "texture(source, uv)";
    let formats = [
        F::R8_UNORM,
        RGBA8,
        F::R8G8B8A8_SRGB,
        F::R8G8_SNORM,
        F::R5G6B5_UNORM_PACK16,
        F::A2B10G10R10_UNORM_PACK32,
        F::R16G16_UNORM,
        F::R16G16B16A16_SFLOAT,
        RGBA32F,
        F::B10G11R11_UFLOAT_PACK32,
        F::E5B9G9R9_UFLOAT_PACK32,
        F::BC1_RGBA_UNORM_BLOCK,
        F::BC3_SRGB_BLOCK,
        F::BC5_SNORM_BLOCK,
        F::BC6H_UFLOAT_BLOCK,
        F::BC7_UNORM_BLOCK,
        F::ETC2_R8G8B8A8_UNORM_BLOCK,
        F::EAC_R11G11_UNORM_BLOCK,
        F::ASTC_4X4_UNORM_BLOCK,
    ];
    for format in formats {
        add_2d_texture_scene(corpus, format!("texture/{format:?}"), format, trilinear(), IMPLICIT_LOD);
    }

    let filters = [
        ("nearest", Sampler::default().max_lod(vk::LOD_CLAMP_NONE), IMPLICIT_LOD),
        ("bilinear", trilinear().max_lod(0.0), IMPLICIT_LOD),
        ("nearest_level", trilinear().mipmap_mode(vk::SamplerMipmapMode::NEAREST), IMPLICIT_LOD),
        ("anisotropic", trilinear().anisotropy_enable(true).max_anisotropy(16.0), IMPLICIT_LOD),
        ("biased", trilinear().mip_lod_bias(0.7), "texture(source, uv, ray.x)"),
        ("gradients", trilinear(), "textureGrad(source, uv, ray.xy / 9, ray.zx / 20)"),
        ("gather", trilinear(), "textureGatherOffset(source, uv, ivec2(2, -3), 1)"),
        ("queried_level", trilinear(), "textureQueryLod(source, uv) / 4, 0, 1"),
        ("wild_coordinates", trilinear(), "textureLod(source, exp2(ray.xy * 99) * sqrt(ray.x + 1), 0)"),
    ];
    for (name, sampler, lookup) in filters {
        add_2d_texture_scene(corpus, format!("filter/{name}"), RGBA8, sampler, lookup);
    }
    for (name, mode) in
        [("mirror", Address::MIRRORED_REPEAT), ("edge", Address::CLAMP_TO_EDGE), ("border", Address::CLAMP_TO_BORDER)]
    {
        add_2d_texture_scene(
            corpus,
            format!("address/{name}"),
            RGBA8,
            trilinear().address_mode_u(mode).address_mode_v(mode),
            IMPLICIT_LOD,
        );
    }

    let square_texture = |gpu: &Gpu, format, shape: fn(ImageBuilder) -> ImageBuilder| {
        random_texture(gpu, shape(gpu.image(format, TEXTURE_SIZE, TEXTURE_SIZE)))
    };
    corpus.add("view/cube", move |gpu| {
        draw_ground_plane(
            gpu,
            &square_texture(gpu, RGBA8, |image| image.cube()),
            trilinear(),
            "samplerCube",
            "texture(source, ray - vec3(0, 1, 0.4))",
        )
    });
    corpus.add("view/volume", move |gpu| {
        draw_ground_plane(
            gpu,
            &square_texture(gpu, RGBA8, |image| image.depth(6)),
            trilinear(),
            "sampler3D",
            "texture(source, vec3(uv, ray.x))",
        )
    });
    corpus.add("view/array", move |gpu| {
        draw_ground_plane(
            gpu,
            &square_texture(gpu, RGBA8, |image| image.layers(6)),
            trilinear(),
            "sampler2DArray",
            "texture(source, vec3(uv, ray.y * 3))",
        )
    });
    corpus.add("view/shadow", move |gpu| {
        let sampler = trilinear().compare_enable(true).compare_op(vk::CompareOp::LESS);
        draw_ground_plane(
            gpu,
            &square_texture(gpu, F::D16_UNORM, |image| image),
            sampler,
            "sampler2DShadow",
            "texture(source, vec3(uv, ray.y / 2))",
        )
    });

    for (from, to) in [(RGBA8, RGBA8), (F::R8G8B8A8_SRGB, F::R16G16B16A16_SFLOAT), (RGBA32F, F::B8G8R8A8_SRGB)] {
        corpus.add(format!("blit/{from:?}/{to:?}"), move |gpu| {
            blit(gpu, &square_texture(gpu, from, |image| image), canvas(gpu, to))
        });
    }
}

fn blit(gpu: &Gpu, source: &Image, target: Image) -> SceneOutput {
    let whole = |image: &Image| [[0, 0], [image.extent.width, image.extent.height].map(u32::cast_signed)];
    gpu.blit((source, whole(source)), (&target, whole(&target)), Filter::LINEAR);
    SceneOutput::from_image(gpu, target)
}
