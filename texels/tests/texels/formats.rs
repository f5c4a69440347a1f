//! Format descriptions, memory layouts, and the conversions between texel bits and values.
//!
//! A `Register` holds a 32-bit value for each of the 128 lanes of a batch, and a `Mask` a bit for each.

use lanes::prelude::*;
use texels::codec::{self, srgb};
use texels::{Aspect, Format, FormatLayout, ImageInfo, MemoryLayout, NumericFormat};

use crate::Random;

fn decode(format: Format, bits: u128) -> [f32; 4] {
    format.decode_one(bits.to_le_bytes()).map(f32::from_bits)
}

fn encode(format: Format, color: [f32; 4]) -> u128 {
    u128::from_le_bytes(format.encode_one(color.map(f32::to_bits)))
}

#[test]
fn names_give_offsets_and_sizes() {
    // (bytes of a texel, (bit offset, bits) of R, G, B and A).
    let fields = |format: Format| (format.bytes, format.channels.map(|channel| (channel.offset, channel.bits)));
    assert_eq!(fields(Format::B8G8R8_SRGB), (3, [(16, 8), (8, 8), (0, 8), (0, 0)]));
    assert_eq!(fields(Format::R5G5B5A1_UNORM_PACK16), (2, [(11, 5), (6, 5), (1, 5), (0, 1)]));
    assert_eq!(fields(Format::B10G11R11_UFLOAT_PACK32), (4, [(0, 11), (11, 11), (22, 10), (0, 0)]));
    assert_eq!(fields(Format::R10X6G10X6_UNORM_2PACK16), (4, [(6, 10), (22, 10), (0, 0), (0, 0)]));
    assert_eq!(fields(Format::X8_D24_UNORM_PACK32), (4, [(0, 24), (0, 0), (0, 0), (0, 0)]));
    assert_eq!((Format::ASTC_10x6_SRGB_BLOCK.block, Format::EAC_R11_SNORM_BLOCK.bytes), ([10, 6], 8));
    assert!(Format::ALL.into_iter().all(|format| Format::from_raw(format.raw()) == Some(format) && format.bytes > 0));
}

#[test]
fn known_bits_have_known_values() {
    assert_eq!(decode(Format::R5G6B5_UNORM_PACK16, 31 << 11 | 21 << 5), [1.0, 21.0 / 63.0, 0.0, 1.0]);
    assert_eq!(decode(Format::R8G8B8A8_SNORM, 0x7f_00_81_80), [-1.0, -1.0, 0.0, 1.0]);
    assert_eq!(decode(Format::A2B10G10R10_SSCALED_PACK32, 2 << 30 | 0x3ff << 10 | 7), [7.0, -1.0, 0.0, -2.0]);
    assert_eq!(decode(Format::A8_UNORM, 51), [0.0, 0.0, 0.0, 0.2]);
    assert_eq!(
        decode(Format::B10G11R11_UFLOAT_PACK32, (16 << 5 | 16) << 22 | 1 << 11 | 15 << 6),
        [1.0, 2f32.powi(-20), 3.0, 1.0]
    );
    assert_eq!(
        decode(Format::E5B9G9R9_UFLOAT_PACK32, 16 << 27 | 1 << 18 | 384 << 9 | 256),
        [1.0, 1.5, 1.0 / 256.0, 1.0]
    );
}

#[test]
fn values_out_of_range_saturate() {
    assert_eq!(encode(Format::R8G8B8A8_UNORM, [-1.0, 2.0, f32::NAN, 0.5]), 0x80_00_ff_00);
    assert_eq!(encode(Format::R8G8B8A8_SNORM, [-2.0, 2.0, f32::NAN, -0.0]), 0x00_00_7f_81);
    assert_eq!(encode(Format::B10G11R11_UFLOAT_PACK32, [1e9, f32::INFINITY, -1.0, 0.0]), 0x7c0 << 11 | 0x7bf);
    assert_eq!(encode(Format::E5B9G9R9_UFLOAT_PACK32, [1e9, f32::NAN, -1.0, 0.0]), 31 << 27 | 511);
    assert_eq!(encode(Format::E5B9G9R9_UFLOAT_PACK32, [1.9999, 0.0, 0.0, 0.0]), 17 << 27 | 256);
    assert_eq!(Format::R8G8_SINT.encode_one([300, -300i32 as u32, 0, 0])[..2], [0x7f, 0x80]);
}

#[test]
fn every_value_that_a_format_holds_survives_a_round_trip() {
    let mut random = Random(1);
    let has_single_texel_blocks =
        |format: &Format| matches!(format.encoding, FormatLayout::BitFields | FormatLayout::SharedExponent);
    for format in Format::ALL.into_iter().filter(has_single_texel_blocks) {
        let words = [(); 4].map(|()| Register::from_fn(|_| random.word()));
        let mut results = Isa::available().map(|isa| {
            let mut decoded = [Register::ZERO; 4];
            let mut encoded = [Register::ZERO; 4];
            let mut decoded_again = [Register::ZERO; 4];
            codec::decode_batch(isa, &format, &words, &mut decoded, Mask::ALL);
            codec::encode_batch(isa, &format, decoded.each_ref(), &mut encoded, Mask::ALL);
            codec::decode_batch(isa, &format, &encoded, &mut decoded_again, Mask::ALL);
            let values = |registers: [Register; 4]| registers.into_iter().flat_map(|register| *register.lanes());
            for (before, after) in values(decoded).zip(values(decoded_again)) {
                let both_nan = [before, after].iter().all(|&bits| f32::from_bits(bits).is_nan());
                assert!(
                    before == after
                        || both_nan && matches!(format.numeric, NumericFormat::Sfloat | NumericFormat::Ufloat),
                    "{format:?}"
                );
            }
            (decoded, encoded)
        });
        let baseline = results.next().unwrap();
        assert!(results.all(|result| result == baseline), "{format:?}");
    }
}

#[test]
fn srgb_follows_its_curve() {
    let simd = lanes::baseline();
    // The sRGB transfer function, scaled to the 8-bit codes.
    let to_code =
        |linear: f64| 255.0 * if linear <= 0.0031308 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    let approximate = |code: u32| srgb::to_linear_approx(F32::splat(simd, code as f32))[0];
    for code in 0..256 {
        assert!((to_code(srgb::to_linear(U32::splat(simd, code))[0].into()) - f64::from(code)).abs() < 1e-4);
        assert!((to_code(approximate(code).into()) - f64::from(code)).abs() < 0.34, "code {code}");
    }
    assert_eq!([approximate(0), approximate(255)], [0.0, 1.0]);
    for linear in (0..=20_000).map(|step| (step as f32 / 20_000.0).powi(2)) {
        assert!((f64::from(srgb::from_linear(F32::splat(simd, linear))[0]) - to_code(linear.into())).abs() < 0.51);
    }
}

#[test]
fn levels_and_planes_do_not_overlap() {
    for format in [Format::D32_SFLOAT_S8_UINT, Format::BC1_RGB_UNORM_BLOCK, Format::G8_B8R8_2PLANE_420_UNORM] {
        let layout =
            MemoryLayout::new(ImageInfo { levels: 8, layers: 3, ..ImageInfo::new_2d(format, 128, 50) }).unwrap();
        let mut end = 0;
        for (aspect, level) in format.planes().flat_map(|plane| (0..8).map(move |level| (plane.aspect, level))) {
            let subresource_layout = layout.subresource_layout(aspect, level).unwrap();
            assert!(layout.plane_offset(aspect) + subresource_layout.offset >= end);
            end = layout.plane_offset(aspect) + subresource_layout.offset + subresource_layout.size;
        }
        assert!(end <= layout.size());
    }
}

#[test]
fn linear_rows_are_tight_and_impossible_images_are_refused() {
    let info = ImageInfo { linear: true, ..ImageInfo::new_2d(Format::R8G8B8A8_UNORM, 256, 4) };
    assert_eq!(MemoryLayout::new(info).unwrap().subresource_layout(Aspect::Color, 0).unwrap().row_pitch, 1024);
    for extent in [[0, 1, 1], [u32::MAX; 3], [1 << 16, 1 << 16, 1]] {
        assert_eq!(MemoryLayout::new(ImageInfo { extent, ..info }), None);
    }
}

#[test]
fn a_clear_value_keeps_the_bits_of_32_bit_floats() {
    let value = [u32::MAX, 0x7f80_0001, 1, (-0f32).to_bits()];
    assert_eq!(bytemuck::cast::<_, [u32; 4]>(Format::R32G32B32A32_SFLOAT.encode_one(value)), value);
}
