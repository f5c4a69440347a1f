//! ASTC's integer sequence encoding, which packs integers whose range need not be a power of two, and their
//! unquantization.
//!
//! Each integer is some low bits, optionally topped by a *trit* (base 3) or a *quint* (base 5). Five trits pack into 8
//! bits and three quints into 7. Those packed bits are interleaved with the low bits of the group's integers.

use super::bits::bits;

/// The integers `0..base * 2^low_bit_count`.
#[derive(Clone, Copy)]
pub(super) struct QuantizationRange {
    /// 3 with trits, 5 with quints, and 1 with neither.
    base: u32,
    low_bit_count: u32,
}

#[derive(Clone, Copy)]
pub(super) struct QuantizedValue {
    /// The trit or the quint.
    digit: u32,
    low_bits: u32,
}

impl QuantizationRange {
    /// Ranges are indexed in increasing order: 2, 3, 4, 5, 6, 8, 10, 12, 16, .. 256 levels.
    pub fn from_index(index: u32) -> QuantizationRange {
        match index % 3 {
            _ if index == 0 => QuantizationRange { base: 1, low_bit_count: 1 },
            0 => QuantizationRange { base: 5, low_bit_count: index / 3 - 1 },
            1 => QuantizationRange { base: 3, low_bit_count: index / 3 },
            _ => QuantizationRange { base: 1, low_bit_count: index / 3 + 2 },
        }
    }

    /// The largest range in which `count` values fit in `available_bits`. Endpoints need at least 6 levels.
    pub fn largest_for_endpoints(count: u32, available_bits: u32) -> Option<QuantizationRange> {
        // Index 4 has 6 levels, and index 20 has 256.
        (4..=20).rev().map(QuantizationRange::from_index).find(|range| range.stored_bits(count) <= available_bits)
    }

    /// How many of a group's packed trit or quint bits follow the low bits of each of its integers.
    fn packed_bit_counts(self) -> &'static [u32] {
        match self.base {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        }
    }

    /// The length in bits of a sequence of `count` integers.
    pub fn stored_bits(self, count: u32) -> u32 {
        let packed = self.packed_bit_counts();
        count * self.low_bit_count + (count * packed.iter().sum::<u32>()).div_ceil(packed.len() as u32)
    }

    /// The `count` values that start at the lowest bit of `stream`.
    pub fn read(self, stream: u128, count: u32) -> impl Iterator<Item = QuantizedValue> {
        // An incomplete last group is padded with zeros.
        let mut stream = stream & ((1 << self.stored_bits(count)) - 1);
        let mut take = move |count: u32| {
            // `bits` takes the lowest bit and a count.
            let taken = bits(stream, 0, count);
            stream >>= count;
            taken
        };
        let groups = std::iter::repeat_with(move || {
            let mut low_bits = [0; 5];
            let mut packed = 0;
            let mut packed_width = 0;
            for (low_bits, &width) in low_bits.iter_mut().zip(self.packed_bit_counts()) {
                *low_bits = take(self.low_bit_count);
                packed |= take(width) << packed_width;
                packed_width += width;
            }
            let digits = if self.base == 3 { unpack_trits(packed) } else { unpack_quints(packed) };
            digits
                .into_iter()
                .zip(low_bits)
                .map(|(digit, low_bits)| QuantizedValue { digit, low_bits })
                .take(self.packed_bit_counts().len())
        });
        groups.flatten().take(count as usize)
    }

    /// Unquantizes to 0..=255.
    pub fn unquantize_endpoint(self, value: QuantizedValue) -> i32 {
        let (scale, pattern) = match (self.base, self.low_bit_count) {
            (1, _) => return self.replicate_bits(value, 8) as i32,
            (3, 1) => (204, "........."),
            (3, 2) => (93, "1...1.11."),
            (3, 3) => (44, "21...2121"),
            (3, 4) => (22, "321...321"),
            (3, 5) => (11, "4321...43"),
            (3, _) => (5, "54321...5"),
            (_, 1) => (113, "........."),
            (_, 2) => (54, "1....11.."),
            (_, 3) => (26, "21....212"),
            (_, 4) => (13, "321....32"),
            (_, _) => (6, "4321....4"),
        };
        value.unquantize(scale, pattern) as i32
    }

    /// Unquantizes to 0..=64.
    pub fn unquantize_weight(self, value: QuantizedValue) -> u32 {
        let weight = match (self.base, self.low_bit_count) {
            (1, _) => self.replicate_bits(value, 6),
            (_, 0) => return value.digit * 64 / (self.base - 1),
            (3, 1) => value.unquantize(50, "......."),
            (3, 2) => value.unquantize(23, "1...1.1"),
            (3, _) => value.unquantize(11, "21...21"),
            (_, 1) => value.unquantize(28, "......."),
            (_, _) => value.unquantize(13, "1....1."),
        };
        // Stretch 0..=63 to 0..=64.
        weight + u32::from(weight > 32)
    }

    fn replicate_bits(self, value: QuantizedValue, width: u32) -> u32 {
        let copies = width.div_ceil(self.low_bit_count);
        (0..copies).fold(0, |repeated, _| repeated << self.low_bit_count | value.low_bits)
            >> (copies * self.low_bit_count - width)
    }
}

impl QuantizedValue {
    /// Computes `(digit * C + B) / 4`, and reflects it into the upper half of the range if the lowest bit is set.
    ///
    /// `scale` is the specification's C. `pattern` is the bit layout of its B, most significant bit first: a digit `n`
    /// copies bit `n` of `low_bits`, and a dot is zero.
    fn unquantize(self, scale: u32, pattern: &str) -> u32 {
        let bit = |symbol: char| symbol.to_digit(10).map_or(0, |position| bits(self.low_bits, position, 1));
        let lower = (self.digit * scale + pattern.chars().fold(0, |result, symbol| result << 1 | bit(symbol))) >> 2;
        let largest = (1 << (pattern.len() - 1)) - 1;
        if self.low_bits & 1 == 1 { largest - lower } else { lower }
    }
}

/// The five trits in 8 packed bits, by the specification's decoding procedure.
fn unpack_trits(packed: u32) -> [u32; 5] {
    let (rest, fourth, fifth) = match (bits(packed, 2, 3), bits(packed, 5, 2), bits(packed, 7, 1)) {
        (7, ..) => (bits(packed, 5, 3) << 2 | packed & 3, 2, 2),
        (_, 3, top) => (packed & 31, top, 2),
        (_, middle, top) => (packed & 31, middle, top),
    };
    match (rest & 3, bits(rest, 2, 2), rest >> 4) {
        (3, middle, top) => [middle.min(2), top, 2, fourth, fifth],
        (low, 3, _) => [low, 2, 2, fourth, fifth],
        (low, middle, top) => [low, middle, top, fourth, fifth],
    }
}

/// The three quints in 7 packed bits, by the specification's decoding procedure. Padded with zeros to five.
fn unpack_quints(packed: u32) -> [u32; 5] {
    let lowest = packed & 1;
    let middle = bits(packed, 3, 2);
    let (low, third) = match (bits(packed, 1, 2), packed >> 5) {
        (3, 0) => return [4, 4, if lowest == 1 { 4 } else { middle }, 0, 0],
        (3, top) => ((3 - top) << 1 | lowest, 4),
        (_, top) => (packed & 7, top),
    };
    if low == 5 { [middle, 4, third, 0, 0] } else { [low, middle, third, 0, 0] }
}
