//! Validates copies between an image and a buffer or host memory (`copies-buffers-images-addressing`).
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `about` names an object in the report; `is` tests which
//! command or structure is being validated.

use ash::vk;

use super::image_regions::{DOWNLOAD_BLOCKS, RegionBounds, Subresource, UPLOAD_BLOCKS, region_bounds, spans};
use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;
use crate::state::{Buffer, Image, Object};

region_bounds! {
    // A row names the rules on the mip level, the layers, the [x, y, z] ranges, and texel block alignment. An upload
    // copies to the image, a download from it; `_2` is for the `*2` commands.
    UPLOAD: REGION_LEVEL, REGION_LAYERS, [REGION_X, REGION_Y, REGION_Z], UPLOAD_BLOCKS;
    UPLOAD_2: REGION_LEVEL, REGION_LAYERS, [UPLOAD_2_X, UPLOAD_2_Y, REGION_Z], UPLOAD_BLOCKS;
    DOWNLOAD: REGION_LEVEL, REGION_LAYERS, [REGION_X, REGION_Y, REGION_Z], DOWNLOAD_BLOCKS;
    DOWNLOAD_2: REGION_LEVEL, REGION_LAYERS, [DOWNLOAD_2_X, DOWNLOAD_2_Y, REGION_Z], DOWNLOAD_BLOCKS;
}

/// The rules on the row length and the image height. Buffers and host memory each have their own.
struct PitchBounds {
    at_least_extent: [&'static Constraint; 2],
    whole_blocks: [&'static Constraint; 2],
    row_bytes: &'static Constraint,
}

static BUFFER_PITCH: PitchBounds = PitchBounds {
    at_least_extent: [&BUFFER_ROW_LENGTH, &BUFFER_IMAGE_HEIGHT],
    whole_blocks: [&BUFFER_ROW_BLOCKS, &BUFFER_HEIGHT_BLOCKS],
    row_bytes: &BUFFER_ROW_BYTES,
};
static MEMORY_PITCH: PitchBounds = PitchBounds {
    at_least_extent: [&MEMORY_ROW_LENGTH, &MEMORY_IMAGE_HEIGHT],
    whole_blocks: [&MEMORY_ROW_BLOCKS, &MEMORY_HEIGHT_BLOCKS],
    row_bytes: &MEMORY_ROW_BYTES,
};

impl LimitValidator<'_> {
    /// Validates a copy in either direction.
    pub fn buffer_image_copy(self, buffer: &Object<Buffer>, image: &Object<Image>, regions: &[vk::BufferImageCopy]) {
        let is_upload = self.is(VuidSubject::CopyBufferToImage) || self.is(VuidSubject::CopyBufferToImageInfo2);
        let is_version2 = self.is(VuidSubject::BufferImageCopy2);
        // A rotated region has other rules.
        if is_version2 && self.device().extensions.contains(ash::qcom::rotated_copy_commands::NAME) {
            return;
        }
        let bounds = match (is_upload, is_version2) {
            (true, false) => &UPLOAD,
            (true, true) => &UPLOAD_2,
            (false, false) => &DOWNLOAD,
            (false, true) => &DOWNLOAD_2,
        };
        let [end_bound, color_bound, plane_bound, depth_bound] = match is_upload {
            true => [&UPLOAD_END, &UPLOAD_OFFSET, &UPLOAD_PLANE_OFFSET, &UPLOAD_DEPTH_OFFSET],
            false => [&DOWNLOAD_END, &DOWNLOAD_OFFSET, &DOWNLOAD_PLANE_OFFSET, &DOWNLOAD_DEPTH_OFFSET],
        };
        for (index, region) in regions.iter().enumerate() {
            let check = self.element("pRegions", index);
            let Some(subresource) = check.region_and_pitches(bounds, &BUFFER_PITCH, image, region) else { continue };
            let check = check.about(buffer);
            let block_bytes = subresource.format.bytes as u64;
            match region.image_subresource.aspect_mask {
                vk::ImageAspectFlags::COLOR => check.value(color_bound, region.buffer_offset, block_bytes),
                _ if !subresource.format.is_color() => check.value(depth_bound, region.buffer_offset, 4),
                _ => check.value(plane_bound, region.buffer_offset, block_bytes),
            };
            if let Some(bytes) = footprint(image, subresource, region) {
                check.value(end_bound, bytes.saturating_add(region.buffer_offset.into()), buffer.size);
            }
        }
    }

    /// Validates one region of a copy on the host, in either direction.
    pub fn host_image_copy(self, image: &Object<Image>, region: &vk::BufferImageCopy) {
        let bounds = if self.is(VuidSubject::CopyMemoryToImageInfo) { &UPLOAD } else { &DOWNLOAD };
        self.region_and_pitches(bounds, &MEMORY_PITCH, image, region);
    }

    /// Validates the region in the image, and its pitches. Returns the subresource if the region lies within it.
    fn region_and_pitches(
        self,
        bounds: &RegionBounds,
        pitch_bounds: &PitchBounds,
        image: &Object<Image>,
        region: &vk::BufferImageCopy,
    ) -> Option<Subresource> {
        let extent = region.image_extent;
        // The start and the end of the region on each axis.
        let spans = spans(region.image_offset, extent);
        let subresource = self.layers_and_region(bounds, image, &region.image_subresource, spans)?;
        let format = subresource.format;
        let axes = [(region.buffer_row_length, extent.width), (region.buffer_image_height, extent.height)];
        for (axis, (pitch, size)) in axes.into_iter().enumerate().filter(|(_, (pitch, _))| *pitch != 0) {
            self.value(pitch_bounds.at_least_extent[axis], pitch, size);
            self.value(pitch_bounds.whole_blocks[axis], pitch, format.block[axis]);
        }
        let row_bytes = u64::from(region.buffer_row_length / format.block[0]) * format.bytes as u64;
        self.value(pitch_bounds.row_bytes, row_bytes, i32::MAX);
        Some(subresource)
    }
}

/// The bytes from the region's first texel block to the end of its last. `None` for an empty region.
fn footprint(image: &Image, Subresource { format, .. }: Subresource, region: &vk::BufferImageCopy) -> Option<i128> {
    let vk::Extent3D { width, height, depth } = region.image_extent;
    let layers = image.resolve_layers(region.image_subresource).layer_count;
    let blocks = |texels: u32, axis: usize| i128::from(texels.div_ceil(format.block[axis]));
    let row_pitch = blocks(region.buffer_row_length.max(width), 0);
    let slice_pitch = blocks(region.buffer_image_height.max(height), 1) * row_pitch;
    let slices = i128::from(depth) * i128::from(layers);
    let last_slice = sum((blocks(height, 1) - 1) * row_pitch, blocks(width, 0));
    let total = (slices - 1).saturating_mul(slice_pitch).saturating_add(last_slice);
    (width > 0 && height > 0 && slices > 0).then_some(total.saturating_mul(format.bytes as i128))
}
