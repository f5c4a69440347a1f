//! Scenes of shader arithmetic on edge-case operands, and of results that Vulkan leaves undefined or unordered.
//!
//! A scene is a named piece of rendering or computing whose output is hashed, and the corpus is the list of all scenes.

use harness::*;

use crate::scene::*;

const EXTENSIONS: &str = "#extension GL_KHR_shader_subgroup_arithmetic : require
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_EXT_shader_atomic_float : require\n";

/// Every pair of special values, then random bit patterns, then random numbers of ordinary size.
fn operands() -> Vec<[f32; 4]> {
    let magnitudes =
        [0.0, 1e-45, 1e-39, f32::MIN_POSITIVE, 0.5, 1.0, 2.0, 65520.0, 2147483648.0, f32::MAX, f32::INFINITY];
    let nans = [0x7fc0_0000, 0xffc0_0001, 0x7f80_0001].map(f32::from_bits);
    let special = [&magnitudes[..], &magnitudes.map(|value| -value), &nans].concat();
    let mut operands: Vec<_> = special.iter().flat_map(|&a| special.iter().map(move |&b| [a, b, b, a])).collect();
    let mut random = Random(3);
    operands.extend((0..1000).map(|_| [(); 4].map(|()| f32::from_bits(random.next_u32()))));
    operands.extend([random.vectors(1000, -1.0, 1.0), random.vectors(1000, -40.0, 40.0)].concat());
    operands
}

/// Each gives up to four results from the operands `a`, `b`, `c` and `d`, which are also the vector `v`. `i` is
/// the bits of `v` as integers, `whole` an `int` for output parameters, and `unset` a float that is never written.
const EXPRESSIONS: &[(&str, &str)] = &[
    ("basic", "a + b, a - b, a * b, a / b"),
    ("multiply_add", "fma(a, b, c), a * b + c, mix(a, b, c), mod(a, b)"),
    ("roots", "sqrt(a), inversesqrt(a), 1 / a, length(v)"),
    ("rounding", "floor(a), round(a), roundEven(a), fract(a)"),
    ("extremes", "min(a, b), max(a, b), clamp(a, b, c), sign(a)"),
    ("steps", "step(a, b), smoothstep(a, b, c), abs(a), -a"),
    ("circular", "sin(a), cos(a), tan(a), radians(a)"),
    ("inverse_circular", "asin(a), acos(a), atan(a), atan(a, b)"),
    ("hyperbolic", "sinh(a), cosh(a), tanh(a), asinh(a)"),
    ("inverse_hyperbolic", "acosh(a), atanh(a), pow(a, b), pow(a, 2.2)"),
    ("exponential", "exp(a), exp2(a), log(a), log2(a)"),
    ("exponents", "ldexp(a, int(b)), frexp(a, whole), whole, modf(a, d)"),
    ("vectors", "dot(v, v.yzwx), cross(v.xyz, v.wzy)"),
    ("directions", "normalize(v.xy), refract(v.xy, v.zw, 0.7)"),
    ("matrices", "inverse(mat2(v)) * v.xy, determinant(mat2(v)), distance(v.xy, v.zw)"),
    ("to_integers", "intBitsToFloat(ivec4(a, uint(a), packHalf2x16(v.xy), packSnorm4x8(v)))"),
    ("from_integers", "i.x, uint(i.x), unpackHalf2x16(i.y)"),
    (
        "undefined_integers",
        "intBitsToFloat(ivec4(i.x / (i.y >> 29), i.x % (i.y >> 29), i.x << i.y, bitfieldExtract(i.x, i.y, i.z)))",
    ),
    ("undefined_indices", "v[i.x], float[](1, 2, 3)[i.y >> 28], unset, 0"),
    ("halves", "float16_t(a) * float16_t(b), float16_t(a) / float16_t(b), sqrt(float16_t(a)), sin(float16_t(a))"),
    ("doubles", "double(a) * b + c, double(a) / b, sqrt(double(a)), int64_t(a)"),
    ("subgroups", "subgroupAdd(a), subgroupInclusiveMul(a), subgroupMin(a), gl_SubgroupInvocationID"),
];

/// Order-dependent operations: thousands of invocations run each of them on the same `counter`, `sum` or shared
/// `local`. Vulkan leaves the order open; in Felsite it is always the same.
const ORDER_DEPENDENT: &[(&str, &str)] = &[
    ("tickets", "result.x = atomicAdd(counter, 1)"),
    ("exchange", "result.x = atomicExchange(counter, index)"),
    ("compare_and_swap", "result.x = atomicCompSwap(counter, index / 100, index / 100 + 1)"),
    ("float_sum", "result.x = atomicAdd(sum, v.x)"),
    ("shared_tickets", "if (index % 64 == 0) local = 0; barrier(); result.x = atomicAdd(local, index)"),
    ("unwritten_shared_memory", "result.x = local; barrier(); local = 7"),
];

pub fn add(corpus: &mut Corpus) {
    for (name, expression) in EXPRESSIONS {
        let statements = format!(
            "float a = v.x, b = v.y, c = v.z, d, unset; int whole; ivec4 i = floatBitsToInt(v); result = vec4({expression})"
        );
        corpus.add(format!("arithmetic/{name}"), move |gpu| {
            // `eval_glsl` runs the statements once for each input `v`, and returns each `result`.
            SceneOutput::from_data(&gpu.eval_glsl("vec4", EXTENSIONS, &statements, &[], &operands()))
        });
    }
    for (name, statements) in ORDER_DEPENDENT {
        corpus.add(format!("order/{name}"), move |gpu| {
            let declarations =
                format!("{EXTENSIONS} layout(binding = 1) buffer B {{ uint counter; float sum; }}; shared uint local;");
            let contended = [Descriptor::storage(&gpu.buffer(&[0u32; 2]))];
            SceneOutput::from_data(&gpu.eval_glsl(
                "vec4",
                &declarations,
                statements,
                &contended,
                &Random(4).vectors(64 * 200, -1.0, 1.0),
            ))
        });
    }
    for format in [
        RGBA8,
        vk::Format::R8G8B8A8_SRGB,
        vk::Format::R16G16B16A16_SFLOAT,
        vk::Format::B10G11R11_UFLOAT_PACK32,
        RGBA32F,
    ] {
        corpus.add(format!("special_values/{format:?}"), move |gpu| {
            let fragment = "layout(binding = 0) readonly buffer B { vec4 values[]; }; layout(location = 0) out vec4 color;
                void main() { color = values[(int(gl_FragCoord.y) * 150 + int(gl_FragCoord.x)) % values.length()] * 0.5; }";
            let target = canvas(gpu, format);
            gpu.draw_full_screen(&target, fragment, &[Descriptor::storage(&gpu.buffer(&operands()))]);
            SceneOutput::from_image(gpu, target)
        });
    }
    corpus.add("undefined/new_memory", |gpu| {
        let freed_buffer = gpu.buffer(&[u32::MAX; 5000]);
        gpu.destroy(freed_buffer.handle);
        gpu.destroy(freed_buffer.memory);
        SceneOutput::from_data(&gpu.empty_buffer(freed_buffer.size, vk::BufferUsageFlags::STORAGE_BUFFER).read::<u8>())
    });
}
