//! A device with the checks inside shaders on, and tables of small compute shaders.

use std::collections::BTreeSet;

use harness::*;

pub const RACE: &str = "Felsite-DataRace";
pub const BOUNDS: &str = "Felsite-OutOfBounds";
pub const UNDEFINED: &str = "Felsite-Undefined";
pub const VALID: &str = "";

/// The invocations in a workgroup. They span two of the interpreter's batches.
pub const SIZE: usize = 160;

pub fn sanitized(checks: &str) -> GpuBuilder {
    Gpu::builder().setting("FELSITE_SANITIZE", checks)
}

/// A buffer that the host has never mapped, and that nothing has written.
pub fn blank_buffer(gpu: &Gpu, size: u64) -> Buffer {
    // Only its size is kept.
    let mut buffer = gpu.empty_buffer(size, gpu.all_buffer_usages());
    let info = vk::BufferCreateInfo::default().size(size).usage(gpu.all_buffer_usages());
    unsafe {
        let handle = gpu.destroy_on_drop(gpu.create_buffer(&info, None).unwrap());
        let memory = gpu.allocate(gpu.get_buffer_memory_requirements(handle), Default::default());
        gpu.bind_buffer_memory(handle, memory, 0).unwrap();
        buffer.handle = handle;
        buffer.memory = memory;
    }
    buffer
}

/// Runs `statements` in two workgroups, with `i` the local index and `g` the global one. They may use the mapped
/// buffer `results`, which starts as 0, 1, 2 ..; the buffer `blank`, which nothing has written; the 8x8 image `image`;
/// and the workgroup array `tile`.
pub fn dispatch(gpu: &Gpu, statements: &str) {
    let results = gpu.buffer(&Vec::from_iter(0..2 * SIZE as u32));
    let image = gpu.image(vk::Format::R32_UINT, 8, 8).build();
    let source = format!(
        "#version 460
        #extension GL_KHR_memory_scope_semantics : require
        #extension GL_KHR_shader_subgroup_shuffle : require
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = {SIZE}) in;
        layout(binding = 0) buffer Results {{ uint results[]; }};
        layout(binding = 1) coherent buffer Blank {{ uint blank[]; }};
        layout(binding = 1) buffer Bytes {{ uint8_t bytes[]; }};
        layout(binding = 2, r32ui) uniform uimage2D image;
        shared uint tile[{SIZE}];
        void main() {{
            uint i = gl_LocalInvocationIndex, g = gl_GlobalInvocationID.x;
            {statements};
        }}"
    );
    let words = compile(vk::ShaderStageFlags::COMPUTE, &source, &["-g", "--target-env=vulkan1.2"]);
    let descriptors = [
        Descriptor::storage(&results),
        Descriptor::storage(&blank_buffer(gpu, 8 * SIZE as u64)),
        Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &image),
    ];
    gpu.compute(words, &descriptors, 2);
}

/// Drains the log, and describes how it differs from one with only the id `expected`, or none for [`VALID`].
pub fn mismatch(gpu: &Gpu, expected: &str) -> Option<String> {
    let messages = gpu.take_messages();
    let ids: BTreeSet<_> = messages.iter().map(|message| message.id.as_str()).collect();
    let texts: Vec<_> = messages.iter().map(|message| &message.text).collect();
    (ids != [expected].into_iter().filter(|&id| id != VALID).collect())
        .then(|| format!("expected {expected:?}, but got {ids:?}: {texts:#?}"))
}

/// Runs each scene on a device of its own, since a bug is reported only once.
pub fn check_all<T: std::fmt::Debug>(checks: &str, cases: &[(&str, T)], scene: impl Fn(&Gpu, &T)) {
    let failure = |(expected, case): &(&str, T)| {
        let gpu = sanitized(checks).build();
        scene(&gpu, case);
        Some(format!("{case:?}\n{}", mismatch(&gpu, expected)?))
    };
    let failures: Vec<String> = cases.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

pub fn check_shaders(checks: &str, cases: &[(&str, &str)]) {
    check_all(checks, cases, |gpu, statements| dispatch(gpu, statements));
}
