//! Seeded fuzzing through the C ABI. Whatever it is given, the driver must neither crash nor report a bug of its own.
//!
//! A quick run tries a fixed set of seeds. `FELSITE_TEST_SEEDS=FIRST..END` tries others.

mod api;
mod spirv;

use std::collections::BTreeMap;
use std::ops::Range;

use harness::*;

/// Runs `attempt` for each seed, on a new device.
fn for_each_seed(quick: Range<u64>, attempt: fn(&Gpu, &mut Random)) {
    let given = std::env::var("FELSITE_TEST_SEEDS").ok().map(|text| {
        let (first, end) = text.split_once("..").expect("the seeds are FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let mut faults = BTreeMap::new();
    for seed in given.unwrap_or(quick) {
        // With `--nocapture`, the last line names the seed of a crash.
        println!("seed {seed}");
        let mut random = Random(seed);
        let checks = random.pick(&["report", "off"]);
        let gpu = Gpu::builder().setting("FELSITE_CHECKS", checks).setting("FELSITE_SHADER_BUDGET", "300000").build();
        attempt(&gpu, &mut random);
        let is_own_fault = |message: &Message| {
            ["internal error", "bug in the driver"].iter().any(|words| message.text.contains(words))
        };
        for message in gpu.take_messages().into_iter().filter(is_own_fault) {
            faults.entry(message.text).or_insert(seed);
        }
    }
    assert!(faults.is_empty(), "each with the first seed that shows it: {faults:#?}");
}

#[test]
fn any_calls_on_valid_handles() {
    for_each_seed(0..20, api::attempt);
}

#[test]
fn any_change_to_a_shader() {
    for_each_seed(0..10, spirv::attempt);
}
