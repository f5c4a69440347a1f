//! Default values for the dynamic states that `CommandBuffer::set_default_dynamic_state` does not cover.
//!
//! `cmd!(vkCmdName(arguments))` is a closure that records that command.

use harness::CommandBuffer;
use harness::ash::{ext, khr, nv};
use harness::vk::{self, DynamicState as State};

use crate::raw::cmd;

/// `count` sample locations, all at the pixel center, for each pixel of a `width` by `height` grid.
pub fn sample_locations(count: u32, width: u32, height: u32) -> vk::SampleLocationsInfoEXT<'static> {
    static CENTERS: [vk::SampleLocationEXT; 16] = [vk::SampleLocationEXT { x: 0.5, y: 0.5 }; 16];
    vk::SampleLocationsInfoEXT::default()
        .sample_locations_per_pixel(vk::SampleCountFlags::from_raw(count))
        .sample_location_grid_size(vk::Extent2D { width, height })
        .sample_locations(&CENTERS[..(count * width * height) as usize])
}

/// Sets each dynamic state that the device supports and that `should_set` accepts.
pub fn set(commands: &CommandBuffer, area: vk::Rect2D, should_set: impl Fn(State) -> bool) {
    commands.set_default_dynamic_state(area, &should_set);
    let viewport = vk::Viewport::default().width(1.0).height(1.0);
    let additive_blend = vk::ColorBlendAdvancedEXT::default().advanced_blend_op(vk::BlendOp::PLUS_EXT);
    let palette = vk::ShadingRatePaletteNV::default();
    let combiners = [vk::FragmentShadingRateCombinerOpKHR::KEEP; 2];
    // Shader objects make every state dynamic. For them, the `*_WITH_COUNT` states replace the viewport and scissor,
    // and the ordinary blend equation replaces the advanced one; `CULL_MODE` only serves to recognize that case.
    let is_left_unset = |other| !should_set(other);
    // A row is `STATE if it applies => the command that sets it`.
    macro_rules! set {
        ($($state:ident if $condition:expr => $name:ident $arguments:tt;)+) => {$(
            if should_set(State::$state) && $condition {
                cmd!($name $arguments)(commands);
            }
        )+};
    }
    let has = |name| commands.gpu.has_extension(name);
    set! {
        VIEWPORT if is_left_unset(State::VIEWPORT_WITH_COUNT) => vkCmdSetViewport(0, 1, &viewport);
        SCISSOR if is_left_unset(State::SCISSOR_WITH_COUNT) => vkCmdSetScissor(0, 1, &area);
        LINE_STIPPLE_EXT if has(ext::line_rasterization::NAME) => vkCmdSetLineStippleEXT(1, 0xff);
        SAMPLE_LOCATIONS_EXT if has(ext::sample_locations::NAME) =>
            vkCmdSetSampleLocationsEXT(&sample_locations(1, 1, 1));
        DISCARD_RECTANGLE_EXT if has(ext::discard_rectangles::NAME) => vkCmdSetDiscardRectangleEXT(0, 1, &area);
        DISCARD_RECTANGLE_MODE_EXT if has(ext::discard_rectangles::NAME) => vkCmdSetDiscardRectangleModeEXT(0);

        COLOR_BLEND_ADVANCED_EXT if has(ext::blend_operation_advanced::NAME) && is_left_unset(State::CULL_MODE) =>
            vkCmdSetColorBlendAdvancedEXT(0, 1, &additive_blend);
        EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT if has(ext::conservative_rasterization::NAME) =>
            vkCmdSetExtraPrimitiveOverestimationSizeEXT(0f32);
        FRAGMENT_SHADING_RATE_KHR if has(khr::fragment_shading_rate::NAME) =>
            vkCmdSetFragmentShadingRateKHR(&[1, 1], &combiners);
        VIEWPORT_W_SCALING_ENABLE_NV if has(nv::clip_space_w_scaling::NAME) => vkCmdSetViewportWScalingEnableNV(0);
        VIEWPORT_W_SCALING_NV if has(nv::clip_space_w_scaling::NAME) => vkCmdSetViewportWScalingNV(0, 1, &[1f32; 2]);
        VIEWPORT_SWIZZLE_NV if has(nv::viewport_swizzle::NAME) => vkCmdSetViewportSwizzleNV(0, 1, &[0; 4]);
        EXCLUSIVE_SCISSOR_ENABLE_NV if has(nv::scissor_exclusive::NAME) => vkCmdSetExclusiveScissorEnableNV(0, 1, &0);
        EXCLUSIVE_SCISSOR_NV if has(nv::scissor_exclusive::NAME) => vkCmdSetExclusiveScissorNV(0, 1, &area);
        SHADING_RATE_IMAGE_ENABLE_NV if has(nv::shading_rate_image::NAME) => vkCmdSetShadingRateImageEnableNV(0);
        VIEWPORT_COARSE_SAMPLE_ORDER_NV if has(nv::shading_rate_image::NAME) =>
            vkCmdSetCoarseSampleOrderNV(0, 0, 0usize);
        VIEWPORT_SHADING_RATE_PALETTE_NV if has(nv::shading_rate_image::NAME) =>
            vkCmdSetViewportShadingRatePaletteNV(0, 1, &palette);
        REPRESENTATIVE_FRAGMENT_TEST_ENABLE_NV if has(nv::representative_fragment_test::NAME) =>
            vkCmdSetRepresentativeFragmentTestEnableNV(0);
        COVERAGE_TO_COLOR_ENABLE_NV if has(nv::fragment_coverage_to_color::NAME) => vkCmdSetCoverageToColorEnableNV(0);
        COVERAGE_TO_COLOR_LOCATION_NV if has(nv::fragment_coverage_to_color::NAME) =>
            vkCmdSetCoverageToColorLocationNV(0);
        COVERAGE_MODULATION_MODE_NV if has(nv::framebuffer_mixed_samples::NAME) => vkCmdSetCoverageModulationModeNV(0);
        COVERAGE_MODULATION_TABLE_ENABLE_NV if has(nv::framebuffer_mixed_samples::NAME) =>
            vkCmdSetCoverageModulationTableEnableNV(0);
        COVERAGE_MODULATION_TABLE_NV if has(nv::framebuffer_mixed_samples::NAME) =>
            vkCmdSetCoverageModulationTableNV(1, &1f32);
        COVERAGE_REDUCTION_MODE_NV if has(nv::coverage_reduction_mode::NAME) => vkCmdSetCoverageReductionModeNV(0);
    }
}
