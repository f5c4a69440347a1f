//! Which attachments a draw writes, and whether it may: read-only layouts, and feedback loops.

use ash::vk::{self, ImageLayout as Layout};

use super::{DrawState, Fit, Target};
use crate::rules::site::Site;
use crate::rules::table::*;
use crate::state::{BACK_FACE, Bound, FRONT_FACE, Rendering, Slot};

/// Some of the places that draws go to.
#[derive(Clone, Copy, Default)]
pub struct AttachmentSet(u64);

impl AttachmentSet {
    fn bit(target: Target) -> u64 {
        match target {
            Target::Depth => 1,
            Target::Stencil => 2,
            Target::Color(index) => 4 << index.min(61),
        }
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn contains(self, target: Target) -> bool {
        self.0 & Self::bit(target) != 0
    }
}

impl FromIterator<Target> for AttachmentSet {
    fn from_iter<I: IntoIterator<Item = Target>>(targets: I) -> Self {
        Self(targets.into_iter().fold(0, |bits, target| bits | Self::bit(target)))
    }
}

/// What has happened so far in one subpass, or one dynamic rendering.
#[derive(Default)]
pub struct PassHistory {
    written: AttachmentSet,
    /// Through descriptors.
    read: AttachmentSet,
    /// The sample count of the first draw.
    pub samples: Option<vk::SampleCountFlags>,
}

impl PassHistory {
    pub fn begin(rendering: &Rendering) -> Self {
        let is_written_by_pass = |&target: &Target| {
            target.attachment(rendering).is_some_and(|attachment| {
                let loads = matches!(attachment.load, vk::AttachmentLoadOp::LOAD | vk::AttachmentLoadOp::NONE_KHR);
                !(is_read_only(attachment.layout, target) || (loads && attachment.store == vk::AttachmentStoreOp::NONE))
            })
        };
        Self { written: Target::all(rendering).filter(is_written_by_pass).collect(), ..Self::default() }
    }

    /// Adds a draw that reads the attachments in `reads` through descriptors.
    pub fn check(&mut self, site: &Site, bound: &Bound, fit: &Fit, reads: AttachmentSet) {
        let reads = AttachmentSet(reads.0 & !fit.loops.0);
        if let Some(rendering) = bound.rendering.as_ref().filter(|_| reads.0 | self.read.0 != 0) {
            for target in Target::all(rendering) {
                let Some(attachment) = target.attachment(rendering) else { continue };
                if reads.contains(target) && self.written.contains(target) {
                    let finding =
                        site.broke(target.pick([&COLOR_LOOP, &DEPTH_LOOP, &STENCIL_LOOP])).about(&attachment.view);
                    finding.because(format_args!("a shader reads {target}, whose layout is {:?}", attachment.layout));
                } else if self.read.contains(target) && fit.writes.contains(target) && !self.written.contains(target) {
                    let found = format_args!("the draw writes {target}, which an earlier one has read");
                    site.broke(&WRITE_AFTER_READ).about(&attachment.view).because(found);
                }
            }
        }
        self.written = self.written.with(fit.writes);
        self.read = self.read.with(reads);
    }
}

fn is_read_only(layout: Layout, target: Target) -> bool {
    match layout {
        Layout::READ_ONLY_OPTIMAL | Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL => true,
        Layout::DEPTH_READ_ONLY_OPTIMAL | Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL => target == Target::Depth,
        Layout::STENCIL_READ_ONLY_OPTIMAL | Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL => {
            target == Target::Stencil
        }
        _ => false,
    }
}

/// Whether the state lets a fragment change `target`.
pub fn writes(draw: &DrawState, target: Target) -> bool {
    let state = draw.state;
    let face_writes = |face| {
        let ops = state.stencil_ops.get(face);
        state.stencil_write_mask.get(face) != 0 && [ops.fail, ops.pass, ops.depth_fail] != [vk::StencilOp::KEEP; 3]
    };
    match target {
        Target::Depth => state.depth_test_enable && state.depth_write_enable,
        Target::Stencil => state.stencil_test_enable && (face_writes(FRONT_FACE) || face_writes(BACK_FACE)),
        Target::Color(color) => !state.written_components(color).is_empty() && draw.has_output_for(color),
    }
}

pub fn written(draw: &DrawState) -> AttachmentSet {
    draw.targets().filter(|&target| draw.rasterizes() && writes(draw, target)).collect()
}

/// A loop is declared twice: by the attachment's layout, and by the pipeline or by dynamic state.
pub fn declared_loops(draw: &DrawState) -> AttachmentSet {
    use vk::PipelineCreateFlags2KHR as Flags;
    let is_declared = |&target: &Target| {
        let depth_stencil = Flags::DEPTH_STENCIL_ATTACHMENT_FEEDBACK_LOOP_EXT;
        let flag = target.pick([Flags::COLOR_ATTACHMENT_FEEDBACK_LOOP_EXT, depth_stencil, depth_stencil]);
        let by_state =
            draw.was_set(Slot::FeedbackLoopAspects) && draw.state.feedback_loop_aspects.contains(target.aspect());
        (by_state || draw.pipeline.is_some_and(|pipeline| pipeline.flags.contains(flag)))
            && layout(draw, target) == Some(Layout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT)
    };
    draw.targets().filter(is_declared).collect()
}

fn layout(draw: &DrawState, target: Target) -> Option<Layout> {
    // A secondary command buffer has no attachments, but may know its subpass.
    let described = || {
        let reference = draw.rendering.subpass.as_ref()?.subpass()?.depth_stencil?;
        target.format(&draw.rendering.formats)?;
        target.pick([None, Some(reference.layout), Some(reference.stencil_layout)])
    };
    target.attachment(draw.rendering).map(|attachment| attachment.layout).or_else(described)
}

pub fn check_read_only_layouts(draw: &DrawState) {
    for target in [Target::Depth, Target::Stencil] {
        let Some(layout) = layout(draw, target).filter(|&layout| is_read_only(layout, target)) else { continue };
        let [for_depth, for_stencil] = match layout {
            _ if draw.rendering.subpass.is_some() => [&READ_ONLY_DEPTH, &READ_ONLY_STENCIL],
            Layout::READ_ONLY_OPTIMAL => [&READ_ONLY_DEPTH, &READ_ONLY_STENCIL],
            Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL => [&DEPTH_IN_BOTH_READ_ONLY, &STENCIL_IN_BOTH_READ_ONLY],
            Layout::DEPTH_READ_ONLY_OPTIMAL | Layout::STENCIL_READ_ONLY_OPTIMAL => {
                [&DEPTH_IN_READ_ONLY, &STENCIL_IN_READ_ONLY]
            }
            _ => [&DEPTH_IN_MIXED_LAYOUT, &STENCIL_IN_MIXED_LAYOUT],
        };
        if writes(draw, target) {
            let rule = if target == Target::Depth { for_depth } else { for_stencil };
            draw.site.broke(rule).because(format_args!("the state writes {target}, whose layout is {layout:?}"));
        }
    }
}
