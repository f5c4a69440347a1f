//! Vulkan's required behaviour, by group. Each expectation is computed here from the specification's rules, so the
//! suite can judge any driver: see `harness::icd`.

mod passes;
