//! Parses the `FELSITE_*` environment variables into [`Settings`].
//!
//! Values ignore letter case and surrounding spaces, and an empty one means unset. An invalid value keeps the default
//! and produces a warning that lists the valid ones.
//!
//! A pixel revision is a numbered version of the driver's exact results, so that stored images stay reproducible.

mod emulation;

use std::ffi::OsString;
use std::path::PathBuf;

pub(crate) use emulation::{Emulation, MemoryArchitecture, Precision};
pub use texels::PixelRevision;

#[allow(deprecated)]
pub use crate::deprecated::settings::{Checks, Passthrough, Undefined};

/// `FELSITE_CHECKS`: what happens when the application violates a valid usage rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CheckMode {
    /// Report it and continue.
    #[default]
    Report,
    /// Report it and abort the process.
    Abort,
    /// Do not check.
    Off,
}

/// `FELSITE_UNDEFINED`: what memory, images and shader variables hold where Vulkan leaves them undefined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UndefinedContents {
    /// Zeros.
    #[default]
    Zero,
    /// A conspicuous pattern, which exposes code that relies on undefined contents.
    Poison,
}

/// `FELSITE_RULE_IDS`: the version of the specification whose VUIDs are reported, where the two differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleIds {
    /// The ids that release 0.1.0 reported, which users filter by.
    #[default]
    V1_3_285,
    V1_4_341,
}

impl RuleIds {
    /// The version of the specification.
    pub const fn version(self) -> &'static str {
        match self {
            Self::V1_3_285 => "1.3.285",
            Self::V1_4_341 => "1.4.341",
        }
    }
}

/// `FELSITE_SIMD`: the widest instruction set that the driver may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SimdCap {
    Baseline,
    Avx2,
    Avx512,
    Neon,
}

/// `FELSITE_PASSTHROUGH`: the underlying driver that executes commands in place of the CPU back end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PassthroughDriver {
    /// The best installed hardware driver.
    Auto,
    /// The driver with this ICD manifest.
    Manifest(PathBuf),
}

bitflags::bitflags! {
    /// `FELSITE_SANITIZE`: the checks of the sanitizer that are on.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Sanitizers: u32 {
        /// Hazards between commands.
        const SYNC = 1 << 0;
        /// Data races between the invocations of one command.
        const RACES = 1 << 1;
        /// Results that depend on undefined values.
        const UNDEFINED = 1 << 2;
        /// Accesses out of bounds.
        const BOUNDS = 1 << 3;
    }
}

/// The settings, read once for each instance. The pixel revision is read by [`pixel_revision`].
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Worker threads; `None` means the CPUs that the process may use.
    pub threads: Option<usize>,
    pub simd: Option<SimdCap>,
    pub checks: CheckMode,
    pub passthrough: Option<PassthroughDriver>,
    pub undefined: UndefinedContents,
    /// Report a nonzero conformance version, for clients such as wgpu that hide devices without one.
    pub claim_conformance: bool,
    /// The watchdog's limit: instructions before a shader is stopped as an infinite loop. `None` means the default.
    pub shader_budget: Option<u64>,
    /// The folder that receives each presented frame as a PNG.
    pub frames: Option<PathBuf>,
    /// The folder in which `felsite run` collects the validation errors of all its processes.
    pub journal: Option<PathBuf>,
    /// The folder in which `felsite pixel` puts its request, and the driver puts the pixel's history.
    pub history: Option<PathBuf>,
}

const MAX_THREADS: u64 = 1024;

impl Settings {
    /// Reads the environment. Also returns one warning for each bad value.
    pub fn from_environment() -> (Self, Vec<String>) {
        Self::read(&|name| std::env::var_os(name))
    }

    /// Reads the variables through `lookup`, in place of the environment.
    pub fn read(lookup: &dyn Fn(&str) -> Option<OsString>) -> (Self, Vec<String>) {
        use SimdCap::{Avx2, Avx512, Baseline, Neon};
        let mut reader = VariableReader { lookup, warnings: Vec::new() };
        let simd = [("baseline", Baseline), ("avx2", Avx2), ("avx512", Avx512), ("neon", Neon)];
        let checks = [("report", CheckMode::Report), ("abort", CheckMode::Abort), ("off", CheckMode::Off)];
        let undefined = [("zero", UndefinedContents::Zero), ("poison", UndefinedContents::Poison)];
        let booleans = [("1", true), ("0", false), ("true", true), ("false", false)];
        let settings = Self {
            threads: reader.number("FELSITE_THREADS", MAX_THREADS).map(|count| count as usize),
            simd: reader.choice("FELSITE_SIMD", &simd),
            checks: reader.choice("FELSITE_CHECKS", &checks).unwrap_or_default(),
            passthrough: reader.path("FELSITE_PASSTHROUGH").map(|path| {
                if path.as_os_str().eq_ignore_ascii_case("auto") {
                    PassthroughDriver::Auto
                } else {
                    PassthroughDriver::Manifest(path)
                }
            }),
            undefined: reader.choice("FELSITE_UNDEFINED", &undefined).unwrap_or_default(),
            claim_conformance: reader.choice("FELSITE_CLAIM_CONFORMANCE", &booleans).unwrap_or_default(),
            shader_budget: reader.number("FELSITE_SHADER_BUDGET", u64::MAX),
            frames: reader.path("FELSITE_FRAMES"),
            history: reader.path("FELSITE_HISTORY"),
            journal: reader.path("FELSITE_JOURNAL"),
        };
        // Called only for their warnings about bad values.
        reader.sanitizers();
        reader.emulation();
        reader.pixel_revision();
        reader.rule_ids();
        (settings, reader.warnings)
    }
}

impl Settings {
    /// One warning for each setting that is set, but that only the CPU back end can honor. Empty without pass-through.
    /// `lookup` is the one that these settings were read through.
    pub fn ignored_under_passthrough(&self, lookup: &dyn Fn(&str) -> Option<OsString>) -> Vec<String> {
        let is_older_revision = pixel_revision(lookup) != PixelRevision::LATEST;
        let Emulation { profile, subgroup_size, precision, memory } = emulation(lookup);
        let settings = [
            (self.frames.is_some(), "FELSITE_FRAMES (--frames)", "presents the images, and Felsite never sees them"),
            (self.undefined != UndefinedContents::Zero, "FELSITE_UNDEFINED (--undefined)", "owns the memory"),
            (self.shader_budget.is_some(), "FELSITE_SHADER_BUDGET (--shader-budget)", "runs the shaders"),
            (is_older_revision, "FELSITE_PIXEL_REVISION (--pixel-revision)", "computes the pixels"),
            (!sanitizers(lookup).is_empty(), "FELSITE_SANITIZE (--sanitize)", "makes the memory accesses"),
            (self.simd.is_some(), "FELSITE_SIMD (--simd)", "runs the shaders"),
            (self.threads.is_some(), "FELSITE_THREADS (--threads)", "executes the commands"),
            (self.claim_conformance, "FELSITE_CLAIM_CONFORMANCE (--claim-conformance)", "reports its own version"),
            (coverage(lookup).is_some(), "FELSITE_COVERAGE (--coverage)", "runs the shaders"),
            (profile.is_some(), "FELSITE_PROFILE (--profile)", "reports its own capabilities"),
            (subgroup_size.is_some(), "FELSITE_SUBGROUP_SIZE (--subgroup-size)", "runs the shaders"),
            (precision != Precision::Full, "FELSITE_PRECISION (--precision)", "runs the shaders"),
            (memory != MemoryArchitecture::Unified, "FELSITE_MEMORY (--memory)", "owns the memory"),
        ];
        let ignored = settings.into_iter().filter(|&(is_set, ..)| is_set && self.passthrough.is_some());
        ignored
            .map(|(_, name, cause)| format!("{name} has no effect under pass-through: the other driver {cause}"))
            .collect()
    }
}

/// `FELSITE_PIXEL_REVISION`, read through `lookup`; by default the latest. [`Settings::read`] warns about a bad value.
///
/// It is not a field of [`Settings`], because adding one would break the programs that build that structure.
pub fn pixel_revision(lookup: &dyn Fn(&str) -> Option<OsString>) -> PixelRevision {
    VariableReader { lookup, warnings: Vec::new() }.pixel_revision()
}

/// `FELSITE_SANITIZE`, read through `lookup`; by default none. [`Settings::read`] warns about a bad value.
pub fn sanitizers(lookup: &dyn Fn(&str) -> Option<OsString>) -> Sanitizers {
    VariableReader { lookup, warnings: Vec::new() }.sanitizers()
}

/// The settings that mimic another GPU, read through `lookup`. [`Settings::read`] warns about bad values.
pub(crate) fn emulation(lookup: &dyn Fn(&str) -> Option<OsString>) -> Emulation {
    VariableReader { lookup, warnings: Vec::new() }.emulation()
}

/// `FELSITE_COVERAGE`, read through `lookup`: the folder in which each device writes the coverage of its shaders.
pub(crate) fn coverage(lookup: &dyn Fn(&str) -> Option<OsString>) -> Option<PathBuf> {
    VariableReader { lookup, warnings: Vec::new() }.path("FELSITE_COVERAGE")
}

/// `FELSITE_RULE_IDS`, read through `lookup`. [`Settings::read`] warns about a bad value.
pub fn rule_ids(lookup: &dyn Fn(&str) -> Option<OsString>) -> RuleIds {
    VariableReader { lookup, warnings: Vec::new() }.rule_ids()
}

struct VariableReader<'a> {
    lookup: &'a dyn Fn(&str) -> Option<OsString>,
    warnings: Vec<String>,
}

impl VariableReader<'_> {
    /// The trimmed value of the variable `name`, or `None` if it is unset or empty.
    fn value(&self, name: &str) -> Option<OsString> {
        let raw = (self.lookup)(name)?;
        let trimmed = raw.to_str().map(|text| text.trim().into());
        Some(trimmed.unwrap_or(raw)).filter(|value| !value.is_empty())
    }

    /// Parses the variable `name`. If that fails, adds a warning that it must be `expected`.
    fn parsed<T>(&mut self, name: &str, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        let value = self.value(name)?;
        let parsed = value.to_str().and_then(parse);
        if parsed.is_none() {
            self.warnings.push(format!("{name}={value:?} cannot be used: it must be {expected}"));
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

    fn rule_ids(&mut self) -> RuleIds {
        let versions = [RuleIds::V1_3_285, RuleIds::V1_4_341].map(|ids| (ids.version(), ids));
        self.choice("FELSITE_RULE_IDS", &versions).unwrap_or_default()
    }

    fn pixel_revision(&mut self) -> PixelRevision {
        let revisions = [("1", PixelRevision::V1), ("2", PixelRevision::V2)];
        self.choice("FELSITE_PIXEL_REVISION", &revisions).unwrap_or(PixelRevision::LATEST)
    }

    fn sanitizers(&mut self) -> Sanitizers {
        let parse_word = |word: &str| match word.trim().to_ascii_uppercase().as_str() {
            "ALL" => Some(Sanitizers::all()),
            "OFF" => Some(Sanitizers::empty()),
            name => Sanitizers::from_name(name),
        };
        let expected = "all, off, or a comma-separated list of sync, races, undefined, bounds";
        self.parsed("FELSITE_SANITIZE", expected, |text| text.split(',').map(parse_word).collect()).unwrap_or_default()
    }

    fn emulation(&mut self) -> Emulation {
        let subgroup_sizes = [("4", 4), ("8", 8), ("16", 16), ("32", 32), ("64", 64), ("128", 128)];
        let precisions = [("full", Precision::Full), ("relaxed", Precision::Relaxed)];
        let memories = [("unified", MemoryArchitecture::Unified), ("discrete", MemoryArchitecture::Discrete)];
        Emulation {
            profile: self.path("FELSITE_PROFILE"),
            subgroup_size: self.choice("FELSITE_SUBGROUP_SIZE", &subgroup_sizes),
            precision: self.choice("FELSITE_PRECISION", &precisions).unwrap_or_default(),
            memory: self.choice("FELSITE_MEMORY", &memories).unwrap_or_default(),
        }
    }

    /// Ignored in a set-user-ID process, which must not load libraries or write files at paths that its caller chose.
    fn path(&self, name: &str) -> Option<PathBuf> {
        self.value(name).filter(|_| !platform::process::is_set_user_id()).map(PathBuf::from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(pairs: &[(&str, &str)]) -> (Settings, Vec<String>) {
        Settings::read(&|name| pairs.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into()))
    }

    #[test]
    fn case_and_spaces_are_ignored_and_empty_means_unset() {
        let (settings, warnings) =
            read(&[("FELSITE_SIMD", " AVX2\r\n"), ("FELSITE_THREADS", " 7 "), ("FELSITE_CHECKS", "  ")]);
        assert_eq!(
            (settings.simd, settings.threads, settings.checks),
            (Some(SimdCap::Avx2), Some(7), CheckMode::Report)
        );
        assert!(warnings.is_empty());
    }

    #[test]
    fn sanitizers_are_all_or_a_list() {
        let parse = |text: &str| sanitizers(&|_| Some(text.into()));
        assert_eq!(parse(" ALL "), Sanitizers::all());
        assert_eq!(parse("Sync, bounds"), Sanitizers::SYNC | Sanitizers::BOUNDS);
        assert_eq!(parse("sync,leaks"), Sanitizers::empty());
        assert!(read(&[("FELSITE_SANITIZE", "sync,leaks")]).1[0].contains("sync, races, undefined, bounds"));
    }

    #[test]
    fn a_bad_value_keeps_the_default_and_lists_the_choices() {
        let (settings, warnings) = read(&[("FELSITE_CHECKS", "loud"), ("FELSITE_THREADS", "0")]);
        assert_eq!((settings.checks, settings.threads), (CheckMode::Report, None));
        assert!(warnings[0].contains("FELSITE_THREADS") && warnings[0].contains("from 1 to"));
        assert!(warnings[1].contains("loud") && warnings[1].contains("report, abort, off"));
    }
}
