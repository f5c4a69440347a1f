//! Rules on subpass descriptions, through `vkCreateRenderPass` and `vkCreateRenderPass2`.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the structure that those
//! VUIDs name.

use vk::{ImageLayout, SampleCountFlags as Samples};

use super::prelude::*;

/// Attachment indices: two multisampled color attachments, the first one's resolve attachment, a depth attachment, an
/// input attachment and a preserved one.
const COLOR: usize = 0;
const SECOND_COLOR: usize = 1;
const RESOLVE: usize = 2;
const DEPTH: usize = 3;
const INPUT: usize = 4;
const PRESERVED: usize = 5;

const INVALID_LAYOUT: ImageLayout = ImageLayout::from_raw(77);

/// A render pass of one subpass, which starts out valid.
struct PassInfo {
    attachments: [vk::AttachmentDescription; 6],
    /// One for each attachment.
    references: [vk::AttachmentReference; 6],
    bind_point: vk::PipelineBindPoint,
    preserved: u32,
    /// The attachment whose array in the subpass description gets a null pointer.
    null_array: Option<usize>,
}

impl PassInfo {
    fn new() -> Self {
        let attachments = std::array::from_fn(|attachment_index| {
            vk::AttachmentDescription::default()
                .format(if attachment_index == DEPTH { Format::D16_UNORM } else { RGBA })
                .samples(if matches!(attachment_index, COLOR | SECOND_COLOR | DEPTH) {
                    Samples::TYPE_4
                } else {
                    Samples::TYPE_1
                })
                .initial_layout(ImageLayout::GENERAL)
                .final_layout(ImageLayout::GENERAL)
        });
        let references = std::array::from_fn(|attachment_index| vk::AttachmentReference {
            attachment: attachment_index as u32,
            layout: ImageLayout::GENERAL,
        });
        Self {
            attachments,
            references,
            bind_point: vk::PipelineBindPoint::GRAPHICS,
            preserved: PRESERVED as u32,
            null_array: None,
        }
    }
}

/// Builds an array of one subpass description. A macro, because the two versions of the structure share their field
/// names but no trait.
macro_rules! subpass {
    ($description:ident, $pass:ident, $references:ident, $resolves:ident) => {{
        let mut subpass = vk::$description::default()
            .pipeline_bind_point($pass.bind_point)
            .resolve_attachments(&$resolves)
            .color_attachments(&$references[COLOR..=SECOND_COLOR])
            .depth_stencil_attachment(&$references[DEPTH])
            .input_attachments(&$references[INPUT..=INPUT])
            .preserve_attachments(std::slice::from_ref(&$pass.preserved));
        match $pass.null_array {
            Some(INPUT) => subpass.p_input_attachments = std::ptr::null(),
            Some(COLOR) => {
                subpass.p_color_attachments = std::ptr::null();
                subpass.p_resolve_attachments = std::ptr::null();
            }
            Some(_) => subpass.p_preserve_attachments = std::ptr::null(),
            None => {}
        }
        [subpass]
    }};
}

fn pass_info(variant: Variant, mistake: fn(&mut PassInfo)) -> PassInfo {
    let mut pass = PassInfo::new();
    variant.pick(|_| {}, mistake)(&mut pass);
    pass
}

fn create_pass(scene: Scene, variant: Variant, mistake: fn(&mut PassInfo)) -> &'static str {
    let pass = pass_info(variant, mistake);
    let references = pass.references;
    let resolves = [references[RESOLVE], references[RESOLVE].attachment(vk::ATTACHMENT_UNUSED)];
    let subpasses = subpass!(SubpassDescription, pass, references, resolves);
    _ = scene
        .gpu
        .try_render_pass(vk::RenderPassCreateInfo::default().attachments(&pass.attachments).subpasses(&subpasses));
    "VkSubpassDescription"
}

fn create_pass2(scene: Scene, variant: Variant, mistake: fn(&mut PassInfo)) -> &'static str {
    let pass = pass_info(variant, mistake);
    let attachments = pass.attachments.map(|old| {
        let new = vk::AttachmentDescription2::default().format(old.format).samples(old.samples).load_op(old.load_op);
        new.initial_layout(old.initial_layout).final_layout(old.final_layout)
    });
    let references = pass.references.map(|old| {
        vk::AttachmentReference2::default()
            .attachment(old.attachment)
            .layout(old.layout)
            .aspect_mask(vk::ImageAspectFlags::COLOR)
    });
    let resolves = [references[RESOLVE], references[RESOLVE].attachment(vk::ATTACHMENT_UNUSED)];
    let subpasses = subpass!(SubpassDescription2, pass, references, resolves);
    let info = vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(&subpasses);
    _ = unsafe { scene.gpu.create_render_pass2(&info, None) }.map(|pass| scene.gpu.destroy_on_drop(pass));
    "VkSubpassDescription2"
}

fn compute_bind_point(pass: &mut PassInfo) {
    pass.bind_point = vk::PipelineBindPoint::COMPUTE;
}

fn clears_input(pass: &mut PassInfo) {
    pass.attachments[INPUT].load_op = vk::AttachmentLoadOp::CLEAR;
}

fn resolves_unused(pass: &mut PassInfo) {
    pass.references[COLOR].attachment = vk::ATTACHMENT_UNUSED;
}

fn single_sampled(pass: &mut PassInfo) {
    pass.attachments.iter_mut().for_each(|attachment| attachment.samples = Samples::TYPE_1);
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one.
cases! {
    ["pipelineBindPoint-parameter"] =>
        |s, v| create_pass(s, v, |pass| pass.bind_point = vk::PipelineBindPoint::from_raw(77));
    ["pInputAttachments-parameter"] => |s, v| create_pass(s, v, |pass| pass.null_array = Some(INPUT));
    ["pInputAttachments-parameter"] => |s, v| create_pass2(s, v, |pass| pass.references[INPUT].layout = INVALID_LAYOUT);
    ["pColorAttachments-parameter"] => |s, v| create_pass2(s, v, |pass| pass.null_array = Some(COLOR));
    ["pResolveAttachments-parameter"] =>
        |s, v| create_pass(s, v, |pass| pass.references[RESOLVE].layout = INVALID_LAYOUT);
    ["pDepthStencilAttachment-parameter"] =>
        |s, v| create_pass2(s, v, |pass| pass.references[DEPTH].layout = INVALID_LAYOUT);
    ["pPreserveAttachments-parameter"] => |s, v| create_pass(s, v, |pass| pass.null_array = Some(PRESERVED));
    ["pipelineBindPoint-04952"] => |s, v| create_pass(s, v, compute_bind_point);
    ["pipelineBindPoint-04953"] => |s, v| create_pass2(s, v, compute_bind_point);
    ["loadOp-00846"] => |s, v| create_pass(s, v, clears_input);
    ["loadOp-00846" was "loadOp-03064"] => |s, v| create_pass2(s, v, clears_input);
    ["pResolveAttachments-00847"] => |s, v| create_pass(s, v, resolves_unused);
    ["externalFormatResolve-09335"] => |s, v| create_pass2(s, v, resolves_unused);
    ["pResolveAttachments-00848"] => |s, v| create_pass(s, v, single_sampled);
    ["externalFormatResolve-09338"] => |s, v| create_pass2(s, v, single_sampled);
    ["pResolveAttachments-00849"] =>
        |s, v| create_pass(s, v, |pass| pass.attachments[RESOLVE].samples = Samples::TYPE_4);
    ["pResolveAttachments-03067"] =>
        |s, v| create_pass2(s, v, |pass| pass.attachments[RESOLVE].samples = Samples::TYPE_4);
    ["pResolveAttachments-00850"] =>
        |s, v| create_pass(s, v, |pass| pass.attachments[RESOLVE].format = Format::R8_UNORM);
    ["externalFormatResolve-09339"] =>
        |s, v| create_pass2(s, v, |pass| pass.attachments[RESOLVE].format = Format::R8_UNORM);
    ["pColorAttachments-09430"] =>
        |s, v| create_pass(s, v, |pass| pass.attachments[SECOND_COLOR].samples = Samples::TYPE_1);
    ["multisampledRenderToSingleSampled-06869"] =>
        |s, v| create_pass2(s, v, |pass| pass.attachments[SECOND_COLOR].samples = Samples::TYPE_1);
    ["pDepthStencilAttachment-01418"] =>
        |s, v| create_pass(s, v, |pass| pass.attachments[DEPTH].samples = Samples::TYPE_1);
    ["multisampledRenderToSingleSampled-06872"] =>
        |s, v| create_pass2(s, v, |pass| pass.attachments[DEPTH].samples = Samples::TYPE_1);
    ["attachment-00853"] => |s, v| create_pass(s, v, |pass| pass.preserved = vk::ATTACHMENT_UNUSED);
    ["attachment-03073"] => |s, v| create_pass2(s, v, |pass| pass.preserved = vk::ATTACHMENT_UNUSED);
    ["pPreserveAttachments-00854"] => |s, v| create_pass(s, v, |pass| pass.preserved = INPUT as u32);
    ["pPreserveAttachments-03074"] => |s, v| create_pass2(s, v, |pass| pass.preserved = DEPTH as u32);
}
