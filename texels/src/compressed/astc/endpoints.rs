//! ASTC color endpoint decoding: takes a color endpoint mode and its unquantized values, and gives two RGBA colors.

/// Red, green, blue and alpha, from 0 to 255.
type EndpointColor = [i32; 4];

#[derive(Clone, Copy)]
pub(super) struct Endpoints(pub [EndpointColor; 2]);

/// The number of integers that a color endpoint mode stores: 2, 4, 6 or 8.
pub(super) fn value_count(mode: u32) -> u32 {
    2 * (mode / 4 + 1)
}

impl Endpoints {
    /// Consumes the values of one partition. `None` if its mode is an HDR one.
    pub fn read(mode: u32, values: &mut impl Iterator<Item = i32>) -> Option<Endpoints> {
        // The specification calls the values v0 to v7. Those that a mode lacks give an opaque alpha.
        let mut v = [255; 8];
        v.iter_mut().zip(values.take(value_count(mode) as usize)).for_each(|(slot, value)| *slot = value);
        let gray = |luminance, alpha| [luminance, luminance, luminance, alpha];
        // In the direct modes these are the two endpoints; in the others, the bases and the offsets.
        let even = [v[0], v[2], v[4], v[6]];
        let odd = [v[1], v[3], v[5], v[7]];
        let rgb_sum = |color: EndpointColor| color[0] + color[1] + color[2];

        let endpoints = match mode {
            // Luminance, and luminance + alpha: direct.
            0 | 4 => [gray(v[0], v[2]), gray(v[1], v[3])],
            // Luminance: base + offset.
            1 => {
                let low = v[0] >> 2 | v[1] & 0xc0;
                [gray(low, 255), gray(low + (v[1] & 0x3f), 255)]
            }
            // Luminance + alpha: base + offset.
            5 => base_and_offset(even, odd, 2).map(|[luminance, alpha, ..]| gray(luminance, alpha)),
            // RGB: base + scale. Mode 10 adds two alphas.
            6 | 10 => [[(v[0] * v[3]) >> 8, (v[1] * v[3]) >> 8, (v[2] * v[3]) >> 8, v[4]], [v[0], v[1], v[2], v[5]]],
            // RGB and RGBA: direct in the even modes, base + offset in the odd ones.
            8 | 9 | 12 | 13 => {
                let channels = value_count(mode) as usize / 2;
                let [first, second] =
                    if mode.is_multiple_of(2) { [even, odd] } else { base_and_offset(even, odd, channels) };
                // Swapped endpoints signal blue contraction: red and green are averaged with blue.
                let blue_contract =
                    |[red, green, blue, alpha]: EndpointColor| [(red + blue) >> 1, (green + blue) >> 1, blue, alpha];
                if rgb_sum(second) >= rgb_sum(first) { [first, second] } else { [second, first].map(blue_contract) }
            }
            _ => return None,
        };
        Some(Endpoints(endpoints.map(|endpoint| endpoint.map(|channel| channel.clamp(0, 255)))))
    }
}

/// The specification's `bit_transfer_signed`, on the first `channels`: the offset's top bit moves to the base, and six
/// signed bits remain. Returns the base, and base + offset.
fn base_and_offset(mut bases: EndpointColor, mut offsets: EndpointColor, channels: usize) -> [EndpointColor; 2] {
    for (base, offset) in bases.iter_mut().zip(&mut offsets).take(channels) {
        *base = *base >> 1 | *offset & 0x80;
        // `<< 25 >> 26` sign-extends bits 1 to 6.
        *offset = *base + (*offset << 25 >> 26);
    }
    [bases, offsets]
}
