//! Blending, write masks and fragment outputs.

use super::prelude::*;

/// Two colour attachments, where the plain state covers only the first.
fn two_targets(scene: Scene) -> Scene {
    scene.onto_formats(&[RGBA; 2], 1).dynamic(&[
        State::COLOR_BLEND_ENABLE_EXT,
        State::COLOR_BLEND_EQUATION_EXT,
        State::COLOR_WRITE_MASK_EXT,
        State::COLOR_WRITE_ENABLE_EXT,
    ])
}

/// Sets the second attachment to blend, except that the broken twin leaves `forgotten` at the first.
fn forgets_second(scene: Scene, twin: Twin, forgotten: State) -> &'static str {
    let count = move |state| if twin.is_broken() && state == forgotten { 1 } else { 2 };
    two_targets(scene)
        .then(cmd!(vkCmdSetColorBlendEnableEXT(0, count(State::COLOR_BLEND_ENABLE_EXT), &[1; 2])))
        .then(cmd!(vkCmdSetColorBlendEquationEXT(0, count(State::COLOR_BLEND_EQUATION_EXT), &[[0; 6]; 2])))
        .then(cmd!(vkCmdSetColorWriteMaskEXT(0, count(State::COLOR_WRITE_MASK_EXT), &[0xf; 2])))
        .then(cmd!(vkCmdSetColorWriteEnableEXT(count(State::COLOR_WRITE_ENABLE_EXT), &[1; 2])))
        .draw()
}

fn onto_integers(scene: Scene) -> Scene {
    scene
        .onto_formats(&[Format::R32_UINT], 1)
        .shader(Stage::FRAGMENT, "layout(location = 0) out uint o; void main() { o = 1; }")
}

fn blending_if_broken(scene: Scene, twin: Twin) -> Scene {
    scene.dynamic(&[State::COLOR_BLEND_ENABLE_EXT]).then(cmd!(vkCmdSetColorBlendEnableEXT(0, 1, &twin.pick(0, 1))))
}

fn alpha_to_coverage(scene: Scene, twin: Twin) -> &'static str {
    let source = format!("layout(location = 0) out {0} o; void main() {{ o = {0}(1); }}", twin.pick("vec4", "vec3"));
    let scene = scene.shader(Stage::FRAGMENT, source).dynamic(&[State::ALPHA_TO_COVERAGE_ENABLE_EXT]);
    scene.then(cmd!(vkCmdSetAlphaToCoverageEnableEXT(1))).draw()
}

/// Blends `targets` attachments, of which `covered` get an advanced operation.
fn advanced(scene: Scene, targets: usize, covered: u32) -> &'static str {
    let operations = [vk::ColorBlendAdvancedEXT::default().advanced_blend_op(vk::BlendOp::PLUS_EXT); 3];
    let scene = scene
        .onto_formats(&[RGBA; 3][..targets], 1)
        .dynamic(&[State::COLOR_BLEND_ENABLE_EXT, State::COLOR_BLEND_ADVANCED_EXT]);
    scene
        .then(cmd!(vkCmdSetColorBlendEnableEXT(0, 3, &[1; 3])))
        .then(cmd!(vkCmdSetColorBlendAdvancedEXT(0, covered, &operations)))
        .draw()
}

cases! {
    ["blendEnable-04727"] =>
        |s, t| onto_integers(s).in_render_pass().pipeline(|p| p.blends[0].blend_enable = t.pick(0, 1)).draw();
    ["pColorBlendEnables-07470"] => |s, t| blending_if_broken(onto_integers(s), t).draw();
    ["None-08643"] => |s, t| blending_if_broken(onto_integers(s), t).objects().draw();
    ["firstAttachment-07476"] => |s, t| forgets_second(s, t, State::COLOR_BLEND_ENABLE_EXT);
    ["firstAttachment-07477"] => |s, t| forgets_second(s, t, State::COLOR_BLEND_EQUATION_EXT);
    ["firstAttachment-07478"] => |s, t| forgets_second(s, t, State::COLOR_WRITE_MASK_EXT);
    ["attachmentCount-07750"] => |s, t| forgets_second(s, t, State::COLOR_WRITE_ENABLE_EXT);
    ["rasterizerDiscardEnable-09417"] => |s, t| forgets_second(s.objects(), t, State::COLOR_BLEND_ENABLE_EXT);
    ["None-08658"] => |s, t| forgets_second(s.objects(), t, State::COLOR_BLEND_EQUATION_EXT);
    ["rasterizerDiscardEnable-09419"] => |s, t| forgets_second(s.objects(), t, State::COLOR_WRITE_MASK_EXT);
    ["None-08647"] => |s, t| forgets_second(s.objects(), t, State::COLOR_WRITE_ENABLE_EXT);
    ["alphaToCoverageEnable-08919"] => alpha_to_coverage;
    ["alphaToCoverageEnable-08920"] => |s, t| alpha_to_coverage(s.objects(), t);
    ["maxFragmentDualSrcAttachments-09239"] => |s, t| {
        let limit = s.gpu.properties.limits.max_fragment_dual_src_attachments;
        let second = t.pick("location = 0, index = 1".into(), format!("location = {limit}"));
        let source =
            format!("layout(location = 0) out vec4 a; layout({second}) out vec4 b; void main() {{ a = b = vec4(1); }}");
        let s = s.shader(Stage::FRAGMENT, source);
        s.pipeline(|p| p.blends[0] = p.blends[0].blend_enable(true).src_color_blend_factor(vk::BlendFactor::SRC1_COLOR))
            .draw()
    };
    ["None-09116"] on [] => |s, t| {
        let s = s.onto_formats(&[Format::E5B9G9R9_UFLOAT_PACK32], 1).objects();
        s.then(cmd!(vkCmdSetColorWriteMaskEXT(0, 1, &t.pick(0b0111, 0b0011)))).draw()
    };
    ["firstAttachment-07479"] on [ext::blend_operation_advanced] => |s, t| advanced(s, 2, t.pick(2, 1));
    ["advancedBlendMaxColorAttachments-07480"] on [ext::blend_operation_advanced] =>
        |s, t| advanced(s, t.pick(2, 3), 3);
}
