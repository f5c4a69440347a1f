//! Runs both variants of every case on both back ends, and compares the reported VUIDs with the expected ones.
//!
//! A case tests one rule. It builds a scene (a draw and its setup) in two variants: valid, and broken by one mistake.
//! The back ends are the CPU and pass-through, in which Felsite forwards calls to another driver. Here that is the null
//! driver, which advertises hardware extensions and executes nothing.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use harness::{Gpu, GpuBuilder, icd};
use vulkan_felsite::rules::{VuidSubject, catalog, other_id};

use crate::case::{Case, ExpectedId};
use crate::draw_command::DrawCommand;
use crate::raw::Unsupported;
use crate::scene::Scene;
use crate::variant::Variant;

/// Collects the cases of these modules of `cases`, and defines a test for each module on each back end.
macro_rules! topics {
    ($($topic:ident,)+) => {
        pub const ALL_CASES: &[&[Case]] = &[$(crate::cases::$topic::CASES),+];

        $(mod $topic {
            use super::{BackEnd, run_all};
            use crate::cases::$topic::CASES;

            #[test]
            fn on_the_cpu() {
                run_all(CASES.iter().filter(|case| !case.needs_null_driver), BackEnd::Cpu);
            }

            #[test]
            fn in_passthrough() {
                run_all(CASES.iter().filter(|case| !case.needs_execution), BackEnd::NullDriver);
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
    custom_resolve,
    descriptor_heaps,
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
    multi_draw,
    multisampling,
    parameters,
    render_pass_compatibility,
    render_pass_scope,
    shaders,
    subpasses,
    tiles,
    topology,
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

#[derive(Clone, Copy, PartialEq)]
enum BackEnd {
    Cpu,
    NullDriver,
}

impl Case {
    /// Some extensions change what other rules require, so a case gets only those that it lists.
    fn without_unlisted_extensions(&self, device: GpuBuilder) -> GpuBuilder {
        let listed = ALL_CASES.iter().copied().flatten().flat_map(|case| case.extensions);
        let unwanted = listed.filter(|name| !self.extensions.contains(name));
        unwanted.chain(self.disabled_extensions).fold(device, |device, name| device.without_extension(name))
    }

    fn run(&self, back_end: BackEnd, variant: Variant, edit: impl FnOnce(Scene) -> Scene) {
        // The two back ends also try the two values of the setting.
        let reports_current_ids = back_end == BackEnd::NullDriver;
        let device = match back_end {
            // A small instruction budget makes the watchdog stop endless shaders quickly.
            BackEnd::Cpu => Gpu::builder().setting("FELSITE_SHADER_BUDGET", "1000000"),
            BackEnd::NullDriver => {
                Gpu::builder().setting("FELSITE_PASSTHROUGH", null_manifest()).setting("FELSITE_RULE_IDS", "1.4.341")
            }
        };
        let device = self.null_driver_variable.iter().fold(device, |device, name| device.setting(name, "1"));
        let device = self.without_unlisted_extensions(device);
        let gpu = device.features(self.disable_features).build();
        // The CPU back end survives any invalid call, but a driver behind pass-through might not.
        // `is_felsite` means the CPU back end.
        gpu.skip_invalid_calls(!gpu.is_felsite());
        if self.needs_execution && !gpu.is_felsite() {
            return;
        }
        let vuid_subject = (self.body)(edit(Scene::new(&gpu, variant)), variant);
        let called = VuidSubject::from_name(vuid_subject).unwrap();
        // Each pair is the id that is reported, and the one that only the message gives.
        let pair = |id: &ExpectedId| {
            let rule = catalog::all().find(|rule| rule.suffix == id.current).unwrap();
            let current = rule.vuid(rule.subject_for(called));
            match id.released.map(|suffix| format!("VUID-{called}-{suffix}")) {
                Some(released) if !reports_current_ids => (released, Some(current)),
                released => (current, released),
            }
        };
        let expected: BTreeSet<_> = variant.pick(&[][..], self.ids).iter().map(pair).collect();
        let errors = gpu.expect_errors(&expected.iter().map(|(id, _)| id.as_str()).collect::<Vec<_>>());
        let pairs = errors.iter().map(|error| (error.id.clone(), other_id(&error.text).map(str::to_owned)));
        assert_eq!(pairs.collect::<BTreeSet<_>>(), expected);
    }
}

fn run_all<'a>(cases: impl Iterator<Item = &'a Case>, back_end: BackEnd) {
    run_both_variants(cases, |_, case, variant| case.run(back_end, variant, |scene| scene));
}

/// Each case gets one draw command, in rotation: every case with every command would take too long.
fn run_all_in_secondaries(cases: &[Case]) {
    run_both_variants(cases.iter(), |index, case, variant| {
        let back_end = if case.needs_null_driver { BackEnd::NullDriver } else { BackEnd::Cpu };
        let command = DrawCommand::OTHERS[index % DrawCommand::OTHERS.len()];
        case.run(back_end, variant, |scene| scene.in_secondary().with_draw_command(command));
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
    let failed: Vec<_> = runs.filter(fails).map(|(index, case, variant)| (index, case.ids, variant)).collect();
    assert!(failed.is_empty(), "these failed: {failed:?}");
}

/// Writes a loader manifest for the null driver, once, and returns its path.
pub fn null_manifest() -> &'static PathBuf {
    static MANIFEST: std::sync::OnceLock<PathBuf> = std::sync::OnceLock::new();
    MANIFEST.get_or_init(|| {
        let library = icd::built_library("null_driver");
        let manifest = icd::scratch_dir("null-driver").join("icd.json");
        let icd = serde_json::json!({ "library_path": library, "api_version": "1.3.0" });
        std::fs::write(&manifest, serde_json::json!({ "file_format_version": "1.0.0", "ICD": icd }).to_string())
            .unwrap();
        manifest
    })
}
