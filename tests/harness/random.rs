//! Seeded pseudo-random numbers, the same on every machine.

/// The SplitMix64 generator. The field is its state, at first the seed. It is written out here, not taken from a crate,
/// because the recorded hashes of the golden-image tests depend on every number that it gives.
#[derive(Clone)]
pub struct Random(pub u64);

impl Random {
    pub fn next_u32(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
    }

    /// A number in `0..limit`.
    pub fn below(&mut self, limit: u32) -> u32 {
        self.next_u32() % limit
    }

    /// A number in `low..high`, from 24 random bits.
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * (self.next_u32() >> 8) as f32 / (1 << 24) as f32
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.next_u32() as u8).collect()
    }

    /// `count` vectors with components from `low` to `high`.
    pub fn vectors(&mut self, count: usize, low: f32, high: f32) -> Vec<[f32; 4]> {
        (0..count).map(|_| [(); 4].map(|()| self.between(low, high))).collect()
    }
}
