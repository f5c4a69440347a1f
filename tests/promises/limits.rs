//! Input beyond a limit is rejected quickly, with a message that names the limit. Below the limits, cost is about
//! linear in the size of the input.

use harness::ash::prelude::VkResult;
use harness::process::*;
use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::support::*;

/// Runs `body` with a cap on memory and on time, and then checks that the device still draws.
fn with_resource_limits(body: impl FnOnce(&Gpu)) {
    in_child_process(&["timeout", "60"], || {
        let gpu = Gpu::new();
        assert_draws(&gpu);
        limit_memory_growth(1 << 30);
        body(&gpu);
        assert_draws(&gpu);
    });
}

/// A compute shader whose `main` has `statements`, which work on `x`.
fn shader(functions: &str, statements: &str) -> Vec<u32> {
    let main = format!("void main() {{ float x = data[gl_LocalInvocationIndex]; {statements} data[0] = x; }}");
    compile(Stage::COMPUTE, &format!("layout(binding = 0) buffer B {{ float data[]; }}; {functions} {main}"), &[])
}

fn create_pipeline(gpu: &Gpu, words: &[u32]) -> VkResult<Pipeline> {
    let layout = gpu.pipeline_layout(&[&gpu.descriptor_set(&[Descriptor::storage(&gpu.buffer(&[0u32]))])]);
    let stage = vk::PipelineShaderStageCreateInfo::default().stage(Stage::COMPUTE).name(c"main");
    gpu.try_compute_pipeline(stage.module(gpu.try_module(words)?), &layout)
}

fn concat_numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (1..=count).map(text).collect()
}

/// A chain of `depth` functions, each of which calls the next one `calls` times. The last one runs `leaf_body`.
fn call_tree(depth: usize, calls: usize, leaf_body: &str) -> Vec<u32> {
    let callers = concat_numbered(depth, |n| format!("void f{n}() {{ {} }}", format!("f{}();", n - 1).repeat(calls)));
    shader(&format!("void f0() {{ {leaf_body} }} {callers}"), &format!("f{depth}();"))
}

fn rejected_shader(words: fn() -> Vec<u32>, limit_name: &str) {
    with_resource_limits(|gpu| {
        assert!(create_pipeline(gpu, &words()).is_err());
        gpu.expect_mention(limit_name);
    });
}

/// A whole `OpNop` instruction: word count 1, opcode 0.
const OP_NOP: u32 = 1 << 16;

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(rejected_shader {
    a_huge_module(|| [shader("", ""), vec![OP_NOP; 16 << 20]].concat(), "words in the module"),
    exponential_inlining(|| call_tree(40, 2, "data[1] += 1;"), "after inlining"),
    exponential_inlining_of_empty_functions(|| call_tree(40, 2, ""), "after inlining"),
    deep_calls(|| call_tree(300, 1, ""), "depth of calls"),
    deep_loops(|| shader("", &("while (x < 9) ".repeat(300) + "x++;")), "nesting of loops"),
    deep_types(
        || shader("", &format!("float deep{}; x = deep{};", "[1]".repeat(300), "[0]".repeat(300))),
        "nesting of a type"
    ),
    a_huge_variable(|| shader("", "float huge[1 << 28]; huge[int(x)] = x; x = huge[7];"), "words in a variable"),
    huge_shared_memory(|| shader("shared float huge[1 << 28];", "x = huge[int(x)];"), "workgroup memory"),
});

#[test]
fn a_geometry_shader_with_too_many_output_vertices_is_rejected() {
    with_resource_limits(|gpu| {
        let geometry = assemble(
            r#"OpCapability Geometry
            OpMemoryModel Logical GLSL450
            OpEntryPoint Geometry %main "main"
            OpExecutionMode %main Triangles
            OpExecutionMode %main OutputPoints
            OpExecutionMode %main OutputVertices 2000000000
            %void = OpTypeVoid
            %signature = OpTypeFunction %void
            %main = OpFunction %void None %signature
            %start = OpLabel
            OpReturn
            OpFunctionEnd"#,
        );
        assert!(gpu.pipeline(FULL_SCREEN, WHITE).stage(Stage::GEOMETRY, geometry).try_build(&mut []).is_err());
        gpu.expect_mention("OutputVertices is above the limit");
    });
}

#[test]
fn a_render_area_far_beyond_its_attachment_takes_no_longer() {
    with_resource_limits(|gpu| {
        let target = gpu.image(vk::Format::R8_UNORM, 4, 4).build();
        let area = vk::Extent2D { width: 1 << 14, height: 1 << 14 }.into();
        gpu.render(&Rendering { area, layers: 2000, ..Rendering::new(&[&target]).clear_color([1.0; 4]) }, |_| {});
        gpu.take_messages();
        assert_eq!(gpu.download::<u8>(&target), [255; 16]);
    });
}

fn runs_out_of_memory(create: fn(&Gpu) -> VkResult<()>) {
    with_resource_limits(|gpu| {
        let error = create(gpu).unwrap_err();
        assert!(
            [vk::Result::ERROR_OUT_OF_HOST_MEMORY, vk::Result::ERROR_OUT_OF_DEVICE_MEMORY].contains(&error),
            "{error}"
        );
        gpu.take_messages();
    });
}

cases!(runs_out_of_memory {
    a_query_pool(|gpu| unsafe { gpu.create_query_pool(&vk::QueryPoolCreateInfo::default().query_count(1 << 30), None) }.map(drop)),
    descriptor_sets(allocate_huge_sets),
    too_many_commands(record_too_many_commands),
    too_many_samplers(make_too_many_samplers),
});

fn record_too_many_commands(gpu: &Gpu) -> VkResult<()> {
    limit_memory_growth(200 << 20);
    let commands = gpu.commands();
    let buffer = gpu.buffer(&[0u8; 4096]);
    (0..100_000).for_each(|_| unsafe { gpu.cmd_update_buffer(commands.handle, buffer.handle, 0, &[1; 4096]) });
    unsafe { gpu.end_command_buffer(commands.handle) }
}

fn make_too_many_samplers(gpu: &Gpu) -> VkResult<()> {
    let mut samplers = Vec::with_capacity(10_000_000);
    limit_memory_growth(100 << 20);
    let outcome = (0..samplers.capacity()).try_for_each(|_| {
        unsafe { gpu.create_sampler(&Default::default(), None) }.map(|sampler| samplers.push(sampler))
    });
    samplers.into_iter().for_each(|sampler| unsafe { gpu.destroy_sampler(sampler, None) });
    outcome
}

#[test]
fn a_submission_executes_when_memory_is_exhausted() {
    in_child_process(&["timeout", "60"], || {
        let gpu = Gpu::new();
        let target = gpu.image(vk::Format::R32G32B32A32_SFLOAT, 200, 200).samples(8).build();
        let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
        let commands = gpu.commands();
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline).draw(30).end_rendering().end();
        limit_memory_growth(100 << 20);
        let allocation = vk::MemoryAllocateInfo::default().allocation_size(1 << 16);
        while unsafe { gpu.allocate_memory(&allocation, None) }.map(|memory| gpu.destroy_on_drop(memory)).is_ok() {}
        gpu.expect_mention("memory");
        assert_eq!(gpu.submit(commands.handle), Ok(()));
    });
}

/// Each set is within the device's limits, but together they do not fit in memory.
fn allocate_huge_sets(gpu: &Gpu) -> VkResult<()> {
    let ty = vk::DescriptorType::STORAGE_BUFFER;
    let count = 1 << 20;
    let binding = [vk::DescriptorSetLayoutBinding::default().descriptor_type(ty).descriptor_count(count)];
    let layouts = [gpu.set_layout(vk::DescriptorSetLayoutCreateInfo::default().bindings(&binding)); 1000];
    let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: 1000 * count }];
    let pool = vk::DescriptorPoolCreateInfo::default().max_sets(1000).pool_sizes(&sizes);
    let pool = gpu.destroy_on_drop(unsafe { gpu.create_descriptor_pool(&pool, None) }?);
    let sets = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    unsafe { gpu.allocate_descriptor_sets(&sets) }.map(drop)
}

/// Compiles a shader, and one ten times as large. A quadratic algorithm would take a hundred times as long.
fn compile_time_is_about_linear(statements: fn(usize) -> String) {
    with_resource_limits(|gpu| {
        let [baseline, tenfold] = [300, 3000].map(|count| {
            let words = shader("", &statements(count));
            let time_one_compile = |_| {
                let start = cpu_time();
                create_pipeline(gpu, &words).unwrap();
                cpu_time() - start
            };
            (0..3).map(time_one_compile).min().unwrap()
        });
        eprintln!("{baseline:?}, then {tenfold:?}");
        assert!(tenfold < baseline * 30);
    });
}

cases!(compile_time_is_about_linear {
    straight_line_code(|count| concat_numbered(count, |n| format!("x = sin(x) * {n} + data[{n}];"))),
    branches(|count| concat_numbered(count, |n| format!("if (x > {n}) x = x * x; else data[{n}] = x;"))),
    loops(|count| concat_numbered(count, |n| format!("for (int i = 0; i < x; i++) x -= data[i + {n}];"))),
    early_returns(|count| concat_numbered(count, |n| format!("if (x == {n}) return; x *= x;"))),
    one_switch(|count| format!("switch (int(x)) {{ {} }}", concat_numbered(count, |n| format!("case {n}: x *= {n}; break;")))),
    long_live_ranges(|count| {
        let definitions = concat_numbered(count, |n| format!("float v{n} = x * {n}; if (x > {n}) v{n} = data[{n}];"));
        definitions + &concat_numbered(count, |n| format!("x = x * x + v{n};"))
    }),
});
