//! `debugPrintfEXT` (NonSemantic.DebugPrintf): takes a format string and the types of its arguments, and gives a
//! template that turns the arguments' words into text.
//!
//! A specifier is `%[flags][width][.precision][vN][l]conversion`, as in C, where `vN` prints a vector of N components
//! with commas between them. The output is that of the Khronos validation layer. The `fish-printf` crate formats each
//! number, so the text does not depend on the C library.

use fish_printf::Arg;
use lanes::math::scalar::f16_to_f32;

use crate::NumericKind;

/// The largest field width or precision, which bounds the length of a message.
const MAX_WIDTH: usize = 512;

/// The type of a scalar or vector argument. A pointer is a 64-bit unsigned integer, and a Boolean has one bit.
#[derive(Clone, Copy)]
pub(crate) struct ArgumentType {
    pub kind: NumericKind,
    pub bits: u32,
    pub components: u32,
}

/// A parsed call of `debugPrintfEXT`.
#[derive(Clone, Default)]
pub(crate) struct PrintTemplate {
    /// `None` if the call is malformed, and prints nothing.
    pieces: Option<Vec<Piece>>,
    /// What is wrong with the call.
    pub problem: Option<String>,
}

#[derive(Clone)]
enum Piece {
    Text(String),
    /// `specifier` is C's, for one component.
    Argument {
        specifier: String,
        conversion: Conversion,
        ty: ArgumentType,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Conversion {
    Signed,
    Unsigned,
    Float,
}

impl PrintTemplate {
    /// `None` in `arguments` stands for an argument that is not a number or a vector.
    pub fn parse(format: &str, arguments: &[Option<ArgumentType>]) -> Self {
        let mut parser = Parser { rest: format, arguments, used: 0, warning: None };
        let (pieces, problem) = match parser.pieces() {
            Ok(pieces) => (Some(pieces), parser.warning),
            Err(error) => (None, Some(format!("{error}, so nothing is printed"))),
        };
        Self { pieces, problem: problem.map(|problem| format!("in the format {format:?}, {problem}")) }
    }

    /// The text for the `words` of all arguments; `None` if the call is malformed.
    pub fn format(&self, mut words: impl Iterator<Item = u32>) -> Option<String> {
        let mut text = String::new();
        for piece in self.pieces.as_ref()? {
            let (specifier, conversion, ty) = match piece {
                Piece::Text(literal) => {
                    text += literal;
                    continue;
                }
                Piece::Argument { specifier, conversion, ty } => (specifier, *conversion, *ty),
            };
            for component in 0..ty.components {
                if component > 0 {
                    text += ", ";
                }
                let low = words.next()?;
                let high = if ty.bits == 64 { words.next()? } else { 0 };
                let value = convert(u64::from(low) | u64::from(high) << 32, ty, conversion);
                fish_printf::printf_c_locale(&mut text, specifier.as_str(), &mut [value]).ok()?;
            }
        }
        Some(text)
    }
}

/// The value that `conversion` sees in the zero-extended `bits` of one component.
fn convert(bits: u64, ty: ArgumentType, conversion: Conversion) -> Arg<'static> {
    let bits = if ty.bits == 1 { bits & 1 } else { bits };
    match conversion {
        Conversion::Unsigned => Arg::UInt(bits),
        Conversion::Signed => {
            // As in C, a narrow unsigned integer is promoted to 32 bits first.
            let width = if ty.kind == NumericKind::Signed { ty.bits } else { ty.bits.max(32) };
            let unused = 64 - width;
            Arg::SInt((bits << unused).cast_signed() >> unused, 64)
        }
        Conversion::Float => {
            let value = match ty.bits {
                64 => f64::from_bits(bits),
                16 => f16_to_f32(bits as u16).into(),
                _ => f32::from_bits(bits as u32).into(),
            };
            // The sign of a NaN differs between CPUs.
            Arg::Float(if value.is_nan() { f64::NAN.abs() } else { value })
        }
    }
}

struct Parser<'a> {
    /// The part of the format that has not been read.
    rest: &'a str,
    arguments: &'a [Option<ArgumentType>],
    /// The number of arguments that specifiers have taken.
    used: usize,
    /// The first mistake that does not prevent printing.
    warning: Option<String>,
}

impl<'a> Parser<'a> {
    fn pieces(&mut self) -> Result<Vec<Piece>, String> {
        let mut pieces = Vec::new();
        loop {
            pieces.push(Piece::Text(self.take_while(|c| c != '%').to_owned()));
            if !self.accept('%') {
                break;
            }
            pieces.push(if self.accept('%') { Piece::Text("%".into()) } else { self.argument()? });
        }
        if self.used < self.arguments.len() {
            let given = self.arguments.len();
            self.warning.get_or_insert(format!("the specifiers use only {} of the {given} arguments", self.used));
        }
        Ok(pieces)
    }

    /// Parses a specifier after its `%`, and matches it with the next argument.
    fn argument(&mut self) -> Result<Piece, String> {
        let start = self.rest;
        let flags = self.take_while(|c| "-+ #0".contains(c));
        let width = self.take_while(|c| c.is_ascii_digit());
        let precision = self.accept('.').then(|| self.take_while(|c| c.is_ascii_digit()));
        let components = self.accept('v').then(|| self.take_while(|c| c.is_ascii_digit()));
        // The argument's type gives its size, so `l` adds nothing.
        self.take_while(|c| c == 'l');
        let letter = self.rest.chars().next().ok_or_else(|| format!("the specifier %{start} is incomplete"))?;
        self.accept(letter);
        let written = &start[..start.len() - self.rest.len()];

        let conversion = match letter {
            'd' | 'i' => Conversion::Signed,
            'u' | 'o' | 'x' | 'X' | 'p' => Conversion::Unsigned,
            'f' | 'F' | 'e' | 'E' | 'g' | 'G' | 'a' | 'A' => Conversion::Float,
            _ => {
                return Err(format!(
                    "%{written} ends in {letter:?}, but expected one of d i u o x X f F e E g G a A p"
                ));
            }
        };
        let is_too_wide = |digits: &str| !digits.is_empty() && !digits.parse().is_ok_and(|n: usize| n <= MAX_WIDTH);
        if is_too_wide(width) || precision.is_some_and(is_too_wide) {
            return Err(format!("%{written} has a width or precision above {MAX_WIDTH}"));
        }
        let components = match components.map(str::parse) {
            None => 1,
            Some(Ok(count @ 2..=4)) => count,
            Some(_) => return Err(format!("%{written} needs a vector size of 2, 3 or 4 after the v")),
        };
        let ty = self.next_argument(written, components, conversion)?;

        let (prefix, letter) = match letter {
            // The layer's `%ul` is hexadecimal.
            'u' if ty.bits == 64 && self.accept('l') => ("", 'x'),
            'p' => ("#", 'x'),
            _ => ("", letter),
        };
        let precision = precision.map(|digits| format!(".{digits}")).unwrap_or_default();
        Ok(Piece::Argument { specifier: format!("%{prefix}{flags}{width}{precision}{letter}"), conversion, ty })
    }

    /// The type of the argument for the specifier `written`.
    fn next_argument(
        &mut self,
        written: &str,
        components: u32,
        conversion: Conversion,
    ) -> Result<ArgumentType, String> {
        let argument = self.arguments.get(self.used).ok_or_else(|| format!("%{written} has no argument"))?;
        self.used += 1;
        let number = self.used;
        let ty = argument.ok_or_else(|| format!("argument {number} is not a scalar, a vector or a device address"))?;
        if ty.components != components {
            let shape = |count| if count == 1 { "a scalar".to_owned() } else { format!("a vector of {count}") };
            return Err(format!(
                "%{written} is for {}, but argument {number} is {}",
                shape(components),
                shape(ty.components)
            ));
        }
        let is_float = ty.kind == NumericKind::Float;
        if is_float != (conversion == Conversion::Float) {
            let (expected, found) = if is_float { ("an integer", "a float") } else { ("a float", "an integer") };
            let mismatch = format!("%{written} is for {expected}, but argument {number} is {found}");
            self.warning.get_or_insert(format!("{mismatch}, so its bits are reinterpreted"));
        }
        Ok(ty)
    }

    fn accept(&mut self, wanted: char) -> bool {
        self.rest.strip_prefix(wanted).inspect(|&rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, keeps: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !keeps(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }
}
