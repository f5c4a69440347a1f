//! The layout that each part of an image will be in once all that was submitted has run. Only the rules care.

use ash::vk::{self, ImageAspectFlags as Aspects};

use super::{Image, Ref, SubresourceRange};
use crate::locking::lock;

impl Image {
    /// The first layout in `range` that `test` picks out, given its aspect.
    pub fn find_layout(
        &self,
        range: &SubresourceRange,
        test: impl Fn(Aspects, vk::ImageLayout) -> bool,
    ) -> Option<vk::ImageLayout> {
        let layouts = lock(&self.layouts.0);
        self.layout_indices(range).find_map(|(aspect, index)| {
            Some(layouts.get(index).copied().unwrap_or(self.initial_layout)).filter(|&layout| test(aspect, layout))
        })
    }

    fn layout_indices(&self, range: &SubresourceRange) -> impl Iterator<Item = (Aspects, usize)> {
        let levels = self.levels as usize;
        let layers = self.layers as usize;
        // The slices of a volume have no layouts of their own.
        let in_level = if self.image_type == vk::ImageType::TYPE_3D { 0..1 } else { range.layers.clone() };
        let halves = [!Aspects::STENCIL, Aspects::STENCIL].map(|half| half & range.aspects).into_iter().enumerate();
        halves.filter(|(_, aspect)| !aspect.is_empty()).flat_map(move |(half, aspect)| {
            let starts = range.levels.clone().map(move |level| (half * levels + level as usize) * layers);
            let in_level = in_level.clone();
            starts.flat_map(move |start| in_level.clone().map(move |layer| (aspect, start + layer as usize)))
        })
    }
}

#[derive(Clone)]
pub struct LayoutTransition {
    pub image: Ref<Image>,
    pub subresources: SubresourceRange,
    /// `None` for the changes that a render pass makes by itself.
    pub old: Option<vk::ImageLayout>,
    pub new: vk::ImageLayout,
}

impl LayoutTransition {
    pub fn apply(&self) {
        // A barrier from a layout to itself changes nothing, whatever the image is really in.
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
