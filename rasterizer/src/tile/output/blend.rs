//! The blend equations and factors (Vulkan spec section `framebuffer-blending`), on 16 RGBA colors at a time in
//! 32-bit floats. `exact::min` and `exact::max` give the same bits on every CPU.

use ash::vk::{BlendFactor, BlendOp};
use lanes::prelude::*;

use crate::{BlendEquation, BlendState};

/// Porter and Duff's "over" operator, with this source factor.
const fn over(source: BlendFactor) -> BlendEquation {
    BlendEquation { source, destination: BlendFactor::ONE_MINUS_SRC_ALPHA, op: BlendOp::ADD }
}

/// This blend state and `STRAIGHT_ALPHA` are common enough to get specialized code.
pub const PREMULTIPLIED: BlendState = BlendState { color: over(BlendFactor::ONE), alpha: over(BlendFactor::ONE) };
pub const STRAIGHT_ALPHA: BlendState =
    BlendState { color: over(BlendFactor::SRC_ALPHA), alpha: over(BlendFactor::ONE) };

const ALPHA: usize = 3;

/// The RGBA colors that blend factors refer to. `src1` is the second source of dual-source blending.
pub struct BlendOperands<S: Simd> {
    pub source: [F32<S>; 4],
    pub src1: [F32<S>; 4],
    pub constant: [F32<S>; 4],
    pub destination: [F32<S>; 4],
}

impl<S: Simd> BlendOperands<S> {
    #[inline(always)]
    pub fn blend(&self, blend: BlendState) -> [F32<S>; 4] {
        array_of!(4, channel => self.blend_channel(if channel == ALPHA { blend.alpha } else { blend.color }, channel))
    }

    #[inline(always)]
    fn blend_channel(&self, equation: BlendEquation, channel: usize) -> F32<S> {
        let source = self.source[channel];
        let destination = self.destination[channel];
        let weighted_source = source * self.factor(equation.source, channel);
        let weighted_destination = destination * self.factor(equation.destination, channel);
        match equation.op {
            BlendOp::SUBTRACT => weighted_source - weighted_destination,
            BlendOp::REVERSE_SUBTRACT => weighted_destination - weighted_source,
            BlendOp::MIN => exact::min(source, destination),
            BlendOp::MAX => exact::max(source, destination),
            _ => weighted_source + weighted_destination,
        }
    }

    #[inline(always)]
    fn factor(&self, factor: BlendFactor, channel: usize) -> F32<S> {
        let one = F32::splat(self.source[0].simd, 1.0);
        match factor {
            BlendFactor::ZERO => F32::splat(one.simd, 0.0),
            BlendFactor::SRC_COLOR => self.source[channel],
            BlendFactor::ONE_MINUS_SRC_COLOR => one - self.source[channel],
            BlendFactor::DST_COLOR => self.destination[channel],
            BlendFactor::ONE_MINUS_DST_COLOR => one - self.destination[channel],
            BlendFactor::SRC_ALPHA => self.source[ALPHA],
            BlendFactor::ONE_MINUS_SRC_ALPHA => one - self.source[ALPHA],
            BlendFactor::DST_ALPHA => self.destination[ALPHA],
            BlendFactor::ONE_MINUS_DST_ALPHA => one - self.destination[ALPHA],
            BlendFactor::CONSTANT_COLOR => self.constant[channel],
            BlendFactor::ONE_MINUS_CONSTANT_COLOR => one - self.constant[channel],
            BlendFactor::CONSTANT_ALPHA => self.constant[ALPHA],
            BlendFactor::ONE_MINUS_CONSTANT_ALPHA => one - self.constant[ALPHA],
            BlendFactor::SRC1_COLOR => self.src1[channel],
            BlendFactor::ONE_MINUS_SRC1_COLOR => one - self.src1[channel],
            BlendFactor::SRC1_ALPHA => self.src1[ALPHA],
            BlendFactor::ONE_MINUS_SRC1_ALPHA => one - self.src1[ALPHA],
            BlendFactor::SRC_ALPHA_SATURATE if channel != ALPHA => {
                exact::min(self.source[ALPHA], one - self.destination[ALPHA])
            }
            _ => one,
        }
    }
}
