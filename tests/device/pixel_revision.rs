//! The results that differ between pixel revisions 1 and 2, and the setting that chooses one.
//!
//! Revision 2's values are those of IEEE 754's `minimumNumber` and `maximumNumber`, which Rust's `min` and `max`
//! implement, and of C's `pow`. Revision 1's are those that `docs/numerics.md` lists.
//!
//! A pixel revision is a numbered version of the driver's exact results, so that stored images stay reproducible.

use harness::*;

const NAN: f32 = f32::NAN;
const RGBA32F: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

const EXTENSIONS: &str = "#extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_EXT_shader_atomic_float2 : require
    #extension GL_KHR_shader_subgroup_arithmetic : require\n";

/// An empty `revision` selects the latest. `None` for another driver, which has no pixel revisions.
fn gpu(revision: &str) -> Option<Gpu> {
    Some(Gpu::builder().setting("FELSITE_PIXEL_REVISION", revision).build()).filter(Gpu::is_felsite)
}

/// Equal, or both NaN. Zeros of either sign are equal.
fn same(found: &[f32], expected: &[f32]) -> bool {
    found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| a == b || a.is_nan() && b.is_nan())
}

#[track_caller]
fn assert_same(found: &[f32], expected: &[f32]) {
    assert!(same(found, expected), "found {found:?}, expected {expected:?}");
}

/// Every value is exact in 16 bits.
const OPERANDS: [f32; 6] = [NAN, f32::NEG_INFINITY, -2.0, 0.0, 0.5, 3.0];

fn glsl_literal(value: f32) -> String {
    format!("uintBitsToFloat({}u)", value.to_bits())
}

/// Runs `min`, `max` and `clamp` with each operand a per-lane value, a per-dispatch value, a constant, and a constant
/// that only the optimizer finds, because each combination compiles to different instructions. `float` is the GLSL
/// type to compute in.
fn min_max_and_clamp(float: &str) {
    let Some([revision_1, latest]) = gpu("1").zip(gpu("")).map(<[Gpu; 2]>::from) else { return };
    let mut statements = String::new();
    let mut cases = Vec::new();
    for (index, value) in OPERANDS.into_iter().enumerate() {
        let literal = glsl_literal(value);
        statements += &format!("float late{index} = {literal};");
        for y in [format!("lanes[index].y{index}"), format!("y{index}"), literal, format!("late{index}")] {
            let y = format!("{float}({y})");
            let slot = cases.len() * 2;
            statements += &format!(
                "results[index][{slot}] = vec4(min(x, {y}), min({y}, x), max(x, {y}), max({y}, x));
                results[index][{slot} + 1] = vec4(
                    clamp(x, {y}, {float}(4)), clamp(x, {float}(-3), {y}), clamp(x, {y}, {y}),
                    max(x + {float}(1), {y}));"
            );
            cases.push(value);
        }
    }
    let fields = "float y0, y1, y2, y3, y4, y5, padding0, padding1;";
    let declarations = format!(
        "{EXTENSIONS} struct Lane {{ {fields} }};
        layout(binding = 1) buffer Lanes {{ Lane lanes[]; }};
        layout(binding = 2) uniform Uniforms {{ {fields} }};
        layout(binding = 3) buffer Results {{ vec4 results[][{}]; }};",
        cases.len() * 2
    );
    let statements = format!("{float} x = {float}(v.x); {statements}");
    let run = |gpu: &Gpu| {
        let row = [&OPERANDS[..], &[0.0; 2]].concat();
        let results = gpu.buffer(&vec![[0f32; 8]; OPERANDS.len() * cases.len()]);
        let lanes = Descriptor::storage(&gpu.buffer(&row.repeat(OPERANDS.len())));
        let descriptors = [lanes, Descriptor::uniform(&gpu.buffer(&row)), Descriptor::storage(&results)];
        // Runs `statements` once for each input `v`, whose position in the list is `index`.
        gpu.eval_glsl("vec4", &declarations, &statements, &descriptors, &OPERANDS.map(|x| [x; 4]));
        results.read::<[f32; 8]>()
    };
    let check = |gpu: &Gpu, min: fn(f32, f32) -> f32, max: fn(f32, f32) -> f32| {
        let pairs = OPERANDS.iter().flat_map(|&x| cases.iter().map(move |&y| (x, y)));
        for (index, ((x, y), found)) in pairs.zip(run(gpu)).enumerate() {
            let clamp = |low, high| min(max(x, low), high);
            let expected = [
                min(x, y),
                min(y, x),
                max(x, y),
                max(y, x),
                clamp(y, 4.0),
                clamp(-3.0, y),
                clamp(y, y),
                max(x + 1.0, y),
            ];
            assert!(same(&found, &expected), "x = {x}, y = {y} in form {}: {found:?}, not {expected:?}", index % 4);
        }
    };
    check(&revision_1, |a, b| if a < b { a } else { b }, |a, b| if a > b { a } else { b });
    check(&latest, f32::min, f32::max);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(min_max_and_clamp {
    of_halves("float16_t"),
    of_floats("float"),
    of_doubles("double"),
});

/// `expression` gives four floats from `v`, which is (0, 1, -2, NaN). `atomic` starts as 5.
fn results(expression: &str, revision_1: [f32; 4], revision_2: [f32; 4]) {
    let declarations = format!("{EXTENSIONS} layout(binding = 1) buffer B {{ float atomic; }};");
    let statements = format!("float zero = 0, one = 1, nan = zero / zero; result = vec4({expression})");
    for (revision, expected) in [("1", revision_1), ("2", revision_2)] {
        let Some(gpu) = gpu(revision) else { return };
        let atomic = [Descriptor::storage(&gpu.buffer(&[5f32]))];
        assert_same(
            &gpu.eval_glsl("vec4", &declarations, &statements, &atomic, &[[0.0, 1.0, -2.0, NAN]])[0],
            &expected,
        );
    }
}

cases!(results {
    folded_constants("max(zero, nan), min(one, nan), max(nan, nan), pow(zero, zero)", [NAN; 4], [0.0, 1.0, NAN, 1.0]),
    exponent_zero("pow(v.x, v.x), pow(v.x, 0.0), pow(v.z, v.x), pow(v.w, -v.x)", [NAN; 4], [1.0; 4]),
    other_powers_of_zero(
        "pow(v.x, 2.2), pow(-v.x, v.y), pow(v.x, v.z), pow(float16_t(v.x), float16_t(v.x))",
        [0.0, 0.0, f32::INFINITY, NAN],
        [0.0, 0.0, f32::INFINITY, 1.0]
    ),
    signs("sign(v.w), sign(double(v.w)), sign(v.yz)", [NAN, NAN, 1.0, -1.0], [0.0, 0.0, 1.0, -1.0]),
    atomics(
        "atomicMin(atomic, v.w), atomicMax(atomic, v.w), atomicMin(atomic, v.y), atomicMax(atomic, v.z)",
        [5.0, NAN, NAN, 1.0],
        [5.0, 5.0, 5.0, 1.0]
    ),
    saturation_is_unchanged(
        "clamp(v.w, 0, 1), smoothstep(0, 1, v.w), smoothstep(v.y, v.y, v.y), packUnorm4x8(v.wwww)",
        [0.0; 4],
        [0.0; 4]
    ),
});

#[test]
fn subgroups_ignore_a_nan_in_every_revision() {
    for gpu in ["1", "2"].into_iter().filter_map(gpu) {
        let statements = "result = vec4(subgroupMin(v.x), subgroupMax(v.x), subgroupMin(v.y), subgroupMax(v.y))";
        let inputs = [[NAN, 1.0, 0.0, 0.0], [2.0, NAN, 0.0, 0.0], [3.0, -1.0, 0.0, 0.0]];
        assert_same(
            gpu.eval_glsl("vec4", EXTENSIONS, statements, &[], &inputs).as_flattened(),
            &[2.0, 3.0, -1.0, 1.0].repeat(3),
        );
    }
}

#[test]
fn an_alpha_of_one_half_covers_a_single_sample() {
    for (revision, expected) in [("2", [0.0, 1.0, 1.0, 0.0]), ("1", [0.0, 0.0, 1.0, 0.0])] {
        let Some(gpu) = gpu(revision) else { return };
        let target = gpu.image(RGBA32F, 4, 1).build();
        let fragment = "layout(location = 0) out vec4 color; void main() {
            color = vec4(1, 1, 1, vec4(0.49999997, 0.5, 0.50000006, sqrt(-gl_FragCoord.x))[int(gl_FragCoord.x)]); }";
        let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&target]);
        let pipeline = pipeline.with(|state| state.multisample.alpha_to_coverage_enable = vk::TRUE).build();
        gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline).draw(3));
        let covered: Vec<_> = gpu.download::<[f32; 4]>(&target).iter().map(|pixel| pixel[0]).collect();
        assert_same(&covered, &expected);
    }
}

fn nan_border_color(format: vk::Format, filter: vk::Filter) {
    for (revision, red) in [("2", 0.0), ("1", NAN)] {
        let Some(gpu) = gpu(revision) else { return };
        let color = vk::ClearColorValue { float32: [NAN, 2.0, 0.0, 1.0] };
        let mut border = vk::SamplerCustomBorderColorCreateInfoEXT::default().custom_border_color(color).format(format);
        let sampler = vk::SamplerCreateInfo::default().mag_filter(filter).min_filter(filter).push_next(&mut border);
        let sampler = sampler.address_mode_u(vk::SamplerAddressMode::CLAMP_TO_BORDER);
        let sampler = gpu.sampler(sampler.border_color(vk::BorderColor::FLOAT_CUSTOM_EXT));
        let texture = [Descriptor::combined(&gpu.image(format, 2, 2).build(), sampler)];
        let declarations = "layout(binding = 1) uniform sampler2D source;";
        let found =
            gpu.eval_glsl("vec4", declarations, "result = textureLod(source, v.xy, 0)", &texture, &[[5.25f32; 4]]);
        assert_same(&found[0], &[red, 1.0, 0.0, 1.0]);
    }
}

cases!(nan_border_color {
    unorm(vk::Format::R8G8B8A8_UNORM, vk::Filter::LINEAR),
    snorm(vk::Format::R8G8B8A8_SNORM, vk::Filter::NEAREST),
});

#[test]
fn a_shader_binary_follows_the_revision_of_the_device_that_loads_it() {
    let source = "layout(binding = 0) buffer B { float x; }; void main() { x = max(0.0, x); }";
    for (saved_by, loaded_by, expected) in [("1", "2", 0.0), ("2", "1", NAN)] {
        let Some((saver, loader)) = gpu(saved_by).zip(gpu(loaded_by)) else { return };
        let saver_set = saver.descriptor_set(&[Descriptor::storage(&saver.buffer(&[NAN]))]);
        let saved = saver.shader_object(vk::ShaderStageFlags::COMPUTE, source, &saver.pipeline_layout(&[&saver_set]));
        let binary = unsafe { saver.ext.shader_object.get_shader_binary_data(saved.handle) }.unwrap();

        let data = loader.buffer(&[NAN]);
        let set = loader.descriptor_set(&[Descriptor::storage(&data)]);
        let layout = loader.pipeline_layout(&[&set]);
        let info = vk::ShaderCreateInfoEXT::default().stage(saved.stage).name(c"main");
        let info = info.code_type(vk::ShaderCodeTypeEXT::BINARY).code(&binary);
        let info = info.set_layouts(&layout.sets).push_constant_ranges(&layout.push_constants);
        let handle =
            loader.destroy_on_drop(unsafe { loader.ext.shader_object.create_shaders(&[info], None) }.unwrap()[0]);
        loader.run(|commands| {
            commands.bind_shaders(&[ShaderObject { handle, ..saved }]).bind_sets(&layout, &[&set]).dispatch(1, 1, 1);
        });
        assert_same(&data.read(), &[expected]);
    }
}

#[test]
fn driver_info_names_the_revision_in_force() {
    for (setting, revision) in [("", 2), (" 1\n", 1), ("2", 2), ("3", 2)] {
        let Some(gpu) = gpu(setting) else { return };
        let driver = gpu.properties2::<vk::PhysicalDeviceDriverProperties>();
        let info = driver.driver_info_as_c_str().unwrap().to_str().unwrap();
        assert!(info.ends_with(&format!("pixel revision {revision}")), "{setting:?} gives {info}");
        if setting == "3" {
            gpu.expect_mention("FELSITE_PIXEL_REVISION=\"3\" cannot be used: it must be one of 1, 2");
        }
    }
}
