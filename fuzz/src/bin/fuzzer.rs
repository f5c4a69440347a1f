//! The libFuzzer program. The variable `FELSITE_FUZZ_TARGET` names the target that it runs.

#![no_main]

use std::sync::LazyLock;

use fuzz_targets::{FuzzTarget, TARGETS, mutate_spirv};
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

static TARGET: LazyLock<FuzzTarget> = LazyLock::new(|| {
    let name = std::env::var("FELSITE_FUZZ_TARGET").unwrap_or_default();
    let found = TARGETS.iter().find(|(known, _)| *known == name);
    found.unwrap_or_else(|| panic!("the target is {name:?}, but must be one of {:?}", TARGETS.map(|target| target.0))).1
});

fuzz_target!(|bytes: &[u8]| TARGET(bytes));

fuzz_mutator!(|bytes: &mut [u8], size: usize, max_size: usize, seed: u32| {
    // One mutation in four is libFuzzer's own, which also uses the values that the code compares with.
    let mutated_spirv = if seed.is_multiple_of(4) { None } else { mutate_spirv(&bytes[..size], seed) };
    match mutated_spirv.filter(|mutated| mutated.len() <= max_size) {
        Some(mutated) => {
            bytes[..mutated.len()].copy_from_slice(&mutated);
            mutated.len()
        }
        None => fuzzer_mutate(bytes, size, max_size),
    }
});
