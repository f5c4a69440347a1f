//! Pipeline barriers and events.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `check_limits` validates arguments; a rule can have one VUID for each command or
//! structure, and its first argument says which to report.

use ash::vk::{self, PipelineStageFlags as Stages};

use super::synchronization::{barriers, barriers2};
use crate::entry::abi::*;
use crate::entry::api::render_pass::scopes2;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::rules::VuidSubject;
use crate::state::{
    self, Buffer, Command, DependencyScopes, Image, LayoutTransition, PipelineBarrier, Synchronization,
};

/// Decodes the layout transition of a `VkImageMemoryBarrier` or `VkImageMemoryBarrier2`.
macro_rules! layout_transition {
    ($device:expr, $barrier:expr) => {
        $device.get::<Image>($barrier.image).map(|image| {
            if matches!($barrier.src_queue_family_index, vk::QUEUE_FAMILY_EXTERNAL | vk::QUEUE_FAMILY_FOREIGN_EXT) {
                // Acquired from outside this device, so its layout may have changed untracked.
                image.layouts.mark_external();
            }
            let subresources = image.barrier_range(&$barrier.subresource_range);
            LayoutTransition { image, subresources, old: Some($barrier.old_layout), new: $barrier.new_layout }
        })
    };
}

/// Validates the ranges of a command's buffer and image barriers, which have the same members in both versions.
macro_rules! check_ranges {
    ($command_buffer:expr, $buffers:expr, $images:expr, $subjects:expr) => {
        $command_buffer.check_limits(&$subjects, |check| {
            for (index, barrier) in $buffers.iter().enumerate() {
                if let Some(buffer) = $command_buffer.objects.get::<Buffer>(barrier.buffer) {
                    check.element("pBufferMemoryBarriers", index).buffer_barrier(&buffer, barrier.offset, barrier.size);
                }
            }
            for (index, barrier) in $images.iter().enumerate() {
                if let Some(image) = $command_buffer.objects.get::<Image>(barrier.image) {
                    check.element("pImageMemoryBarriers", index).image_barrier(&image, &barrier.subresource_range);
                }
            }
        })
    };
}

fn check_barriers(
    command_buffer: &CommandBuffer,
    buffers: &[vk::BufferMemoryBarrier],
    images: &[vk::ImageMemoryBarrier],
) -> Result {
    check_ranges!(command_buffer, buffers, images, [VuidSubject::BufferMemoryBarrier, VuidSubject::ImageMemoryBarrier])
}

unsafe fn check_dependency_info(command_buffer: &CommandBuffer, info: &vk::DependencyInfo) -> Result {
    let buffers = slice(info.p_buffer_memory_barriers, info.buffer_memory_barrier_count);
    let images = slice(info.p_image_memory_barriers, info.image_memory_barrier_count);
    check_ranges!(
        command_buffer,
        buffers,
        images,
        [VuidSubject::BufferMemoryBarrier2, VuidSubject::ImageMemoryBarrier2]
    )
}

/// Merges the memory and image barriers of one command into one dependency. Only the sanitizer needs the rest.
fn decode_barriers(
    device: &state::Device,
    flags: vk::DependencyFlags,
    stages: [Stages; 2],
    memory: &[vk::MemoryBarrier],
    images: &[vk::ImageMemoryBarrier],
) -> Result<Command> {
    let accesses = (memory.iter().map(|barrier| [barrier.src_access_mask, barrier.dst_access_mask]))
        .chain(images.iter().map(|barrier| [barrier.src_access_mask, barrier.dst_access_mask]));
    // The legacy masks are the 32-bit stage and access masks from before `VK_KHR_synchronization2`.
    let scopes = accesses.map(|access| DependencyScopes::from_legacy_masks(stages, access));
    Ok(Command::Barrier(Box::new(PipelineBarrier {
        flags,
        scopes: scopes.fold(DependencyScopes::from_legacy_masks(stages, Default::default()), DependencyScopes::union),
        layout_changes: images.iter().map(|barrier| layout_transition!(device, barrier)).collect::<Result<_>>()?,
    })))
}

unsafe fn decode_dependency_info(device: &state::Device, info: &vk::DependencyInfo) -> Result<Command> {
    let images = slice(info.p_image_memory_barriers, info.image_memory_barrier_count);
    // `scopes2!` reads the stage and access masks of a `Vk*Barrier2`.
    let scopes = (slice(info.p_memory_barriers, info.memory_barrier_count).iter().map(|barrier| scopes2!(barrier)))
        .chain(images.iter().map(|barrier| scopes2!(barrier)));
    Ok(Command::Barrier(Box::new(PipelineBarrier {
        flags: info.dependency_flags,
        scopes: scopes.fold(DependencyScopes::default(), DependencyScopes::union),
        layout_changes: images.iter().map(|barrier| layout_transition!(device, barrier)).collect::<Result<_>>()?,
    })))
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCmdPipelineBarrier(
        command_buffer: CommandBuffer,
        src_stages: Stages,
        dst_stages: Stages,
        flags: vk::DependencyFlags,
        memory_count: u32,
        memory: *const vk::MemoryBarrier,
        buffer_count: u32,
        buffers: *const vk::BufferMemoryBarrier,
        image_count: u32,
        images: *const vk::ImageMemoryBarrier,
    ) {
        let memory = slice(memory, memory_count);
        let images = slice(images, image_count);
        let buffers = slice(buffers, buffer_count);
        check_barriers(&command_buffer, buffers, images)?;
        command_buffer.record(decode_barriers(&command_buffer, flags, [src_stages, dst_stages], memory, images)?)?;
        command_buffer.record_synchronization(|| {
            let barriers = barriers(&command_buffer, [src_stages, dst_stages], memory, buffers, images);
            Ok(Synchronization::Barrier { events: Vec::new(), barriers })
        })
    }

    fn vkCmdPipelineBarrier2(command_buffer: CommandBuffer, info: &vk::DependencyInfo) {
        check_dependency_info(&command_buffer, info)?;
        command_buffer.record(decode_dependency_info(&command_buffer, info)?)?;
        command_buffer.record_synchronization(|| {
            Ok(Synchronization::Barrier { events: Vec::new(), barriers: barriers2(&command_buffer, info) })
        })
    }

    fn vkCmdSetEvent(command_buffer: CommandBuffer, event: vk::Event, stages: Stages) {
        command_buffer.record_synchronization(|| {
            let stages = vk::PipelineStageFlags2::from_raw(stages.as_raw().into());
            Ok(Synchronization::SetEvent { event: command_buffer.get(event)?, stages })
        })?;
        command_buffer.record(Command::SetEvent(command_buffer.get(event)?))
    }

    fn vkCmdSetEvent2(command_buffer: CommandBuffer, event: vk::Event, info: *const vk::DependencyInfo) {
        info.as_ref().map_or(Ok(()), |info| check_dependency_info(&command_buffer, info))?;
        command_buffer.record_synchronization(|| {
            let barriers = info.as_ref().map(|info| barriers2(&command_buffer, info)).unwrap_or_default();
            let scopes = barriers.iter().fold(DependencyScopes::default(), |all, barrier| all.union(barrier.scopes));
            Ok(Synchronization::SetEvent { event: command_buffer.get(event)?, stages: scopes.src_stages })
        })?;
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
        buffer_count: u32,
        buffers: *const vk::BufferMemoryBarrier,
        image_count: u32,
        images: *const vk::ImageMemoryBarrier,
    ) {
        let memory = slice(memory, memory_count);
        let images = slice(images, image_count);
        let buffers = slice(buffers, buffer_count);
        check_barriers(&command_buffer, buffers, images)?;
        let barrier =
            decode_barriers(&command_buffer, vk::DependencyFlags::empty(), [src_stages, dst_stages], memory, images)?;
        let waits = command_buffer.get_all(slice(events, event_count))?.into_iter().map(Command::WaitEvent);
        command_buffer.record_all(waits.chain([barrier]))?;
        command_buffer.record_synchronization(|| {
            let barriers = barriers(&command_buffer, [src_stages, dst_stages], memory, buffers, images);
            Ok(Synchronization::Barrier { events: command_buffer.get_all(slice(events, event_count))?, barriers })
        })
    }

    fn vkCmdWaitEvents2(
        command_buffer: CommandBuffer,
        count: u32,
        events: *const vk::Event,
        infos: *const vk::DependencyInfo,
    ) {
        slice(infos, count).iter().try_for_each(|info| check_dependency_info(&command_buffer, info))?;
        let barriers = slice(infos, count)
            .iter()
            .map(|info| decode_dependency_info(&command_buffer, info))
            .collect::<Result<Vec<_>>>()?;
        let waits = command_buffer.get_all(slice(events, count))?.into_iter().map(Command::WaitEvent);
        command_buffer.record_all(waits.chain(barriers))?;
        slice(events, count).iter().zip(slice(infos, count)).try_for_each(|(&event, info)| {
            command_buffer.record_synchronization(|| {
                let events = vec![command_buffer.get(event)?];
                Ok(Synchronization::Barrier { events, barriers: barriers2(&command_buffer, info) })
            })
        })
    }
}
