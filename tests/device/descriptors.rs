//! A shader reads the buffer range that its descriptor or device address refers to at execution time.
//!
//! A `Kernel` is a compute shader whose storage buffer `words` is binding 0 of set 0. `Kernel::new` takes the initial
//! `words`, the descriptor sets from 1 on, and the GLSL.

use harness::{Descriptor, DescriptorSet, Gpu, vk};

use crate::Kernel;

const ADD_UNIFORM: &str = "layout(set = 1, binding = 0) uniform U { uint value; }; void main() { words[0] += value; }";

fn bind_set_1(gpu: &Gpu, commands: vk::CommandBuffer, kernel: &Kernel, set: &DescriptorSet, dynamic_offsets: &[u32]) {
    let bind_point = vk::PipelineBindPoint::COMPUTE;
    unsafe {
        gpu.cmd_bind_descriptor_sets(commands, bind_point, kernel.layout.handle, 1, &[set.handle], dynamic_offsets)
    };
}

#[test]
fn a_dynamic_offset_moves_the_range_and_adds_to_its_own_offset() {
    let gpu = Gpu::new();
    let source = gpu.buffer(&(0..1024).collect::<Vec<u32>>());
    let range = vk::DescriptorBufferInfo { buffer: source.handle, offset: 256, range: 16 };
    let set = gpu.descriptor_set(&[Descriptor::Buffer(vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC, range)]);
    let kernel = Kernel::new(&gpu, &[0], &[&set], ADD_UNIFORM);
    gpu.run(|commands| {
        kernel.bind(commands);
        for offset in [512, 2048] {
            bind_set_1(&gpu, commands.handle, &kernel, &set, &[offset]);
            commands.dispatch(1, 1, 1).barrier();
        }
    });
    assert_eq!(kernel.words(), [(256 + 512) / 4 + (256 + 2048) / 4]);
}

#[test]
fn an_update_after_bind_is_seen_by_the_dispatch() {
    let gpu = Gpu::new();
    let [old, new] = [1u32, 2].map(|value| Descriptor::uniform(&gpu.buffer(&[value; 4])));
    let set = gpu.unwritten_set(&[old.binding(0)], &[vk::DescriptorBindingFlags::UPDATE_AFTER_BIND]);
    gpu.write_descriptor(&set, 0, 0, old);
    let kernel = Kernel::new(&gpu, &[0], &[&set], ADD_UNIFORM);
    gpu.run(|commands| {
        bind_set_1(&gpu, kernel.bind(commands).handle, &kernel, &set, &[]);
        commands.dispatch(1, 1, 1);
        gpu.write_descriptor(&set, 0, 0, new);
    });
    assert_eq!(kernel.words(), [2]);
}

#[test]
fn a_device_address_reaches_its_buffer() {
    let gpu = Gpu::new();
    let source = gpu.buffer(&[10u32, 20, 30, 40]);
    let glsl = "layout(buffer_reference, buffer_reference_align = 4) buffer Pointer { uint value; };
                layout(push_constant) uniform P { Pointer pointer; }; void main() { words[0] = pointer.value++; }";
    let kernel = Kernel::new(&gpu, &[0], &[], glsl);
    gpu.run(|commands| {
        _ = kernel
            .bind(commands)
            .push_constants(kernel.layout.handle, &[gpu.device_address(&source) + 8])
            .dispatch(1, 1, 1)
    });
    assert_eq!((kernel.words(), source.read::<u32>()), (vec![30], vec![10, 20, 31, 40]));
}

/// The shader declares the block as a storage buffer, which is invalid. With the usage checks off, its stores run.
#[test]
fn a_store_to_an_inline_uniform_block_is_dropped() {
    let gpu = Gpu::builder().setting("FELSITE_CHECKS", "off").build();
    let ty = vk::DescriptorType::INLINE_UNIFORM_BLOCK;
    let binding = vk::DescriptorSetLayoutBinding::default().descriptor_type(ty).descriptor_count(8);
    let bindings = [binding.stage_flags(vk::ShaderStageFlags::COMPUTE)];
    let layouts = [gpu.set_layout(vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings))];
    let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: 8 }];
    let mut blocks = vk::DescriptorPoolInlineUniformBlockCreateInfo::default().max_inline_uniform_block_bindings(1);
    let pool = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes).push_next(&mut blocks);
    let pool = gpu.destroy_on_drop(unsafe { gpu.create_descriptor_pool(&pool, None) }.unwrap());
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    let set = DescriptorSet { handle: unsafe { gpu.allocate_descriptor_sets(&info) }.unwrap()[0], layout: layouts[0] };
    let mut data = vk::WriteDescriptorSetInlineUniformBlock::default().data(bytemuck::bytes_of(&[5u32, 6]));
    let write = vk::WriteDescriptorSet::default().dst_set(set.handle).descriptor_type(ty).descriptor_count(8);
    unsafe { gpu.update_descriptor_sets(&[write.push_next(&mut data)], &[]) };

    let glsl = "layout(set = 1, binding = 0) buffer B { uint a, b; };
        void main() { words[0] = a; words[1] = b; a = 1; atomicAdd(b, 1); }";
    let kernel = Kernel::new(&gpu, &[0; 2], &[&set], glsl);
    gpu.run(|commands| {
        bind_set_1(&gpu, commands.handle, &kernel, &set, &[]);
        kernel.bind(commands).dispatch(1, 1, 1).barrier().dispatch(1, 1, 1);
    });
    assert_eq!(kernel.words(), [5, 6]);
}
