//! Bad input gets the right `VkResult` and a message that names the cause, and the device still works afterwards.
//!
//! `assert_draws` draws a small image and checks it, to show that the device works.

use harness::process::*;
use harness::*;

use crate::support::*;

/// `cause` is text that the error message must contain.
fn malformed_spirv(corrupt: fn(&mut Vec<u32>), cause: &str) {
    let gpu = Gpu::new();
    let mut words =
        gpu.spirv(vk::ShaderStageFlags::COMPUTE, "layout(binding = 0) buffer B { uint n; }; void main() { n++; }");
    corrupt(&mut words);
    let layout = gpu.pipeline_layout(&[&gpu.descriptor_set(&[Descriptor::storage(&gpu.buffer(&[0u32]))])]);
    let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE).name(c"main");
    assert!(gpu.try_module(&words).and_then(|module| gpu.try_compute_pipeline(stage.module(module), &layout)).is_err());
    gpu.expect_mention(cause);
    assert_draws(&gpu);
}

/// Word 5 is the first instruction, `OpCapability Shader`.
const FIRST_INSTRUCTION: usize = 5;

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(malformed_spirv {
    empty(Vec::clear, "header"),
    not_spirv(|words| words[0] = 0x4641_454c, "magic"),
    truncated(|words| words.truncate(FIRST_INSTRUCTION + 1), "SPIR-V"),
    zero_word_count(|words| words[FIRST_INSTRUCTION] &= 0xffff, "SPIR-V"),
    unsupported_version(|words| words[1] = 0x0001_0900, "version 1.9"),
    no_entry_point_of_that_name(|words| *words.iter_mut().find(|word| word.to_le_bytes() == *b"main").unwrap() += 1, "main"),
});

fn device_creation_error(gpu: &Gpu, info: vk::DeviceCreateInfo) -> Option<vk::Result> {
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    unsafe { gpu.instance.create_device(gpu.physical, &info.queue_create_infos(&queues), None) }.err()
}

#[test]
fn an_unknown_extension() {
    let gpu = Gpu::new();
    let names = [c"VK_ACME_teapot".as_ptr()];
    let result = device_creation_error(&gpu, vk::DeviceCreateInfo::default().enabled_extension_names(&names));
    assert_eq!(result, Some(vk::Result::ERROR_EXTENSION_NOT_PRESENT));
    gpu.expect_mention("VK_ACME_teapot");
}

#[test]
fn an_unsupported_feature() {
    let gpu = Gpu::new();
    let features = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
    let result = device_creation_error(&gpu, vk::DeviceCreateInfo::default().enabled_features(&features));
    assert_eq!(result, Some(vk::Result::ERROR_FEATURE_NOT_PRESENT));
    gpu.expect_mention("sparseBinding");
}

fn allocate(gpu: &Gpu, size: u64) -> Result<vk::DeviceMemory, vk::Result> {
    unsafe { gpu.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None) }
        .map(|memory| gpu.destroy_on_drop(memory))
}

#[test]
fn an_impossible_allocation() {
    let gpu = Gpu::new();
    assert_eq!(allocate(&gpu, u64::MAX - 7), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
    gpu.expect_mention("cannot allocate");
    assert_draws(&gpu);
}

#[test]
fn memory_that_runs_out() {
    in_child_process(&[], || {
        let gpu = Gpu::new();
        assert_draws(&gpu);
        limit_memory_growth(900 << 20);
        assert!(allocate(&gpu, 512 << 20).is_ok());
        assert_eq!(allocate(&gpu, 512 << 20), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        gpu.expect_mention("cannot allocate");
        assert_draws(&gpu);
    });
}

#[test]
fn a_bad_setting() {
    let gpu = Gpu::builder().setting("FELSITE_SIMD", "mmx").build();
    gpu.expect_mention("baseline, avx2, avx512, neon");
    assert_draws(&gpu);
}

#[test]
fn a_destroyed_handle() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32]);
    gpu.destroy(buffer.handle);
    gpu.run(|commands| unsafe { gpu.cmd_fill_buffer(commands.handle, buffer.handle, 0, 4, 1) });
    gpu.expect_mention("destroyed");
    assert_eq!(buffer.read::<u32>(), [0]);
}

#[test]
fn a_stipple_factor_beyond_its_range() {
    let gpu = Gpu::builder().setting("FELSITE_CHECKS", "off").build();
    let target = gpu.image(vk::Format::R8_UNORM, 4, 1).build();
    let stipple = vk::PipelineRasterizationLineStateCreateInfoKHR::default().stippled_line_enable(true);
    let mut stipple = stipple.line_stipple_factor(u32::MAX).line_stipple_pattern(1);
    let horizontal_line_shader = "void main() { gl_Position = vec4(gl_VertexIndex * 2 - 1, 0, 0, 1); }";
    let mut pipeline =
        gpu.pipeline(horizontal_line_shader, WHITE).targets(&[&target]).topology(vk::PrimitiveTopology::LINE_LIST);
    pipeline.rasterization = pipeline.rasterization.push_next(&mut stipple);
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline.build()).draw(2));
    assert_eq!(gpu.download::<u8>(&target), [255; 4]);
}
