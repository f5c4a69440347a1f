//! Descriptor updates, binding sets, and push constants.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`. `of`
//! names the command or structure in those VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records that command.

use harness::vk::{self, DescriptorType as Type, PipelineBindPoint, ShaderStageFlags as Stages, WHOLE_SIZE};
use harness::{CommandBuffer, Descriptor};

use super::edge::Edges;
use super::layouts::{numbered, set_layout};
use crate::raw::cmd;

pub fn check(edges: Edges) {
    buffer_ranges(edges);
    array_elements(edges);
    dynamic_offsets(edges);
    pushed_sets(edges);
    push_constants(edges);
}

fn buffer_ranges(edges: Edges) {
    let gpu = edges.gpu;
    let limits = gpu.properties.limits;
    let rows = [
        (
            Type::UNIFORM_BUFFER,
            limits.min_uniform_buffer_offset_alignment,
            "00327",
            limits.max_uniform_buffer_range,
            "00332",
        ),
        (
            Type::STORAGE_BUFFER,
            limits.min_storage_buffer_offset_alignment,
            "00328",
            limits.max_storage_buffer_range,
            "00333",
        ),
    ];
    for (ty, alignment, alignment_id, max, range_id) in rows {
        let usage = vk::BufferUsageFlags::UNIFORM_BUFFER | vk::BufferUsageFlags::STORAGE_BUFFER;
        // `numbered` turns (type, descriptor count) pairs into the bindings 0, 1 and so on.
        let set = gpu.unwritten_set(&numbered(&[(ty, 1)]), &[]);
        let write = |buffer: harness::Buffer, offset, range| {
            let info = vk::DescriptorBufferInfo { buffer: buffer.handle, offset, range };
            gpu.write_descriptor(&set, 0, 0, Descriptor::Buffer(ty, info));
        };
        let small = gpu.empty_buffer(2 * alignment, usage);
        edges.call(alignment_id, alignment, alignment / 2, |offset| write(small, offset, 4));
        edges.call("00340", alignment, 2 * alignment, |offset| write(small, offset, WHOLE_SIZE));
        edges.call("00342", alignment, alignment + 1, |range| write(small, alignment, range));
        let max = u64::from(max);
        let large = gpu.empty_buffer(max + alignment, usage);
        edges.call(range_id, max, max + 1, |range| write(large, 0, range));
        edges.call(range_id, alignment, 0, |offset| write(large, offset, WHOLE_SIZE));
    }
}

fn array_elements(edges: Edges) {
    let gpu = edges.gpu;
    let storage = Type::STORAGE_BUFFER;
    let inline = Type::INLINE_UNIFORM_BLOCK;
    let set = gpu.unwritten_set(&numbered(&[(storage, 2), (storage, 1), (inline, 16), (storage, 0)]), &[]);
    let infos = [vk::DescriptorBufferInfo::default().buffer(gpu.buffer(&[0u32]).handle).range(4); 4];
    let at = |binding, element| {
        vk::WriteDescriptorSet::default().dst_set(set.handle).dst_binding(binding).dst_array_element(element)
    };
    let write = |binding, element, count: usize| unsafe {
        gpu.update_descriptor_sets(&[at(binding, element).descriptor_type(storage).buffer_info(&infos[..count])], &[])
    };
    let write_bytes = |offset, size: u32| unsafe {
        let mut block = vk::WriteDescriptorSetInlineUniformBlock::default().data(&[0; 16][..size as usize]);
        let write = vk::WriteDescriptorSet::default().dst_set(set.handle).dst_binding(2).dst_array_element(offset);
        gpu.update_descriptor_sets(&[write.descriptor_type(inline).descriptor_count(size).push_next(&mut block)], &[])
    };
    edges.call("00316", 1, 3, |binding| write(binding, 0, 1));
    edges.call("00321", 2, 3, |count| write(1, 0, count - 1));
    edges.call("00321", 12, 16, |size| write_bytes(4, size));
    edges.call("02219", 4, 2, |offset| write_bytes(offset, 4));
    edges.call("02220", 4, 2, |size| write_bytes(0, size));

    let copy = |binding, from, to, count| unsafe {
        let copy = vk::CopyDescriptorSet::default().src_set(set.handle).src_binding(binding).src_array_element(from);
        let copy = copy.dst_set(set.handle).dst_binding(binding).dst_array_element(to).descriptor_count(count);
        gpu.update_descriptor_sets(&[], &[copy]);
    };
    edges.call("00346", 2, 3, |from| copy(0, from, 0, 1));
    edges.call("00348", 2, 3, |to| copy(0, 0, to, 1));
    edges.call("02223", 8, 6, |from| copy(2, from, 0, 4));
    edges.call("02224", 8, 6, |to| copy(2, 0, to, 4));
    edges.call("02225", 4, 2, |size| copy(2, 0, 8, size));

    let template = |dst_binding, descriptor_type, dst_array_element, descriptor_count| unsafe {
        let entries = [vk::DescriptorUpdateTemplateEntry {
            dst_binding,
            descriptor_type,
            dst_array_element,
            descriptor_count,
            ..Default::default()
        }];
        let info = vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_update_entries(&entries);
        gpu.create_descriptor_update_template(&info.descriptor_set_layout(set.layout), None)
    };
    edges.create("00355", 2, 3, |count| template(0, storage, 1, count));
    edges.create("02226", 4, 2, |offset| template(2, inline, offset, 4));
    edges.create("02227", 4, 2, |size| template(2, inline, 0, size));

    let variable_count_layouts = [gpu
        .unwritten_set(&numbered(&[(storage, 2)]), &[vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT])
        .layout];
    let sizes = [vk::DescriptorPoolSize { ty: storage, descriptor_count: 8 }];
    let pool = vk::DescriptorPoolCreateInfo::default().max_sets(2).pool_sizes(&sizes);
    let pool = gpu.destroy_on_drop(unsafe { gpu.create_descriptor_pool(&pool, None) }.unwrap());
    edges.call("09380", [2], [3], |counts| unsafe {
        let mut counts = vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&counts);
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&variable_count_layouts);
        gpu.allocate_descriptor_sets(&info.push_next(&mut counts))
    });
}

fn dynamic_offsets(edges: Edges) {
    let gpu = edges.gpu;
    let limits = gpu.properties.limits;
    let alignment = limits.min_uniform_buffer_offset_alignment.max(limits.min_storage_buffer_offset_alignment) as u32;
    let buffer = gpu.buffer(&vec![0u8; 4 * alignment as usize]).handle;
    let info = vk::DescriptorBufferInfo { buffer, offset: alignment.into(), range: alignment.into() };
    let set = gpu.descriptor_set(
        &[Type::UNIFORM_BUFFER_DYNAMIC, Type::STORAGE_BUFFER_DYNAMIC].map(|ty| Descriptor::Buffer(ty, info)),
    );
    let layout = gpu.pipeline_layout(&[&set, &set]).handle;
    let sets = [set.handle];
    let version1 = |commands: &CommandBuffer, first, offsets: [u32; 2]| unsafe {
        gpu.cmd_bind_descriptor_sets(commands.handle, PipelineBindPoint::COMPUTE, layout, first, &sets, &offsets)
    };
    let version2 = |commands: &CommandBuffer, first, offsets: [u32; 2]| {
        let info = vk::BindDescriptorSetsInfoKHR::default().stage_flags(Stages::COMPUTE).layout(layout);
        let info = &info.first_set(first).descriptor_sets(&sets).dynamic_offsets(&offsets);
        cmd!(vkCmdBindDescriptorSets2KHR(info))(commands)
    };
    let check = |edges: Edges, bind: &dyn Fn(&CommandBuffer, u32, [u32; 2])| {
        edges.record("00360", 1, 2, |commands, first| bind(commands, first, [0, 0]));
        edges.record("01971", alignment, 2, |commands, offset| bind(commands, 0, [offset, 0]));
        edges.record("01972", alignment, 2, |commands, offset| bind(commands, 0, [0, offset]));
        edges.record("01979", 2 * alignment, 3 * alignment, |commands, offset| bind(commands, 0, [0, offset]));
    };
    check(edges.of(&["vkCmdBindDescriptorSets"]), &version1);
    check(edges.of(&["VkBindDescriptorSetsInfo"]), &version2);
}

fn pushed_sets(edges: Edges) {
    let gpu = edges.gpu;
    let push_set_layout =
        set_layout(gpu, vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR, &[(Type::STORAGE_BUFFER, 1)]);
    let layout = gpu.custom_pipeline_layout(&[push_set_layout], &[]).handle;
    let buffer = gpu.buffer(&[0u32; 4]).handle;
    let range = |range| vk::DescriptorBufferInfo { buffer, offset: 0, range };
    let push = |commands: &CommandBuffer, set, size| unsafe {
        let descriptor = Descriptor::Buffer(Type::STORAGE_BUFFER, range(size));
        gpu.ext.push_descriptor.cmd_push_descriptor_set(
            commands.handle,
            PipelineBindPoint::COMPUTE,
            layout,
            set,
            &[descriptor.write(0)],
        )
    };
    edges.of(&["vkCmdPushDescriptorSet"]).record("00364", 0, 1, |commands, set| push(commands, set, 16));
    edges.record("00342", 16, 17, |commands, size| push(commands, 0, size));

    let entries =
        [vk::DescriptorUpdateTemplateEntry::default().descriptor_type(Type::STORAGE_BUFFER).descriptor_count(1)];
    let info = vk::DescriptorUpdateTemplateCreateInfo::default()
        .descriptor_update_entries(&entries)
        .template_type(vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR)
        .pipeline_bind_point(PipelineBindPoint::COMPUTE)
        .pipeline_layout(layout);
    let template = gpu.destroy_on_drop(unsafe { gpu.create_descriptor_update_template(&info, None) }.unwrap());
    let push = |commands: &CommandBuffer, set: u32, size| {
        let data = &range(size);
        cmd!(vkCmdPushDescriptorSetWithTemplateKHR(template, layout, set, data))(commands)
    };
    edges.of(&["vkCmdPushDescriptorSetWithTemplate"]).record("07304", 0, 1, |commands, set| push(commands, set, 16));
    edges.record("00342", 16, 17, |commands, size| push(commands, 0, size));
}

fn push_constants(edges: Edges) {
    let gpu = edges.gpu;
    let max = gpu.properties.limits.max_push_constants_size;
    let range = vk::PushConstantRange { stage_flags: Stages::COMPUTE, offset: 8, size: max - 8 };
    let layout = gpu.custom_pipeline_layout(&[], &[range]).handle;
    let bytes = vec![0; max as usize];
    let version1 = |commands: &CommandBuffer, stages, offset, size: u32| unsafe {
        gpu.cmd_push_constants(commands.handle, layout, stages, offset, &bytes[..size as usize])
    };
    let version2 = |commands: &CommandBuffer, stages, offset, size: u32| {
        let info = vk::PushConstantsInfoKHR::default().layout(layout).stage_flags(stages).offset(offset);
        let info = &info.values(&bytes[..size as usize]);
        cmd!(vkCmdPushConstants2KHR(info))(commands)
    };
    let check = |edges: Edges, push: &dyn Fn(&CommandBuffer, Stages, u32, u32)| {
        let compute = Stages::COMPUTE;
        edges.record("00368", 12, 10, |commands, offset| push(commands, compute, offset, 4));
        edges.record("00369", 4, 6, |commands, size| push(commands, compute, 8, size));
        edges.record("00370", max - 4, max, |commands, offset| push(commands, compute, offset, 4));
        edges.record("00371", max - 8, max - 4, |commands, size| push(commands, compute, 8, size));
        edges.record("01795", 8, 4, |commands, offset| push(commands, compute, offset, 8));
        edges.record("01795", compute, compute | Stages::VERTEX, |commands, stages| push(commands, stages, 8, 4));
    };
    check(edges.of(&["vkCmdPushConstants"]), &version1);
    check(edges.of(&["VkPushConstantsInfo"]), &version2);
}
