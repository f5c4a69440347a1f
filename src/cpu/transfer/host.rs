//! Host image copies (`VK_EXT_host_image_copy`), which run synchronously on the application's thread.

use ash::vk;
use lanes::{Isa, Memory};
use texels::Volume;
use texels::transfer::{self, Executor};

use super::accesses::host_copy_accesses;
use super::regions::{ImageRegion, buffer_volume};
use super::shadows::{check_host_copy, define_host_copy};
use crate::cpu::resources::retain;
use crate::sanitizer::{AccessedBytes, UndefinedTracker};
use crate::state::{Image, Object};

/// Copies do no arithmetic, so the baseline instruction set is enough.
const CALLING_THREAD: Executor = Executor { isa: Isa::Baseline, parallel: false };

/// A region of an image, and the host memory that it is copied to or from.
pub struct HostRegion {
    start: *mut u8,
    layout: vk::BufferImageCopy,
    flags: vk::HostImageCopyFlagsEXT,
}

impl HostRegion {
    /// # Safety
    ///
    /// While the region is used, `start` must point to all the bytes that `layout` and `flags` describe.
    pub unsafe fn new(start: *mut u8, layout: vk::BufferImageCopy, flags: vk::HostImageCopyFlagsEXT) -> HostRegion {
        HostRegion { start, layout, flags }
    }

    /// The host memory, as a volume (a 3D array of texels) that matches `image`.
    fn host_volume(&self, image: &Volume) -> Volume {
        let is_memcpy = self.flags.contains(vk::HostImageCopyFlagsEXT::MEMCPY);
        // Only the layout of this volume is used. Its memory is replaced below.
        let volume = if is_memcpy { *image } else { buffer_volume(Memory::EMPTY, &self.layout, image) };
        // SAFETY: the caller of `new` guaranteed that these bytes are valid.
        Volume { memory: unsafe { Memory::new(self.start, volume.byte_len()) }, ..volume }
    }

    /// What a copy accesses of `image`, for the sanitizer.
    pub(crate) fn accesses(&self, image: &Object<Image>, access: vk::AccessFlags2) -> AccessedBytes {
        host_copy_accesses(image, &[self.layout], access)
    }

    /// Tells the sanitizer of a copy to `image`.
    pub(crate) fn define_texels(&self, tracker: &UndefinedTracker, image: &Image) {
        define_host_copy(tracker, image, &self.layout);
    }

    /// Has the sanitizer check a copy from `image`.
    pub(crate) fn check_texels(&self, tracker: &UndefinedTracker, image: &Object<Image>) {
        check_host_copy(tracker, image, &self.layout);
    }

    pub fn copy_to(&self, image: &Image) {
        // Keeps the image's memory alive during the copy.
        let _storage = retain(image);
        for destination in ImageRegion::from_buffer_copy(&self.layout).volumes(image) {
            transfer::copy(CALLING_THREAD, self.host_volume(&destination), destination);
        }
    }

    pub fn copy_from(&self, image: &Image) {
        let _storage = retain(image);
        for source in ImageRegion::from_buffer_copy(&self.layout).volumes(image) {
            transfer::copy(CALLING_THREAD, source, self.host_volume(&source));
        }
    }
}

pub fn copy_image(from: &Image, to: &Image, region: &vk::ImageCopy) {
    let _storage = [from, to].map(retain);
    super::copy_image(CALLING_THREAD, from, to, region);
}
