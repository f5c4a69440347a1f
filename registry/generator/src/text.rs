//! Lays out generated code in lines of at most 120 columns.

const WIDTH: usize = 120;
const INDENT: &str = "    ";

/// `open`, then `items` with commas between, then `close`: on one line if that fits, and otherwise as a filled block.
/// `depth` is the number of indents before `open`.
pub fn list(depth: usize, open: &str, items: &[String], close: &str) -> String {
    let margin = INDENT.repeat(depth);
    let padding = if open.ends_with('{') && !items.is_empty() { " " } else { "" };
    let single = format!("{margin}{open}{padding}{}{padding}{close}", items.join(", "));
    if single.len() <= WIDTH {
        return single + "\n";
    }
    let mut lines = vec![format!("{margin}{open}")];
    for (index, item) in items.iter().enumerate() {
        match lines.last_mut() {
            Some(line) if index > 0 && line.len() + item.len() + 2 <= WIDTH => *line += &format!(" {item},"),
            _ => lines.push(format!("{margin}{INDENT}{item},")),
        }
    }
    format!("{}\n{margin}{close}\n", lines.join("\n"))
}

/// A call of the macro `name` on `rows`.
pub fn macro_call(name: &str, rows: &str) -> String {
    format!("{name}! {{\n{rows}}}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_is_filled_to_the_width() {
        assert_eq!(list(1, "A {", &["x".into(), "y".into()], "}"), "    A { x, y }\n");
        let word = "w".repeat(50);
        let expected = format!("f(\n    {word}, {word},\n    {word},\n)\n");
        assert_eq!(list(0, "f(", &[word.clone(), word.clone(), word], ")"), expected);
    }
}
