//! What a case is, and how it runs.

use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use harness::{Features, Gpu, GpuBuilder, icd};

use crate::scene::{Missing, Scene};

pub struct Case {
    /// The ids that the broken scene must get, less `VUID-` and the command.
    pub suffixes: &'static [&'static str],
    /// For a case that needs the null driver: which of its hardware extensions to enable.
    pub hardware: Option<&'static [&'static CStr]>,
    /// The mistake shows only while the command executes, and the null driver executes nothing.
    pub executes: bool,
    pub switch_off: fn(&mut Features),
    pub left_out: &'static [&'static CStr],
    /// Returns the command or structure that it put to the test.
    pub body: fn(Scene, Twin) -> &'static str,
}

/// Which of a case's two scenes is being built.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Twin {
    Valid,
    Broken,
}

impl Twin {
    pub fn pick<T>(self, valid: T, broken: T) -> T {
        if self == Self::Valid { valid } else { broken }
    }

    pub fn is_broken(self) -> bool {
        self == Self::Broken
    }
}

/// Declares the cases of a file, and a test for each back end. A row reads
/// `["suffix"] on [hardware extensions] without [features] lacking [extensions] executing => |scene, twin| ...;`
/// where all between the ids and the arrow is optional.
macro_rules! cases {
    ($(
        [$($suffix:literal),+] $(on [$($vendor:ident::$extension:ident),*])?
        $(without [$($group:ident.$feature:ident),+])?
        $(lacking [$($left_out:expr),+])? $(executing $($executes:literal)?)? => $body:expr;
    )+) => {
        pub const CASES: &[$crate::case::Case] = &[$($crate::case::Case {
            suffixes: &[$($suffix),+],
            hardware: cases!(@or None $(, Some(&[$(harness::ash::$vendor::$extension::NAME),*]))?),
            executes: cases!(@or false $(, true $($executes)?)?),
            switch_off: |_features| { $($(_features.$group.$feature = harness::vk::FALSE;)+)? },
            left_out: &[$($($left_out),+)?],
            body: $body,
        }),+];

        #[test]
        fn on_the_cpu() {
            $crate::case::run_all(CASES.iter().filter(|case| case.hardware.is_none()), $crate::case::Case::on_the_cpu);
        }

        #[test]
        fn passed_through() {
            $crate::case::run_all(CASES.iter().filter(|case| !case.executes), $crate::case::Case::on_the_null_driver);
        }
    };
    (@or $default:expr) => { $default };
    (@or $default:expr, $given:expr) => { $given };
}

impl Case {
    /// A small budget spares the wait for endless shaders.
    pub fn on_the_cpu(&self) -> GpuBuilder {
        Gpu::builder().setting("FELSITE_SHADER_BUDGET", "1000000")
    }

    /// Some hardware extensions change what other rules ask, so a case gets only those that it names.
    pub fn on_the_null_driver(&self) -> GpuBuilder {
        let of_any_case = crate::cases::ALL.iter().copied().flatten().filter_map(|case| case.hardware).flatten();
        let unwanted = of_any_case.filter(|name| !self.hardware.unwrap_or(&[]).contains(name));
        unwanted.fold(Gpu::builder().setting("FELSITE_PASSTHROUGH", null_manifest()), |gpu, name| {
            gpu.without_extension(name)
        })
    }

    fn run(&self, device: GpuBuilder, twin: Twin) {
        let device = self.left_out.iter().fold(device, |device, name| device.without_extension(name));
        let gpu = device.features(self.switch_off).build();
        // Felsite takes any mistake, but a driver that it passes through to might not.
        gpu.reject_faulty_calls(!gpu.is_felsite());
        if self.executes && !gpu.is_felsite() {
            return;
        }
        let owner = (self.body)(Scene::new(&gpu, twin), twin);
        let ids: Vec<_> =
            twin.pick(&[][..], self.suffixes).iter().map(|suffix| format!("VUID-{owner}-{suffix}")).collect();
        gpu.expect(&ids.iter().map(String::as_str).collect::<Vec<_>>());
    }
}

/// Runs all of `cases` before it fails, so that one run shows each case that does.
pub fn run_all<'a>(cases: impl Iterator<Item = &'a Case>, device: fn(&Case) -> GpuBuilder) {
    let is_other_driver = std::env::var_os("FELSITE_PASSTHROUGH").is_some_and(|manifest| !manifest.is_empty());
    let fails = |&(case, twin): &(&Case, Twin)| {
        let outcome = catch_unwind(AssertUnwindSafe(|| case.run(device(case), twin)));
        outcome.is_err_and(|cause| !(is_other_driver && cause.is::<Missing>()))
    };
    let runs = cases.flat_map(|case| [(case, Twin::Valid), (case, Twin::Broken)]);
    let failed: Vec<_> = runs.filter(fails).map(|(case, twin)| (case.suffixes, twin)).collect();
    assert!(failed.is_empty(), "these failed: {failed:?}");
}

fn null_manifest() -> &'static PathBuf {
    static MANIFEST: std::sync::OnceLock<PathBuf> = std::sync::OnceLock::new();
    MANIFEST.get_or_init(|| {
        let library = std::env::current_exe().unwrap().with_file_name("libnull_driver.so");
        let manifest = icd::scratch_folder("null-driver").join("icd.json");
        let icd = serde_json::json!({ "library_path": library, "api_version": "1.3.0" });
        std::fs::write(&manifest, serde_json::json!({ "file_format_version": "1.0.0", "ICD": icd }).to_string())
            .unwrap();
        manifest
    })
}
