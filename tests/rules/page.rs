//! Keeps the list in `docs/rules.md` the same as the rule table. `FELSITE_BLESS=1` writes it anew.

use std::fmt::Write;

use vulkan_felsite::rules::table::{self, OLDER_IDS, Reach, Rule, TOPICS, Then, When};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/rules.md");
const MARKER: &str = "<!-- The rest of this page is written from the rule table by tests/rules/page.rs. -->\n";

fn row(rule: &Rule) -> String {
    let when = match rule.when {
        When::Creation => "creation",
        When::Recording => "record",
        When::DescriptorsKnown => "record, submit",
        When::RangeKnown => "record, execute",
        When::Submit => "submit",
        When::Execution => "execute",
    };
    let back_end = match (rule.reach, rule.when) {
        (Reach::Hardware, _) => "pass-through",
        (_, When::Execution) => "CPU",
        _ => "both",
    };
    let then = match rule.then {
        Then::Runs => "runs",
        Then::RunsOnCpu => "runs on the CPU",
        Then::Stops => "stops",
    };
    let checked = match rule.reach {
        Reach::Cpu | Reach::Hardware => format!("{when} | {back_end} | {then}"),
        Reach::ToldAs(suffix) => format!("as `{suffix}` | |"),
        Reach::Unchecked(reason) => format!("never: {reason} | |"),
    };
    format!("| `{}` | {} | {checked} |\n", rule.suffix, rule.needs)
}

fn list() -> String {
    let of_draw = |wanted: fn(Reach) -> bool| {
        table::all().filter(|rule| rule.owners.contains(&"vkCmdDraw") && wanted(rule.reach)).count()
    };
    let mut text = format!(
        "\nOf the {} rules of `vkCmdDraw`, {} can be broken on the CPU back end and {} only in pass-through; each of\n\
         those has a test. {} are reported under another id that is always broken with them, and {} are not checked.\n",
        of_draw(|_| true),
        of_draw(|reach| reach == Reach::Cpu),
        of_draw(|reach| reach == Reach::Hardware),
        of_draw(|reach| matches!(reach, Reach::ToldAs(_))),
        of_draw(|reach| matches!(reach, Reach::Unchecked(_))),
    );
    for topic in TOPICS {
        _ = write!(
            text,
            "\n### {}\n\n| Id | Needed | Checked at | Back end | Then |\n|---|---|---|---|---|\n",
            topic.title
        );
        text.extend(topic.rules.iter().map(|rule| row(rule)));
    }
    text += "\n### Older ids\n\n| Id | Now |\n|---|---|\n";
    text.extend(
        OLDER_IDS.iter().map(|older| format!("| `{}` | `{}` |\n", older.suffix, older.successors.join("`, `"))),
    );
    text
}

#[test]
fn the_rules_page_matches_the_table() {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let (introduction, written) = page.split_once(MARKER).expect("the page has its marker");
    if std::env::var_os("FELSITE_BLESS").is_some() {
        std::fs::write(PAGE, format!("{introduction}{MARKER}{}", list())).unwrap();
    } else {
        assert!(written == list(), "docs/rules.md is out of date: run this test with FELSITE_BLESS=1");
    }
}
