//! Overwrites the image contents that a command leaves undefined, for `FELSITE_UNDEFINED=poison`.
//!
//! Takes a layout transition, or the start or end of a render pass instance. Only the aspects, mip levels, layers and
//! render area that it names are written, so a valid program renders the same as without poison.
//!
//! Poison is a conspicuous value, such as magenta, that exposes a program which relies on undefined contents.

use lanes::Isa;
use texels::transfer::{self, Executor};
use texels::{Format, Volume};

use super::discards;
use super::memory::POISON;
use crate::state::{LayoutTransition, RenderingInfo};

/// Neither of the usual clear values, 0 and 1, so that it cannot pass for a cleared depth buffer.
const POISON_DEPTH: f32 = 1.0 / 3.0;

/// The bits of an undefined texel's channels: magenta, a depth of one third, or `0xcd` for integers and stencil.
pub fn texel(format: Format) -> [u32; 4] {
    match format {
        _ if format.numeric.is_integer() => [0xcd; 4],
        _ if format.is_color() => [1f32, 0.0, 1.0, 1.0].map(f32::to_bits),
        _ => [POISON_DEPTH.to_bits(); 4],
    }
}

/// Poisons the subresources of a transition from `VK_IMAGE_LAYOUT_UNDEFINED`.
pub fn layout_transition(isa: Isa, transition: &LayoutTransition) {
    discards::by_transition(transition, &|texels| fill(isa, texels));
}

/// Performs the `DONT_CARE` loads of a subpass's input attachments. Those of its outputs are clears in the rasterizer.
pub fn begin_rendering(isa: Isa, rendering: &RenderingInfo) {
    discards::by_loads(rendering, &|_, texels| fill(isa, texels));
}

/// Performs the `DONT_CARE` stores. Call it after the resolves, which read those attachments.
pub fn end_rendering(isa: Isa, rendering: &RenderingInfo) {
    discards::by_stores(rendering, &|_, texels| fill(isa, texels));
}

fn fill(isa: Isa, volume: Volume) {
    if volume.format.block == [1, 1] {
        return transfer::clear(Executor { isa, parallel: false }, volume, texel(volume.format));
    }
    // Formats with multi-texel blocks have no encoder, so they get the byte pattern of newly allocated memory.
    let [_, rows, slices] = volume.blocks();
    for surface in (0..slices).map(|slice| volume.surface(slice, 0)) {
        (0..rows).for_each(|y| surface.row(y).fill(&POISON));
    }
}
