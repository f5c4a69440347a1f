//! Works out which attachments a draw writes, and validates that it may: read-only layouts and feedback loops.
//!
//! `was_set` means that state is dynamic and has been set.
//!
//! `target.select` picks from an array of the values for color, depth and stencil.

use registry::prelude::RenderingFlagsConstants;
use registry::vk::{self, ImageLayout as Layout};
use spirv_interp::BindingKind;

use super::context::DrawContext;
use crate::rules::call::CallContext;
use crate::rules::catalog::*;
use crate::rules::render_target::AttachmentSet;
use crate::rules::render_target::RenderTarget;
use crate::rules::resources::constant_elements;
use crate::state::{AttachmentClear, BACK_FACE, BoundState, FRONT_FACE, RenderingInfo, StateField, Subpass};

/// How the attachments have been accessed so far in one subpass, or one dynamic render pass instance.
#[derive(Default)]
pub struct SubpassHistory {
    /// Written by a draw, by `vkCmdClearAttachments`, or by a load or store operation.
    written: AttachmentSet,
    /// Read through descriptors, other than as input attachments.
    read: AttachmentSet,
    /// The sample count of the first draw.
    pub samples: Option<vk::SampleCountFlags>,
}

impl SubpassHistory {
    pub fn begin(device: &crate::state::Device, rendering: &RenderingInfo) -> Self {
        // With this, a shader may read one aspect of a depth/stencil attachment while the other is written. Storing
        // the aspect that it reads then changes nothing.
        let has_separate_aspects = device.features.maintenance7
            && device.capabilities.properties.maintenance7.separate_depth_stencil_attachment_access == vk::TRUE;
        let is_written_by_load_or_store = |&target: &RenderTarget| {
            target.attachment(rendering).is_some_and(|attachment| {
                let loads = matches!(attachment.load, vk::AttachmentLoadOp::LOAD | vk::AttachmentLoadOp::NONE_KHR);
                let is_preserved = match attachment.store {
                    vk::AttachmentStoreOp::STORE => has_separate_aspects && !matches!(target, RenderTarget::Color(_)),
                    store => store == vk::AttachmentStoreOp::NONE,
                };
                let stores = !is_preserved && !is_used_later(rendering, target);
                (!loads || stores) && !is_read_only(attachment.layout, target)
            })
        };
        Self { written: RenderTarget::all(rendering).filter(is_written_by_load_or_store).collect(), ..Self::default() }
    }

    pub fn add_clears(&mut self, clears: &[AttachmentClear]) {
        let cleared = clears.iter().flat_map(|clear| {
            [RenderTarget::Color(clear.color_attachment as usize), RenderTarget::Depth, RenderTarget::Stencil]
                .into_iter()
                .filter(move |target| clear.aspects.contains(target.aspect()))
        });
        self.written = self.written.union(cleared.collect());
    }

    /// Validates one draw against the earlier ones, and adds it. `reads` are the attachments that it reads through
    /// descriptors without a declared feedback loop.
    pub fn add_draw(&mut self, call: &CallContext, bound: &BoundState, reads: AttachmentSet, writes: AttachmentSet) {
        if let Some(rendering) = bound.rendering.as_ref().filter(|_| !reads.union(self.read).is_empty()) {
            for target in RenderTarget::all(rendering) {
                let Some(attachment) = target.attachment(rendering) else { continue };
                if reads.contains(target) && self.written.contains(target) {
                    let rule = target.select([&COLOR_LOOP, &DEPTH_LOOP, &STENCIL_LOOP]);
                    call.violation(rule).with_object(&attachment.view).report(format_args!(
                        "a shader reads {}, which this subpass writes as {target} in the layout {:?}",
                        call.named(attachment.view.header()),
                        attachment.layout
                    ));
                } else if self.read.union(reads).contains(target)
                    && writes.contains(target)
                    && !self.written.contains(target)
                {
                    let rule =
                        target.select([&COLOR_WRITE_AFTER_READ, &DEPTH_WRITE_AFTER_READ, &STENCIL_WRITE_AFTER_READ]);
                    let reader = if reads.contains(target) { "it also reads" } else { "an earlier draw read" };
                    let found = format_args!("the draw writes {target}, which {reader} through a descriptor");
                    call.violation(rule).with_object(&attachment.view).report(found);
                }
            }
        }
        self.written = self.written.union(writes);
        self.read = self.read.union(reads);
    }
}

/// Whether a later subpass uses the attachment. Its store operation then belongs to that subpass.
fn is_used_later(rendering: &RenderingInfo, target: RenderTarget) -> bool {
    let Some(current) = &rendering.subpass else { return false };
    let later_subpasses = current.render_pass.subpasses.iter().skip(current.index as usize + 1);
    current
        .subpass()
        .and_then(|subpass| target.reference(subpass))
        .is_some_and(|used| later_subpasses.flat_map(Subpass::references).any(|later| later.index == used.index))
}

fn is_read_only(layout: Layout, target: RenderTarget) -> bool {
    match layout {
        Layout::READ_ONLY_OPTIMAL | Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL => true,
        Layout::DEPTH_READ_ONLY_OPTIMAL | Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL => {
            target == RenderTarget::Depth
        }
        Layout::STENCIL_READ_ONLY_OPTIMAL | Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL => {
            target == RenderTarget::Stencil
        }
        _ => false,
    }
}

/// Whether the state lets a fragment change `target`.
pub fn writes(draw: &DrawContext, target: RenderTarget) -> bool {
    target.is_written(draw.bound)
}

/// The attachments that the draw can write.
pub fn written_attachments(draw: &DrawContext) -> AttachmentSet {
    draw.targets().filter(|&target| draw.rasterizes() && writes(draw, target)).collect()
}

/// The attachments with a declared feedback loop. The attachment must allow it, and so must the pipeline flag or the
/// dynamic state.
pub fn declared_loops(draw: &DrawContext) -> AttachmentSet {
    use vk::PipelineCreateFlags2KHR as Flags;
    let is_declared = |&target: &RenderTarget| {
        let depth_stencil = Flags::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT;
        let flag = target.select([Flags::COLOR_ATTACHMENT_FEEDBACK_LOOP_EXT, depth_stencil, depth_stencil]);
        let by_state =
            draw.was_set(StateField::FeedbackLoopAspects) && draw.state.feedback_loop_aspects.contains(target.aspect());
        (by_state || draw.pipeline.is_some_and(|pipeline| pipeline.flags.contains(flag)))
            && target.allows_feedback_loop(draw.rendering)
    };
    draw.targets().filter(is_declared).collect()
}

fn layout(draw: &DrawContext, target: RenderTarget) -> Option<Layout> {
    // A secondary command buffer has no attachment views, but may inherit the subpass description.
    let from_subpass = || {
        let reference = draw.rendering.subpass.as_ref()?.subpass()?.depth_stencil?;
        target.format(&draw.rendering.formats)?;
        target.select([None, Some(reference.layout), Some(reference.stencil_layout)])
    };
    target.attachment(draw.rendering).map(|attachment| attachment.layout).or_else(from_subpass)
}

pub fn validate_read_only_layouts(draw: &DrawContext) {
    let are_both_masks_nonzero =
        [FRONT_FACE, BACK_FACE].iter().all(|&face| draw.state.stencil_write_mask.get(face) != 0);
    for target in [RenderTarget::Depth, RenderTarget::Stencil] {
        let Some(layout) = layout(draw, target).filter(|&layout| is_read_only(layout, target)) else { continue };
        // In dynamic rendering, most read-only layouts have a rule of their own too.
        let (circumstance, stencil_rule) = match layout {
            _ if draw.rendering.subpass.is_some() => (Circumstance::Any, None),
            Layout::READ_ONLY_OPTIMAL => (Circumstance::Any, None),
            Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL => {
                (Circumstance::ReadOnlyLayout, Some(&STENCIL_WRITE_IN_DEPTH_STENCIL_READ_ONLY))
            }
            Layout::DEPTH_READ_ONLY_OPTIMAL | Layout::STENCIL_READ_ONLY_OPTIMAL => {
                (Circumstance::SeparateLayout, Some(&STENCIL_WRITE_IN_STENCIL_READ_ONLY))
            }
            _ => (Circumstance::MixedLayout, Some(&STENCIL_WRITE_IN_DEPTH_WRITABLE_LAYOUT)),
        };
        let rule = match target {
            RenderTarget::Depth => Some(&READ_ONLY_DEPTH),
            _ if are_both_masks_nonzero => Some(&READ_ONLY_STENCIL),
            _ => stencil_rule.filter(|_| draw.rasterizes()),
        };
        if let Some(rule) = rule.filter(|_| has_write_state(draw, target) && writes(draw, target)) {
            draw.call
                .violation(rule)
                .in_circumstance(circumstance)
                .report(format_args!("writes to {target} are enabled, but its layout is {layout:?}"));
        }
    }
}

/// Whether the state that enables writes to the depth or stencil attachment has values.
fn has_write_state(draw: &DrawContext, target: RenderTarget) -> bool {
    let fields: &[_] = match target {
        RenderTarget::Depth => &[StateField::DepthTestEnable, StateField::DepthWriteEnable],
        _ => &[StateField::StencilTestEnable, StateField::StencilOps, StateField::StencilWriteMask],
    };
    fields.iter().all(|&field| draw.has_value(field))
}

/// With concurrent access control, an attachment that is both written and read as an input attachment needs a flag.
pub fn validate_input_feedback(draw: &DrawContext) {
    let rendering = draw.rendering;
    if !rendering.flags.contains(vk::RenderingFlags::LOCAL_READ_CONCURRENT_ACCESS_CONTROL_KHR) {
        return;
    }
    let variables = draw.interface(vk::ShaderStageFlags::FRAGMENT).into_iter().flat_map(|shader| &shader.bindings);
    let indices = variables.filter(|variable| variable.kind == BindingKind::InputAttachment).flat_map(|variable| {
        let first = variable.input_attachment_index;
        constant_elements(variable).iter().map(move |&element| first.map(|first| first.saturating_add(element)))
    });
    let mut read =
        indices.flat_map(|index| RenderTarget::with_input_index(rendering, &draw.bound.attachment_map, index));
    let flag = vk::RenderingAttachmentFlagsKHR::INPUT_ATTACHMENT_FEEDBACK;
    let lacks_flag =
        |target: RenderTarget| target.options(rendering).is_some_and(|options| !options.flags.contains(flag));
    let written = written_attachments(draw);
    if let Some(target) = read.find(|&target| written.contains(target) && lacks_flag(target)) {
        draw.call.violation(&INPUT_FEEDBACK_FLAG).report(format_args!(
            "{target} is written and read as an input attachment, but lacks INPUT_ATTACHMENT_FEEDBACK"
        ));
    }
}
