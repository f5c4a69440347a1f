//! Clear values and custom border colors.

/// The raw bits of a `VkClearValue`. The format being cleared determines whether they are floats or integers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClearValue(pub [u32; 4]);

impl ClearValue {
    pub fn depth(self) -> f32 {
        f32::from_bits(self.0[0])
    }

    pub fn stencil(self) -> u32 {
        self.0[1]
    }
}
