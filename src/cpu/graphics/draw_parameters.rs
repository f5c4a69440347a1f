//! Expands a draw command (direct, multi or indirect) into the parameters of each of its draws.

use ash::vk;
use rasterizer::DrawCall;

use crate::cpu::resources::range_memory;
use crate::report::Verdict;
use crate::rules::{ExecutionValidator, VuidSubject};
use crate::state::{BoundState, ByteCountDraw, Draw, IndirectDraw, IndirectKind};

/// Calls `visit` for each draw. Stops early at indirect parameters that are out of bounds.
pub fn for_each<E>(draw: &Draw, mut visit: impl FnMut(DrawCall) -> Result<(), E>) -> Result<(), E> {
    let mut visit_with_index = |(call, draw_index)| visit(DrawCall { draw_index, ..call });
    match draw {
        Draw::Direct(command) => visit_with_index((direct(command), 0)),
        Draw::Indexed(command) => visit_with_index((indexed(command), 0)),
        Draw::Multi(commands) => commands.iter().map(direct).zip(0..).try_for_each(visit_with_index),
        Draw::MultiIndexed(commands) => commands.iter().map(indexed).zip(0..).try_for_each(visit_with_index),
        Draw::Indirect(draw) => read_indirect_calls(draw).zip(0..).try_for_each(visit_with_index),
        Draw::ByteCount(draw) => visit_with_index((from_byte_count(draw), 0)),
        Draw::MeshTasks(groups) => visit_with_index((DrawCall::mesh_tasks(*groups), 0)),
    }
}

/// Checks the valid-usage rules on the contents of the indirect and count buffers, known only at execution time.
/// `command` is the draw command whose VUIDs are reported.
pub fn check_indirect_parameters(
    draw: &IndirectDraw,
    command: VuidSubject,
    bound: &BoundState,
    validator: &ExecutionValidator,
) -> Verdict {
    if let Some(count) = read_count_buffer(draw) {
        validator.validate_indirect_count(command, count);
    }
    for call in read_indirect_calls(draw) {
        if draw.kind != IndirectKind::MeshTasks {
            validator.validate_indirect_instances(command, bound, call.first_instance, call.instance_count);
        } else if validator.validate_indirect_mesh_tasks(bound, call.workgroups) == Verdict::Skip {
            return Verdict::Skip;
        }
    }
    Verdict::Proceed
}

/// The draw count of a `vkCmdDraw*IndirectCount`; `None` for a command without a count buffer.
fn read_count_buffer(draw: &IndirectDraw) -> Option<u32> {
    draw.count.as_ref().map(|count| range_memory(count).load(0).unwrap_or(0))
}

fn direct(command: &vk::DrawIndirectCommand) -> DrawCall {
    let &vk::DrawIndirectCommand { vertex_count: count, instance_count, first_vertex: first, first_instance } = command;
    DrawCall { first, count, first_instance, instance_count, ..DrawCall::default() }
}

fn indexed(command: &vk::DrawIndexedIndirectCommand) -> DrawCall {
    let &vk::DrawIndexedIndirectCommand {
        index_count: count,
        instance_count,
        first_index: first,
        vertex_offset,
        first_instance,
    } = command;
    DrawCall { first, count, vertex_offset, first_instance, instance_count, ..DrawCall::default() }
}

/// Reads the parameters of each draw from the indirect buffer.
fn read_indirect_calls(draw: &IndirectDraw) -> impl Iterator<Item = DrawCall> {
    let commands = range_memory(&draw.commands);
    (0..read_count_buffer(draw).unwrap_or(u32::MAX).min(draw.max_count) as usize).map_while(move |index| {
        let offset = index * draw.stride as usize;
        if draw.kind == IndirectKind::MeshTasks {
            commands.load(offset).map(DrawCall::mesh_tasks)
        } else if draw.kind == IndirectKind::Indexed {
            let [count, instance_count, first, vertex_offset, first_instance]: [u32; 5] = commands.load(offset)?;
            let vertex_offset = vertex_offset as i32;
            Some(DrawCall { first, count, vertex_offset, first_instance, instance_count, ..DrawCall::default() })
        } else {
            let [count, instance_count, first, first_instance]: [u32; 4] = commands.load(offset)?;
            Some(DrawCall { first, count, first_instance, instance_count, ..DrawCall::default() })
        }
    })
}

/// `vkCmdDrawIndirectByteCountEXT`: derives the vertex count from a transform feedback counter.
fn from_byte_count(draw: &ByteCountDraw) -> DrawCall {
    let bytes = range_memory(&draw.counter).load(0).unwrap_or(0u32).saturating_sub(draw.counter_offset);
    let count = bytes.checked_div(draw.vertex_stride).unwrap_or(0);
    DrawCall { count, first_instance: draw.first_instance, instance_count: draw.instance_count, ..DrawCall::default() }
}
