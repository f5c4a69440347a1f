//! Images and framebuffers work at their largest sizes. Only the far corner of each is touched.

use harness::vk::{DescriptorType as Type, Format, ShaderStageFlags as Stage};
use harness::*;

/// The last texel of the last layer.
fn far_corner(image: &Image) -> vk::BufferImageCopy {
    let vk::Extent3D { width, height, depth } = image.extent;
    let [x, y, z] = [width, height, depth].map(|size| size as i32 - 1);
    let layers = image.region(0).image_subresource.base_array_layer(image.range.layer_count - 1).layer_count(1);
    let region = image.region(0).image_subresource(layers).image_offset(vk::Offset3D { x, y, z });
    region.image_extent(vk::Extent3D { width: 1, height: 1, depth: 1 })
}

/// Uploads `texel`, which is white, to the far corner, and evaluates a GLSL expression that samples `image` with a
/// linear filter.
fn sample_far_corner(gpu: &Gpu, image: &Image, texel: &[u8], sampler_type: &str, expression: &str) -> [f32; 4] {
    gpu.upload_region(image, far_corner(image), texel);
    let clamp = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    let info = vk::SamplerCreateInfo::default().mag_filter(vk::Filter::LINEAR).min_filter(vk::Filter::LINEAR);
    let sampler = gpu.sampler(info.address_mode_u(clamp).address_mode_v(clamp).address_mode_w(clamp));
    let declaration = format!("layout(binding = 1) uniform {sampler_type} image;");
    let statement = format!("result = {expression}");
    // `eval_glsl` runs statements once for each input `v`, and returns each `result`. Its descriptors start at binding
    // 1.
    gpu.eval_glsl("vec4", &declaration, &statement, &[Descriptor::combined(image, sampler)], &[[0.0; 4]])[0]
}

/// An array of 3.75 GiB, of the largest width. Halfway between the last two rows and columns, the corner texel has
/// weight 1/4.
fn an_array_above_2_gib_is_sampled(format: Format, texel: &[u8]) {
    let gpu = Gpu::new();
    let width = gpu.properties.limits.max_image_dimension2_d;
    let height = (1 << 28) / width / texel.len() as u32;
    let image = gpu.image(format, width, height).layers(15).build();
    let expression = "vec4(
        texelFetch(image, textureSize(image, 0) - 1, 0).r,
        textureLod(image, vec3(1, 1, 14), 0).r,
        textureLod(image, vec3(1 - 1 / vec2(textureSize(image, 0)), 14), 0).r,
        textureLod(image, vec3(1, 1, 6), 0).r)";
    let [fetched, corner, between, other_layer] = sample_far_corner(&gpu, &image, texel, "sampler2DArray", expression);
    assert_eq!([fetched, corner, other_layer], [1.0, 1.0, 0.0]);
    assert!((between - 0.25).abs() < 0.01, "{between}");
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(an_array_above_2_gib_is_sampled {
    one_byte(Format::R8_UNORM, &[255]),
    four_bytes(Format::R8G8B8A8_UNORM, &[255; 4]),
    sixteen_bytes(Format::R32G32B32A32_SFLOAT, bytemuck::bytes_of(&[1f32; 4])),
});

#[test]
fn a_compressed_array_above_2_gib_is_sampled() {
    let gpu = Gpu::new();
    let size = gpu.properties.limits.max_image_dimension2_d;
    let image = gpu.image(Format::BC1_RGB_UNORM_BLOCK, size, size).layers(30).build();
    let block = vk::Offset3D { x: size as i32 - 4, y: size as i32 - 4, z: 0 };
    let region = far_corner(&image).image_offset(block).image_extent(vk::Extent3D { width: 4, height: 4, depth: 1 });
    // Both endpoints are white.
    gpu.upload_region(&image, region, &[u32::MAX, 0]);
    let found = gpu.eval_glsl(
        "vec4",
        "layout(binding = 1) uniform sampler2DArray image;",
        "result = textureLod(image, v.xyz, 0)",
        &[Descriptor::combined(&image, gpu.sampler(Default::default()))],
        &[[0.9999f32, 0.9999, 29.0, 0.0], [0.9999, 0.9999, 13.0, 0.0]],
    );
    assert_eq!(found, [[1.0; 4], [0.0, 0.0, 0.0, 1.0]]);
}

#[test]
fn the_largest_cube_and_volume_are_sampled() {
    let gpu = Gpu::new();
    let limits = gpu.properties.limits;
    let side = limits.max_image_dimension_cube;
    let cube = gpu.image(Format::R16_UNORM, side, side).cube().build();
    // The center of the last texel of the face -Z, where s = -x and t = -y.
    let expression = format!("textureLod(image, -vec3(vec2(1 - 1.0 / {side}), 1), 0)");
    assert_eq!(sample_far_corner(&gpu, &cube, &[255; 2], "samplerCube", &expression)[0], 1.0);
    let side = limits.max_image_dimension3_d;
    for [width, height, depth] in [[side, side, side / 32], [side / 32, side, side]] {
        let volume = gpu.image(Format::R8_UNORM, width, height).depth(depth).build();
        assert_eq!(sample_far_corner(&gpu, &volume, &[255], "sampler3D", "textureLod(image, vec3(1), 0)")[0], 1.0);
    }
}

#[test]
fn a_storage_image_above_2_gib_is_written() {
    let gpu = Gpu::new();
    let layers = gpu.properties.limits.max_image_array_layers;
    let image = gpu.image(Format::R32_UINT, 700, 700).layers(layers).build();
    gpu.compute(
        "layout(binding = 0, r32ui) uniform uimage2DArray image;
        void main() {
            imageStore(image, imageSize(image) - 1, uvec4(5));
            imageAtomicAdd(image, imageSize(image) - 1, 2);
        }",
        &[Descriptor::image(Type::STORAGE_IMAGE, &image)],
        1,
    );
    assert_eq!(gpu.download_region::<u32>(&image, far_corner(&image)), [7]);
}

#[test]
fn the_last_pixel_of_the_largest_framebuffer_is_drawn() {
    let gpu = Gpu::new();
    let size = gpu.properties.limits.max_framebuffer_width;
    let target = gpu.image(Format::R32G32_SFLOAT, size, size).build();
    let fragment = "layout(location = 0) out vec2 color; void main() { color = gl_FragCoord.xy; }";
    let offset = vk::Offset2D { x: size as i32 - 70, y: size as i32 - 70 };
    let area = vk::Rect2D { offset, extent: vk::Extent2D { width: 70, height: 70 } };
    let pipeline =
        gpu.pipeline(FULL_SCREEN, fragment).targets(&[&target]).with(|state| state.scissors = vec![area]).build();
    gpu.render(&Rendering { area, ..Rendering::new(&[&target]) }, |commands| _ = commands.bind(&pipeline).draw(3));
    assert_eq!(gpu.download_region::<[f32; 2]>(&target, far_corner(&target)), [[size as f32 - 0.5; 2]]);
}

#[test]
fn the_last_layer_is_drawn_through_the_last_viewport() {
    let gpu = Gpu::new();
    let limits = gpu.properties.limits;
    let target = gpu.image(Format::R8_UNORM, limits.max_viewports, 1).layers(limits.max_framebuffer_layers).build();
    let vertex = format!(
        "#extension GL_ARB_shader_viewport_layer_array : require
        void main() {{
            gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
            gl_Layer = {} - 1;
            gl_ViewportIndex = {} - 1;
        }}",
        limits.max_framebuffer_layers, limits.max_viewports
    );
    let pipeline = gpu.shaderless_pipeline().stage(Stage::VERTEX, vertex).stage(Stage::FRAGMENT, WHITE);
    let pipeline = pipeline.targets(&[&target]).with(|state| {
        let pixel = |x| vk::Viewport { x: x as f32, width: 1.0, ..state.viewports[0] };
        state.viewports = (0..limits.max_viewports).map(pixel).collect();
        state.scissors = vec![target.area(); limits.max_viewports as usize];
    });
    let pipeline = pipeline.build();
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline).draw(3));
    let pixels = gpu.download::<u8>(&target);
    assert_eq!(pixels.iter().position(|&pixel| pixel == 255), Some(pixels.len() - 1));
}

#[test]
fn the_largest_point_and_the_widest_line_cover_their_area() {
    let gpu = Gpu::new();
    let point_size = gpu.properties.limits.point_size_range[1];
    let line_width = gpu.properties.limits.line_width_range[1];
    let side = point_size as u32 + 44;
    let target = gpu.image(Format::R8_UNORM, side, side).build();
    let count_covered_pixels = |topology, x: &str, vertices| {
        let vertex = format!("void main() {{ gl_Position = vec4({x}, 0, 0, 1); gl_PointSize = {point_size}; }}");
        let pipeline = gpu.pipeline(vertex, WHITE).targets(&[&target]).topology(topology);
        let pipeline = pipeline.with(|state| state.rasterization.line_width = line_width).build();
        gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline).draw(vertices));
        gpu.download::<u8>(&target).into_iter().filter(|&pixel| pixel == 255).count() as f32
    };
    assert_eq!(count_covered_pixels(vk::PrimitiveTopology::POINT_LIST, "0", 1), point_size * point_size);
    assert_eq!(
        count_covered_pixels(vk::PrimitiveTopology::LINE_LIST, "gl_VertexIndex * 2 - 1", 2),
        side as f32 * line_width
    );
}

#[test]
fn the_widest_line_stays_in_its_viewport() {
    let gpu = Gpu::new();
    let target = gpu.image(Format::R8_UNORM, 16, 16).build();
    let vertex = "void main() { gl_Position = vec4(gl_VertexIndex * 2 - 1, 0, 0, 1); }";
    let pipeline = gpu.pipeline(vertex, WHITE).targets(&[&target]).topology(vk::PrimitiveTopology::LINE_LIST);
    let pipeline = pipeline.with(|state| {
        state.rasterization.line_width = gpu.properties.limits.line_width_range[1];
        state.viewports[0].height = 8.0;
    });
    gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.bind(&pipeline.build()).draw(2));
    assert_eq!(gpu.download::<u8>(&target), [[255; 128], [0; 128]].concat());
}
