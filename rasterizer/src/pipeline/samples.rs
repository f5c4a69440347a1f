//! The sample locations within a pixel, standard or custom, in fixed point.

use crate::primitive::{SUBPIXEL_BITS, SUBPIXELS_PER_PIXEL, SubpixelPoint};
use crate::{MAX_SAMPLES, MultisampleState, Rect};

/// Sample locations are multiples of a sixteenth of a pixel.
const GRID_STEPS_PER_PIXEL: i32 = 16;

/// The sample locations, which are the same in every pixel.
#[derive(Clone, Copy)]
pub(crate) struct SamplePattern {
    pub count: usize,
    /// From the pixel's top left corner.
    pub offsets: [SubpixelPoint; MAX_SAMPLES],
    /// `min` and `max` are the bounding box of `offsets`.
    min: SubpixelPoint,
    max: SubpixelPoint,
}

impl SamplePattern {
    /// One sample, at the pixel center.
    pub const CENTER: SamplePattern = SamplePattern {
        count: 1,
        offsets: [SubpixelPoint::PIXEL_CENTER; MAX_SAMPLES],
        min: SubpixelPoint::PIXEL_CENTER,
        max: SubpixelPoint::PIXEL_CENTER,
    };

    pub fn new(state: &MultisampleState) -> SamplePattern {
        // The standard locations (`primsrast-multisampling`), in sixteenths.
        let standard: &[[i32; 2]] = match state.samples {
            0 | 1 => &[[8, 8]],
            2 => &[[12, 12], [4, 4]],
            3 | 4 => &[[6, 2], [14, 6], [2, 10], [10, 14]],
            _ => &[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]],
        };
        let snap =
            |location: f32| ((location * GRID_STEPS_PER_PIXEL as f32 + 0.5) as i32).clamp(0, GRID_STEPS_PER_PIXEL - 1);
        let offsets: [SubpixelPoint; MAX_SAMPLES] = std::array::from_fn(|sample| {
            let sample = sample % standard.len();
            let [x, y] = state.locations.map_or(standard[sample], |custom| custom[sample].map(snap));
            SubpixelPoint {
                x: x * (SUBPIXELS_PER_PIXEL / GRID_STEPS_PER_PIXEL),
                y: y * (SUBPIXELS_PER_PIXEL / GRID_STEPS_PER_PIXEL),
            }
        });
        let [min, max] =
            [SubpixelPoint::min, SubpixelPoint::max].map(|pick| offsets.into_iter().fold(offsets[0], pick));
        SamplePattern { count: standard.len(), offsets, min, max }
    }

    /// The sample mask with all samples set.
    pub fn mask(&self) -> u32 {
        (1 << self.count) - 1
    }

    /// The pixels that may have a sample inside the bounding box of `points`. The box excludes its right and bottom
    /// edges, as the top-left rule does.
    #[inline(always)]
    pub fn bounding_box<const N: usize>(&self, points: [SubpixelPoint; N]) -> Rect {
        let min = points.into_iter().fold(points[0], SubpixelPoint::min);
        let max = points.into_iter().fold(points[0], SubpixelPoint::max);
        let ceil_to_pixel = |position: i32| (position + SUBPIXELS_PER_PIXEL - 1) >> SUBPIXEL_BITS;
        Rect {
            left: ceil_to_pixel(min.x - self.max.x),
            top: ceil_to_pixel(min.y - self.max.y),
            right: ceil_to_pixel(max.x - self.min.x),
            bottom: ceil_to_pixel(max.y - self.min.y),
        }
    }
}
