//! Validates push constants. Takes each push, and the words that the shaders statically use: each of those must have
//! been pushed, most recently through a layout with the shaders' push constant ranges.
//!
//! Words are tracked in bit masks. A valid push names every stage whose range it overlaps, so stages need no tracking.

use std::ops::Range;

use smallvec::SmallVec;
use spirv_interp::ShaderInterface;

use crate::rules::call::CallContext;
use crate::rules::catalog::*;
use crate::state::{PipelineLayout, word_mask};

/// The push constants that some shaders use. Bit `n` of a mask stands for 32-bit word `n`.
#[derive(Clone, Copy, Default)]
pub struct UsedWords {
    /// The words that are certainly read.
    loaded: u64,
    /// The words of the push-constant blocks. At least one is read.
    declared: u64,
}

impl UsedWords {
    pub fn new<'a>(interfaces: impl Iterator<Item = &'a ShaderInterface>) -> Self {
        interfaces.fold(Self::default(), |used, interface| Self {
            loaded: used.loaded | interface.push_constant_words,
            declared: used.declared | interface.push_constants.clone().map_or(0, word_mask),
        })
    }

    /// The words that must be set, given that those of `pushed` are.
    fn required(self, pushed: u64) -> u64 {
        if self.loaded == 0 && self.declared & pushed == 0 { self.declared } else { self.loaded }
    }

    /// For shaders that use descriptor heaps. `pushed` are the words that `vkCmdPushDataEXT` has set.
    pub fn validate_push_data(self, call: &CallContext, pushed: u64) {
        let missing = self.required(pushed) & !pushed;
        if missing != 0 {
            let offset = 4 * missing.trailing_zeros();
            call.violation(&PUSH_DATA_MISSING)
                .report(format_args!("a shader uses the push constant at offset {offset}, but no push data is there"));
        }
    }
}

/// The words that have been pushed for one pipeline bind point, grouped by the layout that last pushed them.
#[derive(Default)]
pub struct PushedWords(SmallVec<[Push; 2]>);

struct Push {
    /// A hash of the layout's ranges: [`PipelineLayout::push_constant_fingerprint`].
    fingerprint: u64,
    words: u64,
}

impl PushedWords {
    pub fn record(&mut self, layout: &PipelineLayout, bytes: Range<u32>) {
        let fingerprint = layout.push_constant_fingerprint;
        let mut words = word_mask(bytes);
        if let [only] = &mut self.0[..]
            && only.fingerprint == fingerprint
        {
            only.words |= words;
            return;
        }
        words |= self.pushed_with(fingerprint);
        self.0.iter_mut().for_each(|push| push.words &= !words);
        self.0.push(Push { fingerprint, words });
        self.0.retain(|push| push.words != 0);
    }

    fn pushed_with(&self, fingerprint: u64) -> u64 {
        self.0.iter().find(|push| push.fingerprint == fingerprint).map_or(0, |push| push.words)
    }

    #[inline]
    pub fn validate(&self, call: &CallContext, layout: &PipelineLayout, used: UsedWords) {
        let compatible = self.pushed_with(layout.push_constant_fingerprint);
        let required = used.required(compatible);
        if required & !compatible != 0 {
            self.report(call, required & !compatible, compatible);
        }
    }

    #[cold]
    fn report(&self, call: &CallContext, missing: u64, compatible: u64) {
        let incompatible = self.0.iter().fold(0, |words, push| words | push.words) & !compatible;
        let offset = |words: u64| 4 * words.trailing_zeros();
        if missing & incompatible != 0 {
            call.violation(&PUSH_CONSTANT_LAYOUT).report(format_args!(
                "the push constant at offset {} was last set through a layout whose ranges differ from the shaders'",
                offset(missing & incompatible)
            ));
        } else if compatible == 0 && incompatible != 0 {
            call.violation(&PUSH_CONSTANT_LAYOUT)
                .report("push constants were set only through layouts whose ranges differ from the shaders'");
        } else if !call.device.features.maintenance4 {
            call.violation(&PUSH_CONSTANTS_MISSING).report(format_args!(
                "a shader uses the push constant at offset {}, but it was never pushed",
                offset(missing)
            ));
        }
    }
}
