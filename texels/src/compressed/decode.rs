//! Decompresses one block of any compressed format. BC goes to the `bcdec_rs` crate; ETC2, EAC and ASTC to our
//! decoders.

use super::block::{CompressedBlock, DecodedBlock};
use super::{astc, etc};
use crate::{Compression, Format, FormatLayout, NumericFormat};

pub(super) fn decode_block(format: Format, block: &CompressedBlock, texels: &mut DecodedBlock) {
    /// The pitch of four texels of four bytes.
    const ROW_PITCH: usize = 16;
    let signed = matches!(format.numeric, NumericFormat::Snorm | NumericFormat::Sfloat);
    let FormatLayout::Compressed(compression) = format.encoding else { return };
    match compression {
        Compression::Bc1 => bcdec_rs::bc1(block, bytemuck::cast_slice_mut(texels), ROW_PITCH),
        Compression::Bc2 => bcdec_rs::bc2(block, bytemuck::cast_slice_mut(texels), ROW_PITCH),
        Compression::Bc3 => bcdec_rs::bc3(block, bytemuck::cast_slice_mut(texels), ROW_PITCH),
        Compression::Bc7 => bcdec_rs::bc7(block, bytemuck::cast_slice_mut(texels), ROW_PITCH),
        Compression::Bc4 | Compression::Bc5 => decode_bc5(block, signed, texels),
        Compression::Bc6h => decode_bc6h(block, signed, texels),
        Compression::Astc => astc::decode_block(format.block, format.numeric == NumericFormat::Srgb, block, texels),
        _ => etc::decode_block(compression, signed, block, texels),
    }
}

/// Also decodes BC4, which is the first half of a BC5 block. Both interpolate more finely than 8 bits can hold, so the
/// result has 16 bits a channel.
fn decode_bc5(block: &CompressedBlock, signed: bool, texels: &mut DecodedBlock) {
    let mut values = [0.0; 32];
    let row_pitch = 4 * 2; // Four texels of two channels.
    bcdec_rs::bc5_float(block, &mut values, row_pitch, signed);
    let max = if signed { 32767.0 } else { 65535.0 };
    for (code, value) in bytemuck::cast_slice_mut::<u32, u16>(texels).iter_mut().zip(values) {
        // Rounds half away from zero.
        *code = (value * max + 0.5f32.copysign(value)) as i32 as u16;
    }
}

fn decode_bc6h(block: &CompressedBlock, signed: bool, texels: &mut DecodedBlock) {
    let mut colors = [[0; 3]; 16];
    let row_pitch = 4 * 3; // Four texels of three channels.
    bcdec_rs::bc6h_half(block, colors.as_flattened_mut(), row_pitch, signed);
    for (texel, [red, green, blue]) in bytemuck::cast_slice_mut::<u32, [u16; 4]>(texels).iter_mut().zip(colors) {
        *texel = [red, green, blue, 0];
    }
}
