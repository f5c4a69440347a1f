//! Decides which violations are reported.
//!
//! A secondary command buffer knows its attachments' formats, but not their views. So its commands are validated a
//! second time in `vkCmdExecuteCommands`, and then only the rules that need the views are reported.

use super::catalog::*;

/// Which violations are reported. The others are suppressed, and only counted.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ReportPolicy {
    #[default]
    All,
    /// The other rules were validated when the secondary command buffer was recorded.
    AttachmentViewRules,
}

impl ReportPolicy {
    pub fn reports(self, rule: &Rule) -> bool {
        self == Self::All || needs_attachment_views(rule)
    }
}

fn needs_attachment_views(rule: &Rule) -> bool {
    [
        &COLOR_LOOP,
        &DEPTH_LOOP,
        &STENCIL_LOOP,
        &WRITE_AFTER_READ,
        &ATTACHMENT_WRITTEN,
        &LOOP_ACCESS,
        &INPUT_VIEW,
        &RENDERING_INPUT_VIEW,
        &BLEND_FORMAT,
        &DYNAMIC_BLEND_FORMAT,
        &SHADER_OBJECT_BLEND_FORMAT,
        &SHARED_EXPONENT_MASK,
        &LOCATIONS_DEPTH_IMAGE,
        &DYNAMIC_LOCATIONS_DEPTH_IMAGE,
        &DEPTH_IN_BOTH_READ_ONLY,
        &STENCIL_IN_BOTH_READ_ONLY,
        &DEPTH_IN_READ_ONLY,
        &STENCIL_IN_READ_ONLY,
        &DEPTH_IN_MIXED_LAYOUT,
        &STENCIL_IN_MIXED_LAYOUT,
    ]
    .contains(&rule)
}
