//! Tests of the `texels` crate. Expected values come from scalar code here, and every instruction set must give the
//! same bits.
//!
//! A `Register` holds a 32-bit value for each of the 128 lanes of a batch, and a `Mask` a bit for each.

mod access;
mod compressed;
mod formats;
mod reference_sampler;
mod sampling;
mod transfer;

use lanes::prelude::*;
use texels::{Aspect, Format, Image, ImageInfo, MemoryLayout, View, ViewInfo, ViewType};

/// A deterministic pseudo-random generator of test data.
struct Random(u64);

impl Random {
    fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        ((self.0 ^ self.0 >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.word() as usize % choices.len()]
    }

    /// Multiples of 1/1024 from `low` to `high`: on them the sampler's float arithmetic is exact.
    fn floats(&mut self, low: f32, high: f32) -> Register {
        let steps = ((high - low) * 1024.0) as u32;
        Register::from_fn(|_| (low + (self.word() % steps) as f32 / 1024.0).to_bits())
    }

    /// An image of random 32-bit words, each ANDed with `mask`.
    fn image(&mut self, info: ImageInfo, mask: u32) -> Image {
        let layout = MemoryLayout::new(info).unwrap();
        let words: Vec<u32> = (0..layout.size() / 4).map(|_| self.word() & mask).collect();
        Image::new(layout, Memory::leak_copy(&words))
    }
}

/// An image of one level whose texels, or blocks, are `values` in row-major order.
fn image_of<T: bytemuck::Pod>(info: ImageInfo, values: &[T]) -> Image {
    Image::new(
        MemoryLayout::new(ImageInfo { linear: true, ..info }).unwrap(),
        padded_copy(bytemuck::cast_slice(values)),
    )
}

/// A copy of `bytes` with spare zeros after it.
fn padded_copy(bytes: &[u8]) -> Memory {
    Memory::leak_copy(&[bytes, &[0; 128]].concat())
}

/// Like `image_of`, with the height that `values` fill.
fn image_2d_of<T: bytemuck::Pod>(format: Format, width: u32, values: &[T]) -> Image {
    let height = size_of_val(values) / format.bytes / width.div_ceil(format.block[0]) as usize;
    image_of(ImageInfo::new_2d(format, width, height as u32 * format.block[1]), values)
}

/// The texels of the first level, in row-major order.
fn contents<T: bytemuck::Pod>(image: &Image) -> Vec<T> {
    let surface = image.level(Aspect::Color, 0).unwrap().surface(0, 0);
    let bytes: Vec<u8> = (0..surface.height).flat_map(|y| surface.row(y).to_vec()).collect();
    bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

/// Runs `lookup` on a view of all of `image` with each instruction set, and returns the result that they agree on.
fn run_on_every_isa(image: &Image, view_type: ViewType, lookup: impl Fn(&View, &mut [Register; 4])) -> [Register; 4] {
    let mut results = Isa::available().map(|isa| {
        let mut out = [Register::ZERO; 4];
        lookup(&View::new(isa, image, &ViewInfo::whole(view_type, image.info().format)).unwrap(), &mut out);
        out
    });
    let baseline = results.next().unwrap();
    assert!(results.all(|result| result == baseline), "instruction sets disagree on {:?}", image.info());
    baseline
}

/// A register that repeats `values`.
fn repeating<T: bytemuck::Pod>(values: &[T]) -> Register {
    Register::from_fn(|lane| bytemuck::cast(values[lane % values.len()]))
}

/// The RGBA value in one lane of a result.
fn color(out: &[Register; 4], lane: usize) -> [f32; 4] {
    out.each_ref().map(|channel| channel.floats()[lane])
}
