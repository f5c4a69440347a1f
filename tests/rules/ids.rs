//! Compares the rule catalog with the specification's ids, which `scripts/rule-ids` lists in `vuids.txt`.

use std::collections::{BTreeMap, BTreeSet};

use vulkan_felsite::rules::VuidSubject;
use vulkan_felsite::rules::catalog::{self, Circumstance, RELEASED_IDS, Rule, RuleCoverage, TOPICS};

use crate::runner::ALL_CASES;

/// The suffixes of each command or structure.
fn specified_ids() -> BTreeMap<&'static str, BTreeSet<&'static str>> {
    let mut ids = BTreeMap::<_, BTreeSet<_>>::new();
    for group in include_str!("vuids.txt").split("\n[").skip(1) {
        let (subjects, suffixes) = group.split_once("]\n").unwrap();
        subjects.split(' ').for_each(|subject| ids.entry(subject).or_default().extend(suffixes.lines()));
    }
    ids
}

/// Whether `rule` belongs to `VK_EXT_descriptor_heap`.
pub fn is_on_descriptor_heaps(rule: &Rule) -> bool {
    TOPICS.iter().any(|topic| topic.title.ends_with("descriptor heaps") && topic.rules.contains(&rule))
}

/// Whether `rule` concerns only ray tracing.
pub fn is_on_rays(rule: &Rule) -> bool {
    let titles = ["Tracing rays", "Shader binding tables", "Rays in shaders"];
    TOPICS.iter().any(|topic| titles.contains(&topic.title) && topic.rules.contains(&rule))
}

#[test]
fn the_catalog_has_exactly_the_ids_of_each_draw_and_dispatch() {
    let specified = specified_ids();
    assert_eq!(specified["vkCmdDraw"].len(), 372);
    let mut differences = Vec::new();
    for (name, specified) in specified {
        let subject = VuidSubject::from_name(name).unwrap();
        let listed: BTreeSet<_> =
            catalog::all().filter(|rule| rule.applies_to(subject)).map(|rule| rule.suffix).collect();
        differences.extend(specified.difference(&listed).map(|suffix| format!("missing: VUID-{name}-{suffix}")));
        differences.extend(listed.difference(&specified).map(|suffix| format!("retired: VUID-{name}-{suffix}")));
    }
    assert!(differences.is_empty(), "{differences:#?}");
}

#[test]
fn descriptor_heaps_aside_at_most_ten_rules_of_a_draw_are_unchecked() {
    let rules = catalog::all().filter(|rule| rule.applies_to(VuidSubject::Draw) && !is_on_descriptor_heaps(rule));
    let unchecked: Vec<_> = rules.filter(|rule| matches!(rule.coverage, RuleCoverage::Unchecked(_))).collect();
    assert!(unchecked.len() <= 10, "{unchecked:?}");
}

#[test]
fn every_released_id_has_a_case_for_each_of_its_successors() {
    let tested: BTreeSet<_> = ALL_CASES.iter().copied().flatten().flat_map(|case| case.ids).collect();
    let is_tested = |suffix, successor| tested.iter().any(|id| id.current == successor && id.released == Some(suffix));
    let reported = RELEASED_IDS.iter().filter(|id| id.circumstance != Circumstance::Never);
    let untested: Vec<_> =
        reported.map(|id| (id.suffix, id.successor)).filter(|&(old, new)| !is_tested(old, new)).collect();
    assert!(untested.is_empty(), "{untested:?}");
}

/// Their scenes have nothing in common with a draw's, so the suite `rays` breaks them.
#[test]
fn the_suite_of_rays_expects_each_checked_rule_on_rays() {
    let tests = include_str!("../rays/mistakes.rs");
    let checked = catalog::all().filter(|rule| is_on_rays(rule) && rule.coverage == RuleCoverage::Cpu);
    let number = |rule: &Rule| rule.suffix.rsplit('-').next().unwrap().trim_start_matches('0');
    let untested: Vec<_> = checked.filter(|rule| !tests.contains(number(rule))).collect();
    assert!(untested.is_empty(), "{untested:?}");
}
