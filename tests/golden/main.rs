//! Golden tests: every scene must give the hash that `hashes.txt` records, for every instruction set, thread count and
//! floating-point mode.
//!
//! A hash proves only that the output did not change; `conformance` checks that it is right. `scripts/freeze` rewrites
//! the hashes, and saves an image of each scene to inspect first. Changing a hash needs a new pixel revision.

mod arithmetic;
mod drawing;
mod scene;
mod textures;

use std::collections::BTreeMap;

use harness::*;
use scene::Corpus;

const HASHES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/golden/hashes.txt");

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

fn assert_hashes_match(device: impl Fn() -> Gpu) {
    let text = std::fs::read_to_string(HASHES).unwrap();
    let frozen: BTreeMap<_, _> =
        text.lines().filter_map(|line| line.split_once("  ")).map(|(hash, name)| (name, hash)).collect();
    let scenes = corpus().scenes;
    assert!(scenes.keys().eq(frozen.keys()), "the corpus and hashes.txt list different scenes");
    let changed = scenes.iter().filter(|(name, draw)| hash(&draw(&device()).bytes) != frozen[name.as_str()]);
    let changed: Vec<_> = changed.map(|(name, _)| name).collect();
    assert!(changed.is_empty(), "{} scenes give other bytes: {changed:#?}", changed.len());
}

/// If this CPU lacks the instruction set `simd`, the driver uses the best one below it.
fn configuration(simd: &str, threads: &str) {
    assert_hashes_match(|| device(simd, threads).build());
}

cases!(configuration {
    baseline_on_three_threads("baseline", "3"),
    avx2_on_one_thread("avx2", "1"),
    avx512_on_two_threads("avx512", "2"),
    best_on_seven_threads("", "7"),
});

#[test]
fn the_applications_rounding_and_flushing_change_nothing() {
    // Only the device is created in the non-default mode, which the driver's threads inherit. The scenes' own
    // arithmetic needs the default mode.
    assert_hashes_match(|| {
        let previous = swap_float_control(ROUND_TO_ZERO_AND_FLUSH);
        let gpu = device("", "2").build();
        swap_float_control(previous);
        gpu
    });
}

#[cfg(target_arch = "x86_64")]
const ROUND_TO_ZERO_AND_FLUSH: u64 = 0xffc0;
#[cfg(target_arch = "aarch64")]
const ROUND_TO_ZERO_AND_FLUSH: u64 = 0b111 << 22;

/// Sets the floating-point control register (MXCSR or FPCR), and returns its old value.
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

fn picture_name(scene: &str) -> String {
    scene.replace('/', "-") + ".png"
}

/// Rewrites `hashes.txt`, and saves a PNG of each scene.
fn freeze(revision: &str) {
    let mut text = format!("{revision}\n");
    let pictures = icd::scratch_dir("golden");
    for (name, draw) in corpus().scenes {
        let gpu = device("", "").build();
        let output = draw(&gpu);
        text += &format!("{}  {name}\n", hash(&output.bytes));
        output.save_png(&gpu, &pictures.join(picture_name(&name)));
    }
    std::fs::write(HASHES, text).unwrap();
    println!("the pictures are in {}", pictures.display());
}
