//! What the groups share: a small canvas, vertices placed in pixels, and comparisons that say where they fail.

use std::fmt::Debug;

use harness::*;

pub const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const RGBA32F: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

/// The canvas is a square of this many pixels a side: a power of two, so that positions in pixels are exact.
pub const SIZE: u32 = 32;
pub const PIXELS: usize = (SIZE * SIZE) as usize;

pub fn canvas(gpu: &Gpu, format: vk::Format) -> Image {
    gpu.image(format, SIZE, SIZE).build()
}

/// A white vertex at a position in pixels.
pub fn at([x, y]: [f32; 2]) -> Vertex {
    let clip = |pixels: f32| pixels * 2.0 / SIZE as f32 - 1.0;
    Vertex { position: [clip(x), clip(y), 0.5, 1.0], color: [1.0; 4] }
}

/// One triangle over the whole canvas.
pub fn cover(depth: f32, color: [f32; 4]) -> [Vertex; 3] {
    [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].map(|[x, y]| Vertex { position: [x, y, depth, 1.0], color })
}

/// The value of `expected` at each pixel, row by row.
pub fn by_pixel<T>(expected: impl Fn(u32, u32) -> T) -> Vec<T> {
    (0..SIZE * SIZE).map(|index| expected(index % SIZE, index / SIZE)).collect()
}

/// Which pixels of an RGBA8 canvas were drawn to.
pub fn coverage(gpu: &Gpu, canvas: &Image) -> Vec<bool> {
    gpu.download::<u32>(canvas).iter().map(|&pixel| pixel != 0).collect()
}

/// Blending that sums all fragments.
pub fn additive() -> vk::PipelineColorBlendAttachmentState {
    let one = vk::BlendFactor::ONE;
    let colors = blend_off().blend_enable(true).src_color_blend_factor(one).dst_color_blend_factor(one);
    colors.src_alpha_blend_factor(one).dst_alpha_blend_factor(one)
}

#[track_caller]
pub fn assert_same<T: PartialEq + Debug>(found: &[T], expected: &[T]) {
    assert_each(found, expected, |found, expected| found == expected);
}

#[track_caller]
pub fn assert_close(found: &[[f32; 4]], expected: &[[f32; 4]], tolerance: f32) {
    assert_each(found, expected, |found, expected| found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance));
}

#[track_caller]
pub fn assert_each<A: Debug, B: Debug>(found: &[A], expected: &[B], agree: impl Fn(&A, &B) -> bool) {
    assert_eq!(found.len(), expected.len());
    let wrong: Vec<_> = (0..found.len()).filter(|&index| !agree(&found[index], &expected[index])).collect();
    if let Some(&first) = wrong.first() {
        panic!(
            "{} of {} are wrong; number {first} is {:?}, not {:?}",
            wrong.len(),
            found.len(),
            found[first],
            expected[first]
        );
    }
}

pub fn unorm(texel: [u8; 4]) -> [f32; 4] {
    texel.map(|level| f32::from(level) / 255.0)
}

pub fn srgb_to_linear(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

pub fn compare<T: PartialOrd>(op: vk::CompareOp, new: T, stored: T) -> bool {
    // The operations are numbered by which of less, equal and greater they accept.
    op.as_raw() & (i32::from(new < stored) | i32::from(new == stored) << 1 | i32::from(new > stored) << 2) != 0
}

pub fn every_compare_op() -> impl Iterator<Item = vk::CompareOp> {
    (0..8).map(vk::CompareOp::from_raw)
}
