//! Fills, copies and blits. Sources hold their own coordinates or indices, so expected values follow from the regions.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.

use harness::*;

use crate::support::*;

fn coordinate_image(gpu: &Gpu) -> Image {
    let image = canvas(gpu, RGBA32F);
    gpu.upload(&image, &per_pixel(|x, y| [x as f32, y as f32, 0.0, 1.0]));
    image
}

#[test]
fn buffer_commands_touch_only_their_ranges() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32; 8]);
    gpu.run(|commands| unsafe {
        gpu.cmd_fill_buffer(commands.handle, buffer.handle, 4, 8, 7);
        gpu.cmd_update_buffer(commands.handle, buffer.handle, 12, &9u32.to_le_bytes());
        let region = vk::BufferCopy { src_offset: 8, dst_offset: 20, size: 8 };
        gpu.cmd_copy_buffer(commands.barrier().handle, buffer.handle, buffer.handle, &[region]);
    });
    assert_eq!(buffer.read::<u32>(), [0, 7, 7, 9, 0, 7, 9, 0]);
}

#[test]
fn an_upload_follows_offset_and_row_length() {
    let gpu = Gpu::new();
    let image = canvas(&gpu, vk::Format::R32_UINT);
    gpu.upload(&image, &[0u32; PIXELS]);
    // `region(0)` is a `VkBufferImageCopy` of all of mip level 0.
    let region = image.region(0).buffer_offset(8).buffer_row_length(10).image_offset(vk::Offset3D { x: 4, y: 6, z: 0 });
    gpu.upload_region(
        &image,
        region.image_extent(vk::Extent3D { width: 3, height: 5, depth: 1 }),
        &(0..60u32).collect::<Vec<_>>(),
    );
    let expected =
        per_pixel(|x, y| if (4..7).contains(&x) && (6..11).contains(&y) { 2 + (y - 6) * 10 + x - 4 } else { 0 });
    assert_same(&gpu.download(&image), &expected);
}

#[test]
fn a_copy_between_formats_keeps_the_bits() {
    let gpu = Gpu::new();
    let from = canvas(&gpu, vk::Format::R32_SFLOAT);
    let to = canvas(&gpu, vk::Format::R8G8B8A8_SRGB);
    let bytes = Random(7).bytes(PIXELS * 4);
    gpu.upload(&from, &bytes);
    let layers = from.region(0).image_subresource;
    let region = vk::ImageCopy::default().src_subresource(layers).dst_subresource(layers).extent(from.extent);
    gpu.run(|commands| unsafe {
        gpu.cmd_copy_image(commands.handle, from.handle, from.layout, to.handle, to.layout, &[region])
    });
    assert_same(gpu.download::<[u8; 4]>(&to).as_flattened(), &bytes);
}

/// Blits part of an image that holds its coordinates onto a whole canvas. `from` is the left and right edge of that
/// part, and `expected_x` maps a column of the canvas to the source x that it must hold.
fn blit(filter: vk::Filter, from: [i32; 2], expected_x: fn(f32) -> f32) {
    let gpu = Gpu::new();
    let source = coordinate_image(&gpu);
    let target = canvas(&gpu, RGBA32F);
    let corners = |[left, right]: [i32; 2]| [[left, 0], [right, SIZE as i32]];
    gpu.blit((&source, corners(from)), (&target, corners([0, SIZE as i32])), filter);
    assert_close(&gpu.download(&target), &per_pixel(|x, y| [expected_x(x as f32), y as f32, 0.0, 1.0]), 0.01);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(blit {
    mirrored(vk::Filter::NEAREST, [32, 0], |x| 31.0 - x),
    magnified_nearest(vk::Filter::NEAREST, [8, 16], |x| 8.0 + (x / 4.0).floor()),
    magnified_linear(vk::Filter::LINEAR, [8, 16], |x| 7.5 + (x + 0.5) / 4.0),
    clamped_at_the_edge(vk::Filter::LINEAR, [0, 16], |x| ((x + 0.5) / 2.0 - 0.5).max(0.0)),
});

#[test]
fn the_padding_byte_of_x8_d24_is_not_stored() {
    let gpu = Gpu::new();
    let image = canvas(&gpu, vk::Format::X8_D24_UNORM_PACK32);
    gpu.upload(&image, &per_pixel(|x, y| 0xab12_0000 | y << 8 | x));
    // Vulkan leaves the padding byte undefined; Felsite returns zero in it.
    let compared_bits = if gpu.is_felsite() { u32::MAX } else { 0x00ff_ffff };
    let actual: Vec<u32> = gpu.download::<u32>(&image).iter().map(|word| word & compared_bits).collect();
    assert_same(&actual, &per_pixel(|x, y| 0x0012_0000 | y << 8 | x));
}
