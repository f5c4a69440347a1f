//! Random copies, blits, resolves and clears outside a render pass.
//!
//! `one_of!` makes one of the listed calls, chosen at random. The `Fuzzer`'s methods supply random arguments.
//!
//! `size()` is a random `VkDeviceSize`, `layers` a `VkImageSubresourceLayers`, `range` a `VkImageSubresourceRange`, and
//! `any_enum(_, n)` one of the `n` values of an enum or the first invalid one.

use harness::*;

use super::Fuzzer;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

impl Fuzzer<'_> {
    pub fn transfer(&self, commands: vk::CommandBuffer) {
        let gpu = self.gpu;
        let from = self.image();
        let to = self.image();
        let src_subresource = self.layers(&from);
        let dst_subresource = self.layers(&to);
        let src_offset = self.offset();
        let dst_offset = self.offset();
        let extent = self.pick(&[self.extent(), from.extent, to.extent]);
        let buffer_image_copy = [vk::BufferImageCopy {
            buffer_offset: self.size(),
            buffer_row_length: self.any_u32(),
            buffer_image_height: self.any_u32(),
            image_subresource: dst_subresource,
            image_offset: dst_offset,
            image_extent: extent,
        }];
        let buffer_copy = [vk::BufferCopy { src_offset: self.size(), dst_offset: self.size(), size: self.size() }];
        let copy = [vk::ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent }];
        let resolve = [vk::ImageResolve { src_subresource, src_offset, dst_subresource, dst_offset, extent }];
        let [src_offsets, dst_offsets] = [src_offset, dst_offset].map(|first| [first, self.offset().z(1)]);
        let blit = [vk::ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets }];
        let filter = self.any_enum(vk::Filter::from_raw, 2);
        let color = vk::ClearColorValue { float32: [self.float(); 4] };
        let depth = vk::ClearDepthStencilValue { depth: self.float(), stencil: self.any_u32() };
        let range = [self.range(&to)];
        let from = from.handle;
        let to = to.handle;
        let source = self.buffer().handle;
        let target = self.buffer().handle;
        one_of! { self;
            gpu.cmd_fill_buffer(commands, target, self.size(), self.size(), self.any_u32());
            gpu.cmd_update_buffer(commands, target, self.size(), &[7; 24]);
            gpu.cmd_copy_buffer(commands, source, target, &buffer_copy);
            gpu.cmd_copy_buffer_to_image(commands, source, to, GENERAL, &buffer_image_copy);
            gpu.cmd_copy_image_to_buffer(commands, to, GENERAL, target, &buffer_image_copy);
            gpu.cmd_copy_image(commands, from, GENERAL, to, GENERAL, &copy);
            gpu.cmd_resolve_image(commands, from, GENERAL, to, GENERAL, &resolve);
            gpu.cmd_blit_image(commands, from, GENERAL, to, GENERAL, &blit, filter);
            gpu.cmd_clear_color_image(commands, to, GENERAL, &color, &range);
            gpu.cmd_clear_depth_stencil_image(commands, to, GENERAL, &depth, &range);
        }
    }
}
