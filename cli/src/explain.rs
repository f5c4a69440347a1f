//! `felsite explain VUID`: looks up a valid-usage id, and prints what the rule requires and how to fix a violation.
//!
//! A rule's "subjects" are the commands or structures that it applies to. Its "suffix" is the part of the VUID after
//! the subject, such as `None-08606`.

use std::process::ExitCode;

use anyhow::{Result, bail};
use vulkan_felsite::rules::VuidSubject;
use vulkan_felsite::rules::catalog::{self, OLDER_IDS, Rule, RuleCoverage};
use vulkan_felsite::sanitizer::FindingKind;

#[derive(clap::Args)]
pub struct Options {
    /// A full id such as VUID-vkCmdDraw-None-08606, just its number, or the id of a finding of the sanitizer
    #[arg(value_name = "VUID")]
    id: String,
}

/// The rules selected by a full or abbreviated VUID from the command line.
#[derive(Clone)]
pub struct RuleSelector {
    /// The command or structure, if the id names one.
    pub subject: Option<VuidSubject>,
    pub rules: Vec<&'static Rule>,
    /// The id, if only an earlier revision of the specification has it. `rules` then holds its successors.
    retired: Option<&'static str>,
    /// The kind of finding, if the id is one of the sanitizer's. `rules` is then empty.
    finding: Option<FindingKind>,
}

impl RuleSelector {
    /// Accepts a full VUID, its suffix or its number, in any letter case. Surrounding punctuation, as copied from a
    /// log, is ignored.
    pub fn parse(text: &str) -> Result<Self> {
        let id = text.trim_matches(|c: char| !c.is_ascii_alphanumeric()).to_ascii_lowercase();
        if let Some(&kind) = FindingKind::ALL.iter().find(|kind| kind.id().eq_ignore_ascii_case(&id)) {
            return Ok(Self { subject: None, rules: Vec::new(), retired: None, finding: Some(kind) });
        }
        let id = id.strip_prefix("vuid-").unwrap_or(&id);
        let (first_word, rest) = id.split_once('-').unwrap_or(("", id));
        let subject = catalog::all()
            .flat_map(|rule| rule.subjects)
            .copied()
            .find(|subject| subject.name().eq_ignore_ascii_case(first_word));
        let id_suffix = if subject.is_some() { rest } else { id };
        // The word before the number changes between revisions of the specification; the number never does.
        let is_match = |suffix: &str| {
            suffix.eq_ignore_ascii_case(id_suffix)
                || vuid_number(suffix).is_some_and(|n| vuid_number(id_suffix) == Some(n))
        };

        // `OLDER_IDS` lists the VUIDs that the specification has retired, each with those that replaced it.
        let retired = OLDER_IDS.iter().find(|retired| is_match(retired.suffix));
        let is_successor = |rule: &Rule| retired.is_some_and(|retired| retired.successors.contains(&rule.suffix));
        let rules: Vec<_> = catalog::all().filter(|rule| is_match(rule.suffix) || is_successor(rule)).collect();
        if rules.is_empty() {
            bail!("{text:?} is not among the rules of draws, dispatches, subpasses and limits that Felsite knows");
        }
        Ok(Self { subject, rules, retired: retired.map(|retired| retired.suffix), finding: None })
    }

    pub fn matches(&self, id: &str) -> bool {
        let has_id = |rule: &&Rule| {
            rule.subjects
                .iter()
                .any(|&subject| self.subject.is_none_or(|selected| selected == subject) && rule.vuid(subject) == id)
        };
        self.rules.iter().any(has_id) || self.finding.is_some_and(|kind| kind.id() == id)
    }
}

fn vuid_number(id: &str) -> Option<u32> {
    id.rsplit('-').next()?.parse().ok()
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let RuleSelector { subject, rules, retired, finding } = RuleSelector::parse(&options.id)?;
    if let Some(kind) = finding {
        crate::output::print(explain_finding(kind))?;
        return Ok(ExitCode::SUCCESS);
    }
    let preface =
        retired.map(|retired| format!("{retired} is from an earlier specification. In 1.3.285 it has become:\n"));
    let paragraphs: Vec<_> = preface.into_iter().chain(rules.iter().map(|rule| explain(rule, subject))).collect();
    crate::output::print(paragraphs.join("\n"))?;
    Ok(ExitCode::SUCCESS)
}

fn explain_finding(kind: FindingKind) -> String {
    format!(
        "{}\n  Expected: {}\n  Fix:      {}\n  Checked:  while executing, on the CPU, with --sanitize {} or all\n",
        kind.id(),
        kind.requirement(),
        kind.fix(),
        kind.sanitizer()
    )
}

fn explain(rule: &Rule, subject: Option<VuidSubject>) -> String {
    let subject = subject.filter(|&subject| rule.applies_to(subject)).unwrap_or(rule.subjects[0]);
    // `phase` is when the rule is checked, `coverage` whether it is, and `omission` which clauses are not.
    let Rule { requirement, fix, phase, coverage, omission, .. } = rule;
    // `Cpu`: checked when Felsite renders. `PassthroughOnly`: only when it forwards to another driver.
    let checked = match coverage {
        RuleCoverage::Cpu | RuleCoverage::PassthroughOnly => {
            format!("{phase}, {}; then {}", rule.describe_back_ends(), rule.describe_consequence())
        }
        RuleCoverage::ReportedAs(other) => format!("as {}, which is always violated along with it", other.suffix),
        RuleCoverage::Unchecked(reason) => format!("never. {reason}"),
    };
    let clauses = match (coverage, omission) {
        (RuleCoverage::ReportedAs(_) | RuleCoverage::Unchecked(_), _) => String::new(),
        (_, Some(omission)) => format!("  Clauses:  in part. {omission}\n"),
        (_, None) => "  Clauses:  whole\n".to_owned(),
    };
    let id = rule.vuid(subject);
    let link = rule.link(subject);
    let subjects = rule.subjects.iter().map(|subject| subject.name()).collect::<Vec<_>>().join(", ");
    format!(
        "{id}\n  Expected: {requirement}\n  Fix:      {fix}\n  Checked:  {checked}\n{clauses}  \
         Part of:  {subjects}\n  Rule:     {link}\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suffixes(text: &str) -> Vec<&'static str> {
        RuleSelector::parse(text).unwrap().rules.iter().map(|rule| rule.suffix).collect()
    }

    #[test]
    fn a_vuid_may_be_full_or_abbreviated() {
        for text in ["VUID-vkCmdDraw-None-08606", " [vuid-vkcmddispatch-none-08606] ", "None-08606", "08606", "8606"] {
            assert_eq!(suffixes(text), ["None-08606"], "{text}");
        }
        assert_eq!(suffixes("VUID-vkCmdDraw-renderpass"), ["renderpass"]);
        assert_eq!(suffixes("04912"), ["None-04914"]);
        assert!(RuleSelector::parse("99999").is_err() && RuleSelector::parse("").is_err());
    }

    #[test]
    fn an_explanation_says_whether_every_clause_is_checked() {
        for rule in catalog::all().filter(|rule| rule.coverage == RuleCoverage::Cpu) {
            let text = explain(rule, None);
            assert_eq!(text.contains("Clauses:  whole"), rule.omission.is_none(), "{text}");
            assert!(text.contains(rule.omission.unwrap_or_default()), "{text}");
        }
    }

    #[test]
    fn a_full_vuid_selects_one_command_and_a_number_selects_all() {
        let indexed = "VUID-vkCmdDrawIndexed-None-08606";
        assert!(!RuleSelector::parse("VUID-vkCmdDraw-None-08606").unwrap().matches(indexed));
        assert!(
            RuleSelector::parse(indexed).unwrap().matches(indexed)
                && RuleSelector::parse("8606").unwrap().matches(indexed)
        );
    }
}
