//! Validation errors under `felsite run`, and `felsite explain`. The application is this test binary, run again.

use std::os::unix::process::ExitStatusExt;
use std::path::Path;

use harness::*;
use serde_json::{Value, json};

use crate::support::*;

/// The rule that a draw outside a render pass violates.
const OUTSIDE_A_PASS: &str = "VUID-vkCmdDraw-renderpass";
const NAME_WITH_ESCAPES: &std::ffi::CStr = c"\"sky\x1b[2J";

/// Under `felsite run`, acts as the application: draws three times outside a render pass, with no debug messenger,
/// and returns true. In the parent test it returns false.
fn run_as_application() -> bool {
    // SAFETY: the command buffer is recording.
    record_as_application(|device, commands| (0..3).for_each(|_| unsafe { device.cmd_draw(commands, 3, 1, 0, 0) }))
}

fn record_as_application(record: fn(&ash::Device, vk::CommandBuffer)) -> bool {
    // `felsite run` sets this variable for its child: the folder in which to log validation errors.
    if std::env::var_os("FELSITE_JOURNAL").is_none() {
        return false;
    }
    // SAFETY: plain Vulkan calls, on objects that are alive.
    unsafe {
        let extensions = [ash::ext::debug_utils::NAME.as_ptr()];
        let info = vk::InstanceCreateInfo::default().enabled_extension_names(&extensions);
        let instance = icd::entry().create_instance(&info, None).unwrap();
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        let device = instance.create_device(instance.enumerate_physical_devices().unwrap()[0], &info, None).unwrap();
        let pool = device.create_command_pool(&Default::default(), None).unwrap();
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let commands = device.allocate_command_buffers(&info).unwrap()[0];
        let name = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(commands).object_name(NAME_WITH_ESCAPES);
        ash::ext::debug_utils::Device::new(&instance, &device).set_debug_utils_object_name(&name).unwrap();
        device.begin_command_buffer(commands, &Default::default()).unwrap();
        record(&device, commands);
        device.destroy_command_pool(pool, None);
        device.destroy_device(None);
        instance.destroy_instance(None);
    }
    true
}

/// Runs a shell script under `felsite run`. In the script, `program` runs this test as the application.
fn run_script(folder: &Path, options: &[&str], script: &str) -> Outcome {
    let script = format!("program() {{ \"$0\" --exact \"$TEST\"; }}; {script}");
    let mut command = felsite_command(folder, &[&["run"], options, &["--", "sh", "-c", &script]].concat());
    run_and_capture(command.arg(std::env::current_exe().unwrap()).env("TEST", std::thread::current().name().unwrap()))
}

#[test]
fn errors_of_child_processes_are_totaled_and_fail_the_run() {
    if run_as_application() {
        return;
    }
    let folder = empty_test_dir();
    let stderr = run_script(&folder, &["--report", "rules.json"], "program; program")
        .assert_exit_code(EXIT_RULE_VIOLATED)
        .assert_printed(&format!("6 x {OUTSIDE_A_PASS}"))
        .stderr;
    assert_eq!(stderr.matches("Fix:").count(), 2, "each process prints it once");
    assert!(stderr.contains(&format!("2 more times: {OUTSIDE_A_PASS}")) && !stderr.contains('\x1b'), "{stderr}");

    let report: Value = serde_json::from_slice(&std::fs::read(folder.join("rules.json")).unwrap()).unwrap();
    let [first, second] = &report["findings"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!([&report["version"], &first["vuid"], &first["count"]], [&json!(1), &json!(OUTSIDE_A_PASS), &json!(3)]);
    assert_eq!(first["objects"][0]["name"], NAME_WITH_ESCAPES.to_str().unwrap());
    assert_ne!(first["process"], second["process"]);
}

#[test]
fn the_status_is_the_programs_own_if_it_failed_or_the_rule_is_allowed() {
    if run_as_application() {
        return;
    }
    let folder = empty_test_dir();
    run_script(&folder, &[], "program; exit 9").assert_exit_code(9).assert_printed("1 rule was broken");
    run_script(&folder, &["--allow", OUTSIDE_A_PASS], "program").assert_exit_code(0).assert_printed("(allowed)");
    run_script(&folder, &["--allow", "08606", "--allow", "VUID-vkCmdDispatch-renderpass"], "program")
        .assert_exit_code(EXIT_RULE_VIOLATED)
        .assert_printed(OUTSIDE_A_PASS);
    run_script(&folder, &["--checks", "off"], "program").assert_exit_code(0).assert_printed("rules were not checked");
    let aborted = run_script(&folder, &["--checks", "abort"], "exec \"$0\" --exact \"$TEST\"");
    assert!(aborted.status.signal() == Some(libc::SIGABRT) && aborted.stderr.contains("1 x VUID"), "{aborted:#?}");
}

fn dispatch_in_a_render_pass(device: &ash::Device, commands: vk::CommandBuffer) {
    // SAFETY: plain Vulkan calls, on objects that are alive.
    unsafe {
        let subpasses = [vk::SubpassDescription::default()];
        let pass = device.create_render_pass(&vk::RenderPassCreateInfo::default().subpasses(&subpasses), None).unwrap();
        let info = vk::FramebufferCreateInfo::default().render_pass(pass).width(1).height(1).layers(1);
        let framebuffer = device.create_framebuffer(&info, None).unwrap();
        let area = vk::Extent2D { width: 1, height: 1 }.into();
        let info = vk::RenderPassBeginInfo::default().render_pass(pass).framebuffer(framebuffer).render_area(area);
        device.cmd_begin_render_pass(commands, &info, vk::SubpassContents::INLINE);
        device.cmd_dispatch(commands, 1, 1, 1);
        device.destroy_framebuffer(framebuffer, None);
        device.destroy_render_pass(pass, None);
    }
}

#[test]
fn a_renumbered_rule_is_reported_by_the_chosen_id_and_allowed_by_either() {
    if record_as_application(dispatch_in_a_render_pass) {
        return;
    }
    let (released, current) = ("VUID-vkCmdDispatch-renderpass", "VUID-vkCmdDispatch-None-10672");
    let folder = empty_test_dir();
    for (flags, reported, other) in [(&[][..], released, current), (&["--rule-ids", "1.4.341"], current, released)] {
        run_script(&folder, &[flags, &["--report", "rules.json"]].concat(), "program")
            .assert_exit_code(EXIT_RULE_VIOLATED)
            .assert_printed(&format!("1 x {reported}"))
            .assert_printed(other);
        let report: Value = serde_json::from_slice(&std::fs::read(folder.join("rules.json")).unwrap()).unwrap();
        let finding = &report["findings"][0];
        assert_eq!([&finding["vuid"], &finding["other_vuid"]], [reported, other]);
        for id in [released, current] {
            run_script(&folder, &[flags, &["--allow", id]].concat(), "program").assert_exit_code(0);
        }
    }
}

#[test]
fn a_mistyped_id_or_an_unwritable_report_stops_the_run_before_it_starts() {
    let folder = empty_test_dir();
    assert!(
        run_script(&folder, &["--allow", "99999"], "echo ran")
            .assert_exit_code(EXIT_COMMAND_FAILED)
            .assert_printed("99999")
            .stdout
            .is_empty()
    );
    assert!(
        run_script(&folder, &["--report", "absent/rules.json"], "echo ran")
            .assert_exit_code(EXIT_COMMAND_FAILED)
            .assert_printed("cannot write")
            .stdout
            .is_empty()
    );
}

#[test]
fn explain_takes_new_ids_and_old_ones() {
    let explain = |id| run_and_capture(&mut felsite_command(&empty_test_dir(), &["explain", id]));
    explain("7840")
        .assert_exit_code(0)
        .assert_printed("VUID-vkCmdDraw-None-07840")
        .assert_printed("vkCmdSetCullMode")
        .assert_printed("while recording");
    explain("VUID-vkCmdDispatch-None-08600")
        .assert_exit_code(0)
        .assert_printed("vkCmdDispatch.html#VUID-vkCmdDispatch-None-08600");
    explain("VUID-vkCmdDraw-primitiveTopology-03420")
        .assert_exit_code(0)
        .assert_printed("earlier")
        .assert_printed("None-07842")
        .assert_printed("07500");
    for id in ["08627", "07840"] {
        explain(id).assert_exit_code(0).assert_printed("None-07840").assert_printed("None-08627");
    }
    explain("banana").assert_exit_code(EXIT_COMMAND_FAILED).assert_printed("\"banana\" is not among the rules");
}
