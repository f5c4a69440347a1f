//! Copies, blits, resolves and clears.

use std::ffi::c_void;

use ash::vk::{self, ImageLayout as Layout};

use crate::entry::abi::*;
use crate::entry::api::resources::clear_color;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::{BufferRange, ClearValue, Command, Image, Transfer};

/// Copies the named fields of each region, of either version, into the first version's structure.
macro_rules! regions {
    ($pointer:expr, $count:expr => $region:ident { $($field:ident),* } $(, $layers:ident in $image:ident)*) => {
        slice($pointer, $count)
            .iter()
            .map(|region| vk::$region { $($field: region.$field,)* $($layers: $image.resolve_layers(region.$layers),)* })
            .collect()
    };
}

/// Each transfer has two commands, which differ only in where its arguments are.
macro_rules! transfer {
    ($command_buffer:ident, CopyBuffer, $from:expr, $to:expr, $regions:expr, $count:expr) => {{
        let regions = regions!($regions, $count => BufferCopy { src_offset, dst_offset, size });
        $command_buffer.transfer(Transfer::CopyBuffer { from: $command_buffer.get($from)?, to: $command_buffer.get($to)?, regions })
    }};
    ($command_buffer:ident, CopyImage, $($rest:tt)*) => {
        transfer!(@images $command_buffer, CopyImage, ImageCopy { src_offset, dst_offset, extent }, $($rest)*)
    };
    ($command_buffer:ident, Resolve, $($rest:tt)*) => {
        transfer!(@images $command_buffer, Resolve, ImageResolve { src_offset, dst_offset, extent }, $($rest)*)
    };
    ($command_buffer:ident, Blit, $($rest:tt)*) => {
        transfer!(@images $command_buffer, Blit, ImageBlit { src_offsets, dst_offsets }, $($rest)*)
    };
    ($command_buffer:ident, CopyBufferToImage, $from:expr, $to:expr, $regions:expr, $count:expr) => {{
        let from = $command_buffer.get($from)?;
        let to = $command_buffer.get::<Image>($to)?;
        $command_buffer.transfer(Transfer::CopyBufferToImage { regions: transfer!(@mixed $regions, $count, to), from, to })
    }};
    ($command_buffer:ident, CopyImageToBuffer, $from:expr, $to:expr, $regions:expr, $count:expr) => {{
        let from = $command_buffer.get::<Image>($from)?;
        let to = $command_buffer.get($to)?;
        $command_buffer.transfer(Transfer::CopyImageToBuffer { regions: transfer!(@mixed $regions, $count, from), from, to })
    }};
    (@images $command_buffer:ident, $kind:ident, $region:ident $fields:tt, $from:expr, $to:expr, $regions:expr, $count:expr $(, $filter:expr)?) => {{
        let from = $command_buffer.get::<Image>($from)?;
        let to = $command_buffer.get::<Image>($to)?;
        let regions = regions!($regions, $count => $region $fields, src_subresource in from, dst_subresource in to);
        $command_buffer.transfer(Transfer::$kind { from, to, regions $(, filter: $filter)? })
    }};
    (@mixed $regions:expr, $count:expr, $image:ident) => {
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
        from: vk::Buffer,
        to: vk::Buffer,
        count: u32,
        regions: *const vk::BufferCopy,
    ) {
        transfer!(command_buffer, CopyBuffer, from, to, regions, count)
    }

    fn vkCmdCopyBuffer2(command_buffer: CommandBuffer, info: &vk::CopyBufferInfo2) {
        transfer!(command_buffer, CopyBuffer, info.src_buffer, info.dst_buffer, info.p_regions, info.region_count)
    }

    fn vkCmdCopyImage(
        command_buffer: CommandBuffer,
        from: vk::Image,
        _from_layout: Layout,
        to: vk::Image,
        _to_layout: Layout,
        count: u32,
        regions: *const vk::ImageCopy,
    ) {
        transfer!(command_buffer, CopyImage, from, to, regions, count)
    }

    fn vkCmdCopyImage2(command_buffer: CommandBuffer, info: &vk::CopyImageInfo2) {
        transfer!(command_buffer, CopyImage, info.src_image, info.dst_image, info.p_regions, info.region_count)
    }

    fn vkCmdCopyBufferToImage(
        command_buffer: CommandBuffer,
        from: vk::Buffer,
        to: vk::Image,
        _layout: Layout,
        count: u32,
        regions: *const vk::BufferImageCopy,
    ) {
        transfer!(command_buffer, CopyBufferToImage, from, to, regions, count)
    }

    fn vkCmdCopyBufferToImage2(command_buffer: CommandBuffer, info: &vk::CopyBufferToImageInfo2) {
        transfer!(command_buffer, CopyBufferToImage, info.src_buffer, info.dst_image, info.p_regions, info.region_count)
    }

    fn vkCmdCopyImageToBuffer(
        command_buffer: CommandBuffer,
        from: vk::Image,
        _layout: Layout,
        to: vk::Buffer,
        count: u32,
        regions: *const vk::BufferImageCopy,
    ) {
        transfer!(command_buffer, CopyImageToBuffer, from, to, regions, count)
    }

    fn vkCmdCopyImageToBuffer2(command_buffer: CommandBuffer, info: &vk::CopyImageToBufferInfo2) {
        transfer!(command_buffer, CopyImageToBuffer, info.src_image, info.dst_buffer, info.p_regions, info.region_count)
    }

    fn vkCmdBlitImage(
        command_buffer: CommandBuffer,
        from: vk::Image,
        _from_layout: Layout,
        to: vk::Image,
        _to_layout: Layout,
        count: u32,
        regions: *const vk::ImageBlit,
        filter: vk::Filter,
    ) {
        transfer!(command_buffer, Blit, from, to, regions, count, filter)
    }

    fn vkCmdBlitImage2(command_buffer: CommandBuffer, info: &vk::BlitImageInfo2) {
        transfer!(command_buffer, Blit, info.src_image, info.dst_image, info.p_regions, info.region_count, info.filter)
    }

    fn vkCmdResolveImage(
        command_buffer: CommandBuffer,
        from: vk::Image,
        _from_layout: Layout,
        to: vk::Image,
        _to_layout: Layout,
        count: u32,
        regions: *const vk::ImageResolve,
    ) {
        transfer!(command_buffer, Resolve, from, to, regions, count)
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

    fn vkCmdFillBuffer(command_buffer: CommandBuffer, to: vk::Buffer, offset: u64, size: u64, word: u32) {
        command_buffer
            .transfer(Transfer::FillBuffer { to: BufferRange::new(command_buffer.get(to)?, offset, size), word })
    }

    fn vkCmdUpdateBuffer(command_buffer: CommandBuffer, to: vk::Buffer, offset: u64, size: u64, data: *const c_void) {
        let to = BufferRange::new(command_buffer.get(to)?, offset, size);
        let bytes = bytes(data, size as usize).to_vec();
        command_buffer.transfer(Transfer::UpdateBuffer { to, bytes })
    }
}
