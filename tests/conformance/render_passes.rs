//! Dynamic rendering, render pass objects, subpass inputs, multiview and secondary command buffers.
//!
//! Each test draws constants, which must arrive in the right attachment, layer and area.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.
//!
//! `FULL_SCREEN` is a vertex shader whose three vertices cover the target, and `WHITE` is a fragment shader.

use harness::*;

use crate::support::*;

#[test]
fn dynamic_rendering() {
    let gpu = Gpu::new();
    let target = gpu.image(RGBA8, 4, 4).build();
    let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
    gpu.run(|commands| {
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline).draw(3).end_rendering();
    });
    assert_eq!(gpu.download::<[u8; 4]>(&target), [[255; 4]; 16]);
}

#[test]
fn shader_objects() {
    let gpu = Gpu::new();
    let target = gpu.image(RGBA8, 4, 4).build();
    let layout = gpu.pipeline_layout(&[]);
    let vertex = gpu.shader_object(vk::ShaderStageFlags::VERTEX, FULL_SCREEN, &layout);
    let fragment = gpu.shader_object(vk::ShaderStageFlags::FRAGMENT, WHITE, &layout);
    gpu.run(|commands| {
        commands.begin_rendering(&Rendering::new(&[&target])).bind_shaders(&[vertex, fragment]);
        // The closure selects which states to set: all of them.
        commands.set_default_dynamic_state(target.area(), |_| true).draw(3).end_rendering();
    });
    assert_eq!(gpu.download::<[u8; 4]>(&target), [[255; 4]; 16]);
}

#[test]
fn a_subpass_reads_the_previous_one_as_an_input_attachment() {
    let gpu = Gpu::new();
    let [first, second] = [(); 2].map(|()| gpu.image(RGBA8, 4, 4).build());
    let pass = gpu.render_pass_with_subpasses(
        &[&first, &second],
        &[Subpass { colors: &[0], ..Default::default() }, Subpass { colors: &[1], inputs: &[0], ..Default::default() }],
    );
    let set = gpu.descriptor_set(&[Descriptor::image(vk::DescriptorType::INPUT_ATTACHMENT, &first)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let scale = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput before;
        layout(location = 0) out vec4 color;
        void main() { color = subpassLoad(before) * vec4(0.2, 0.4, 0.6, 0.8); }";
    let fill = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&first]).render_pass(pass, 0).build();
    let scale = gpu.pipeline(FULL_SCREEN, scale).targets(&[&second]).layout(&layout).render_pass(pass, 1).build();
    gpu.run(|commands| {
        commands.begin_render_pass(pass, &[&first, &second]).bind(&fill).draw(3).next_subpass();
        commands.bind(&scale).bind_sets(&layout, &[&set]).draw(3).end_render_pass();
    });
    assert_eq!(gpu.download::<[u8; 4]>(&second), [[51, 102, 153, 204]; 16]);
}

#[test]
fn a_clear_stays_within_the_render_area() {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA8);
    gpu.upload(&target, &[7u32; PIXELS]);
    let area = vk::Rect2D { offset: vk::Offset2D { x: 3, y: 5 }, extent: vk::Extent2D { width: 11, height: 20 } };
    gpu.render(&Rendering { area, ..Rendering::new(&[&target]).clear_color([1.0; 4]) }, |_| {});
    let expected = per_pixel(|x, y| if (3..14).contains(&x) && (5..25).contains(&y) { u32::MAX } else { 7 });
    assert_same(&gpu.download(&target), &expected);
}

#[test]
fn each_output_reaches_its_attachment() {
    let gpu = Gpu::new();
    let targets = [(); 4].map(|()| canvas(&gpu, vk::Format::R32_UINT));
    let fragment = "layout(location = 0) out uint outputs[4];
        void main() { for (int i = 0; i < 4; i++) outputs[i] = 10 + i; }";
    let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&targets.each_ref()).build();
    gpu.render(&Rendering::new(&targets.each_ref()), |commands| _ = commands.bind(&pipeline).draw(3));
    for (value, target) in (10u32..).zip(&targets) {
        assert_same(&gpu.download(target), &[value; PIXELS]);
    }
}

#[test]
fn multiview_draws_the_layers_in_the_mask() {
    let gpu = Gpu::new();
    let target = gpu.image(vk::Format::R32_UINT, 1, 1).layers(4).build();
    gpu.upload(&target, &[99u32; 4]);
    let fragment = "#extension GL_EXT_multiview : require
        layout(location = 0) out uint view; void main() { view = 10 + gl_ViewIndex; }";
    let pipeline =
        gpu.pipeline(FULL_SCREEN, fragment).targets(&[&target]).with(|state| state.view_mask = 0b1101).build();
    let rendering = Rendering { view_mask: 0b1101, ..Rendering::new(&[&target]) };
    gpu.render(&rendering, |commands| _ = commands.bind(&pipeline).draw(3));
    assert_eq!(gpu.download::<u32>(&target), [10, 99, 12, 13]);
}

#[test]
fn a_secondary_buffer_continues_the_pass() {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA8);
    let pass = gpu.render_pass(&[&target]);
    let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).render_pass(pass, 0).build();
    let secondary =
        gpu.secondary(vk::CommandBufferInheritanceInfo::default().render_pass(pass)).bind(&pipeline).draw(3).end();
    gpu.run(|commands| {
        commands.begin_render_pass_with(pass, &[&target], vk::SubpassContents::SECONDARY_COMMAND_BUFFERS);
        commands.execute(secondary).end_render_pass();
    });
    assert_same(&gpu.download(&target), &[u32::MAX; PIXELS]);
}
