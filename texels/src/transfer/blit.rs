//! Scaled copies with format conversion: each target texel samples the source (`#copies-imagescaling`).
//!
//! A `Volume` is a 3D region of texels. A `Register` holds one 32-bit value for each of the 128 lanes of a batch.

use lanes::prelude::*;

use super::copy::copy;
use super::executor::{Executor, Row};
use crate::{AddressMode, Filter, Lookup, Sampler, View, ViewType, Volume, codec};

/// Two opposite corners of a region, like `VkImageBlit::srcOffsets`. Their order along an axis decides whether the blit
/// mirrors.
#[derive(Clone, Copy, Debug)]
pub struct BlitBox(pub [[i32; 3]; 2]);

/// The linear map from target texels to source coordinates, along one axis.
#[derive(Clone, Copy)]
struct AxisMapping {
    /// The first target texel, and how many there are.
    start: u32,
    count: u32,
    /// The source coordinate of the first target texel's edge, and the increment per target texel.
    origin: f32,
    step: f32,
}

impl AxisMapping {
    fn new(source: BlitBox, target: BlitBox, axis: usize) -> AxisMapping {
        let [source, target] = [source, target].map(|corners| corners.0.map(|corner| corner[axis].max(0)));
        // The corner with the lower target coordinate. If the source runs the other way, `step` is negative.
        let low_corner = usize::from(target[1] < target[0]);
        let count = target[0].abs_diff(target[1]);
        let step = (source[1 - low_corner] - source[low_corner]) as f32 / count as f32;
        AxisMapping { start: target[low_corner] as u32, count, origin: source[low_corner] as f32, step }
    }

    /// The source position of the center of target texel `index`.
    fn position(&self, index: u32) -> f32 {
        (index as f32 + 0.5) * self.step + self.origin
    }
}

/// Scales the region `from` of `source` onto the region `to` of `target`. Array layers map one to one when both regions
/// have the same number.
pub fn blit(executor: Executor, source: Volume, from: BlitBox, target: Volume, to: BlitBox, filter: Filter) {
    let mappings = [0, 1, 2].map(|axis| AxisMapping::new(from, to, axis));
    let target = target.region(mappings.map(|mapping| mapping.start), mappings.map(|mapping| mapping.count));
    if source.format == target.format && mappings.iter().all(|mapping| mapping.step == 1.0) {
        return copy(executor, source.region(mappings.map(|mapping| mapping.origin as u32), target.extent), target);
    }
    let sampler = Sampler { address: [AddressMode::ClampToEdge; 3], unnormalized: true, ..Sampler::new(filter) };
    let view = View::from_volume(executor.isa, ViewType::D3, source);
    let cost_relative_to_copy = 16;
    executor.for_each_row(&target, cost_relative_to_copy, |row| blit_row(&view, &sampler, &mappings, &target, row));
}

fn blit_row(view: &View, sampler: &Sampler, mappings: &[AxisMapping; 3], target: &Volume, row: Row) {
    let memory = row.memory(target);
    let format = target.format.description();
    let width = target.extent[0];
    let y = Register::splat_f32(mappings[1].position(row.y));
    let z = Register::splat_f32(mappings[2].position(row.slice));
    let mut texels = [Register::ZERO; 4];
    // One texel per lane, 128 at a time. `live` masks off the lanes past the end of the row.
    for start in (0..width).step_by(BATCH) {
        let live = Mask::first((width - start) as usize);
        let x = Register::from_fn(|lane| mappings[0].position(start + lane as u32).to_bits());
        view.sample(sampler, &Lookup::at(&[&x, &y, &z]), live, &mut texels);
        let offsets = Register::from_fn(|lane| (start + lane as u32) * format.bytes as u32);
        codec::write_batch(view.isa, format, memory, &offsets, live, texels.each_ref());
    }
}
