//! Where in a pixel its samples are.

use crate::primitive::{PIXEL, Point, SUB_PIXEL_BITS};
use crate::{MAX_SAMPLES, MultisampleState, Rect};

/// Sample locations are multiples of a sixteenth of a pixel.
const GRID: i32 = 16;

/// The samples of every pixel.
#[derive(Clone, Copy)]
pub(crate) struct SamplePattern {
    pub count: usize,
    /// From the pixel's top left corner.
    pub offsets: [Point; MAX_SAMPLES],
    least: Point,
    greatest: Point,
}

impl SamplePattern {
    /// One sample, in the middle.
    pub const CENTRE: SamplePattern = SamplePattern {
        count: 1,
        offsets: [Point::CENTRE; MAX_SAMPLES],
        least: Point::CENTRE,
        greatest: Point::CENTRE,
    };

    pub fn new(state: &MultisampleState) -> SamplePattern {
        // The standard locations (`primsrast-multisampling`), in sixteenths.
        let standard: &[[i32; 2]] = match state.samples {
            0 | 1 => &[[8, 8]],
            2 => &[[12, 12], [4, 4]],
            3 | 4 => &[[6, 2], [14, 6], [2, 10], [10, 14]],
            _ => &[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]],
        };
        let on_grid = |location: f32| ((location * GRID as f32 + 0.5) as i32).clamp(0, GRID - 1);
        let offsets: [Point; MAX_SAMPLES] = std::array::from_fn(|sample| {
            let sample = sample % standard.len();
            let [x, y] = state.locations.map_or(standard[sample], |custom| custom[sample].map(on_grid));
            Point { x: x * (PIXEL / GRID), y: y * (PIXEL / GRID) }
        });
        let [least, greatest] = [Point::min, Point::max].map(|pick| offsets.into_iter().fold(offsets[0], pick));
        SamplePattern { count: standard.len(), offsets, least, greatest }
    }

    /// One bit for each sample.
    pub fn mask(&self) -> u32 {
        (1 << self.count) - 1
    }

    /// The pixels that may have a sample in the box around `points`. Its right and bottom edges are outside.
    #[inline(always)]
    pub fn pixels_around<const N: usize>(&self, points: [Point; N]) -> Rect {
        let least = points.into_iter().fold(points[0], Point::min);
        let greatest = points.into_iter().fold(points[0], Point::max);
        let first_pixel_from = |position: i32| (position + PIXEL - 1) >> SUB_PIXEL_BITS;
        Rect {
            left: first_pixel_from(least.x - self.greatest.x),
            top: first_pixel_from(least.y - self.greatest.y),
            right: first_pixel_from(greatest.x - self.least.x),
            bottom: first_pixel_from(greatest.y - self.least.y),
        }
    }
}
