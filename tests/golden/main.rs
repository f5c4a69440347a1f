//! The frozen corpus: every scene must give the bytes that `hashes.txt` records, in every configuration.
//!
//! A hash proves only that nothing moved; `conformance` proves that it is right. `scripts/freeze` writes the hashes
//! anew, and a picture of each scene to look at first. Changing a hash calls for a new pixel revision.

mod arithmetic;
mod drawing;
mod scene;
mod textures;

use std::collections::BTreeMap;
use std::path::Path;

use harness::*;
use scene::Corpus;

const HASHES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/golden/hashes.txt");
const GUIDE_PICTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/images/scenes");

fn corpus() -> Corpus {
    let mut corpus = Corpus::default();
    drawing::add(&mut corpus);
    textures::add(&mut corpus);
    arithmetic::add(&mut corpus);
    corpus
}

/// 64-bit FNV-1a.
fn hash(bytes: &[u8]) -> String {
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix))
}

/// Some scenes do on purpose what Vulkan leaves undefined, so the checks are off.
fn device(simd: &str, threads: &str) -> GpuBuilder {
    Gpu::builder().setting("FELSITE_SIMD", simd).setting("FELSITE_THREADS", threads).setting("FELSITE_CHECKS", "off")
}

fn assert_frozen(device: impl Fn() -> Gpu) {
    let text = std::fs::read_to_string(HASHES).unwrap();
    let frozen: BTreeMap<_, _> =
        text.lines().filter_map(|line| line.split_once("  ")).map(|(hash, name)| (name, hash)).collect();
    let scenes = corpus().scenes;
    assert!(scenes.keys().eq(frozen.keys()), "the corpus and hashes.txt list different scenes");
    let moved = scenes.iter().filter(|(name, draw)| hash(&draw(&device()).bytes) != frozen[name.as_str()]);
    let moved: Vec<_> = moved.map(|(name, _)| name).collect();
    assert!(moved.is_empty(), "{} scenes give other bytes: {moved:#?}", moved.len());
}

/// A cap that this CPU cannot reach gives the best instruction set below it.
fn configuration(simd: &str, threads: &str) {
    assert_frozen(|| device(simd, threads).build());
}

cases!(configuration {
    baseline_on_three_threads("baseline", "3"),
    avx2_on_one_thread("avx2", "1"),
    avx512_on_two_threads("avx512", "2"),
    best_on_seven_threads("", "7"),
});

#[test]
fn the_applications_rounding_and_flushing_change_nothing() {
    // The scenes' own arithmetic needs the default mode. The driver's threads start, and inherit, in the odd one.
    assert_frozen(|| {
        let usual = swap_float_control(ROUND_TO_ZERO_AND_FLUSH);
        let gpu = device("", "2").build();
        swap_float_control(usual);
        gpu
    });
}

#[cfg(target_arch = "x86_64")]
const ROUND_TO_ZERO_AND_FLUSH: u64 = 0xffc0;
#[cfg(target_arch = "aarch64")]
const ROUND_TO_ZERO_AND_FLUSH: u64 = 0b111 << 22;

fn swap_float_control(new: u64) -> u64 {
    let mut old = 0u64;
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new);
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", inout(reg) old, in(reg) new);
    }
    old
}

#[test]
fn the_hashes_are_those_of_this_pixel_revision() {
    let driver = Gpu::new().properties2::<vk::PhysicalDeviceDriverProperties>();
    let info = driver.driver_info_as_c_str().unwrap().to_str().unwrap();
    let revision = &info[info.find("pixel revision").unwrap()..];
    if std::env::var_os("FELSITE_TEST_FREEZE").is_some() {
        freeze(revision);
    }
    assert_eq!(std::fs::read_to_string(HASHES).unwrap().lines().next(), Some(revision));
}

/// The guide's pictures, each named after its scene.
#[test]
fn the_pictures_in_the_docs_are_what_the_driver_draws() {
    let folder = Path::new(GUIDE_PICTURES);
    let drawn = icd::scratch_folder("guide").join("drawn.png");
    let mut unchecked = std::fs::read_dir(folder).unwrap().count();
    for (name, draw) in corpus().scenes.iter().filter(|(name, _)| folder.join(picture_name(name)).exists()) {
        let gpu = device("", "").build();
        draw(&gpu).save_picture(&gpu, &drawn);
        assert!(read_png(&drawn) == read_png(&folder.join(picture_name(name))), "{name}");
        unchecked -= 1;
    }
    assert_eq!(unchecked, 0, "some pictures are of no scene");
}

fn picture_name(scene: &str) -> String {
    scene.replace('/', "-") + ".png"
}

fn freeze(revision: &str) {
    let mut text = format!("{revision}\n");
    let pictures = icd::scratch_folder("golden");
    for (name, draw) in corpus().scenes {
        let gpu = device("", "").build();
        let output = draw(&gpu);
        text += &format!("{}  {name}\n", hash(&output.bytes));
        output.save_picture(&gpu, &pictures.join(picture_name(&name)));
    }
    std::fs::write(HASHES, text).unwrap();
    println!("the pictures are in {}", pictures.display());
}
