//! When memory runs out, compiling returns an error and drawing loses the device. The process goes on.

use harness::process::*;
use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::support::limit_memory_growth;

const MIB: u64 = 1 << 20;
/// With one malloc arena, no thread has a private store of address space that would hide the limit.
const CHILD_ENV_ARGUMENTS: &[&str] = &["MALLOC_ARENA_MAX=1", "FELSITE_THREADS=4", "timeout", "60"];
const EXPECTED_MESSAGE: &str = "almost no memory left";

/// Records with `record`, and then submits with only `spare_bytes` of memory left.
fn a_command_loses_the_device(spare_bytes: u64, record: fn(&Gpu, &CommandBuffer)) {
    in_child_process(CHILD_ENV_ARGUMENTS, || {
        let gpu = Gpu::new();
        let commands = gpu.commands();
        record(&gpu, &commands);
        commands.end();
        limit_memory_growth(spare_bytes);
        assert_eq!(gpu.submit(commands.handle), Err(vk::Result::ERROR_DEVICE_LOST));
        gpu.expect_mention(EXPECTED_MESSAGE);
    });
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(a_command_loses_the_device {
    amplified_geometry(50 * MIB, amplified_geometry_commands),
    a_long_stippled_strip(50 * MIB, stippled_strip_commands),
    many_registers(50 * MIB, large_variable_commands),
    many_clears(30 * MIB, layered_clear_commands),
});

/// One patch becomes 8,192 triangles, and each of those 6,400 points.
fn amplified_geometry_commands(gpu: &Gpu, commands: &CommandBuffer) {
    let control = "layout(vertices = 1) out;
        void main() { gl_TessLevelOuter = float[](64, 64, 64, 64); gl_TessLevelInner = float[](64, 64); }";
    let geometry = "layout(triangles, invocations = 32) in; layout(points, max_vertices = 200) out;
        out gl_PerVertex { vec4 gl_Position; float gl_PointSize; };
        void main() {
            for (int i = 0; i < 200; i++) { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; EmitVertex(); }
        }";
    let pipeline = (gpu.pipeline(FULL_SCREEN, WHITE).topology(vk::PrimitiveTopology::PATCH_LIST))
        .stage(Stage::TESSELLATION_CONTROL, control)
        .stage(Stage::TESSELLATION_EVALUATION, "layout(quads) in; void main() { gl_Position = gl_TessCoord.xyzz; }")
        .stage(Stage::GEOMETRY, geometry)
        .build();
    commands.begin_rendering(&Rendering::new(&[])).bind(&pipeline).draw(3).end_rendering();
}

/// The stipple pattern runs along a strip, so the driver cannot split the strip into smaller jobs.
fn stippled_strip_commands(gpu: &Gpu, commands: &CommandBuffer) {
    let mut stipple = vk::PipelineRasterizationLineStateCreateInfoKHR::default()
        .stippled_line_enable(true)
        .line_stipple_factor(1)
        .line_stipple_pattern(1);
    let mut pipeline = gpu.pipeline(FULL_SCREEN, WHITE).topology(vk::PrimitiveTopology::LINE_STRIP);
    pipeline.rasterization = pipeline.rasterization.push_next(&mut stipple);
    commands.begin_rendering(&Rendering::new(&[])).bind(&pipeline.build()).draw(1 << 28).end_rendering();
}

/// The interpreter runs 128 invocations at once, so it needs 128 copies of the variable.
fn large_variable_commands(gpu: &Gpu, commands: &CommandBuffer) {
    let set = gpu.descriptor_set(&[Descriptor::storage(&gpu.buffer(&[0u32; 2]))]);
    let layout = gpu.pipeline_layout(&[&set]);
    let glsl = "layout(binding = 0) buffer B { uint a, b; }; void main() { uint big[200000]; big[a] = 1; a = big[b]; }";
    commands.bind(&gpu.compute_pipeline(glsl, &layout)).bind_sets(&layout, &[&set]).dispatch(1, 1, 1);
}

/// The rasterizer stores a clear in its per-tile command lists once for each layer.
fn layered_clear_commands(gpu: &Gpu, commands: &CommandBuffer) {
    let target = gpu.image(vk::Format::R8_UNORM, 1, 1).layers(2048).build();
    let attachment = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let rects = vec![vk::ClearRect { rect: target.area(), base_array_layer: 0, layer_count: 2048 }; 2000];
    commands.begin_rendering(&Rendering::new(&[&target]));
    unsafe { gpu.cmd_clear_attachments(commands.handle, &[attachment], &rects) };
    commands.end_rendering();
}

/// A small module whose `main` has 2^`depth` copies of a statement once it is inlined.
fn compiling_returns_an_error(depth: usize, spare_bytes: u64) {
    in_child_process(CHILD_ENV_ARGUMENTS, || {
        let gpu = Gpu::new();
        let callers: String = (1..=depth).map(|n| format!("void f{n}() {{ f{0}(); f{0}(); }}", n - 1)).collect();
        let glsl = format!(
            "layout(binding = 0) buffer B {{ float data[]; }};
            void f0() {{ data[gl_LocalInvocationIndex] += data[1] * data[2]; }} {callers} void main() {{ f{depth}(); }}"
        );
        let layout = gpu.pipeline_layout(&[&gpu.descriptor_set(&[Descriptor::storage(&gpu.buffer(&[0u32]))])]);
        let [large, small] = [&glsl, "void main() {}"].map(|source| gpu.stage(Stage::COMPUTE, source));
        limit_memory_growth(spare_bytes);
        assert_eq!(gpu.try_compute_pipeline(large, &layout).err(), Some(vk::Result::ERROR_OUT_OF_HOST_MEMORY));
        gpu.expect_mention(EXPECTED_MESSAGE);
        assert!(gpu.try_compute_pipeline(small, &layout).is_ok());
    });
}

cases!(compiling_returns_an_error {
    with_little_memory(16, 80 * MIB),
    with_more_memory(16, 150 * MIB),
});

/// The application has taken every byte, even those that `malloc` had to spare.
#[test]
fn a_submit_fails_and_says_why_when_no_memory_is_left() {
    in_child_process(CHILD_ENV_ARGUMENTS, || {
        let gpu = Gpu::new();
        let target = gpu.image(vk::Format::R8_UNORM, 4, 4).build();
        let commands = gpu.commands().begin_rendering(&Rendering::new(&[&target])).end_rendering().end();
        let mut blocks = Vec::with_capacity(1 << 16);
        limit_memory_growth(100 * MIB);
        for size in [1 << 20, 1 << 12].into_iter().chain((16..=1040).rev().step_by(16)) {
            blocks
                .extend(std::iter::repeat_with(|| unsafe { libc::malloc(size) }).take_while(|block| !block.is_null()));
        }
        let result = gpu.submit(commands);
        blocks.into_iter().for_each(|block| unsafe { libc::free(block) });
        assert_eq!(result, Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY));
        gpu.expect_mention(EXPECTED_MESSAGE);
        assert_eq!(gpu.submit(commands), Ok(()));
    });
}
