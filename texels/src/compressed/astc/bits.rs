//! Bit field extraction, for the 128-bit block and its parts.

/// `count` bits from `lowest` up.
pub(super) fn bits(number: impl Into<u128>, lowest: u32, count: u32) -> u32 {
    (number.into() >> lowest & ((1 << count) - 1)) as u32
}
