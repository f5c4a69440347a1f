//! Evaluates the registry's dependency expressions, such as `(VK_VERSION_1_1+VK_KHR_dynamic_rendering),VK_VERSION_1_3`.
//!
//! `+` is "and", and `,` is "or". They have the same precedence, and apply from left to right.

/// Whether `expression` is true when exactly the names that `has` accepts are. An empty one is.
pub fn evaluate(mut expression: &str, has: &dyn Fn(&str) -> bool) -> bool {
    expression.is_empty() || sequence(&mut expression, has)
}

/// Consumes operands and the operators between them, up to a closing parenthesis or the end.
fn sequence(rest: &mut &str, has: &dyn Fn(&str) -> bool) -> bool {
    let mut value = operand(rest, has);
    loop {
        if consume(rest, '+') {
            value &= operand(rest, has);
        } else if consume(rest, ',') {
            value |= operand(rest, has);
        } else {
            return value;
        }
    }
}

fn operand(rest: &mut &str, has: &dyn Fn(&str) -> bool) -> bool {
    if consume(rest, '(') {
        let value = sequence(rest, has);
        consume(rest, ')');
        return value;
    }
    let (name, after) = rest.split_at(rest.find(['+', ',', ')']).unwrap_or(rest.len()));
    *rest = after;
    has(name)
}

fn consume(rest: &mut &str, symbol: char) -> bool {
    rest.strip_prefix(symbol).inspect(|after| *rest = after).is_some()
}
