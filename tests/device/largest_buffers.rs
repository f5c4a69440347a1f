//! Every way to reach a buffer works at the largest size and offset. Only the pages that a test checks are touched.
//!
//! A `Kernel` is a compute shader whose storage buffer `words` is binding 0 of set 0.

use harness::vk::{DescriptorType as Type, ShaderStageFlags as Stage};
use harness::*;

use crate::Kernel;

const GIB: u64 = 1 << 30;
/// The size of the largest buffer.
const BUFFER_END: u64 = 4 * GIB;

fn buffer_of(gpu: &Gpu, size: u64) -> Buffer {
    gpu.empty_buffer(size, gpu.all_buffer_usages())
}

#[test]
fn transfers_and_query_results_reach_the_end() {
    let gpu = Gpu::new();
    assert!(gpu.properties2::<vk::PhysicalDeviceVulkan13Properties>().max_buffer_size >= BUFFER_END);
    let buffer = buffer_of(&gpu, BUFFER_END);
    let pool = gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(2));
    let image = gpu.image(vk::Format::R32_UINT, 1, 2).build();
    // The two rows of the image are almost 2 GiB apart in the buffer.
    // `region(0)` is a `VkBufferImageCopy` of all of mip level 0.
    let rows = image.region(0).buffer_row_length((1 << 29) - 1);
    gpu.run(|commands| unsafe {
        let Buffer { handle, .. } = buffer;
        gpu.cmd_fill_buffer(commands.handle, handle, BUFFER_END - 8, vk::WHOLE_SIZE, 5);
        gpu.cmd_fill_buffer(commands.handle, handle, 2 * GIB - 4, 8, 6);
        gpu.cmd_update_buffer(commands.handle, handle, BUFFER_END - 12, &7u32.to_ne_bytes());
        let copy = vk::BufferCopy { src_offset: BUFFER_END - 12, dst_offset: 3 * GIB, size: 12 };
        gpu.cmd_copy_buffer(commands.barrier().handle, handle, handle, &[copy]);
        gpu.cmd_copy_buffer_to_image(
            commands.handle,
            handle,
            image.handle,
            image.layout,
            &[rows.buffer_offset(2 * GIB)],
        );
        let readback_rows = [rows.buffer_offset(2 * GIB - 64)];
        gpu.cmd_copy_image_to_buffer(commands.barrier().handle, image.handle, image.layout, handle, &readback_rows);
        gpu.cmd_begin_query(commands.handle, pool, 1, Default::default());
        gpu.cmd_end_query(commands.handle, pool, 1);
        let flags = vk::QueryResultFlags::WITH_AVAILABILITY;
        gpu.cmd_copy_query_pool_results(commands.handle, pool, 0, 2, handle, 0, BUFFER_END - 128, flags);
    });
    assert_eq!(buffer.read_at::<[u32; 4]>(2 * GIB - 8), [0, 6, 6, 0]);
    assert_eq!(buffer.read_at::<[u32; 4]>(3 * GIB), [7, 5, 5, 0]);
    assert_eq!([2 * GIB - 64, BUFFER_END - 68].map(|offset| buffer.read_at::<u32>(offset)), [6, 5]);
    assert_eq!(buffer.read_at::<[u32; 2]>(BUFFER_END - 128), [0, 1]);
}

#[test]
fn the_largest_texel_buffer_has_its_last_texel() {
    let gpu = Gpu::new();
    let count = gpu.properties.limits.max_texel_buffer_elements;
    let buffer = buffer_of(&gpu, u64::from(count) * 16);
    buffer.write_at(buffer.size - 16, &[1u32, 2, 3, 4]);
    let view = gpu.buffer_view(&buffer, vk::Format::R32G32B32A32_UINT);
    // `eval_glsl` runs statements once for each input `v`, and returns each `result`. Its descriptors start at binding
    // 1.
    let found = gpu.eval_glsl(
        "uvec4",
        "layout(binding = 1) uniform usamplerBuffer source; layout(binding = 2, rgba32ui) uniform uimageBuffer target;",
        "result = uvec4(texelFetch(source, int(v.x)).xw, textureSize(source), imageSize(target));
        imageStore(target, int(v.x), uvec4(9))",
        &[Type::UNIFORM_TEXEL_BUFFER, Type::STORAGE_TEXEL_BUFFER].map(|ty| Descriptor::TexelBuffer(ty, view)),
        &[[count - 1; 4]],
    );
    assert_eq!(found, [[1, 4, count, count]]);
    assert_eq!(buffer.read_at::<[u32; 5]>(buffer.size - 20), [0, 9, 9, 9, 9]);
}

#[test]
fn the_largest_descriptor_ranges_end_with_the_buffer() {
    let gpu = Gpu::new();
    let limits = gpu.properties.limits;
    let buffer = buffer_of(&gpu, BUFFER_END);
    buffer.write_at(BUFFER_END - 4, &[20u32]);
    let [storage, uniform] = [limits.max_storage_buffer_range, limits.max_uniform_buffer_range].map(u64::from);
    let range = |offset, range| vk::DescriptorBufferInfo { buffer: buffer.handle, offset, range };
    let set = gpu.descriptor_set(&[
        Descriptor::Buffer(Type::STORAGE_BUFFER, range(BUFFER_END - storage, storage)),
        Descriptor::Buffer(Type::UNIFORM_BUFFER_DYNAMIC, range(0, uniform)),
    ]);
    let glsl = format!(
        "layout(set = 1, binding = 0) buffer S {{ uint data[]; }};
        layout(set = 1, binding = 1) uniform U {{ uvec4 constants[{0}]; }};
        void main() {{
            uint last = data.length() - 1;
            words[0] = last; words[1] = data[last] + constants[{0} - 1].w; data[last - 8] = 3;
        }}",
        uniform / 16
    );
    let kernel = Kernel::new(&gpu, &[0; 2], &[&set], &glsl);
    gpu.run(|commands| unsafe {
        let bind_point = vk::PipelineBindPoint::COMPUTE;
        let offsets = [(BUFFER_END - uniform) as u32];
        gpu.cmd_bind_descriptor_sets(commands.handle, bind_point, kernel.layout.handle, 1, &[set.handle], &offsets);
        kernel.bind(commands).dispatch(1, 1, 1);
    });
    assert_eq!(kernel.words(), [storage as u32 / 4 - 1, 40]);
    assert_eq!(buffer.read_at::<u32>(BUFFER_END - 36), 3);
}

#[test]
fn a_device_address_reaches_the_end_by_constant_and_computed_offsets() {
    let gpu = Gpu::new();
    let buffer = buffer_of(&gpu, BUFFER_END);
    buffer.write_at(3 * GIB, &[1000u32]);
    buffer.write_at(BUFFER_END - 64, &Vec::from_iter(0..16u32));
    // The offsets are contiguous, then scattered.
    let kernel = Kernel::new(
        &gpu,
        &[0; 16],
        &[],
        "layout(local_size_x = 16) in;
        layout(buffer_reference) buffer Whole { uint data[]; };
        layout(push_constant) uniform P { Whole whole; };
        void main() {
            uint i = gl_LocalInvocationIndex, first = (1u << 30) - 16;
            words[i] = whole.data[3u << 28] + whole.data[first + i] * 16 + whole.data[first + (i ^ 5)];
            whole.data[first - 1 - i] = i;
            atomicAdd(whole.data[first - 32], 1);
        }",
    );
    let address = gpu.device_address(&buffer);
    gpu.run(|commands| _ = kernel.bind(commands).push_constants(kernel.layout.handle, &[address]).dispatch(1, 1, 1));
    assert_eq!(kernel.words(), Vec::from_iter((0..16).map(|i| 1000 + i * 16 + (i ^ 5))));
    assert_eq!([BUFFER_END - 128, BUFFER_END - 192].map(|offset| buffer.read_at::<u32>(offset)), [15, 16]);
}

#[test]
fn an_indirect_dispatch_has_the_most_workgroups_along_each_axis() {
    let gpu = Gpu::new();
    let buffer = buffer_of(&gpu, BUFFER_END);
    let [x, y, z] = gpu.properties.limits.max_compute_work_group_count;
    buffer.write_at(BUFFER_END - 36, &[x, 1, 1, 1, y, 1, 1, 1, z]);
    let glsl = "void main() { for (int i = 0; i < 3; i++) atomicMax(words[i], gl_WorkGroupID[i] + 1); }";
    let kernel = Kernel::new(&gpu, &[0; 3], &[], glsl);
    gpu.run(|commands| {
        for offset in [BUFFER_END - 36, BUFFER_END - 24, BUFFER_END - 12] {
            unsafe { gpu.cmd_dispatch_indirect(kernel.bind(commands).barrier().handle, buffer.handle, offset) };
        }
    });
    assert_eq!(kernel.words(), [x, y, z]);
}

/// Draws one point whose vertex is the last of the buffer, with the index and the draw's parameters near the end too.
/// The vertex shader's inputs go to transform feedback, in the same buffer.
fn the_last_vertex_is_fetched(format: vk::Format, format_size: u32, stride: u32, expected: u32) {
    let gpu = Gpu::new();
    let buffer = buffer_of(&gpu, BUFFER_END);
    let index = (BUFFER_END / u64::from(stride) - 1) as u32;
    buffer.write_at(BUFFER_END - 4, &[0x0403_0201u32]);
    buffer.write_at(BUFFER_END - 64, &[index]);
    buffer.write_at(BUFFER_END - 128, &[1, 1, ((BUFFER_END - 64) / 4) as u32, 0, 0]);
    let vertex = "layout(location = 0) in uint attribute0;
        layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uvec2 captured;
        void main() { captured = uvec2(attribute0, gl_VertexIndex); gl_PointSize = 1; }";
    let pipeline = (gpu.shaderless_pipeline().stage(Stage::VERTEX, vertex).attribute(format, stride))
        .topology(vk::PrimitiveTopology::POINT_LIST)
        .with(|state| state.attributes[0].offset = stride - format_size)
        .with(|state| state.rasterization.rasterizer_discard_enable = vk::TRUE)
        .build();
    let feedback = ash::ext::transform_feedback::Device::new(&gpu.instance, &gpu.device);
    gpu.render(&Rendering::new(&[]), |commands| unsafe {
        let handle =
            commands.bind(&pipeline).bind_vertices(&[&buffer]).bind_indices(&buffer, vk::IndexType::UINT32).handle;
        let null = std::ptr::null();
        (feedback.fp().cmd_bind_transform_feedback_buffers_ext)(handle, 0, 1, &buffer.handle, &(BUFFER_END - 256), &8);
        (feedback.fp().cmd_begin_transform_feedback_ext)(handle, 0, 0, null, std::ptr::null());
        gpu.cmd_draw_indexed_indirect(handle, buffer.handle, BUFFER_END - 128, 1, 20);
        (feedback.fp().cmd_end_transform_feedback_ext)(handle, 0, 0, null, std::ptr::null());
    });
    assert_eq!(buffer.read_at::<[u32; 2]>(BUFFER_END - 256), [expected, index]);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(the_last_vertex_is_fetched {
    with_the_largest_index(vk::Format::R8_UINT, 1, 1, 4),
    with_the_largest_stride_and_offset(vk::Format::R8_UINT, 1, 2048, 4),
    as_a_word(vk::Format::R32_UINT, 4, 4, 0x0403_0201),
});
