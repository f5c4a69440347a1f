//! The watchdog with its default budget: a long loop gets a warning and goes on, and one that provably cannot end loses
//! the device at once.
//!
//! The watchdog counts the work that a shader does, and stops it when that exceeds its budget.

use std::time::Duration;

use harness::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, ShaderStageFlags as Stage};
use harness::{Descriptor, Gpu, Rendering};

const WORDS: &str = "layout(binding = 0) buffer Words { uint words[]; };";

/// A loop of `words[0]` iterations. The watchdog charges much more for barriers than they cost, so 500,000 iterations
/// pass the warning threshold in a fraction of a second.
fn barrier_loop() -> String {
    format!(
        "{WORDS} layout(local_size_x = 256) in;
        void main() {{
            uint count = words[0], sum = 0;
            for (uint i = 0; i < count; i++) {{ sum += i; barrier(); }}
            words[1] = sum;
        }}"
    )
}

#[test]
fn a_long_loop_gets_one_warning_that_names_its_shader_and_finishes() {
    let gpu = Gpu::new();
    let words = gpu.buffer(&[500_000u32, 0]);
    let set = gpu.descriptor_set(&[Descriptor::storage(&words)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let pipeline = gpu.compute_pipeline(barrier_loop(), &layout);
    for _ in 0..2 {
        gpu.run(|commands| _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(2, 1, 1));
    }
    assert_eq!(words.read::<u32>()[1], (0..500_000).fold(0, u32::wrapping_add));
    let messages = gpu.take_messages();
    let [warning] = &messages[..] else { panic!("expected one message, got {}", messages.len()) };
    assert_eq!(warning.severity, Severity::WARNING);
    for phrase in ["compute shader \"main\"", "after 1500000000 units", "reaches 45000000000"] {
        assert!(warning.text.contains(phrase), "no {phrase} in {}", warning.text);
    }
    assert_eq!(warning.objects, [(vk::ObjectType::PIPELINE, vk::Handle::as_raw(pipeline.handle))]);
}

#[test]
fn a_budget_that_the_user_sets_is_the_limit() {
    let gpu = Gpu::builder().setting("FELSITE_SHADER_BUDGET", "1500000000").build();
    let words = gpu.buffer(&[500_000u32, 0]);
    assert_eq!(gpu.try_compute(barrier_loop(), &[Descriptor::storage(&words)], 1), Err(vk::Result::ERROR_DEVICE_LOST));
    assert!(gpu.expect_errors(&["VUID-vkCmdDispatch-None-07288"])[0].text.contains("after 1500000000 units"));
}

#[test]
#[ignore = "takes several seconds"]
fn a_loop_that_passes_thirty_times_the_threshold_loses_the_device() {
    let gpu = Gpu::new();
    let words = gpu.buffer(&[u32::MAX, 0]);
    assert_eq!(gpu.try_compute(barrier_loop(), &[Descriptor::storage(&words)], 1), Err(vk::Result::ERROR_DEVICE_LOST));
    assert!(gpu.expect_errors(&["VUID-vkCmdDispatch-None-07288"])[0].text.contains("after 45000000000 units"));
}

#[test]
#[ignore = "takes several seconds"]
fn a_serial_loop_of_a_hundred_million_iterations_finishes() {
    let gpu = Gpu::new();
    let words = gpu.buffer(&[100_000_000u32, 0]);
    let source = format!(
        "{WORDS} void main() {{
            uint x = gl_GlobalInvocationID.x;
            for (uint i = 0; i < words[0]; i++) x = (x ^ x >> 7) * 1664525 + i;
            words[1] = x;
        }}"
    );
    gpu.compute(source, &[Descriptor::storage(&words)], 1);
    let expected = (0..100_000_000).fold(0u32, |x, i| (x ^ x >> 7).wrapping_mul(1664525).wrapping_add(i));
    assert_eq!(words.read::<u32>()[1], expected);
}

fn assert_proven_endless(gpu: &Gpu, vuid: &str, result: Result<(), vk::Result>, source: &str) {
    assert_eq!(result, Err(vk::Result::ERROR_DEVICE_LOST), "{source}");
    let text = &gpu.expect_errors(&[vuid])[0].text;
    assert!(text.contains("cannot end"), "{source}: {text}");
}

#[test]
fn a_loop_that_provably_cannot_end_loses_the_device_at_once() {
    let loops = [
        "for (;;) words[1]++;",
        "uint limit = words[0]; for (uint i = 0; limit < 5; i++) words[1] = i;",
        "for (uint i = 0, step = words[0]; i < 10; i += step) x += i;",
        "for (float f = 16777000; f < 2e7; f++) x++;",
        "while (words[0] == 0) x++;",
        "while (x < 1000) for (uint i = 0; i < words[0] + 3; i++) words[1] += i;",
        "if (x == 0) flag = 0; barrier(); while (flag == 0) barrier();",
        "if (x == 0) flag = 0; barrier(); if (x == 20) while (atomicOr(flag, 0) == 0) {} barrier();",
    ];
    for (glsl_loop, size) in loops.into_iter().flat_map(|glsl_loop| [(glsl_loop, 32), (glsl_loop, 256)]) {
        let gpu = Gpu::new();
        let source = format!(
            "{WORDS} layout(local_size_x = {size}) in; shared uint flag;
            void main() {{ uint x = gl_LocalInvocationIndex; {glsl_loop} words[2] = x; }}"
        );
        let result = gpu.try_compute(source, &[Descriptor::storage(&gpu.buffer(&[0u32; 3]))], 10);
        assert_proven_endless(&gpu, "VUID-vkCmdDispatch-None-07288", result, glsl_loop);
    }
}

#[test]
fn a_fragment_shader_that_provably_cannot_end_loses_the_device_at_once() {
    let gpu = Gpu::new();
    let source = "layout(location = 0) out vec4 o; void main() { while (gl_FragCoord.x > 0) o += 1; }";
    let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 64, 64).build();
    let pipeline = gpu.pipeline(harness::FULL_SCREEN, harness::compile(Stage::FRAGMENT, source, &["-g"]));
    let pipeline = pipeline.targets(&[&target]).build();
    let commands = gpu.commands();
    commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline).draw(3).end_rendering();
    assert_proven_endless(&gpu, "VUID-vkCmdDraw-None-07288", commands.submit(), source);
}

/// In each of these, the values that the exit condition reads stay unchanged for a long time, yet the loop ends.
#[test]
fn a_loop_that_only_looks_endless_finishes() {
    let loops = [
        "while (words[0] < 50000) words[0]++;",
        "while (words[0] >> 16 == 0) atomicAdd(words[0], 1);",
        "for (uint i = 0; words[0] == 0; i++) words[0] = i >> 16;",
        "for (uint i = 0; words[0] == 0; i++) if (i == 100000) words[0] = 1;",
        "flag = 0; while (flag >> 16 == 0) atomicAdd(flag, 1);",
        "uint cells[20]; cells[words[0]] = 0; while (cells[words[0]] >> 16 == 0) cells[words[0]]++;",
        "while (words[0] == 0) for (uint i = 0; i <= words[1]; i++) words[0] = atomicAdd(words[3], 1) >> 15;",
        "while (clock2x32ARB().x < 20000000) {}",
    ];
    let gpu = Gpu::new();
    for glsl_loop in loops {
        let words = gpu.buffer(&[0u32; 4]);
        let source = format!(
            "#extension GL_ARB_shader_clock : enable
            {WORDS} shared uint flag; void main() {{ {glsl_loop} words[2] = 1; }}"
        );
        assert_eq!(gpu.try_compute(source, &[Descriptor::storage(&words)], 1), Ok(()), "{glsl_loop}");
        assert_eq!(words.read::<u32>()[2], 1, "{glsl_loop}");
    }
}

#[test]
fn a_loop_that_waits_for_the_host_is_not_endless() {
    let gpu = Gpu::new();
    let flag = gpu.buffer(&[0u32]);
    let started = gpu.buffer(&[0u32]);
    let source = "layout(binding = 0) volatile buffer A { uint flag; }; layout(binding = 1) buffer B { uint started; };
        void main() { started = 1; while (flag == 0) {} started = 2; }";
    let set = gpu.descriptor_set(&[Descriptor::storage(&flag), Descriptor::storage(&started)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let pipeline = gpu.compute_pipeline(source, &layout);
    let commands = [gpu.commands().bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(1, 1, 1).end()];
    let submit = vk::SubmitInfo::default().command_buffers(&commands);
    // SAFETY: the command buffer is executable, and all that it uses lives until the wait below.
    unsafe { gpu.queue_submit(gpu.queue, &[submit], vk::Fence::null()) }.unwrap();
    while started.read::<u32>() == [0] {
        std::thread::yield_now();
    }
    std::thread::sleep(Duration::from_millis(100));
    flag.write(&[1u32]);
    // SAFETY: no other thread uses the queue.
    unsafe { gpu.queue_wait_idle(gpu.queue) }.unwrap();
    assert_eq!(started.read::<u32>(), [2]);
}
