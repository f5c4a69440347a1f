//! Pipeline barriers and events.

use ash::vk::{self, PipelineStageFlags as Stages};

use crate::entry::abi::*;
use crate::entry::api::render_pass::scopes2;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::{self, Command, DependencyScopes, Image, LayoutTransition, PipelineBarrier};

/// Decodes the layout transition of a `VkImageMemoryBarrier` or `VkImageMemoryBarrier2`.
macro_rules! layout_transition {
    ($device:expr, $barrier:expr) => {
        $device.get::<Image>($barrier.image).map(|image| {
            if matches!($barrier.src_queue_family_index, vk::QUEUE_FAMILY_EXTERNAL | vk::QUEUE_FAMILY_FOREIGN_EXT) {
                image.layouts.mark_external();
            }
            let subresources = image.subresources(&$barrier.subresource_range);
            LayoutTransition { image, subresources, old: Some($barrier.old_layout), new: $barrier.new_layout }
        })
    };
}

/// Merges the memory and image barriers of one command into one dependency. Buffer barriers are not tracked.
fn decode_barriers(
    device: &state::Device,
    flags: vk::DependencyFlags,
    stages: [Stages; 2],
    memory: &[vk::MemoryBarrier],
    images: &[vk::ImageMemoryBarrier],
) -> Result<Command> {
    let accesses = (memory.iter().map(|barrier| [barrier.src_access_mask, barrier.dst_access_mask]))
        .chain(images.iter().map(|barrier| [barrier.src_access_mask, barrier.dst_access_mask]));
    let scopes = accesses.map(|access| DependencyScopes::from_legacy_masks(stages, access));
    Ok(Command::Barrier(Box::new(PipelineBarrier {
        flags,
        scopes: scopes.fold(DependencyScopes::from_legacy_masks(stages, Default::default()), DependencyScopes::union),
        layout_changes: images.iter().map(|barrier| layout_transition!(device, barrier)).collect::<Result<_>>()?,
    })))
}

unsafe fn decode_dependency_info(device: &state::Device, info: &vk::DependencyInfo) -> Result<Command> {
    let images = slice(info.p_image_memory_barriers, info.image_memory_barrier_count);
    let scopes = (slice(info.p_memory_barriers, info.memory_barrier_count).iter().map(|barrier| scopes2!(barrier)))
        .chain(images.iter().map(|barrier| scopes2!(barrier)));
    Ok(Command::Barrier(Box::new(PipelineBarrier {
        flags: info.dependency_flags,
        scopes: scopes.fold(DependencyScopes::default(), DependencyScopes::union),
        layout_changes: images.iter().map(|barrier| layout_transition!(device, barrier)).collect::<Result<_>>()?,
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
        command_buffer.record(decode_barriers(&command_buffer, flags, [src_stages, dst_stages], memory, images)?)
    }

    fn vkCmdPipelineBarrier2(command_buffer: CommandBuffer, info: &vk::DependencyInfo) {
        command_buffer.record(decode_dependency_info(&command_buffer, info)?)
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
        let barrier =
            decode_barriers(&command_buffer, vk::DependencyFlags::empty(), [src_stages, dst_stages], memory, images)?;
        let waits = command_buffer.get_all(slice(events, event_count))?.into_iter().map(Command::WaitEvent);
        command_buffer.record_all(waits.chain([barrier]))
    }

    fn vkCmdWaitEvents2(
        command_buffer: CommandBuffer,
        count: u32,
        events: *const vk::Event,
        infos: *const vk::DependencyInfo,
    ) {
        let barriers = slice(infos, count)
            .iter()
            .map(|info| decode_dependency_info(&command_buffer, info))
            .collect::<Result<Vec<_>>>()?;
        let waits = command_buffer.get_all(slice(events, count))?.into_iter().map(Command::WaitEvent);
        command_buffer.record_all(waits.chain(barriers))
    }
}
