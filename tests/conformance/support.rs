//! Shared helpers: a small render target (the canvas), vertices given in pixels, and assertions that report the first
//! mismatch.

use std::fmt::Debug;

use harness::*;

pub const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const RGBA32F: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

/// Width and height of the canvas. A power of two, so that pixel positions convert exactly to clip space.
pub const SIZE: u32 = 32;
pub const PIXELS: usize = (SIZE * SIZE) as usize;

pub fn canvas(gpu: &Gpu, format: vk::Format) -> Image {
    gpu.image(format, SIZE, SIZE).build()
}

/// A white vertex at a position in pixels.
pub fn vertex_at([x, y]: [f32; 2]) -> Vertex {
    let clip = |pixels: f32| pixels * 2.0 / SIZE as f32 - 1.0;
    Vertex { position: [clip(x), clip(y), 0.5, 1.0], color: [1.0; 4] }
}

/// One triangle over the whole canvas.
pub fn full_screen_triangle(depth: f32, color: [f32; 4]) -> [Vertex; 3] {
    [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].map(|[x, y]| Vertex { position: [x, y, depth, 1.0], color })
}

/// The value of `expected` at each pixel, row by row.
pub fn per_pixel<T>(expected: impl Fn(u32, u32) -> T) -> Vec<T> {
    (0..SIZE * SIZE).map(|index| expected(index % SIZE, index / SIZE)).collect()
}

/// Which pixels of an RGBA8 canvas were drawn to.
pub fn coverage(gpu: &Gpu, canvas: &Image) -> Vec<bool> {
    gpu.download::<u32>(canvas).iter().map(|&pixel| pixel != 0).collect()
}

/// Blending that sums all fragments.
pub fn additive() -> vk::PipelineColorBlendAttachmentState {
    let one = vk::BlendFactor::ONE;
    let color_blend = blend_off().blend_enable(true).src_color_blend_factor(one).dst_color_blend_factor(one);
    color_blend.src_alpha_blend_factor(one).dst_alpha_blend_factor(one)
}

#[track_caller]
pub fn assert_same<T: PartialEq + Debug>(actual: &[T], expected: &[T]) {
    assert_each(actual, expected, |actual, expected| actual == expected);
}

#[track_caller]
pub fn assert_close(actual: &[[f32; 4]], expected: &[[f32; 4]], tolerance: f32) {
    assert_each(actual, expected, |actual, expected| {
        actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance)
    });
}

#[track_caller]
pub fn assert_each<A: Debug, B: Debug>(actual: &[A], expected: &[B], matches: impl Fn(&A, &B) -> bool) {
    assert_eq!(actual.len(), expected.len());
    let mismatches: Vec<_> = (0..actual.len()).filter(|&index| !matches(&actual[index], &expected[index])).collect();
    if let Some(&first) = mismatches.first() {
        panic!(
            "{} of {} values differ; at index {first}, found {:?} and expected {:?}",
            mismatches.len(),
            actual.len(),
            actual[first],
            expected[first]
        );
    }
}

/// Decodes 8-bit UNORM components to floats from 0 to 1.
pub fn unorm(texel: [u8; 4]) -> [f32; 4] {
    texel.map(|level| f32::from(level) / 255.0)
}

pub fn srgb_to_linear(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// Evaluates `new op stored`, as the depth and stencil tests do.
pub fn compare<T: PartialOrd>(op: vk::CompareOp, new: T, stored: T) -> bool {
    // A `VkCompareOp` value is a mask of the outcomes that pass: 1 less, 2 equal, 4 greater.
    op.as_raw() & (i32::from(new < stored) | i32::from(new == stored) << 1 | i32::from(new > stored) << 2) != 0
}

pub fn all_compare_ops() -> impl Iterator<Item = vk::CompareOp> {
    (0..8).map(vk::CompareOp::from_raw)
}

/// Inside dynamic rendering, lets fragment shaders read what earlier draws wrote to the attachments.
pub fn local_read_barrier(commands: &CommandBuffer) {
    use vk::{AccessFlags as Access, PipelineStageFlags as Stages};
    let writes = Access::COLOR_ATTACHMENT_WRITE | Access::DEPTH_STENCIL_ATTACHMENT_WRITE;
    let barrier = vk::MemoryBarrier::default().src_access_mask(writes).dst_access_mask(Access::INPUT_ATTACHMENT_READ);
    let writers = Stages::COLOR_ATTACHMENT_OUTPUT | Stages::EARLY_FRAGMENT_TESTS | Stages::LATE_FRAGMENT_TESTS;
    let flags = vk::DependencyFlags::BY_REGION;
    commands.call(|gpu, handle| unsafe {
        gpu.cmd_pipeline_barrier(handle, writers, Stages::FRAGMENT_SHADER, flags, &[barrier], &[], &[])
    });
}
