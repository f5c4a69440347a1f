//! Validates that a draw or dispatch may be recorded here at all: the command buffer's state, its queue family, and the
//! render pass and video coding scopes. If it may not, its other rules are not validated.

use ash::vk;

use super::call::{CallContext, handle_of};
use super::catalog::*;
use super::subject::VuidSubject;
use crate::report::ObjectHandle;
use crate::state::{BoundState, BufferRange, CommandBuffer, Device, ObjectHeader, Ref, VertexBuffer};

/// `queue_type` is what the command needs: `GRAPHICS` or `COMPUTE`. `is_suspended` is whether the last render pass
/// instance waits to be resumed.
///
/// `destructions` is the device's count of destroyed objects when the bound objects were last found alive. They are
/// searched again only if that count has changed.
pub fn validate(
    call: &CallContext,
    command_buffer: &CommandBuffer,
    bound: &BoundState,
    queue_type: vk::QueueFlags,
    is_suspended: bool,
    destructions: &mut u64,
) {
    let current_count = call.device.objects.destructions();
    if current_count != *destructions {
        if let Some(destroyed) = bound_objects(bound).find(|header| header.is_destroyed()) {
            let object = call.named(destroyed);
            return call.violation(&NOT_RECORDING).report(format_args!("{object} was destroyed after it was bound"));
        }
        *destructions = current_count;
    }
    if !command_buffer.queue_flags.contains(queue_type) {
        call.violation(&QUEUE_FAMILY).report(format_args!(
            "the command needs {queue_type:?}, but the pool's queue family supports only {:?}",
            command_buffer.queue_flags
        ));
    } else if bound.in_video_scope {
        call.violation(&VIDEO_SCOPE).report("a video coding scope is active");
    } else if queue_type == vk::QueueFlags::GRAPHICS {
        if bound.rendering.is_none() {
            let rule = if is_suspended { &SUSPENDED } else { &DRAW_OUTSIDE_RENDER_PASS };
            let state = if is_suspended {
                "the render pass instance is suspended"
            } else {
                "no render pass instance is active"
            };
            call.violation(rule).in_circumstance(Circumstance::Draw).report(state);
        }
    } else if bound.rendering.is_some() && !bound.passthrough.is_per_tile {
        let is_dispatch = DISPATCH_IN_RENDER_PASS.applies_to(call.subject);
        let rule = if is_dispatch { &DISPATCH_IN_RENDER_PASS } else { &DRAW_OUTSIDE_RENDER_PASS };
        call.violation(rule).report("a render pass instance is active");
    }
}

/// The header of each bound object. A header identifies an object, and says whether it was destroyed.
fn bound_objects(bound: &BoundState) -> impl Iterator<Item = &ObjectHeader> {
    // Under pass-through, ray tracing has sets but no pipeline, and is not validated.
    let ray_tracing = Some(&bound.ray_tracing).filter(|point| point.pipeline.is_some());
    let shaders_and_sets = [&bound.graphics, &bound.compute].into_iter().chain(ray_tracing).flat_map(|point| {
        let pipeline = point.pipeline.iter().map(|pipeline| pipeline.header());
        let shaders = point.shaders().iter().map(|shader| shader.header());
        pipeline.chain(shaders).chain(point.sets.iter().flatten().map(|bound| bound.set.header()))
    });
    let vertices = bound.vertex_buffers.iter().filter_map(|buffer| match buffer {
        VertexBuffer::Bound(range) => Some(range),
        _ => None,
    });
    let indices = bound.index_buffer.iter().flat_map(|indices| &indices.range);
    let attachments = bound.rendering.iter().flat_map(|rendering| rendering.headers());
    shaders_and_sets.chain(vertices.chain(indices).flat_map(BufferRange::headers)).chain(attachments)
}

fn call_context<'a>(device: &'a Device, command_buffer: &Ref<CommandBuffer>, command: VuidSubject) -> CallContext<'a> {
    CallContext::new(device, command).within([Some(handle_of(command_buffer)), None], &[])
}

/// Reports a draw or dispatch on a command buffer that is not in the recording state.
pub fn report_not_recording(
    device: &Device,
    command_buffer: &Ref<CommandBuffer>,
    command: VuidSubject,
    is_freed: bool,
) {
    let (rule, state) = if is_freed {
        (&COMMAND_BUFFER_HANDLE, "was freed")
    } else {
        (&NOT_RECORDING, "is not in the recording state")
    };
    call_context(device, command_buffer, command).violation(rule).report(format_args!("the command buffer {state}"));
}

/// Reports a multi-draw of `count` draws whose array is null.
pub(crate) fn report_null_draw_infos(
    device: &Device,
    command_buffer: &Ref<CommandBuffer>,
    command: VuidSubject,
    count: u32,
) {
    let (rule, array) =
        if command.is_indexed() { (&INDEX_INFO_NULL, "pIndexInfo") } else { (&VERTEX_INFO_NULL, "pVertexInfo") };
    call_context(device, command_buffer, command)
        .violation(rule)
        .report(format_args!("{array} is null, but drawCount is {count}"));
}

/// Which buffer of an indirect command.
#[derive(Clone, Copy)]
pub enum BufferRole {
    /// `buffer`, which holds the arguments.
    Commands,
    /// `countBuffer`.
    Count,
}

/// Reports an indirect command with a buffer that its device does not know.
pub fn report_unknown_buffer(
    device: &Device,
    command_buffer: &Ref<CommandBuffer>,
    command: VuidSubject,
    role: BufferRole,
    handle: vk::Buffer,
) {
    let call = call_context(device, command_buffer, command);
    let object = ObjectHandle::from(handle);
    let rule = match role {
        BufferRole::Commands if command == VuidSubject::DrawIndirectByteCount => &COUNTER_HANDLE,
        BufferRole::Commands => &INDIRECT_HANDLE,
        BufferRole::Count => &COUNT_HANDLE,
    };
    if device.instance.devices.alive().iter().any(|other| other.objects.get_any(object.kind, object.handle).is_some()) {
        call.violation(&COMMON_DEVICE).report(format_args!("{} belongs to another device", call.named(object)));
    } else {
        call.violation(rule).report(format_args!("{object} was destroyed, or is not a valid handle"));
    }
}
