//! Sequences of integers whose range need not be a power of two.
//!
//! Each integer is some plain low bits under one digit of base 1, 3 or 5. Five base-3 digits share 8 bits and three
//! base-5 digits share 7, and those bits are dealt out between the plain ones.

use super::bits;

#[derive(Clone, Copy)]
pub(super) struct Range {
    base: u32,
    plain_bits: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Value {
    digit: u32,
    plain: u32,
}

impl Range {
    /// Ranges are numbered in rising order: 2, 3, 4, 5, 6, 8, 10, 12, 16, .. 256 values.
    pub fn numbered(number: u32) -> Range {
        match number % 3 {
            _ if number == 0 => Range { base: 1, plain_bits: 1 },
            0 => Range { base: 5, plain_bits: number / 3 - 1 },
            1 => Range { base: 3, plain_bits: number / 3 },
            _ => Range { base: 1, plain_bits: number / 3 + 2 },
        }
    }

    /// The widest range in which `count` values fit in `room` bits; endpoints need six values at least.
    pub fn finest_for_endpoints(count: u32, room: u32) -> Option<Range> {
        (4..=20).rev().map(Range::numbered).find(|range| range.stored_bits(count) <= room)
    }

    /// How many of a group's shared bits follow each of its integers.
    fn shared_bits(self) -> &'static [u32] {
        match self.base {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        }
    }

    pub fn stored_bits(self, count: u32) -> u32 {
        let shared = self.shared_bits();
        count * self.plain_bits + (count * shared.iter().sum::<u32>()).div_ceil(shared.len() as u32)
    }

    /// The `count` values that start at the lowest bit of `stream`.
    pub fn read(self, stream: u128, count: u32) -> impl Iterator<Item = Value> {
        // A last group that is cut short goes on with zeros.
        let mut stream = stream & ((1 << self.stored_bits(count)) - 1);
        let mut take = move |count: u32| {
            let taken = bits(stream, 0, count);
            stream >>= count;
            taken
        };
        let groups = std::iter::repeat_with(move || {
            let mut plain = [0; 5];
            let mut shared = 0;
            let mut filled = 0;
            for (plain, &width) in plain.iter_mut().zip(self.shared_bits()) {
                *plain = take(self.plain_bits);
                shared |= take(width) << filled;
                filled += width;
            }
            let digits = if self.base == 3 { base_3_digits(shared) } else { base_5_digits(shared) };
            digits.into_iter().zip(plain).map(|(digit, plain)| Value { digit, plain }).take(self.shared_bits().len())
        });
        groups.flatten().take(count as usize)
    }

    /// Stretches a value to 0..=255.
    pub fn to_endpoint(self, value: Value) -> i32 {
        let (step, pattern) = match (self.base, self.plain_bits) {
            (1, _) => return self.repeat_bits(value, 8) as i32,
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
        value.stretch(step, pattern) as i32
    }

    /// Stretches a value to 0..=64.
    pub fn to_weight(self, value: Value) -> u32 {
        let weight = match (self.base, self.plain_bits) {
            (1, _) => self.repeat_bits(value, 6),
            (_, 0) => return value.digit * 64 / (self.base - 1),
            (3, 1) => value.stretch(50, "......."),
            (3, 2) => value.stretch(23, "1...1.1"),
            (3, _) => value.stretch(11, "21...21"),
            (_, 1) => value.stretch(28, "......."),
            (_, _) => value.stretch(13, "1....1."),
        };
        weight + u32::from(weight > 32)
    }

    fn repeat_bits(self, value: Value, width: u32) -> u32 {
        let copies = width.div_ceil(self.plain_bits);
        (0..copies).fold(0, |repeated, _| repeated << self.plain_bits | value.plain)
            >> (copies * self.plain_bits - width)
    }
}

impl Value {
    /// The digit counts in `step`s, `pattern` names the plain bits that go on top of that, and the lowest plain bit
    /// mirrors the result into the upper half of its range.
    fn stretch(self, step: u32, pattern: &str) -> u32 {
        let bit = |name: char| name.to_digit(10).map_or(0, |position| bits(self.plain, position, 1));
        let lower = (self.digit * step + pattern.chars().fold(0, |number, name| number << 1 | bit(name))) >> 2;
        let largest = (1 << (pattern.len() - 1)) - 1;
        if self.plain & 1 == 1 { largest - lower } else { lower }
    }
}

fn base_3_digits(shared: u32) -> [u32; 5] {
    let (rest, fourth, fifth) = match (bits(shared, 2, 3), bits(shared, 5, 2), bits(shared, 7, 1)) {
        (7, ..) => (bits(shared, 5, 3) << 2 | shared & 3, 2, 2),
        (_, 3, top) => (shared & 31, top, 2),
        (_, middle, top) => (shared & 31, middle, top),
    };
    match (rest & 3, bits(rest, 2, 2), rest >> 4) {
        (3, middle, top) => [middle.min(2), top, 2, fourth, fifth],
        (low, 3, _) => [low, 2, 2, fourth, fifth],
        (low, middle, top) => [low, middle, top, fourth, fifth],
    }
}

/// There are three; the rest is padding.
fn base_5_digits(shared: u32) -> [u32; 5] {
    let lowest = shared & 1;
    let middle = bits(shared, 3, 2);
    let (low, third) = match (bits(shared, 1, 2), shared >> 5) {
        (3, 0) => return [4, 4, if lowest == 1 { 4 } else { middle }, 0, 0],
        (3, top) => ((3 - top) << 1 | lowest, 4),
        (_, top) => (shared & 7, top),
    };
    if low == 5 { [middle, 4, third, 0, 0] } else { [low, middle, third, 0, 0] }
}
