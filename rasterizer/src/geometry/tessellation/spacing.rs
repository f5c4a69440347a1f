//! How a tessellation level cuts an edge into segments (`tessellation-tessellator-spacing`).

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
    /// One over the length of a full segment. If that is less than `segments`, two next to the middle are shorter.
    level: f32,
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
        Division { segments, level }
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
        let segment = f64::from(ONE) / f64::from(self.level);
        match self.segments.checked_sub(2 * index) {
            None => ONE - self.position(self.segments - index),
            Some(0) => ONE / 2,
            Some(1) => ((f64::from(ONE) - segment) / 2.0 + 0.5) as u32,
            Some(_) => (segment * index as f64 + 0.5) as u32,
        }
    }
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
        assert_eq!(lengths(Spacing::FractionalEven, 2.5), [400, 100, 100, 400]);
        assert_eq!(lengths(Spacing::FractionalOdd, 4.0), [250, 125, 250, 125, 250]);
    }
}
