//! Subpass descriptions, through both versions of `vkCreateRenderPass`.

use vk::{ImageLayout as Layout, SampleCountFlags as Samples};

use super::prelude::*;

/// The attachments, by role: two multisampled colours, of which the first is resolved, depth, an input and a spare.
const COLOR: usize = 0;
const SECOND_COLOR: usize = 1;
const RESOLVE: usize = 2;
const DEPTH: usize = 3;
const INPUT: usize = 4;
const SPARE: usize = 5;

const NO_LAYOUT: Layout = Layout::from_raw(77);

/// A render pass of one subpass, which starts out valid.
struct Pass {
    attachments: [vk::AttachmentDescription; 6],
    /// One for each attachment.
    references: [vk::AttachmentReference; 6],
    bind_point: vk::PipelineBindPoint,
    preserved: u32,
    /// The role whose array is given a null pointer.
    unreadable: Option<usize>,
}

impl Pass {
    fn new() -> Self {
        let attachments = std::array::from_fn(|role| {
            vk::AttachmentDescription::default()
                .format(if role == DEPTH { Format::D16_UNORM } else { RGBA })
                .samples(if matches!(role, COLOR | SECOND_COLOR | DEPTH) { Samples::TYPE_4 } else { Samples::TYPE_1 })
                .initial_layout(Layout::GENERAL)
                .final_layout(Layout::GENERAL)
        });
        let references =
            std::array::from_fn(|role| vk::AttachmentReference { attachment: role as u32, layout: Layout::GENERAL });
        Self {
            attachments,
            references,
            bind_point: vk::PipelineBindPoint::GRAPHICS,
            preserved: SPARE as u32,
            unreadable: None,
        }
    }
}

/// The two versions of the structures share their field names, and no trait.
macro_rules! subpass {
    ($description:ident, $pass:ident, $references:ident, $resolves:ident) => {{
        let mut subpass = vk::$description::default()
            .pipeline_bind_point($pass.bind_point)
            .resolve_attachments(&$resolves)
            .color_attachments(&$references[COLOR..=SECOND_COLOR])
            .depth_stencil_attachment(&$references[DEPTH])
            .input_attachments(&$references[INPUT..=INPUT])
            .preserve_attachments(std::slice::from_ref(&$pass.preserved));
        match $pass.unreadable {
            Some(INPUT) => subpass.p_input_attachments = std::ptr::null(),
            Some(COLOR) => (subpass.p_color_attachments, subpass.p_resolve_attachments) = Default::default(),
            Some(_) => subpass.p_preserve_attachments = std::ptr::null(),
            None => {}
        }
        [subpass]
    }};
}

fn described(twin: Twin, mistake: fn(&mut Pass)) -> Pass {
    let mut pass = Pass::new();
    twin.pick(|_| {}, mistake)(&mut pass);
    pass
}

fn first(scene: Scene, twin: Twin, mistake: fn(&mut Pass)) -> &'static str {
    let pass = described(twin, mistake);
    let references = pass.references;
    let resolves = [references[RESOLVE], references[RESOLVE].attachment(vk::ATTACHMENT_UNUSED)];
    let subpasses = subpass!(SubpassDescription, pass, references, resolves);
    _ = scene
        .gpu
        .try_render_pass(vk::RenderPassCreateInfo::default().attachments(&pass.attachments).subpasses(&subpasses));
    "VkSubpassDescription"
}

fn second(scene: Scene, twin: Twin, mistake: fn(&mut Pass)) -> &'static str {
    let pass = described(twin, mistake);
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
    _ = unsafe { scene.gpu.create_render_pass2(&info, None) }.map(|pass| scene.gpu.own(pass));
    "VkSubpassDescription2"
}

fn for_compute(pass: &mut Pass) {
    pass.bind_point = vk::PipelineBindPoint::COMPUTE;
}

fn clears_input(pass: &mut Pass) {
    pass.attachments[INPUT].load_op = vk::AttachmentLoadOp::CLEAR;
}

fn resolves_nothing(pass: &mut Pass) {
    pass.references[COLOR].attachment = vk::ATTACHMENT_UNUSED;
}

fn single_sampled(pass: &mut Pass) {
    pass.attachments.iter_mut().for_each(|attachment| attachment.samples = Samples::TYPE_1);
}

cases! {
    ["pipelineBindPoint-parameter"] => |s, t| first(s, t, |p| p.bind_point = vk::PipelineBindPoint::from_raw(77));
    ["pInputAttachments-parameter"] => |s, t| first(s, t, |p| p.unreadable = Some(INPUT));
    ["pInputAttachments-parameter"] => |s, t| second(s, t, |p| p.references[INPUT].layout = NO_LAYOUT);
    ["pColorAttachments-parameter"] => |s, t| second(s, t, |p| p.unreadable = Some(COLOR));
    ["pResolveAttachments-parameter"] => |s, t| first(s, t, |p| p.references[RESOLVE].layout = NO_LAYOUT);
    ["pDepthStencilAttachment-parameter"] => |s, t| second(s, t, |p| p.references[DEPTH].layout = NO_LAYOUT);
    ["pPreserveAttachments-parameter"] => |s, t| first(s, t, |p| p.unreadable = Some(SPARE));
    ["pipelineBindPoint-04952"] => |s, t| first(s, t, for_compute);
    ["pipelineBindPoint-04953"] => |s, t| second(s, t, for_compute);
    ["loadOp-00846"] => |s, t| first(s, t, clears_input);
    ["loadOp-03064"] => |s, t| second(s, t, clears_input);
    ["pResolveAttachments-00847"] => |s, t| first(s, t, resolves_nothing);
    ["externalFormatResolve-09335"] => |s, t| second(s, t, resolves_nothing);
    ["pResolveAttachments-00848"] => |s, t| first(s, t, single_sampled);
    ["externalFormatResolve-09338"] => |s, t| second(s, t, single_sampled);
    ["pResolveAttachments-00849"] => |s, t| first(s, t, |p| p.attachments[RESOLVE].samples = Samples::TYPE_4);
    ["pResolveAttachments-03067"] => |s, t| second(s, t, |p| p.attachments[RESOLVE].samples = Samples::TYPE_4);
    ["pResolveAttachments-00850"] => |s, t| first(s, t, |p| p.attachments[RESOLVE].format = Format::R8_UNORM);
    ["externalFormatResolve-09339"] => |s, t| second(s, t, |p| p.attachments[RESOLVE].format = Format::R8_UNORM);
    ["pColorAttachments-09430"] => |s, t| first(s, t, |p| p.attachments[SECOND_COLOR].samples = Samples::TYPE_1);
    ["multisampledRenderToSingleSampled-06869"] =>
        |s, t| second(s, t, |p| p.attachments[SECOND_COLOR].samples = Samples::TYPE_1);
    ["pDepthStencilAttachment-01418"] => |s, t| first(s, t, |p| p.attachments[DEPTH].samples = Samples::TYPE_1);
    ["multisampledRenderToSingleSampled-06872"] =>
        |s, t| second(s, t, |p| p.attachments[DEPTH].samples = Samples::TYPE_1);
    ["attachment-00853"] => |s, t| first(s, t, |p| p.preserved = vk::ATTACHMENT_UNUSED);
    ["attachment-03073"] => |s, t| second(s, t, |p| p.preserved = vk::ATTACHMENT_UNUSED);
    ["pPreserveAttachments-00854"] => |s, t| first(s, t, |p| p.preserved = INPUT as u32);
    ["pPreserveAttachments-03074"] => |s, t| second(s, t, |p| p.preserved = DEPTH as u32);
}
