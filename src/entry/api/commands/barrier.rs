//! Pipeline barriers and events.

use ash::vk::{self, PipelineStageFlags as Stages};

use crate::entry::abi::*;
use crate::entry::api::render_pass::scopes2;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::{self, Barrier, Command, Image, LayoutChange, Scopes};

/// Reads either version of an image memory barrier.
macro_rules! layout_change {
    ($device:expr, $barrier:expr) => {
        $device.get::<Image>($barrier.image).map(|image| LayoutChange {
            subresources: image.subresources(&$barrier.subresource_range),
            image,
            old: Some($barrier.old_layout),
            new: $barrier.new_layout,
        })
    };
}

fn decode(
    device: &state::Device,
    flags: vk::DependencyFlags,
    stages: [Stages; 2],
    memory: &[vk::MemoryBarrier],
    images: &[vk::ImageMemoryBarrier],
) -> Result<Command> {
    let accesses = (memory.iter().map(|barrier| [barrier.src_access_mask, barrier.dst_access_mask]))
        .chain(images.iter().map(|barrier| [barrier.src_access_mask, barrier.dst_access_mask]));
    let scopes = accesses.map(|access| Scopes::widen(stages, access));
    Ok(Command::Barrier(Box::new(Barrier {
        flags,
        scopes: scopes.fold(Scopes::widen(stages, Default::default()), Scopes::union),
        layout_changes: images.iter().map(|barrier| layout_change!(device, barrier)).collect::<Result<_>>()?,
    })))
}

unsafe fn decode2(device: &state::Device, info: &vk::DependencyInfo) -> Result<Command> {
    let images = slice(info.p_image_memory_barriers, info.image_memory_barrier_count);
    let scopes = (slice(info.p_memory_barriers, info.memory_barrier_count).iter().map(|barrier| scopes2!(barrier)))
        .chain(images.iter().map(|barrier| scopes2!(barrier)));
    Ok(Command::Barrier(Box::new(Barrier {
        flags: info.dependency_flags,
        scopes: scopes.fold(Scopes::default(), Scopes::union),
        layout_changes: images.iter().map(|barrier| layout_change!(device, barrier)).collect::<Result<_>>()?,
    })))
}

entry_points! {
    #![passthrough(Intercept)]

    fn vkCmdPipelineBarrier(
        command_buffer: CommandBuffer,
        src_stages: Stages,
        dst_stages: Stages,
        flags: vk::DependencyFlags,
        memory_count: u32,
        memory: *const vk::MemoryBarrier,
        _buffer_count: u32,
        _buffers: *const vk::BufferMemoryBarrier,
        image_count: u32,
        images: *const vk::ImageMemoryBarrier,
    ) {
        let memory = slice(memory, memory_count);
        let images = slice(images, image_count);
        command_buffer.record(decode(&command_buffer, flags, [src_stages, dst_stages], memory, images)?)
    }

    fn vkCmdPipelineBarrier2(command_buffer: CommandBuffer, info: &vk::DependencyInfo) {
        command_buffer.record(decode2(&command_buffer, info)?)
    }

    fn vkCmdSetEvent(command_buffer: CommandBuffer, event: vk::Event, _stages: Stages) {
        command_buffer.record(Command::SetEvent(command_buffer.get(event)?))
    }

    fn vkCmdSetEvent2(command_buffer: CommandBuffer, event: vk::Event, _info: *const vk::DependencyInfo) {
        command_buffer.record(Command::SetEvent(command_buffer.get(event)?))
    }

    fn vkCmdResetEvent(command_buffer: CommandBuffer, event: vk::Event, _stages: Stages) {
        command_buffer.record(Command::ResetEvent(command_buffer.get(event)?))
    }

    fn vkCmdResetEvent2(command_buffer: CommandBuffer, event: vk::Event, _stages: vk::PipelineStageFlags2) {
        command_buffer.record(Command::ResetEvent(command_buffer.get(event)?))
    }

    fn vkCmdWaitEvents(
        command_buffer: CommandBuffer,
        event_count: u32,
        events: *const vk::Event,
        src_stages: Stages,
        dst_stages: Stages,
        memory_count: u32,
        memory: *const vk::MemoryBarrier,
        _buffer_count: u32,
        _buffers: *const vk::BufferMemoryBarrier,
        image_count: u32,
        images: *const vk::ImageMemoryBarrier,
    ) {
        let memory = slice(memory, memory_count);
        let images = slice(images, image_count);
        let barrier = decode(&command_buffer, vk::DependencyFlags::empty(), [src_stages, dst_stages], memory, images)?;
        let waits = command_buffer.get_all(slice(events, event_count))?.into_iter().map(Command::WaitEvent);
        command_buffer.record_all(waits.chain([barrier]))
    }

    fn vkCmdWaitEvents2(
        command_buffer: CommandBuffer,
        count: u32,
        events: *const vk::Event,
        infos: *const vk::DependencyInfo,
    ) {
        let barriers =
            slice(infos, count).iter().map(|info| decode2(&command_buffer, info)).collect::<Result<Vec<_>>>()?;
        let waits = command_buffer.get_all(slice(events, count))?.into_iter().map(Command::WaitEvent);
        command_buffer.record_all(waits.chain(barriers))
    }
}
