//! Validates a command's own parameters: index ranges, instance ranges, indirect buffers and workgroup counts.
//!
//! `passes` runs checks, and returns whether they found no violation. A subject is the command or structure that a VUID
//! names.

use ash::vk;

use super::call::CallContext;
use super::catalog::*;
use super::resources::validate_protection;
use super::tiles;
use crate::state::{
    BindPointState, BoundState, BufferRange, ByteCountDraw, CommandBuffer, Device, Dispatch, Draw, IndirectDraw,
    IndirectKind,
};

pub fn validate_draw(call: &CallContext, command_buffer: &CommandBuffer, bound: &BoundState, draw: &Draw) {
    if draw.is_indexed() {
        validate_index_buffer(call, command_buffer, bound);
    }
    match draw {
        Draw::Indirect(indirect) => validate_indirect_draw(call, command_buffer, bound, indirect),
        Draw::MeshTasks(groups) => validate_mesh_tasks(call, &bound.graphics, *groups),
        Draw::ByteCount(draw) => validate_byte_count_draw(call, command_buffer, bound, draw),
        _ => {
            if matches!(draw, Draw::Multi(_) | Draw::MultiIndexed(_)) && !call.device.features.multi_draw {
                call.violation(if draw.is_indexed() { &MULTI_INDEXED_FEATURE } else { &MULTI_FEATURE })
                    .report("multiDraw is not enabled");
            }
            draw.non_indexed_draws()
                .iter()
                .for_each(|range| validate_instances(call, bound, range.first_instance, range.instance_count));
            draw.indexed_draws().iter().for_each(|range| validate_indexed_range(call, bound, range));
        }
    }
}

fn validate_index_buffer(call: &CallContext, command_buffer: &CommandBuffer, bound: &BoundState) {
    match bound.index_buffer.as_ref().and_then(|indices| indices.range.as_ref()) {
        Some(range) => {
            tiles::validate_memory(call, bound, &range.buffer, range.buffer.binding.get());
            let is_written = false;
            validate_protection(call, command_buffer, &range.buffer, is_written)
        }
        None if call.device.features.maintenance6 => {}
        None => call.violation(&INDEX_BUFFER_MISSING).report("no index buffer is bound"),
    }
}

fn validate_indexed_range(call: &CallContext, bound: &BoundState, draw: &vk::DrawIndexedIndirectCommand) {
    validate_instances(call, bound, draw.first_instance, draw.instance_count);
    let Some((indices, range)) = bound.index_buffer.as_ref().and_then(|bound| Some((bound, bound.range.as_ref()?)))
    else {
        return;
    };
    let first = u64::from(draw.first_index);
    let count = u64::from(draw.index_count);
    let index_size = indices.index_bytes();
    let end = (first + count) * index_size;
    if end > range.size && !call.device.features.robust_buffer_access2 {
        let is_within_buffer = range.offset.saturating_add(end) <= range.buffer.size;
        let circumstance = if is_within_buffer { Circumstance::Any } else { Circumstance::BeyondBuffer };
        call.violation(&INDEX_RANGE).in_circumstance(circumstance).with_object(&range.buffer).report(format_args!(
            "{count} indices of {index_size} bytes from index {first} end at byte {end}, but only {} bytes are bound",
            range.size
        ));
    }
}

/// The index of a draw's last instance, if multiview is on and does not allow it.
pub fn excess_multiview_instance(device: &Device, bound: &BoundState, first: u32, count: u32) -> Option<u64> {
    let last = u64::from(first) + u64::from(count.checked_sub(1)?);
    let limit = device.capabilities.properties.vulkan11.max_multiview_instance_index;
    (last > u64::from(limit) && bound.rendering.as_ref()?.formats.view_mask != 0).then_some(last)
}

/// Also called for indirect draws, at execution.
pub fn validate_instances(call: &CallContext, bound: &BoundState, first: u32, count: u32) {
    if let Some(last) = excess_multiview_instance(call.device, bound, first, count) {
        let limit = call.device.capabilities.properties.vulkan11.max_multiview_instance_index;
        call.violation(&MULTIVIEW_INSTANCES)
            .report(format_args!("the last instance is {last}, but maxMultiviewInstanceIndex is {limit}"));
    }
}

/// The rules that the indirect buffer and the count buffer both have, each under its own VUID.
struct BufferRules {
    memory: &'static Rule,
    usage: &'static Rule,
    /// `None` if the rules on limits validate the alignment.
    offset: Option<&'static Rule>,
}

static INDIRECT_BUFFER_RULES: BufferRules =
    BufferRules { memory: &INDIRECT_MEMORY, usage: &INDIRECT_USAGE, offset: Some(&INDIRECT_OFFSET) };
static COUNT_BUFFER_RULES: BufferRules =
    BufferRules { memory: &COUNT_MEMORY, usage: &COUNT_USAGE, offset: Some(&COUNT_OFFSET) };
static COUNTER_BUFFER_RULES: BufferRules = BufferRules { memory: &COUNTER_MEMORY, usage: &COUNTER_USAGE, offset: None };

/// Validates an indirect buffer or a count buffer.
fn validate_argument_buffer(call: &CallContext, bound: &BoundState, range: &BufferRange, rules: &BufferRules) {
    let BufferRange { buffer, offset, .. } = range;
    tiles::validate_memory(call, bound, buffer, buffer.binding.get());
    let has_memory = buffer.binding.get().is_some_and(|binding| !binding.memory.header().is_destroyed());
    if !has_memory && !buffer.flags.contains(vk::BufferCreateFlags::SPARSE_BINDING) {
        call.violation(rules.memory)
            .with_object(buffer)
            .report(format_args!("{} is not bound to memory", call.named(buffer.header())));
    }
    if !buffer.usage.contains(vk::BufferUsageFlags2KHR::INDIRECT_BUFFER) {
        call.violation(rules.usage).with_object(buffer).report(format_args!(
            "{} has the usage {:?}, which lacks INDIRECT_BUFFER",
            call.named(buffer.header()),
            buffer.usage
        ));
    }
    if let Some(rule) = rules.offset.filter(|_| offset % 4 != 0) {
        call.violation(rule).report(format_args!("the offset is {offset}, which is not a multiple of 4"));
    }
}

fn validate_indirect_buffer(
    call: &CallContext,
    command_buffer: &CommandBuffer,
    bound: &BoundState,
    commands: &BufferRange,
) {
    if command_buffer.is_protected() {
        call.violation(&PROTECTED_INDIRECT).report("the command buffer is protected");
    }
    validate_argument_buffer(call, bound, commands, &INDIRECT_BUFFER_RULES);
}

fn validate_in_bounds(
    call: &CallContext,
    rule: &'static Rule,
    BufferRange { buffer, offset, .. }: &BufferRange,
    bytes: u64,
) {
    if offset.saturating_add(bytes) > buffer.size {
        let found = format_args!(
            "{bytes} bytes are read from offset {offset}, but {} has {} bytes",
            call.named(buffer.header()),
            buffer.size
        );
        call.violation(rule).with_object(buffer).report(found);
    }
}

fn validate_indirect_draw(call: &CallContext, command_buffer: &CommandBuffer, bound: &BoundState, draw: &IndirectDraw) {
    let &IndirectDraw { kind, stride, max_count, .. } = draw;
    let [stride_rule, single_bounds_rule, multi_bounds_rule] = match (draw.count.is_some(), kind) {
        (false, IndirectKind::NonIndexed) => [&DRAW_STRIDE, &ONE_DRAW_IN_BOUNDS, &ALL_DRAWS_IN_BOUNDS],
        (false, IndirectKind::Indexed) => [&INDEXED_STRIDE, &ONE_INDEXED_IN_BOUNDS, &ALL_INDEXED_IN_BOUNDS],
        (false, IndirectKind::MeshTasks) => [&MESH_STRIDE, &ONE_MESH_IN_BOUNDS, &ALL_MESHES_IN_BOUNDS],
        (true, IndirectKind::NonIndexed) => [&INDIRECT_COUNT_STRIDE, &MAX_DRAWS_IN_BOUNDS, &MAX_DRAWS_IN_BOUNDS],
        (true, IndirectKind::Indexed) => {
            [&INDEXED_INDIRECT_COUNT_STRIDE, &MAX_INDEXED_IN_BOUNDS, &MAX_INDEXED_IN_BOUNDS]
        }
        (true, IndirectKind::MeshTasks) => [&INDIRECT_COUNT_MESH_STRIDE, &MAX_MESHES_IN_BOUNDS, &MAX_MESHES_IN_BOUNDS],
    };
    let size = kind.command_bytes();

    let is_usable = call.passes(|| validate_indirect_buffer(call, command_buffer, bound, &draw.commands));
    match &draw.count {
        Some(count) => validate_count_buffer(call, bound, count),
        None => validate_draw_count(call, max_count),
    }
    if (max_count > 1 || draw.count.is_some()) && (stride % 4 != 0 || (stride as usize) < size) {
        call.violation(stride_rule).report(format_args!("the stride is {stride}, and one command takes {size} bytes"));
    }
    if is_usable && max_count > 0 {
        let bytes = u64::from(stride) * u64::from(max_count - 1) + size as u64;
        validate_in_bounds(
            call,
            if max_count == 1 { single_bounds_rule } else { multi_bounds_rule },
            &draw.commands,
            bytes,
        );
    }
}

fn validate_byte_count_draw(
    call: &CallContext,
    command_buffer: &CommandBuffer,
    bound: &BoundState,
    draw: &ByteCountDraw,
) {
    if !call.device.features.transform_feedback {
        call.violation(&BYTE_COUNT_FEATURE).report("transformFeedback is not enabled");
    }
    if call.device.capabilities.properties.transform_feedback.transform_feedback_draw == vk::FALSE {
        call.violation(&BYTE_COUNT_SUPPORT).report("the device does not report transformFeedbackDraw");
    }
    if command_buffer.is_protected() {
        call.violation(&PROTECTED_BYTE_COUNT).report("the command buffer is protected");
    }
    validate_argument_buffer(call, bound, &draw.counter, &COUNTER_BUFFER_RULES);
    validate_instances(call, bound, draw.first_instance, draw.instance_count);
}

fn validate_draw_count(call: &CallContext, count: u32) {
    let limit = call.device.capabilities.properties.limits().max_draw_indirect_count;
    if count > 1 && !call.device.features.multi_draw_indirect {
        call.violation(&MULTI_DRAW_FEATURE)
            .report(format_args!("drawCount is {count}, but multiDrawIndirect is not enabled"));
    }
    if count > limit {
        call.violation(&DRAW_COUNT_LIMIT)
            .report(format_args!("drawCount is {count}, but maxDrawIndirectCount is {limit}"));
    }
}

fn validate_count_buffer(call: &CallContext, bound: &BoundState, count: &BufferRange) {
    let names = [ash::khr::draw_indirect_count::NAME, ash::amd::draw_indirect_count::NAME];
    if !call.device.features.draw_indirect_count && !names.iter().any(|name| call.device.extensions.contains(name)) {
        call.violation(&COUNT_FEATURE).report("drawIndirectCount is not enabled");
    }
    if call.passes(|| validate_argument_buffer(call, bound, count, &COUNT_BUFFER_RULES)) {
        validate_in_bounds(call, &COUNT_IN_BOUNDS, count, size_of::<u32>() as u64);
    }
}

/// Also called for indirect draws, at execution.
pub fn validate_mesh_tasks(call: &CallContext, point: &BindPointState, groups: [u32; 3]) {
    let limits = &call.device.capabilities.properties.mesh_shader;
    let ([x, y, z], total, rules) = match point.shaders().get(vk::ShaderStageFlags::TASK_EXT) {
        Some(_) => (
            limits.max_task_work_group_count,
            limits.max_task_work_group_total_count,
            [&TASKS_X, &TASKS_Y, &TASKS_Z, &TASKS_TOTAL],
        ),
        None => (
            limits.max_mesh_work_group_count,
            limits.max_mesh_work_group_total_count,
            [&MESHES_X, &MESHES_Y, &MESHES_Z, &MESHES_TOTAL],
        ),
    };
    let counts = groups.map(u128::from);
    let counts = [counts[0], counts[1], counts[2], counts.iter().product()];
    let limits = [x, y, z, total];
    for index in (0..4).filter(|&index| counts[index] > limits[index].into()) {
        call.violation(rules[index]).report(format_args!(
            "the group counts are {groups:?}, but the limits are {:?}, and {total} in total",
            [x, y, z]
        ));
    }
}

pub fn validate_dispatch(call: &CallContext, command_buffer: &CommandBuffer, bound: &BoundState, dispatch: &Dispatch) {
    match dispatch {
        Dispatch::Direct { base, groups } => {
            (0..3).for_each(|axis| validate_axis(call, axis, base.map(|base| base[axis]), groups[axis]));
            if let Some(base) = base.filter(|&base| base != [0; 3] && lacks_dispatch_base_flag(&bound.compute)) {
                call.violation(&BASE_FLAG).report(format_args!(
                    "the base workgroup is {base:?}, but the compute shader lacks the DISPATCH_BASE flag"
                ));
            }
        }
        Dispatch::Indirect(command) => {
            if call.passes(|| validate_indirect_buffer(call, command_buffer, bound, command)) {
                validate_in_bounds(call, &DISPATCH_IN_BOUNDS, command, size_of::<vk::DispatchIndirectCommand>() as u64);
            }
        }
    }
}

/// Validates one dimension of a dispatch. `base` is the base workgroup of `vkCmdDispatchBase`.
fn validate_axis(call: &CallContext, axis: usize, base: Option<u32>, count: u32) {
    let limit = call.device.capabilities.properties.limits().max_compute_work_group_count[axis];
    let rules = match base {
        None if count > limit => [&GROUPS_X, &GROUPS_Y, &GROUPS_Z],
        Some(base) if base >= limit => [&BASE_X, &BASE_Y, &BASE_Z],
        Some(base) if count > limit - base => [&END_X, &END_Y, &END_Z],
        _ => return,
    };
    let first = base.unwrap_or(0);
    call.violation(rules[axis])
        .report(format_args!("{count} workgroups start at {first}, but maxComputeWorkGroupCount[{axis}] is {limit}"));
}

fn lacks_dispatch_base_flag(point: &BindPointState) -> bool {
    let object = point.shaders().get(vk::ShaderStageFlags::COMPUTE).and_then(|shader| shader.object.as_ref());
    object.is_some_and(|object| !object.flags.contains(vk::ShaderCreateFlagsEXT::DISPATCH_BASE))
        || point
            .pipeline
            .as_ref()
            .is_some_and(|pipeline| !pipeline.flags.contains(vk::PipelineCreateFlags2KHR::DISPATCH_BASE))
}
