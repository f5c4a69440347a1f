//! Messages on stderr, for applications that have no callback.

use std::io::Write;

use super::message::{Message, Severity};
use super::tally::Tally;

#[derive(Default)]
pub(super) struct Console {
    printed: Tally<()>,
}

impl Console {
    pub fn print(&mut self, message: &Message, text: &str) {
        let severity = match message.severity {
            Severity::Info => return,
            Severity::Warning => "warning",
            Severity::Error => "error",
        };
        let topic = message.rule.as_ref().unwrap_or(&message.text);
        self.printed.count(topic, &message.text, || print_line(&format!("{severity}: {text}")));
    }

    pub fn print_repeats(&mut self) {
        for (topic, repeats) in std::mem::take(&mut self.printed).repeats() {
            let times = if repeats == 1 { "time" } else { "times" };
            print_line(&format!("{repeats} more {times}: {topic}"));
        }
    }
}

/// One write, so that processes which share a terminal do not interleave. A closed stderr is no reason to panic.
pub(super) fn print_line(text: &str) {
    let _ = std::io::stderr().write_all(format!("felsite: {}\n", printable(text)).as_bytes());
}

/// `text` with all that could steer a terminal spelled out. Line breaks stay.
pub fn printable(text: &str) -> String {
    let reorders_text = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if (c.is_control() && c != '\n') || reorders_text(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_sequences_are_spelled_out_and_other_scripts_are_kept() {
        assert_eq!(printable("a\u{1b}[2J\r\u{9b}\n空"), "a\\u{1b}[2J\\r\\u{9b}\n空");
    }
}
