//! Takes a file name and a line number, and finds that line in the source text that a module embeds.
//!
//! Line markers count as the preprocessor does, so the text is numbered by following its `#line` directives.

use super::Module;
use super::debug_info::MAX_FILE_NAME;
use crate::SourceLine;

/// A minified shader is one long line, so a quotation is cut after this many characters.
const MAX_QUOTED_CHARS: usize = 160;
/// `#line` can give several lines the same number. This many of them are quoted.
const MAX_CANDIDATES: usize = 3;

impl Module {
    /// `FILE:LINE`, followed by the text of that line in parentheses if the module embeds it.
    pub fn describe_line(&self, line: &SourceLine) -> String {
        let sources = self.debug_info.embedded_sources(self.preamble(), |id| self.text(id));
        let mut quotations = Vec::new();
        for source in &sources {
            let candidates = lines_at(self.text(source.file), &source.text, line);
            for quotation in candidates.filter(|text| may_hold_code(text)).map(quote) {
                if !quotations.contains(&quotation) && quotations.len() < MAX_CANDIDATES {
                    quotations.push(quotation);
                }
            }
        }
        if quotations.is_empty() { line.to_string() } else { format!("{line} ({})", quotations.join(" or ")) }
    }
}

/// The lines of `text`, the contents of `file`, to which the preprocessor gives the position `wanted`.
fn lines_at<'a>(file: &str, text: &'a str, wanted: &SourceLine) -> impl Iterator<Item = &'a str> {
    let wanted_file = normalize(&wanted.file);
    let mut is_wanted_file = normalize(file) == wanted_file;
    let mut next_number = 1u32;
    text.trim_start_matches('\u{feff}').lines().map(str::trim).filter(move |text| {
        let is_wanted = is_wanted_file && next_number == wanted.line;
        let Some((number, file)) = line_directive(text) else {
            next_number = next_number.wrapping_add(1);
            return is_wanted;
        };
        next_number = number;
        is_wanted_file = file.map_or(is_wanted_file, |file| normalize(file) == wanted_file);
        false
    })
}

/// Parses `#line NUMBER` or `#line NUMBER "FILE"`. Preprocessed text may lack the word `line`.
fn line_directive(text: &str) -> Option<(u32, Option<&str>)> {
    let directive = text.strip_prefix('#')?.trim_start();
    let arguments = directive.strip_prefix("line").unwrap_or(directive).trim_start();
    let (number, rest) = arguments.split_at(arguments.bytes().take_while(u8::is_ascii_digit).count());
    let file = rest.trim_start().strip_prefix('"').and_then(|rest| rest.split('"').next());
    Some((number.parse().ok()?, file))
}

/// A directive doubles the backslashes of a Windows path, and compilers differ on a leading `./`.
fn normalize(file: &str) -> String {
    let truncated: String = file.replace("\\\\", "\\").chars().take(MAX_FILE_NAME).collect();
    truncated.replace('\\', "/").trim_start_matches("./").to_owned()
}

/// False for the lines that give no instruction, such as the comments that glslang puts before `#line 1`.
fn may_hold_code(text: &str) -> bool {
    !text.is_empty() && !text.starts_with("//") && !text.starts_with('#')
}

fn quote(text: &str) -> String {
    let shown: String = text.chars().take(MAX_QUOTED_CHARS).collect();
    let ellipsis = if shown.len() < text.len() { "..." } else { "" };
    format!("`{}{ellipsis}`", shown.replace('\t', " "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(text: &'static str, file: &str, line: u32) -> Vec<&'static str> {
        let wanted = SourceLine { file: file.into(), line };
        lines_at("main.hlsl", text, &wanted).filter(|text| may_hold_code(text)).collect()
    }

    #[test]
    fn line_directives_renumber_and_rename() {
        let text =
            "// header\r\n#line 1\r\na\r\n  b\r\n # line 40 \"C:\\\\lib\\\\x.h\"\r\nc\r\n# 7 \"./main.hlsl\"\r\nd";
        assert_eq!(find(text, "main.hlsl", 1), ["a"]);
        assert_eq!(find(text, "main.hlsl", 2), ["b"]);
        assert_eq!(find(text, "C:\\lib\\x.h", 40), ["c"]);
        assert_eq!(find(text, "main.hlsl", 7), ["d"]);
        assert!(find(text, "main.hlsl", 40).is_empty());
        assert_eq!(find("a\n#line 1\nb", "main.hlsl", 1), ["a", "b"]);
    }
}
