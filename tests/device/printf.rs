//! `debugPrintfEXT`. The expected texts are those of C's `printf`, with the Khronos layer's vectors and `%ul`.

use harness::process::in_child_process;
use harness::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity};
use harness::{DebugMessage, FULL_SCREEN, Gpu, Rendering};

const EXTENSIONS: &str = "#extension GL_EXT_debug_printf : require
    #extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_EXT_buffer_reference : require\n";

fn dispatch(gpu: &Gpu, size: u32, groups: u32, statements: &str) -> Vec<DebugMessage> {
    let source = format!(
        "{EXTENSIONS} layout(local_size_x = {size}) in;
        layout(buffer_reference) buffer Pointer {{ uint word; }};
        void main() {{ uint i = gl_GlobalInvocationID.x; {statements}; }}"
    );
    gpu.compute(source, &[], groups);
    gpu.take_messages()
}

fn texts(messages: Vec<DebugMessage>, severity: Severity) -> Vec<String> {
    messages.into_iter().filter(|message| message.severity == severity).map(|message| message.text).collect()
}

#[test]
fn numbers_are_formatted_as_in_c() {
    let cases = [
        (r#""plain 100%%""#, "plain 100%"),
        (r#""%d %i %u %x %X %o", -135, 7, -1, 255, 255, 256"#, "-135 7 4294967295 ff FF 400"),
        (
            r#""[%5d|%-5d|%05d|%+d|% d|%.3d|%#x|%#o]", 42, 42, -42, 42, 42, 5, 255, 8"#,
            "[   42|42   |-0042|+42| 42|005|0xff|010]",
        ),
        (r#""%f %1.2f %8.3f %.0f %.0f %#.0f", 1.5, 3.14159, -2.0, 0.5, 1.5, 2.0"#, "1.500000 3.14   -2.000 0 2 2."),
        (r#""%e %1.2E %g %G %g", 1500.0, 0.125, 100000.0, 1e-5, 1e6"#, "1.500000e+03 1.25E-01 100000 1E-05 1e+06"),
        (r#""%a %A %1.3a %a", 1.5, -10.0, 3.1415, 0.0"#, "0x1.8p+0 -0X1.4P+3 0x1.922p+1 0x0p+0"),
        (r#""%f %F %f", 1.0 / i, -1.0 / i, float(i) / float(i)"#, "inf -INF nan"),
        (
            r#""%v2f|%1.1v3f|%v4d", vec2(1, 2), vec3(0.5), ivec4(-1, 0, 1, i)"#,
            "1.000000, 2.000000|0.5, 0.5, 0.5|-1, 0, 1, 0",
        ),
        (r#""%u %v2u", i == 0, bvec2(false, true)"#, "1 0, 1"),
        (
            r#""%lu %lx %ul %ld", ~0ul, 1ul << 40, 255ul, -(1l << 40)"#,
            "18446744073709551615 10000000000 ff -1099511627776",
        ),
        (r#""%v2lu %v2ul %uled", u64vec2(1ul << 32, 2), u64vec2(16, 17), 3"#, "4294967296, 2 10, 11 3led"),
        (r#""%.10f %lf %f", 0.1lf + i, 2.0lf, float16_t(3.3)"#, "0.1000000000 2.000000 3.298828"),
        (r#""%d %d %x %d", int16_t(-123), int8_t(-5), int16_t(-123), uint8_t(200)"#, "-123 -5 ff85 200"),
        (r#""%p", Pointer(0x1234567890ul + i)"#, "0x1234567890"),
    ];
    let statements = cases.map(|(arguments, _)| format!("debugPrintfEXT({arguments})")).join(";\n");
    let messages = dispatch(&Gpu::new(), 1, 1, &statements);
    assert!(messages.iter().all(|message| message.id == "VVL-DEBUG-PRINTF"), "{messages:#?}");
    assert_eq!(texts(messages, Severity::INFO), cases.map(|(_, expected)| expected));
}

#[test]
fn a_malformed_call_gets_one_warning_and_the_others_still_print() {
    let cases = [
        (r#""%q", i"#, "%q ends in 'q'", false),
        (r#""%1.2""#, "the specifier %1.2 is incomplete", false),
        (r#""%v5f", vec4(i)"#, "needs a vector size of 2, 3 or 4", false),
        (r#""%d %d", i"#, "%d has no argument", false),
        (r#""%v3f", vec2(i)"#, "is for a vector of 3, but argument 1 is a vector of 2", false),
        (r#""%99999999999999999999d", i"#, "width or precision above 512", false),
        (r#""%f", mat2(i)"#, "argument 1 is not a scalar", false),
        (r#""%x", 1.0"#, "is for an integer, but argument 1 is a float", true),
        (r#""%d", i, i"#, "use only 1 of the 2 arguments", true),
    ];
    let statements = cases.map(|(arguments, ..)| format!("debugPrintfEXT({arguments})")).join(";\n");
    let messages = dispatch(&Gpu::new(), 2, 1, &statements);
    let warnings = texts(messages.clone(), Severity::WARNING);
    assert_eq!(warnings.len(), cases.len(), "{warnings:#?}");
    for (warning, (_, expected, prints)) in warnings.iter().zip(cases) {
        assert!(warning.contains(expected) && warning.contains("nothing is printed") != prints, "{warning}");
    }
    assert_eq!(texts(messages, Severity::INFO), ["3f800000", "3f800000", "0", "1"]);
}

#[test]
fn a_dispatch_prints_in_one_order_for_any_thread_count() {
    let expected: Vec<_> = (0..64 * 200).step_by(97).map(|i| i.to_string()).collect();
    for threads in ["1", "5"] {
        let gpu = Gpu::builder().setting("FELSITE_THREADS", threads).build();
        let messages = dispatch(&gpu, 64, 200, r#"if (i % 97 == 0) debugPrintfEXT("%u", i)"#);
        assert_eq!(texts(messages, Severity::INFO), expected);
    }
}

#[test]
fn draws_print_in_their_order_and_helper_invocations_do_not() {
    let gpu = Gpu::builder().setting("FELSITE_THREADS", "4").build();
    let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 200, 1).build();
    let vertex = FULL_SCREEN.replace("{", r#"{ if (gl_VertexIndex == 0) debugPrintfEXT("vertex");"#);
    // The derivative makes the row below the target run as helper invocations.
    let fragment = r#"layout(location = 0) out vec4 color;
        void main() {
            color = vec4(dFdx(gl_FragCoord.x));
            if (int(gl_FragCoord.x) % 150 == 0) debugPrintfEXT("%g", gl_FragCoord.x);
        }"#;
    let pipeline =
        gpu.pipeline(format!("{EXTENSIONS}{vertex}"), format!("{EXTENSIONS}{fragment}")).targets(&[&target]).build();
    gpu.render(&Rendering::new(&[&target]), |commands| {
        commands.bind(&pipeline).draw(3).labeled(c"second", |commands| _ = commands.draw(3));
    });
    let messages = gpu.take_messages();
    assert_eq!(messages.iter().map(|message| message.labels.len()).collect::<Vec<_>>(), [0, 0, 0, 1, 1, 1]);
    assert_eq!(texts(messages, Severity::INFO), ["vertex", "0.5", "150.5"].repeat(2));
}

#[test]
fn output_is_bounded_for_each_command_buffer() {
    let gpu = Gpu::new();
    let printed = texts(dispatch(&gpu, 100, 400, r#"debugPrintfEXT("%u", i)"#), Severity::INFO);
    assert_eq!((printed.len(), printed[32767].as_str()), (32768 + 1, "32767"));
    assert!(printed[32768].contains("truncated: 7232 more calls were dropped"), "{}", printed[32768]);
    assert_eq!(texts(dispatch(&gpu, 1, 1, r#"debugPrintfEXT("again")"#), Severity::INFO), ["again"]);
}

#[test]
fn what_an_endless_shader_printed_arrives() {
    let gpu = Gpu::new();
    let source = format!(r#"{EXTENSIONS} void main() {{ debugPrintfEXT("before"); while (true) {{}} }}"#);
    assert_eq!(gpu.try_compute(source, &[], 1), Err(vk::Result::ERROR_DEVICE_LOST));
    assert_eq!(texts(gpu.take_messages(), Severity::INFO), ["before"]);
}

#[test]
fn without_a_messenger_each_message_goes_to_stderr_and_is_no_error() {
    let stderr = in_child_process(&["FELSITE_CHECKS=abort"], || {
        let mut gpu = Gpu::new();
        gpu.remove_messenger();
        dispatch(&gpu, 2, 1, r#"debugPrintfEXT("a\tb\n")"#);
    });
    assert!(stderr.as_ref().is_none_or(|stderr| *stderr == "felsite: printf: a\tb\n".repeat(2)), "{stderr:?}");
}
