//! Tracks the layout of each image subresource. A layout that cannot be known for certain is `None`.
//!
//! Only validation reads it: the CPU renderer stores texels the same way in every layout. Layouts are tracked on two
//! timelines: in the order in which commands are submitted, and in the order in which they execute.

use std::ops::Range;

use ash::vk::{self, ImageAspectFlags as Aspects};

use super::{Image, ImageView, LayoutTimeline, MAX_PLANES, Ref, SubresourceRange};
use crate::locking::lock;

impl Image {
    /// [`Self::find_layout_on`] the submission timeline.
    pub fn find_layout(
        &self,
        range: &SubresourceRange,
        predicate: impl Fn(Aspects, vk::ImageLayout) -> bool,
    ) -> Option<vk::ImageLayout> {
        self.find_layout_on(LayoutTimeline::Submission, range, predicate)
    }

    /// Returns the first known layout of a subresource in `range` for which `predicate(aspect, layout)` holds.
    pub fn find_layout_on(
        &self,
        timeline: LayoutTimeline,
        range: &SubresourceRange,
        predicate: impl Fn(Aspects, vk::ImageLayout) -> bool,
    ) -> Option<vk::ImageLayout> {
        let is_aliased = self.flags.contains(vk::ImageCreateFlags::ALIAS) || self.layouts.is_aliased();
        if is_aliased || (timeline == LayoutTimeline::Execution && self.layouts.is_external()) {
            return None;
        }
        let layouts = lock(&self.layouts.layouts[timeline as usize]);
        self.layout_indices(range).find_map(|(aspect, index)| {
            let layout = layouts.get(index).copied().unwrap_or_else(|| self.known_initial_layout());
            layout.filter(|&layout| predicate(aspect, layout))
        })
    }

    /// An external image is created as `UNDEFINED`, but has the layout that its previous owner left it in.
    fn known_initial_layout(&self) -> Option<vk::ImageLayout> {
        (!self.layouts.is_external()).then_some(self.initial_layout)
    }

    fn set_layout(&self, timeline: LayoutTimeline, range: &SubresourceRange, new: Option<vk::ImageLayout>) {
        // A non-disjoint image has two tracked planes: color or depth, and stencil.
        let planes = if self.flags.contains(vk::ImageCreateFlags::DISJOINT) { MAX_PLANES } else { 2 };
        let layers = self.barrier_layers(0) as usize;
        let mut layouts = lock(&self.layouts.layouts[timeline as usize]);
        layouts.resize(planes * self.levels as usize * layers, self.known_initial_layout());
        for (_, index) in self.layout_indices(range) {
            if let Some(layout) = layouts.get_mut(index) {
                *layout = new;
            }
        }
    }

    /// The aspects that select each separately tracked plane. The color aspect of a disjoint image selects all of them.
    fn plane_aspects(&self) -> [Aspects; MAX_PLANES] {
        if !self.flags.contains(vk::ImageCreateFlags::DISJOINT) {
            return [!Aspects::STENCIL, Aspects::STENCIL, Aspects::NONE];
        }
        let planes = [Aspects::PLANE_0, Aspects::PLANE_1, Aspects::PLANE_2];
        let exists = |plane: usize| plane == 0 || self.bindings[plane].get().is_some();
        std::array::from_fn(|plane| if exists(plane) { planes[plane] | Aspects::COLOR } else { Aspects::NONE })
    }

    /// The aspect, and the index in the [`LayoutTracker`](super::LayoutTracker), of each subresource in `range`.
    fn layout_indices(&self, range: &SubresourceRange) -> impl Iterator<Item = (Aspects, usize)> {
        let levels = self.levels as usize;
        let layers = self.barrier_layers(0) as usize;
        let Range { start, end } = if self.slices_share_layout() { 0..1 } else { range.layers.clone() };
        let planes = self.plane_aspects().map(|aspects| aspects & range.aspects).into_iter().enumerate();
        planes.filter(|(_, aspect)| !aspect.is_empty()).flat_map(move |(plane, aspect)| {
            range.levels.clone().flat_map(move |level| {
                let first_index = (plane * levels + level as usize) * layers;
                (start..end.min(self.barrier_layers(level))).map(move |layer| (aspect, first_index + layer as usize))
            })
        })
    }
}

impl ImageView {
    /// The subresources that must be in the layout of a descriptor of this view.
    pub(crate) fn layout_range(&self) -> SubresourceRange {
        let layers = match self.view_type {
            vk::ImageViewType::TYPE_3D => self.slices.clone().unwrap_or(0..self.image.extent.depth),
            _ => self.subresources.layers.clone(),
        };
        SubresourceRange { layers, ..self.subresources.clone() }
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
    /// [`Self::apply_on`] the submission timeline.
    pub fn apply(&self) {
        self.apply_on(LayoutTimeline::Submission);
    }

    /// Records the new layout in the image.
    pub fn apply_on(&self, timeline: LayoutTimeline) {
        // Equal old and new layouts mean no transition, whatever the current layout is. On an external image such a
        // barrier may transfer ownership, and the other owner may change the layout.
        if self.old != Some(self.new) {
            self.image.set_layout(timeline, &self.subresources, Some(self.new));
        } else if self.image.layouts.is_external() {
            self.image.set_layout(timeline, &self.subresources, None);
        }
    }

    /// Makes the layouts of the subresources unknown on the submission timeline, until their next transition.
    pub fn invalidate(&self) {
        self.image.set_layout(LayoutTimeline::Submission, &self.subresources, None);
    }
}
