//! A scalar reference sampler in double precision, with no shortcuts: the specification's formulas, step by step.

use texels::{AddressMode, CompareOp, Filter, Image, ReductionMode, Sampler, ViewType};

pub struct ReferenceSampler<'a> {
    pub image: &'a Image,
    pub view_type: ViewType,
    pub sampler: &'a Sampler,
    pub offset: [i32; 3],
    /// The depth reference (`Dref`), for a depth comparison.
    pub reference: Option<f32>,
}

/// A texel along one axis, and its weight.
type WeightedIndex = (i64, f64);

impl ReferenceSampler<'_> {
    // ANCHOR: sample
    pub fn sample(&self, coordinates: [f32; 3], lod: f32) -> [f64; 4] {
        let sampler = self.sampler;
        let lod = f64::from((lod + sampler.lod_bias).clamp(sampler.min_lod, sampler.max_lod));
        let filter = if lod > 0.0 { sampler.min_filter } else { sampler.mag_filter };
        let level = lod.clamp(0.0, f64::from(self.image.info().levels - 1));
        let levels = match sampler.mip_filter {
            Filter::Nearest => vec![((level + 0.5).ceil() as i64 - 1, 1.0)],
            Filter::Linear => linear_weights((level * 256.0).round() / 256.0),
        };
        let mut weighted = Vec::new();
        for (level, level_weight) in levels {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| self.texels_along(coordinates, axis, level as u32, filter));
            for &(z, z_weight) in &zs {
                for &(y, y_weight) in &ys {
                    let weight = level_weight * z_weight * y_weight;
                    weighted.extend(
                        xs.iter().map(|&(x, x_weight)| (self.texel(level as u32, [x, y, z]), weight * x_weight)),
                    );
                }
            }
        }
        std::array::from_fn(|c| match sampler.reduction {
            ReductionMode::WeightedAverage => weighted.iter().map(|(texel, weight)| texel[c] * weight).sum(),
            ReductionMode::Min => weighted.iter().map(|(texel, _)| texel[c]).fold(f64::INFINITY, f64::min),
            ReductionMode::Max => weighted.iter().map(|(texel, _)| texel[c]).fold(f64::NEG_INFINITY, f64::max),
        })
    }
    // ANCHOR_END: sample

    /// The texels that the filter reads along one axis. Positions have 8 fractional bits, as in the real sampler.
    fn texels_along(&self, coordinates: [f32; 3], axis: usize, level: u32, filter: Filter) -> Vec<WeightedIndex> {
        let info = self.image.info();
        let dimensions = self.view_type.dimensions();
        if axis >= dimensions {
            let layer =
                if axis == 2 && self.view_type.is_array() { coordinates[dimensions].round_ties_even() } else { 0.0 };
            return vec![((layer as i64).clamp(0, i64::from(info.layers) - 1), 1.0)];
        }
        let size = i64::from(info.extent_at(level)[axis]);
        let position = f64::from(coordinates[axis]) * size as f64 + f64::from(self.offset[axis]);
        let unwrapped = match filter {
            Filter::Nearest => vec![(position.floor() as i64, 1.0)],
            Filter::Linear => linear_weights((position * 256.0).round_ties_even() / 256.0 - 0.5),
        };
        unwrapped.into_iter().map(|(index, weight)| (wrap(index, size, self.sampler.address[axis]), weight)).collect()
    }

    /// One texel, or the border color, after the depth comparison if there is one.
    fn texel(&self, level: u32, index: [i64; 3]) -> [f64; 4] {
        let aspect = self.image.info().format.planes().next().unwrap().aspect;
        let volume = self.image.level(aspect, level).unwrap();
        let format = volume.format;
        let mut texel = format.decode_one([0; 16]);
        if (0..3).all(|axis| (0..volume.extent[axis].into()).contains(&index[axis])) {
            texel = format.decode_one(volume.region(index.map(|i| i as u32), [1; 3]).memory.load(0).unwrap());
        } else {
            (0..4).filter(|&c| format.channels[c].is_present()).for_each(|c| texel[c] = self.sampler.border[c]);
        }
        let mut texel = texel.map(f32::from_bits);
        if let Some(reference) = self.reference {
            assert_eq!(self.sampler.compare, CompareOp::Less);
            texel[0] = u8::from(reference < texel[0]).into();
        }
        texel.map(f64::from)
    }
}

/// The integers on either side of `position` with their interpolation weights, leaving out a zero weight.
fn linear_weights(position: f64) -> Vec<WeightedIndex> {
    let first = position.floor() as i64;
    let fraction = position - position.floor();
    [(first, 1.0 - fraction), (first + 1, fraction)].into_iter().filter(|&(_, weight)| weight > 0.0).collect()
}

fn wrap(index: i64, size: i64, mode: AddressMode) -> i64 {
    let mirror = |n: i64| if n >= 0 { n } else { -(1 + n) };
    match mode {
        AddressMode::Repeat => index.rem_euclid(size),
        AddressMode::MirroredRepeat => size - 1 - mirror(index.rem_euclid(2 * size) - size),
        AddressMode::ClampToEdge => index.clamp(0, size - 1),
        AddressMode::ClampToBorder => index.clamp(-1, size),
        AddressMode::MirrorClampToEdge => mirror(index).min(size - 1),
    }
}
