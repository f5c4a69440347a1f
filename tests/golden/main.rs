//! Golden tests: every scene must give the hash that is recorded for its pixel revision, for every instruction set,
//! thread count and floating-point mode.
//!
//! A hash proves only that the output did not change; `conformance` checks that it is right. `scripts/freeze` rewrites
//! the latest hashes, and saves an image of each scene to inspect first. Changing a released hash needs a new revision.
//!
//! A scene is a named piece of rendering or computing whose output is hashed, and the corpus is the list of all scenes.
//! A pixel revision is a numbered version of the driver's exact results, so that stored images stay reproducible.

mod arithmetic;
mod drawing;
mod rays;
mod scene;
mod textures;

use std::collections::BTreeMap;

use harness::*;
use lanes::Isa;
use scene::Corpus;

/// One file for each pixel revision. All but the first list only the scenes that differ from the revision before.
const HASH_FILES: [&str; 2] = [
    concat!(env!("CARGO_MANIFEST_DIR"), "/golden/hashes.txt"),
    concat!(env!("CARGO_MANIFEST_DIR"), "/golden/hashes-2.txt"),
];
/// The number of the latest pixel revision.
const LATEST: usize = HASH_FILES.len();

fn corpus() -> Corpus {
    let mut corpus = Corpus::default();
    drawing::add(&mut corpus);
    textures::add(&mut corpus);
    arithmetic::add(&mut corpus);
    rays::add(&mut corpus);
    corpus
}

/// 64-bit FNV-1a.
fn hash(bytes: &[u8]) -> String {
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix))
}

/// The hash of each scene in pixel revision `revision`.
fn recorded_hashes(revision: usize) -> BTreeMap<String, String> {
    let mut hashes = BTreeMap::new();
    for file in &HASH_FILES[..revision] {
        let text = std::fs::read_to_string(file).unwrap();
        let rows = text.lines().filter_map(|line| line.split_once("  "));
        hashes.extend(rows.map(|(hash, name)| (name.to_owned(), hash.to_owned())));
    }
    hashes
}

/// Some scenes do on purpose what Vulkan leaves undefined, so the usage checks are off. An empty `simd` or
/// `threads` selects the default.
fn device(revision: usize, simd: &str, threads: &str) -> GpuBuilder {
    let builder = Gpu::builder().setting("FELSITE_PIXEL_REVISION", revision.to_string());
    builder.setting("FELSITE_SIMD", simd).setting("FELSITE_THREADS", threads).setting("FELSITE_CHECKS", "off")
}

/// Renders each scene that has a hash in `recorded`.
fn assert_scenes_match(recorded: &BTreeMap<String, String>, device: impl Fn() -> Gpu) {
    let scenes = corpus().scenes;
    let changed = recorded.iter().filter(|&(name, recorded)| hash(&scenes[name](&device()).bytes) != *recorded);
    let changed: Vec<_> = changed.map(|(name, _)| name).collect();
    assert!(changed.is_empty(), "{} scenes give other bytes: {changed:#?}", changed.len());
}

/// Renders every scene in the latest revision, and in each earlier one those that differ from it.
fn assert_hashes_match(device: impl Fn(usize) -> Gpu) {
    let latest = recorded_hashes(LATEST);
    assert!(corpus().scenes.keys().eq(latest.keys()), "the corpus and the hash files list different scenes");
    assert_scenes_match(&latest, || device(LATEST));
    for revision in 1..LATEST {
        let mut recorded = recorded_hashes(revision);
        recorded.retain(|name, hash| latest[name] != *hash);
        assert_scenes_match(&recorded, || device(revision));
    }
}

#[test]
fn revision_1_gives_the_hashes_of_the_first_release() {
    let recorded = recorded_hashes(1);
    assert_eq!(recorded.len(), 140);
    assert_scenes_match(&recorded, || device(1, "", "").build());
}

fn assert_hashes_match_on(isa: Isa, threads: &str) {
    assert!(isa.is_available(), "this CPU lacks {isa:?}, so the driver would use a narrower instruction set");
    assert_hashes_match(|revision| device(revision, isa.name(), threads).build());
}

#[test]
fn baseline_on_three_threads() {
    assert_hashes_match_on(Isa::Baseline, "3");
}

#[test]
#[cfg_attr(not(host_has_avx2), ignore = "this CPU has no AVX2")]
fn avx2_on_one_thread() {
    assert_hashes_match_on(Isa::Avx2, "1");
}

#[test]
#[cfg_attr(not(host_has_avx512), ignore = "this CPU has no AVX-512")]
fn avx512_on_two_threads() {
    assert_hashes_match_on(Isa::Avx512, "2");
}

#[test]
fn the_best_instruction_set_on_seven_threads() {
    assert_hashes_match_on(Isa::best(), "7");
}

#[test]
fn the_applications_rounding_and_flushing_change_nothing() {
    // Only the device is created in the non-default mode, which the driver's threads inherit. The scenes' own
    // arithmetic needs the default mode.
    assert_hashes_match(|revision| {
        let previous = swap_float_control(ROUND_TO_ZERO_AND_FLUSH);
        let gpu = device(revision, "", "2").build();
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
fn the_latest_hashes_are_those_of_the_default_pixel_revision() {
    if std::env::var_os("FELSITE_TEST_FREEZE").is_some() {
        freeze();
    }
    let driver = Gpu::new().properties2::<vk::PhysicalDeviceDriverProperties>();
    let info = driver.driver_info_as_c_str().unwrap().to_str().unwrap();
    assert!(info.ends_with(&format!("pixel revision {LATEST}")), "{info}");
}

fn png_file_name(scene: &str) -> String {
    scene.replace('/', "-") + ".png"
}

/// Rewrites the latest revision's file, and saves a PNG of each scene. Earlier revisions are never rewritten.
fn freeze() {
    let previous = recorded_hashes(LATEST - 1);
    let mut text = format!("pixel revision {LATEST}\n");
    let png_dir = icd::scratch_dir("golden");
    for (name, draw) in corpus().scenes {
        let gpu = device(LATEST, "", "").build();
        let output = draw(&gpu);
        let hash = hash(&output.bytes);
        if previous.get(&name) != Some(&hash) {
            text += &format!("{hash}  {name}\n");
        }
        output.save_png(&gpu, &png_dir.join(png_file_name(&name)));
    }
    std::fs::write(HASH_FILES[LATEST - 1], text).unwrap();
    println!("the pictures are in {}", png_dir.display());
}
