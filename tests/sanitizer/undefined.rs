//! Undefined values in compute shaders and buffers.

use harness::*;

use crate::support::*;

#[test]
fn an_undefined_value_counts_only_if_a_result_depends_on_it() {
    let cases = [
        (UNDEFINED, "results[g] = blank[g] + 1"),
        (VALID, "blank[g] = blank[g] + 1"),
        (VALID, "results[g] = blank[g]; results[g] = 0"),
        (VALID, "blank[g] = g; results[g] = blank[g]"),
        (VALID, "results[g] = mix(blank[g], g, results[g] < 999)"),
        (UNDEFINED, "results[g] = mix(blank[g], g, results[g] < 300)"),
        (VALID, "uint zero = results[g] >> 20; results[g] = (blank[g] & zero) + blank[g] * zero"),
        (UNDEFINED, "uint chosen = 0; if (blank[g] > 5) chosen = g; results[g] = chosen"),
        (UNDEFINED, "if (blank[g] > 5) results[g] = 1"),
        (UNDEFINED, "results[g] = results[blank[g] % 2]"),
        (UNDEFINED, "uint steps = 0; while (steps < blank[g]) steps++; results[g] = steps"),
        (VALID, "if (blank[g] > 5) blank[g] = 1; results[g] = 2"),
        (UNDEFINED, "results[g] = imageLoad(image, ivec2(i % 8, 0)).x"),
        (VALID, "imageStore(image, ivec2(i % 8, 0), uvec4(1)); results[g] = imageLoad(image, ivec2(i % 8, 0)).x"),
        (VALID, "results[g] = imageLoad(image, ivec2(0)).w"),
    ];
    check_shaders("undefined", &cases);
}

#[test]
fn the_bytes_of_a_word_are_tracked_apart() {
    let cases = [
        (VALID, "bytes[4 * g + 1] = uint8_t(g); results[g] = blank[g] >> 8 & 0xff"),
        (UNDEFINED, "bytes[4 * g + 1] = uint8_t(g); results[g] = blank[g] >> 8 & 0xfff"),
        (VALID, "results[g] = (blank[g] & 0xffff0000 | i) & 0xffff"),
        (VALID, "results[g] = uint(unpackHalf2x16(packHalf2x16(vec2(i, blank[g]))).x)"),
        (UNDEFINED, "results[g] = uint(unpackHalf2x16(packHalf2x16(vec2(i, blank[g]))).y)"),
    ];
    check_shaders("undefined", &cases);
}

#[test]
fn variables_and_some_results_start_undefined() {
    let cases = [
        (UNDEFINED, "uint sum; for (uint k = 0; k < results[g]; k++) sum += k; results[g] = sum"),
        (VALID, "uint last; for (uint k = 0; k <= results[g]; k++) last = k; results[g] = last"),
        (
            VALID,
            "uint a, b = g; for (uint k = 0; k < 2 * results[g]; k++) { uint c = a; a = b; b = c; } results[g] = b",
        ),
        (VALID, "uint table[20]; table[i % 20] = g; results[g] = table[results[g] % 20]"),
        (UNDEFINED, "uint table[20]; table[i % 20] = g; results[g] = table[results[g] % 19]"),
        (VALID, "tile[i] = g; barrier(); results[g] = tile[159 - i]"),
        (UNDEFINED, "if (i > 0) tile[i] = g; barrier(); results[g] = tile[159 - i]"),
        (UNDEFINED, "atomicAdd(tile[0], 1); barrier(); results[g] = tile[0]"),
        (UNDEFINED, "tile[i] = g; if (i < 100) barrier(); results[g] = tile[i ^ 1]"),
        (VALID, "uint even; if (i % 2 == 0) even = g; results[g] = subgroupShuffle(even, 0)"),
        (UNDEFINED, "uint even; if (i % 2 == 0) even = g; results[g] = subgroupShuffle(even, 1)"),
        (UNDEFINED, "results[g] = 7 / results[g]"),
        (VALID, "results[g] = results[g] == 0 ? 0 : 7 / results[g]"),
        (UNDEFINED, "results[g] = uint(pow(float(i) - 1, 2.5))"),
        (VALID, "results[g] = uint(mix(pow(float(i) - 1, 2.5), 0, i == 0))"),
    ];
    check_shaders("undefined", &cases);
}

#[test]
fn a_nan_is_defined_for_a_shader_that_asks_for_nans() {
    let float_controls2 = r#"extensions = ["SPV_KHR_float_controls2"], capabilities = [6029],"#;
    check_all("undefined", &[(UNDEFINED, ""), (VALID, float_controls2)], |gpu, requirements| {
        let source = format!(
            r#"#version 460
            #extension GL_EXT_spirv_intrinsics : require
            spirv_instruction({requirements} set = "GLSL.std.450", id = 31) float root(float x);
            layout(binding = 0) buffer Data {{ float x; }};
            void main() {{ x = root(x); }}"#
        );
        let words = compile(vk::ShaderStageFlags::COMPUTE, &source, &["--target-env=vulkan1.2"]);
        gpu.compute(words, &[Descriptor::storage(&gpu.buffer(&[-1f32]))], 1);
    });
}

#[test]
fn a_finding_tells_where_the_value_came_from() {
    let gpu = sanitized("undefined").build();
    dispatch(&gpu, "uint total;\nresults[g] = total");
    let text = gpu.expect_errors(&[UNDEFINED]).remove(0).text;
    assert!(text.contains("the variable \"total\"") && text.contains("results[g] = total"), "{text}");
}

#[test]
fn a_copy_shows_when_its_destination_is_mapped() {
    check_all("undefined", &[(VALID, 64), (UNDEFINED, 60)], |gpu, &filled| {
        let [source, destination] = [(); 2].map(|()| blank_buffer(gpu, 64));
        gpu.run(|commands| unsafe {
            gpu.cmd_fill_buffer(commands.handle, source.handle, 0, filled, 1);
            let regions = [vk::BufferCopy::default().size(64)];
            gpu.cmd_copy_buffer(commands.barrier().handle, source.handle, destination.handle, &regions);
        });
        gpu.expect_no_errors();
        unsafe { gpu.map_memory(destination.memory, 0, vk::WHOLE_SIZE, Default::default()) }.unwrap();
    });
}

#[test]
fn a_push_constant_is_undefined_until_it_is_pushed() {
    for name in ["first", "second"] {
        let gpu = sanitized("undefined").build();
        let set = gpu.descriptor_set(&[Descriptor::storage(&gpu.buffer(&[0u32]))]);
        let layout = gpu.pipeline_layout(&[&set]);
        let source = format!(
            "layout(push_constant) uniform Constants {{ uint first, second; }};
            layout(binding = 0) buffer Result {{ uint result; }};
            void main() {{ result = {name}; }}"
        );
        let pipeline = gpu.compute_pipeline(source, &layout);
        gpu.run(|commands| {
            commands
                .bind(&pipeline)
                .bind_sets(&layout, &[&set])
                .push_constants(layout.handle, &[1u32])
                .dispatch(1, 1, 1);
        });
        // Whether the rules name it too is not the sanitizer's business.
        assert_eq!(gpu.take_messages().iter().any(|message| message.id == UNDEFINED), name == "second");
    }
}
