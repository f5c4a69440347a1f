//! Fills the fragment shader's input registers for a batch of whole blocks of one primitive.
//!
//! The arithmetic is that of [`interpolate`](super::interpolate), but what is the same for all batches of the primitive
//! is set up only once.
//!
//! Vector `v` of the batch is the *block* of 4x4 pixels of `stamps[v]`. A *column* is one 32-bit output of a vertex.

use lanes::prelude::*;

use super::super::batch::PackedPrimitive;
use super::super::block::{LANE_X, LANE_Y, Stamp, block_origin};
use super::super::positions::FragmentPositions;
use crate::Rect;
use crate::pipeline::FragmentInputs;
use crate::primitive::{BarycentricPlanes, PlaneEquation};

/// The varyings of one primitive.
#[derive(Default)]
pub struct BlockInterpolator {
    planes: BarycentricPlanes,
    /// Each interpolated input as a function of (b1, b2), in the order of [`FragmentInputs::interpolated`].
    varyings: Vec<PlaneEquation>,
    /// The bits of each flat input.
    flat: Vec<u32>,
    /// Barycentric coordinates (b1, b2) of each lane.
    barycentrics: [Register; 2],
}

impl BlockInterpolator {
    pub fn set_up(&mut self, inputs: &FragmentInputs, packed: &PackedPrimitive<'_>, planes: BarycentricPlanes) {
        self.planes = planes;
        self.varyings.clear();
        self.varyings.extend(inputs.interpolated.iter().flat_map(|group| &group.varyings).map(|varying| {
            let [a0, a1, a2] = packed.vertex_values(varying.column);
            PlaneEquation { a0, dadx: a1 - a0, dady: a2 - a0 }
        }));
        self.flat.clear();
        self.flat.extend(inputs.flat.iter().map(|varying| packed.flat_value(varying.column)));
    }

    /// Computes `positions`, and fills the interpolated and the flat inputs.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        inputs: &FragmentInputs,
        stamps: &[Stamp],
        tile: Rect,
        positions: &mut FragmentPositions,
        registers: &mut [Register],
    ) {
        let vectors = stamps.len().min(VECTORS);
        let first_centers = array_of!(2, axis => {
            [LANE_X, LANE_Y][axis].i32(simd).to_float::<F32<S>>() + ([tile.left, tile.top][axis] as f32 + 0.5)
        });
        for (v, stamp) in (0..VECTORS).zip(stamps) {
            let [x, y] = block_origin(stamp.block as usize);
            positions.x.0[v].set(first_centers[0] + x as f32);
            positions.y.0[v].set(first_centers[1] + y as f32);
        }
        let mut varyings = self.varyings.iter();
        for group in &inputs.interpolated {
            let BarycentricPlanes { origin, one_over_w, b_over_w, .. } = self.planes;
            let constant_w = self.planes.constant_w(group.perspective);
            for v in 0..vectors {
                let dx = positions.x.0[v].f32(simd) - origin[0];
                let dy = positions.y.0[v].f32(simd) - origin[1];
                let w = match constant_w {
                    Some(w) => array_of!(2, i => F32::splat(simd, w[i])),
                    None => [F32::splat(simd, 1.0) / one_over_w.at(dx, dy); 2],
                };
                array_of!(2, i => self.barycentrics[i][v].set(b_over_w[i].at(dx, dy) * w[i]));
            }
            let [b1, b2] = &self.barycentrics;
            for (link, &varying) in group.varyings.iter().zip(&mut varyings) {
                let register = &mut registers[link.register];
                for v in 0..vectors {
                    register[v].set(varying.at(b1[v].f32(simd), b2[v].f32(simd)));
                }
            }
        }
        for (link, &bits) in inputs.flat.iter().zip(&self.flat) {
            registers[link.register] = Register::splat(bits);
        }
    }
}
