//! Takes the coverage counters of a device's shader modules, and keeps them written to a file in the LCOV format.
//!
//! `FELSITE_COVERAGE` names a folder, in which each device has a file. Counts have a fixed width, so a module's records
//! are overwritten in place after each submission. The file is thus up to date however the process ends.

use std::fmt::Write;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use spirv_interp::Coverage;

use crate::locking::lock;
use crate::report::{Reporter, journal};

/// A test name that stands in for the records of a module that has no line information.
pub const NO_LINE_INFORMATION: &str = "TN:no_line_information";

pub(crate) struct CoverageFile {
    folder: PathBuf,
    reporter: Arc<Reporter>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Created for the first module.
    file: Option<File>,
    length: u64,
    /// The modules that may still run, each with the offset of its records.
    modules: Vec<(Arc<Coverage>, u64)>,
    /// A write has failed and the warning was sent.
    has_failed: bool,
}

impl CoverageFile {
    pub fn new(folder: &Path, reporter: &Arc<Reporter>) -> Self {
        Self { folder: folder.to_owned(), reporter: Arc::clone(reporter), state: Mutex::default() }
    }

    /// Appends the records of a new module, so that it shows even if it never runs.
    pub fn add(&self, coverage: &Arc<Coverage>) {
        let text = records(coverage);
        self.write(|state| {
            let file = match &mut state.file {
                Some(file) => file,
                none => none.insert(journal::create_file(&self.folder, "info")?),
            };
            platform::files::write_at(file, text.as_bytes(), state.length)?;
            state.modules.push((Arc::clone(coverage), state.length));
            state.length += text.len() as u64;
            Ok(())
        });
    }

    /// Rewrites the records whose counts have changed. No shader may be running.
    pub fn update(&self) {
        self.write(|State { file, modules, .. }| {
            let Some(file) = file else { return Ok(()) };
            for (coverage, offset) in modules.iter().filter(|(coverage, _)| coverage.take_has_changed()) {
                platform::files::write_at(file, records(coverage).as_bytes(), *offset)?;
            }
            modules.retain(|(coverage, _)| Arc::strong_count(coverage) > 1);
            Ok(())
        });
    }

    fn write(&self, write: impl FnOnce(&mut State) -> io::Result<()>) {
        let mut state = lock(&self.state);
        if let Err(error) = write(&mut state)
            && !std::mem::replace(&mut state.has_failed, true)
        {
            // A callback may call back into the driver.
            drop(state);
            self.reporter
                .warning(format!("cannot write the coverage of shaders in {}: {error}", self.folder.display()));
        }
    }
}

/// One LCOV record for each source file of a module. Their length does not depend on the counts.
fn records(coverage: &Coverage) -> String {
    let lines: Vec<_> = coverage.lines().collect();
    if lines.is_empty() {
        return format!("{NO_LINE_INFORMATION}\n");
    }
    let mut text = String::new();
    for in_file in lines.chunk_by(|a, b| a.source.file == b.source.file) {
        _ = writeln!(text, "SF:{}", in_file[0].source.file.replace(['\n', '\r'], " "));
        for line in in_file {
            let number = line.source.line;
            // 20 digits hold any `u64`.
            _ = writeln!(text, "DA:{number},{:020}", line.count);
            for (block, targets) in line.branches.iter().enumerate() {
                for (branch, taken) in targets.iter().enumerate() {
                    _ = writeln!(text, "BRDA:{number},{block},{branch},{taken:020}");
                }
            }
        }
        text += "end_of_record\n";
    }
    text
}
