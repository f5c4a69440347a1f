//! Whether a command may be recorded here at all. When it may not, nothing else about it is worth telling.

use ash::vk;

use super::site::{Site, object_of};
use super::table::*;
use crate::report::Object;
use crate::state::{Bound, BufferRange, CommandBuffer, Device, Header, Ref, VertexBuffer};

/// `destructions` is the device's count of destroyed objects when those bound were last seen to be alive.
pub fn check(site: &Site, buffer: &CommandBuffer, bound: &Bound, work: vk::QueueFlags, destructions: &mut u64) {
    let now = site.device.objects.destructions();
    if now != *destructions {
        if let Some(destroyed) = bound_objects(bound).find(|header| header.is_destroyed()) {
            let object = Object::from(destroyed);
            return site.broke(&RECORDING).because(format_args!("{object} was destroyed after it was bound"));
        }
        *destructions = now;
    }
    if !buffer.queue_flags.contains(work) {
        site.broke(&QUEUE_FAMILY).because(format_args!("the pool's queue family can only do {:?}", buffer.queue_flags));
    } else if bound.in_video_scope {
        site.broke(&VIDEO_SCOPE).because("video coding has begun");
    } else if bound.rendering.is_some() != (work == vk::QueueFlags::GRAPHICS) {
        let found = if bound.rendering.is_some() { "a render pass is open" } else { "no render pass is open" };
        site.broke(&RENDER_PASS_SCOPE).because(found);
    }
}

fn bound_objects(bound: &Bound) -> impl Iterator<Item = &Header> {
    let shaders_and_sets = [&bound.graphics, &bound.compute].into_iter().flat_map(|point| {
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

fn site_in<'a>(device: &'a Device, buffer: &Ref<CommandBuffer>, command: &'static str) -> Site<'a> {
    Site::new(device, command).within([Some(object_of(buffer)), None], &[])
}

/// Reports a call on a command buffer that is not recording. Returns false if `command` is no draw or dispatch.
pub fn not_recording(device: &Device, buffer: &Ref<CommandBuffer>, command: &'static str, is_freed: bool) -> bool {
    let (rule, state) = if is_freed { (&COMMAND_BUFFER_HANDLE, "was freed") } else { (&RECORDING, "is not recording") };
    let has_rule = rule.owners.contains(&command);
    if has_rule {
        site_in(device, buffer, command).broke(rule).because(format_args!("the command buffer {state}"));
    }
    has_rule
}

/// Which buffer of an indirect command.
#[derive(Clone, Copy)]
pub enum BufferRole {
    Commands,
    Count,
}

/// Reports an indirect command with a buffer that its device does not know.
pub fn unknown_buffer(
    device: &Device,
    buffer: &Ref<CommandBuffer>,
    command: &'static str,
    role: BufferRole,
    handle: vk::Buffer,
) {
    let site = site_in(device, buffer, command);
    let object = Object::from(handle);
    let rule = match role {
        BufferRole::Commands => &INDIRECT_HANDLE,
        BufferRole::Count => &COUNT_HANDLE,
    };
    if device.instance.devices.alive().iter().any(|other| other.objects.get_any(object.kind, object.handle).is_some()) {
        site.broke(&COMMON_DEVICE).because(format_args!("{object} belongs to another device"));
    } else {
        site.broke(rule).because(format_args!("{object} was destroyed, or never was a buffer"));
    }
}
