//! Tests the driver's valid-usage checks by breaking each rule through the C ABI.
//!
//! A case builds a scene twice. The valid variant must get no error. The broken variant has one mistake, and must get
//! exactly the VUIDs that the case lists. Each case runs on the CPU back end, and in pass-through to a null driver that
//! also advertises the extensions which only hardware has.
//!
//! A scene is a draw and its setup. In pass-through, Felsite validates each call and forwards it to another Vulkan
//! driver. The null driver executes nothing.

#[macro_use]
mod case;
mod cases;
mod default_state;
mod draw_command;
mod ids;
mod limits;
mod messages;
mod page;
mod raw;
mod runner;
mod scene;
mod shaders;
mod submission_order;
mod variant;
mod watchdog;

use std::collections::BTreeSet;

use vulkan_felsite::rules::catalog::{self, RuleCoverage};

#[test]
fn every_checked_rule_has_a_case_on_the_back_end_that_the_table_names() {
    let suffixes_tested_by = |selects: fn(&case::Case) -> bool| -> BTreeSet<_> {
        runner::ALL_CASES
            .iter()
            .copied()
            .flatten()
            .filter(|case| selects(case))
            .flat_map(|case| case.ids.iter().map(|id| id.current))
            .collect()
    };
    let on_cpu = suffixes_tested_by(|case| !case.needs_null_driver);
    let anywhere = suffixes_tested_by(|_| true);
    let is_consistent = |rule: &&catalog::Rule| match rule.coverage {
        RuleCoverage::Cpu => on_cpu.contains(&rule.suffix),
        RuleCoverage::PassthroughOnly => anywhere.contains(&rule.suffix) && !on_cpu.contains(&rule.suffix),
        RuleCoverage::ReportedAs(_) | RuleCoverage::Unchecked(_) => !anywhere.contains(&rule.suffix),
    };
    // The `limits` module itself asserts that each of its rules is tested.
    let tested_elsewhere = limits::rules();
    let rules = catalog::all().filter(|rule| !tested_elsewhere.contains(rule) && !ids::is_on_rays(rule));
    let inconsistent: Vec<_> =
        rules.filter(|rule| !is_consistent(rule)).map(|rule| (rule.suffix, rule.coverage)).collect();
    assert!(inconsistent.is_empty(), "the table and the cases disagree on {inconsistent:#?}");
}
