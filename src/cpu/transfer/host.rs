//! Host image copies, which run at once on the application's thread.

use ash::vk;
use lanes::{Isa, Memory};
use texels::Volume;
use texels::transfer::{self, Workers};

use super::regions::{ImageBox, buffer_volume};
use crate::state::Image;

/// Copies compute nothing, so any instruction set will do.
const CALLER: Workers = Workers { isa: Isa::Baseline, parallel: false };

/// A region of an image and the application's bytes for it.
pub struct HostRegion {
    start: *mut u8,
    layout: vk::BufferImageCopy,
    flags: vk::HostImageCopyFlagsEXT,
}

impl HostRegion {
    /// # Safety
    ///
    /// While the region is used, `start` must lead to all the bytes that `layout` and `flags` describe.
    pub unsafe fn new(start: *mut u8, layout: vk::BufferImageCopy, flags: vk::HostImageCopyFlagsEXT) -> HostRegion {
        HostRegion { start, layout, flags }
    }

    /// The application's side of a copy whose other side is `image`.
    fn volume_like(&self, image: &Volume) -> Volume {
        let is_verbatim = self.flags.contains(vk::HostImageCopyFlagsEXT::MEMCPY);
        let volume = if is_verbatim { *image } else { buffer_volume(Memory::EMPTY, &self.layout, image) };
        // SAFETY: these are the bytes that `new` was promised.
        Volume { memory: unsafe { Memory::new(self.start, volume.span()) }, ..volume }
    }

    pub fn copy_to(&self, image: &Image) {
        for target in ImageBox::of_buffer_copy(&self.layout).volumes(image) {
            transfer::copy(CALLER, self.volume_like(&target), target);
        }
    }

    pub fn copy_from(&self, image: &Image) {
        for source in ImageBox::of_buffer_copy(&self.layout).volumes(image) {
            transfer::copy(CALLER, source, self.volume_like(&source));
        }
    }
}

pub fn copy_image(from: &Image, to: &Image, region: &vk::ImageCopy) {
    super::copy_image(CALLER, from, to, region);
}
