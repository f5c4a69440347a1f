//! Takes the shadows of a fragment's color and of the stored one, and gives those of the blended color. A term whose
//! factor is zero does not count, so an opaque fragment may be blended over undefined contents.

use ash::vk::{BlendFactor as Factor, BlendOp};
use spirv_interp::shadow::DEFINED;

use crate::BlendEquation;
use crate::pipeline::MergeMode;

const ALPHA: usize = 3;

/// One fragment's inputs to blending.
pub struct BlendInputs {
    pub source: [f32; 4],
    pub second_source: [f32; 4],
    pub constant: [f32; 4],
    pub source_shadows: [u32; 4],
    pub destination_shadows: [u32; 4],
}

impl BlendInputs {
    /// The shadow of the result's `channel`.
    pub fn merge(&self, mode: MergeMode, channel: usize) -> u32 {
        let source = self.source_shadows[channel];
        let destination = self.destination_shadows[channel];
        let if_used = |is_used: bool, shadow: u32| if is_used { shadow } else { DEFINED };
        match mode {
            MergeMode::Replace => source,
            MergeMode::Blend(blend) => self.blend(if channel == ALPHA { blend.alpha } else { blend.color }, channel),
            MergeMode::Advanced(_) => source.max(if_used(self.source[ALPHA] < 1.0, destination)),
            MergeMode::Logic(op) => {
                // The value is the truth table, for (new, stored) = 11, 10, 01, 00.
                let table = op.as_raw();
                if_used((table ^ table >> 2) & 0b11 != 0, source)
                    .max(if_used((table ^ table >> 1) & 0b101 != 0, destination))
            }
        }
    }

    fn blend(&self, equation: BlendEquation, channel: usize) -> u32 {
        let source = self.source_shadows[channel];
        let destination = self.destination_shadows[channel];
        if matches!(equation.op, BlendOp::MIN | BlendOp::MAX) {
            return source.max(destination);
        }
        let term = |value: u32, factor| match self.factor(factor, channel) {
            (true, DEFINED) => DEFINED,
            (_, factor) => value.max(factor),
        };
        term(source, equation.source).max(term(destination, equation.destination))
    }

    /// Whether a factor is known to be zero, and its shadow.
    fn factor(&self, factor: Factor, channel: usize) -> (bool, u32) {
        let Self { source, second_source, constant, source_shadows, destination_shadows } = self;
        match factor {
            Factor::ZERO => (true, DEFINED),
            Factor::SRC_COLOR => (source[channel] <= 0.0, source_shadows[channel]),
            Factor::ONE_MINUS_SRC_COLOR => (source[channel] >= 1.0, source_shadows[channel]),
            Factor::SRC_ALPHA => (source[ALPHA] <= 0.0, source_shadows[ALPHA]),
            Factor::ONE_MINUS_SRC_ALPHA => (source[ALPHA] >= 1.0, source_shadows[ALPHA]),
            Factor::DST_COLOR | Factor::ONE_MINUS_DST_COLOR => (false, destination_shadows[channel]),
            Factor::DST_ALPHA | Factor::ONE_MINUS_DST_ALPHA => (false, destination_shadows[ALPHA]),
            Factor::SRC_ALPHA_SATURATE if channel != ALPHA => {
                (false, source_shadows[ALPHA].max(destination_shadows[ALPHA]))
            }
            Factor::CONSTANT_COLOR => (constant[channel] <= 0.0, DEFINED),
            Factor::ONE_MINUS_CONSTANT_COLOR => (constant[channel] >= 1.0, DEFINED),
            Factor::CONSTANT_ALPHA => (constant[ALPHA] <= 0.0, DEFINED),
            Factor::ONE_MINUS_CONSTANT_ALPHA => (constant[ALPHA] >= 1.0, DEFINED),
            Factor::SRC1_COLOR => (second_source[channel] <= 0.0, DEFINED),
            Factor::ONE_MINUS_SRC1_COLOR => (second_source[channel] >= 1.0, DEFINED),
            Factor::SRC1_ALPHA => (second_source[ALPHA] <= 0.0, DEFINED),
            Factor::ONE_MINUS_SRC1_ALPHA => (second_source[ALPHA] >= 1.0, DEFINED),
            _ => (false, DEFINED),
        }
    }
}
