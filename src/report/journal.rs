//! How `felsite run` learns of the rules that its program broke, in whichever process.
//!
//! `FELSITE_JOURNAL` names a folder. Each instance that breaks a rule makes a file there, with one line of JSON for
//! each distinct finding. A line starts with a count of fixed width, which a repeat overwrites in place: the file
//! stays small, and is right even if the process is killed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::console::print_line;
use super::message::{Message, NamedObject};
use super::tally::Tally;

/// One distinct way in which a rule was broken.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub rule: String,
    pub count: u64,
    pub message: String,
    /// The process, objects and labels, as a JSON object.
    pub details: Value,
}

/// Every finding in the journal at `folder`.
pub fn read(folder: &Path) -> io::Result<Vec<Finding>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    let mut findings = Vec::new();
    for path in paths {
        // A line that does not parse is one that a process is still writing.
        findings.extend(String::from_utf8_lossy(&fs::read(path)?).lines().filter_map(parse));
    }
    Ok(findings)
}

fn parse(line: &str) -> Option<Finding> {
    let (count, rule, message, details) = serde_json::from_str(line).ok()?;
    Some(Finding { rule, count, message, details })
}

/// The writing end.
pub(super) struct Journal {
    folder: PathBuf,
    file: Option<File>,
    length: u64,
    line_offsets: Tally<u64>,
    has_failed: bool,
}

impl Journal {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, file: None, length: 0, line_offsets: Tally::default(), has_failed: false }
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
            none => none.insert(create_file(&self.folder)?),
        };
        let entry = self.line_offsets.count(rule, &message.text, || self.length);
        let mut line = format!("[{:20},", entry.count);
        if entry.count == 1 {
            line += &format!("{},{},{}]\n", json!(rule), json!(message.text), details(message, objects));
            self.length += line.len() as u64;
        }
        crate::platform::write_at(file, line.as_bytes(), entry.kept)
    }
}

fn create_file(folder: &Path) -> io::Result<File> {
    let mut instance = 0;
    loop {
        match File::create_new(folder.join(format!("{:010}-{instance}.jsonl", std::process::id()))) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => instance += 1,
            result => return result,
        }
    }
}

fn details(message: &Message, objects: &[NamedObject]) -> Value {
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
    fn counts_are_on_disk_at_once_and_instances_keep_apart() {
        let folder = std::env::temp_dir().join(format!("felsite-journal-test-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        let mut journals = [Journal::new(folder.clone()), Journal::new(folder.clone())];
        for (instance, text) in [(0, "a \"\n"), (0, "b"), (1, "b"), (0, "a \"\n"), (0, "a \"\n")] {
            journals[instance].record("VUID-x", &Message::broken_rule("VUID-x".into(), text.into()), &[]);
        }
        let findings = read(&folder).unwrap();
        fs::remove_dir_all(&folder).unwrap();
        let seen: Vec<_> = findings.iter().map(|finding| (finding.message.as_str(), finding.count)).collect();
        assert_eq!(seen, [("a \"\n", 3), ("b", 1), ("b", 1)]);
    }
}
