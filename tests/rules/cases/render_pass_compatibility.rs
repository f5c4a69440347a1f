//! The clauses of render pass compatibility: what may differ between a pipeline's render pass and the active one.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name.

use harness::Image;

use super::prelude::*;

/// Attachment indices. `EXTRA` serves as an input attachment or as a preserved one.
const COLOR: u32 = 0;
const DEPTH: u32 = 1;
const COLOR_RESOLVE: u32 = 2;
const DEPTH_RESOLVE: u32 = 3;
const EXTRA: u32 = 4;
const UNUSED: u32 = vk::ATTACHMENT_UNUSED;

/// A render pass whose subpasses are all alike.
#[derive(Clone, Copy)]
struct PassInfo {
    attachments: [vk::AttachmentDescription2<'static>; 5],
    subpass_count: usize,
    color_resolve: u32,
    depth_resolve: u32,
    depth_resolve_mode: vk::ResolveModeFlags,
    inputs: &'static [u32],
    preserves: &'static [u32],
    view_mask: u32,
    dependency_flags: vk::DependencyFlags,
}

impl PassInfo {
    fn new(images: &[Image; 5]) -> Self {
        let describe = |image: Image| {
            vk::AttachmentDescription2::default()
                .format(image.format)
                .samples(image.samples)
                .initial_layout(image.layout)
                .final_layout(image.layout)
        };
        Self {
            attachments: images.map(describe),
            subpass_count: 2,
            color_resolve: COLOR_RESOLVE,
            depth_resolve: DEPTH_RESOLVE,
            depth_resolve_mode: vk::ResolveModeFlags::SAMPLE_ZERO,
            inputs: &[],
            preserves: &[],
            view_mask: 0,
            dependency_flags: vk::DependencyFlags::empty(),
        }
    }

    fn create(&self, gpu: &harness::Gpu) -> vk::RenderPass {
        let reference = |index| {
            let reference = vk::AttachmentReference2::default().attachment(index).layout(vk::ImageLayout::GENERAL);
            reference.aspect_mask(vk::ImageAspectFlags::COLOR)
        };
        let [color, depth, color_resolve, depth_resolve] =
            [COLOR, DEPTH, self.color_resolve, self.depth_resolve].map(reference);
        let inputs: Vec<_> = self.inputs.iter().copied().map(reference).collect();
        let mut resolve = vk::SubpassDescriptionDepthStencilResolve::default()
            .depth_resolve_mode(self.depth_resolve_mode)
            .depth_stencil_resolve_attachment(&depth_resolve);
        let subpass = vk::SubpassDescription2::default()
            .view_mask(self.view_mask)
            .input_attachments(&inputs)
            .color_attachments(std::slice::from_ref(&color))
            .resolve_attachments(std::slice::from_ref(&color_resolve))
            .depth_stencil_attachment(&depth)
            .preserve_attachments(self.preserves)
            .push_next(&mut resolve);
        let subpasses = vec![subpass; self.subpass_count];
        let dependencies = [vk::SubpassDependency2::default()
            .src_subpass(vk::SUBPASS_EXTERNAL)
            .src_stage_mask(vk::PipelineStageFlags::ALL_GRAPHICS)
            .dst_stage_mask(vk::PipelineStageFlags::ALL_GRAPHICS)
            .dependency_flags(self.dependency_flags)];
        let info = vk::RenderPassCreateInfo2::default()
            .attachments(&self.attachments)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        gpu.destroy_on_drop(unsafe { gpu.create_render_pass2(&info, None) }.unwrap())
    }
}

/// Draws in the last of `subpass_count` subpasses, with a pipeline for a render pass that `edit` has changed.
fn draw_with_pipeline_for(scene: Scene, subpass_count: usize, edit: impl FnOnce(&mut PassInfo)) -> &'static str {
    let images = [(RGBA, 4), (Format::D32_SFLOAT, 4), (RGBA, 1), (Format::D32_SFLOAT, 1), (RGBA, 1)]
        .map(|(format, samples)| scene.image(format).samples(samples).build());
    let mut info = PassInfo { subpass_count, ..PassInfo::new(&images) };
    let active = info.create(scene.gpu);
    edit(&mut info);
    let pipeline_pass = info.create(scene.gpu);
    let mut scene =
        scene.with_attachments(&images[..2]).in_pass(active).pipeline(|pipeline| pipeline.render_pass = pipeline_pass);
    scene.targets = images.to_vec();
    if subpass_count > 1 { scene.in_second_subpass() } else { scene }.draw()
}

/// The valid variant's passes differ only where compatibility allows: load and store operations, layouts, and
/// trailing unused references. The broken variant also applies `difference`.
fn differing_in(scene: Scene, variant: Variant, difference: fn(&mut PassInfo)) -> &'static str {
    draw_with_pipeline_for(scene, 2, |pass| {
        let color = pass.attachments[0].load_op(vk::AttachmentLoadOp::CLEAR).store_op(vk::AttachmentStoreOp::DONT_CARE);
        pass.attachments[0] = color.final_layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL);
        pass.inputs = &[UNUSED];
        variant.pick(|_| {}, difference)(pass);
    })
}

/// The valid variant has a single subpass, whose resolves may differ.
fn resolving_differently(scene: Scene, variant: Variant, difference: fn(&mut PassInfo)) -> &'static str {
    draw_with_pipeline_for(scene, variant.pick(1, 2), difference)
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one.
cases! {
    ["renderPass-02684"] => |s, v| differing_in(s, v, |pass| pass.subpass_count = 3);
    ["renderPass-02684"] => |s, v| differing_in(s, v, |pass| pass.inputs = &[UNUSED, EXTRA]);
    ["renderPass-02684"] => |s, v| differing_in(s, v, |pass| pass.preserves = &[EXTRA]);
    ["renderPass-02684"] => |s, v| differing_in(s, v, |pass| pass.view_mask = 1);
    ["renderPass-02684"] => |s, v| differing_in(s, v, |pass| pass.dependency_flags = vk::DependencyFlags::BY_REGION);
    ["renderPass-02684"] =>
        |s, v| differing_in(s, v, |pass|
            pass.attachments[COLOR as usize].flags = vk::AttachmentDescriptionFlags::MAY_ALIAS);
    ["renderPass-02684"] => |s, v| differing_in(s, v, |pass| {
        pass.attachments[DEPTH as usize].format = Format::D16_UNORM;
        pass.attachments[DEPTH_RESOLVE as usize].format = Format::D16_UNORM;
    });
    ["renderPass-02684"] => |s, v| resolving_differently(s, v, |pass| pass.color_resolve = UNUSED);
    ["renderPass-02684"] => |s, v| resolving_differently(s, v, |pass| pass.depth_resolve = UNUSED);
    ["renderPass-02684"] =>
        |s, v| resolving_differently(s, v, |pass| pass.depth_resolve_mode = vk::ResolveModeFlags::MAX);
}
