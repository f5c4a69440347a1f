//! Validates the sizes of render passes, framebuffers, render areas and attachment clears.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown); `about` names an object in the report.
//!
//! `validation_data` is a slot on an object in which validation keeps its own state. `element` names an array element
//! in the report.

use std::sync::OnceLock;

use ash::vk;

use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::state::{
    BoundState, Framebuffer, ImageView, Object, Ref, RenderPass, RenderingInfo, Subpass, format_aspects,
};

/// A framebuffer's width and height, which only validation needs.
type FramebufferExtent = OnceLock<vk::Extent2D>;

/// The width, the height and the layer count that can be rendered to through `view`.
fn view_size(view: &ImageView) -> [u32; 3] {
    let extent = view.image.level_extent(view.subresources.levels.start);
    let is_3d = view.view_type == vk::ImageViewType::TYPE_3D;
    [extent.width, extent.height, if is_3d { extent.depth } else { view.subresources.layers.len() as u32 }]
}

/// The right and the bottom edge.
fn far_edges(vk::Rect2D { offset, extent }: vk::Rect2D) -> [i128; 2] {
    [sum(offset.x, extent.width), sum(offset.y, extent.height)]
}

impl LimitValidator<'_> {
    pub fn render_pass(self, pass: &RenderPass) {
        let [view_mask_bound, index_bound] =
            if pass.version2 { [&SUBPASS_VIEWS_2, &ATTACHMENT_INDEX_2] } else { [&SUBPASS_VIEWS, &ATTACHMENT_INDEX] };
        for (index, subpass) in pass.subpasses.iter().enumerate() {
            let check = self.element("pSubpasses", index);
            check.limit(&SUBPASS_COLOR_COUNT, subpass.colors.len() as u64, self.limits().max_color_attachments);
            check.view_mask(view_mask_bound, subpass.view_mask);
            let preserved = subpass.preserves.iter().copied().filter(|&index| index != vk::ATTACHMENT_UNUSED);
            if let Some(highest) = subpass.references().map(|reference| reference.index).chain(preserved).max() {
                check.value(index_bound, highest, pass.attachments.len() as u64);
            }
        }
    }

    pub(super) fn view_mask(self, bound: &'static Constraint, mask: u32) {
        if let Some(highest) = mask.checked_ilog2() {
            self.limit(bound, highest, self.properties().vulkan11.max_multiview_view_count);
        }
    }

    /// An imageless framebuffer has `images` in place of `views`.
    pub fn framebuffer(
        self,
        info: &vk::FramebufferCreateInfo,
        pass: &RenderPass,
        views: &[Ref<ImageView>],
        images: &[vk::FramebufferAttachmentImageInfo],
    ) {
        let limits = self.limits();
        self.limit(&FRAMEBUFFER_WIDTH, info.width, limits.max_framebuffer_width);
        self.limit(&FRAMEBUFFER_HEIGHT, info.height, limits.max_framebuffer_height);
        self.limit(&FRAMEBUFFER_LAYERS, info.layers, limits.max_framebuffer_layers);

        let view_mask = pass.subpasses.iter().fold(0, |mask, subpass| mask | subpass.view_mask);
        // `bounds` is for [width, height, layers, highest view], and `size` is [width, height, layers].
        let validate = |check: LimitValidator, index: usize, bounds: [&'static Constraint; 4], size: [u32; 3]| {
            // An attachment that no subpass references, such as a fragment density map, may be smaller.
            if pass.subpasses.iter().flat_map(Subpass::references).any(|reference| reference.index as usize == index) {
                let check = check.element("pAttachments", index);
                check.value(bounds[0], info.width, size[0]);
                check.value(bounds[1], info.height, size[1]);
                match view_mask.checked_ilog2() {
                    None => check.value(bounds[2], info.layers, size[2]),
                    Some(highest) => check.value(bounds[3], highest, size[2]),
                };
            }
        };
        for (index, view) in views.iter().enumerate() {
            let bounds =
                [&FRAMEBUFFER_VIEW_WIDTH, &FRAMEBUFFER_VIEW_HEIGHT, &FRAMEBUFFER_VIEW_LAYERS, &FRAMEBUFFER_VIEW_MASK];
            validate(self.about(view), index, bounds, view_size(view));
        }
        for (index, image) in images.iter().enumerate() {
            let bounds = [&IMAGELESS_WIDTH, &IMAGELESS_HEIGHT, &IMAGELESS_LAYERS, &IMAGELESS_VIEW_MASK];
            validate(self, index, bounds, [image.width, image.height, image.layer_count]);
        }
    }

    /// Remembers the size of a new framebuffer, for [`Self::render_pass_begin`].
    pub fn framebuffer_created(self, framebuffer: &Object<Framebuffer>, extent: vk::Extent2D) {
        framebuffer.validation_data::<FramebufferExtent>().get_or_init(|| extent);
    }

    /// `area` is the render area in effect. One from `VkDeviceGroupRenderPassBeginInfo` has other rules.
    pub fn render_pass_begin(
        self,
        info: &vk::RenderPassBeginInfo,
        pass: &RenderPass,
        framebuffer: &Object<Framebuffer>,
        area: vk::Rect2D,
    ) {
        let extent = framebuffer.validation_data::<FramebufferExtent>().get();
        if let Some(extent) = extent.filter(|_| area == info.render_area) {
            let check = self.about(framebuffer);
            let [right, bottom] = far_edges(area);
            check.value(&PASS_AREA_LEFT, area.offset.x, 0);
            check.value(&PASS_AREA_TOP, area.offset.y, 0);
            check.value(&PASS_AREA_RIGHT, right, extent.width);
            check.value(&PASS_AREA_BOTTOM, bottom, extent.height);
        }
        let last_cleared = pass.attachments.iter().rposition(|attachment| {
            let aspects = format_aspects(attachment.format);
            // `main` holds the operations for color or depth.
            (attachment.main.load == vk::AttachmentLoadOp::CLEAR && aspects != vk::ImageAspectFlags::STENCIL)
                || (attachment.stencil.load == vk::AttachmentLoadOp::CLEAR
                    && aspects.contains(vk::ImageAspectFlags::STENCIL))
        });
        if let Some(index) = last_cleared {
            self.value(&CLEAR_VALUE_COUNT, index as u64, info.clear_value_count);
        }
    }

    /// `rendering` is `info`, decoded.
    pub fn rendering(self, info: &vk::RenderingInfo, rendering: &RenderingInfo) {
        let limits = self.limits();
        self.limit(&RENDERING_COLOR_COUNT, info.color_attachment_count, limits.max_color_attachments);
        self.view_mask(&RENDERING_VIEWS, info.view_mask);
        if rendering.area == info.render_area {
            self.render_area(rendering);
        }
        if info.view_mask != 0 {
            return;
        }
        self.limit(&RENDERING_LAYERS, info.layer_count, limits.max_framebuffer_layers);
        let colors = rendering.colors.iter().map(|color| (&COLOR_VIEW_LAYERS, color));
        let others = [(&DEPTH_VIEW_LAYERS, &rendering.depth), (&STENCIL_VIEW_LAYERS, &rendering.stencil)];
        for (bound, attachment) in colors.chain(others) {
            let Some(attachment) = attachment else { continue };
            for view in attachment.resolve.iter().map(|resolve| &resolve.view).chain([&attachment.view]) {
                self.about(view).value(bound, info.layer_count, view_size(view)[2]);
            }
        }
    }

    fn render_area(self, rendering: &RenderingInfo) {
        let [right, bottom] = far_edges(rendering.area);
        self.value(&AREA_LEFT, rendering.area.offset.x, 0);
        self.value(&AREA_TOP, rendering.area.offset.y, 0);
        self.limit(&AREA_RIGHT, right, self.limits().max_framebuffer_width);
        self.limit(&AREA_BOTTOM, bottom, self.limits().max_framebuffer_height);
        for attachment in rendering.attachments() {
            let check = self.about(&attachment.view);
            let [width, height, _] = view_size(&attachment.view);
            check.value(&AREA_VIEW_WIDTH, right, width);
            check.value(&AREA_VIEW_HEIGHT, bottom, height);
        }
    }

    /// `locations` is empty for the identity mapping.
    pub fn attachment_locations(self, count: u32, locations: &[u32]) {
        let limit = self.limits().max_color_attachments;
        self.limit(&LOCATION_COUNT, count, limit);
        for &location in locations.iter().filter(|&&location| location != vk::ATTACHMENT_UNUSED) {
            self.limit(&ATTACHMENT_LOCATION, location, limit);
        }
    }

    pub fn input_attachment_indices(self, count: u32) {
        self.limit(&INPUT_INDEX_COUNT, count, self.limits().max_color_attachments);
    }

    /// A secondary command buffer does not know the render area, so its clears are not validated.
    pub fn attachment_clear(self, bound: &BoundState, rects: &[vk::ClearRect]) {
        let Some(rendering) = bound.rendering.as_ref().filter(|_| bound.has_attachment_views()) else { return };
        let area = rendering.area;
        let [right, bottom] = far_edges(area);
        for (index, &vk::ClearRect { rect, base_array_layer, layer_count }) in rects.iter().enumerate() {
            let check = self.element("pRects", index);
            let [rect_right, rect_bottom] = far_edges(rect);
            let vk::Offset2D { x, y } = rect.offset;
            if x < area.offset.x || y < area.offset.y || rect_right > right || rect_bottom > bottom {
                let found = format_args!(
                    "the rectangle is from ({x}, {y}) to ({rect_right}, {rect_bottom}), but the render area is from \
                     ({}, {}) to ({right}, {bottom})",
                    area.offset.x, area.offset.y
                );
                check.report(&CLEAR_RECT, &found);
            }
            if rendering.formats.view_mask == 0 {
                check.value(&CLEAR_LAYERS, sum(base_array_layer, layer_count), rendering.layers);
            }
        }
    }
}
