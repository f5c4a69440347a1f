//! Filtered lookups: random ones against the reference sampler, and constructed ones for what it does not cover.
//!
//! A `Register` holds a 32-bit value for each of the 128 lanes of a batch, and a `Mask` a bit for each.
//!
//! `repeating` cycles values over the lanes, and `color` is the RGBA value in one lane of a result.

use lanes::prelude::*;
use texels::{
    AddressMode, CompareOp, Filter, Format, Image, Lod, Lookup, ReductionMode, TexelOffset, YcbcrConversion, YcbcrModel,
};
use texels::{ImageInfo, NumericFormat, Sampler, Swizzle, View, ViewInfo, ViewType};

use crate::reference_sampler::ReferenceSampler;
use crate::{Random, color, image_2d_of, image_of, repeating, run_on_every_isa};

/// Keeps floats of 16 and 32 bits within ±2, by clearing the top bit of their exponent.
const SMALL_FLOATS_MASK: u32 = 0xbfff_bfff;

/// `only_common_state` keeps to the usual samplers: one filter, repeat or clamp-to-edge, and no min or max reduction.
fn random_sampler(random: &mut Random, only_common_state: bool) -> Sampler {
    use AddressMode::*;
    let filters = [Filter::Linear, Filter::Nearest];
    let modes = [Repeat, ClampToEdge, MirroredRepeat, ClampToBorder, MirrorClampToEdge];
    let reductions =
        [ReductionMode::WeightedAverage, ReductionMode::WeightedAverage, ReductionMode::Min, ReductionMode::Max];
    let mag_filter = random.pick(&filters);
    Sampler {
        mag_filter,
        min_filter: if only_common_state { mag_filter } else { random.pick(&filters) },
        address: [(); 3].map(|()| random.pick(if only_common_state { &modes[..2] } else { &modes })),
        reduction: if only_common_state { reductions[0] } else { random.pick(&reductions) },
        lod_bias: random.pick(&[0.0, 0.75]),
        max_lod: random.pick(&[100.0, 1.25, 0.0]),
        compare: CompareOp::Less,
        border: [0.25f32, 0.5, 0.75, 0.125].map(f32::to_bits),
        ..Sampler::new(random.pick(&filters))
    }
}

fn random_image(random: &mut Random, view_type: ViewType) -> Image {
    use Format::*;
    let format = random.pick(&[
        R8_UNORM,
        R8G8_UNORM,
        R8G8B8_UNORM,
        B8G8R8A8_UNORM,
        R8G8B8A8_SRGB,
        A8_UNORM,
        R5G6B5_UNORM_PACK16,
        R16G16_SNORM,
        R16_SFLOAT,
        R16G16B16A16_SFLOAT,
        R32_SFLOAT,
        R32G32B32A32_SFLOAT,
        D16_UNORM,
        D24_UNORM_S8_UINT,
        D32_SFLOAT,
    ]);
    let extent =
        [0, 1, 2].map(|axis| if axis < view_type.dimensions() { random.pick(&[1, 2, 5, 8, 23, 128]) } else { 1 });
    let extent: [u32; 3] = [extent[0], extent[1].min(23), extent[2].min(5)];
    let levels = 1 + random.word() % (extent[0].ilog2() + 1);
    let layers = if view_type.is_array() { 3 } else { 1 };
    random.image(ImageInfo { extent, levels, layers, ..ImageInfo::new_2d(format, 1, 1) }, SMALL_FLOATS_MASK)
}

#[test]
fn the_uniform_coordinate_shortcut_matches_the_general_path() {
    let mut random = Random(3);
    for case in 0..200 {
        let image = random_image(&mut random, ViewType::D2);
        let sampler = random_sampler(&mut random, case % 2 == 0);
        let uniform = [(); 2].map(|()| Register::splat(random.floats(-1.5, 2.5).lanes()[0]));
        // Only one inactive lane has other coordinates, which changes the level of detail of its quad alone.
        let mut mixed = uniform;
        let mut active = Mask::ALL;
        let outlier = BATCH - 3;
        mixed[0].floats_mut()[outlier] += 0.25;
        active.remove(outlier);
        let sample = |[s, t]: &[Register; 2], active| {
            run_on_every_isa(&image, ViewType::D2, |view, out| view.sample(&sampler, &Lookup::at(&[s, t]), active, out))
        };
        let all_uniform = sample(&uniform, Mask::ALL);
        let with_outlier = sample(&mixed, active);
        let mut last_vector = Mask::NONE;
        last_vector[VECTORS - 1] = active[VECTORS - 1];
        let alone = sample(&mixed, last_vector);
        for lane in active.lanes() {
            let expected = if lane / 4 == outlier / 4 { &alone } else { &all_uniform };
            assert_eq!(color(&with_outlier, lane), color(expected, lane), "case {case}, lane {lane}");
        }
    }
}

#[test]
fn random_lookups_match_the_reference_sampler() {
    use ViewType::*;
    let mut random = Random(7);
    for case in 0..600 {
        // Half of the cases use only the most common samplers.
        let only_common_state = case % 2 == 0;
        let view_type = random.pick(if only_common_state { &[D2, D2Array] } else { &[D1, D1Array, D2, D2Array, D3] });
        let image = random_image(&mut random, view_type);
        let sampler = random_sampler(&mut random, only_common_state);
        let format = image.info().format;
        let [s, t, r] = [(); 3].map(|()| random.floats(-2.5, 3.5));
        let lod = random.floats(-1.0, 5.0);
        let references = random.floats(0.0, 1.0);
        let offset = random.pick(&[[0; 3], [0; 3], [3, -8, 1]]);
        let reference = (format.depth_bits != 0 && random.pick(&[true, false])).then_some(&references);
        let lookup = Lookup {
            lod: Lod::Explicit(&lod),
            offset: TexelOffset::Constant(offset),
            reference,
            ..Lookup::at(&[&s, &t, &r])
        };
        let out = run_on_every_isa(&image, view_type, |view, out| view.sample(&sampler, &lookup, Mask::ALL, out));

        let is_linear = [sampler.min_filter, sampler.mag_filter].contains(&Filter::Linear);
        let tolerance = if format.numeric == NumericFormat::Srgb && is_linear { 3e-3 } else { 1e-6 };
        for lane in 0..BATCH {
            let reference = reference.map(|register| register.floats()[lane]);
            let reference_sampler = ReferenceSampler { image: &image, view_type, sampler: &sampler, offset, reference };
            let expected =
                reference_sampler.sample([s, t, r].map(|register| register.floats()[lane]), lod.floats()[lane]);
            let found = color(&out, lane);
            let is_close = (0..4).all(|c| (f64::from(found[c]) - expected[c]).abs() <= tolerance);
            assert!(is_close, "case {case}, lane {lane}: {found:?} for {expected:?}\n{:?}\n{sampler:?}", image.info());
        }
    }
}

#[test]
fn a_lane_does_not_depend_on_the_mask_even_with_non_finite_coordinates() {
    let mut random = Random(8);
    for case in 0..300 {
        let view_type = random.pick(&[ViewType::D2, ViewType::D2, ViewType::D2Array, ViewType::D3, ViewType::Cube]);
        let mut image = random_image(&mut random, view_type);
        if view_type.is_cube() {
            image = random.image(
                ImageInfo { levels: 3, layers: 6, ..ImageInfo::new_2d(image.info().format, 6, 6) },
                SMALL_FLOATS_MASK,
            );
        }
        let sampler =
            Sampler { max_anisotropy: random.pick(&[1.0, 8.0]), ..random_sampler(&mut random, case % 2 == 0) };
        let [s, t, r] = [(); 3].map(|()| {
            let ordinary = random.floats(-1.0, 1.0);
            Register::from_fn(|lane| match random.word() % 32 {
                0 => random.word(),
                1 => random.pick(&[f32::NAN, -f32::NAN, f32::INFINITY, f32::MIN, -1e-30]).to_bits(),
                _ => ordinary.lanes()[lane],
            })
        });
        let lookup = Lookup::at(&[&s, &t, &r]);
        let together = run_on_every_isa(&image, view_type, |view, out| view.sample(&sampler, &lookup, Mask::ALL, out));
        let lane = random.word() as usize % BATCH;
        let only_this_lane = Mask::first(lane + 1) & !Mask::first(lane);
        let alone = run_on_every_isa(&image, view_type, |view, out| {
            let mut all = [Register::ZERO; 4];
            view.sample(&sampler, &lookup, only_this_lane, &mut all);
            *out = all.map(|channel| Register::splat(channel.lanes()[lane]));
        });
        assert_eq!(color(&alone, 0).map(f32::to_bits), color(&together, lane).map(f32::to_bits), "case {case}");
    }
}

#[test]
fn the_level_of_detail_is_log2_of_the_larger_scale_factor() {
    let image = Image::leak(ImageInfo { levels: 5, ..ImageInfo::new_2d(Format::R8_UNORM, 64, 32) }).unwrap();
    for texels in [0.25, 1.0, 1.3, 1.7, 2.0, 5.0, 100.0] {
        let s = repeating(&[0.0, texels * 0.6 / 64.0, 0.0, 0.0f32]);
        let t = repeating(&[0.0, texels * 0.8 / 32.0, 0.001, 0.0f32]);
        let out = run_on_every_isa(&image, ViewType::D2, |view, out| {
            view.query_lod(
                &Sampler::new(Filter::Linear),
                &Lookup::at(&[&s, &t]),
                Mask::ALL,
                out.first_chunk_mut().unwrap(),
            );
        });
        let [level, lod, ..] = color(&out, 3);
        assert!((lod - texels.log2()).abs() < 1.0 / 1024.0, "{lod} for {texels} texels");
        assert_eq!(level, lod.clamp(0.0, 4.0));
    }
}

#[test]
fn anisotropy_blurs_only_along_the_major_axis() {
    // Columns alternate between white and black, and the coarser mip levels are all black.
    let image = Image::leak(ImageInfo { levels: 5, ..ImageInfo::new_2d(Format::R8_UNORM, 16, 16) }).unwrap();
    let surface = image.level(texels::Aspect::Color, 0).unwrap().surface(0, 0);
    (0..16).for_each(|y| surface.row(y).fill(&[255, 0]));
    // `dx` and `dy` are the texels that a pixel spans along s and along t.
    let sample = |max_anisotropy, [dx, dy]: [f32; 2]| {
        let s = repeating(&[0.5, 0.5 + dx, 0.5, 0.5].map(|x| x / 16.0));
        let t = repeating(&[0.0, 0.0, dy / 16.0, 0.0]);
        let sampler = Sampler { max_anisotropy, ..Sampler::new(Filter::Linear) };
        color(
            &run_on_every_isa(&image, ViewType::D2, |view, out| {
                view.sample(&sampler, &Lookup::at(&[&s, &t]), Mask::ALL, out)
            }),
            0,
        )[0]
    };
    assert_eq!([sample(1.0, [1.0, 8.0]), sample(8.0, [1.0, 8.0]), sample(8.0, [8.0, 1.0])], [0.0, 1.0, 0.5]);
}

/// The direction of the center of each texel of a cube, by the specification's table of faces.
fn cube_directions(size: u32) -> Vec<[f32; 3]> {
    let center = |index: u32| (2 * index + 1) as f32 / size as f32 - 1.0;
    let direction = |index: u32| {
        let s = center(index % size);
        let t = center(index / size % size);
        [[1.0, -t, -s], [-1.0, -t, s], [s, 1.0, t], [s, -1.0, -t], [s, -t, 1.0], [-s, -t, -1.0]]
            [(index / size / size) as usize]
    };
    (0..6 * size * size).map(direction).collect()
}

#[test]
fn cubes_are_seamless_across_all_twelve_edges() {
    // Each texel holds its own direction. On an edge, the average of the two faces' last texels is 7/8 on both major
    // axes.
    let texels: Vec<_> = cube_directions(4).into_iter().map(|[x, y, z]| [x, y, z, 1.0]).collect();
    let image = image_of(ImageInfo { layers: 6, ..ImageInfo::new_2d(Format::R32G32B32A32_SFLOAT, 4, 4) }, &texels);
    // Bits 0 to 2 of `edge` are the signs, and the rest picks the axis along the edge: two points on each edge.
    let on_edges = (0..24).map(|edge| {
        let mut direction = [1.0f32, 1.0, 0.25];
        (0..3).filter(|bit| edge >> bit & 1 == 1).for_each(|bit| direction[bit] *= -1.0);
        direction.rotate_left(edge / 8);
        direction
    });
    let mut cases: Vec<_> =
        on_edges.map(|edge| (edge, edge.map(|c| if c.abs() == 1.0 { c * 0.875 } else { c }))).collect();
    cases.extend(cube_directions(4).into_iter().map(|center| (center, center)));
    let [x, y, z] = [0, 1, 2].map(|axis| repeating(&cases.iter().map(|case| case.0[axis] * 3.0).collect::<Vec<_>>()));
    let lookup = Lookup::at(&[&x, &y, &z]);
    let out = run_on_every_isa(&image, ViewType::Cube, |view, out| {
        view.sample(&Sampler::new(Filter::Linear), &lookup, Mask::ALL, out)
    });
    for (lane, (direction, expected)) in cases.iter().enumerate() {
        assert_eq!(color(&out, lane)[..3], *expected, "towards {direction:?}");
    }
}

#[test]
fn gather_goes_counterclockwise_from_the_bottom_left() {
    let image = image_2d_of(Format::R8G8_UINT, 2, &[[1u8, 10], [2, 20], [3, 30], [4, 40]]);
    let middle = Register::splat_f32(0.5);
    let gather = |component| {
        let sampler = Sampler::new(Filter::Nearest);
        let lookup = Lookup::at(&[&middle, &middle]);
        run_on_every_isa(&image, ViewType::D2, |view, out| view.gather(&sampler, &lookup, component, Mask::ALL, out))
            .map(|r| r.lanes()[0])
    };
    assert_eq!([gather(1), gather(3)], [[30, 40, 20, 10], [1; 4]]);
}

#[test]
fn narrow_range_bt709_red_converts_from_planar_and_packed_formats() {
    let luma = 63;
    let cb = 102;
    let cr = 240;
    let planar = Image::leak(ImageInfo::new_2d(Format::G8_B8R8_2PLANE_420_UNORM, 4, 4)).unwrap();
    planar.level(texels::Aspect::Plane0, 0).unwrap().memory.fill(&[luma]);
    planar.level(texels::Aspect::Plane1, 0).unwrap().memory.fill(&[cb, cr]);
    let pairs = image_2d_of(Format::B8G8R8G8_422_UNORM, 4, &[[cb, luma, cr, luma]; 4]);
    let conversion = YcbcrConversion {
        model: YcbcrModel::Bt709,
        narrow_range: true,
        swizzle: [Swizzle::Identity; 4],
        cosited: [true; 2],
        chroma_filter: Filter::Linear,
    };
    for image in [planar, pairs] {
        let info = ViewInfo::whole(ViewType::D2, image.info().format);
        let view = View::with_conversion(Isa::best(), &image, &info, conversion).unwrap();
        let at = Register::splat_f32(0.4);
        let mut out = [Register::ZERO; 4];
        view.sample(&Sampler::new(Filter::Linear), &Lookup::at(&[&at, &at]), Mask::ALL, &mut out);
        assert!(color(&out, 0).iter().zip([1.0, 0.0, 0.0, 1.0]).all(|(found, red)| (found - red).abs() < 0.005));
    }
}
