//! `felsite pixel` on values that come from texture reads, blits, compute shaders and resolves.
//!
//! `run_pixel` reruns the test as a child of `felsite pixel`. The child runs the closure and gets `None`; the parent
//! gets the output. `cases!(check { name(arguments) })` makes a test of each row.

use harness::*;

use super::run_pixel;

const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
const POSITION_AS_COLOR: &str =
    "layout(location = 0) out vec4 color; void main() { color = floor(gl_FragCoord.xyyy) / 255; }";

/// Draws to 16 by 16 pixels from a texture of that size, whose level `n` holds `n / 5`.
/// `body` is GLSL for the fragment shader's `main`.
fn draw_textured(body: &str) {
    let gpu = Gpu::new();
    let texture = gpu.image(RGBA, 16, 16).levels(5).build();
    let target = gpu.image(RGBA, 16, 16).build();
    gpu.set_debug_name(texture.handle, c"steps");
    (0..5).for_each(|level| gpu.upload_region(&texture, texture.region(level), &[[51 * level as u8; 4]; 256]));
    let sampler = gpu.sampler(vk::SamplerCreateInfo::default().mipmap_mode(vk::SamplerMipmapMode::LINEAR).max_lod(9.0));
    let fragment = format!(
        "layout(binding = 0) uniform sampler2D albedo; layout(location = 0) out vec4 color;
        void main() {{ vec2 coord = gl_FragCoord.xy; {body}; }}"
    );
    gpu.draw_full_screen(&target, fragment, &[Descriptor::combined(&texture, sampler)]);
    gpu.download::<u32>(&target);
}

fn trace_shows(body: &str, expected_text: &str) {
    run_pixel(&["5,2", "--trace"], || draw_textured(body))
        .map(|result| result.assert_exit_code(0).assert_printed(expected_text));
}

// Each pixel of `coord / 4` spans four texels, which is level 2.
cases!(trace_shows {
    an_implicit_level(
        "color = texture(albedo, coord / 4)",
        "albedo, binding 0.0, image 1 \"steps\", at (1.375, 0.625), level 2 = (0.4, 0.4, 0.4, 0.4)"
    ),
    an_explicit_level("color = textureLod(albedo, coord, 1.5).rrrr", "at (5.5, 2.5), level 1.5 = (0.3"),
    a_fetch("color = texelFetch(albedo, ivec2(coord), 1).gggg", "at (5, 2), level 1 = (_, 0.2, _, _)"),
    a_trace_at_the_real_level("float read = texture(albedo, coord / 4).r; color = vec4(read)", "read[0] = 0.4"),
    a_trace_with_derivatives("float slope = dFdx(coord.x * coord.x); color = vec4(slope)", "slope[0] = 10"),
    a_derivative_after_divergence(
        "float sum = 0; for (float i = 1; i < coord.x; i++) sum += i; float slope = dFdx(sum); color = vec4(slope)",
        "slope[0] = 5"
    ),
});

#[test]
fn a_read_that_the_pixel_branched_around_is_not_shown() {
    let body = "color = vec4(1); if (coord.x < 5) color = textureLod(albedo, coord, 0)";
    let Some(result) = run_pixel(&["5,2"], || draw_textured(body)) else { return };
    assert!(!result.assert_exit_code(0).assert_printed("bytes ff ff ff ff").stdout.contains("albedo"));
}

/// Gives each pixel of one image its own position, blits `side` x `side` of them over all of another, and reads that.
fn draw_and_blit(side: i32) {
    let gpu = Gpu::new();
    let [from, to] = [(); 2].map(|()| gpu.image(RGBA, 16, 16).build());
    gpu.draw_full_screen(&from, POSITION_AS_COLOR, &[]);
    gpu.blit((&from, [[0; 2], [side; 2]]), (&to, [[0; 2], [16; 2]]), vk::Filter::NEAREST);
    gpu.download::<u32>(&to);
}

#[test]
fn a_copy_is_followed_to_its_draw() {
    run_pixel(&["9,4"], || draw_and_blit(16))
        .map(|result| result.assert_exit_code(0).assert_printed("vkCmdDraw").assert_printed("bytes 09 04 04 04"));
}

#[test]
fn a_scaled_copy_names_the_pixel_to_ask_about() {
    let Some(result) = run_pixel(&["9,4"], || draw_and_blit(8)) else { return };
    let result = result
        .assert_exit_code(0)
        .assert_printed("vkCmdBlitImage from pixel 4,2 of image 1")
        .assert_printed("bytes 04 02 02 02");
    assert!(!result.stdout.contains("vkCmdDraw"));
}

#[test]
fn a_store_from_a_compute_shader() {
    let program = || {
        let gpu = Gpu::new();
        let image = gpu.image(RGBA, 16, 1).build();
        let source = "layout(binding = 0, rgba8) uniform image2D image;
            void main() { imageStore(image, ivec2(gl_WorkGroupID), vec4(gl_WorkGroupID.x) / 255); }";
        gpu.compute(source, &[Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &image)], 16);
        gpu.download::<u32>(&image);
    };
    run_pixel(&["7,0"], program)
        .map(|result| result.assert_exit_code(0).assert_printed("vkCmdDispatch").assert_printed("bytes 07 07 07 07"));
}

#[test]
fn samples_drawn_by_a_secondary_buffer_and_resolved() {
    let program = || {
        let gpu = Gpu::new();
        let [multisampled, resolved] = [4, 1].map(|count| gpu.image(RGBA, 16, 16).samples(count).build());
        let three_samples =
            "layout(location = 0) out vec4 color; void main() { color = vec4(0.8); gl_SampleMask[0] = 7; }";
        let pipeline = gpu.pipeline(FULL_SCREEN, three_samples).targets(&[&multisampled]).build();
        let inheritance = vk::CommandBufferInheritanceRenderingInfo::default().color_attachment_formats(&[RGBA]);
        let mut inheritance = inheritance.rasterization_samples(multisampled.samples);
        let secondary = gpu.secondary(vk::CommandBufferInheritanceInfo::default().push_next(&mut inheritance));
        let mut rendering = Rendering::new(&[&multisampled]).resolve_to(&resolved);
        rendering.flags = vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS;
        gpu.render(&rendering, |commands| _ = commands.execute(secondary.bind(&pipeline).draw(3).end()));
        gpu.download::<u32>(&resolved);
    };
    let Some(result) = run_pixel(&["3,3"], program) else { return };
    result
        .assert_exit_code(0)
        .assert_printed("0b1111 covered, 0b111 passed")
        .assert_printed("resolve from pixel 3,3 of image 1")
        .assert_printed("bytes 99 99 99 99");
}
