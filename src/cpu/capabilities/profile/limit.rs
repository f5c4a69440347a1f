//! Takes one of the device's limits and the values that a profile gives for it, and lowers it to what both allow.
//!
//! A profile may give a limit several times, and then has the most capable of those values.

use serde_json::Value;

use crate::registry::vk;

/// How the registry's `limittype` says to compare two values of a limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LimitType {
    /// The greater is more capable.
    Max,
    /// The smaller is more capable, as with an alignment.
    Min,
    /// A lower and an upper bound.
    Range,
    Bitmask,
}

/// What a value in the file should have been, such as "a whole number".
pub(super) type Expected = &'static str;

pub(super) trait Limit {
    fn restrict(&mut self, limit_type: LimitType, values: &[&Value]) -> Result<(), Expected>;
}

/// JSON has Booleans where Vulkan has 0 and 1. Some writers quote the numbers that a `double` cannot hold.
pub(super) fn integer(value: &Value) -> Option<i128> {
    match value {
        Value::Bool(value) => Some((*value).into()),
        Value::Number(number) => number.as_i128().or(number.as_f64().filter(|x| x.fract() == 0.0).map(|x| x as i128)),
        Value::String(text) => text.strip_prefix("0x").map_or(text.parse(), |hex| i128::from_str_radix(hex, 16)).ok(),
        _ => None,
    }
}

fn restrict_number<T: Copy + PartialOrd>(own: &mut T, limit_type: LimitType, values: Vec<T>) {
    let is_less_capable = |a: T, b: T| if limit_type == LimitType::Min { a > b } else { a < b };
    let most_capable = values.into_iter().reduce(|a, b| if is_less_capable(a, b) { b } else { a });
    *own = most_capable.filter(|&value| is_less_capable(value, *own)).unwrap_or(*own);
}

macro_rules! integer_limits {
    ($($integer:ty: $expected:literal),+) => {$(
        impl Limit for $integer {
            fn restrict(&mut self, limit_type: LimitType, values: &[&Value]) -> Result<(), Expected> {
                let parse = |value: &&Value| Self::try_from(integer(value)?.min(Self::MAX as i128)).ok();
                restrict_number(self, limit_type, values.iter().map(parse).collect::<Option<_>>().ok_or($expected)?);
                Ok(())
            }
        }
    )+};
}

integer_limits!(i32: "a whole number", u32: "a whole number from 0", u64: "a whole number from 0", usize: "a whole number from 0");

impl Limit for f32 {
    fn restrict(&mut self, limit_type: LimitType, values: &[&Value]) -> Result<(), Expected> {
        let values: Option<_> = values.iter().map(|value| value.as_f64().map(|number| number as f32)).collect();
        restrict_number(self, limit_type, values.ok_or("a number")?);
        Ok(())
    }
}

impl<T: Limit, const N: usize> Limit for [T; N] {
    fn restrict(&mut self, limit_type: LimitType, values: &[&Value]) -> Result<(), Expected> {
        let expected = if N == 2 { "a list of 2 numbers" } else { "a list of 3 numbers" };
        for (index, element) in self.iter_mut().enumerate() {
            let limit_type = match (limit_type, index) {
                (LimitType::Range, 0) => LimitType::Min,
                (LimitType::Range, _) => LimitType::Max,
                _ => limit_type,
            };
            let elements: Vec<_> = values.iter().map(|value| &value[index]).collect();
            element.restrict(limit_type, &elements).map_err(|_| expected)?;
        }
        Ok(())
    }
}

impl Limit for vk::Extent2D {
    fn restrict(&mut self, limit_type: LimitType, values: &[&Value]) -> Result<(), Expected> {
        for (name, size) in [("width", &mut self.width), ("height", &mut self.height)] {
            let sizes: Vec<_> = values.iter().map(|value| &value[name]).collect();
            size.restrict(limit_type, &sizes).map_err(|_| "a width and a height")?;
        }
        Ok(())
    }
}
