//! What a fragment shader sees of earlier fragments: interlock, post-depth coverage, and local reads of depth and of
//! multisampled attachments.
//!
//! Expected values come from replaying the primitives in order, and from the standard locations of four samples.

use harness::*;

use crate::support::*;

/// Over two 64-pixel tiles in each direction.
const SIDE: u32 = 72;
const INSTANCES: u32 = 20;

/// Each instance appends its number to a hash of each pixel or sample, with no atomic. `index` is the GLSL for the hash
/// within the pixel, and `per_instance` how many invocations of one instance get to it.
fn interlock(mode: &str, samples: u32, index: &str, per_instance: u32) {
    // The last row and column of tiles has few pixels, so many primitives would fit in one SIMD batch there.
    let vertex =
        FULL_SCREEN.replace("void main() {", "layout(location = 0) out uint id; void main() { id = gl_InstanceIndex;");
    let fragment = format!(
        "#extension GL_ARB_fragment_shader_interlock : require
        layout({mode}) in;
        layout(location = 0) flat in uint id;
        layout(binding = 0) coherent buffer Hashes {{ uint hashes[{SIDE}][{SIDE}][4]; }};
        void main() {{
            ivec2 p = ivec2(gl_FragCoord.xy);
            beginInvocationInterlockARB();
            hashes[p.y][p.x][{index}] = hashes[p.y][p.x][{index}] * 31 + id + 1;
            endInvocationInterlockARB();
        }}"
    );
    let ids = (1..=INSTANCES).flat_map(|id| std::iter::repeat_n(id, per_instance as usize));
    let hash = ids.fold(0u32, |hash, id| hash.wrapping_mul(31).wrapping_add(id));
    let expected = [0, 1, 2, 3].map(|slot| if slot < samples / per_instance { hash } else { 0 });
    for threads in ["1", "3"] {
        let gpu = Gpu::builder().setting("FELSITE_THREADS", threads).build();
        if gpu.other_driver_lacks(ash::ext::fragment_shader_interlock::NAME) {
            return;
        }
        let target = gpu.image(RGBA8, SIDE, SIDE).samples(samples).build();
        let hashes = gpu.buffer(&vec![[0u32; 4]; (SIDE * SIDE) as usize]);
        let set = gpu.descriptor_set(&[Descriptor::storage(&hashes)]);
        let layout = gpu.pipeline_layout(&[&set]);
        let pipeline = gpu.pipeline(vertex.as_str(), fragment.as_str()).targets(&[&target]).layout(&layout).build();
        gpu.render(&Rendering::new(&[&target]), |commands| {
            _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw_instances(3, INSTANCES)
        });
        assert_same(&hashes.read::<[u32; 4]>(), &vec![expected; (SIDE * SIDE) as usize]);
    }
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(interlock {
    pixels("pixel_interlock_ordered", 1, "0", 1),
    samples("sample_interlock_ordered", 4, "gl_SampleID", 1),
    all_samples_of_a_pixel("pixel_interlock_ordered", 4, "gl_SampleID / 4", 4),
});

#[test]
fn pixel_interlock_orders_primitives_that_share_no_sample() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::fragment_shader_interlock::NAME) {
        return;
    }
    let fragment = "#extension GL_ARB_fragment_shader_interlock : require
        layout(pixel_interlock_unordered) in;
        layout(binding = 0) coherent buffer Sum { uint sum; };
        void main() { beginInvocationInterlockARB(); sum += gl_SampleMaskIn[0]; endInvocationInterlockARB(); }";
    let target = gpu.image(RGBA8, SIZE, SIZE).samples(4).build();
    let sum = gpu.buffer(&[0u32]);
    let set = gpu.descriptor_set(&[Descriptor::storage(&sum)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let pipeline =
        gpu.colored_vertex_pipeline(&[&target]).stage(vk::ShaderStageFlags::FRAGMENT, fragment).layout(&layout);
    // The two halves of one pixel.
    let vertices = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(vertex_at);
    gpu.render(&Rendering::new(&[&target]), |commands| {
        _ = commands.bind_sets(&layout, &[&set]).draw_vertices(&pipeline, &vertices)
    });
    assert_eq!(sum.read::<u32>(), [0b1111]);
}

/// Three draws: sample 0 gets a near depth; the shader under test stores its `SampleMask` input, under the pipeline's
/// `sample_mask`; and sample 1 is overwritten with zero. Samples 2 and 3 must then hold `expected`, if covered.
fn post_depth_coverage(sample_mask: u32, expected: f32) {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::post_depth_coverage::NAME) {
        return;
    }
    let [color, depth] =
        [RGBA32F, vk::Format::D32_SFLOAT].map(|format| gpu.image(format, SIZE, SIZE).samples(4).build());
    let resolved = canvas(&gpu, RGBA32F);
    let fragment = "#extension GL_ARB_post_depth_coverage : require
        layout(post_depth_coverage) in; layout(location = 0) out vec4 color;
        void main() { color = vec4(gl_SampleMaskIn[0]); }";
    let masks = [[0b0001], [sample_mask], [0b0010]];
    let [near, tested, last] = masks.each_ref().map(|mask| {
        let pipeline = gpu.colored_vertex_pipeline(&[&color, &depth]).depth_test(vk::CompareOp::LESS);
        pipeline.with(|state| state.multisample.p_sample_mask = mask.as_ptr())
    });
    let tested = tested.stage(vk::ShaderStageFlags::FRAGMENT, fragment);
    gpu.render(&Rendering::new(&[&color, &depth]).resolve_to(&resolved), |commands| {
        for (pipeline, depth) in [(&near, 0.25), (&tested, 0.5), (&last, 0.25)] {
            // Within the viewport, as clipping may split a triangle, and with it a pixel's samples.
            let corners = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]];
            commands.draw_vertices(
                pipeline,
                &corners.map(|[x, y]| Vertex { position: [x, y, depth, 1.0], color: [0.0; 4] }),
            );
        }
    });
    let average = expected * (sample_mask & 0b1100).count_ones() as f32 / 4.0;
    assert_eq!(gpu.download::<[f32; 4]>(&resolved)[0], [average; 4]);
}

cases!(post_depth_coverage {
    follows_the_depth_test(0b1111, 14.0),
    and_the_sample_mask_test(0b0111, 6.0),
});

#[test]
fn a_local_read_sees_each_sample_of_color_and_depth() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::khr::dynamic_rendering_local_read::NAME) {
        return;
    }
    let [color, depth] =
        [RGBA32F, vk::Format::D32_SFLOAT].map(|format| gpu.image(format, SIZE, SIZE).samples(4).build());
    let resolved = canvas(&gpu, RGBA32F);
    let write = "layout(location = 0) out vec4 color;
        void main() { color = vec4(gl_SampleID); gl_FragDepth = gl_SampleID / 4.0; }";
    let read = "layout(input_attachment_index = 0, binding = 0) uniform subpassInputMS old_color;
        layout(input_attachment_index = 1, binding = 1) uniform subpassInputMS old_depth;
        layout(location = 0) out vec4 color;
        void main() { color = subpassLoad(old_color, gl_SampleID) * subpassLoad(old_depth, gl_SampleID).x; }";
    let inputs = [&color, &depth].map(|image| Descriptor::image(vk::DescriptorType::INPUT_ATTACHMENT, image));
    let set = gpu.descriptor_set(&inputs);
    let layout = gpu.pipeline_layout(&[&set]);
    let mut indices = vk::RenderingInputAttachmentIndexInfoKHR::default().color_attachment_input_indices(&[0]);
    indices.p_depth_input_attachment_index = &1;
    let write = gpu.pipeline(FULL_SCREEN, write).targets(&[&color, &depth]).depth_test(vk::CompareOp::ALWAYS).build();
    let read = gpu.pipeline(FULL_SCREEN, read).targets(&[&color, &depth]).layout(&layout);
    let read = read.try_build(&mut [&mut indices.clone()]).unwrap();
    let ext = ash::khr::dynamic_rendering_local_read::Device::new(&gpu.instance, &gpu);
    gpu.render(&Rendering::new(&[&color, &depth]).resolve_to(&resolved), |commands| {
        local_read_barrier(commands.bind(&write).draw(3));
        unsafe { (ext.fp().cmd_set_rendering_input_attachment_indices_khr)(commands.handle, &indices) };
        commands.bind(&read).bind_sets(&layout, &[&set]).draw(3);
    });
    // The mean of i * i / 4.
    assert_same(&gpu.download(&resolved), &[[0.875f32; 4]; PIXELS]);
}
