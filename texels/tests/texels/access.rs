//! Unfiltered reads and writes, inside and outside their bounds.
//!
//! A `Register` holds a 32-bit value for each of the 128 lanes of a batch, and a `Mask` a bit for each. `fetch` and
//! `write` return the mask of the lanes that were out of bounds.

use lanes::prelude::*;
use texels::{Format, Image, ImageInfo, Swizzle, TexelCoordinates, View, ViewInfo, ViewType, ZERO, codec};

use crate::{color, image_2d_of, repeating, run_on_every_isa};

fn at<'a>(x: &'a Register, y: &'a Register) -> TexelCoordinates<'a> {
    TexelCoordinates { coordinates: [x, y, &ZERO], level: &ZERO, sample: &ZERO }
}

#[test]
fn a_fetch_outside_gives_zero_and_is_reported() {
    // `image_2d_of` takes the width and the texels. `repeating` cycles its values over the lanes.
    let image = image_2d_of(Format::R8G8_UNORM, 2, &[[0u8, 51], [102, 153], [204, 255], [255, 0]]);
    let x = repeating(&[1, 2, -1, 0]);
    let y = repeating(&[0, 0, 1, 1]);
    let level = repeating(&[0, 0, 0, 16]);
    let out = run_on_every_isa(&image, ViewType::D2, |view, out| {
        assert_eq!(view.fetch(&TexelCoordinates { level: &level, ..at(&x, &y) }, Mask::first(4), out)[0], 0b1110);
    });
    assert_eq!(color(&out, 0), [0.4, 0.6, 0.0, 1.0]);
    assert!((1..4).all(|lane| color(&out, lane) == [0.0, 0.0, 0.0, 1.0]));
}

#[test]
fn views_swizzle_after_filling_in_missing_channels() {
    let image = image_2d_of(Format::R8G8_UINT, 1, &[[5u8, 6]]);
    let swizzle = [Swizzle::G, Swizzle::A, Swizzle::Zero, Swizzle::R];
    let view =
        View::new(Isa::best(), &image, &ViewInfo { swizzle, ..ViewInfo::whole(ViewType::D2, Format::R8G8_UINT) });
    let mut out = [Register::ZERO; 4];
    view.unwrap().fetch(&at(&ZERO, &ZERO), Mask::ALL, &mut out);
    assert_eq!(out.map(|channel| channel.lanes()[0]), [6, 1, 0, 5]);
}

#[test]
fn each_sample_and_layer_keeps_what_was_written_to_it() {
    let image = Image::leak(ImageInfo { layers: 2, samples: 4, ..ImageInfo::new_2d(Format::R16_UINT, 4, 4) }).unwrap();
    // Each lane gets its own texel, from the bit fields of its index.
    let [x, y, layer, sample] =
        [(0, 4), (2, 4), (4, 2), (5, 4)].map(|(shift, count)| Register::from_fn(|lane| (lane as u32 >> shift) % count));
    let position = TexelCoordinates { coordinates: [&x, &y, &layer], level: &ZERO, sample: &sample };
    let values = Register::from_fn(|lane| 1000 + lane as u32);
    let out = run_on_every_isa(&image, ViewType::D2Array, |view, out| {
        assert_eq!(view.write(&position, [&values; 4], Mask::ALL), Mask::NONE);
        assert_eq!(view.write(&TexelCoordinates { sample: &values, ..position }, [&ZERO; 4], Mask::ALL), Mask::ALL);
        view.fetch(&position, Mask::ALL, out);
    });
    assert_eq!(out[0], values);
}

#[test]
fn the_last_bytes_of_a_buffer_are_readable_but_nothing_after() {
    let buffer = Memory::leak_copy(&[1u8, 2, 3, 4, 5, 6, 7, 8]).window(0, 7);
    for isa in Isa::available() {
        let mut out = [Register::ZERO; 4];
        dispatch!(isa, simd => {
            // Texels of 3 bytes at the byte offsets 1, 4 and 5; the last crosses the end.
            let texels = codec::fetch(&Format::R8G8B8_UINT, buffer, repeating(&[1, 4, 5])[0].u32(simd), 3);
            array_of!(4, c => out[c][0].set(texels[c]));
        });
        let expected = [[2, 3, 4, 1], [5, 6, 7, 1], [0, 0, 0, 1]];
        assert_eq!([0, 1, 2].map(|lane| out.map(|channel| channel.lanes()[lane])), expected);
        assert_eq!(View::buffer(isa, Format::R8G8_UINT, buffer).size(0)[0], 3);
    }
}
