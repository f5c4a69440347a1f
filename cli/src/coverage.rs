//! `felsite run --coverage FILE`: adds up the LCOV files that the devices of all processes wrote, and writes one.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;
use vulkan_felsite::cpu::coverage::NO_LINE_INFORMATION;

use crate::{child, output};

/// Collects the coverage of the shaders of one run.
pub struct CoverageReport {
    folder: TempDir,
    file: File,
}

impl CoverageReport {
    /// Makes the driver in `command` measure coverage. Creates the file now, so that a bad path fails before a long run.
    pub fn attach(path: &Path, command: &mut Command) -> Result<Self> {
        let file = File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        let folder = child::private_temp_dir()?;
        command.env("FELSITE_COVERAGE", folder.path());
        Ok(Self { folder, file })
    }

    /// Writes the file, and prints its totals.
    pub fn finish(mut self) -> Result<()> {
        let mut tracefile = Tracefile::default();
        for entry in fs::read_dir(self.folder.path()).context("cannot read the coverage of shaders")? {
            let bytes =
                entry.and_then(|entry| fs::read(entry.path())).context("cannot read the coverage of shaders")?;
            tracefile.add(&String::from_utf8_lossy(&bytes));
        }
        self.file.write_all(tracefile.to_string().as_bytes()).context("cannot write the coverage of shaders")?;
        let lines = Tally::of(tracefile.files.values().flat_map(|file| file.lines.values()));
        let branches = Tally::of(tracefile.files.values().flat_map(FileCounts::branch_counts));
        output::print_diagnostic(format_args!("shaders ran {lines} lines and took {branches} branches"));
        if tracefile.modules_without_lines > 0 {
            output::print_diagnostic(format_args!(
                "warning: the coverage leaves out shader modules that have no line information ({}); compile with -g",
                tracefile.modules_without_lines
            ));
        }
        Ok(())
    }
}

/// The contents of an LCOV file.
#[derive(Default)]
struct Tracefile {
    /// By the name of the source file.
    files: BTreeMap<String, FileCounts>,
    modules_without_lines: usize,
}

#[derive(Default)]
struct FileCounts {
    lines: BTreeMap<u64, u64>,
    /// By line and by the number of a decision (LCOV's "block") on that line, the count of each of its branches.
    decisions: BTreeMap<(u64, u64), BTreeMap<u64, u64>>,
}

impl Tracefile {
    /// Adds the counts in `text`. A line that does not parse is one that a process is still writing.
    fn add(&mut self, text: &str) {
        let mut file = None;
        for line in text.lines() {
            match line.split_once(':') {
                Some(("SF", name)) => file = Some(self.files.entry(name.to_owned()).or_default()),
                Some(("DA" | "BRDA", fields)) => {
                    let fields: Result<Vec<u64>, _> = fields.split(',').map(str::parse).collect();
                    if let (Some(file), Ok(fields)) = (&mut file, fields) {
                        file.add(&fields);
                    }
                }
                _ => self.modules_without_lines += usize::from(line == NO_LINE_INFORMATION),
            }
        }
    }
}

impl FileCounts {
    /// Adds the fields of a `DA` or a `BRDA` line.
    fn add(&mut self, fields: &[u64]) {
        let (total, count) = match *fields {
            [line, count] => (self.lines.entry(line), count),
            [line, decision, branch, count] => {
                (self.decisions.entry((line, decision)).or_default().entry(branch), count)
            }
            _ => return,
        };
        let total = total.or_default();
        *total = total.saturating_add(count);
    }

    fn branch_counts(&self) -> impl Iterator<Item = &u64> {
        self.decisions.values().flat_map(BTreeMap::values)
    }
}

impl Display for Tracefile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, file) in &self.files {
            writeln!(f, "TN:\nSF:{name}")?;
            for ((line, decision), branches) in &file.decisions {
                // A dash says that the decision itself was never reached.
                let is_reached = branches.values().any(|&count| count > 0);
                for (branch, count) in branches {
                    let taken: &dyn Display = if is_reached { count } else { &"-" };
                    writeln!(f, "BRDA:{line},{decision},{branch},{taken}")?;
                }
            }
            let branches = Tally::of(file.branch_counts());
            writeln!(f, "BRF:{}\nBRH:{}", branches.found, branches.hit)?;
            file.lines.iter().try_for_each(|(line, count)| writeln!(f, "DA:{line},{count}"))?;
            let lines = Tally::of(file.lines.values());
            writeln!(f, "LF:{}\nLH:{}\nend_of_record", lines.found, lines.hit)?;
        }
        Ok(())
    }
}

/// How many lines or branches there are, and how many of them ran.
#[derive(Default)]
struct Tally {
    found: usize,
    hit: usize,
}

impl Tally {
    fn of<'a>(counts: impl Iterator<Item = &'a u64>) -> Self {
        counts.fold(Self::default(), |Self { found, hit }, &count| Self {
            found: found + 1,
            hit: hit + usize::from(count > 0),
        })
    }
}

impl Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", self.hit, self.found)
    }
}
