//! Decoding of compressed formats: constructed blocks with known texels, and random blocks.
//!
//! A `Register` holds a 32-bit value for each of the 128 lanes of a batch, and a `Mask` a bit for each.
//!
//! `image_2d_of` takes a format, a width in texels, and the blocks. `color` is the RGBA value in one lane.

use lanes::prelude::*;
use texels::{AddressMode, Aspect, Epoch, Filter, Format, Image, ImageInfo, Lod, Lookup, Sampler, TexelCoordinates};
use texels::{View, ViewInfo, ViewType, ZERO};

use crate::{Random, color, image_2d_of, run_on_every_isa};

/// The first 128 texels of `image` in row-major order, one per lane.
fn fetch_all(image: &Image) -> [Register; 4] {
    let [width, height, _] = image.info().extent;
    let x = Register::from_fn(|lane| lane as u32 % width);
    let y = Register::from_fn(|lane| lane as u32 / width % height);
    run_on_every_isa(image, ViewType::D2, |view, out| {
        view.fetch(&TexelCoordinates { coordinates: [&x, &y, &ZERO], level: &ZERO, sample: &ZERO }, Mask::ALL, out);
    })
}

/// A lane's color, scaled to 0..=255.
fn unorm8(out: &[Register; 4], lane: usize) -> [u8; 4] {
    color(out, lane).map(|value| (value * 255.0).round() as u8)
}

#[test]
fn bc1_has_a_transparent_entry_only_if_the_format_has_alpha() {
    // Blue before red picks the three-color palette; the first row is entries 0, 1, 2 and 3.
    let block = [0x001f_u16, 0xf800, 0b11_10_01_00, 0];
    let out = fetch_all(&image_2d_of(Format::BC1_RGBA_UNORM_BLOCK, 4, &block));
    assert_eq!([0, 1, 3].map(|lane| unorm8(&out, lane)), [[0, 0, 255, 255], [255, 0, 0, 255], [0; 4]]);
    assert_eq!(unorm8(&fetch_all(&image_2d_of(Format::BC1_RGB_UNORM_BLOCK, 4, &block)), 3), [0, 0, 0, 255]);
}

#[test]
fn bc4_interpolates_finer_than_a_byte() {
    // Endpoints 1 and -127; texel 0 is the second endpoint, and texel 1 is 6/7 of the first plus 1/7 of the second.
    let out = fetch_all(&image_2d_of(Format::BC4_SNORM_BLOCK, 4, &[1u8, -127i8 as u8, 0b010_001, 0, 0, 0, 0, 0]));
    assert_eq!(color(&out, 0), [-1.0, 0.0, 0.0, 1.0]);
    assert!((color(&out, 1)[0] - (6.0 - 127.0) / 7.0 / 127.0).abs() < 1e-4);
}

#[test]
fn etc2_subblocks_have_their_own_base_color_and_modifiers() {
    // Individual mode, not flipped: base 0x88 with modifiers 2 and 8, and base 0x22 with 47 and 183. Only texel (0, 1)
    // has a negative modifier.
    let block = [0x82u8, 0x82, 0x82, 0b0001_1100, 0, 0b10, 0, 0b10];
    let out = fetch_all(&image_2d_of(Format::ETC2_R8G8B8_UNORM_BLOCK, 4, &block));
    assert_eq!([0, 4, 2].map(|lane| unorm8(&out, lane)[0]), [0x88 + 2, 0x88 - 8, 0x22 + 47]);
}

#[test]
fn eac_multiplies_its_modifiers() {
    // Base 100, multiplier 2, table 0; texel (0, 0) takes the last modifier, 14, and the others the first, -3.
    let out = fetch_all(&image_2d_of(Format::EAC_R11_UNORM_BLOCK, 4, &[100u8, 0x20, 0b1110_0000, 0, 0, 0, 0, 0]));
    // base * 8 + 4 + modifier * multiplier * 8.
    assert_eq!([0, 1].map(|lane| (color(&out, lane)[0] * 2047.0).round()), [804.0 + 14.0 * 16.0, 804.0 - 3.0 * 16.0]);
}

#[test]
fn astc_blocks_of_an_odd_width_are_addressed_correctly() {
    // A void-extent block has one constant color: a fixed header, then 16 bits for each channel.
    let void_extent_block = |[r, g, b]: [u16; 3]| [0xfdfc, 0xffff, 0xffff, 0xffff, r, g, b, 0xffff];
    let out = fetch_all(&image_2d_of(
        Format::ASTC_5x4_UNORM_BLOCK,
        10,
        &[[0xffff, 0, 0], [0, 0xffff, 0]].map(void_extent_block),
    ));
    assert_eq!([4, 5, 34, 35].map(|lane| unorm8(&out, lane)[1]), [0, 255, 0, 255]);
}

#[test]
fn unorm_astc_truncates_to_f16() {
    let block: [u16; 8] = [0xfdfc, 0xffff, 0xffff, 0xffff, 0x801f, 3, 0xfffe, 0xffff];
    let out = fetch_all(&image_2d_of(Format::ASTC_4x4_UNORM_BLOCK, 4, &[block]));
    assert_eq!(color(&out, 0), [0.5, 3.0 / 65536.0, 1.0 - 1.0 / 2048.0, 1.0]);
}

#[test]
fn astc_interpolates_its_endpoints_in_sixty_fourths() {
    // A 4x4 grid of 2-bit weights, direct RGB from black to red, and a first row of weights 0, 1, 2 and 3.
    let block = 0x042 | 8 << 13 | 255 << 25 | 0b11_10_01_00_u128.reverse_bits();
    let out = fetch_all(&image_2d_of(Format::ASTC_4x4_UNORM_BLOCK, 4, &[block]));
    assert_eq!([0, 1, 2, 3].map(|lane| (color(&out, lane)[0] * 64.0).round()), [0.0, 21.0, 43.0, 64.0]);
    assert_eq!(unorm8(&out, 3), [255, 0, 0, 255]);
    // An invalid block decodes to the error color, magenta.
    assert_eq!(unorm8(&fetch_all(&image_2d_of(Format::ASTC_4x4_UNORM_BLOCK, 4, &[0u128])), 0), [255, 0, 255, 255]);
}

#[test]
fn random_blocks_never_decode_to_nan() {
    let mut random = Random(3);
    for format in Format::ALL.into_iter().filter(|format| format.is_compressed()) {
        let [width, height] = format.block;
        let x = Register::from_fn(|lane| lane as u32 * width + lane as u32 % width);
        for _ in 0..40 {
            let image = random.image(ImageInfo::new_2d(format, width * BATCH as u32, height), u32::MAX);
            let out = run_on_every_isa(&image, ViewType::D2, |view, out| {
                view.fetch(
                    &TexelCoordinates { coordinates: [&x, &ZERO, &ZERO], level: &ZERO, sample: &ZERO },
                    Mask::ALL,
                    out,
                );
            });
            assert!(out.iter().flat_map(Register::floats).all(|value| !value.is_nan()), "{format:?}");
        }
    }
}

#[test]
fn a_decoded_copy_filters_like_single_blocks_and_sees_writes_in_the_next_epoch() {
    static EPOCH: Epoch = Epoch::new();
    let mut random = Random(5);
    for format in Format::ALL.into_iter().filter(|format| format.is_compressed()) {
        let (view_type, extent, layers) = random.pick(&[
            (ViewType::D2, [23, 101, 1], 1),
            (ViewType::D2Array, [9, 14, 1], 3),
            (ViewType::D3, [9, 14, 5], 1),
            (ViewType::Cube, [13, 13, 1], 6),
        ]);
        let image = random.image(ImageInfo { extent, levels: 3, layers, ..ImageInfo::new_2d(format, 1, 1) }, u32::MAX);
        let address = [random.pick(&[AddressMode::Repeat, AddressMode::ClampToBorder]); 3];
        let sampler =
            Sampler { address, ..Sampler::new(random.pick(&[Filter::Linear, Filter::Linear, Filter::Nearest])) };
        let plain = View::new(Isa::best(), &image, &ViewInfo::whole(view_type, format)).unwrap();
        let copied = plain.clone().with_decoded_copy(&EPOCH);
        let [s, t, r, lod] = [(); 4].map(|()| random.floats(-1.0, 2.5));
        let sample = |view: &View| {
            let mut out = [Register::ZERO; 4];
            view.sample(
                &sampler,
                &Lookup { lod: Lod::Explicit(&lod), ..Lookup::at(&[&s, &t, &r]) },
                Mask::ALL,
                &mut out,
            );
            out
        };
        // The copy is made only after some lookups.
        let before = sample(&plain);
        assert!((0..16).all(|_| sample(&copied) == before), "{format:?} {view_type:?}");

        image.level(Aspect::Color, 0).unwrap().memory.fill(&[0x42, 0x10, 0x9c]);
        let after = sample(&plain);
        // Stale texels show that it is the copy that is read.
        assert!(sample(&copied) == before, "{format:?} {view_type:?}");
        EPOCH.advance();
        assert!(sample(&copied) == after, "{format:?} {view_type:?}");
    }
}
