//! The ways to get a draw into an image.

use harness::*;

const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;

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
    let (target, layout) = (gpu.image(RGBA8, 4, 4).build(), gpu.layout(&[]));
    let vertex = gpu.shader_object(vk::ShaderStageFlags::VERTEX, FULL_SCREEN, &layout);
    let fragment = gpu.shader_object(vk::ShaderStageFlags::FRAGMENT, WHITE, &layout);
    gpu.run(|commands| {
        commands.begin_rendering(&Rendering::new(&[&target])).bind_shaders(&[vertex, fragment]);
        commands.set_plain_state(target.area(), |_| true).draw(3).end_rendering();
    });
    assert_eq!(gpu.download::<[u8; 4]>(&target), [[255; 4]; 16]);
}

#[test]
fn a_subpass_reads_the_one_before() {
    let gpu = Gpu::new();
    let [first, second] = [(); 2].map(|()| gpu.image(RGBA8, 4, 4).build());
    let pass = gpu.subpasses(
        &[&first, &second],
        &[Subpass { colors: &[0], ..Default::default() }, Subpass { colors: &[1], inputs: &[0], ..Default::default() }],
    );
    let set = gpu.set(&[Descriptor::image(vk::DescriptorType::INPUT_ATTACHMENT, &first)]);
    let layout = gpu.layout(&[&set]);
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
