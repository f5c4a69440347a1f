//! Filters, address modes, level of detail, view types, depth comparison and swizzles.
//!
//! Expected values come from the specification's texel addressing, filtering and level-of-detail equations.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.

use harness::vk::{Filter, SamplerAddressMode as Address, SamplerCreateInfo as SamplerInfo};
use harness::*;

use crate::support::*;

const WIDTH: i32 = 5;
const HEIGHT: i32 = 8;

/// Evaluates `expression` for each input `v`. It can sample `image` as `source`, of the GLSL type `sampler_type`.
fn sample(
    gpu: &Gpu,
    image: &Image,
    sampler: SamplerInfo,
    sampler_type: &str,
    expression: &str,
    inputs: &[[f32; 4]],
) -> Vec<[f32; 4]> {
    let source = [Descriptor::combined(image, gpu.sampler(sampler))];
    let declaration = format!("layout(binding = 1) uniform {sampler_type} source;");
    gpu.eval_glsl("vec4", &declaration, &format!("result = vec4({expression})"), &source, inputs)
}

fn trilinear() -> SamplerInfo<'static> {
    let filters = SamplerInfo::default().mag_filter(Filter::LINEAR).min_filter(Filter::LINEAR);
    filters.mipmap_mode(vk::SamplerMipmapMode::LINEAR).max_lod(vk::LOD_CLAMP_NONE)
}

/// Applies an address mode to a texel index. `None` means the border color.
fn wrap(mode: Address, index: i32, size: i32) -> Option<i32> {
    let mirror = |index: i32| if index < 0 { -1 - index } else { index };
    match mode {
        Address::REPEAT => Some(index.rem_euclid(size)),
        Address::MIRRORED_REPEAT => Some(size - 1 - mirror(index.rem_euclid(2 * size) - size)),
        Address::CLAMP_TO_EDGE => Some(index.clamp(0, size - 1)),
        Address::MIRROR_CLAMP_TO_EDGE => Some(mirror(index).min(size - 1)),
        _border => (0..size).contains(&index).then_some(index),
    }
}

fn mix(a: [f32; 4], b: [f32; 4], weight: f32) -> [f32; 4] {
    [0, 1, 2, 3].map(|channel| a[channel] + (b[channel] - a[channel]) * weight)
}

fn address_modes(mode: Address) {
    let gpu = Gpu::new();
    let mut random = Random(4);
    let texels = random.bytes((WIDTH * HEIGHT * 4) as usize).as_chunks().0.to_vec();
    let image = gpu.image(RGBA8, WIDTH as u32, HEIGHT as u32).build();
    gpu.upload(&image, &texels);
    let texel = |x: f32, y: f32| match (wrap(mode, x as i32, WIDTH), wrap(mode, y as i32, HEIGHT)) {
        (Some(x), Some(y)) => unorm(texels[(y * WIDTH + x) as usize]),
        _ => [1.0; 4],
    };
    // Odd sixteenths of a texel: never on a boundary, and within any driver's sub-texel precision.
    let positions: Vec<_> =
        (0..500).map(|_| [(); 2].map(|()| (random.below(320) * 2 + 1) as f32 / 16.0 - 20.0)).collect();
    let inputs: Vec<_> = positions.iter().map(|[x, y]| [x / WIDTH as f32, y / HEIGHT as f32, 0.0, 0.0]).collect();
    let check = |sampler: SamplerInfo, expression, expect: &dyn Fn(f32, f32) -> [f32; 4]| {
        let sampler =
            sampler.address_mode_u(mode).address_mode_v(mode).border_color(vk::BorderColor::FLOAT_OPAQUE_WHITE);
        let expected: Vec<_> = positions.iter().map(|&[x, y]| expect(x, y)).collect();
        assert_close(&sample(&gpu, &image, sampler, "sampler2D", expression, &inputs), &expected, 3.0 / 255.0);
    };

    check(SamplerInfo::default(), "textureLod(source, v.xy, 0)", &|x, y| texel(x.floor(), y.floor()));
    check(SamplerInfo::default(), "textureLodOffset(source, v.xy, 0, ivec2(3, -2))", &|x, y| {
        texel(x.floor() + 3.0, y.floor() - 2.0)
    });
    check(trilinear(), "textureLod(source, v.xy, 0)", &|x, y| {
        let left = (x - 0.5).floor();
        let top = (y - 0.5).floor();
        let row = |y| mix(texel(left, y), texel(left + 1.0, y), x - 0.5 - left);
        mix(row(top), row(top + 1.0), y - 0.5 - top)
    });
    check(trilinear(), "textureGather(source, v.xy, 1)", &|x, y| {
        let corners = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]];
        corners.map(|[right, down]| texel((x - 0.5).floor() + right, (y - 0.5).floor() + down)[1])
    });
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(address_modes {
    repeat(Address::REPEAT),
    mirrored_repeat(Address::MIRRORED_REPEAT),
    clamp_to_edge(Address::CLAMP_TO_EDGE),
    clamp_to_border(Address::CLAMP_TO_BORDER),
    mirror_clamp_to_edge(Address::MIRROR_CLAMP_TO_EDGE),
});

/// `expression` samples a 64x64 image whose texels hold their mip level, so the result is the level of detail. The
/// coordinate `p` advances by one texel of level 0 per pixel.
fn level_of_detail(expression: &str, sampler: SamplerInfo, expected: f32) {
    let gpu = Gpu::new();
    let image = gpu.image(RGBA32F, 64, 64).levels(7).build();
    let target = canvas(&gpu, RGBA32F);
    for level in 0..7 {
        gpu.upload_region(&image, image.region(level), &vec![[level as f32; 4]; 4096 >> (2 * level)]);
    }
    let fragment = format!(
        "layout(binding = 0) uniform sampler2D source; layout(location = 0) out vec4 color;
        void main() {{ vec2 p = gl_FragCoord.xy / 64; color = vec4({expression}); }}"
    );
    gpu.draw_full_screen(&target, fragment, &[Descriptor::combined(&image, gpu.sampler(sampler))]);
    assert_close(&gpu.download(&target), &[[expected; 4]; PIXELS], 0.13);
}

cases!(level_of_detail {
    magnified("texture(source, p / 2)", trilinear(), 0.0),
    minified("texture(source, p * 4)", trilinear(), 2.0),
    between_levels("texture(source, p * 3)", trilinear(), 1.585),
    largest_derivative("texture(source, p * vec2(1, 8))", trilinear(), 3.0),
    shader_bias("texture(source, p * 2, 1.5)", trilinear(), 2.5),
    sampler_bias("texture(source, p * 2)", trilinear().mip_lod_bias(2.0), 3.0),
    explicit("textureLod(source, p, 4.25)", trilinear(), 4.25),
    gradients("textureGrad(source, p, vec2(0.25, 0), vec2(0, 0.125))", trilinear(), 4.0),
    nearest_level("textureLod(source, p, 2.7)", trilinear().mipmap_mode(vk::SamplerMipmapMode::NEAREST), 3.0),
    clamped_from_below("texture(source, p)", trilinear().min_lod(1.5), 1.5),
    clamped_from_above("texture(source, p * 32)", trilinear().max_lod(2.0), 2.0),
    past_the_last_level("textureLod(source, p, 11)", trilinear(), 6.0),
    queried("textureQueryLod(source, p * 8).y", trilinear(), 3.0),
    level_count("textureQueryLevels(source)", trilinear(), 7.0),
});

/// Samples an image of six layers, faces or slices, each one texel that holds its index. Each of `cases` is a
/// coordinate and the expected value.
fn view_types(
    shape: fn(ImageBuilder) -> ImageBuilder,
    sampler: SamplerInfo,
    sampler_type: &str,
    cases: &[([f32; 3], f32)],
) {
    let gpu = Gpu::new();
    let image = shape(gpu.image(RGBA32F, 1, 1)).build();
    gpu.upload(&image, &[0f32, 1.0, 2.0, 3.0, 4.0, 5.0].map(|number| [number; 4]));
    let (inputs, expected): (Vec<_>, Vec<_>) =
        cases.iter().map(|&([x, y, z], value)| ([x, y, z, 0.0], [value; 4])).unzip();
    assert_close(
        &sample(&gpu, &image, sampler, sampler_type, "textureLod(source, v.xyz, 0)", &inputs),
        &expected,
        0.02,
    );
}

cases!(view_types {
    array(|image| image.layers(6), trilinear(), "sampler2DArray", &[([0.0, 0.0, 1.4], 1.0), ([0.0, 0.0, 2.6], 3.0), ([0.0, 0.0, 9.0], 5.0)]),
    volume(|image| image.depth(6), trilinear(), "sampler3D", &[([0.5, 0.5, 0.25], 1.0), ([0.5, 0.5, 0.5], 2.5)]),
    cube_faces(
        |image| image.cube(),
        SamplerInfo::default(),
        "samplerCube",
        &[([2.0, 1.0, 1.0], 0.0), ([-2.0, 1.0, 0.0], 1.0), ([0.0, 2.0, 1.0], 2.0), ([1.0, -2.0, 0.0], 3.0), ([1.0, 0.0, 2.0], 4.0), ([0.0, 1.0, -2.0], 5.0)]
    ),
    cube_edges_are_seamless(|image| image.cube(), trilinear(), "samplerCube", &[([1.0, 0.0, 1.0], 2.0), ([0.0, -1.0, -1.0], 4.0)]),
});

#[test]
fn depth_comparison() {
    let gpu = Gpu::new();
    let image = gpu.image(vk::Format::D32_SFLOAT, 1, 1).build();
    gpu.upload(&image, &[0.5f32]);
    let references = [0.25, 0.5, 0.75].map(|reference| [reference; 4]);
    for op in all_compare_ops() {
        let sampler = SamplerInfo::default().compare_enable(true).compare_op(op);
        let actual = sample(&gpu, &image, sampler, "sampler2DShadow", "textureLod(source, v.xyz, 0)", &references);
        assert_same(&actual, &references.map(|reference| [f32::from(compare(op, reference[0], 0.5)); 4]));
    }
}

#[test]
fn swizzle() {
    use vk::ComponentSwizzle as Swizzle;
    let gpu = Gpu::new();
    let image = gpu.image(RGBA32F, 1, 1).build();
    gpu.upload(&image, &[2f32, 3.0, 4.0, 5.0]);
    let view = gpu.view(image.view_info().components(vk::ComponentMapping {
        r: Swizzle::A,
        g: Swizzle::ONE,
        b: Swizzle::R,
        a: Swizzle::ZERO,
    }));
    let actual =
        sample(&gpu, &Image { view, ..image }, trilinear(), "sampler2D", "textureLod(source, v.xy, 0)", &[[0.5; 4]]);
    assert_eq!(actual, [[5.0, 1.0, 2.0, 0.0]]);
}

#[test]
fn a_bc1_block_mixes_its_two_colors() {
    let gpu = Gpu::new();
    let image = gpu.image(vk::Format::BC1_RGB_UNORM_BLOCK, 4, 4).build();
    // Red and blue in 5:6:5, then the indices 0, 1, 2, 3 on each row.
    gpu.upload(&image, &[0xf800u16, 0x001f, 0xe4e4, 0xe4e4]);
    let inputs = [0.0, 1.0, 2.0, 3.0].map(|x| [x; 4]);
    let actual = sample(&gpu, &image, trilinear(), "sampler2D", "texelFetch(source, ivec2(v.xy), 0)", &inputs);
    assert_close(&actual, &[0.0, 1.0, 1.0 / 3.0, 2.0 / 3.0].map(|blue| [1.0 - blue, 0.0, blue, 1.0]), 0.01);
}
