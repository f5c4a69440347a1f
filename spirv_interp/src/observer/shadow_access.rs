//! Loads and stores the shadows of whole accesses, through an [`Observer`], which takes a word at a time.

use lanes::Mask;

use super::shadow::TexelShadow;
use super::{Access, Observer};

impl TexelShadow {
    /// The shadows of the channels of the texel that `lane` accesses.
    pub fn load(self, observer: &mut dyn Observer, access: &Access<'_>, lane: usize) -> [u32; 4] {
        let texel = access.offsets.lanes()[lane] as usize;
        self.decode(|offset, size| observer.load_shadow(access, texel + offset, size))
    }

    pub fn store(self, observer: &mut dyn Observer, access: &Access<'_>, lane: usize, channels: [u32; 4]) {
        let texel = access.offsets.lanes()[lane] as usize;
        for (offset, size) in self.words() {
            observer.store_shadow(access, texel + offset, size, self.encode(channels, offset));
        }
    }
}

/// Makes the bytes that `lanes` of `access` write defined.
pub fn define_written(observer: &mut dyn Observer, access: &Access<'_>, lanes: Mask) {
    let access = Access { lanes, ..*access };
    if lanes.any() && !observer.is_defined(access.span()) {
        access.for_each_range(|range| observer.define(access.memory.window(range.start, range.len())));
    }
}
