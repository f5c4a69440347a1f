//! The `FELSITE_*` environment variables.
//!
//! Values ignore letter case and surrounding spaces, and an empty one means unset. A bad value keeps the default and
//! yields a complaint that lists the choices.

use std::ffi::OsString;
use std::path::PathBuf;

/// What happens when the application breaks a rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Checks {
    /// Report it and go on.
    #[default]
    Report,
    /// Report it and abort the process.
    Abort,
    /// Do not check.
    Off,
}

/// What memory holds where Vulkan leaves it undefined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Undefined {
    /// Zeros.
    #[default]
    Zero,
    /// A loud pattern, which makes reliance on it visible.
    Poison,
}

/// The widest instruction set that the driver may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SimdCap {
    Baseline,
    Avx2,
    Avx512,
    Neon,
}

/// The driver that executes in place of the CPU back end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Passthrough {
    /// An installed hardware driver.
    Auto,
    /// The driver that this manifest describes.
    Manifest(PathBuf),
}

/// Every setting, read once for each instance.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Worker threads; `None` means the CPUs that the process may use.
    pub threads: Option<usize>,
    pub simd: Option<SimdCap>,
    pub checks: Checks,
    pub passthrough: Option<Passthrough>,
    pub undefined: Undefined,
    pub claim_conformance: bool,
    /// Instructions that a shader may run before it counts as endless; `None` means the default.
    pub shader_budget: Option<u64>,
    /// The folder that receives each presented frame as a PNG.
    pub frames: Option<PathBuf>,
    /// The folder in which `felsite run` collects the broken rules of all its processes.
    pub journal: Option<PathBuf>,
    /// The folder through which `felsite pixel` asks for a pixel's history, and gets it.
    pub history: Option<PathBuf>,
}

const MAX_THREADS: u64 = 1024;

impl Settings {
    /// Reads the environment. Also returns one complaint for each bad value.
    pub fn from_environment() -> (Self, Vec<String>) {
        Self::read(&|name| std::env::var_os(name))
    }

    /// Reads the variables that `lookup` finds.
    pub fn read(lookup: &dyn Fn(&str) -> Option<OsString>) -> (Self, Vec<String>) {
        use SimdCap::{Avx2, Avx512, Baseline, Neon};
        let mut reader = Reader { lookup, complaints: Vec::new() };
        let simd = [("baseline", Baseline), ("avx2", Avx2), ("avx512", Avx512), ("neon", Neon)];
        let checks = [("report", Checks::Report), ("abort", Checks::Abort), ("off", Checks::Off)];
        let undefined = [("zero", Undefined::Zero), ("poison", Undefined::Poison)];
        let switch = [("1", true), ("0", false), ("true", true), ("false", false)];
        let settings = Self {
            threads: reader.number("FELSITE_THREADS", MAX_THREADS).map(|count| count as usize),
            simd: reader.choice("FELSITE_SIMD", &simd),
            checks: reader.choice("FELSITE_CHECKS", &checks).unwrap_or_default(),
            passthrough: reader.path("FELSITE_PASSTHROUGH").map(|path| {
                if path.as_os_str().eq_ignore_ascii_case("auto") {
                    Passthrough::Auto
                } else {
                    Passthrough::Manifest(path)
                }
            }),
            undefined: reader.choice("FELSITE_UNDEFINED", &undefined).unwrap_or_default(),
            claim_conformance: reader.choice("FELSITE_CLAIM_CONFORMANCE", &switch).unwrap_or_default(),
            shader_budget: reader.number("FELSITE_SHADER_BUDGET", u64::MAX),
            frames: reader.path("FELSITE_FRAMES"),
            history: reader.path("FELSITE_HISTORY"),
            journal: reader.path("FELSITE_JOURNAL"),
        };
        (settings, reader.complaints)
    }
}

struct Reader<'a> {
    lookup: &'a dyn Fn(&str) -> Option<OsString>,
    complaints: Vec<String>,
}

impl Reader<'_> {
    fn value(&self, name: &str) -> Option<OsString> {
        let raw = (self.lookup)(name)?;
        let trimmed = raw.to_str().map(|text| text.trim().into());
        Some(trimmed.unwrap_or(raw)).filter(|value| !value.is_empty())
    }

    fn parsed<T>(&mut self, name: &str, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        let value = self.value(name)?;
        let parsed = value.to_str().and_then(parse);
        if parsed.is_none() {
            self.complaints.push(format!("{name}={value:?} cannot be used: it must be {expected}"));
        }
        parsed
    }

    fn choice<T: Copy>(&mut self, name: &str, choices: &[(&str, T)]) -> Option<T> {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        self.parsed(name, &format!("one of {}", names.join(", ")), |text| {
            choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(text)).map(|choice| choice.1)
        })
    }

    fn number(&mut self, name: &str, max: u64) -> Option<u64> {
        self.parsed(name, &format!("a whole number from 1 to {max}"), |text| {
            text.parse().ok().filter(|number| (1..=max).contains(number))
        })
    }

    /// A privileged process must not load libraries or write files where its caller says.
    fn path(&self, name: &str) -> Option<PathBuf> {
        self.value(name).filter(|_| !crate::platform::is_privileged()).map(PathBuf::from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(pairs: &[(&str, &str)]) -> (Settings, Vec<String>) {
        Settings::read(&|name| pairs.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into()))
    }

    #[test]
    fn case_spaces_and_empty_values_are_forgiven() {
        let (settings, complaints) =
            read(&[("FELSITE_SIMD", " AVX2\r\n"), ("FELSITE_THREADS", " 7 "), ("FELSITE_CHECKS", "  ")]);
        assert_eq!((settings.simd, settings.threads, settings.checks), (Some(SimdCap::Avx2), Some(7), Checks::Report));
        assert!(complaints.is_empty());
    }

    #[test]
    fn a_bad_value_keeps_the_default_and_lists_the_choices() {
        let (settings, complaints) = read(&[("FELSITE_CHECKS", "loud"), ("FELSITE_THREADS", "0")]);
        assert_eq!((settings.checks, settings.threads), (Checks::Report, None));
        assert!(complaints[0].contains("FELSITE_THREADS") && complaints[0].contains("from 1 to"));
        assert!(complaints[1].contains("loud") && complaints[1].contains("report, abort, off"));
    }
}
