//! Finds the rules that an id on the command line stands for, for `felsite explain` and `--allow`.
//!
//! A rule's "subjects" are the commands or structures that it applies to. Its "suffix" is the part of the VUID after
//! the subject, such as `None-08606`. An id may be today's, one that an earlier release reported, or an older one.

use anyhow::{Result, bail};
use vulkan_felsite::rules::VuidSubject;
use vulkan_felsite::rules::catalog::{self, OLDER_IDS, RELEASED_IDS, Rule};
use vulkan_felsite::sanitizer::FindingKind;

/// The rules selected by a full or abbreviated VUID from the command line.
#[derive(Clone, Default)]
pub struct RuleSelector {
    /// The command or structure, if the id names one.
    pub subject: Option<VuidSubject>,
    /// The suffixes that the id stands for, in specification 1.3.285 or 1.4.341.
    suffixes: Vec<&'static str>,
    /// The id, if it is older than specification 1.3.285. `suffixes` then holds its successors there.
    older: Option<&'static str>,
    /// The kind of finding, if the id is one of the sanitizer's. `suffixes` is then empty.
    pub finding: Option<FindingKind>,
}

impl RuleSelector {
    /// Accepts a full VUID, its suffix or its number, in any letter case. Surrounding punctuation, as copied from a
    /// log, is ignored.
    pub fn parse(text: &str) -> Result<Self> {
        let id = text.trim_matches(|c: char| !c.is_ascii_alphanumeric()).to_ascii_lowercase();
        if let Some(&kind) = FindingKind::ALL.iter().find(|kind| kind.id().eq_ignore_ascii_case(&id)) {
            return Ok(Self { finding: Some(kind), ..Self::default() });
        }
        let id = id.strip_prefix("vuid-").unwrap_or(&id);
        let (first_word, rest) = id.split_once('-').unwrap_or(("", id));
        let subject = catalog::all()
            .flat_map(|rule| rule.subjects)
            .copied()
            .find(|subject| subject.name().eq_ignore_ascii_case(first_word));
        let id_suffix = if subject.is_some() { rest } else { id };
        // The word before the number changes between revisions of the specification; the number never does.
        let is_match = |suffix: &&str| {
            suffix.eq_ignore_ascii_case(id_suffix)
                || vuid_number(suffix).is_some_and(|n| vuid_number(id_suffix) == Some(n))
        };
        let reported =
            catalog::all().map(|rule| rule.suffix).chain(RELEASED_IDS.iter().map(|released| released.suffix));
        let older = OLDER_IDS.iter().filter(|older| is_match(&older.suffix));
        let suffixes: Vec<_> =
            reported.filter(is_match).chain(older.flat_map(|older| older.successors).copied()).collect();
        if suffixes.is_empty() {
            bail!("{text:?} is not among the rules of draws, dispatches, subpasses and limits that Felsite knows");
        }
        let older = OLDER_IDS.iter().map(|older| older.suffix).find(is_match);
        Ok(Self { subject, suffixes, older, finding: None })
    }

    /// The rule that has the id itself in specification 1.4.341.
    pub fn current_rule(&self) -> Option<&'static Rule> {
        let is_selected = |rule: &&Rule| self.older.is_none() && self.suffixes.contains(&rule.suffix);
        // `renderpass` is still a rule of draws, but no longer one of dispatches.
        let has_moved = |rule: &Rule| {
            self.subject.is_some_and(|subject| {
                !rule.applies_to(subject) && self.successors().any(|successor| successor.applies_to(subject))
            })
        };
        catalog::all().find(is_selected).filter(|rule| !has_moved(rule))
    }

    /// The other rules of specification 1.4.341 that took over some or all of the id's violations.
    pub fn successors(&self) -> impl Iterator<Item = &'static Rule> {
        catalog::all().filter(|rule| {
            if self.suffixes.contains(&rule.suffix) {
                return self.older.is_some();
            }
            RELEASED_IDS
                .iter()
                .any(|released| released.successor == rule.suffix && self.suffixes.contains(&released.suffix))
        })
    }

    /// Whether `id`, a whole VUID or the id of a finding, is selected.
    pub fn matches(&self, id: &str) -> bool {
        let Some((subject, suffix)) = id.strip_prefix("VUID-").and_then(|id| id.split_once('-')) else {
            return self.finding.is_some_and(|kind| kind.id() == id);
        };
        self.subject.is_none_or(|selected| selected.name() == subject) && self.suffixes.contains(&suffix)
    }
}

fn vuid_number(id: &str) -> Option<u32> {
    id.rsplit('-').next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suffixes(text: &str) -> Vec<&'static str> {
        let selector = RuleSelector::parse(text).unwrap();
        selector.current_rule().into_iter().chain(selector.successors()).map(|rule| rule.suffix).collect()
    }

    #[test]
    fn a_vuid_may_be_full_or_abbreviated() {
        for text in ["VUID-vkCmdDraw-None-08606", " [vuid-vkcmddispatch-none-08606] ", "None-08606", "08606", "8606"] {
            assert_eq!(suffixes(text), ["None-08606"], "{text}");
        }
        assert_eq!(suffixes("VUID-vkCmdDraw-renderpass")[0], "renderpass");
        assert!(RuleSelector::parse("99999").is_err() && RuleSelector::parse("").is_err());
    }

    #[test]
    fn an_earlier_id_leads_to_the_rules_that_replaced_it() {
        assert_eq!(suffixes("04912"), ["None-04914"]);
        assert_eq!(suffixes("04740"), ["None-08644"]);
        assert_eq!(suffixes("08627"), ["None-07840"]);
        assert_eq!(suffixes("06539"), ["None-12338", "None-12339", "None-12340"]);
        assert_eq!(suffixes("02721"), ["None-02721", "format-10389", "format-10390"]);
        assert_eq!(suffixes("OpImageWeightedSampleQCOM-06971"), ["OpImageSampleWeightedQCOM-06971"]);
        assert_eq!(suffixes("VUID-vkCmdDispatch-renderpass")[0], "None-10672");
    }

    #[test]
    fn a_full_vuid_selects_one_command_and_a_number_selects_all() {
        let matches = |text| RuleSelector::parse(text).unwrap().matches("VUID-vkCmdDrawIndexed-None-08606");
        assert!(!matches("VUID-vkCmdDraw-None-08606"));
        assert!(matches("VUID-vkCmdDrawIndexed-None-08606") && matches("8606"));
    }
}
