//! Tessellator spacing: takes a level, and gives the positions of the vertices along an edge
//! (`tessellation-tessellator-spacing`).
//!
//! Fractional spacing has two short segments, and Vulkan leaves their position open. This follows Direct3D, as GPUs do.
//! Each time the level exceeds the segment count, a symmetric pair of segments is inserted with length zero, and grows
//! to full length over the next two levels. Pairs are numbered from 0 in the order of insertion.

/// 1.0 in the fixed point of domain coordinates. Both `x` and `1 - x` are exact, so two patches that traverse a shared
/// edge in opposite directions get the same vertices, and no cracks.
pub const FIXED_ONE: u32 = 1 << 22;

const MAX_LEVEL: f32 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Equal,
    FractionalEven,
    FractionalOdd,
}

/// The subdivision of one edge.
#[derive(Clone, Copy, Debug)]
pub struct EdgeSubdivision {
    pub segments: usize,
    /// How far the last inserted pair has grown, from 0 (no length) to 1 (as long as the others).
    fraction: f64,
}

impl Spacing {
    pub fn subdivide(self, level: f32) -> EdgeSubdivision {
        let clamped = |min: f32, max: f32| if level >= min { level.min(max) } else { min };
        let level = match self {
            Spacing::Equal => clamped(1.0, MAX_LEVEL).ceil(),
            Spacing::FractionalEven => clamped(2.0, MAX_LEVEL),
            Spacing::FractionalOdd => clamped(1.0, MAX_LEVEL - 1.0),
        };
        let ceiling = level.ceil() as usize;
        let segments = match self {
            Spacing::Equal => ceiling,
            Spacing::FractionalEven => ceiling.next_multiple_of(2),
            // Rounds up to odd.
            Spacing::FractionalOdd => ceiling | 1,
        };
        EdgeSubdivision { segments, fraction: 1.0 - (segments as f64 - f64::from(level)) / 2.0 }
    }

    /// For an inner level. The interior needs at least one vertex, so a level of 1 is treated as 1 + epsilon.
    pub fn subdivide_inner(self, level: f32) -> EdgeSubdivision {
        // With odd spacing, the short segments then have zero length, and the inner ring lies on the border.
        const JUST_OVER_ONE: f32 = 1.0 + f32::EPSILON;
        self.subdivide(if level > 1.0 { level } else { JUST_OVER_ONE })
    }
}

impl EdgeSubdivision {
    /// The position of vertex `index`, from 0 to [`FIXED_ONE`].
    ///
    /// The first half interpolates, by `fraction`, between the equal spacings of `segments - 2` and of `segments`. The
    /// second half mirrors the first.
    pub fn position(self, index: usize) -> u32 {
        match self.segments.checked_sub(2 * index) {
            None => FIXED_ONE - self.position(self.segments - index),
            Some(0) => FIXED_ONE / 2,
            Some(_) if index == 0 => 0,
            Some(_) => {
                let is_past_short_segment = index > insertion_position(self.segments / 2 - 1);
                let coarse = (index - usize::from(is_past_short_segment)) as f64 / (self.segments - 2) as f64;
                let fine = index as f64 / self.segments as f64;
                ((coarse + (fine - coarse) * self.fraction) * f64::from(FIXED_ONE) + 0.5) as u32
            }
        }
    }
}

/// Where `pair` is inserted: the number of segments between it and the nearer end of the edge.
///
/// Pairs 2^k to 2^(k+1) - 1 double the count, by inserting one segment after each existing one.
fn insertion_position(pair: usize) -> usize {
    pair.checked_ilog2().map_or(0, |octave| 2 * (pair - (1 << octave)) + 1)
}

/// A sort key that orders the pairs from the end of the edge to its middle, for any segment count.
pub fn segment_order(pair: usize) -> usize {
    /// Octave k is the pairs 2^k to 2^(k+1) - 1. Shifting scales the positions of all octaves to the last one.
    const LAST_OCTAVE: u32 = (MAX_LEVEL as u32 / 2).ilog2();
    insertion_position(pair) << (LAST_OCTAVE - pair.checked_ilog2().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lengths of the segments, in thousandths.
    fn lengths(spacing: Spacing, level: f32) -> Vec<u32> {
        let subdivision = spacing.subdivide(level);
        let length = |i| subdivision.position(i + 1) - subdivision.position(i);
        (0..subdivision.segments)
            .map(|i| (f64::from(length(i)) * 1000.0 / f64::from(FIXED_ONE)).round() as u32)
            .collect()
    }

    #[test]
    fn equal_spacing_rounds_the_level_up() {
        assert_eq!(lengths(Spacing::Equal, 4.2), [200; 5]);
        assert_eq!(lengths(Spacing::Equal, f32::NAN), [1000]);
    }

    #[test]
    fn fractional_spacing_has_two_shorter_segments_placed_alike_from_both_ends() {
        // A quarter of the way from halves to quarters, and half of the way from thirds to fifths.
        assert_eq!(lengths(Spacing::FractionalEven, 2.5), [438, 63, 63, 438]);
        assert_eq!(lengths(Spacing::FractionalOdd, 4.0), [267, 100, 267, 100, 267]);
        assert_eq!(lengths(Spacing::FractionalOdd, 2.0), [167, 667, 167]);
    }

    #[test]
    fn vertices_move_continuously_when_the_segment_count_rises() {
        for (spacing, first) in [(Spacing::FractionalEven, 2), (Spacing::FractionalOdd, 1)] {
            for level in (first..62).step_by(2) {
                let mut after = lengths(spacing, level as f32 + 1e-5);
                after.retain(|&length| length > 0);
                assert_eq!(after.len(), level);
                assert!(after.iter().all(|length| length.abs_diff(1000 / level as u32) <= 1), "{spacing:?} {level}");
            }
        }
    }
}
