//! Validates the ranges of buffer transfers, image clears and barriers.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `about` names an object in the report; `is` tests which
//! command or structure is being validated.
//!
//! `range` checks an offset, then offset + size, against a total; `indices` does the same for mip levels or layers.
//! `element` names an array element in the report.

use ash::vk;

use super::validator::LimitValidator;
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;
use crate::state::{Buffer, Image, Object};

const MAX_UPDATE_BYTES: u32 = 65536;

impl LimitValidator<'_> {
    pub fn buffer_copy(self, src: &Object<Buffer>, dst: &Object<Buffer>, regions: &[vk::BufferCopy]) {
        for (index, region) in regions.iter().enumerate() {
            let check = self.element("pRegions", index);
            // `VK_WHOLE_SIZE` has no meaning in a copy.
            let size = region.size.min(vk::WHOLE_SIZE - 1);
            check.about(src).range([&COPY_SRC_OFFSET, &COPY_SRC_END], region.src_offset, size, src.size);
            check.about(dst).range([&COPY_DST_OFFSET, &COPY_DST_END], region.dst_offset, size, dst.size);
        }
    }

    pub fn fill(self, buffer: &Object<Buffer>, offset: u64, size: u64) {
        let check = self.about(buffer);
        check.range([&FILL_OFFSET, &FILL_END], offset, size, buffer.size);
        check.value(&FILL_OFFSET_MULTIPLE, offset, 4);
        if size != vk::WHOLE_SIZE {
            check.value(&FILL_SIZE_MULTIPLE, size, 4);
        }
    }

    pub fn update(self, buffer: &Object<Buffer>, offset: u64, size: u64) {
        let check = self.about(buffer);
        check.range([&UPDATE_OFFSET, &UPDATE_END], offset, size, buffer.size);
        check.value(&UPDATE_OFFSET_MULTIPLE, offset, 4);
        check.value(&UPDATE_SIZE_MULTIPLE, size, 4);
        check.value(&UPDATE_SIZE, size, MAX_UPDATE_BYTES);
    }

    pub fn buffer_barrier(self, buffer: &Object<Buffer>, offset: u64, size: u64) {
        self.about(buffer).range([&BARRIER_OFFSET, &BARRIER_END], offset, size, buffer.size);
    }

    pub fn image_barrier(self, image: &Object<Image>, range: &vk::ImageSubresourceRange) {
        let check = self.about(image);
        check.indices([&BARRIER_BASE_LEVEL, &BARRIER_LEVELS], range.base_mip_level, range.level_count, image.levels);
        let bounds = match image.has_slice_layouts {
            true => [&BARRIER_BASE_SLICE, &BARRIER_SLICES],
            false => [&BARRIER_BASE_LAYER, &BARRIER_LAYERS],
        };
        check.indices(bounds, range.base_array_layer, range.layer_count, image.barrier_layers(range.base_mip_level));
        let names_all_slices = (range.base_array_layer, range.layer_count) == (0, vk::REMAINING_ARRAY_LAYERS);
        if image.has_slice_layouts && !names_all_slices {
            check.value(&BARRIER_SLICE_LEVELS, image.subresources(range).levels.len() as u32, 1);
        }
    }

    pub fn image_clear(self, image: &Object<Image>, ranges: &[vk::ImageSubresourceRange]) {
        let [levels, layers] = if self.is(VuidSubject::ClearColorImage) {
            [[&COLOR_CLEAR_BASE_LEVEL, &COLOR_CLEAR_LEVELS], [&COLOR_CLEAR_BASE_LAYER, &COLOR_CLEAR_LAYERS]]
        } else {
            [[&DEPTH_CLEAR_BASE_LEVEL, &DEPTH_CLEAR_LEVELS], [&DEPTH_CLEAR_BASE_LAYER, &DEPTH_CLEAR_LAYERS]]
        };
        for (index, range) in ranges.iter().enumerate() {
            let check = self.about(image).element("pRanges", index);
            check.indices(levels, range.base_mip_level, range.level_count, image.levels);
            check.indices(layers, range.base_array_layer, range.layer_count, image.layers);
        }
    }
}
