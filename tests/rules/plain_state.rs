//! A harmless value for each dynamic state that the harness has none for.

use harness::Commands;
use harness::ash::{ext, khr, nv};
use harness::vk::{self, DynamicState as State};

use crate::scene::cmd;

/// `count` sample locations for each pixel of a grid.
pub fn locations(count: u32, width: u32, height: u32) -> vk::SampleLocationsInfoEXT<'static> {
    static CENTRES: [vk::SampleLocationEXT; 16] = [vk::SampleLocationEXT { x: 0.5, y: 0.5 }; 16];
    vk::SampleLocationsInfoEXT::default()
        .sample_locations_per_pixel(vk::SampleCountFlags::from_raw(count))
        .sample_location_grid_size(vk::Extent2D { width, height })
        .sample_locations(&CENTRES[..(count * width * height) as usize])
}

/// Sets each state that the device has and that `wanted` accepts.
pub fn set(commands: &Commands, area: vk::Rect2D, wanted: impl Fn(State) -> bool) {
    commands.set_plain_state(area, &wanted);
    let viewport = vk::Viewport::default().width(1.0).height(1.0);
    let add = vk::ColorBlendAdvancedEXT::default().advanced_blend_op(vk::BlendOp::PLUS_EXT);
    let palette = vk::ShadingRatePaletteNV::default();
    let combiners = [vk::FragmentShadingRateCombinerOpKHR::KEEP; 2];
    // With shader objects, the counted viewports and the ordinary equation stand in for these.
    let unless = |other| !wanted(other);
    macro_rules! set {
        ($($state:ident if $condition:expr => $name:ident $arguments:tt;)+) => {$(
            if wanted(State::$state) && $condition {
                cmd!($name $arguments)(commands);
            }
        )+};
    }
    let has = |name| commands.gpu.has_extension(name);
    set! {
        VIEWPORT if unless(State::VIEWPORT_WITH_COUNT) => vkCmdSetViewport(0, 1, &viewport);
        SCISSOR if unless(State::SCISSOR_WITH_COUNT) => vkCmdSetScissor(0, 1, &area);
        LINE_STIPPLE_EXT if has(ext::line_rasterization::NAME) => vkCmdSetLineStippleEXT(1, 0xff);
        SAMPLE_LOCATIONS_EXT if has(ext::sample_locations::NAME) => vkCmdSetSampleLocationsEXT(&locations(1, 1, 1));
        DISCARD_RECTANGLE_EXT if has(ext::discard_rectangles::NAME) => vkCmdSetDiscardRectangleEXT(0, 1, &area);
        DISCARD_RECTANGLE_MODE_EXT if has(ext::discard_rectangles::NAME) => vkCmdSetDiscardRectangleModeEXT(0);

        COLOR_BLEND_ADVANCED_EXT if has(ext::blend_operation_advanced::NAME) && unless(State::CULL_MODE) =>
            vkCmdSetColorBlendAdvancedEXT(0, 1, &add);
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
