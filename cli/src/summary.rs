//! The summary at the end of `felsite run`: reports the violated valid-usage rules as text and as JSON.
//!
//! They come from the journal, a temporary folder in which the driver logs the validation errors of each process.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result};
use serde_json::{Value, json};
use tempfile::TempDir;
use vulkan_felsite::report::escape_control_characters;
use vulkan_felsite::report::journal::{self, JournalRecord};
use vulkan_felsite::rules::other_id;

use crate::child;
use crate::selector::RuleSelector;

/// The exit status when the program succeeded but violated a rule.
pub const EXIT_RULE_VIOLATED: u8 = 3;

/// Incremented when a field of the JSON report changes its meaning or is removed.
const REPORT_VERSION: u32 = 1;

#[derive(clap::Args)]
#[group(id = "rules")]
#[command(next_help_heading = "Rules")]
pub struct Options {
    /// Do not fail for this rule: a full id for one command, or a number for all
    #[arg(long, value_name = "VUID", value_delimiter = ',', value_parser = RuleSelector::parse)]
    allow: Vec<RuleSelector>,
    /// Write the broken rules to this file as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

/// Collects the rule violations of one run.
pub struct ViolationSummary {
    journal: TempDir,
    allowed: Vec<RuleSelector>,
    /// The file for the JSON report.
    report: Option<File>,
    checks_are_off: bool,
}

impl ViolationSummary {
    /// Makes the driver in `command` log violations to a journal. Creates the report file now, so that a bad path fails
    /// before a long run and not after it.
    pub fn attach(options: Options, command: &mut Command) -> Result<Self> {
        let create = |path: PathBuf| File::create(&path).with_context(|| format!("cannot write {}", path.display()));
        let report = options.report.map(create).transpose()?;
        let journal = child::private_temp_dir()?;
        command.env("FELSITE_JOURNAL", journal.path());
        let from_flag = command.get_envs().find(|(name, _)| *name == "FELSITE_CHECKS").and_then(|(_, value)| value);
        let checks = from_flag.map(Into::into).or_else(|| std::env::var_os("FELSITE_CHECKS"));
        let checks_are_off = checks.is_some_and(|checks| checks.to_string_lossy().trim().eq_ignore_ascii_case("off"));
        Ok(Self { journal, allowed: options.allow, report, checks_are_off })
    }

    /// Prints the summary and writes the report. Returns whether any rule outside `--allow` was violated.
    pub fn finish(self, status: ExitStatus) -> Result<bool> {
        let violations = journal::read(self.journal.path()).context("cannot read which rules were broken")?;
        // The program may have closed or filled the stream that we share with it.
        _ = std::io::stderr().write_all(escape_control_characters(&self.text(&violations)).as_bytes());
        if let Some(mut file) = self.report.as_ref() {
            writeln!(file, "{:#}", self.json(&violations, status)).context("cannot write the report")?;
        }
        Ok(violations.iter().any(|violation| !self.allows(violation)))
    }

    /// A renumbered rule may be allowed by either of its ids.
    fn allows(&self, violation: &JournalRecord) -> bool {
        let mut ids = [violation.rule.as_str()].into_iter().chain(other_id(&violation.message));
        ids.any(|id| self.allowed.iter().any(|selector| selector.matches(id)))
    }

    fn text(&self, violations: &[JournalRecord]) -> String {
        // For each VUID: the total count, and the first line of its first message.
        let mut by_rule = BTreeMap::new();
        for JournalRecord { rule, count, message, .. } in violations {
            by_rule.entry(rule).or_insert((0, message.lines().next().unwrap_or_default())).0 += count;
        }
        let mut text = match by_rule.len() {
            0 if self.checks_are_off => return "felsite: rules were not checked\n".into(),
            0 => return "felsite: no rule was broken\n".into(),
            1 => "felsite: 1 rule was broken".to_owned(),
            count => format!("felsite: {count} rules were broken"),
        };
        text += "; `felsite explain VUID` shows the details\n";
        for (rule, (count, example)) in by_rule {
            let note = if violations.iter().all(|violation| violation.rule != *rule || self.allows(violation)) {
                " (allowed)"
            } else {
                ""
            };
            text += &format!("{count:>8} x {rule}{note}\n           {example}\n");
        }
        text
    }

    fn json(&self, violations: &[JournalRecord], status: ExitStatus) -> Value {
        let describe = |violation: &JournalRecord| {
            let JournalRecord { rule, count, message, details } = violation;
            let process = &details["process"];
            let objects = &details["objects"];
            let labels = &details["labels"];
            json!({
                "vuid": rule, "other_vuid": other_id(message), "count": count, "allowed": self.allows(violation),
                "message": message,
                "process": process, "objects": objects, "labels": labels,
            })
        };
        json!({
            "version": REPORT_VERSION,
            "checked": !self.checks_are_off,
            "exit_code": status.code(),
            "signal": platform::child::signal_of(status),
            "findings": violations.iter().map(describe).collect::<Vec<_>>(),
        })
    }
}
