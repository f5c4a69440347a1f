//! The accesses to attachments: load, store and resolve operations, draws and clears (`renderpass-load-operations`,
//! `renderpass-store-operations`, `renderpass-resolve-operations`).

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Types, ImageAspectFlags as Aspects, PipelineStageFlags2 as Stage};

use super::access::Operation;
use super::collector::AccessedBytes;
use super::resource::MemoryMap;
use super::scopes::{FRAGMENT_TESTS, Usages, bits};
use super::{HazardDetector, RenderPassKind};
use crate::rules::RenderTarget;
use crate::sanitizer::command::ExecutedCommand;
use crate::state::{AttachmentClear, BoundState, ImageView, RenderingInfo};

/// The texels of one aspect of an attachment that a render pass instance covers.
#[derive(Clone)]
pub(super) struct AttachmentRegion<'a> {
    pub view: &'a ImageView,
    pub aspect: Aspects,
    pub area: vk::Rect2D,
    pub layers: Range<u32>,
    /// Selects the layers if it is not zero.
    pub view_mask: u32,
}

impl<'a> AttachmentRegion<'a> {
    pub fn of(rendering: &RenderingInfo, view: &'a ImageView, target: RenderTarget) -> Self {
        let view_mask = rendering.formats.view_mask;
        Self { view, aspect: target.aspect(), area: rendering.area, layers: 0..rendering.layers, view_mask }
    }

    pub fn accessed(&self, memory: &MemoryMap, operation: Operation, usages: Usages) -> AccessedBytes {
        let mut accessed = AccessedBytes::new(memory.image(&self.view.image), Stage::NONE, Types::NONE);
        let range = &self.view.subresources;
        // A color view may be of a single plane.
        let aspects = if self.aspect == Aspects::COLOR { range.aspects } else { self.aspect };
        let views = bits(self.view_mask.into()).map(|view| view as u32..view as u32 + 1);
        let all_layers = views.chain((self.view_mask == 0).then(|| self.layers.clone()));
        let vk::Rect2D { offset, extent } = self.area;
        for (.., level) in accessed.resource.levels(aspects, range.levels.start..range.levels.start + 1) {
            let view = level.slices(range.layers.start, range.layers.len() as u32);
            for layers in all_layers.clone() {
                let origin = [offset.x.max(0) as u32, offset.y.max(0) as u32, layers.start];
                accessed.insert_volume(view.region(origin, [extent.width, extent.height, layers.len() as u32]));
            }
        }
        AccessedBytes { operation, usages, ..accessed }
    }

    /// The usage of a read or write: in `test_stages` for depth and stencil.
    pub fn usages(&self, test_stages: Stage, writes: bool) -> Usages {
        match (self.aspect, writes) {
            (Aspects::COLOR, _) => color_usages(writes),
            (_, false) => Usages::new(test_stages, Types::DEPTH_STENCIL_ATTACHMENT_READ),
            (_, true) => Usages::new(test_stages, Types::DEPTH_STENCIL_ATTACHMENT_WRITE),
        }
    }
}

pub(super) fn color_usages(writes: bool) -> Usages {
    let types = if writes { Types::COLOR_ATTACHMENT_WRITE } else { Types::COLOR_ATTACHMENT_READ };
    Usages::new(Stage::COLOR_ATTACHMENT_OUTPUT, types)
}

impl HazardDetector {
    /// `alternatives` are further usages, by which the application may synchronize the operation instead.
    pub(super) fn load(
        &mut self,
        command: &Arc<ExecutedCommand>,
        region: &AttachmentRegion,
        load: vk::AttachmentLoadOp,
        alternatives: impl Fn(bool) -> Usages,
    ) {
        if load != vk::AttachmentLoadOp::NONE_KHR {
            let writes = load != vk::AttachmentLoadOp::LOAD;
            let usages = region.usages(Stage::EARLY_FRAGMENT_TESTS, writes) | alternatives(writes);
            self.check(command, region.accessed(&self.memory, Operation::Load, usages));
        }
    }

    /// Even `DONT_CARE` writes. `NONE` leaves the writes of the draws as the last ones.
    pub(super) fn store(
        &mut self,
        command: &Arc<ExecutedCommand>,
        region: &AttachmentRegion,
        store: vk::AttachmentStoreOp,
        alternatives: Usages,
    ) {
        if store != vk::AttachmentStoreOp::NONE {
            let usages = region.usages(Stage::LATE_FRAGMENT_TESTS, true) | alternatives;
            self.check(command, region.accessed(&self.memory, Operation::Store, usages));
        }
    }

    /// Depth and stencil, too, are resolved with the stage and the access types of color attachments.
    pub(super) fn resolve(&mut self, command: &Arc<ExecutedCommand>, from: &AttachmentRegion, to: &ImageView) {
        self.check(command, from.accessed(&self.memory, Operation::Resolve, color_usages(false)));
        let to = AttachmentRegion { view: to, ..from.clone() };
        self.check(command, to.accessed(&self.memory, Operation::Resolve, color_usages(true)));
    }

    /// Begins dynamic rendering. Does nothing for the instances that a render pass object was lowered to.
    pub fn begin_rendering(&mut self, command: &Arc<ExecutedCommand>, rendering: &Arc<RenderingInfo>) {
        let kind = RenderPassKind::Dynamic(Arc::clone(rendering));
        let resumes = rendering.flags.contains(vk::RenderingFlags::RESUMING);
        match self.render_pass.as_mut().map(|pass| &mut pass.kind) {
            Some(RenderPassKind::Object(_)) => {}
            Some(suspended) if resumes => *suspended = kind,
            _ => self.enter_render_pass(kind),
        }
        if resumes || self.dynamic_rendering().is_none() {
            return;
        }
        for target in RenderTarget::all(rendering) {
            let Some(attachment) = target.attachment(rendering) else { continue };
            let region = AttachmentRegion::of(rendering, &attachment.view, target);
            self.load(command, &region, attachment.load, |_| Usages::default());
        }
    }

    /// Ends dynamic rendering, whose draws must have finished.
    pub fn end_rendering(&mut self, command: &Arc<ExecutedCommand>) {
        self.check_commands();
        let rendering = self.dynamic_rendering();
        let Some(rendering) = rendering.filter(|info| !info.flags.contains(vk::RenderingFlags::SUSPENDING)) else {
            return;
        };
        for target in RenderTarget::all(&rendering) {
            let Some(attachment) = target.attachment(&rendering) else { continue };
            let region = AttachmentRegion::of(&rendering, &attachment.view, target);
            if let Some(resolve) = &attachment.resolve {
                self.resolve(command, &region, &resolve.view);
            }
            self.store(command, &region, attachment.store, Usages::default());
        }
        self.leave_render_pass();
    }

    fn dynamic_rendering(&self) -> Option<Arc<RenderingInfo>> {
        match &self.render_pass.as_ref()?.kind {
            RenderPassKind::Dynamic(rendering) => Some(Arc::clone(rendering)),
            RenderPassKind::Object(_) => None,
        }
    }

    /// The fragment operations of a draw. Only the first draw since the last synchronization needs a check.
    pub fn draw(&mut self, command: &Arc<ExecutedCommand>, bound: &BoundState) {
        let Some(rendering) = bound.rendering.as_ref().filter(|_| !bound.state.rasterizer_discard_enable) else {
            return;
        };
        for (target, slot) in RenderTarget::all(rendering).zip(0..u64::BITS) {
            let (Some(attachment), Some(pass)) = (target.attachment(rendering), &mut self.render_pass) else {
                continue;
            };
            let writes = target.is_written(bound);
            if writes {
                pass.last_draw = Some(Arc::clone(command));
            }
            let state = &bound.state;
            let tests_depth = state.depth_test_enable || state.depth_bounds_test_enable;
            let blends = matches!(target, RenderTarget::Color(index) if state.blend_enable.get(index));
            let reads =
                target.select([writes && (blends || state.logic_op_enable), tests_depth, state.stencil_test_enable]);
            let drawn = &mut pass.drawn[usize::from(writes)];
            if (reads || writes) && *drawn & 1 << slot == 0 {
                *drawn |= 1 << slot;
                let region = AttachmentRegion::of(rendering, &attachment.view, target);
                let usages = region.usages(FRAGMENT_TESTS, writes) | region.usages(FRAGMENT_TESTS, !reads);
                self.check(command, region.accessed(&self.memory, Operation::Attachment, usages));
            }
        }
    }

    pub fn clear_attachment(
        &mut self,
        command: &Arc<ExecutedCommand>,
        rendering: &RenderingInfo,
        clear: &AttachmentClear,
        rect: &vk::ClearRect,
    ) {
        let targets =
            [RenderTarget::Color(clear.color_attachment as usize), RenderTarget::Depth, RenderTarget::Stencil];
        for target in targets.into_iter().filter(|target| clear.aspects.contains(target.aspect())) {
            let Some(attachment) = target.attachment(rendering) else { continue };
            let layers = rect.base_array_layer..rect.base_array_layer.saturating_add(rect.layer_count);
            let whole = AttachmentRegion::of(rendering, &attachment.view, target);
            let region = AttachmentRegion { area: rect.rect, layers, ..whole };
            let usages = region.usages(FRAGMENT_TESTS, true);
            self.check(command, region.accessed(&self.memory, Operation::Attachment, usages));
        }
    }
}
