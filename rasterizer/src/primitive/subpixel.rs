//! Screen positions in fixed point, with 8 bits of subpixel precision. Integers make coverage exact, so adjacent
//! triangles have neither gaps nor overlaps.

/// The fractional bits of a [`SubpixelPoint`].
pub const SUBPIXEL_BITS: u32 = 8;
/// One pixel, in the units of a [`SubpixelPoint`].
pub const SUBPIXELS_PER_PIXEL: i32 = 1 << SUBPIXEL_BITS;

/// The guard band: the `[min, max]` of x and y, in pixels. Only triangles that leave it are clipped at the sides. It is
/// under 2^15 pixels wide, which keeps an edge function within 32 bits across a tile.
pub const GUARD_BAND: [f32; 2] = [-8191.0, 24575.0];

/// A position in the framebuffer, in 1/256 of a pixel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SubpixelPoint {
    pub x: i32,
    pub y: i32,
}

impl SubpixelPoint {
    pub const PIXEL_CENTER: SubpixelPoint = SubpixelPoint { x: SUBPIXELS_PER_PIXEL / 2, y: SUBPIXELS_PER_PIXEL / 2 };

    /// Float-to-fixed by a magic number. For `x` in the guard band, `x + ROUNDING_BIAS` lies in `[2^15, 2^16)`, where
    /// one ulp is 1/256. So the addition rounds to the nearest subpixel, and `bits(sum) - bits(ROUNDING_BIAS)` is the
    /// result.
    pub const ROUNDING_BIAS: f32 = (32768 + 8192) as f32;

    /// Snaps a position in pixels to the subpixel grid, after clamping it to the guard band.
    pub fn snap(position: [f32; 2]) -> SubpixelPoint {
        let [x, y] = position.map(|coordinate| {
            let clamped = if coordinate >= GUARD_BAND[0] { coordinate.min(GUARD_BAND[1]) } else { GUARD_BAND[0] };
            (clamped + SubpixelPoint::ROUNDING_BIAS).to_bits().wrapping_sub(SubpixelPoint::ROUNDING_BIAS.to_bits())
                as i32
        });
        SubpixelPoint { x, y }
    }

    /// Takes `self` as an offset within a pixel, and returns its position in pixel (`x`, `y`).
    #[inline(always)]
    pub fn in_pixel(self, x: i32, y: i32) -> SubpixelPoint {
        SubpixelPoint { x: x * SUBPIXELS_PER_PIXEL + self.x, y: y * SUBPIXELS_PER_PIXEL + self.y }
    }

    /// The position in pixels. The conversion is exact.
    #[inline(always)]
    pub fn to_pixels(self) -> [f32; 2] {
        [self.x as f32 / SUBPIXELS_PER_PIXEL as f32, self.y as f32 / SUBPIXELS_PER_PIXEL as f32]
    }

    #[inline(always)]
    pub fn min(self, other: SubpixelPoint) -> SubpixelPoint {
        SubpixelPoint { x: self.x.min(other.x), y: self.y.min(other.y) }
    }

    #[inline(always)]
    pub fn max(self, other: SubpixelPoint) -> SubpixelPoint {
        SubpixelPoint { x: self.x.max(other.x), y: self.y.max(other.y) }
    }
}

impl std::ops::Sub for SubpixelPoint {
    type Output = SubpixelPoint;

    #[inline(always)]
    fn sub(self, other: SubpixelPoint) -> SubpixelPoint {
        SubpixelPoint { x: self.x - other.x, y: self.y - other.y }
    }
}

/// Twice the signed area of a triangle; positive if it is clockwise on the screen, where y points down.
#[inline(always)]
pub fn doubled_area([a, b, c]: [SubpixelPoint; 3]) -> i64 {
    i64::from(b.x - a.x) * i64::from(c.y - a.y) - i64::from(c.x - a.x) * i64::from(b.y - a.y)
}

/// The corner opposite `a` in the parallelogram with edges `ab` and `ac`.
#[inline(always)]
pub fn fourth_corner([a, b, c]: [SubpixelPoint; 3]) -> SubpixelPoint {
    SubpixelPoint { x: b.x + c.x - a.x, y: b.y + c.y - a.y }
}
