//! The buffers that are bound for draws, and the arguments of multi-draws and byte-count draws.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`. `of`
//! names the command or structure in those VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records that command.

use harness::vk::{self, IndexType, WHOLE_SIZE};
use harness::{CommandBuffer, FULL_SCREEN, Rendering, WHITE};

use super::edge::{Edges, RGBA};
use crate::raw::cmd;

pub fn check(edges: Edges) {
    let buffer = edges.gpu.buffer(&[0u8; 64]).handle;
    indices(edges, buffer);
    vertices(edges, buffer);
    transform_feedback(edges, buffer);
    draws(edges, buffer);
    let begin_conditional_rendering = |commands: &CommandBuffer, offset| {
        let info = &vk::ConditionalRenderingBeginInfoEXT::default().buffer(buffer).offset(offset);
        cmd!(vkCmdBeginConditionalRenderingEXT(info))(commands)
    };
    edges.record("01983", 60, 64, begin_conditional_rendering);
    edges.record("01984", 4, 2, begin_conditional_rendering);
}

fn indices(edges: Edges, buffer: vk::Buffer) {
    let bind =
        |commands: &CommandBuffer, offset: u64| cmd!(vkCmdBindIndexBuffer(buffer, offset, IndexType::UINT16))(commands);
    let edges = edges.of(&["vkCmdBindIndexBuffer"]);
    edges.record("08782", 62, 64, bind);
    edges.record("08783", 2, 1, bind);
    let bind = |commands: &CommandBuffer, offset: u64, size: u64| {
        cmd!(vkCmdBindIndexBuffer2KHR(buffer, offset, size, IndexType::UINT32))(commands)
    };
    let edges = edges.of(&["vkCmdBindIndexBuffer2"]);
    edges.record("08782", 60, 64, |commands, offset| bind(commands, offset, WHOLE_SIZE));
    edges.record("08783", 4, 2, |commands, offset| bind(commands, offset, WHOLE_SIZE));
    edges.record("08768", 60, 64, |commands, size| bind(commands, 4, size));
    edges.record("08767", 4, 6, |commands, size| bind(commands, 0, size));
}

fn vertices(edges: Edges, buffer: vk::Buffer) {
    let gpu = edges.gpu;
    let max = gpu.properties.limits.max_vertex_input_bindings;
    let max_stride = gpu.properties.limits.max_vertex_input_binding_stride.into();
    let bind = |commands: &CommandBuffer, first, offsets: &[u64]| unsafe {
        gpu.cmd_bind_vertex_buffers(commands.handle, first, &vec![buffer; offsets.len()], offsets)
    };
    edges.record("00624", max - 1, max, |commands, first| bind(commands, first, &[0]));
    edges.record("00625", max - 2, max - 1, |commands, first| bind(commands, first, &[0, 0]));
    edges.record("00626", 63, 64, |commands, offset| bind(commands, 0, &[0, offset]));
    let bind = |commands: &CommandBuffer, first, count: usize, [offset, size, stride]: [u64; 3]| unsafe {
        let [offsets, sizes, strides] = [offset, size, stride].map(|value| vec![value; count]);
        gpu.cmd_bind_vertex_buffers2(
            commands.handle,
            first,
            &vec![buffer; count],
            &offsets,
            Some(&sizes),
            Some(&strides),
        )
    };
    edges.record("03355", max - 1, max, |commands, first| bind(commands, first, 1, [0, 4, 4]));
    edges.record("03356", max - 2, max - 1, |commands, first| bind(commands, first, 2, [0, 4, 4]));
    edges.record("03357", 63, 64, |commands, offset| bind(commands, 0, 1, [offset, WHOLE_SIZE, 4]));
    edges.record("03358", 60, 61, |commands, size| bind(commands, 0, 1, [4, size, 4]));
    edges.record("03362", max_stride, max_stride + 1, |commands, stride| bind(commands, 0, 1, [0, 4, stride]));
}

fn transform_feedback(edges: Edges, buffer: vk::Buffer) {
    let max =
        edges.gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>().max_transform_feedback_buffers;
    let bind = |commands: &CommandBuffer, first: u32, count: u32, offset: u64, size: u64| {
        cmd!(vkCmdBindTransformFeedbackBuffersEXT(
            first,
            count,
            [buffer; 2].as_ptr(),
            [offset; 2].as_ptr(),
            [size; 2].as_ptr()
        ))(commands)
    };
    edges.record("02356", max - 1, max, |commands, first| bind(commands, first, 1, 0, 4));
    edges.record("02357", max - 2, max - 1, |commands, first| bind(commands, first, 2, 0, 4));
    edges.record("02358", 60, 64, |commands, offset| bind(commands, 0, 1, offset, WHOLE_SIZE));
    edges.record("02363", 60, 61, |commands, size| bind(commands, 0, 1, 4, size));
    edges.record("02359", 4, 2, |commands, offset| bind(commands, 0, 1, offset, 4));

    type Record<'a> = &'a dyn Fn(&CommandBuffer, u32, u32, [u64; 2]);
    let check = |ids: [&str; 3], record: Record<'_>| {
        edges.record(ids[0], max - 1, max, |commands, first| record(commands, first, 1, [0; 2]));
        edges.record(ids[1], max - 2, max - 1, |commands, first| record(commands, first, 2, [0; 2]));
        edges.record(ids[2], 60, 61, |commands, offset| record(commands, 0, 2, [0, offset]));
    };
    check(["02368", "02369", "02370"], &|commands, first, count, offsets| {
        cmd!(vkCmdBeginTransformFeedbackEXT(first, count, [buffer; 2].as_ptr(), offsets.as_ptr()))(commands)
    });
    check(["02376", "02377", "02378"], &|commands, first, count, offsets| {
        cmd!(vkCmdEndTransformFeedbackEXT(first, count, [buffer; 2].as_ptr(), offsets.as_ptr()))(commands)
    });
}

fn draws(edges: Edges, buffer: vk::Buffer) {
    let gpu = edges.gpu;
    let target = gpu.image(RGBA, 1, 1).build();
    let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
    let prepare = |commands: &CommandBuffer| {
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline);
        cmd!(vkCmdBindIndexBuffer(buffer, 0u64, IndexType::UINT16))(commands);
    };
    let max = gpu.properties2::<vk::PhysicalDeviceMultiDrawPropertiesEXT>().max_multi_draw_count;
    let zeros = vec![0u32; 4 * max as usize];
    let zeros = zeros.as_ptr();
    let draw_multi = |commands: &CommandBuffer, count: u32, stride: u32| {
        prepare(commands);
        cmd!(vkCmdDrawMultiEXT(count, zeros, 1, 0, stride))(commands)
    };
    let draw_multi_indexed = |commands: &CommandBuffer, count: u32, stride: u32| {
        prepare(commands);
        cmd!(vkCmdDrawMultiIndexedEXT(count, zeros, 1, 0, stride, zeros))(commands)
    };
    edges.record("04934", max, max + 1, |commands, count| draw_multi(commands, count, 8));
    edges.record("04939", max, max + 1, |commands, count| draw_multi_indexed(commands, count, 12));
    edges.record("09628", 8, 4, |commands, stride| draw_multi(commands, 2, stride));
    edges.record("09629", 12, 14, |commands, stride| draw_multi_indexed(commands, 2, stride));

    let feedback = gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>();
    let max = feedback.max_transform_feedback_buffer_data_stride;
    let draw = |commands: &CommandBuffer, offset: u64, counter_offset: u32, stride: u32| {
        prepare(commands);
        cmd!(vkCmdDrawIndirectByteCountEXT(1, 0, buffer, offset, counter_offset, stride))(commands)
    };
    edges.record("02289", max, max + 4, |commands, stride| draw(commands, 0, 0, stride));
    edges.record("09475", 4, 6, |commands, stride| draw(commands, 0, 0, stride));
    edges.record("04568", 4, 2, |commands, offset| draw(commands, offset, 0, 4));
    edges.record("09474", 4, 2, |commands, offset| draw(commands, 0, offset, 4));
}
