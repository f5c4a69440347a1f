//! Translates the options of a multisample resolve, which resolve commands and resolve attachments share.

use ash::vk;
use texels::transfer::ResolveMode;
use texels::{Format, FormatDescription, NumericFormat, Volume};

/// `None` if nothing is to be resolved.
pub(super) fn mode(mode: vk::ResolveModeFlags) -> Option<ResolveMode> {
    match mode {
        vk::ResolveModeFlags::SAMPLE_ZERO => Some(ResolveMode::SampleZero),
        vk::ResolveModeFlags::AVERAGE => Some(ResolveMode::Average),
        vk::ResolveModeFlags::MIN => Some(ResolveMode::Min),
        vk::ResolveModeFlags::MAX => Some(ResolveMode::Max),
        _ => None,
    }
}

/// Views sRGB texels as `UNORM`, so that they are averaged as stored. Leaves other formats alone.
pub(super) fn without_transfer_function(texels: Volume) -> Volume {
    if texels.format.numeric != NumericFormat::Srgb {
        return texels;
    }
    let unorm = FormatDescription { numeric: NumericFormat::Unorm, ..*texels.format.description() };
    let format = Format::ALL.into_iter().find(|format| *format.description() == unorm);
    format.map_or(texels, |format| texels.reinterpret(format))
}
