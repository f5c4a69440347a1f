//! `OpImageQueryLod`: the level of detail that a lookup would use, without reading texels.
//!
//! A *lookup* is one sampling instruction. `v` indexes the 16-lane vectors of a batch of invocations, and `live` is the
//! mask of its active lanes.

use lanes::prelude::*;

use super::anisotropy::Anisotropy;
use super::gradients::Gradients;
use super::lod::{add_bias, clamp_lod, select_level};
use super::lookup::{Lod, Lookup};
use crate::{Sampler, View};

impl View {
    /// Writes two values for each lane: the mip level that would be read, and the level of detail before clamping.
    pub fn query_lod(&self, sampler: &Sampler, lookup: &Lookup, live: Mask, out: &mut [Register; 2]) {
        // The SIMD instruction set that every CPU of this architecture has.
        let simd = lanes::baseline();
        for v in live.vectors() {
            let unbiased_lod = match lookup.lod {
                Lod::Explicit(lod) => lod[v].f32(simd),
                _ => Anisotropy::new(self, sampler, Gradients::new(simd, self, lookup, v)).lod,
            };
            let lod = add_bias(sampler, lookup, v, unbiased_lod);
            out[0][v].set(select_level(self, sampler, clamp_lod(sampler, lookup, v, lod)));
            out[1][v].set(lod);
        }
    }
}
