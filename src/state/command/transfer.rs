//! Copy, blit, resolve and clear commands. `vkCmdCopyBuffer` and `vkCmdCopyBuffer2`, and so on, decode to the same
//! variant.

use ash::vk;

use crate::state::{Buffer, BufferRange, ClearValue, Image, Ref, SubresourceRange};

/// `VK_REMAINING_ARRAY_LAYERS` is replaced by the actual count. Offsets and extents may be out of bounds.
pub enum Transfer {
    CopyBuffer {
        from: Ref<Buffer>,
        to: Ref<Buffer>,
        regions: Vec<vk::BufferCopy>,
    },
    CopyImage {
        from: Ref<Image>,
        to: Ref<Image>,
        regions: Vec<vk::ImageCopy>,
    },
    CopyBufferToImage {
        from: Ref<Buffer>,
        to: Ref<Image>,
        regions: Vec<vk::BufferImageCopy>,
    },
    CopyImageToBuffer {
        from: Ref<Image>,
        to: Ref<Buffer>,
        regions: Vec<vk::BufferImageCopy>,
    },
    Blit {
        from: Ref<Image>,
        to: Ref<Image>,
        regions: Vec<vk::ImageBlit>,
        filter: vk::Filter,
    },
    Resolve {
        from: Ref<Image>,
        to: Ref<Image>,
        regions: Vec<vk::ImageResolve>,
        modes: ResolveModes,
    },
    /// Clears color, depth or stencil, depending on the aspects of each range.
    ClearImage {
        image: Ref<Image>,
        value: ClearValue,
        ranges: Vec<SubresourceRange>,
    },
    /// Repeats a 32-bit word. The size is rounded down to a multiple of 4.
    FillBuffer {
        to: BufferRange,
        word: u32,
    },
    UpdateBuffer {
        to: BufferRange,
        bytes: Vec<u8>,
    },
}

/// How a resolve command combines samples (`VkResolveImageModeInfoKHR`).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ResolveModes {
    /// For color or depth.
    pub main: vk::ResolveModeFlags,
    pub stencil: vk::ResolveModeFlags,
    /// Whether sRGB samples are averaged as stored, and not in linear space.
    pub skips_transfer_function: bool,
}

impl Default for ResolveModes {
    /// Averages. For an integer format, that takes sample zero.
    fn default() -> Self {
        let average = vk::ResolveModeFlags::AVERAGE;
        Self { main: average, stencil: average, skips_transfer_function: false }
    }
}
