//! Seeded fuzzing through the C ABI. Whatever the input, the driver must neither crash nor report an internal error.
//!
//! By default a small fixed range of seeds runs. `FELSITE_TEST_SEEDS=FIRST..END` selects others.

mod api;
mod spirv;

use std::collections::BTreeMap;
use std::ops::Range;

use harness::*;

/// Runs `run_seed` for each seed, on a new device.
fn for_each_seed(default_seeds: Range<u64>, run_seed: fn(&Gpu, &mut Random)) {
    let requested = std::env::var("FELSITE_TEST_SEEDS").ok().map(|text| {
        let (first, end) = text.split_once("..").expect("the seeds are FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let mut internal_errors = BTreeMap::new();
    for seed in requested.unwrap_or(default_seeds) {
        // With `--nocapture`, the last line names the seed of a crash.
        println!("seed {seed}");
        let mut random = Random(seed);
        let usage_checks = random.pick(&["report", "off"]);
        // A small budget of shader work stops endless loops early.
        let gpu =
            Gpu::builder().setting("FELSITE_CHECKS", usage_checks).setting("FELSITE_SHADER_BUDGET", "300000").build();
        run_seed(&gpu, &mut random);
        let is_internal_error = |message: &DebugMessage| {
            ["internal error", "bug in the driver"].iter().any(|words| message.text.contains(words))
        };
        for message in gpu.take_messages().into_iter().filter(is_internal_error) {
            internal_errors.entry(message.text).or_insert(seed);
        }
    }
    assert!(internal_errors.is_empty(), "each with the first seed that shows it: {internal_errors:#?}");
}

#[test]
fn random_api_calls() {
    for_each_seed(0..20, api::run_seed);
}

#[test]
fn mutated_spirv() {
    for_each_seed(0..10, spirv::run_seed);
}
