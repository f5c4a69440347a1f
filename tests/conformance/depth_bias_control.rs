//! The units of the constant depth bias that `VK_EXT_depth_bias_control` selects, as static and as dynamic state.
//!
//! Expected values follow from `primsrast-depthbias-computation`, for a flat triangle at a depth of 1/8.

use harness::vk::DepthBiasRepresentationEXT as Representation;
use harness::*;

use crate::support::*;

const FORMAT: Representation = Representation::LEAST_REPRESENTABLE_VALUE_FORMAT;
const FORCE_UNORM: Representation = Representation::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM;
const D16: vk::Format = vk::Format::D16_UNORM;
const D24: vk::Format = vk::Format::X8_D24_UNORM_PACK32;
const D32: vk::Format = vk::Format::D32_SFLOAT;

/// Draws with `pipeline` after `set_state`, and returns the first pixel's depth.
fn biased_depth(gpu: &Gpu, depth: &Image, pipeline: &PipelineBuilder, set_state: impl Fn(vk::CommandBuffer)) -> f64 {
    gpu.render(&Rendering::new(&[depth]), |commands| {
        set_state(commands.handle);
        commands.draw_vertices(pipeline, &full_screen_triangle(0.125, [0.0; 4]));
    });
    match depth.format {
        D16 => f64::from(gpu.download::<u16>(depth)[0]) / f64::from(u16::MAX),
        D24 => f64::from(gpu.download::<u32>(depth)[0] & 0xff_ffff) / f64::from(0xff_ffff),
        _ => gpu.download::<f32>(depth)[0].into(),
    }
}

/// The exact unit of `representation` must be 2^`exponent`, so that a factor of 2^-`exponent` / 4 adds a quarter.
fn exact_unit(format: vk::Format, representation: Representation, exponent: i32) {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::depth_bias_control::NAME) {
        return;
    }
    let depth = canvas(&gpu, format);
    let factor = 0.25 / 2f32.powi(exponent);
    let unit = vk::DepthBiasRepresentationInfoEXT::default().depth_bias_representation(representation);
    let unit = unit.depth_bias_exact(true);
    let mut pipeline = gpu.colored_vertex_pipeline(&[&depth]).depth_test(vk::CompareOp::ALWAYS);
    pipeline.rasterization = pipeline.rasterization.depth_bias_enable(true).depth_bias_constant_factor(factor);
    let dynamic = pipeline.clone().dynamic(&[vk::DynamicState::DEPTH_BIAS]);
    pipeline.rasterization.p_next = (&raw const unit).cast();

    let set_bias = |commands| {
        let mut unit = unit;
        let info = vk::DepthBiasInfoEXT::default().depth_bias_constant_factor(factor).push_next(&mut unit);
        let ext = ash::ext::depth_bias_control::Device::new(&gpu.instance, &gpu);
        unsafe { (ext.fp().cmd_set_depth_bias2_ext)(commands, &info) };
    };
    // Half a step of 16-bit depth.
    let tolerance = if format == D16 { 8e-6 } else { 1e-7 };
    for found in [biased_depth(&gpu, &depth, &pipeline, |_| {}), biased_depth(&gpu, &depth, &dynamic, set_bias)] {
        assert!((found - 0.375).abs() < tolerance, "the depth is {found}");
    }

    // The older command returns to the format's own unit, which is at most 2^-15.
    let found = biased_depth(&gpu, &depth, &dynamic, |commands| {
        set_bias(commands);
        unsafe { gpu.cmd_set_depth_bias(commands, 1.0, 0.0, 0.0) };
    });
    assert!((found - 0.125).abs() < 4e-5, "the depth is {found}");
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(exact_unit {
    of_16_bits(D16, FORMAT, -16),
    of_24_bits(D24, FORMAT, -24),
    of_a_float_follows_its_exponent(D32, FORMAT, -3 - 23),
    of_a_float_as_unorm(D32, FORCE_UNORM, -24),
    of_16_bits_as_unorm(D16, FORCE_UNORM, -16),
    of_one_in_unorm(D24, Representation::FLOAT, 0),
    of_one_in_float(D32, Representation::FLOAT, 0),
});
