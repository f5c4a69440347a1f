//! The two colors that a partition blends, and the modes that store them in fewer than eight values.

/// Red, green, blue and alpha, from 0 to 255.
type Color = [i32; 4];

#[derive(Clone, Copy)]
pub(super) struct Endpoints(pub [Color; 2]);

pub(super) fn value_count(mode: u32) -> u32 {
    2 * (mode / 4 + 1)
}

impl Endpoints {
    /// Takes the values of one partition. `None` if its mode is one of high dynamic range.
    pub fn read(mode: u32, values: &mut impl Iterator<Item = i32>) -> Option<Endpoints> {
        let mut v = [255; 8];
        v.iter_mut().zip(values.take(value_count(mode) as usize)).for_each(|(slot, value)| *slot = value);
        let gray = |level, alpha| [level, level, level, alpha];
        let even = [v[0], v[2], v[4], v[6]];
        let odd = [v[1], v[3], v[5], v[7]];
        let brightness = |color: Color| color[0] + color[1] + color[2];

        let ends = match mode {
            0 | 4 => [gray(v[0], v[2]), gray(v[1], v[3])],
            1 => {
                let low = v[0] >> 2 | v[1] & 0xc0;
                [gray(low, 255), gray(low + (v[1] & 0x3f), 255)]
            }
            5 => base_and_offset(even, odd, 2).map(|[level, alpha, ..]| gray(level, alpha)),
            6 | 10 => [[(v[0] * v[3]) >> 8, (v[1] * v[3]) >> 8, (v[2] * v[3]) >> 8, v[4]], [v[0], v[1], v[2], v[5]]],
            8 | 9 | 12 | 13 => {
                let channels = value_count(mode) as usize / 2;
                let [first, second] =
                    if mode.is_multiple_of(2) { [even, odd] } else { base_and_offset(even, odd, channels) };
                // The order of the two is free, so it carries a flag: red and green are stored relative to blue.
                let near_blue =
                    |[red, green, blue, alpha]: Color| [(red + blue) >> 1, (green + blue) >> 1, blue, alpha];
                if brightness(second) >= brightness(first) { [first, second] } else { [second, first].map(near_blue) }
            }
            _ => return None,
        };
        Some(Endpoints(ends.map(|end| end.map(|channel| channel.clamp(0, 255)))))
    }
}

/// In the first `channels`, an offset is six signed bits, and lends its top bit to the base.
fn base_and_offset(mut bases: Color, mut offsets: Color, channels: usize) -> [Color; 2] {
    for (base, offset) in bases.iter_mut().zip(&mut offsets).take(channels) {
        *base = *base >> 1 | *offset & 0x80;
        *offset = *base + (*offset << 25 >> 26);
    }
    [bases, offsets]
}
