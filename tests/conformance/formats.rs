//! Each format in five uses: sampled, fetched as a vertex attribute, rendered to, stored to and cleared.
//!
//! Expected values come from a decoder in this file, which knows only each format's bit layout and numeric format.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.

use half::f16;
use harness::vk::{Format as F, FormatFeatureFlags as Feature};
use harness::*;

use crate::support::*;
use NumericFormat::*;

#[derive(Clone, Copy, PartialEq)]
enum NumericFormat {
    Unorm,
    Snorm,
    Srgb,
    Uint,
    Sint,
    Float,
}

/// A format's numeric type and bit layout. The layout is written from the lowest bit up, as in `"b5 g6 r5"`.
struct TexelLayout {
    numeric: NumericFormat,
    /// The RGBA index and the width in bits of each channel.
    channels: Vec<(usize, u32)>,
}

impl TexelLayout {
    fn new(numeric: NumericFormat, layout: &str) -> Self {
        let channel = |word: &str| ("rgba".find(&word[..1]).unwrap(), word[1..].parse().unwrap());
        Self { numeric, channels: layout.split(' ').map(channel).collect() }
    }

    fn bytes(&self) -> usize {
        self.channels.iter().map(|(_, bits)| *bits as usize).sum::<usize>() / 8
    }

    fn decode(&self, bytes: &[u8]) -> [f32; 4] {
        let mut rest = bytes.iter().rev().fold(0u128, |all, byte| all << 8 | u128::from(*byte));
        let mut color = [0.0, 0.0, 0.0, 1.0];
        for &(channel, bits) in &self.channels {
            let max = u32::MAX >> (32 - bits);
            let raw = rest as u32 & max;
            let signed = (raw << (32 - bits)).cast_signed() >> (32 - bits);
            rest >>= bits;
            color[channel] = match self.numeric {
                Srgb if channel < 3 => srgb_to_linear(raw as f32 / max as f32),
                Unorm | Srgb => raw as f32 / max as f32,
                Snorm => (signed as f32 / (max / 2) as f32).max(-1.0),
                Uint => raw as f32,
                Sint => signed as f32,
                Float if bits == 32 => f32::from_bits(raw),
                Float if bits == 16 => f16::from_bits(raw as u16).into(),
                // A 10- or 11-bit float is a half float without its sign and its low mantissa bits.
                Float => f16::from_bits((raw << (15 - bits)) as u16).into(),
            };
        }
        color
    }

    /// Random texels with no infinity, NaN or denormal, which a driver may change.
    fn random_texels(&self) -> Vec<u8> {
        let mut random = Random(3);
        let is_normal_or_zero =
            |value: &f32| self.numeric != Float || *value == 0.0 || (1e-4..1e30).contains(&value.abs());
        let texels = std::iter::repeat_with(|| random.bytes(self.bytes()));
        texels.filter(|texel| self.decode(texel).iter().all(is_normal_or_zero)).take(PIXELS).flatten().collect()
    }

    fn decode_all(&self, bytes: &[u8]) -> Vec<[f32; 4]> {
        bytes.chunks(self.bytes()).map(|texel| self.decode(texel)).collect()
    }

    /// What GLSL puts before `vec4` and `sampler2D`.
    fn glsl_prefix(&self) -> &str {
        match self.numeric {
            Uint => "u",
            Sint => "i",
            _ => "",
        }
    }

    #[track_caller]
    fn assert_close(&self, actual: &[[f32; 4]], expected: &[[f32; 4]]) {
        let tolerance = if self.numeric == Srgb { 0.004 } else { 1e-5 };
        assert_each(actual, expected, |a, b| {
            a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance * b.abs().max(1.0))
        });
    }
}

/// A fragment shader that copies texels. `output` is the GLSL prefix of its output type: "u", "i" or none.
fn fetch_shader(texel: &TexelLayout, output: &str) -> String {
    format!(
        "layout(binding = 0) uniform {}sampler2D source; layout(location = 0) out {output}vec4 color;
        void main() {{ color = {output}vec4(texelFetch(source, ivec2(gl_FragCoord.xy), 0)); }}",
        texel.glsl_prefix()
    )
}

fn sample_fetch_render_clear(format: F, numeric: NumericFormat, layout: &str) {
    let gpu = Gpu::new();
    let texel = TexelLayout::new(numeric, layout);
    let bytes = texel.random_texels();
    let expected = texel.decode_all(&bytes);
    let source = canvas(&gpu, format);
    let floats = canvas(&gpu, RGBA32F);
    gpu.upload(&source, &bytes);
    let sampled = [Descriptor::combined(&source, gpu.sampler(Default::default()))];

    gpu.draw_full_screen(&floats, fetch_shader(&texel, ""), &sampled);
    texel.assert_close(&gpu.download(&floats), &expected);

    // Drivers other than Felsite may lack these uses, or leave an sRGB attribute undecoded.
    let is_vertex_format = gpu.format_properties(format).buffer_features.contains(Feature::VERTEX_BUFFER);
    let is_storage_format = gpu.supports(format, Feature::STORAGE_IMAGE);
    let has_all_uses = is_vertex_format
        && is_storage_format == texel.bytes().is_power_of_two()
        && gpu.supports(format, Feature::COLOR_ATTACHMENT);
    assert!(has_all_uses || !gpu.is_felsite(), "{format:?} lacks a use that works");
    if is_vertex_format && (numeric != Srgb || gpu.is_felsite()) {
        fetch_as_vertices(&gpu, format, &texel, &bytes, &floats);
        texel.assert_close(&gpu.download(&floats), &expected);
    }
    if gpu.supports(format, Feature::COLOR_ATTACHMENT) {
        let copy = canvas(&gpu, format);
        gpu.draw_full_screen(&copy, fetch_shader(&texel, texel.glsl_prefix()), &sampled);
        texel.assert_close(&texel.decode_all(&raw_bytes(&gpu, &copy, bytes.len())), &expected);
    }
    if is_storage_format {
        let copy = canvas(&gpu, format);
        let shader = format!(
            "layout(binding = 0) uniform {0}sampler2D source; layout(binding = 1) uniform writeonly {0}image2D copy;
            layout(local_size_x = {SIZE}) in;
            void main() {{
                ivec2 at = ivec2(gl_LocalInvocationIndex, gl_WorkGroupID.x);
                imageStore(copy, at, texelFetch(source, at, 0));
            }}",
            texel.glsl_prefix()
        );
        gpu.compute(shader, &[sampled[0], Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &copy)], SIZE);
        texel.assert_close(&texel.decode_all(&raw_bytes(&gpu, &copy, bytes.len())), &expected);
    }

    let value = match numeric {
        Uint => vk::ClearColorValue { uint32: expected[0].map(|value| value as u32) },
        Sint => vk::ClearColorValue { int32: expected[0].map(|value| value as i32) },
        _ => vk::ClearColorValue { float32: expected[0] },
    };
    gpu.run(|commands| unsafe {
        gpu.cmd_clear_color_image(commands.handle, source.handle, source.layout, &value, &[source.range])
    });
    texel.assert_close(&texel.decode_all(&raw_bytes(&gpu, &source, bytes.len())), &[expected[0]; PIXELS]);
}

/// Draws one point for each pixel, in the color of its attribute.
fn fetch_as_vertices(gpu: &Gpu, format: F, texel: &TexelLayout, bytes: &[u8], target: &Image) {
    let vertex = format!(
        "layout(location = 0) in {}vec4 vertex_color; layout(location = 0) out vec4 tint;
        void main() {{
            gl_Position = vec4((vec2(gl_VertexIndex % {SIZE}, gl_VertexIndex / {SIZE}) + 0.5) * 2 / {SIZE} - 1, 0, 1);
            gl_PointSize = 1;
            tint = vec4(vertex_color);
        }}",
        texel.glsl_prefix()
    );
    let pipeline =
        gpu.pipeline(vertex, COLOR_FRAGMENT_SHADER).targets(&[target]).topology(vk::PrimitiveTopology::POINT_LIST);
    let pipeline = pipeline.attribute(format, texel.bytes() as u32).build();
    let vertices = gpu.buffer(bytes);
    gpu.render(&Rendering::new(&[target]), |commands| {
        _ = commands.bind(&pipeline).bind_vertices(&[&vertices]).draw(PIXELS as u32)
    });
}

fn raw_bytes(gpu: &Gpu, image: &Image, length: usize) -> Vec<u8> {
    // Sixteen bytes a texel is room enough for any format.
    gpu.download::<[u8; 16]>(image).as_flattened()[..length].to_vec()
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(sample_fetch_render_clear {
    r8_unorm(F::R8_UNORM, Unorm, "r8"),
    r8_snorm(F::R8_SNORM, Snorm, "r8"),
    r8_uint(F::R8_UINT, Uint, "r8"),
    r8_sint(F::R8_SINT, Sint, "r8"),
    r8g8_unorm(F::R8G8_UNORM, Unorm, "r8 g8"),
    r8g8_snorm(F::R8G8_SNORM, Snorm, "r8 g8"),
    r8g8_uint(F::R8G8_UINT, Uint, "r8 g8"),
    r8g8_sint(F::R8G8_SINT, Sint, "r8 g8"),
    r8g8b8a8_unorm(F::R8G8B8A8_UNORM, Unorm, "r8 g8 b8 a8"),
    r8g8b8a8_snorm(F::R8G8B8A8_SNORM, Snorm, "r8 g8 b8 a8"),
    r8g8b8a8_uint(F::R8G8B8A8_UINT, Uint, "r8 g8 b8 a8"),
    r8g8b8a8_sint(F::R8G8B8A8_SINT, Sint, "r8 g8 b8 a8"),
    r16_unorm(F::R16_UNORM, Unorm, "r16"),
    r16_snorm(F::R16_SNORM, Snorm, "r16"),
    r16_uint(F::R16_UINT, Uint, "r16"),
    r16_sint(F::R16_SINT, Sint, "r16"),
    r16_sfloat(F::R16_SFLOAT, Float, "r16"),
    r16g16_unorm(F::R16G16_UNORM, Unorm, "r16 g16"),
    r16g16_snorm(F::R16G16_SNORM, Snorm, "r16 g16"),
    r16g16_uint(F::R16G16_UINT, Uint, "r16 g16"),
    r16g16_sint(F::R16G16_SINT, Sint, "r16 g16"),
    r16g16_sfloat(F::R16G16_SFLOAT, Float, "r16 g16"),
    r16g16b16a16_unorm(F::R16G16B16A16_UNORM, Unorm, "r16 g16 b16 a16"),
    r16g16b16a16_snorm(F::R16G16B16A16_SNORM, Snorm, "r16 g16 b16 a16"),
    r16g16b16a16_uint(F::R16G16B16A16_UINT, Uint, "r16 g16 b16 a16"),
    r16g16b16a16_sint(F::R16G16B16A16_SINT, Sint, "r16 g16 b16 a16"),
    r16g16b16a16_sfloat(F::R16G16B16A16_SFLOAT, Float, "r16 g16 b16 a16"),
    r32_uint(F::R32_UINT, Uint, "r32"),
    r32_sint(F::R32_SINT, Sint, "r32"),
    r32_sfloat(F::R32_SFLOAT, Float, "r32"),
    r32g32_uint(F::R32G32_UINT, Uint, "r32 g32"),
    r32g32_sint(F::R32G32_SINT, Sint, "r32 g32"),
    r32g32_sfloat(F::R32G32_SFLOAT, Float, "r32 g32"),
    r32g32b32_uint(F::R32G32B32_UINT, Uint, "r32 g32 b32"),
    r32g32b32_sint(F::R32G32B32_SINT, Sint, "r32 g32 b32"),
    r32g32b32_sfloat(F::R32G32B32_SFLOAT, Float, "r32 g32 b32"),
    r32g32b32a32_uint(F::R32G32B32A32_UINT, Uint, "r32 g32 b32 a32"),
    r32g32b32a32_sint(F::R32G32B32A32_SINT, Sint, "r32 g32 b32 a32"),
    r32g32b32a32_sfloat(F::R32G32B32A32_SFLOAT, Float, "r32 g32 b32 a32"),
    r8g8b8a8_srgb(F::R8G8B8A8_SRGB, Srgb, "r8 g8 b8 a8"),
    b8g8r8a8_unorm(F::B8G8R8A8_UNORM, Unorm, "b8 g8 r8 a8"),
    b8g8r8a8_srgb(F::B8G8R8A8_SRGB, Srgb, "b8 g8 r8 a8"),
    a8b8g8r8_unorm_pack32(F::A8B8G8R8_UNORM_PACK32, Unorm, "r8 g8 b8 a8"),
    r5g6b5_unorm_pack16(F::R5G6B5_UNORM_PACK16, Unorm, "b5 g6 r5"),
    a1r5g5b5_unorm_pack16(F::A1R5G5B5_UNORM_PACK16, Unorm, "b5 g5 r5 a1"),
    b4g4r4a4_unorm_pack16(F::B4G4R4A4_UNORM_PACK16, Unorm, "a4 r4 g4 b4"),
    a2b10g10r10_unorm_pack32(F::A2B10G10R10_UNORM_PACK32, Unorm, "r10 g10 b10 a2"),
    a2r10g10b10_unorm_pack32(F::A2R10G10B10_UNORM_PACK32, Unorm, "b10 g10 r10 a2"),
    a2b10g10r10_uint_pack32(F::A2B10G10R10_UINT_PACK32, Uint, "r10 g10 b10 a2"),
    a2b10g10r10_sint_pack32(F::A2B10G10R10_SINT_PACK32, Sint, "r10 g10 b10 a2"),
    b10g11r11_ufloat_pack32(F::B10G11R11_UFLOAT_PACK32, Float, "r11 g11 b10"),
});
