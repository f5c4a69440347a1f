//! How each colour attachment is written: from which of the shader's outputs, merged how with what is stored.

use ash::vk;
use spirv_interp::{Program, Slot};
use texels::{Format, Numeric};

use crate::{BlendState, FixedFunctionState, LineMode, MAX_COLOR_ATTACHMENTS, RenderTargets};

/// One colour attachment that a draw changes.
pub(crate) struct ColorOutput {
    pub attachment: usize,
    pub format: Format,
    /// The shader's output register for each channel.
    pub source: [Option<usize>; 4],
    pub second_source: [Option<usize>; 4],
    pub merge: Merge,
    /// The bits of a texel that are written, if some channel is not.
    pub partial: Option<[u32; 4]>,
    /// Whether the alpha of lines is scaled by their coverage.
    pub fades_smooth_lines: bool,
}

/// What a new colour does to the stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Merge {
    Replace,
    Blend(BlendState),
    Logic(vk::LogicOp),
}

impl ColorOutput {
    pub fn all(state: &FixedFunctionState, fragment: &Program, targets: &RenderTargets) -> Vec<ColorOutput> {
        let output = |index| ColorOutput::new(index, targets.color[index].as_ref()?.texels.format, state, fragment);
        (0..MAX_COLOR_ATTACHMENTS).filter_map(output).collect()
    }

    fn new(attachment: usize, format: Format, state: &FixedFunctionState, fragment: &Program) -> Option<ColorOutput> {
        let write = state.color_blend.attachments[attachment];
        let location = write.location?;
        let source = [0, 1, 2, 3].map(|component| fragment.output_index(Slot::location(location, component)));
        let written_bits = format.channel_bits(write.write_mask.as_raw());
        if source == [None; 4] || written_bits == [0; 4] {
            return None;
        }
        let has_logic_ops = !matches!(format.numeric, Numeric::Sfloat | Numeric::Ufloat | Numeric::Srgb);
        let merge = match (state.color_blend.logic_op, write.blend) {
            (Some(op), _) if has_logic_ops => Merge::Logic(op),
            (None, Some(blend)) if !format.numeric.is_integer() => Merge::Blend(blend),
            _ => Merge::Replace,
        };
        Some(ColorOutput {
            attachment,
            format,
            source,
            second_source: [0, 1, 2, 3].map(|component| fragment.output_index(Slot::SecondSource { component })),
            merge,
            fades_smooth_lines: state.rasterization.lines.mode == LineMode::Smooth
                && location == 0
                && !format.numeric.is_integer(),
            partial: (written_bits != format.channel_bits(0b1111)).then_some(written_bits),
        })
    }

    pub fn reads_destination(&self) -> bool {
        self.merge != Merge::Replace || self.partial.is_some()
    }
}
