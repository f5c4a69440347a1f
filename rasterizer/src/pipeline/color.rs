//! Maps fragment shader outputs to color attachments, and chooses between replacing, blending and a logic operation.

use ash::vk;
use spirv_interp::{POISON_WORD, Program, Slot};
use texels::{Format, NumericFormat};

use crate::{AdvancedBlend, BlendState, FixedFunctionState, LineMode, MAX_COLOR_ATTACHMENTS, RenderTargets};

/// One color attachment that a draw writes.
pub(crate) struct ColorOutput {
    pub attachment: usize,
    pub format: Format,
    /// The index of the shader's output register for each of R, G, B and A.
    pub source: [Option<usize>; 4],
    /// The same for the second color of dual-source blending.
    pub second_source: [Option<usize>; 4],
    pub merge: MergeMode,
    /// The color write mask, as a bit mask over the four 32-bit words of a texel. `None` if all channels are written.
    pub write_mask: Option<[u32; 4]>,
    /// Whether alpha is multiplied by coverage, for antialiased lines.
    pub has_smooth_lines: bool,
}

/// How the shader's color is combined with the stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MergeMode {
    Replace,
    Blend(BlendState),
    Advanced(AdvancedBlend),
    Logic(vk::LogicOp),
}

impl ColorOutput {
    pub fn all(state: &FixedFunctionState, fragment: &Program, targets: &RenderTargets) -> Vec<ColorOutput> {
        let output = |index| ColorOutput::new(index, targets.color[index].as_ref()?.texels.format, state, fragment);
        (0..MAX_COLOR_ATTACHMENTS).filter_map(output).collect()
    }

    /// `None` if the draw leaves the attachment unchanged.
    fn new(attachment: usize, format: Format, state: &FixedFunctionState, fragment: &Program) -> Option<ColorOutput> {
        let attachment_state = state.color_blend.attachments[attachment];
        let location = attachment_state.location?;
        let source = [0, 1, 2, 3].map(|component| fragment.output_index(Slot::location(location, component)));
        let written_bits = format.channel_bits(attachment_state.write_mask.as_raw());
        // What a missing output writes is undefined, so skip the write, unless the user asked for undefined values
        // to be poison: a conspicuous bit pattern.
        let has_source = source != [None; 4] || fragment.undefined_word() == POISON_WORD;
        if !has_source || written_bits == [0; 4] {
            return None;
        }
        let supports_logic_ops =
            !matches!(format.numeric, NumericFormat::Sfloat | NumericFormat::Ufloat | NumericFormat::Srgb);
        let blend = attachment_state.blend.map(MergeMode::Blend);
        let blend = attachment_state.advanced_blend.map(MergeMode::Advanced).or(blend);
        let merge = match (state.color_blend.logic_op, blend) {
            (Some(op), _) if supports_logic_ops => MergeMode::Logic(op),
            (None, Some(blend)) if !format.numeric.is_integer() => blend,
            _ => MergeMode::Replace,
        };
        Some(ColorOutput {
            attachment,
            format,
            source,
            second_source: [0, 1, 2, 3].map(|component| fragment.output_index(Slot::SecondSource { component })),
            merge,
            has_smooth_lines: state.rasterization.lines.mode == LineMode::Smooth
                && location == 0
                && !format.numeric.is_integer(),
            // 0b1111 is all of R, G, B and A.
            write_mask: (written_bits != format.channel_bits(0b1111)).then_some(written_bits),
        })
    }

    pub fn reads_destination(&self) -> bool {
        self.merge != MergeMode::Replace || self.write_mask.is_some()
    }
}
