//! Validates the use of formats, memory types and queue families against those of the device.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog. `about` names an object in the report.
//! Formats are compared with those that a profile (`FELSITE_PROFILE`) allows, so without one they are not checked.

use ash::vk::{self, FormatFeatureFlags2 as Features};

use super::validator::LimitValidator;
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;
use crate::state::{CommandBuffer, DeviceMemory, Image, Object};

impl LimitValidator<'_> {
    /// `allowed` is what the physical device reports for such an image, or zeros if it does not support it.
    pub(super) fn image_support(self, image: &Image, allowed: &vk::ImageFormatProperties) {
        if self.device().capabilities.allowed_formats.is_some() && allowed.max_mip_levels == 0 {
            let Image { format, image_type, tiling, usage, .. } = image;
            let found = format_args!(
                "the profile has no {image_type:?} image of {format:?} with {tiling:?} tiling for {usage:?}"
            );
            self.report(&IMAGE_SUPPORTED, &found);
        }
    }

    pub(crate) fn buffer_view_format(self, format: vk::Format, usage: vk::BufferUsageFlags2KHR) {
        if usage.contains(vk::BufferUsageFlags2KHR::UNIFORM_TEXEL_BUFFER) {
            self.buffer_format(&UNIFORM_VIEW_FORMAT, format, Features::UNIFORM_TEXEL_BUFFER);
        }
        if usage.contains(vk::BufferUsageFlags2KHR::STORAGE_TEXEL_BUFFER) {
            self.buffer_format(&STORAGE_VIEW_FORMAT, format, Features::STORAGE_TEXEL_BUFFER);
        }
    }

    pub(super) fn buffer_format(self, rule: &'static Constraint, format: vk::Format, feature: Features) {
        let allowed = self.device().capabilities.allowed_formats.as_ref();
        if allowed.is_some_and(|allowed| !allowed.get(format).buffer_features.contains(feature)) {
            self.report(rule, &format_args!("in the profile, {format:?} lacks {feature:?}"));
        }
    }

    pub(crate) fn blit_formats(self, src: &Object<Image>, dst: &Object<Image>, filter: vk::Filter) {
        self.image_format(&BLIT_SRC_FORMAT, src, Features::BLIT_SRC);
        self.image_format(&BLIT_DST_FORMAT, dst, Features::BLIT_DST);
        if filter == vk::Filter::LINEAR {
            self.image_format(&BLIT_FILTER_FORMAT, src, Features::SAMPLED_IMAGE_FILTER_LINEAR);
        }
    }

    fn image_format(self, rule: &'static Constraint, image: &Object<Image>, feature: Features) {
        let Image { format, tiling, .. } = **image;
        let allowed = self.device().capabilities.allowed_formats.as_ref();
        if allowed.is_some_and(|allowed| !allowed.for_image(format, tiling).contains(feature)) {
            self.about(image)
                .report(rule, &format_args!("in the profile, {format:?} with {tiling:?} tiling lacks {feature:?}"));
        }
    }

    pub(super) fn mappable(self, memory: &Object<DeviceMemory>) {
        let Some(memory_type) = self.device().capabilities.memory_type(memory.type_index) else { return };
        if !memory_type.property_flags.contains(vk::MemoryPropertyFlags::HOST_VISIBLE) {
            let rule = if self.is(VuidSubject::MapMemory) { &MAP_HOST_VISIBLE } else { &MAP_HOST_VISIBLE_2 };
            let found = format_args!("memory type {} is {:?}", memory.type_index, memory_type.property_flags);
            self.about(memory).report(rule, &found);
        }
    }

    /// `type_bits` is the image's `memoryTypeBits`, or zero if they are not known.
    pub(super) fn image_memory_type(self, memory: &Object<DeviceMemory>, type_bits: u32, is_plane: bool) {
        let rule = match (self.is(VuidSubject::BindImageMemory), is_plane) {
            (true, _) => &IMAGE_BIND_TYPE,
            (false, false) => &IMAGE_BIND_TYPE_2,
            (false, true) => &PLANE_BIND_TYPE,
        };
        // A type that does not exist was reported when the memory was allocated.
        let exists = self.device().capabilities.memory_type(memory.type_index).is_some();
        if exists && type_bits != 0 && type_bits >> memory.type_index & 1 == 0 {
            let found = format_args!("the memory has type {}, but memoryTypeBits is {type_bits:#b}", memory.type_index);
            self.about(memory).report(rule, &found);
        }
    }

    /// Validates the submission of `command_buffer` to a queue of `family`.
    pub(crate) fn submitted_family(self, command_buffer: &Object<CommandBuffer>, family: u32) {
        let Some(queue) = self.device().capabilities.queue_families.get(family as usize) else { return };
        let pool = command_buffer.queue_flags;
        if pool != queue.queue_flags {
            let rule = if self.is(VuidSubject::QueueSubmit) { &SUBMIT_FAMILY } else { &SUBMIT_FAMILY_2 };
            let found =
                format_args!("the pool's family is for {pool:?}, but the queue's is for {:?}", queue.queue_flags);
            self.about(command_buffer).report(rule, &found);
        }
    }
}
