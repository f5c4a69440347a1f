//! Keeps the list in `docs/rules.md`, and the README's count of rules, equal to the rule catalog. `FELSITE_BLESS=1`
//! regenerates both.
//!
//! In pass-through, Felsite validates each call and forwards it to another Vulkan driver.

use std::fmt::Write;

use vulkan_felsite::rules::VuidSubject;
use vulkan_felsite::rules::catalog::{
    self, Consequence, OLDER_IDS, RELEASED_IDS, Rule, RuleCoverage, TOPICS, ValidationPhase,
};

use crate::ids::{is_on_descriptor_heaps, is_on_rays};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/rules.md");
const README: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../README.md");
const README_BULLET: &str = "- **Rules:** ";
const MARKER: &str = "<!-- The rest of this page is written from the rule table by tests/rules/page.rs. -->\n";

/// One rule's row of the Markdown table.
fn row(rule: &Rule) -> String {
    let phase = match rule.phase {
        ValidationPhase::Creation => "creation",
        ValidationPhase::Call => "call",
        ValidationPhase::Recording => "record",
        ValidationPhase::RecordingOrSubmit => "record, submit",
        ValidationPhase::RecordingOrExecution => "record, execute",
        ValidationPhase::Submit => "submit",
        ValidationPhase::Execution => "execute",
    };
    let back_end = match (rule.coverage, rule.phase) {
        (RuleCoverage::PassthroughOnly, _) => "pass-through",
        (_, ValidationPhase::Execution) => "CPU",
        _ if is_on_rays(rule) => "CPU",
        _ => "both",
    };
    let consequence = match rule.consequence {
        Consequence::Proceed => "runs",
        Consequence::ProceedOnCpu => "runs on the CPU",
        Consequence::Skip => "skipped",
    };
    // `omission` describes the clauses that are not checked.
    let clauses = rule.omission.map_or("whole".to_owned(), |omission| format!("in part: {omission}"));
    let checked = match rule.coverage {
        RuleCoverage::Cpu | RuleCoverage::PassthroughOnly => {
            format!("{clauses} | {phase} | {back_end} | {consequence}")
        }
        RuleCoverage::ReportedAs(other) => format!("as `{}` | | |", other.suffix),
        RuleCoverage::Unchecked(reason) => format!("never: {reason} | | |"),
    };
    format!("| `{}` | {} | {checked} |\n", rule.suffix, rule.requirement)
}

/// How many rules of some set are checked, and how far. Each pair is for the CPU back end, then for pass-through only.
#[derive(Default)]
struct Counts {
    total: usize,
    whole: [usize; 2],
    in_part: [usize; 2],
    reported_as_another: usize,
    /// The second count is for the rules on descriptor heaps.
    unchecked: [usize; 2],
}

impl Counts {
    fn new(rules: impl Iterator<Item = &'static Rule>) -> Self {
        let mut counts = Self::default();
        for rule in rules {
            let checked = if rule.omission.is_none() { &mut counts.whole } else { &mut counts.in_part };
            match rule.coverage {
                RuleCoverage::Cpu => checked[0] += 1,
                RuleCoverage::PassthroughOnly => checked[1] += 1,
                RuleCoverage::ReportedAs(_) => counts.reported_as_another += 1,
                RuleCoverage::Unchecked(_) => counts.unchecked[usize::from(is_on_descriptor_heaps(rule))] += 1,
            }
            counts.total += 1;
        }
        counts
    }

    fn for_draw() -> Self {
        Self::new(catalog::all().filter(|rule| rule.applies_to(VuidSubject::Draw)))
    }
}

fn summary() -> String {
    let draw = Counts::for_draw();
    let all = Counts::new(catalog::all());
    let mut text = "\nA rule counts as checked whole only if each of its clauses is. Each checked rule has a test \
                    that violates it.\n\n\
                    | Rules | Of `vkCmdDraw` | Of all commands |\n|---|--:|--:|\n"
        .to_owned();
    let mut add_row = |title: &str, count: fn(&Counts) -> usize| {
        _ = writeln!(text, "| {title} | {} | {} |", count(&draw), count(&all));
    };
    add_row("Checked whole, and can be violated on the CPU", |counts| counts.whole[0]);
    add_row("Checked whole, and can be violated only in pass-through", |counts| counts.whole[1]);
    add_row("Checked in part, and can be violated on the CPU", |counts| counts.in_part[0]);
    add_row("Checked in part, and can be violated only in pass-through", |counts| counts.in_part[1]);
    add_row("Reported under another VUID that is always violated with them", |counts| counts.reported_as_another);
    add_row("Not checked: descriptor heaps", |counts| counts.unchecked[1]);
    add_row("Not checked: others", |counts| counts.unchecked[0]);
    add_row("In the list below", |counts| counts.total);
    text += "\nDescriptor heaps aside, these rules are not checked:\n\n| VUID | Reason |\n|---|---|\n";
    for rule in catalog::all().filter(|rule| !is_on_descriptor_heaps(rule)) {
        if let RuleCoverage::Unchecked(reason) = rule.coverage {
            _ = writeln!(text, "| `{}` | {reason} |", rule.vuid(rule.subjects[0]));
        }
    }
    text
}

/// The text of the README's bullet on rules.
fn readme_bullet_text() -> String {
    let Counts { total, whole: [on_cpu, in_passthrough], in_part, .. } = Counts::for_draw();
    format!(
        "{} of the {total} rules of `vkCmdDraw` are checked whole: {on_cpu} fire on the CPU, and \
         {in_passthrough} only in\n  [pass-through](docs/passthrough.md). Another {} are checked in part. Each has a \
         test that breaks it.",
        on_cpu + in_passthrough,
        in_part[0] + in_part[1],
    )
}

fn generated_section() -> String {
    let mut text = summary();
    for topic in TOPICS {
        _ = write!(
            text,
            "\n### {}\n\n| VUID | Requirement | Checked | Validated at | Back end | Consequence |\n\
             |---|---|---|---|---|---|\n",
            topic.title
        );
        text.extend(topic.rules.iter().map(|rule| row(rule)));
    }
    text += "\n### Renumbered rules\n\n| In 1.3.285 | In 1.4.341 | When |\n|---|---|---|\n";
    for id in RELEASED_IDS {
        _ = writeln!(text, "| `{}` | `{}` | {} |", id.suffix, id.successor, id.circumstance.description());
    }
    text += "\n### Older ids\n\n| VUID | In 1.3.285 |\n|---|---|\n";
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
        std::fs::write(PAGE, format!("{introduction}{MARKER}{}", generated_section())).unwrap();
    } else {
        assert!(generated == generated_section(), "docs/rules.md is out of date: run this test with FELSITE_BLESS=1");
    }
}

#[test]
fn the_readme_counts_the_rules_of_the_catalog() {
    let readme = std::fs::read_to_string(README).unwrap();
    let (before, rest) = readme.split_once(README_BULLET).expect("the README has a bullet on rules");
    let end = ["\n\n", "\n- "].iter().filter_map(|next| rest.find(next)).min().unwrap_or(rest.len());
    let (bullet, after) = rest.split_at(end);
    if std::env::var_os("FELSITE_BLESS").is_some() {
        std::fs::write(README, format!("{before}{README_BULLET}{}{after}", readme_bullet_text())).unwrap();
    } else {
        assert_eq!(bullet, readme_bullet_text(), "README.md is out of date: run this test with FELSITE_BLESS=1");
    }
}
