//! Multisampled rendering to single-sampled images (Vulkan spec section `multisampled-render-to-single-sampled`).
//!
//! Takes the render targets of a pass, and swaps each single-sampled one for an *implicit* multisampled image that is
//! resolved into it. The rasterizer keeps a tile's samples in cache, so the implicit image's pages are touched, and
//! cost memory, only if the pass is flushed before its end or suspended.

use std::sync::Arc;

use ash::vk;
use lanes::headroom;
use rasterizer::{AttachmentId, RenderTargets, ResolveAttachment, ResolveMode, SingleSampledImage};
use texels::Volume;

use crate::cpu::memory::{Storage, StoragePool};
use crate::cpu::resolve;
use crate::state::RenderingInfo;

/// Owns the memory of the implicit images, from the start of a render pass instance to its end.
pub struct ImplicitImages {
    pool: Arc<StoragePool>,
    /// Each with the bytes of its texels. They outlast a suspension, so that no sample is lost there.
    images: Vec<(AttachmentId, Storage)>,
    suspends: bool,
}

impl ImplicitImages {
    pub fn new() -> Self {
        // SAFETY: only the rasterizer gets windows into this memory, for the render pass instance that `substitute` is
        // called for. It forgets them when that ends or another begins, and only then is storage dropped.
        let pool = Arc::new(unsafe { StoragePool::reclaiming() });
        Self { pool, images: Vec::new(), suspends: false }
    }

    /// Changes `targets` if `rendering` renders multisampled to single-sampled images.
    pub fn substitute(&mut self, rendering: &RenderingInfo, targets: &mut RenderTargets) {
        let mut suspended = std::mem::take(&mut self.images);
        suspended.retain(|_| self.suspends && rendering.flags.contains(vk::RenderingFlags::RESUMING));
        self.suspends = rendering.flags.contains(vk::RenderingFlags::SUSPENDING);
        let Some(samples) = rendering.render_to_single_sampled else { return };
        let samples = samples.as_raw().clamp(1, rasterizer::MAX_SAMPLES as u32).next_power_of_two();
        let layers = if targets.view_mask == 0 { targets.layers } else { targets.view_mask.ilog2() + 1 };
        let [width, height] = [targets.area.right, targets.area.bottom].map(|edge| edge.max(0).cast_unsigned());
        let extent = [width, height, layers];

        let colors = targets.color.iter_mut().zip(&rendering.colors).enumerate();
        let colors = colors.map(|(index, (target, info))| (AttachmentId::Color(index), target, info));
        let depth = (AttachmentId::Depth, &mut targets.depth, &rendering.depth);
        let stencil = (AttachmentId::Stencil, &mut targets.stencil, &rendering.stencil);
        for (id, target, info) in colors.chain([depth, stencil]) {
            let (Some(target), Some(info)) = (target, info) else { continue };
            if target.texels.samples > 1 {
                continue;
            }
            let one_sample = Volume::packed(lanes::Memory::EMPTY, target.texels.format, extent);
            let sample_pitch = one_sample.slice_pitch * layers as usize;
            let size = sample_pitch * samples as usize;
            let kept = suspended.iter().position(|(kept, storage)| *kept == id && storage.memory().len() == size);
            let storage = kept.map_or_else(|| self.allocate(size), |index| suspended.swap_remove(index).1);

            let mode = resolve::mode(info.resolve_mode).unwrap_or(ResolveMode::SampleZero);
            let texels = target.texels;
            let texels = if info.skips_transfer_function { resolve::without_transfer_function(texels) } else { texels };
            let resolve = ResolveAttachment { texels, mode };
            targets.single_sampled.push(SingleSampledImage::new(id, resolve.clone(), kept.is_none()));
            target.texels = Volume { memory: storage.memory(), samples, sample_pitch, ..one_sample };
            target.keep = self.suspends;
            target.resolve = (info.store == vk::AttachmentStoreOp::STORE && !self.suspends).then_some(resolve);
            self.images.push((id, storage));
        }
    }

    /// Frees the images, unless the render pass instance is only suspended. Call it after the rasterizer has ended.
    pub fn end(&mut self) {
        if !self.suspends {
            self.images.clear();
        }
    }

    /// Unwinds if memory is short, which loses the device with a message.
    fn allocate(&self, size: usize) -> Storage {
        headroom::charge(size);
        self.pool.private(size).unwrap_or_else(|_| std::panic::resume_unwind(Box::new(headroom::OutOfMemory)))
    }
}
