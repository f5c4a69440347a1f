//! Rules on blending, color write masks and fragment outputs.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records
//! that command. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.
//!
//! A body returns the command or structure name in its VUIDs, as `draw()` returns "vkCmdDraw". `then` records a command
//! before the draw. `with_formats` takes the attachment formats and their sample count.

use super::prelude::*;

/// Two color attachments. The default dynamic state covers only the first.
fn two_attachments(scene: Scene) -> Scene {
    scene.with_formats(&[RGBA; 2], 1).dynamic(&[
        State::COLOR_BLEND_ENABLE_EXT,
        State::COLOR_BLEND_EQUATION_EXT,
        State::COLOR_WRITE_MASK_EXT,
        State::COLOR_WRITE_ENABLE_EXT,
    ])
}

/// Sets the blend state of both attachments, except that the broken variant sets the state `unset` only for the first.
fn unset_for_second(scene: Scene, variant: Variant, unset: State) -> &'static str {
    let count = move |state| if variant.is_broken() && state == unset { 1 } else { 2 };
    two_attachments(scene)
        .then(cmd!(vkCmdSetColorBlendEnableEXT(0, count(State::COLOR_BLEND_ENABLE_EXT), &[1; 2])))
        .then(cmd!(vkCmdSetColorBlendEquationEXT(0, count(State::COLOR_BLEND_EQUATION_EXT), &[[0; 6]; 2])))
        .then(cmd!(vkCmdSetColorWriteMaskEXT(0, count(State::COLOR_WRITE_MASK_EXT), &[0xf; 2])))
        .then(cmd!(vkCmdSetColorWriteEnableEXT(count(State::COLOR_WRITE_ENABLE_EXT), &[1; 2])))
        .draw()
}

fn integer_attachment(scene: Scene) -> Scene {
    scene
        .with_formats(&[Format::R32_UINT], 1)
        .shader(Stage::FRAGMENT, "layout(location = 0) out uint o; void main() { o = 1; }")
}

fn blending_if_broken(scene: Scene, variant: Variant) -> Scene {
    scene.dynamic(&[State::COLOR_BLEND_ENABLE_EXT]).then(cmd!(vkCmdSetColorBlendEnableEXT(0, 1, &variant.pick(0, 1))))
}

fn alpha_to_coverage(scene: Scene, variant: Variant) -> &'static str {
    let source = format!("layout(location = 0) out {0} o; void main() {{ o = {0}(1); }}", variant.pick("vec4", "vec3"));
    let scene = scene.shader(Stage::FRAGMENT, source).dynamic(&[State::ALPHA_TO_COVERAGE_ENABLE_EXT]);
    scene.then(cmd!(vkCmdSetAlphaToCoverageEnableEXT(1))).draw()
}

/// Blends `targets` attachments, of which `advanced_count` get an advanced operation.
fn advanced_blend(scene: Scene, targets: usize, advanced_count: u32) -> &'static str {
    let operations = [vk::ColorBlendAdvancedEXT::default().advanced_blend_op(vk::BlendOp::PLUS_EXT); 3];
    let scene = scene
        .with_formats(&[RGBA; 3][..targets], 1)
        .dynamic(&[State::COLOR_BLEND_ENABLE_EXT, State::COLOR_BLEND_ADVANCED_EXT]);
    scene
        .then(cmd!(vkCmdSetColorBlendEnableEXT(0, 3, &[1; 3])))
        .then(cmd!(vkCmdSetColorBlendAdvancedEXT(0, advanced_count, &operations)))
        .draw()
}

/// Sets the write enables of both attachments, and then again, in the broken variant for the first only.
fn write_enables_twice(scene: Scene, variant: Variant) -> &'static str {
    two_attachments(scene)
        .then(cmd!(vkCmdSetColorBlendEnableEXT(0, 2, &[0; 2])))
        .then(cmd!(vkCmdSetColorWriteMaskEXT(0, 2, &[0xf; 2])))
        .then(cmd!(vkCmdSetColorWriteEnableEXT(2, &[1; 2])))
        .then(cmd!(vkCmdSetColorWriteEnableEXT(variant.pick(2, 1), &[1; 2])))
        .draw()
}

/// The valid variant sets the last `VkLogicOp`, and the broken one the number after it.
fn logic_op(scene: Scene, variant: Variant) -> &'static str {
    let scene = scene.dynamic(&[State::LOGIC_OP_ENABLE_EXT, State::LOGIC_OP_EXT]);
    scene.then(cmd!(vkCmdSetLogicOpEnableEXT(1))).then(cmd!(vkCmdSetLogicOpEXT(variant.pick(15, 16)))).draw()
}

/// Blends two attachments with a pipeline in which both kinds of equation are dynamic, and sets `count` equations.
fn either_equation(scene: Scene, count: u32) -> &'static str {
    let states = [State::COLOR_BLEND_EQUATION_EXT, State::COLOR_BLEND_ADVANCED_EXT];
    let scene = scene.with_formats(&[RGBA; 2], 1).dynamic(&states);
    let scene = scene.pipeline(|pipeline| pipeline.blends.fill(harness::blend_off().blend_enable(true)));
    let scene = states.into_iter().fold(scene, |scene, state| scene.omit(SetupStep::State(state)));
    let set_equations = cmd!(vkCmdSetColorBlendEquationEXT(0, count, &[[0; 6]; 2]));
    let scene = scene.dynamic(&[State::COLOR_BLEND_ENABLE_EXT]).then(cmd!(vkCmdSetColorBlendEnableEXT(0, 2, &[1; 2])));
    if count > 0 { scene.then(set_equations) } else { scene }.draw()
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions.
cases! {
    ["blendEnable-04727"] =>
        |s, v| integer_attachment(s).in_render_pass()
            .pipeline(|pipeline| pipeline.blends[0].blend_enable = v.pick(0, 1)).draw();
    ["blendEnable-04727" was "pColorBlendEnables-07470"] => |s, v| blending_if_broken(integer_attachment(s), v).draw();
    ["blendEnable-04727" was "None-08643"] =>
        |s, v| blending_if_broken(integer_attachment(s), v).shader_objects().draw();
    ["firstAttachment-07476"] => |s, v| unset_for_second(s, v, State::COLOR_BLEND_ENABLE_EXT);
    ["None-10862" was "firstAttachment-07477"] => |s, v| unset_for_second(s, v, State::COLOR_BLEND_EQUATION_EXT);
    ["firstAttachment-07478"] => |s, v| unset_for_second(s, v, State::COLOR_WRITE_MASK_EXT);
    ["attachmentCount-07750"] => |s, v| unset_for_second(s, v, State::COLOR_WRITE_ENABLE_EXT);
    ["firstAttachment-07476" was "rasterizerDiscardEnable-09417"] =>
        |s, v| unset_for_second(s.shader_objects(), v, State::COLOR_BLEND_ENABLE_EXT);
    ["None-10864" was "rasterizerDiscardEnable-09418"] =>
        |s, v| unset_for_second(s.shader_objects(), v, State::COLOR_BLEND_EQUATION_EXT);
    ["None-10864" was "rasterizerDiscardEnable-09418"] => |s, _| {
        let s = s.shader_objects().then(cmd!(vkCmdSetColorBlendEnableEXT(0, 1, &1)));
        s.unset_if_broken(State::COLOR_BLEND_EQUATION_EXT).draw()
    };
    ["firstAttachment-07478" was "rasterizerDiscardEnable-09419"] =>
        |s, v| unset_for_second(s.shader_objects(), v, State::COLOR_WRITE_MASK_EXT);
    ["attachmentCount-07750" was "None-08647"] =>
        |s, v| unset_for_second(s.shader_objects(), v, State::COLOR_WRITE_ENABLE_EXT);
    ["alphaToCoverageEnable-08919"] => alpha_to_coverage;
    ["alphaToCoverageEnable-08920"] => |s, v| alpha_to_coverage(s.shader_objects(), v);
    ["maxFragmentDualSrcAttachments-09239"] => |s, v| {
        let limit = s.gpu.properties.limits.max_fragment_dual_src_attachments;
        let b_layout = v.pick("location = 0, index = 1".into(), format!("location = {limit}"));
        let source = format!(
            "layout(location = 0) out vec4 a; layout({b_layout}) out vec4 b; void main() {{ a = b = vec4(1); }}"
        );
        let s = s.shader(Stage::FRAGMENT, source);
        s.pipeline(|pipeline| pipeline.blends[0] =
            pipeline.blends[0].blend_enable(true).src_color_blend_factor(vk::BlendFactor::SRC1_COLOR))
            .draw()
    };
    ["None-09116"] on [] => |s, v| {
        let s = s.with_formats(&[Format::E5B9G9R9_UFLOAT_PACK32], 1).shader_objects();
        s.then(cmd!(vkCmdSetColorWriteMaskEXT(0, 1, &v.pick(0b0111, 0b0011)))).draw()
    };
    ["rasterizerDiscardEnable-10863" was "firstAttachment-07479"] with [ext::blend_operation_advanced] =>
        |s, v| advanced_blend(s, 2, v.pick(2, 1));
    ["advancedBlendMaxColorAttachments-07480"] on [ext::blend_operation_advanced] =>
        |s, v| advanced_blend(s, v.pick(2, 3), 3);

    ["attachmentCount-07750"] => write_enables_twice;
    ["attachmentCount-07750" was "None-08647"] => |s, v| write_enables_twice(s.shader_objects(), v);
    ["logicOp-04878"] => logic_op;
    ["logicOp-04878" was "None-08641"] => |s, v| logic_op(s.shader_objects(), v);
    ["blendEnable-04727"] => |s, v| {
        s.with_formats(&[RGBA, Format::R32_UINT], 1)
            .pipeline(|pipeline| pipeline.blends[v.pick(0, 1)].blend_enable = 1).draw()
    };
    // The destination's alpha factor counts too, and so do shader objects.
    ["maxFragmentDualSrcAttachments-09239"] => |s, v| {
        let limit = s.gpu.properties.limits.max_fragment_dual_src_attachments;
        let source = format!("layout(location = {limit}) out vec4 a; void main() {{ a = vec4(1); }}");
        let factor = v.pick(vk::BlendFactor::ONE, vk::BlendFactor::ONE_MINUS_SRC1_ALPHA);
        let equation = vk::ColorBlendEquationEXT::default().dst_alpha_blend_factor(factor);
        let s = s.shader(Stage::FRAGMENT, source).shader_objects().then(cmd!(vkCmdSetColorBlendEnableEXT(0, 1, &1)));
        s.then(cmd!(vkCmdSetColorBlendEquationEXT(0, 1, &equation))).draw()
    };
    ["None-09116"] on [] => |s, v| {
        let s = s.with_formats(&[Format::E5B9G9R9_UFLOAT_PACK32], 1).dynamic(&[State::COLOR_WRITE_MASK_EXT]);
        s.then(cmd!(vkCmdSetColorWriteMaskEXT(0, 1, &v.pick(0b1000, 0b1100)))).draw()
    };
    ["None-10864" was "None-07628"] on [ext::blend_operation_advanced] => |s, v| either_equation(s, v.pick(2, 0));
    ["None-10864" was "firstAttachment-07477"] with [ext::blend_operation_advanced] =>
        |s, v| either_equation(s, v.pick(2, 1));
    // An attachment with no view is not active.
    ["firstAttachment-07478"] => |s, v| {
        let s = s.with_formats(&[RGBA; 2], 1).dynamic(&[State::COLOR_WRITE_MASK_EXT]);
        s.rendering(|r| r.colors[1] = v.pick(Default::default(), r.colors[1])).draw()
    };
}
