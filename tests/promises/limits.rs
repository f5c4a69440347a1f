//! Past a limit comes a quick refusal that names it, and below it the cost grows no faster than the input.

use harness::ash::prelude::VkResult;
use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::support::*;

/// Runs `body` with a cap on memory and on time, and then checks that the device still draws.
fn capped(body: impl FnOnce(&Gpu)) {
    alone(&["timeout", "60"], || {
        let gpu = Gpu::new();
        draw_something(&gpu);
        allow_more_memory(1 << 30);
        body(&gpu);
        draw_something(&gpu);
    });
}

/// A compute shader whose `main` has `statements`, which work on `x`.
fn shader(functions: &str, statements: &str) -> Vec<u32> {
    let main = format!("void main() {{ float x = data[gl_LocalInvocationIndex]; {statements} data[0] = x; }}");
    compile(Stage::COMPUTE, &format!("layout(binding = 0) buffer B {{ float data[]; }}; {functions} {main}"), &[])
}

fn prepare(gpu: &Gpu, words: &[u32]) -> VkResult<Pipeline> {
    let layout = gpu.layout(&[&gpu.set(&[Descriptor::storage(&gpu.buffer(&[0u32]))])]);
    let stage = vk::PipelineShaderStageCreateInfo::default().stage(Stage::COMPUTE).name(c"main");
    gpu.try_compute_pipeline(stage.module(gpu.try_module(words)?), &layout)
}

fn numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (1..=count).map(text).collect()
}

/// Calls `depth` deep, in which each function calls the next one `calls` times, and the last does `work`.
fn call_tree(depth: usize, calls: usize, work: &str) -> Vec<u32> {
    let callers = numbered(depth, |n| format!("void f{n}() {{ {} }}", format!("f{}();", n - 1).repeat(calls)));
    shader(&format!("void f0() {{ {work} }} {callers}"), &format!("f{depth}();"))
}

fn refused(words: fn() -> Vec<u32>, limit: &str) {
    capped(|gpu| {
        assert!(prepare(gpu, &words()).is_err());
        gpu.expect_mention(limit);
    });
}

const OP_NOP: u32 = 1 << 16;

cases!(refused {
    a_huge_module(|| [shader("", ""), vec![OP_NOP; 16 << 20]].concat(), "words in the module"),
    calls_that_double(|| call_tree(40, 2, "data[1] += 1;"), "after inlining"),
    calls_that_double_and_do_nothing(|| call_tree(40, 2, ""), "after inlining"),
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
fn a_geometry_shader_of_endless_output_is_refused() {
    capped(|gpu| {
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
    capped(|gpu| {
        let target = gpu.image(vk::Format::R8_UNORM, 4, 4).build();
        let area = vk::Extent2D { width: 1 << 14, height: 1 << 14 }.into();
        gpu.render(&Rendering { area, layers: 2000, ..Rendering::new(&[&target]).clear_color([1.0; 4]) }, |_| {});
        gpu.take_messages();
        assert_eq!(gpu.download::<u8>(&target), [255; 16]);
    });
}

fn runs_out_of_memory(create: fn(&Gpu) -> VkResult<()>) {
    capped(|gpu| {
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
    commands_without_end(record_too_much),
    small_objects_without_end(make_too_many_samplers),
});

fn record_too_much(gpu: &Gpu) -> VkResult<()> {
    allow_more_memory(200 << 20);
    let commands = gpu.commands();
    let buffer = gpu.buffer(&[0u8; 4096]);
    (0..100_000).for_each(|_| unsafe { gpu.cmd_update_buffer(commands.handle, buffer.handle, 0, &[1; 4096]) });
    unsafe { gpu.end_command_buffer(commands.handle) }
}

fn make_too_many_samplers(gpu: &Gpu) -> VkResult<()> {
    let mut made = Vec::with_capacity(10_000_000);
    allow_more_memory(100 << 20);
    let outcome = (0..made.capacity())
        .try_for_each(|_| unsafe { gpu.create_sampler(&Default::default(), None) }.map(|sampler| made.push(sampler)));
    made.into_iter().for_each(|sampler| unsafe { gpu.destroy_sampler(sampler, None) });
    outcome
}

#[test]
fn work_can_be_done_with_all_memory_taken() {
    alone(&["timeout", "60"], || {
        let gpu = Gpu::new();
        let target = gpu.image(vk::Format::R32G32B32A32_SFLOAT, 200, 200).samples(8).build();
        let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
        let commands = gpu.commands();
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline).draw(30).end_rendering().end();
        allow_more_memory(100 << 20);
        let piece = vk::MemoryAllocateInfo::default().allocation_size(1 << 16);
        while unsafe { gpu.allocate_memory(&piece, None) }.map(|memory| gpu.own(memory)).is_ok() {}
        gpu.expect_mention("memory");
        assert_eq!(gpu.submit(commands.handle), Ok(()));
    });
}

/// Each is within the device's limits.
fn allocate_huge_sets(gpu: &Gpu) -> VkResult<()> {
    let ty = vk::DescriptorType::STORAGE_BUFFER;
    let count = 1 << 20;
    let binding = [vk::DescriptorSetLayoutBinding::default().descriptor_type(ty).descriptor_count(count)];
    let layouts = [gpu.set_layout(vk::DescriptorSetLayoutCreateInfo::default().bindings(&binding)); 1000];
    let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: 1000 * count }];
    let pool = vk::DescriptorPoolCreateInfo::default().max_sets(1000).pool_sizes(&sizes);
    let pool = gpu.own(unsafe { gpu.create_descriptor_pool(&pool, None) }?);
    let sets = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    unsafe { gpu.allocate_descriptor_sets(&sets) }.map(drop)
}

/// A cost that grew with the square would be a hundred times as high.
fn ten_times_the_shader_costs_about_ten_times(statements: fn(usize) -> String) {
    capped(|gpu| {
        let [usual, tenfold] = [300, 3000].map(|count| {
            let words = shader("", &statements(count));
            let attempt = |_| {
                let start = cpu_time();
                prepare(gpu, &words).unwrap();
                cpu_time() - start
            };
            (0..3).map(attempt).min().unwrap()
        });
        eprintln!("{usual:?}, then {tenfold:?}");
        assert!(tenfold < usual * 30);
    });
}

cases!(ten_times_the_shader_costs_about_ten_times {
    in_a_row(|count| numbered(count, |n| format!("x = sin(x) * {n} + data[{n}];"))),
    in_branches(|count| numbered(count, |n| format!("if (x > {n}) x = x * x; else data[{n}] = x;"))),
    in_loops(|count| numbered(count, |n| format!("for (int i = 0; i < x; i++) x -= data[i + {n}];"))),
    in_early_returns(|count| numbered(count, |n| format!("if (x == {n}) return; x *= x;"))),
    in_one_switch(|count| format!("switch (int(x)) {{ {} }}", numbered(count, |n| format!("case {n}: x *= {n}; break;")))),
    in_values_that_stay_alive(|count| {
        let made = numbered(count, |n| format!("float v{n} = x * {n}; if (x > {n}) v{n} = data[{n}];"));
        made + &numbered(count, |n| format!("x = x * x + v{n};"))
    }),
});
