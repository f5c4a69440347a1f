//! Tells the sanitizer's search for undefined values what the application's threads do with memory.

use ash::vk;
use texels::Aspect;

use super::Device;
use crate::cpu::memory::allocated_bytes;
use crate::cpu::resources;
use crate::sanitizer::UndefinedTracker;
use crate::state::{DeviceMemory, Image, Object};

impl Device {
    /// Runs `tell` on the tracker, if the sanitizer looks for undefined values, and reports what it finds.
    pub(crate) fn track_undefined(&self, tell: impl FnOnce(&UndefinedTracker)) {
        if let Some(sanitizer) = &self.sanitizer
            && let Some(tracker) = &sanitizer.undefined
        {
            tell(tracker);
            tracker.report_pending();
        }
    }

    /// Reports the undefined values that a new mapping shows to the host.
    pub(crate) fn check_mapped(&self, memory: &Object<DeviceMemory>, offset: u64, size: vk::DeviceSize) {
        let allocation = allocated_bytes(memory);
        self.track_undefined(|tracker| tracker.map(allocation, allocation.window(offset as usize, size as usize)));
    }

    pub(crate) fn note_unmapped(&self, memory: &Object<DeviceMemory>) {
        self.track_undefined(|tracker| tracker.unmap(allocated_bytes(memory)));
    }

    /// Reports undefined colors in an image that is being presented. Its alpha is not shown.
    pub(crate) fn check_presented(&self, image: &Object<Image>) {
        self.track_undefined(|tracker| {
            if let Some(texels) = resources::image(image).and_then(|texels| texels.level(Aspect::Color, 0)) {
                tracker.check_texels("vkQueuePresentKHR", image.handle().into(), texels, 3);
            }
        });
    }
}
