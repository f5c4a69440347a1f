//! Decodes barriers in the detail that the sanitizer needs: each with its own scopes and range.

use ash::vk;

use crate::entry::abi::*;
use crate::entry::api::render_pass::scopes2;
use crate::entry::objects::CommandBuffer;
use crate::settings::Sanitizers;
use crate::state::{
    BarrierRange, Buffer, BufferRange, Command, DependencyScopes, Device, Image, MemoryBarrier, Synchronization,
};

/// Decodes the buffer and image barriers of either version. One with an invalid handle is dropped.
macro_rules! limited_barriers {
    ($device:expr, $buffers:expr, $images:expr, $barrier:ident => $scopes:expr) => {{
        let buffers = $buffers.iter().filter_map(|$barrier| {
            let buffer = $device.objects.get::<Buffer>($barrier.buffer)?;
            let range = BarrierRange::Buffer(BufferRange::new(buffer, $barrier.offset, $barrier.size));
            let transfers_ownership = $barrier.src_queue_family_index != $barrier.dst_queue_family_index;
            Some(MemoryBarrier { scopes: $scopes, range, transfers_ownership })
        });
        let images = $images.iter().filter_map(|$barrier| {
            let image = $device.objects.get::<Image>($barrier.image)?;
            let subresources = image.barrier_range(&$barrier.subresource_range);
            let changes_layout = $barrier.old_layout != $barrier.new_layout;
            let range = BarrierRange::Image { image, subresources, changes_layout };
            let transfers_ownership = $barrier.src_queue_family_index != $barrier.dst_queue_family_index;
            Some(MemoryBarrier { scopes: $scopes, range, transfers_ownership })
        });
        buffers.chain(images)
    }};
}

fn global_barrier(scopes: DependencyScopes) -> MemoryBarrier {
    MemoryBarrier { scopes, range: BarrierRange::Global, transfers_ownership: false }
}

/// The barriers of `vkCmdPipelineBarrier` or `vkCmdWaitEvents`. They are one dependency, so the global access masks
/// apply to each of them.
pub fn barriers(
    device: &Device,
    stages: [vk::PipelineStageFlags; 2],
    memory: &[vk::MemoryBarrier],
    buffers: &[vk::BufferMemoryBarrier],
    images: &[vk::ImageMemoryBarrier],
) -> Vec<MemoryBarrier> {
    let scopes = |access| DependencyScopes::from_legacy_masks(stages, access);
    let global = memory.iter().map(|barrier| scopes([barrier.src_access_mask, barrier.dst_access_mask]));
    let global = global.fold(scopes(Default::default()), DependencyScopes::union);
    limited_barriers!(device, buffers, images, barrier => {
        global.union(scopes([barrier.src_access_mask, barrier.dst_access_mask]))
    })
    .chain([global_barrier(global)])
    .collect()
}

pub unsafe fn barriers2(device: &Device, info: &vk::DependencyInfo) -> Vec<MemoryBarrier> {
    let memory = slice(info.p_memory_barriers, info.memory_barrier_count);
    let buffers = slice(info.p_buffer_memory_barriers, info.buffer_memory_barrier_count);
    let images = slice(info.p_image_memory_barriers, info.image_memory_barrier_count);
    limited_barriers!(device, buffers, images, barrier => scopes2!(barrier))
        .chain(memory.iter().map(|barrier| global_barrier(scopes2!(barrier))))
        .collect()
}

impl Call<'_, CommandBuffer> {
    /// Records what `decode` returns, if the sanitizer looks for hazards.
    pub(super) fn record_synchronization(&self, decode: impl FnOnce() -> Result<Synchronization>) -> Result {
        if !self.sanitizers().contains(Sanitizers::SYNC) {
            return Ok(());
        }
        self.record(Command::Synchronize(Box::new(decode()?)))
    }
}
