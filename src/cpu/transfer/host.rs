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
    /// Starts at the first texel. Only the bytes that `layout` describes are touched.
    pub memory: Memory,
    pub layout: vk::BufferImageCopy,
    /// The bytes are arranged as the image has them, whatever `layout` says of rows.
    pub verbatim: bool,
}

impl HostRegion {
    fn volume_like(&self, image: &Volume) -> Volume {
        if self.verbatim {
            Volume { memory: self.memory, ..*image }
        } else {
            buffer_volume(self.memory, &self.layout, image)
        }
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
