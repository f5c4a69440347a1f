//! The choices that decide the results which SPIR-V leaves open or undefined. A [`Module`](crate::Module) holds them,
//! so every program and evaluator made from it agrees.

use texels::PixelRevision;

use crate::Instrumentation;

/// What an undefined word holds in a module [with poison](crate::Module::with_poison).
///
/// It is huge as an integer and as a float of any width. A NaN would be easier to miss: `min`, `max` and normalized
/// attachments all turn it into an ordinary number.
pub const POISON_WORD: u32 = 0x7a7a_7a7a;

#[derive(Clone, Copy, Default)]
pub(crate) struct Semantics {
    /// A numbered version of the driver's exact results, which keeps stored images reproducible.
    pub revision: PixelRevision,
    pub instrumentation: Instrumentation,
    /// Whether undefined values are `POISON_WORD` instead of zero.
    pub poison: bool,
    /// Whether `RelaxedPrecision` is computed in 16 bits instead of 32.
    pub relaxed_precision: bool,
}

impl Semantics {
    pub fn undefined_word(self) -> u32 {
        if self.poison { POISON_WORD } else { 0 }
    }
}
