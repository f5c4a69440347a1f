//! Runs both variants of every case on both back ends, and compares the reported VUIDs with the expected ones.
//!
//! A case tests one rule. It builds a scene (a draw and its setup) in two variants: valid, and broken by one mistake.
//! The back ends are the CPU and pass-through, in which Felsite forwards calls to another driver. Here that is the null
//! driver, which advertises hardware extensions and executes nothing.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use harness::{Gpu, GpuBuilder, icd};

use crate::case::Case;
use crate::draw_command::DrawCommand;
use crate::raw::Unsupported;
use crate::scene::Scene;
use crate::variant::Variant;

/// Collects the cases of these modules of `cases`, and defines a test for each module on each back end.
macro_rules! topics {
    ($($topic:ident,)+) => {
        pub const ALL_CASES: &[&[Case]] = &[$(crate::cases::$topic::CASES),+];

        $(mod $topic {
            use super::{Case, run_all};
            use crate::cases::$topic::CASES;

            #[test]
            fn on_the_cpu() {
                run_all(CASES.iter().filter(|case| case.hardware_extensions.is_none()), Case::cpu_device);
            }

            #[test]
            fn in_passthrough() {
                run_all(CASES.iter().filter(|case| !case.needs_execution), Case::null_device);
            }
        })+
    };
}

topics! {
    attachments,
    bindless,
    blending,
    command_buffers,
    compatibility,
    descriptors,
    dynamic_state,
    execution,
    hardware_extensions,
    image_layouts,
    image_processing,
    images,
    invalidation,
    layout_compatibility,
    memory_aliasing,
    mesh_shading,
    multisampling,
    parameters,
    render_pass_compatibility,
    shaders,
    subpasses,
    vertex_input,
    viewports,
}

/// Defines a test for each of these modules of `cases`, which runs each case once more: in a secondary command buffer,
/// and with another draw command.
macro_rules! topics_in_secondaries {
    ($($topic:ident,)+) => {
        mod in_secondaries_with_other_commands {
            $(#[test]
            fn $topic() {
                super::run_all_in_secondaries(crate::cases::$topic::CASES);
            })+
        }
    };
}

topics_in_secondaries! {
    attachments,
    blending,
    compatibility,
    hardware_extensions,
    multisampling,
    viewports,
}

impl Case {
    /// A small instruction budget makes the watchdog stop endless shaders quickly.
    fn cpu_device(&self) -> GpuBuilder {
        self.without_unlisted_extensions(Gpu::builder().setting("FELSITE_SHADER_BUDGET", "1000000"))
    }

    fn null_device(&self) -> GpuBuilder {
        self.without_unlisted_extensions(Gpu::builder().setting("FELSITE_PASSTHROUGH", null_manifest()))
    }

    /// Some extensions change what other rules require, so a case gets only those that it lists.
    fn without_unlisted_extensions(&self, gpu: GpuBuilder) -> GpuBuilder {
        let all_hardware_extensions =
            ALL_CASES.iter().copied().flatten().filter_map(|case| case.hardware_extensions).flatten();
        let unwanted = all_hardware_extensions.filter(|name| !self.hardware_extensions.unwrap_or(&[]).contains(name));
        unwanted.fold(gpu, |gpu, name| gpu.without_extension(name))
    }

    fn run(&self, device: GpuBuilder, variant: Variant, edit: impl FnOnce(Scene) -> Scene) {
        let device = self.disabled_extensions.iter().fold(device, |device, name| device.without_extension(name));
        let gpu = device.features(self.disable_features).build();
        // The CPU back end survives any invalid call, but a driver behind pass-through might not.
        // `is_felsite` means the CPU back end.
        gpu.skip_invalid_calls(!gpu.is_felsite());
        if self.needs_execution && !gpu.is_felsite() {
            return;
        }
        let vuid_subject = (self.body)(edit(Scene::new(&gpu, variant)), variant);
        let ids: Vec<_> =
            variant.pick(&[][..], self.suffixes).iter().map(|suffix| format!("VUID-{vuid_subject}-{suffix}")).collect();
        gpu.expect_errors(&ids.iter().map(String::as_str).collect::<Vec<_>>());
    }
}

fn run_all<'a>(cases: impl Iterator<Item = &'a Case>, device: fn(&Case) -> GpuBuilder) {
    run_both_variants(cases, |_, case, variant| case.run(device(case), variant, |scene| scene));
}

/// Each case gets one draw command, in rotation: every case with every command would take too long.
fn run_all_in_secondaries(cases: &[Case]) {
    run_both_variants(cases.iter(), |index, case, variant| {
        let device = if case.hardware_extensions.is_none() { case.cpu_device() } else { case.null_device() };
        let command = DrawCommand::OTHERS[index % DrawCommand::OTHERS.len()];
        case.run(device, variant, |scene| scene.in_secondary().with_draw_command(command));
    });
}

/// Runs all of `cases` before it fails, so that one run lists every failing case. `run` gets each case's position.
fn run_both_variants<'a>(cases: impl Iterator<Item = &'a Case>, run: impl Fn(usize, &Case, Variant)) {
    let is_real_driver = std::env::var_os("FELSITE_PASSTHROUGH").is_some_and(|manifest| !manifest.is_empty());
    let fails = |&(index, case, variant): &(usize, &Case, Variant)| {
        let outcome = catch_unwind(AssertUnwindSafe(|| run(index, case, variant)));
        outcome.is_err_and(|cause| !(is_real_driver && cause.is::<Unsupported>()))
    };
    let runs = cases
        .enumerate()
        .flat_map(|(index, case)| [Variant::Valid, Variant::Broken].map(|variant| (index, case, variant)));
    let failed: Vec<_> = runs.filter(fails).map(|(index, case, variant)| (index, case.suffixes, variant)).collect();
    assert!(failed.is_empty(), "these failed: {failed:?}");
}

/// Writes a loader manifest for the null driver, once, and returns its path.
pub fn null_manifest() -> &'static PathBuf {
    static MANIFEST: std::sync::OnceLock<PathBuf> = std::sync::OnceLock::new();
    MANIFEST.get_or_init(|| {
        let library = std::env::current_exe().unwrap().with_file_name("libnull_driver.so");
        let manifest = icd::scratch_dir("null-driver").join("icd.json");
        let icd = serde_json::json!({ "library_path": library, "api_version": "1.3.0" });
        std::fs::write(&manifest, serde_json::json!({ "file_format_version": "1.0.0", "ICD": icd }).to_string())
            .unwrap();
        manifest
    })
}
