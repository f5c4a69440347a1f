//! Behavior that other software drivers have got wrong, or have changed between releases: identity, precision,
//! anisotropic filtering, long loops and undefined contents.
//!
//! Poison is a conspicuous value that the driver can put, in place of zeros, wherever contents are undefined.

use harness::*;

#[test]
fn the_device_name_is_fixed_and_the_conformance_version_is_zero_by_default() {
    let version = |gpu: &Gpu| {
        let claimed = gpu.properties2::<vk::PhysicalDeviceDriverProperties>().conformance_version;
        (claimed.major, claimed.minor)
    };
    let gpu = Gpu::new();
    assert_eq!((gpu.properties.device_name_as_c_str(), version(&gpu)), (Ok(c"Felsite"), (0, 0)));
    assert_eq!(version(&Gpu::builder().setting("FELSITE_CLAIM_CONFORMANCE", "1").build()), (1, 3));
}

#[test]
fn precision_is_that_of_a_desktop_gpu() {
    let limits = Gpu::new().properties.limits;
    assert_eq!((limits.sub_pixel_precision_bits, limits.sub_texel_precision_bits), (8, 8));
    assert_eq!((limits.standard_sample_locations, limits.max_sampler_anisotropy), (vk::TRUE, 16.0));
}

#[test]
fn anisotropy_keeps_stripes_that_trilinear_filtering_blurs() {
    let gpu = Gpu::new();
    let image = gpu.image(vk::Format::R8_UNORM, 16, 16).levels(5).build();
    gpu.upload(&image, &[[0u8, 255]; 128]);
    (1..5).for_each(|level| gpu.upload_region(&image, image.region(level), &[128u8; 64]));
    let linear =
        vk::SamplerCreateInfo::default().min_filter(vk::Filter::LINEAR).mag_filter(vk::Filter::LINEAR).max_lod(9.0);
    let look_along_a_stripe = |sampler| {
        let lookup = "result = textureGrad(source, v.xy, vec2(1.0 / 16, 0), vec2(0, 0.5))";
        let source = [Descriptor::combined(&image, gpu.sampler(sampler))];
        // `eval_glsl` runs statements once for each input `v`, and returns each `result`.
        gpu.eval_glsl("vec4", "layout(binding = 1) uniform sampler2D source;", lookup, &source, &[[1.5f32 / 16.0; 4]])
            [0][0]
    };
    assert!(look_along_a_stripe(linear) < 0.55);
    assert!(look_along_a_stripe(linear.anisotropy_enable(true).max_anisotropy(16.0)) > 0.95);
}

#[test]
fn a_loop_of_ten_million_iterations_gives_its_exact_sum() {
    let found =
        Gpu::new().eval_glsl("uvec4", "", "for (uint i = 0; i < v.x; i++) result.x += i", &[], &[[10_000_000u32; 4]]);
    assert_eq!(found[0][0], (10_000_000u64 * 9_999_999 / 2) as u32);
}

#[test]
fn an_endless_loop_is_reported_and_loses_the_device() {
    let gpu = Gpu::builder().setting("FELSITE_SHADER_BUDGET", "1000000").build();
    let endless = "layout(binding = 0) buffer B { uint n; }; void main() { while (n != 1) n += 2; }";
    assert_eq!(
        gpu.try_compute(endless, &[Descriptor::storage(&gpu.buffer(&[0u32]))], 1),
        Err(vk::Result::ERROR_DEVICE_LOST)
    );
    // The end of the ID of the rule that shader invocations must terminate.
    gpu.expect_mention("07288");
}

#[test]
fn unset_blend_constants_are_reported_and_the_device_still_works() {
    let gpu = Gpu::new();
    let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 4, 4).build();
    let constant_color_blend = blend_off().blend_enable(true).src_color_blend_factor(vk::BlendFactor::CONSTANT_COLOR);
    let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).dynamic(&[vk::DynamicState::BLEND_CONSTANTS]);
    let pipeline = pipeline.with(|state| state.blends = vec![constant_color_blend]).build();
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline).draw(3));
    gpu.expect_errors(&["VUID-vkCmdDraw-None-07835"]);
    crate::support::assert_draws(&gpu);
}

#[test]
fn undefined_contents_are_zero_or_poison_as_configured() {
    let undefined_contents = |mode| {
        let gpu = Gpu::builder().setting("FELSITE_UNDEFINED", mode).build();
        let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 4, 4).build();
        gpu.upload(&target, &[0u32; 16]);
        let mut rendering = Rendering::new(&[&target]);
        rendering.colors[0].load_op = vk::AttachmentLoadOp::DONT_CARE;
        gpu.render(&rendering, |_| {});
        [gpu.empty_buffer(64, vk::BufferUsageFlags::STORAGE_BUFFER).read::<u32>(), gpu.download(&target)].concat()
    };
    assert_eq!(undefined_contents("zero"), [0; 32]);
    assert!(!undefined_contents("poison").contains(&0));
}
