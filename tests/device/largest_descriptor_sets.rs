//! Shaders reach the last of very many bindings, dynamic buffers and inline bytes.

use harness::vk::DescriptorType as Type;
use harness::*;

use crate::Kernel;

fn binding(number: u32, ty: Type, count: u32) -> vk::DescriptorSetLayoutBinding<'static> {
    let binding = vk::DescriptorSetLayoutBinding::default().stage_flags(vk::ShaderStageFlags::COMPUTE);
    binding.binding(number).descriptor_type(ty).descriptor_count(count)
}

fn dispatch(gpu: &Gpu, kernel: &Kernel, set: &DescriptorSet, dynamic_offsets: &[u32]) {
    let sets = [kernel.set.handle, set.handle];
    gpu.run(|commands| unsafe {
        let compute = vk::PipelineBindPoint::COMPUTE;
        gpu.cmd_bind_descriptor_sets(commands.handle, compute, kernel.layout.handle, 0, &sets, dynamic_offsets);
        commands.bind(&kernel.pipeline).dispatch(1, 1, 1);
    });
}

/// Binding `n` shows the number `n`. The last binding is an array.
#[test]
fn a_shader_declares_thousands_of_bindings() {
    const LAST: u32 = 4200;
    let gpu = Gpu::new();
    let stride = gpu.properties.limits.min_uniform_buffer_offset_alignment;
    let numbers: Vec<u32> = (0..LAST + 2).flat_map(|number| vec![number; stride as usize / 4]).collect();
    let buffer = gpu.buffer(&numbers).handle;
    let bindings: Vec<_> = (0..=LAST).map(|number| binding(number, Type::UNIFORM_BUFFER, 1 + number / LAST)).collect();
    let set = gpu.unwritten_set(&bindings, &[]);
    for number in 0..LAST + 2 {
        let range = vk::DescriptorBufferInfo { buffer, offset: u64::from(number) * stride, range: 4 };
        let descriptor = Descriptor::Buffer(Type::UNIFORM_BUFFER, range);
        gpu.write_descriptor(&set, number.min(LAST), number.saturating_sub(LAST), descriptor);
    }
    let declare = |number| format!("layout(set = 1, binding = {number}) uniform B{number} {{ uint n; }} b{number}");
    let declarations: Vec<_> = (0..=LAST).map(declare).collect();
    let glsl = format!(
        "{}[2];
        void main() {{ words[0] = b0.n; words[1] = b4093.n; words[2] = b4199.n; words[3] = b{LAST}[words[3]].n; }}",
        declarations.join(";\n")
    );
    let kernel = Kernel::new(&gpu, &[1; 4], &[&set], &glsl);
    dispatch(&gpu, &kernel, &set, &[]);
    assert_eq!(kernel.words(), [0, 4093, 4199, LAST + 1]);
}

#[test]
fn the_last_dynamic_buffer_gets_the_last_offset() {
    let gpu = Gpu::new();
    let count = gpu.properties.limits.max_descriptor_set_uniform_buffers_dynamic;
    let set = gpu.unwritten_set(&[binding(0, Type::UNIFORM_BUFFER_DYNAMIC, count)], &[]);
    let buffer = gpu.buffer(&(0..128).collect::<Vec<u32>>()).handle;
    let ranges = vec![vk::DescriptorBufferInfo { buffer, offset: 0, range: 4 }; count as usize];
    let write = vk::WriteDescriptorSet::default().dst_set(set.handle).descriptor_type(Type::UNIFORM_BUFFER_DYNAMIC);
    unsafe { gpu.update_descriptor_sets(&[write.buffer_info(&ranges)], &[]) };
    let glsl = format!(
        "layout(set = 1, binding = 0) uniform Block {{ uint word; }} blocks[{count}];
        void main() {{ words[0] = blocks[{count} - 2].word; words[1] = blocks[{count} - 1].word; }}"
    );
    let kernel = Kernel::new(&gpu, &[9; 2], &[&set], &glsl);
    let mut offsets = vec![0; count as usize];
    offsets[count as usize - 1] = 256;
    dispatch(&gpu, &kernel, &set, &offsets);
    assert_eq!(kernel.words(), [0, 64]);
}

#[test]
fn the_last_word_of_the_largest_inline_block_is_read() {
    let gpu = Gpu::new();
    let size = gpu.properties2::<vk::PhysicalDeviceVulkan13Properties>().max_inline_uniform_block_size;
    let set = gpu.unwritten_set(&[binding(0, Type::INLINE_UNIFORM_BLOCK, size)], &[]);
    let words: Vec<u32> = (0..size / 4).collect();
    let mut data = vk::WriteDescriptorSetInlineUniformBlock::default().data(bytemuck::cast_slice(&words));
    let write = vk::WriteDescriptorSet::default().dst_set(set.handle).descriptor_type(Type::INLINE_UNIFORM_BLOCK);
    unsafe { gpu.update_descriptor_sets(&[write.descriptor_count(size).push_next(&mut data)], &[]) };
    let glsl = format!(
        "layout(set = 1, binding = 0) uniform Block {{ uvec4 vectors[{size} / 16]; }};
        void main() {{ words[0] = vectors[{size} / 16 - 1].w; }}"
    );
    let kernel = Kernel::new(&gpu, &[0], &[&set], &glsl);
    dispatch(&gpu, &kernel, &set, &[]);
    assert_eq!(kernel.words(), [size / 4 - 1]);
}
