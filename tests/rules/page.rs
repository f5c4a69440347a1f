//! Keeps the list in `docs/rules.md` equal to the rule catalog. `FELSITE_BLESS=1` regenerates it.

use std::fmt::Write;

use vulkan_felsite::rules::RuleOwner;
use vulkan_felsite::rules::catalog::{self, Consequence, OLDER_IDS, Rule, RuleCoverage, TOPICS, ValidationPhase};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/rules.md");
const MARKER: &str = "<!-- The rest of this page is written from the rule table by tests/rules/page.rs. -->\n";

fn row(rule: &Rule) -> String {
    let phase = match rule.phase {
        ValidationPhase::Creation => "creation",
        ValidationPhase::Recording => "record",
        ValidationPhase::DescriptorsKnown => "record, submit",
        ValidationPhase::RangeKnown => "record, execute",
        ValidationPhase::Submit => "submit",
        ValidationPhase::Execution => "execute",
    };
    let back_end = match (rule.coverage, rule.phase) {
        (RuleCoverage::PassthroughOnly, _) => "pass-through",
        (_, ValidationPhase::Execution) => "CPU",
        _ => "both",
    };
    let consequence = match rule.consequence {
        Consequence::Proceed => "runs",
        Consequence::ProceedOnCpu => "runs on the CPU",
        Consequence::Skip => "skipped",
    };
    let checked = match rule.coverage {
        RuleCoverage::Cpu | RuleCoverage::PassthroughOnly => format!("{phase} | {back_end} | {consequence}"),
        RuleCoverage::ReportedAs(other) => format!("as `{}` | |", other.suffix),
        RuleCoverage::Unchecked(reason) => format!("never: {reason} | |"),
    };
    format!("| `{}` | {} | {checked} |\n", rule.suffix, rule.requirement)
}

fn list() -> String {
    let count = |matches: fn(RuleCoverage) -> bool| {
        catalog::all().filter(|rule| rule.applies_to(RuleOwner::Draw) && matches(rule.coverage)).count()
    };
    let mut text = format!(
        "\nOf the {} rules of `vkCmdDraw`, {} can be violated on the CPU back end and {} only in pass-through.\n\
         Each of those has a test. {} are reported under another VUID that is always violated with them, and {} are\n\
         not validated.\n",
        count(|_| true),
        count(|coverage| coverage == RuleCoverage::Cpu),
        count(|coverage| coverage == RuleCoverage::PassthroughOnly),
        count(|coverage| matches!(coverage, RuleCoverage::ReportedAs(_))),
        count(|coverage| matches!(coverage, RuleCoverage::Unchecked(_))),
    );
    for topic in TOPICS {
        _ = write!(
            text,
            "\n### {}\n\n| VUID | Requirement | Validated at | Back end | Consequence |\n|---|---|---|---|---|\n",
            topic.title
        );
        text.extend(topic.rules.iter().map(|rule| row(rule)));
    }
    text += "\n### Older ids\n\n| VUID | Now |\n|---|---|\n";
    text.extend(
        OLDER_IDS.iter().map(|older| format!("| `{}` | `{}` |\n", older.suffix, older.successors.join("`, `"))),
    );
    text
}

#[test]
fn the_rules_page_matches_the_catalog() {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let (introduction, generated) = page.split_once(MARKER).expect("the page has its marker");
    if std::env::var_os("FELSITE_BLESS").is_some() {
        std::fs::write(PAGE, format!("{introduction}{MARKER}{}", list())).unwrap();
    } else {
        assert!(generated == list(), "docs/rules.md is out of date: run this test with FELSITE_BLESS=1");
    }
}
