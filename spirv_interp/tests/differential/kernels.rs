//! Compute shaders in the shapes that the optimizer looks for. Each must leave the same bytes in memory as the
//! evaluator does when it runs the invocations in order, and its listing must show that the optimization took place.

use lanes::Isa;
use spirv_interp::{BoundShader, BuiltIn, CompileOptions, Grid, Machine, Module, Slot};

use crate::generator::Random;
use crate::support::{Buffers, GUARDED, UNGUARDED, spirv};

/// The last vector of 16 lanes is only partly filled.
const SIZE: [u32; 2] = [8, 15];
const INVOCATIONS: u32 = SIZE[0] * SIZE[1];
/// The words that the output starts with.
const START: u32 = 0x3f90_0000;

/// Runs `body` with `input` bound to random floats and `output` to [`START`], both as arrays of the given element
/// types. Returns the machine code.
fn check(types: [&str; 2], declarations: &str, body: &str, guarded: bool) -> String {
    let ([input, output], [width, height]) = (types, SIZE);
    let source = format!(
        "enable f16, wgpu_f64, wgpu_binding_array; {declarations}
        @group(0) @binding(0) var<storage> input: array<{input}>;
        @group(0) @binding(1) var<storage, read_write> output: array<{output}>;
        @compute @workgroup_size({width}, {height})
        fn main(@builtin(local_invocation_index) i: u32, @builtin(local_invocation_id) id: vec3<u32>) {{ {body} }}"
    );
    let module = Module::parse(&spirv(&source, guarded)).unwrap();
    let entry = module.entry_points().next().unwrap();
    let mut random = Random(7);
    let floats: Vec<u32> = (0..470).map(|_| (random.below(4001) as f32 / 1000.0 - 2.0).to_bits()).collect();
    // Both buffers end in the middle of a vector of four words, before the last invocation's.
    let new_buffers = || Buffers::new(&[&floats, &[START; 470], &floats]);

    let expected = new_buffers();
    let evaluator = module.evaluator(&entry).unwrap();
    for index in 0..INVOCATIONS {
        let built_in = |slot| match slot {
            Slot::BuiltIn { built_in: BuiltIn::LocalInvocationId, component } => {
                [index % width, index / width, 0][component as usize]
            }
            _ => index,
        };
        evaluator.run(&expected, &|input| built_in(input.slot), &mut |_| {}).unwrap();
    }
    assert!(expected.words(1).iter().any(|&word| word != START), "nothing was written by {body}");
    for isa in Isa::available() {
        let buffers = new_buffers();
        let program = module.compile(&entry, CompileOptions::new(isa)).unwrap();
        let shader = BoundShader { program: &program, uniforms: &program.uniforms(&buffers), resources: &buffers };
        Machine::new().dispatch(shader, Grid { base: [0; 3], count: [1; 3] }, 0..1).unwrap();
        assert_eq!(buffers.words(1), expected.words(1), "{isa:?}: {body}");
        let has_faults = |buffers: &Buffers| !buffers.faults.lock().unwrap().is_empty();
        assert_eq!(has_faults(&buffers), has_faults(&expected), "{isa:?}: {body}");
    }
    module.listings(&entry, CompileOptions::new(Isa::best())).unwrap().pop().unwrap().text
}

#[track_caller]
fn assert_count(listing: &str, text: &str, count: usize) {
    assert_eq!(listing.matches(text).count(), count, "{text} in\n{listing}");
}

#[test]
fn a_loop_that_leaves_by_break_is_unrolled_and_its_array_promoted() {
    let body = "var sums: array<f32, 12>; var k = 0u;
        loop { if !(k < 12u) { break; } sums[k] = input[i + k]; continuing { k++; } }
        for (var j = 0u; j < 11u; j++) { if sums[j] > 1.9 { break; } sums[j + 1u] += sums[j]; }
        output[i] = sums[11];";
    for guarded in [UNGUARDED, GUARDED] {
        let listing = check(["f32"; 2], "", body, guarded);
        assert_count(&listing, "loop back", 0);
        assert_count(&listing, "Local(", 0);
    }
}

#[test]
fn a_long_loop_is_unrolled_only_if_it_indexes_an_array() {
    let body = |element: &str| {
        format!(
            "var sums: array<vec4<f32>, 40>;
            for (var k = 0u; k < 40u; k++) {{ sums[{element}] += sin(input[(i + k) % 99u] * f32(k) + 0.5) * 3.0; }}
            output[i % 100u] = sums[0] + sums[39];"
        )
    };
    for (element, loops) in [("k", 0), ("0", 1)] {
        let listing = check(["vec4<f32>"; 2], "", &body(element), UNGUARDED);
        assert_count(&listing, "loop back", loops);
        assert_count(&listing, "Local(", 0);
    }
}

#[test]
fn adjacent_elements_are_moved_by_one_instruction() {
    let shapes = [("vec2<u32>", "32x2", "32x2"), ("vec3<u32>", "32x4", "32x3"), ("vec4<u32>", "32x4", "32x4")];
    let narrow_and_wide = [("vec2<f16>", "16x2", "16x2"), ("vec4<f16>", "16x4", "16x4"), ("u64", "32x2", "32x2")];
    for (element, load, store) in shapes.into_iter().chain(narrow_and_wide) {
        // Contiguous, one element for each row, scattered, and partly out of bounds.
        for (to, from) in [("i", "i"), ("i", "id.y"), ("i * 7u % 50u", "i * i % 99u"), ("i * 2u + 1u", "i * 2u + 1u")] {
            let body = format!("if i != 20u {{ output[{to}] = input[{from}]; }}");
            let listing = check([element; 2], "", &body, UNGUARDED);
            assert_count(&listing, &format!("Load u{load}"), 1);
            assert_count(&listing, &format!("Store u{store}"), 1);
        }
    }
}

#[test]
fn halves_are_widened_as_they_are_loaded() {
    for (from, to) in [("vec2<f16>", "vec2<f32>"), ("vec4<f16>", "vec4<f32>")] {
        let listing = check([from, to], "", &format!("output[i] = {to}(input[i * 5u % 480u]);"), UNGUARDED);
        assert_count(&listing, "Load f16x", 1);
        assert_count(&listing, "HalfToFloat", 0);
    }
}

#[test]
fn a_vector_in_an_array_of_words_is_one_access_unless_its_index_may_wrap() {
    let copy = |at: &str| {
        format!(
            "let at = {at}; let x = input[at]; let y = input[at + 1u]; output[4u * i] = x; output[4u * i + 1u] = y;"
        )
    };
    let listing = check(["u32"; 2], "", &copy("(input[i] << 4u) >> 23u"), UNGUARDED);
    assert_count(&listing, "Load u32x2", 1);
    assert_count(&listing, "Store u32x2", 1);
    // For the first invocation, `at` is -1 and `at + 1` is in bounds.
    assert_count(&check(["u32"; 2], "", &copy("(i ^ input[0] ^ input[0]) - 1u"), UNGUARDED), "Load u32x2", 0);
}

#[test]
fn stores_that_overlap_between_lanes_stay_apart() {
    let listing = check(["u32"; 2], "", "output[i] = i; output[i + 1u] = i + 1u;", UNGUARDED);
    assert_count(&listing, "Store u32 ", 2);
}

#[test]
fn a_load_is_reused_until_memory_changes() {
    let body = "tile[i] = input[i]; let a = tile[i] + tile[i]; tile[i] = a; output[i] = tile[i] * tile[i];";
    let listing = check(["f32"; 2], "var<workgroup> tile: array<f32, 120>;", body, UNGUARDED);
    assert_count(&listing, "Load u32 Shared", 2);
}

#[test]
fn a_clamp_that_the_workgroup_size_makes_needless_is_dropped() {
    let body = |rows: u32| format!("output[i] = input[min(id.x, 7u) + 8u * min(id.y, {rows}u)];");
    assert_count(&check(["u32"; 2], "", &body(14), UNGUARDED), "Min", 0);
    assert_count(&check(["u32"; 2], "", &body(13), UNGUARDED), "Min", 1);
}

#[test]
fn a_buffer_may_differ_between_lanes() {
    let declarations = "struct Block { items: array<vec2<u32>> }
        @group(0) @binding(2) var<storage> blocks: binding_array<Block, 32>;";
    for block in ["i / 16u", "i % 20u", "i / 24u"] {
        let body = format!("output[i] = blocks[{block}].items[2u * i] + blocks[{block}].items[i].y;");
        check(["vec2<u32>"; 2], declarations, &body, UNGUARDED);
    }
}

#[test]
fn doubles_stay_packed_through_a_loop() {
    let body = "var z = input[i]; var turns = 0u;
        while abs(z) < 1e9lf && turns < 70u + i { z = z * z - f64(i) / 50.0; turns++; }
        output[i] = z;";
    let listing = check(["f64"; 2], "", body, UNGUARDED);
    assert_count(&listing, "Alu64(Base(F", 0);
    assert_count(&listing, "PackedMulSub", 2);
    assert_count(&listing, "PackedLowWord", 2);
}

#[test]
fn atomics_on_one_word_are_combined_in_order() {
    let word_and_result = |word: &str, operation: &str, ty: &str| {
        format!(
            "if i % 7u != 3u || i > 60u {{
                atomicStore(&output[8u + i], {operation}(&output[{word}], {ty}(input[i])));
            }}"
        )
    };
    for word in ["0", "i / 16u", "i % 3u"] {
        for operation in ["atomicAdd", "atomicMin", "atomicMax", "atomicOr", "atomicXor", "atomicExchange"] {
            check(["u32", "atomic<u32>"], "", &word_and_result(word, operation, "u32"), UNGUARDED);
        }
        // The second sum meets a NaN.
        for value in ["f32", "sqrt"] {
            check(["f32", "atomic<f32>"], "", &word_and_result(word, "atomicAdd", value), UNGUARDED);
        }
        let exchange = format!("atomicCompareExchangeWeak(&output[{word}], {START}u + i / 3u, {START}u + i / 3u + 1u)");
        let body = format!("atomicStore(&output[8u + i], {exchange}.old_value);");
        check(["u32", "atomic<u32>"], "", &body, UNGUARDED);
    }
}
