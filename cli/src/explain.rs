//! `felsite explain VUID`: looks up a valid-usage id, and prints what the rule requires and how to fix a violation.
//!
//! A rule's "subjects" are the commands or structures that it applies to. Its "suffix" is the part of the VUID after
//! the subject, such as `None-08606`.

use std::process::ExitCode;

use anyhow::Result;
use vulkan_felsite::rules::VuidSubject;
use vulkan_felsite::rules::catalog::{RELEASED_IDS, Rule, RuleCoverage};
use vulkan_felsite::sanitizer::FindingKind;

use crate::selector::RuleSelector;

#[derive(clap::Args)]
pub struct Options {
    /// A full id such as VUID-vkCmdDraw-None-08606, just its number, or the id of a finding of the sanitizer
    #[arg(value_name = "VUID")]
    id: String,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let selector = RuleSelector::parse(&options.id)?;
    if let Some(kind) = selector.finding {
        crate::output::print(explain_finding(kind))?;
        return Ok(ExitCode::SUCCESS);
    }
    let current = selector.current_rule();
    let mut paragraphs: Vec<_> = current.iter().map(|rule| explain(rule, selector.subject)).collect();
    if selector.successors().next().is_some() {
        paragraphs.push(match current {
            Some(_) => {
                "Unless --rule-ids is 1.4.341, some violations of these rules are reported under that id too:\n".into()
            }
            None => format!("{} is from an earlier specification. In 1.4.341 it has become:\n", options.id.trim()),
        });
        paragraphs.extend(selector.successors().map(|rule| explain(rule, selector.subject)));
    }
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
    let released = RELEASED_IDS.iter().filter(|released| released.successor == rule.suffix);
    let released: String =
        released.map(|id| format!("  Was:      {} ({})\n", id.suffix, id.circumstance.description())).collect();
    let id = rule.vuid(subject);
    let link = rule.link(subject);
    let subjects = rule.subjects.iter().map(|subject| subject.name()).collect::<Vec<_>>().join(", ");
    format!(
        "{id}\n  Expected: {requirement}\n  Fix:      {fix}\n  Checked:  {checked}\n{clauses}{released}  \
         Part of:  {subjects}\n  Rule:     {link}\n"
    )
}

#[cfg(test)]
mod tests {
    use vulkan_felsite::rules::catalog;

    use super::*;

    #[test]
    fn an_explanation_says_whether_every_clause_is_checked() {
        for rule in catalog::all().filter(|rule| rule.coverage == RuleCoverage::Cpu) {
            let text = explain(rule, None);
            assert_eq!(text.contains("Clauses:  whole"), rule.omission.is_none(), "{text}");
            assert!(text.contains(rule.omission.unwrap_or_default()), "{text}");
        }
    }
}
