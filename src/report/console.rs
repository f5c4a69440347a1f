//! Prints messages to stderr when no debug callback accepts them, and suppresses duplicates.

use super::dedup::Deduplicator;
use super::message::{Message, Severity};

#[derive(Default)]
pub(super) struct Console {
    printed: Deduplicator<()>,
}

impl Console {
    /// Prints `text`, the formatted form of `message`, unless it is a duplicate.
    pub fn print(&mut self, message: &Message, text: &str) {
        let severity = match message.severity {
            Severity::Info if message.is_shader_output() => return print_shader_output(text),
            Severity::Info => return,
            Severity::Warning => "warning",
            Severity::Error => "error",
        };
        // Duplicates are grouped by VUID (`rule`), or by text. `count` runs the closure only for a new message.
        let key = message.rule.as_ref().unwrap_or(&message.text);
        self.printed.count(key, &message.text, || print_line(&format!("{severity}: {text}")));
    }

    /// Prints how many duplicates of each message were suppressed.
    pub fn print_repeats(&mut self) {
        for (key, repeats) in std::mem::take(&mut self.printed).repeats() {
            let times = if repeats == 1 { "time" } else { "times" };
            print_line(&format!("{repeats} more {times}: {key}"));
        }
    }
}

pub(super) fn print_line(text: &str) {
    write_line(&escape_control_characters(text));
}

/// Keeps tabs, with which shaders align their output, and adds a newline only where there is none.
fn print_shader_output(text: &str) {
    let columns: Vec<_> = text.strip_suffix('\n').unwrap_or(text).split('\t').map(escape_control_characters).collect();
    write_line(&format!("printf: {}", columns.join("\t")));
}

/// Uses a single write, so that lines of different processes do not interleave. Ignores a closed stderr.
fn write_line(text: &str) {
    _ = platform::process::write_stderr(&format!("felsite: {text}\n"));
}

/// Escapes control characters and bidirectional overrides, which could manipulate a terminal. Keeps newlines.
pub fn escape_control_characters(text: &str) -> String {
    let is_bidi_control = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if (c.is_control() && c != '\n') || is_bidi_control(c) {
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
    fn control_characters_are_escaped_and_non_latin_text_is_kept() {
        assert_eq!(escape_control_characters("a\u{1b}[2J\r\u{9b}\n空"), "a\\u{1b}[2J\\r\\u{9b}\n空");
    }
}
