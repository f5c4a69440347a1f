//! Copies, blits, resolves and clears. Both versions of each command decode to these.

use ash::vk;

use crate::state::{Buffer, BufferRange, ClearValue, Image, Ref, SubresourceRange};

/// `VK_REMAINING_ARRAY_LAYERS` is resolved. Offsets and extents are the application's, and may overrun.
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
    },
    /// Colour, depth or stencil, as the aspects say.
    ClearImage {
        image: Ref<Image>,
        value: ClearValue,
        ranges: Vec<SubresourceRange>,
    },
    /// Fills whole words only.
    FillBuffer {
        to: BufferRange,
        word: u32,
    },
    UpdateBuffer {
        to: BufferRange,
        bytes: Vec<u8>,
    },
}
