//! How a tessellation level cuts an edge into segments (`tessellation-tessellator-spacing`).
//!
//! Vulkan leaves open where the short segments go and how long they are. Direct3D does not, so GPUs agree, and this
//! does as they do: as the level rises, a pair of segments grows from nothing at a place that their age decides.

/// The length of an edge. Positions are fixed-point, so that `x` and `1 - x` are both exact, and two patches that
/// run along a shared edge in opposite directions agree on its vertices.
pub const ONE: u32 = 1 << 22;

const MAX_LEVEL: f32 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Equal,
    FractionalEven,
    FractionalOdd,
}

/// An edge that is cut into segments.
#[derive(Clone, Copy, Debug)]
pub struct Division {
    pub segments: usize,
    /// How far the youngest pair has grown, from 0 to 1.
    growth: f64,
}

impl Spacing {
    pub fn divide(self, level: f32) -> Division {
        let clamped = |least: f32, greatest: f32| if level >= least { level.min(greatest) } else { least };
        let level = match self {
            Spacing::Equal => clamped(1.0, MAX_LEVEL).ceil(),
            Spacing::FractionalEven => clamped(2.0, MAX_LEVEL),
            Spacing::FractionalOdd => clamped(1.0, MAX_LEVEL - 1.0),
        };
        let whole = level.ceil() as usize;
        let segments = match self {
            Spacing::Equal => whole,
            Spacing::FractionalEven => whole.next_multiple_of(2),
            Spacing::FractionalOdd => whole | 1,
        };
        Division { segments, growth: 1.0 - (segments as f64 - f64::from(level)) / 2.0 }
    }

    /// For the inside of a patch, which needs a vertex of its own: a level of one counts as a little more.
    pub fn divide_inside(self, level: f32) -> Division {
        // So little more that odd spacing's short segments have no length, and the inner ring lies on the border.
        const JUST_OVER_ONE: f32 = 1.0 + f32::EPSILON;
        self.divide(if level > 1.0 { level } else { JUST_OVER_ONE })
    }
}

impl Division {
    /// The position of cut `index`, from 0 at the start to [`ONE`] at the end.
    pub fn position(self, index: usize) -> u32 {
        match self.segments.checked_sub(2 * index) {
            None => ONE - self.position(self.segments - index),
            Some(0) => ONE / 2,
            Some(_) if index == 0 => 0,
            Some(_) => {
                let is_past_youngest = index > rank_at_birth(self.segments / 2 - 1);
                let before = (index - usize::from(is_past_youngest)) as f64 / (self.segments - 2) as f64;
                let grown = index as f64 / self.segments as f64;
                ((before + (grown - before) * self.growth) * f64::from(ONE) + 0.5) as u32
            }
        }
    }
}

/// How many older segments lie between the end of the edge and the one that is born as number `birth` in its half.
/// Each generation puts a new segment after every old one.
fn rank_at_birth(birth: usize) -> usize {
    birth.checked_ilog2().map_or(0, |generation| 2 * (birth - (1 << generation)) + 1)
}

/// A number that orders the segments of half an edge from its end to its middle, however many there are.
pub fn place_of(birth: usize) -> usize {
    const LAST_GENERATION: u32 = (MAX_LEVEL as u32 / 2).ilog2();
    rank_at_birth(birth) << (LAST_GENERATION - birth.checked_ilog2().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lengths of the segments, in thousandths.
    fn lengths(spacing: Spacing, level: f32) -> Vec<u32> {
        let division = spacing.divide(level);
        let length = |i| division.position(i + 1) - division.position(i);
        (0..division.segments).map(|i| (f64::from(length(i)) * 1000.0 / f64::from(ONE)).round() as u32).collect()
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
    fn no_cut_jumps_when_a_pair_of_segments_is_born() {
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
