//! Copies, blits, resolves and clears.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `check_limits` validates arguments; a rule can have one VUID for each command or
//! structure, and its first argument says which to report.

use std::ffi::c_void;

use ash::vk::ImageLayout as Layout;

use crate::entry::abi::*;
use crate::entry::api::resources::clear_color;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::registry::vk;
use crate::rules::VuidSubject;
use crate::state::{Buffer, BufferRange, ClearValue, Command, Image, ResolveModes, Transfer};

/// Converts an array of regions, such as `VkImageCopy` or `VkImageCopy2`, to the Vulkan 1.0 structure `$region`.
macro_rules! regions {
    ($pointer:expr, $count:expr => $region:ident { $($field:ident),* }) => {
        slice($pointer, $count).iter().map(|region| vk::$region { $($field: region.$field),* }).collect::<Vec<_>>()
    };
}

/// Validates and records a transfer. Shared by both versions of each command, such as `vkCmdCopyImage` and
/// `vkCmdCopyImage2`, which differ in the `$subjects` of their rules. The third argument is the `Transfer` variant.
/// `$recorder` is the command buffer. `resolve_layers` replaces `VK_REMAINING_ARRAY_LAYERS` with the actual count.
/// The `@` arms are internal helpers, and `by` names the method that validates the regions.
macro_rules! transfer {
    ($recorder:ident, $subjects:expr, CopyBuffer, $src:expr, $dst:expr, $regions:expr, $count:expr) => {{
        let from = $recorder.get::<Buffer>($src)?;
        let to = $recorder.get::<Buffer>($dst)?;
        let regions = regions!($regions, $count => BufferCopy { src_offset, dst_offset, size });
        $recorder.check_limits(&$subjects, |check| check.buffer_copy(&from, &to, &regions))?;
        $recorder.transfer(Transfer::CopyBuffer { from, to, regions })
    }};
    ($recorder:ident, $subjects:expr, CopyImage, $($rest:tt)*) => {
        transfer!(@images $recorder, $subjects, CopyImage by image_copy,
            ImageCopy { src_offset, dst_offset, extent }, $($rest)*)
    };
    ($recorder:ident, $subjects:expr, Resolve, $($rest:tt)*) => {
        transfer!(@images $recorder, $subjects, Resolve by resolve,
            ImageResolve { src_offset, dst_offset, extent }, $($rest)*)
    };
    ($recorder:ident, $subjects:expr, Blit, $($rest:tt)*) => {
        transfer!(@images $recorder, $subjects, Blit by blit, ImageBlit { src_offsets, dst_offsets }, $($rest)*)
    };
    ($recorder:ident, $subjects:expr, CopyBufferToImage, $src:expr, $dst:expr, $regions:expr, $count:expr) => {{
        let from = $recorder.get::<Buffer>($src)?;
        let to = $recorder.get::<Image>($dst)?;
        let regions = transfer!(@buffer_image $recorder, $subjects, $regions, $count, from, to);
        $recorder.transfer(Transfer::CopyBufferToImage { from, to, regions })
    }};
    ($recorder:ident, $subjects:expr, CopyImageToBuffer, $src:expr, $dst:expr, $regions:expr, $count:expr) => {{
        let from = $recorder.get::<Image>($src)?;
        let to = $recorder.get::<Buffer>($dst)?;
        let regions = transfer!(@buffer_image $recorder, $subjects, $regions, $count, to, from);
        $recorder.transfer(Transfer::CopyImageToBuffer { from, to, regions })
    }};
    (
        @images $recorder:ident, $subjects:expr, $kind:ident by $check:ident, $region:ident { $($field:ident),* },
        $src:expr, $dst:expr, $regions:expr, $count:expr $(, $option:ident: $value:expr)?
    ) => {{
        let from = $recorder.get::<Image>($src)?;
        let to = $recorder.get::<Image>($dst)?;
        let mut regions = regions!($regions, $count => $region { src_subresource, dst_subresource, $($field),* });
        $recorder.check_limits(&$subjects, |check| check.$check(&from, &to, &regions))?;
        for region in &mut regions {
            region.src_subresource = from.resolve_layers(region.src_subresource);
            region.dst_subresource = to.resolve_layers(region.dst_subresource);
        }
        let transfer = Transfer::$kind { from, to, regions $(, $option: $value)? };
        if let Transfer::Blit { from, to, filter, .. } = &transfer {
            $recorder.check_limits(&$subjects, |check| check.blit_formats(from, to, *filter))?;
        }
        $recorder.transfer(transfer)
    }};
    (@buffer_image $recorder:ident, $subjects:expr, $regions:expr, $count:expr, $buffer:ident, $image:ident) => {{
        let mut regions = regions!($regions, $count => BufferImageCopy {
            buffer_offset, buffer_row_length, buffer_image_height, image_subresource, image_offset, image_extent
        });
        $recorder.check_limits(&$subjects, |check| check.buffer_image_copy(&$buffer, &$image, &regions))?;
        for region in &mut regions {
            region.image_subresource = $image.resolve_layers(region.image_subresource);
        }
        regions
    }};
}

fn resolve_modes(info: &vk::ResolveImageModeInfoKHR) -> ResolveModes {
    ResolveModes {
        main: info.resolve_mode,
        stencil: info.stencil_resolve_mode,
        skips_transfer_function: info.flags.contains(vk::ResolveImageFlagsKHR::SKIP_TRANSFER_FUNCTION),
    }
}

impl Call<'_, CommandBuffer> {
    fn transfer(&self, transfer: Transfer) -> Result {
        self.record(Command::Transfer(Box::new(transfer)))
    }

    fn clear_image(
        &self,
        subject: VuidSubject,
        image: vk::Image,
        value: ClearValue,
        ranges: &[vk::ImageSubresourceRange],
    ) -> Result {
        let image = self.get::<Image>(image)?;
        self.check_limits(&[subject], |check| check.image_clear(&image, ranges))?;
        let ranges = ranges.iter().map(|range| image.subresources(range)).collect();
        self.transfer(Transfer::ClearImage { image, value, ranges })
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCmdCopyBuffer(
        command_buffer: CommandBuffer,
        src: vk::Buffer,
        dst: vk::Buffer,
        count: u32,
        regions: *const vk::BufferCopy,
    ) {
        transfer!(command_buffer, [VuidSubject::CopyBuffer], CopyBuffer, src, dst, regions, count)
    }

    fn vkCmdCopyBuffer2(command_buffer: CommandBuffer, info: &vk::CopyBufferInfo2) {
        let vk::CopyBufferInfo2 { src_buffer, dst_buffer, p_regions, region_count, .. } = *info;
        let subjects = [VuidSubject::CopyBufferInfo2];
        transfer!(command_buffer, subjects, CopyBuffer, src_buffer, dst_buffer, p_regions, region_count)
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
        transfer!(command_buffer, [VuidSubject::CopyImage], CopyImage, src, dst, regions, count)
    }

    fn vkCmdCopyImage2(command_buffer: CommandBuffer, info: &vk::CopyImageInfo2) {
        let vk::CopyImageInfo2 { src_image, dst_image, p_regions, region_count, .. } = *info;
        let subjects = [VuidSubject::CopyImageInfo2];
        transfer!(command_buffer, subjects, CopyImage, src_image, dst_image, p_regions, region_count)
    }

    fn vkCmdCopyBufferToImage(
        command_buffer: CommandBuffer,
        src: vk::Buffer,
        dst: vk::Image,
        _layout: Layout,
        count: u32,
        regions: *const vk::BufferImageCopy,
    ) {
        let subjects = [VuidSubject::CopyBufferToImage, VuidSubject::BufferImageCopy];
        transfer!(command_buffer, subjects, CopyBufferToImage, src, dst, regions, count)
    }

    fn vkCmdCopyBufferToImage2(command_buffer: CommandBuffer, info: &vk::CopyBufferToImageInfo2) {
        let vk::CopyBufferToImageInfo2 { src_buffer, dst_image, p_regions, region_count, .. } = *info;
        let subjects = [VuidSubject::CopyBufferToImageInfo2, VuidSubject::BufferImageCopy2];
        transfer!(command_buffer, subjects, CopyBufferToImage, src_buffer, dst_image, p_regions, region_count)
    }

    fn vkCmdCopyImageToBuffer(
        command_buffer: CommandBuffer,
        src: vk::Image,
        _layout: Layout,
        dst: vk::Buffer,
        count: u32,
        regions: *const vk::BufferImageCopy,
    ) {
        let subjects = [VuidSubject::CopyImageToBuffer, VuidSubject::BufferImageCopy];
        transfer!(command_buffer, subjects, CopyImageToBuffer, src, dst, regions, count)
    }

    fn vkCmdCopyImageToBuffer2(command_buffer: CommandBuffer, info: &vk::CopyImageToBufferInfo2) {
        let vk::CopyImageToBufferInfo2 { src_image, dst_buffer, p_regions, region_count, .. } = *info;
        let subjects = [VuidSubject::CopyImageToBufferInfo2, VuidSubject::BufferImageCopy2];
        transfer!(command_buffer, subjects, CopyImageToBuffer, src_image, dst_buffer, p_regions, region_count)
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
        transfer!(command_buffer, [VuidSubject::BlitImage], Blit, src, dst, regions, count, filter: filter)
    }

    fn vkCmdBlitImage2(command_buffer: CommandBuffer, info: &vk::BlitImageInfo2) {
        let vk::BlitImageInfo2 { src_image, dst_image, p_regions, region_count, filter, .. } = *info;
        let subjects = [VuidSubject::BlitImageInfo2];
        transfer!(command_buffer, subjects, Blit, src_image, dst_image, p_regions, region_count, filter: filter)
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
        let modes = ResolveModes::default();
        transfer!(command_buffer, [VuidSubject::ResolveImage], Resolve, src, dst, regions, count, modes: modes)
    }

    fn vkCmdResolveImage2(command_buffer: CommandBuffer, info: &vk::ResolveImageInfo2) {
        let vk::ResolveImageInfo2 { src_image, dst_image, p_regions, region_count, .. } = *info;
        let subjects = [VuidSubject::ResolveImageInfo2];
        let modes = find_in_chain(info.p_next).map(resolve_modes).unwrap_or_default();
        transfer!(command_buffer, subjects, Resolve, src_image, dst_image, p_regions, region_count, modes: modes)
    }

    fn vkCmdClearColorImage(
        command_buffer: CommandBuffer,
        image: vk::Image,
        _layout: Layout,
        color: &vk::ClearColorValue,
        count: u32,
        ranges: *const vk::ImageSubresourceRange,
    ) {
        command_buffer.clear_image(VuidSubject::ClearColorImage, image, clear_color(color), slice(ranges, count))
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
            VuidSubject::ClearDepthStencilImage,
            image,
            ClearValue([value.depth.to_bits(), value.stencil, 0, 0]),
            slice(ranges, count),
        )
    }

    fn vkCmdFillBuffer(command_buffer: CommandBuffer, dst: vk::Buffer, offset: u64, size: u64, word: u32) {
        let dst = command_buffer.get::<Buffer>(dst)?;
        command_buffer.check_limits(&[], |check| check.fill(&dst, offset, size))?;
        command_buffer.transfer(Transfer::FillBuffer { to: BufferRange::new(dst, offset, size), word })
    }

    fn vkCmdUpdateBuffer(command_buffer: CommandBuffer, dst: vk::Buffer, offset: u64, size: u64, data: *const c_void) {
        let dst = BufferRange::new(command_buffer.get(dst)?, offset, size);
        command_buffer.check_limits(&[], |check| check.update(&dst.buffer, offset, size))?;
        let bytes = bytes(data, size as usize).to_vec();
        command_buffer.transfer(Transfer::UpdateBuffer { to: dst, bytes })
    }
}
