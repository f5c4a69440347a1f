//! The end of `felsite run`: which rules the program and its children broke, for people and as JSON.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result};
use serde_json::{Value, json};
use tempfile::TempDir;
use vulkan_felsite::report::journal::{self, Finding};
use vulkan_felsite::report::printable;

use crate::child;
use crate::explain::Meaning;

/// The exit status of a program that succeeded, but broke a rule.
pub const BROKE_A_RULE: u8 = 3;

/// Raised when a field of the report changes its meaning or goes away.
const REPORT_VERSION: u32 = 1;

#[derive(clap::Args)]
#[group(id = "rules")]
#[command(next_help_heading = "Rules")]
pub struct Options {
    /// Do not fail for this rule: a whole id for one command, or a number for all
    #[arg(long, value_name = "VUID", value_delimiter = ',', value_parser = Meaning::of)]
    allow: Vec<Meaning>,
    /// Write the broken rules to this file as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

/// Collects the findings of one run.
pub struct Summary {
    journal: TempDir,
    allowed: Vec<Meaning>,
    report: Option<File>,
    checks_are_off: bool,
}

impl Summary {
    /// Makes `command` keep a journal. A report that cannot be written fails now, and not after a long run.
    pub fn attach(options: Options, command: &mut Command) -> Result<Self> {
        let create = |path: PathBuf| File::create(&path).with_context(|| format!("cannot write {}", path.display()));
        let report = options.report.map(create).transpose()?;
        let journal = child::private_folder()?;
        command.env("FELSITE_JOURNAL", journal.path());
        let by_flag = command.get_envs().find(|(name, _)| *name == "FELSITE_CHECKS").and_then(|(_, value)| value);
        let checks = by_flag.map(Into::into).or_else(|| std::env::var_os("FELSITE_CHECKS"));
        let checks_are_off = checks.is_some_and(|checks| checks.to_string_lossy().trim().eq_ignore_ascii_case("off"));
        Ok(Self { journal, allowed: options.allow, report, checks_are_off })
    }

    /// Prints the summary and writes the report. Returns whether a rule was broken that is not allowed.
    pub fn finish(self, status: ExitStatus) -> Result<bool> {
        let findings = journal::read(self.journal.path()).context("cannot read which rules were broken")?;
        // The program may have closed or filled the stream that we share with it.
        _ = std::io::stderr().write_all(printable(&self.text(&findings)).as_bytes());
        if let Some(mut file) = self.report.as_ref() {
            writeln!(file, "{:#}", self.json(&findings, status)).context("cannot write the report")?;
        }
        Ok(findings.iter().any(|finding| !self.allows(&finding.rule)))
    }

    fn allows(&self, id: &str) -> bool {
        self.allowed.iter().any(|meaning| meaning.includes(id))
    }

    fn text(&self, findings: &[Finding]) -> String {
        let mut by_rule = BTreeMap::new();
        for Finding { rule, count, message, .. } in findings {
            by_rule.entry(rule).or_insert((0, message.lines().next().unwrap_or_default())).0 += count;
        }
        let mut text = match by_rule.len() {
            0 if self.checks_are_off => return "felsite: rules were not checked\n".into(),
            0 => return "felsite: no rule was broken\n".into(),
            1 => "felsite: 1 rule was broken".to_owned(),
            count => format!("felsite: {count} rules were broken"),
        };
        text += "; `felsite explain VUID` tells more\n";
        for (rule, (count, example)) in by_rule {
            let note = if self.allows(rule) { " (allowed)" } else { "" };
            text += &format!("{count:>8} x {rule}{note}\n           {example}\n");
        }
        text
    }

    fn json(&self, findings: &[Finding], status: ExitStatus) -> Value {
        let describe = |Finding { rule, count, message, details }: &Finding| {
            let process = &details["process"];
            let objects = &details["objects"];
            let labels = &details["labels"];
            json!({
                "vuid": rule, "count": count, "allowed": self.allows(rule), "message": message,
                "process": process, "objects": objects, "labels": labels,
            })
        };
        json!({
            "version": REPORT_VERSION,
            "checked": !self.checks_are_off,
            "exit_code": status.code(),
            "signal": status.signal(),
            "findings": findings.iter().map(describe).collect::<Vec<_>>(),
        })
    }
}
