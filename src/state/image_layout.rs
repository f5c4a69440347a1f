//! Tracks the layout of each image subresource, as of the last submitted command.
//!
//! Only the valid-usage rules read it: the CPU back end stores texels the same way in every layout.

use ash::vk::{self, ImageAspectFlags as Aspects};

use super::{Image, Ref, SubresourceRange};
use crate::locking::lock;

impl Image {
    /// Returns the layout of the first subresource in `range` for which `predicate(aspect, layout)` holds.
    pub fn find_layout(
        &self,
        range: &SubresourceRange,
        predicate: impl Fn(Aspects, vk::ImageLayout) -> bool,
    ) -> Option<vk::ImageLayout> {
        let layouts = lock(&self.layouts.0);
        self.layout_indices(range).find_map(|(aspect, index)| {
            let layout = layouts.get(index).copied().unwrap_or(self.initial_layout);
            predicate(aspect, layout).then_some(layout)
        })
    }

    /// The aspect, and the index in the [`LayoutTracker`](super::LayoutTracker), of each subresource in `range`.
    fn layout_indices(&self, range: &SubresourceRange) -> impl Iterator<Item = (Aspects, usize)> {
        let levels = self.levels as usize;
        let layers = self.layers as usize;
        // The depth slices of a 3D image are not subresources, so they share one layout.
        let layer_range = if self.image_type == vk::ImageType::TYPE_3D { 0..1 } else { range.layers.clone() };
        // Group 0 is color or depth, and group 1 is stencil.
        let aspect_groups =
            [!Aspects::STENCIL, Aspects::STENCIL].map(|group| group & range.aspects).into_iter().enumerate();
        aspect_groups.filter(|(_, aspect)| !aspect.is_empty()).flat_map(move |(group, aspect)| {
            let starts = range.levels.clone().map(move |level| (group * levels + level as usize) * layers);
            let layer_range = layer_range.clone();
            starts.flat_map(move |start| layer_range.clone().map(move |layer| (aspect, start + layer as usize)))
        })
    }
}

/// An image layout transition.
#[derive(Clone)]
pub struct LayoutTransition {
    pub image: Ref<Image>,
    pub subresources: SubresourceRange,
    /// `None` for the automatic transitions of a render pass.
    pub old: Option<vk::ImageLayout>,
    pub new: vk::ImageLayout,
}

impl LayoutTransition {
    /// Records the new layout in the image.
    pub fn apply(&self) {
        // Equal old and new layouts mean no transition, whatever the current layout is.
        if self.old == Some(self.new) {
            return;
        }
        let image = &self.image;
        let mut layouts = lock(&image.layouts.0);
        layouts.resize(2 * image.levels as usize * image.layers as usize, image.initial_layout);
        for (_, index) in image.layout_indices(&self.subresources) {
            if let Some(layout) = layouts.get_mut(index) {
                *layout = self.new;
            }
        }
    }
}
