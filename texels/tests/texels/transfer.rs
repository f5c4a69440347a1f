//! Clears, copies, blits and resolves.

use lanes::prelude::*;
use texels::transfer::{self, BlitBox, Executor, ResolveMode};
use texels::{Aspect, Filter, Format, Image, ImageInfo, Volume};

use crate::{Random, contents, image_2d_of, image_of};

fn executors() -> impl Iterator<Item = Executor> {
    Isa::available().flat_map(|isa| [false, true].map(|parallel| Executor { isa, parallel }))
}

/// All the texels of the first mip level.
fn whole(image: &Image) -> Volume {
    image.level(Aspect::Color, 0).unwrap()
}

fn blank(format: Format, width: u32, height: u32) -> Image {
    Image::leak(ImageInfo::new_2d(format, width, height)).unwrap()
}

#[test]
fn a_clear_stops_at_the_edges_of_its_region_and_of_the_image() {
    let image = blank(Format::R8G8B8_UINT, 3, 3);
    transfer::clear(Executor::serial(Isa::best()), whole(&image).region([1, 1, 0], [9, 1, 9]), [1, 2, 3, 4]);
    let zero = [0u8; 3];
    let cleared = [1, 2, 3];
    assert_eq!(contents::<[u8; 3]>(&image), [zero, zero, zero, zero, cleared, cleared, zero, zero, zero]);
}

#[test]
fn a_large_copy_through_a_buffer_changes_nothing() {
    let source = Random(1).image(ImageInfo::new_2d(Format::R32_UINT, 512, 300), u32::MAX);
    for executor in executors() {
        let buffer = Volume::packed(Memory::leak(512 * 300 * 4), Format::R32_UINT, [512, 300, 1]);
        let target = blank(Format::R32_UINT, 512, 300);
        transfer::copy(executor, whole(&source), buffer);
        transfer::copy(executor, buffer, whole(&target));
        assert!(
            buffer.memory.to_vec() == contents::<u8>(&source) && contents::<u8>(&target) == contents::<u8>(&source)
        );
    }
}

#[test]
fn a_blit_mirrors_filters_and_converts() {
    // `image_2d_of` takes the width, and the texels in row-major order.
    let source = image_2d_of(Format::R8_UNORM, 4, &[0u8, 102, 204, 255, 0, 102, 0, 51]);
    for executor in executors() {
        let blit = |width: i32, filter| {
            let target = blank(Format::R16_UNORM, width as u32, 1);
            let from = BlitBox([[0, 0, 0], [4, 2, 1]]);
            let to = BlitBox([[width, 0, 0], [0, 1, 1]]);
            transfer::blit(executor, whole(&source), from, whole(&target), to, filter);
            contents::<u16>(&target)
        };
        // 257 = 65535 / 255 converts an 8-bit UNORM code to 16 bits.
        assert_eq!(blit(4, Filter::Nearest), [51, 0, 102, 0].map(|code| code * 257));
        assert_eq!(blit(2, Filter::Linear), [32768, 51 * 257]);
    }
}

#[test]
fn resolves_combine_the_samples() {
    let resolve = |executor, format: Format, samples: [u8; 4], mode| {
        let sample_planes: Vec<u8> = samples.iter().flat_map(|&sample| [sample; 70]).collect();
        let source = image_of(ImageInfo { samples: 4, ..ImageInfo::new_2d(format, 70, 1) }, &sample_planes);
        let target = blank(format, 70, 1);
        transfer::resolve(executor, whole(&source), whole(&target), mode);
        let mut texels = contents::<u8>(&target);
        texels.dedup();
        texels
    };
    for executor in executors() {
        assert_eq!(resolve(executor, Format::R8_UNORM, [255, 255, 0, 1], ResolveMode::Average), [128]);
        assert_eq!(resolve(executor, Format::R8_SRGB, [255, 255, 0, 0], ResolveMode::Average), [188]);
        assert_eq!(resolve(executor, Format::R8_UINT, [7, 200, 3, 9], ResolveMode::Average), [7]);
        assert_eq!(resolve(executor, Format::R8_UINT, [7, 200, 3, 9], ResolveMode::Max), [200]);
        assert_eq!(resolve(executor, Format::R8_UNORM, [7, 200, 3, 9], ResolveMode::Min), [3]);
    }
}
