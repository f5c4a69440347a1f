//! Tests the content of validation messages, where they are delivered, and whether the invalid call still executes.
//!
//! The expected behavior is the one that `docs/rules.md` documents.
//!
//! A shader's *budget* is the number of instructions that the watchdog lets it run.
//!
//! A `Scene` is a draw of one white triangle. In its broken variant, the `*_if_broken` methods leave a step out.
//! `cmd!(vkCmdName(arguments))` is a closure that records that command.
//!
//! `gpu.is_felsite()` is true on the CPU back end, and false in pass-through, where another driver executes the calls.

use std::ffi::{CStr, c_char, c_void};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use harness::ash::ext::debug_report;
use harness::vk::{self, DynamicState as State, Handle, ShaderStageFlags as Stage};
use harness::{Descriptor, Gpu, compile, icd};

use crate::raw::cmd;
use crate::scene::{Scene, SetupStep};
use crate::variant::Variant;

const CULL_MODE_UNSET: &str = "VUID-vkCmdDraw-None-07840";

fn broken(gpu: &Gpu) -> Scene<'_> {
    Scene::new(gpu, Variant::Broken)
}

/// Runs `scene`, and says whether its white triangle reached the image.
fn is_drawn(scene: Scene) -> bool {
    let gpu = scene.gpu;
    let target = scene.targets[0];
    scene.draw();
    gpu.download::<[u8; 4]>(&target)[0] == [255; 4]
}

#[test]
fn a_message_has_the_vuid_the_fix_the_object_names_and_the_labels() {
    let gpu = Gpu::new();
    let commands = gpu.commands();
    let handle = commands.handle;
    gpu.set_debug_name(handle, c"shadows");
    let label = vk::DebugUtilsLabelEXT::default().label_name(c"terrain");
    broken(&gpu)
        .record_into(commands)
        .unset_if_broken(State::CULL_MODE)
        .then(cmd!(vkCmdBeginDebugUtilsLabelEXT(&label)))
        .draw();

    let [message] = &gpu.expect_errors(&[CULL_MODE_UNSET])[..] else { panic!("one mistake is one message") };
    assert_eq!(message.objects[0], (vk::ObjectType::COMMAND_BUFFER, handle.as_raw()));
    assert_eq!(message.objects[1].0, vk::ObjectType::PIPELINE);
    assert_eq!(
        (&message.object_names[..], &message.labels[..]),
        (&["shadows".to_owned()][..], &["terrain".to_owned()][..])
    );
    for words in [CULL_MODE_UNSET, "vkCmdSetCullMode", "Expected:", "Fix:", "https://", "\"shadows\"", "\"terrain\""] {
        assert!(message.text.contains(words), "no {words} in {}", message.text);
    }
}

#[test]
fn an_invalid_call_that_cannot_crash_executes_unless_the_callback_returns_true() {
    let gpu = Gpu::new();
    assert!(is_drawn(broken(&gpu).unset_if_broken(State::CULL_MODE)));
    gpu.skip_invalid_calls(true);
    assert!(!is_drawn(broken(&gpu).unset_if_broken(State::CULL_MODE)));
    assert_eq!(gpu.expect_errors(&[CULL_MODE_UNSET]).len(), 2);
}

#[test]
fn a_mistake_in_every_draw_of_an_indirect_buffer_is_reported_once() {
    let gpu = Gpu::new();
    if !gpu.is_felsite() {
        return;
    }
    let limit = gpu.properties2::<vk::PhysicalDeviceMultiviewProperties>().max_multiview_instance_index;
    let indices = gpu.buffer(&[0u32, 1, 2]);
    let draws = gpu.buffer(&[[6, 2, 0, 0, limit]; 3]).handle;
    broken(&gpu)
        .pipeline(|pipeline| pipeline.view_mask = 1)
        .rendering(|rendering| rendering.view_mask = 1)
        .then(move |commands| _ = commands.bind_indices(&indices, vk::IndexType::UINT32))
        .run("", cmd!(vkCmdDrawIndexedIndirect(draws, 0u64, 3, 20)));
    let errors = gpu.expect_errors(&[
        "VUID-vkCmdDrawIndexedIndirect-maxMultiviewInstanceIndex-02688",
        "VUID-vkCmdDrawIndexedIndirect-robustBufferAccess2-07825",
    ]);
    assert_eq!(errors.len(), 2);
}

#[test]
fn a_renumbered_rule_has_the_chosen_id_and_the_message_gives_both() {
    let released = "VUID-vkCmdDraw-None-08627";
    for (setting, reported) in [("", released), ("1.3.285", released), (" 1.4.341 ", CULL_MODE_UNSET)] {
        let gpu = Gpu::builder().setting("FELSITE_RULE_IDS", setting).build();
        broken(&gpu).shader_objects().unset_if_broken(State::CULL_MODE).draw();
        let text = &gpu.expect_errors(&[reported])[0].text;
        assert!(text.contains(released) && text.contains(&format!("#{CULL_MODE_UNSET}")), "{text}");
    }
}

#[test]
fn a_null_array_of_draws_is_survived_with_checks_off() {
    let gpu = Gpu::builder().setting("FELSITE_CHECKS", "off").build();
    assert!(is_drawn(broken(&gpu).then(cmd!(vkCmdDrawMultiEXT(3, 0usize, 1, 0, 8)))));
    gpu.expect_no_errors();
}

#[test]
fn state_from_before_a_multiview_subpass_is_explained_and_still_drawn_with() {
    let gpu = Gpu::new();
    assert_eq!(
        is_drawn(crate::cases::invalidation::in_multiview_subpass(broken(&gpu), Variant::Broken)),
        gpu.is_felsite()
    );
    assert!(gpu.expect_errors(&["VUID-vkCmdDraw-None-07842"])[0].text.contains("before a multiview subpass"));
}

#[test]
fn shader_objects_run_with_the_state_that_a_pipeline_left() {
    let gpu = Gpu::new();
    let pipeline = broken(&gpu).try_pipeline().unwrap();
    let scene = broken(&gpu).shader_objects();
    let shaders = [
        scene.create_shader(Stage::VERTEX, harness::FULL_SCREEN),
        scene.create_shader(Stage::FRAGMENT, harness::WHITE),
    ];
    let scene = scene.then(move |commands| _ = commands.bind(&pipeline).bind_shaders(&shaders));
    assert_eq!(is_drawn(scene), gpu.is_felsite());
    assert!(gpu.take_messages().iter().any(|message| message.text.contains("vkCmdSetPrimitiveTopology")));
}

#[test]
fn a_draw_with_the_mesh_stages_never_bound_still_executes() {
    let gpu = Gpu::new();
    let scene = broken(&gpu).shader_objects().omit(SetupStep::Shaders);
    let shaders = [
        scene.create_shader(Stage::VERTEX, harness::FULL_SCREEN),
        scene.create_shader(Stage::FRAGMENT, harness::WHITE),
    ];
    let vertex = shaders[0].handle;
    let fragment = shaders[1].handle;
    let none = vk::ShaderEXT::null();
    let stages =
        [Stage::VERTEX, Stage::TESSELLATION_CONTROL, Stage::TESSELLATION_EVALUATION, Stage::GEOMETRY, Stage::FRAGMENT];
    assert!(is_drawn(scene.then(cmd!(vkCmdBindShadersEXT(5, &stages, &[vertex, none, none, none, fragment])))));
    gpu.expect_errors(&["VUID-vkCmdDraw-None-08689", "VUID-vkCmdDraw-None-08690"]);
}

#[test]
fn stderr_counts_repeated_errors_even_in_an_unfinished_command_buffer() {
    let stderr = harness::process::in_child_process(&[], || {
        let mut gpu = Gpu::new();
        gpu.remove_messenger();
        broken(&gpu).unset_if_broken(State::CULL_MODE).run("", |commands| _ = commands.draw(3).draw(3).draw(6));
        let unfinished = broken(&gpu)
            .shader_objects()
            .omit_if_broken(SetupStep::State(State::CULL_MODE))
            .omit(SetupStep::RenderPass);
        let rendering = harness::Rendering::new(&[&unfinished.targets[0]]);
        unfinished.record(|commands| _ = commands.begin_rendering(&rendering).draw(3).draw(3));
    });
    let Some(stderr) = stderr else { return };
    for words in ["2 more times: VUID-vkCmdDraw-None-07840", "1 more time: VUID-vkCmdDraw-None-08627"] {
        assert!(stderr.contains(words), "no {words} in {stderr}");
    }
}

#[test]
fn an_invalid_call_that_could_crash_is_skipped() {
    let gpu = Gpu::new();
    assert!(!is_drawn(broken(&gpu).unset_if_broken(State::PRIMITIVE_TOPOLOGY)));
    gpu.expect_errors(&["VUID-vkCmdDraw-None-07842"]);
}

#[test]
fn with_checks_off_a_draw_that_lacks_everything_is_silent_and_harmless() {
    let gpu = Gpu::builder().setting("FELSITE_CHECKS", "off").build();
    // With checks off, pass-through forwards the calls unchanged, and the other driver may crash.
    if !gpu.is_felsite() {
        return;
    }
    for step in
        [SetupStep::RenderPass, SetupStep::Shaders, SetupStep::DescriptorSets, SetupStep::State(State::VIEWPORT)]
    {
        let tint = Descriptor::uniform(&gpu.buffer(&[0f32]));
        let scene =
            broken(&gpu).fragment_color("layout(binding = 0) uniform U { vec4 tint; }", "tint").descriptors(&[tint]);
        assert!(!is_drawn(scene.dynamic(&[State::VIEWPORT]).omit_if_broken(step)));
    }
    gpu.expect_no_errors();
}

#[test]
fn a_debug_report_callback_gets_the_message_too() {
    static RECEIVED: Mutex<Vec<String>> = Mutex::new(Vec::new());
    unsafe extern "system" fn receive(
        _: vk::DebugReportFlagsEXT,
        _: vk::DebugReportObjectTypeEXT,
        _: u64,
        _: usize,
        _: i32,
        _: *const c_char,
        text: *const c_char,
        _: *mut c_void,
    ) -> vk::Bool32 {
        RECEIVED.lock().unwrap().push(unsafe { CStr::from_ptr(text) }.to_string_lossy().into());
        vk::FALSE
    }
    let gpu = Gpu::new();
    let commands = debug_report::Instance::new(&icd::entry(), &gpu.instance);
    let info = vk::DebugReportCallbackCreateInfoEXT::default()
        .flags(vk::DebugReportFlagsEXT::ERROR)
        .pfn_callback(Some(receive));
    #[expect(deprecated, reason = "old programs still use it")]
    let callback = unsafe { commands.create_debug_report_callback(&info, None) }.unwrap();
    broken(&gpu).unset_if_broken(State::CULL_MODE).draw();
    #[expect(deprecated, reason = "old programs still use it")]
    unsafe {
        commands.destroy_debug_report_callback(callback, None)
    };
    broken(&gpu).unset_if_broken(State::CULL_MODE).draw();

    gpu.expect_errors(&[CULL_MODE_UNSET]);
    assert!(matches!(&RECEIVED.lock().unwrap()[..], [text] if text.contains(CULL_MODE_UNSET)));
}

#[test]
fn a_shader_fault_names_the_invocation_the_descriptor_the_offset_and_the_line() {
    let gpu = Gpu::new();
    let source = "#version 460\nlayout(local_size_x = 4) in;\nlayout(binding = 1) buffer B { uint words[]; };
        void main() {\nwords[gl_GlobalInvocationID.x] = 1;\n}";
    let three_words = Descriptor::storage(&gpu.buffer(&[0u32; 3]));
    if gpu.is_felsite() {
        gpu.compute(compile(Stage::COMPUTE, source, &["-g"]), &[three_words; 2], 1);
        let text = &gpu.expect_errors(&["VUID-vkCmdDispatch-storageBuffers-06936"])[0].text;
        for words in ["compute", "invocation (3, 0, 0)", "wrote offset 12", "set 0, binding 1", "12 bytes", ":5"] {
            assert!(text.contains(words), "no {words} in {text}");
        }
    }
}

#[test]
fn an_endless_draw_loses_the_device_within_its_budget() {
    let gpu = Gpu::builder().setting("FELSITE_SHADER_BUDGET", "1000000").build();
    let endless = "layout(location = 0) out vec4 o; void main() { while (gl_FragCoord.x > 0) o += 1; }";
    if gpu.is_felsite() {
        let scene = broken(&gpu)
            .with_attachments(&[gpu.image(crate::scene::RGBA, 1024, 1024).build()])
            .shader(Stage::FRAGMENT, endless);
        let commands = scene.record(|commands| _ = commands.draw(3));
        let started = Instant::now();
        assert_eq!(commands.submit(), Err(vk::Result::ERROR_DEVICE_LOST));
        assert!(started.elapsed() < Duration::from_secs(3), "each of the pixels was given a budget of its own");
        gpu.expect_errors(&["VUID-vkCmdDraw-None-07288"]);
    }
}

#[test]
fn a_loop_of_ten_million_iterations_is_within_the_budget() {
    let gpu = Gpu::new();
    let words = gpu.buffer(&[10_000_000u32, 0]);
    let source = "layout(binding = 0) buffer B { uint iterations, sum; };
        void main() { uint total = 0; for (uint i = 0; i < iterations; i++) total += i; sum = total; }";
    gpu.compute(source, &[Descriptor::storage(&words)], 1);
    assert_eq!(words.read::<u32>()[1], (10_000_000u64 * 9_999_999 / 2) as u32);
}
