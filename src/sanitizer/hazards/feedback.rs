//! Finds which pixels the draws of a subpass have written, when a later draw may read them as an input attachment.
//!
//! The rasterizer does not say which pixels a draw covers. But draws are deferred, so the bytes that differ between a
//! copy of an attachment and its memory after a flush were written by the draws since the last barrier.

use std::sync::Arc;

use ash::vk;
use lanes::Memory;

use super::HazardDetector;
use super::access::Operation;
use super::attachments::AttachmentRegion;
use super::collector::AccessedBytes;
use super::scopes::FRAGMENT_TESTS;
use crate::rules::RenderTarget;
use crate::state::{Device, ImageView, RenderingInfo};

/// Each copy costs as much as a clear, so a render pass instance gets only this many.
const MAX_SNAPSHOTS: u32 = 8;

/// The contents of an attachment before a flush.
pub struct AttachmentSnapshot {
    accessed: AccessedBytes,
    memory: Memory,
    contents: Vec<u8>,
}

/// Whether a draw needs a barrier to read, as an input attachment, what earlier draws wrote to `view`.
fn is_also_input(device: &Device, rendering: &RenderingInfo, view: &ImageView) -> bool {
    let features = &device.features;
    let is_ordered = features.rasterization_order_color_attachment_access
        || features.rasterization_order_depth_attachment_access
        || features.rasterization_order_stencil_attachment_access;
    let is_input = match rendering.subpass {
        Some(_) => rendering.inputs.iter().flatten().any(|input| Arc::ptr_eq(&input.image, &view.image)),
        None => features.dynamic_rendering_local_read && view.usage.contains(vk::ImageUsageFlags::INPUT_ATTACHMENT),
    };
    is_input && !is_ordered
}

impl HazardDetector {
    /// Whether the draws of `rendering` can read their own attachments. Its load operations must then run at once.
    pub fn has_feedback(&self, rendering: &RenderingInfo) -> bool {
        rendering.attachments().any(|attachment| is_also_input(&self.device, rendering, &attachment.view))
    }

    /// Copies the attachments that are also inputs, and that draws since the last barrier may have written.
    pub fn snapshot_attachments(&mut self, rendering: &RenderingInfo) -> Vec<AttachmentSnapshot> {
        let Some(pass) = self.render_pass.as_mut().filter(|pass| pass.snapshots < MAX_SNAPSHOTS) else {
            return Vec::new();
        };
        let [_, written] = pass.drawn;
        let targets = RenderTarget::all(rendering).zip(0..u64::BITS).filter(|(_, slot)| written >> slot & 1 != 0);
        let snapshot = |(target, _): (RenderTarget, u32)| {
            let view =
                &target.attachment(rendering).filter(|it| is_also_input(&self.device, rendering, &it.view))?.view;
            let region = AttachmentRegion::of(rendering, view, target);
            let mut accessed = region.accessed(&self.memory, Operation::Plain, region.usages(FRAGMENT_TESTS, true));
            let ranges = std::mem::take(&mut accessed.bytes).into_ranges();
            let memory = accessed.resource.memory_at(ranges.first()?.start..ranges.last()?.end)?;
            Some(AttachmentSnapshot { accessed, memory, contents: memory.to_vec() })
        };
        let snapshots: Vec<_> = targets.filter_map(snapshot).collect();
        pass.snapshots += u32::from(!snapshots.is_empty());
        snapshots
    }

    /// After the flush, records the bytes that have changed as writes of the last draw.
    pub fn record_changes(&mut self, snapshots: Vec<AttachmentSnapshot>) {
        self.check_commands();
        let Some(draw) = self.render_pass.as_ref().and_then(|pass| pass.last_draw.clone()) else { return };
        for AttachmentSnapshot { mut accessed, memory, contents } in snapshots {
            let addresses = memory.as_ptr().addr() as u64..;
            for ((old, new), address) in contents.into_iter().zip(memory.to_vec()).zip(addresses) {
                if old != new {
                    accessed.bytes.insert_small(address, 1);
                }
            }
            let access = Arc::new(self.new_access(&draw, &accessed));
            self.history.record(&access, accessed.bytes.into_spans());
        }
    }
}
