//! `felsite explain VUID`: what a rule asks for, and how to keep it.

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Result, bail};
use vulkan_felsite::rules::table::{self, OLDER_IDS, Reach, Rule};

#[derive(clap::Args)]
pub struct Options {
    /// A whole id such as VUID-vkCmdDraw-None-08606, or just its number
    #[arg(value_name = "VUID")]
    id: String,
}

/// The rules that the user means by an id.
#[derive(Clone)]
pub struct Meaning {
    /// The command or structure, if the id names one.
    pub owner: Option<&'static str>,
    pub rules: Vec<&'static Rule>,
    /// The id, if it is from an earlier specification. The rules are then its successors.
    older: Option<&'static str>,
}

impl Meaning {
    /// Takes a whole id, its end, or its number, in any letter case and with the punctuation of a log line around it.
    pub fn of(text: &str) -> Result<Self> {
        let id = text.trim_matches(|c: char| !c.is_ascii_alphanumeric()).to_ascii_lowercase();
        let id = id.strip_prefix("vuid-").unwrap_or(&id);
        let (first_word, rest) = id.split_once('-').unwrap_or(("", id));
        let owner =
            table::all().flat_map(|rule| rule.owners).copied().find(|name| name.eq_ignore_ascii_case(first_word));
        let end = if owner.is_some() { rest } else { id };
        // The word before the number changes between revisions of the specification; the number never does.
        let is_meant =
            |suffix: &str| suffix.eq_ignore_ascii_case(end) || number(suffix).is_some_and(|n| number(end) == Some(n));

        let older = OLDER_IDS.iter().find(|older| is_meant(older.suffix));
        let is_successor = |rule: &Rule| older.is_some_and(|older| older.successors.contains(&rule.suffix));
        let rules: Vec<_> = table::all().filter(|rule| is_meant(rule.suffix) || is_successor(rule)).collect();
        if rules.is_empty() {
            bail!("{text:?} is not among the rules of draws, dispatches and subpasses in Vulkan 1.3.285");
        }
        Ok(Self { owner, rules, older: older.map(|older| older.suffix) })
    }

    pub fn includes(&self, id: &str) -> bool {
        let has_id = |rule: &&Rule| {
            rule.owners.iter().any(|&owner| self.owner.is_none_or(|meant| meant == owner) && rule.id(owner) == id)
        };
        self.rules.iter().any(has_id)
    }
}

fn number(id: &str) -> Option<u32> {
    id.rsplit('-').next()?.parse().ok()
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let Meaning { owner, rules, older } = Meaning::of(&options.id)?;
    let preface = older.map(|older| format!("{older} is from an earlier specification. In 1.3.285 it has become:\n"));
    let paragraphs: Vec<_> = preface.into_iter().chain(rules.iter().map(|rule| explain(rule, owner))).collect();
    // A reader such as `head` may close the pipe early.
    _ = std::io::stdout().write_all(paragraphs.join("\n").as_bytes());
    Ok(ExitCode::SUCCESS)
}

fn explain(rule: &Rule, owner: Option<&str>) -> String {
    let owner = owner.filter(|owner| rule.owners.contains(owner)).unwrap_or(rule.owners[0]);
    let Rule { needs, mend, when, reach, .. } = rule;
    let checked = match reach {
        Reach::Cpu | Reach::Hardware => format!("{when}, {}; then {}", rule.back_ends(), rule.consequence()),
        Reach::ToldAs(suffix) => format!("as {suffix}, which is always broken along with it"),
        Reach::Unchecked(reason) => format!("never. {reason}"),
    };
    let id = rule.id(owner);
    let link = rule.link(owner);
    let owners = rule.owners.join(", ");
    format!(
        "{id}\n  Needed:  {needs}\n  To mend: {mend}\n  Checked: {checked}\n  Part of: {owners}\n  Rule:    {link}\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suffixes(text: &str) -> Vec<&'static str> {
        Meaning::of(text).unwrap().rules.iter().map(|rule| rule.suffix).collect()
    }

    #[test]
    fn an_id_may_be_whole_or_in_part() {
        for text in ["VUID-vkCmdDraw-None-08606", " [vuid-vkcmddispatch-none-08606] ", "None-08606", "08606", "8606"] {
            assert_eq!(suffixes(text), ["None-08606"], "{text}");
        }
        assert_eq!(suffixes("VUID-vkCmdDraw-renderpass"), ["renderpass"]);
        assert_eq!(suffixes("04912"), ["None-04914"]);
        assert!(Meaning::of("99999").is_err() && Meaning::of("").is_err());
    }

    #[test]
    fn a_whole_id_means_one_command_and_a_number_all() {
        let indexed = "VUID-vkCmdDrawIndexed-None-08606";
        assert!(!Meaning::of("VUID-vkCmdDraw-None-08606").unwrap().includes(indexed));
        assert!(Meaning::of(indexed).unwrap().includes(indexed) && Meaning::of("8606").unwrap().includes(indexed));
    }
}
