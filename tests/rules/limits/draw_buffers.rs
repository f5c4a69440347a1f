//! The buffers that are bound for draws, and the arguments of multi-draws and byte-count draws.

use harness::vk::{self, IndexType, WHOLE_SIZE};
use harness::{CommandBuffer, FULL_SCREEN, Rendering, WHITE};

use super::edge::{Edges, RGBA};
use crate::raw::cmd;

pub fn check(e: Edges) {
    let buffer = e.gpu.buffer(&[0u8; 64]).handle;
    indices(e, buffer);
    vertices(e, buffer);
    transform_feedback(e, buffer);
    draws(e, buffer);
    let predicate = |c: &CommandBuffer, offset| {
        let info = &vk::ConditionalRenderingBeginInfoEXT::default().buffer(buffer).offset(offset);
        cmd!(vkCmdBeginConditionalRenderingEXT(info))(c)
    };
    e.record("01983", 60, 64, predicate);
    e.record("01984", 4, 2, predicate);
}

fn indices(e: Edges, buffer: vk::Buffer) {
    let bind = |c: &CommandBuffer, offset: u64| cmd!(vkCmdBindIndexBuffer(buffer, offset, IndexType::UINT16))(c);
    let e = e.of(&["vkCmdBindIndexBuffer"]);
    e.record("08782", 62, 64, bind);
    e.record("08783", 2, 1, bind);
    let bind = |c: &CommandBuffer, offset: u64, size: u64| {
        cmd!(vkCmdBindIndexBuffer2KHR(buffer, offset, size, IndexType::UINT32))(c)
    };
    let e = e.of(&["vkCmdBindIndexBuffer2"]);
    e.record("08782", 60, 64, |c, offset| bind(c, offset, WHOLE_SIZE));
    e.record("08783", 4, 2, |c, offset| bind(c, offset, WHOLE_SIZE));
    e.record("08768", 60, 64, |c, size| bind(c, 4, size));
    e.record("08767", 4, 6, |c, size| bind(c, 0, size));
}

fn vertices(e: Edges, buffer: vk::Buffer) {
    let gpu = e.gpu;
    let max = gpu.properties.limits.max_vertex_input_bindings;
    let max_stride = gpu.properties.limits.max_vertex_input_binding_stride.into();
    let bind = |c: &CommandBuffer, first, offsets: &[u64]| unsafe {
        gpu.cmd_bind_vertex_buffers(c.handle, first, &vec![buffer; offsets.len()], offsets)
    };
    e.record("00624", max - 1, max, |c, first| bind(c, first, &[0]));
    e.record("00625", max - 2, max - 1, |c, first| bind(c, first, &[0, 0]));
    e.record("00626", 63, 64, |c, offset| bind(c, 0, &[0, offset]));
    let bind = |c: &CommandBuffer, first, count: usize, [offset, size, stride]: [u64; 3]| unsafe {
        let [offsets, sizes, strides] = [offset, size, stride].map(|value| vec![value; count]);
        gpu.cmd_bind_vertex_buffers2(c.handle, first, &vec![buffer; count], &offsets, Some(&sizes), Some(&strides))
    };
    e.record("03355", max - 1, max, |c, first| bind(c, first, 1, [0, 4, 4]));
    e.record("03356", max - 2, max - 1, |c, first| bind(c, first, 2, [0, 4, 4]));
    e.record("03357", 63, 64, |c, offset| bind(c, 0, 1, [offset, WHOLE_SIZE, 4]));
    e.record("03358", 60, 61, |c, size| bind(c, 0, 1, [4, size, 4]));
    e.record("03362", max_stride, max_stride + 1, |c, stride| bind(c, 0, 1, [0, 4, stride]));
}

fn transform_feedback(e: Edges, buffer: vk::Buffer) {
    let max = e.gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>().max_transform_feedback_buffers;
    let bind = |c: &CommandBuffer, first: u32, count: u32, offset: u64, size: u64| {
        cmd!(vkCmdBindTransformFeedbackBuffersEXT(
            first,
            count,
            [buffer; 2].as_ptr(),
            [offset; 2].as_ptr(),
            [size; 2].as_ptr()
        ))(c)
    };
    e.record("02356", max - 1, max, |c, first| bind(c, first, 1, 0, 4));
    e.record("02357", max - 2, max - 1, |c, first| bind(c, first, 2, 0, 4));
    e.record("02358", 60, 64, |c, offset| bind(c, 0, 1, offset, WHOLE_SIZE));
    e.record("02363", 60, 61, |c, size| bind(c, 0, 1, 4, size));
    e.record("02359", 4, 2, |c, offset| bind(c, 0, 1, offset, 4));

    let check = |ids: [&str; 3], record: &dyn Fn(&CommandBuffer, u32, u32, [u64; 2])| {
        e.record(ids[0], max - 1, max, |c, first| record(c, first, 1, [0; 2]));
        e.record(ids[1], max - 2, max - 1, |c, first| record(c, first, 2, [0; 2]));
        e.record(ids[2], 60, 61, |c, offset| record(c, 0, 2, [0, offset]));
    };
    check(["02368", "02369", "02370"], &|c, first, count, offsets| {
        cmd!(vkCmdBeginTransformFeedbackEXT(first, count, [buffer; 2].as_ptr(), offsets.as_ptr()))(c)
    });
    check(["02376", "02377", "02378"], &|c, first, count, offsets| {
        cmd!(vkCmdEndTransformFeedbackEXT(first, count, [buffer; 2].as_ptr(), offsets.as_ptr()))(c)
    });
}

fn draws(e: Edges, buffer: vk::Buffer) {
    let gpu = e.gpu;
    let target = gpu.image(RGBA, 1, 1).build();
    let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
    let prepare = |c: &CommandBuffer| {
        c.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline);
        cmd!(vkCmdBindIndexBuffer(buffer, 0u64, IndexType::UINT16))(c);
    };
    let max = gpu.properties2::<vk::PhysicalDeviceMultiDrawPropertiesEXT>().max_multi_draw_count;
    let zeros = vec![0u32; 4 * max as usize];
    let zeros = zeros.as_ptr();
    let multi = |c: &CommandBuffer, count: u32, stride: u32| {
        prepare(c);
        cmd!(vkCmdDrawMultiEXT(count, zeros, 1, 0, stride))(c)
    };
    let multi_indexed = |c: &CommandBuffer, count: u32, stride: u32| {
        prepare(c);
        cmd!(vkCmdDrawMultiIndexedEXT(count, zeros, 1, 0, stride, zeros))(c)
    };
    e.record("04934", max, max + 1, |c, count| multi(c, count, 8));
    e.record("04939", max, max + 1, |c, count| multi_indexed(c, count, 12));
    e.record("09628", 8, 4, |c, stride| multi(c, 2, stride));
    e.record("09629", 12, 14, |c, stride| multi_indexed(c, 2, stride));

    let feedback = gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>();
    let max = feedback.max_transform_feedback_buffer_data_stride;
    let draw = |c: &CommandBuffer, offset: u64, counter_offset: u32, stride: u32| {
        prepare(c);
        cmd!(vkCmdDrawIndirectByteCountEXT(1, 0, buffer, offset, counter_offset, stride))(c)
    };
    e.record("02289", max, max + 4, |c, stride| draw(c, 0, 0, stride));
    e.record("09475", 4, 6, |c, stride| draw(c, 0, 0, stride));
    e.record("04568", 4, 2, |c, offset| draw(c, offset, 0, 4));
    e.record("09474", 4, 2, |c, offset| draw(c, 0, offset, 4));
}
