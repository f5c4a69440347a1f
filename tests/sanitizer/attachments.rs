//! Undefined values in vertex inputs, varyings, attachments, textures and blits.

use harness::vk::{AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use harness::*;

use crate::support::*;

const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
/// Wide enough for rows to be padded, and for two tiles.
const WIDTH: u32 = 128;

fn color(statements: &str) -> String {
    format!("layout(location = 0) out vec4 color; void main() {{ {statements}; }}")
}

/// Draws with `pipeline` into `images`, and reads the first back.
fn draw(gpu: &Gpu, images: &[&Image], pipeline: PipelineBuilder, edit: impl FnOnce(&mut Rendering)) {
    let pipeline = pipeline.build();
    let mut rendering = Rendering::new(images);
    edit(&mut rendering);
    gpu.render(&rendering, |commands| _ = commands.bind(&pipeline).draw(3));
    gpu.download::<u32>(images[0]);
}

#[test]
fn discarded_contents_stay_undefined_until_they_are_overwritten() {
    let cases = [
        (VALID, (Load::DONT_CARE, Store::STORE, "color = vec4(1)")),
        (UNDEFINED, (Load::DONT_CARE, Store::STORE, "color = vec4(1); if (gl_FragCoord.x > 127) discard")),
        (VALID, (Load::CLEAR, Store::STORE, "color = vec4(1); if (gl_FragCoord.x > 127) discard")),
        (UNDEFINED, (Load::LOAD, Store::STORE, "color = vec4(1); if (gl_FragCoord.x > 127) discard")),
        (UNDEFINED, (Load::CLEAR, Store::DONT_CARE, "color = vec4(1)")),
        (UNDEFINED, (Load::CLEAR, Store::STORE, "color.rgb = vec3(1)")),
        (UNDEFINED, (Load::CLEAR, Store::STORE, "float limit; color = vec4(1); if (gl_FragCoord.x > limit) discard")),
        (VALID, (Load::CLEAR, Store::STORE, "color = vec4(1); if (gl_FragCoord.x > 2) color.x = dFdx(gl_FragCoord.x)")),
        (
            UNDEFINED,
            (Load::CLEAR, Store::STORE, "color = vec4(1); if (gl_FragCoord.x > 1) color.x = dFdx(gl_FragCoord.x)"),
        ),
    ];
    check_all("undefined", &cases, |gpu, &(load, store, statements)| {
        let target = gpu.image(RGBA, WIDTH, 4).build();
        let pipeline = gpu.pipeline(FULL_SCREEN, color(statements)).targets(&[&target]);
        draw(gpu, &[&target], pipeline, |rendering| {
            rendering.colors[0] = rendering.colors[0].load_op(load).store_op(store)
        });
    });
}

#[test]
fn blending_reads_the_destination_unless_its_factor_is_zero() {
    check_all("undefined", &[(VALID, "color = vec4(1)"), (UNDEFINED, "color = vec4(0.5)")], |gpu, statements| {
        let target = gpu.image(RGBA, WIDTH, 4).build();
        let over = blend_off().blend_enable(true).src_color_blend_factor(vk::BlendFactor::ONE);
        let over = over.dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA);
        let pipeline =
            gpu.pipeline(FULL_SCREEN, color(statements)).targets(&[&target]).with(|it| it.blends = vec![over]);
        draw(gpu, &[&target], pipeline, |rendering| rendering.colors[0].load_op = Load::DONT_CARE);
    });
}

#[test]
fn a_test_of_undefined_depth_decides_the_color() {
    let cases = [
        (VALID, (Load::CLEAR, vk::CompareOp::LESS)),
        (VALID, (Load::DONT_CARE, vk::CompareOp::ALWAYS)),
        (UNDEFINED, (Load::DONT_CARE, vk::CompareOp::LESS)),
        (UNDEFINED, (Load::DONT_CARE, vk::CompareOp::GREATER_OR_EQUAL)),
    ];
    check_all("undefined", &cases, |gpu, &(load, op)| {
        let images = [RGBA, vk::Format::D32_SFLOAT].map(|format| gpu.image(format, WIDTH, 4).build());
        let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&images.each_ref()).depth_test(op);
        draw(gpu, &images.each_ref(), pipeline, |rendering| rendering.depth.as_mut().unwrap().load_op = load);
    });
}

#[test]
fn vertex_inputs_reach_the_attachment_through_varyings_and_positions() {
    let cases = [(VALID, ["0", "passed.x"]), (UNDEFINED, ["0", "passed.y"]), (UNDEFINED, ["fetched.y", "1"])];
    check_all("undefined", &cases, |gpu, [depth, red]| {
        let vertices = blank_buffer(gpu, 24);
        let vertex = format!(
            "layout(location = 0) in vec2 fetched; layout(location = 0) out vec2 passed;
            void main() {{ passed = fetched; gl_Position = vec4(gl_VertexIndex * 2 - 1, gl_VertexIndex % 2, {depth}, 1); }}"
        );
        let fragment = format!("layout(location = 0) in vec2 passed; {}", color(&format!("color = vec4({red})")));
        let target = gpu.image(RGBA, 8, 8).build();
        let pipeline =
            gpu.pipeline(vertex, fragment).targets(&[&target]).attribute(vk::Format::R32G32_SFLOAT, 8).build();
        gpu.run(|commands| {
            (0..3).for_each(|index| unsafe { gpu.cmd_fill_buffer(commands.handle, vertices.handle, 8 * index, 4, 0) });
        });
        gpu.render(&Rendering::new(&[&target]), |commands| {
            _ = commands.bind(&pipeline).bind_vertices(&[&vertices]).draw(3)
        });
        gpu.download::<u32>(&target);
    });
}

#[test]
fn filters_and_blits_read_only_the_texels_that_they_need() {
    let half_written = |gpu: &Gpu| {
        let image = gpu.image(RGBA, 8, 1).build();
        gpu.upload_region(
            &image,
            image.region(0).image_extent(vk::Extent3D { width: 4, height: 1, depth: 1 }),
            &[0u32; 4],
        );
        image
    };
    check_all("undefined", &[(VALID, 3.5), (UNDEFINED, 3.75)], |gpu, x| {
        let info = vk::SamplerCreateInfo::default().mag_filter(vk::Filter::LINEAR);
        let sampler = gpu.destroy_on_drop(unsafe { gpu.create_sampler(&info, None) }.unwrap());
        let sample = color(&format!("color = texture(source, vec2({x} / 8, 0.5))"));
        let target = gpu.image(RGBA, 2, 2).build();
        let descriptors = [Descriptor::combined(&half_written(gpu), sampler)];
        gpu.draw_full_screen(&target, format!("layout(binding = 0) uniform sampler2D source; {sample}"), &descriptors);
        gpu.download::<u32>(&target);
    });
    check_all("undefined", &[(VALID, 4), (UNDEFINED, 5)], |gpu, &width| {
        let target = gpu.image(RGBA, 10, 1).build();
        gpu.blit((&half_written(gpu), [[0, 0], [width, 1]]), (&target, [[0, 0], [10, 1]]), vk::Filter::NEAREST);
        gpu.download::<u32>(&target);
    });
}
