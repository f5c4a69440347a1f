//! One access of a command to memory, and the cases in which Vulkan orders two accesses with no dependency.

use std::sync::Arc;

use ash::vk::{self, PipelineStageFlags2 as Stage};
use spirv_interp::SourceLine;

use super::clock::Timestamp;
use super::scopes::Usages;
use crate::report::ObjectHandle;
use crate::sanitizer::command::ExecutedCommand;

/// What makes an access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    /// A shader's load or store, a transfer, or a fixed-function stage that reads or writes a buffer.
    Plain,
    Atomic,
    /// Fragment operations or a clear on an attachment. It is taken to touch the whole render area.
    Attachment,
    Load,
    Store,
    Resolve,
    LayoutTransition,
    /// The presentation engine's reading, which an acquire ends, or a present begins.
    Presentation,
}

/// A subpass of one execution of a render pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubpassInstance {
    /// The time at which the render pass instance began.
    pub render_pass: u64,
    /// `None` with dynamic rendering.
    pub index: Option<u32>,
}

pub struct Access {
    pub command: Arc<ExecutedCommand>,
    pub operation: Operation,
    /// Where the specification allows several, a scope that has any of them includes the access. Empty for a layout
    /// transition and for presentation.
    pub usages: Usages,
    pub timestamp: Timestamp,
    pub subpass: Option<SubpassInstance>,
    /// Counts the device's submissions.
    pub submission: u64,
    /// `None` for an access by device address.
    pub resource: Option<ObjectHandle>,
    pub shader: Option<spirv_interp::Stage>,
    pub source: Option<SourceLine>,
}

impl Access {
    pub fn writes(&self) -> bool {
        self.usages.intersects(Usages::WRITES) || self.operation == Operation::LayoutTransition
    }

    /// Whether every later access is checked against this one alone. Atomics may be in progress side by side.
    pub fn is_exclusive(&self) -> bool {
        self.writes() && self.operation != Operation::Atomic
    }

    fn shares_render_pass_with(&self, other: &Self) -> bool {
        self.subpass.zip(other.subpass).is_some_and(|(ours, theirs)| ours.render_pass == theirs.render_pass)
    }

    fn ends_feedback_resumed_by(&self, earlier: &Self) -> bool {
        self.command.name == "vkCmdEndTransformFeedbackEXT"
            && earlier.command.name == "vkCmdBeginTransformFeedbackEXT"
            && self.subpass == earlier.subpass
    }

    /// Whether this writes an attachment without reading it, in the render pass instance of `earlier`. The memory model
    /// then needs the earlier write to be available, but not visible.
    pub fn only_overwrites_attachment_after(&self, earlier: &Self) -> bool {
        matches!(self.operation, Operation::Attachment | Operation::Resolve | Operation::Store)
            && self.usages & Usages::WRITES == self.usages
            && self.shares_render_pass_with(earlier)
    }

    /// Whether `read` stands between this access and the write that it read, so that only `read` is checked against the
    /// write. That holds for a later write, and for the uses of an attachment after its load operation.
    pub fn relies_on(&self, read: &Self) -> bool {
        let is_input = || self.usages == Usages::new(Stage::FRAGMENT_SHADER, vk::AccessFlags2::INPUT_ATTACHMENT_READ);
        let uses_attachment = || matches!(self.operation, Operation::Attachment | Operation::Resolve) || is_input();
        let is_loaded = || read.operation == Operation::Load && self.shares_render_pass_with(read) && uses_attachment();
        !read.writes() && (self.writes() || is_loaded())
    }

    /// Whether this access to the same bytes as `earlier` needs a dependency on it.
    pub fn conflicts_with(&self, earlier: &Self) -> bool {
        use Operation::*;
        match (earlier.operation, self.operation) {
            _ if !self.writes() && !earlier.writes() => false,
            // `synchronization-image-barrier-layout-transition-order`
            (LayoutTransition, LayoutTransition) => self.timestamp.thread.agent != earlier.timestamp.thread.agent,
            (LayoutTransition, _) | (_, LayoutTransition) => true,
            (Atomic, Atomic) => false,
            // The count that ends transform feedback is computed from the one that it resumed at.
            (Plain, Plain) if self.ends_feedback_resumed_by(earlier) => false,
            // `renderpass-load-operations`, `renderpass-store-operations`
            (Load | Store, _) | (_, Load | Store) => !self.shares_render_pass_with(earlier),
            // Rasterization order. The pixels that a shader may read back are recorded apart, as plain writes.
            (Attachment | Resolve, _) | (_, Attachment | Resolve) => self.subpass != earlier.subpass,
            // Within a command it would be a data race.
            _ => !Arc::ptr_eq(&self.command, &earlier.command),
        }
    }
}
