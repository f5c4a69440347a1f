//! Validates the values of graphics state, whether a `vkCmdSet*` command or a pipeline sets them.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown).
//!
//! `float` is `limit` for floats. `feature` takes whether a feature is used, then whether it is enabled. `element`
//! names an array element in the report. "Counted" refers to the `vkCmdSet*WithCount` commands.

use ash::vk::{self, ShaderStageFlags as Stages};

use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::state::{IndexedState, Pipeline, StateField, VertexInput};

/// The rules on vertex input, which static and dynamic state each have under their own VUIDs.
struct VertexInputBounds {
    /// For the number of bindings, and of attributes.
    counts: [&'static Constraint; 2],
    /// For a binding's number, stride and divisor.
    binding: [&'static Constraint; 3],
    /// For an attribute's location, binding and offset.
    attribute: [&'static Constraint; 3],
    attribute_format: &'static Constraint,
}

static STATIC_VERTEX_INPUT: VertexInputBounds = VertexInputBounds {
    counts: [&STATIC_BINDING_COUNT, &STATIC_ATTRIBUTE_COUNT],
    binding: [&STATIC_BINDING, &STATIC_STRIDE, &STATIC_DIVISOR],
    attribute: [&STATIC_LOCATION, &STATIC_ATTRIBUTE_BINDING, &STATIC_ATTRIBUTE_OFFSET],
    attribute_format: &STATIC_ATTRIBUTE_FORMAT,
};
static DYNAMIC_VERTEX_INPUT: VertexInputBounds = VertexInputBounds {
    counts: [&DYNAMIC_BINDING_COUNT, &DYNAMIC_ATTRIBUTE_COUNT],
    binding: [&DYNAMIC_BINDING, &DYNAMIC_STRIDE, &DYNAMIC_DIVISOR],
    attribute: [&DYNAMIC_LOCATION, &DYNAMIC_ATTRIBUTE_BINDING, &DYNAMIC_ATTRIBUTE_OFFSET],
    attribute_format: &DYNAMIC_ATTRIBUTE_FORMAT,
};

impl LimitValidator<'_> {
    pub fn set_viewports(self, first: u32, viewports: &[vk::Viewport]) {
        self.feature(&FIRST_VIEWPORT_FEATURE, first > 0, self.features().multi_viewport);
        self.viewport_count([&VIEWPORTS_END, &VIEWPORTS_FEATURE], first, viewports.len() as u32);
        self.viewports(viewports.iter().copied().enumerate());
    }

    pub fn set_counted_viewports(self, viewports: &[vk::Viewport]) {
        self.viewport_count([&VIEWPORT_COUNT, &VIEWPORT_COUNT_FEATURE], 0, viewports.len() as u32);
        self.viewports(viewports.iter().copied().enumerate());
    }

    pub fn set_scissors(self, first: u32, scissors: &[vk::Rect2D]) {
        self.feature(&FIRST_SCISSOR_FEATURE, first > 0, self.features().multi_viewport);
        self.viewport_count([&SCISSORS_END, &SCISSORS_FEATURE], first, scissors.len() as u32);
        self.rectangles([&SCISSOR_OFFSET, &SCISSOR_RIGHT, &SCISSOR_BOTTOM], scissors.iter().copied().enumerate());
    }

    pub fn set_counted_scissors(self, scissors: &[vk::Rect2D]) {
        self.viewport_count([&SCISSOR_COUNT, &SCISSOR_COUNT_FEATURE], 0, scissors.len() as u32);
        let bounds = [&COUNTED_SCISSOR_OFFSET, &COUNTED_SCISSOR_RIGHT, &COUNTED_SCISSOR_BOTTOM];
        self.rectangles(bounds, scissors.iter().copied().enumerate());
    }

    pub fn set_discard_rectangles(self, first: u32, rectangles: &[vk::Rect2D]) {
        let limit = self.properties().discard_rectangles.max_discard_rectangles;
        self.limit(&DISCARD_RECTANGLES_END, sum(first, rectangles.len() as u32), limit);
        self.rectangles([&DISCARD_OFFSET, &DISCARD_RIGHT, &DISCARD_BOTTOM], rectangles.iter().copied().enumerate());
    }

    pub fn set_depth_bounds(self, min: f32, max: f32) {
        self.depth_range([&MIN_DEPTH_BOUND, &MAX_DEPTH_BOUND], min, max);
    }

    pub fn set_line_width(self, width: f32) {
        self.feature(&LINE_WIDTH_FEATURE, width != 1.0, self.features().wide_lines);
    }

    pub fn set_line_stipple(self, factor: u32) {
        // The specification allows factors from 1 to 256.
        self.value(&STIPPLE_FACTOR, factor, 256);
    }

    pub fn set_patch_control_points(self, count: u32) {
        self.limit(&PATCH_SIZE, count, self.limits().max_tessellation_patch_size);
    }

    pub fn set_rasterization_stream(self, stream: u32) {
        self.limit(&RASTERIZATION_STREAM, stream, self.properties().transform_feedback.max_transform_feedback_streams);
    }

    pub fn set_color_write_enable(self, count: u32) {
        self.limit(&COLOR_WRITE_COUNT, count, self.limits().max_color_attachments);
    }

    pub fn set_vertex_input(self, input: &VertexInput, strides: &IndexedState<u32>) {
        self.vertex_input(&DYNAMIC_VERTEX_INPUT, input, strides);
    }

    /// Validates the state that a graphics pipeline neither leaves dynamic nor ignores.
    pub(super) fn static_state(self, pipeline: &Pipeline) {
        let state = &pipeline.state;
        let limits = self.limits();
        // `fixed` is the static state, and `omitted` the part of it that the pipeline ignores.
        let used = pipeline.fixed - pipeline.omitted;
        if used.contains(StateField::VertexInput) {
            self.vertex_input(&STATIC_VERTEX_INPUT, &state.vertex_input, &state.vertex_strides);
        }
        if used.contains(StateField::ViewportCount) {
            self.viewport_count([&STATIC_VIEWPORT_COUNT, &STATIC_VIEWPORTS_FEATURE], 0, state.viewport_count);
        }
        if used.contains(StateField::ScissorCount) {
            self.viewport_count([&STATIC_SCISSOR_COUNT, &STATIC_SCISSORS_FEATURE], 0, state.scissor_count);
        }
        self.viewports(state.viewports.iter());
        self.rectangles([&STATIC_SCISSOR_OFFSET, &STATIC_SCISSOR_RIGHT, &STATIC_SCISSOR_BOTTOM], state.scissors.iter());
        let max_rectangles = self.properties().discard_rectangles.max_discard_rectangles;
        self.limit(&STATIC_DISCARD_COUNT, pipeline.discard_rectangle_count, max_rectangles);
        if used.contains(StateField::PatchControlPoints) && pipeline.shaders.get(Stages::TESSELLATION_CONTROL).is_some()
        {
            self.limit(&STATIC_PATCH_SIZE, state.patch_control_points, limits.max_tessellation_patch_size);
        }
        if used.contains(StateField::LineWidth) {
            self.feature(&STATIC_LINE_WIDTH_FEATURE, state.line_width != 1.0, self.features().wide_lines);
        }
        if used.contains(StateField::RasterizationStream) {
            let max_streams = self.properties().transform_feedback.max_transform_feedback_streams;
            self.limit(&STATIC_RASTERIZATION_STREAM, state.rasterization_stream, max_streams);
        }
        if pipeline.subpass.is_none() {
            self.limit(&PIPELINE_COLOR_COUNT, pipeline.formats.colors.len() as u64, limits.max_color_attachments);
            self.view_mask(&PIPELINE_VIEWS, pipeline.formats.view_mask);
        }
    }

    fn viewport_count(self, [end, feature]: [&'static Constraint; 2], first: u32, count: u32) {
        self.feature(feature, count > 1, self.features().multi_viewport);
        self.limit(end, sum(first, count), self.limits().max_viewports);
    }

    fn viewports(self, viewports: impl Iterator<Item = (usize, vk::Viewport)>) {
        let [max_width, max_height] = self.limits().max_viewport_dimensions;
        let [low, high] = self.limits().viewport_bounds_range;
        for (index, vk::Viewport { x, y, width, height, min_depth, max_depth }) in viewports {
            let check = self.element("pViewports", index);
            check.float(&VIEWPORT_WIDTH, width, max_width as f32);
            check.float(&VIEWPORT_HEIGHT, height.abs(), max_height as f32);
            check.float(&VIEWPORT_LEFT, x, low);
            check.float(&VIEWPORT_RIGHT, x + width, high);
            check.float(&VIEWPORT_Y_MIN, y, low);
            check.float(&VIEWPORT_Y_MAX, y, high);
            check.float(&VIEWPORT_END_MIN, y + height, low);
            check.float(&VIEWPORT_END_MAX, y + height, high);
            check.depth_range([&VIEWPORT_MIN_DEPTH, &VIEWPORT_MAX_DEPTH], min_depth, max_depth);
        }
    }

    fn depth_range(self, [min_bound, max_bound]: [&'static Constraint; 2], min: f32, max: f32) {
        if !self.device().extensions.ext_depth_range_unrestricted {
            self.float(min_bound, min, 1.0);
            self.float(max_bound, max, 1.0);
        }
    }

    fn rectangles(
        self,
        [origin, right, bottom]: [&'static Constraint; 3],
        rectangles: impl Iterator<Item = (usize, vk::Rect2D)>,
    ) {
        for (index, vk::Rect2D { offset, extent }) in rectangles {
            let check = self.element("rectangles", index);
            check.value(origin, offset.x.min(offset.y), 0);
            check.value(right, sum(offset.x, extent.width), i32::MAX);
            check.value(bottom, sum(offset.y, extent.height), i32::MAX);
        }
    }

    fn vertex_input(self, bounds: &VertexInputBounds, input: &VertexInput, strides: &IndexedState<u32>) {
        let limits = self.limits();
        let max_divisor = self.properties().vertex_attribute_divisor.max_vertex_attrib_divisor;
        self.limit(bounds.counts[0], input.bindings.len() as u64, limits.max_vertex_input_bindings);
        self.limit(bounds.counts[1], input.attributes.len() as u64, limits.max_vertex_input_attributes);
        for (index, binding) in input.bindings.iter().enumerate() {
            let check = self.element("pVertexBindingDescriptions", index);
            let [number, stride, divisor] = bounds.binding;
            check.limit(number, binding.binding, limits.max_vertex_input_bindings);
            check.limit(stride, strides.get(binding.binding as usize), limits.max_vertex_input_binding_stride);
            check.limit(divisor, binding.divisor, max_divisor);
        }
        for (index, attribute) in input.attributes.iter().enumerate() {
            let check = self.element("pVertexAttributeDescriptions", index);
            let [location, binding, offset] = bounds.attribute;
            check.limit(location, attribute.location, limits.max_vertex_input_attributes);
            check.limit(binding, attribute.binding, limits.max_vertex_input_bindings);
            check.limit(offset, attribute.offset, limits.max_vertex_input_attribute_offset);
            check.buffer_format(bounds.attribute_format, attribute.format, vk::FormatFeatureFlags2::VERTEX_BUFFER);
        }
    }
}
