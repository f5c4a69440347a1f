//! The journal: files through which every process under `felsite run` passes its validation errors to the summary.
//!
//! `FELSITE_JOURNAL` names a folder. Each instance with an error creates a file there, with one JSON line for each
//! distinct error: `[count, VUID, message, details]`. The count has a fixed width and is overwritten in place, so the
//! file stays small and is up to date even if the process is killed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

#[allow(deprecated)]
pub use crate::deprecated::report::Finding;

use super::console::print_line;
use super::dedup::Deduplicator;
use super::message::{Message, NamedObject};

/// One line of the journal: a distinct validation error, and how often it occurred.
#[derive(Clone, Debug, PartialEq)]
pub struct JournalRecord {
    /// The VUID.
    pub rule: String,
    pub count: u64,
    pub message: String,
    /// The process, objects and labels, as a JSON object.
    pub details: Value,
}

/// Reads the records of all files in the journal at `folder`.
pub fn read(folder: &Path) -> io::Result<Vec<JournalRecord>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    let mut records = Vec::new();
    for path in paths {
        // A line that does not parse is one that a process is still writing.
        records.extend(String::from_utf8_lossy(&fs::read(path)?).lines().filter_map(parse_line));
    }
    Ok(records)
}

fn parse_line(line: &str) -> Option<JournalRecord> {
    let (count, rule, message, details) = serde_json::from_str(line).ok()?;
    Some(JournalRecord { rule, count, message, details })
}

/// Writes one instance's journal file, which is created at the first error.
pub(super) struct Journal {
    folder: PathBuf,
    file: Option<File>,
    /// The file's size in bytes, which is the offset of the next new line.
    length: u64,
    /// The count and the file offset of each distinct error.
    line_offsets: Deduplicator<u64>,
    /// A write has failed and the warning was printed.
    has_failed: bool,
}

impl Journal {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, file: None, length: 0, line_offsets: Deduplicator::default(), has_failed: false }
    }

    pub fn record(&mut self, rule: &str, message: &Message, objects: &[NamedObject]) {
        if let Err(error) = self.write(rule, message, objects)
            && !std::mem::replace(&mut self.has_failed, true)
        {
            print_line(&format!("warning: cannot write the journal in {}: {error}", self.folder.display()));
        }
    }

    fn write(&mut self, rule: &str, message: &Message, objects: &[NamedObject]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(create_file(&self.folder, "jsonl")?),
        };
        let entry = self.line_offsets.count(rule, &message.text, || self.length);
        // 20 digits hold any `u64`. A repeat overwrites only this prefix of its line.
        let mut line = format!("[{:20},", entry.count);
        if entry.count == 1 {
            line += &format!("{},{},{}]\n", json!(rule), json!(message.text), details_json(message, objects));
            self.length += line.len() as u64;
        }
        // `payload` is the file offset of this error's line.
        platform::files::write_at(file, line.as_bytes(), entry.payload)
    }
}

/// Creates a file in `folder` that no other instance or process uses.
pub(crate) fn create_file(folder: &Path, extension: &str) -> io::Result<File> {
    let mut instance = 0;
    loop {
        match File::create_new(folder.join(format!("{:010}-{instance}.{extension}", std::process::id()))) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => instance += 1,
            result => return result,
        }
    }
}

fn details_json(message: &Message, objects: &[NamedObject]) -> Value {
    let describe = |NamedObject { object, name }: &NamedObject| {
        let handle = format!("{:#x}", object.handle);
        json!({ "type": object.type_name(), "handle": handle, "name": name })
    };
    json!({
        "process": std::process::id(),
        "objects": objects.iter().map(describe).collect::<Vec<_>>(),
        "labels": message.label_names().collect::<Vec<_>>(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_written_immediately_and_each_instance_has_its_own_file() {
        let folder = std::env::temp_dir().join(format!("felsite-journal-test-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        let mut journals = [Journal::new(folder.clone()), Journal::new(folder.clone())];
        for (instance, text) in [(0, "a \"\n"), (0, "b"), (1, "b"), (0, "a \"\n"), (0, "a \"\n")] {
            journals[instance].record("VUID-x", &Message::validation("VUID-x".into(), text.into()), &[]);
        }
        let records = read(&folder).unwrap();
        fs::remove_dir_all(&folder).unwrap();
        let seen: Vec<_> = records.iter().map(|record| (record.message.as_str(), record.count)).collect();
        assert_eq!(seen, [("a \"\n", 3), ("b", 1), ("b", 1)]);
    }
}
