//! Copies, blits, resolves and clears.

use std::ffi::c_void;

use ash::vk::{self, ImageLayout as Layout};

use crate::entry::abi::*;
use crate::entry::api::resources::clear_color;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::{BufferRange, ClearValue, Command, Image, Transfer};

/// Converts an array of regions, such as `VkImageCopy` or `VkImageCopy2`, to the Vulkan 1.0 structure `$region`.
/// Copies each `$field`, and resolves `VK_REMAINING_ARRAY_LAYERS` in each `$layers` against its `$image`.
macro_rules! regions {
    ($pointer:expr, $count:expr => $region:ident { $($field:ident),* } $(, $layers:ident in $image:ident)*) => {
        slice($pointer, $count)
            .iter()
            .map(|region| vk::$region {
                $($field: region.$field,)*
                $($layers: $image.resolve_layers(region.$layers),)*
            })
            .collect()
    };
}

/// Records a transfer. Shared by both versions of each command, such as `vkCmdCopyImage` and `vkCmdCopyImage2`.
macro_rules! transfer {
    ($recorder:ident, CopyBuffer, $src:expr, $dst:expr, $regions:expr, $count:expr) => {{
        let regions = regions!($regions, $count => BufferCopy { src_offset, dst_offset, size });
        $recorder.transfer(Transfer::CopyBuffer { from: $recorder.get($src)?, to: $recorder.get($dst)?, regions })
    }};
    ($recorder:ident, CopyImage, $($rest:tt)*) => {
        transfer!(@images $recorder, CopyImage, ImageCopy { src_offset, dst_offset, extent }, $($rest)*)
    };
    ($recorder:ident, Resolve, $($rest:tt)*) => {
        transfer!(@images $recorder, Resolve, ImageResolve { src_offset, dst_offset, extent }, $($rest)*)
    };
    ($recorder:ident, Blit, $($rest:tt)*) => {
        transfer!(@images $recorder, Blit, ImageBlit { src_offsets, dst_offsets }, $($rest)*)
    };
    ($recorder:ident, CopyBufferToImage, $src:expr, $dst:expr, $regions:expr, $count:expr) => {{
        let from = $recorder.get($src)?;
        let to = $recorder.get::<Image>($dst)?;
        let regions = transfer!(@buffer_image $regions, $count, to);
        $recorder.transfer(Transfer::CopyBufferToImage { from, to, regions })
    }};
    ($recorder:ident, CopyImageToBuffer, $src:expr, $dst:expr, $regions:expr, $count:expr) => {{
        let from = $recorder.get::<Image>($src)?;
        let to = $recorder.get($dst)?;
        let regions = transfer!(@buffer_image $regions, $count, from);
        $recorder.transfer(Transfer::CopyImageToBuffer { from, to, regions })
    }};
    (
        @images $recorder:ident, $kind:ident, $region:ident $fields:tt,
        $src:expr, $dst:expr, $regions:expr, $count:expr $(, $filter:expr)?
    ) => {{
        let from = $recorder.get::<Image>($src)?;
        let to = $recorder.get::<Image>($dst)?;
        let regions = regions!($regions, $count => $region $fields, src_subresource in from, dst_subresource in to);
        $recorder.transfer(Transfer::$kind { from, to, regions $(, filter: $filter)? })
    }};
    (@buffer_image $regions:expr, $count:expr, $image:ident) => {
        regions!($regions, $count => BufferImageCopy {
            buffer_offset, buffer_row_length, buffer_image_height, image_offset, image_extent
        }, image_subresource in $image)
    };
}

impl Call<'_, CommandBuffer> {
    fn transfer(&self, transfer: Transfer) -> Result {
        self.record(Command::Transfer(Box::new(transfer)))
    }

    fn clear_image(&self, image: vk::Image, value: ClearValue, ranges: &[vk::ImageSubresourceRange]) -> Result {
        let image = self.get::<Image>(image)?;
        let ranges = ranges.iter().map(|range| image.subresources(range)).collect();
        self.transfer(Transfer::ClearImage { image, value, ranges })
    }
}

entry_points! {
    #![passthrough(Intercept)]

    fn vkCmdCopyBuffer(
        command_buffer: CommandBuffer,
        src: vk::Buffer,
        dst: vk::Buffer,
        count: u32,
        regions: *const vk::BufferCopy,
    ) {
        transfer!(command_buffer, CopyBuffer, src, dst, regions, count)
    }

    fn vkCmdCopyBuffer2(command_buffer: CommandBuffer, info: &vk::CopyBufferInfo2) {
        transfer!(command_buffer, CopyBuffer, info.src_buffer, info.dst_buffer, info.p_regions, info.region_count)
    }

    fn vkCmdCopyImage(
        command_buffer: CommandBuffer,
        src: vk::Image,
        _src_layout: Layout,
        dst: vk::Image,
        _dst_layout: Layout,
        count: u32,
        regions: *const vk::ImageCopy,
    ) {
        transfer!(command_buffer, CopyImage, src, dst, regions, count)
    }

    fn vkCmdCopyImage2(command_buffer: CommandBuffer, info: &vk::CopyImageInfo2) {
        transfer!(command_buffer, CopyImage, info.src_image, info.dst_image, info.p_regions, info.region_count)
    }

    fn vkCmdCopyBufferToImage(
        command_buffer: CommandBuffer,
        src: vk::Buffer,
        dst: vk::Image,
        _layout: Layout,
        count: u32,
        regions: *const vk::BufferImageCopy,
    ) {
        transfer!(command_buffer, CopyBufferToImage, src, dst, regions, count)
    }

    fn vkCmdCopyBufferToImage2(command_buffer: CommandBuffer, info: &vk::CopyBufferToImageInfo2) {
        transfer!(command_buffer, CopyBufferToImage, info.src_buffer, info.dst_image, info.p_regions, info.region_count)
    }

    fn vkCmdCopyImageToBuffer(
        command_buffer: CommandBuffer,
        src: vk::Image,
        _layout: Layout,
        dst: vk::Buffer,
        count: u32,
        regions: *const vk::BufferImageCopy,
    ) {
        transfer!(command_buffer, CopyImageToBuffer, src, dst, regions, count)
    }

    fn vkCmdCopyImageToBuffer2(command_buffer: CommandBuffer, info: &vk::CopyImageToBufferInfo2) {
        transfer!(command_buffer, CopyImageToBuffer, info.src_image, info.dst_buffer, info.p_regions, info.region_count)
    }

    fn vkCmdBlitImage(
        command_buffer: CommandBuffer,
        src: vk::Image,
        _src_layout: Layout,
        dst: vk::Image,
        _dst_layout: Layout,
        count: u32,
        regions: *const vk::ImageBlit,
        filter: vk::Filter,
    ) {
        transfer!(command_buffer, Blit, src, dst, regions, count, filter)
    }

    fn vkCmdBlitImage2(command_buffer: CommandBuffer, info: &vk::BlitImageInfo2) {
        transfer!(command_buffer, Blit, info.src_image, info.dst_image, info.p_regions, info.region_count, info.filter)
    }

    fn vkCmdResolveImage(
        command_buffer: CommandBuffer,
        src: vk::Image,
        _src_layout: Layout,
        dst: vk::Image,
        _dst_layout: Layout,
        count: u32,
        regions: *const vk::ImageResolve,
    ) {
        transfer!(command_buffer, Resolve, src, dst, regions, count)
    }

    fn vkCmdResolveImage2(command_buffer: CommandBuffer, info: &vk::ResolveImageInfo2) {
        transfer!(command_buffer, Resolve, info.src_image, info.dst_image, info.p_regions, info.region_count)
    }

    fn vkCmdClearColorImage(
        command_buffer: CommandBuffer,
        image: vk::Image,
        _layout: Layout,
        color: &vk::ClearColorValue,
        count: u32,
        ranges: *const vk::ImageSubresourceRange,
    ) {
        command_buffer.clear_image(image, clear_color(color), slice(ranges, count))
    }

    fn vkCmdClearDepthStencilImage(
        command_buffer: CommandBuffer,
        image: vk::Image,
        _layout: Layout,
        value: &vk::ClearDepthStencilValue,
        count: u32,
        ranges: *const vk::ImageSubresourceRange,
    ) {
        command_buffer.clear_image(
            image,
            ClearValue([value.depth.to_bits(), value.stencil, 0, 0]),
            slice(ranges, count),
        )
    }

    fn vkCmdFillBuffer(command_buffer: CommandBuffer, dst: vk::Buffer, offset: u64, size: u64, word: u32) {
        command_buffer
            .transfer(Transfer::FillBuffer { to: BufferRange::new(command_buffer.get(dst)?, offset, size), word })
    }

    fn vkCmdUpdateBuffer(command_buffer: CommandBuffer, dst: vk::Buffer, offset: u64, size: u64, data: *const c_void) {
        let dst = BufferRange::new(command_buffer.get(dst)?, offset, size);
        let bytes = bytes(data, size as usize).to_vec();
        command_buffer.transfer(Transfer::UpdateBuffer { to: dst, bytes })
    }
}
