//! Breaks each rule through the C ABI.
//!
//! A case builds a scene twice: once valid, when the driver must stay silent, and once with one thing broken, when it
//! must report exactly the ids that the case names. Each runs on the CPU back end and, passed through, on a null driver
//! that also claims the extensions which only hardware has.

#[macro_use]
mod case;
mod cases;
mod messages;
mod page;
mod plain_state;
#[path = "../promises/support.rs"]
#[allow(dead_code)]
mod process;
mod scene;
mod spirv;
mod watchdog;

use std::collections::BTreeSet;

use vulkan_felsite::rules::table::{self, Reach};

#[test]
fn every_checked_rule_has_a_case_on_the_back_end_that_the_table_names() {
    let broken_by = |wanted: fn(&case::Case) -> bool| -> BTreeSet<_> {
        cases::ALL.iter().copied().flatten().filter(|case| wanted(case)).flat_map(|case| case.suffixes).collect()
    };
    let on_cpu = broken_by(|case| case.hardware.is_none());
    let anywhere = broken_by(|_| true);
    let is_true = |rule: &&table::Rule| match rule.reach {
        Reach::Cpu => on_cpu.contains(&rule.suffix),
        Reach::Hardware => anywhere.contains(&rule.suffix) && !on_cpu.contains(&rule.suffix),
        Reach::ToldAs(_) | Reach::Unchecked(_) => !anywhere.contains(&rule.suffix),
    };
    let untrue: Vec<_> = table::all().filter(|rule| !is_true(rule)).map(|rule| (rule.suffix, rule.reach)).collect();
    assert!(untrue.is_empty(), "the table and the cases disagree on {untrue:#?}");
}
