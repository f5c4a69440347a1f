//! A finding in a shader gives the file, the line and the text of that line, with debug names and labels.

use harness::vk::{self, ShaderStageFlags as Stage};
use harness::{DebugMessage, Descriptor, Gpu, assemble, compile};

const OUT_OF_BOUNDS: &str = "VUID-vkCmdDispatch-storageBuffers-06936";
const ENDLESS: &str = "VUID-vkCmdDispatch-None-07288";

/// Compiles `body` with `OpLine`. Its first line is line 10 of `blur.comp`.
fn with_lines(body: &str) -> Vec<u32> {
    let source = format!(
        "#extension GL_GOOGLE_cpp_style_line_directive : require
        layout(binding = 0) buffer Words {{ uint words[]; }};
        #line 10 \"blur.comp\"
        {body}"
    );
    compile(Stage::COMPUTE, &source, &["-g"])
}

/// Runs a shader on a buffer of four words, with everything named, and returns the error that it causes.
fn error_of(gpu: &Gpu, spirv: Vec<u32>, vuid: &str) -> DebugMessage {
    let words = gpu.buffer(&[1u32, 0, 0, 0]);
    let set = gpu.descriptor_set(&[Descriptor::storage(&words)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let stage = gpu.stage(Stage::COMPUTE, spirv);
    gpu.set_debug_name(stage.module, c"blur module");
    let pipeline = gpu.try_compute_pipeline(stage, &layout).unwrap();
    gpu.set_debug_name(pipeline.handle, c"blur pipeline");
    gpu.set_debug_name(words.handle, c"weights");
    let commands = gpu.commands();
    commands.bind(&pipeline).bind_sets(&layout, &[&set]);
    // An endless shader loses the device.
    _ = commands.labeled(c"post", |commands| _ = commands.dispatch(1, 1, 1)).submit();
    gpu.expect_errors(&[vuid]).remove(0)
}

#[track_caller]
fn assert_says(message: &DebugMessage, phrase: &str) {
    assert!(message.text.contains(phrase), "{phrase:?} is not in:\n{}", message.text);
}

#[test]
fn a_fault_in_a_called_function_gives_its_line_and_text_with_names_and_labels() {
    let body = "void put(uint i) {
            words[i] = 5; // here
        }
        void main() { put(words[0] + 9); }";
    let error = error_of(&Gpu::new(), with_lines(body), OUT_OF_BOUNDS);
    assert_says(&error, "shader \"blur module\" at blur.comp:11 (`words[i] = 5; // here`), invocation (0, 0, 0)");
    assert_eq!(error.object_names, ["blur pipeline", "weights"]);
    assert_eq!(error.labels, ["post"]);
}

#[test]
fn a_finding_from_execution_lists_the_labels_that_the_queue_had_at_submission() {
    let gpu = Gpu::new();
    let faulty = |index: u32| with_lines(&format!("void main() {{ words[words[0] + {index}] = 1; }}"));
    let label = vk::DebugUtilsLabelEXT::default().label_name(c"frame 7");
    unsafe { gpu.ext.debug_utils.queue_begin_debug_utils_label(gpu.queue, &label) };
    assert_says(&error_of(&gpu, faulty(9), OUT_OF_BOUNDS), "Labels:   \"frame 7\" > \"post\"");
    unsafe { gpu.ext.debug_utils.queue_end_debug_utils_label(gpu.queue) };
    assert_says(&error_of(&gpu, faulty(10), OUT_OF_BOUNDS), "Labels:   \"post\"");
}

#[test]
fn a_loop_that_cannot_end_is_named_by_its_first_line() {
    let body = "void main() {
            while (true) {
                words[1] = 1;
            }
        }";
    assert_says(&error_of(&Gpu::new(), with_lines(body), ENDLESS), "at blur.comp:11 (`while (true) {`) cannot end");
}

#[test]
fn a_used_up_budget_names_the_loop_and_those_around_it() {
    let body = "void main() {
            for (uint i = 0; i < words[0]; i++)
                for (uint j = words[0]; j != 0; j += 2)
                    words[1] = j;
        }";
    let gpu = Gpu::builder().setting("FELSITE_SHADER_BUDGET", "100000").build();
    let error = error_of(&gpu, with_lines(body), ENDLESS);
    assert_says(
        &error,
        "in the loop at blur.comp:12 (`for (uint j = words[0]; j != 0; j += 2)`), inside the loop at blur.comp:11",
    );
}

/// A shader that stores out of bounds after `marker`. `strings` and `globals` go in those sections of the module.
fn assembled(strings: &str, globals: &str, marker: &str) -> Vec<u32> {
    assemble(&format!(
        r#"OpCapability Shader
        OpExtension "SPV_KHR_non_semantic_info"
        %debug = OpExtInstImport "NonSemantic.Shader.DebugInfo.100"
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main"
        OpExecutionMode %main LocalSize 1 1 1
        %file = OpString "fog.hlsl"
        {strings}
        OpDecorate %array ArrayStride 4
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %words DescriptorSet 0
        OpDecorate %words Binding 0
        %void = OpTypeVoid
        %function = OpTypeFunction %void
        %uint = OpTypeInt 32 0
        %array = OpTypeRuntimeArray %uint
        %block = OpTypeStruct %array
        %block_pointer = OpTypePointer StorageBuffer %block
        %uint_pointer = OpTypePointer StorageBuffer %uint
        %words = OpVariable %block_pointer StorageBuffer
        %zero = OpConstant %uint 0
        %two = OpConstant %uint 2
        %nine = OpConstant %uint 9
        {globals}
        %main = OpFunction %void None %function
        %entry = OpLabel
        {marker}
        %element = OpAccessChain %uint_pointer %words %zero %nine
        OpStore %element %two
        OpReturn
        OpFunctionEnd"#
    ))
}

#[test]
fn both_kinds_of_line_information_join_continued_text() {
    let gpu = Gpu::new();
    let core =
        assembled("OpSource HLSL 600 %file \"first;\nfog[\"\n OpSourceContinued \"9] = 2;\"", "", "OpLine %file 2 0");
    let strings = "%start = OpString \"first;\r\n\tfog[\"\n %rest = OpString \"9] = 2;\r\n\"";
    let source = "%source = OpExtInst %void %debug DebugSource %file %start
        %more = OpExtInst %void %debug DebugSourceContinued %rest";
    let marker = "%line = OpExtInst %void %debug DebugLine %source %two %two %zero %zero";
    for spirv in [core, assembled(strings, source, marker)] {
        assert_says(&error_of(&gpu, spirv, OUT_OF_BOUNDS), "at fog.hlsl:2 (`fog[9] = 2;`),");
    }
    let ended = assembled(strings, source, &format!("{marker}\n %end = OpExtInst %void %debug DebugNoLine"));
    assert!(!error_of(&gpu, ended, OUT_OF_BOUNDS).text.contains("fog.hlsl"));
}

#[test]
fn a_line_without_text_or_with_malformed_debug_information_is_no_obstacle() {
    let gpu = Gpu::new();
    assert_says(&error_of(&gpu, assembled("", "", "OpLine %file 7 0"), OUT_OF_BOUNDS), "at fog.hlsl:7, invocation");
    let not_a_source = "%line = OpExtInst %void %debug DebugLine %two %file %two %zero %zero";
    assert_says(&error_of(&gpu, assembled("", "", not_a_source), OUT_OF_BOUNDS), "\"blur module\", invocation");
}

#[test]
fn a_fault_in_a_draw_names_the_line_of_its_own_stage() {
    let gpu = Gpu::new();
    let source = "layout(binding = 0) readonly buffer Colors { vec4 colors[]; }; layout(location = 0) out vec4 color;
        void main() {
            color = colors[uint(gl_FragCoord.x)];
        }";
    let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 2, 1).build();
    let colors = gpu.buffer(&[0f32; 4]);
    gpu.draw_full_screen(&target, compile(Stage::FRAGMENT, source, &["-g"]), &[Descriptor::storage(&colors)]);
    let error = gpu.expect_errors(&["VUID-vkCmdDraw-storageBuffers-06936"]).remove(0);
    assert_says(&error, ":4 (`color = colors[uint(gl_FragCoord.x)];`), the fragment at (1, 0)");
}
