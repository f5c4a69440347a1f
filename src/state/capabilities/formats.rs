//! The format features that a profile (`FELSITE_PROFILE`) allows.

use ash::vk;
use rustc_hash::FxHashMap;

/// The device offers a feature only if it has it, and it is listed here.
#[derive(Clone, Debug, Default)]
pub struct AllowedFormats(FxHashMap<vk::Format, vk::FormatProperties3<'static>>);

impl AllowedFormats {
    /// No features for a format that is not listed.
    pub(crate) fn get(&self, format: vk::Format) -> vk::FormatProperties3<'static> {
        self.0.get(&format).copied().unwrap_or_default()
    }

    pub(crate) fn for_image(&self, format: vk::Format, tiling: vk::ImageTiling) -> vk::FormatFeatureFlags2 {
        let allowed = self.get(format);
        if tiling == vk::ImageTiling::LINEAR { allowed.linear_tiling_features } else { allowed.optimal_tiling_features }
    }

    pub(crate) fn entry(&mut self, format: vk::Format) -> &mut vk::FormatProperties3<'static> {
        self.0.entry(format).or_default()
    }
}
