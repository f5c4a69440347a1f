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
    /// Only the rules that need the attachments' views, for a secondary command buffer in a render pass object.
    AttachmentViewRules,
    /// Those, and the rules that need `VkRenderingInfo`, for a secondary command buffer in dynamic rendering.
    RenderingInfoRules,
    /// A trial run, which only finds out whether there is a violation.
    Nothing,
}

impl ReportPolicy {
    pub fn reports(self, rule: &Rule) -> bool {
        match self {
            Self::All => true,
            Self::AttachmentViewRules => needs_attachment_views(rule),
            Self::RenderingInfoRules => needs_attachment_views(rule) || needs_rendering_info(rule),
            Self::Nothing => false,
        }
    }
}

/// In these names, `LOOP` is a feedback loop, `INPUT` an input attachment, and `LOCATIONS` sample locations.
fn needs_attachment_views(rule: &Rule) -> bool {
    [
        &COLOR_LOOP,
        &DEPTH_LOOP,
        &STENCIL_LOOP,
        &COLOR_WRITE_AFTER_READ,
        &DEPTH_WRITE_AFTER_READ,
        &STENCIL_WRITE_AFTER_READ,
        &DENSITY_MAP_LAYERS,
        &ATTACHMENT_WRITTEN,
        &LOOP_ACCESS,
        &INPUT_VIEW,
        &RENDERING_INPUT_VIEW,
        &FORMAT_NOT_BLENDABLE,
        &SHARED_EXPONENT_MASK,
        &LOCATIONS_DEPTH_IMAGE,
        &DYNAMIC_LOCATIONS_DEPTH_IMAGE,
        &RENDER_TO_SINGLE_SAMPLED_PIPELINE,
        &RENDER_TO_SINGLE_SAMPLED_DYNAMIC,
    ]
    .contains(&rule)
}

/// The rules that need more of `VkRenderingInfo` than `VkCommandBufferInheritanceRenderingInfo` repeats.
fn needs_rendering_info(rule: &Rule) -> bool {
    [
        &SHADING_RATE_ATTACHMENT,
        &DENSITY_MAP_ATTACHMENT,
        &MIXED_COLOR_SAMPLES,
        &MIXED_DEPTH_SAMPLES,
        &MIXED_STENCIL_SAMPLES,
        &MIXED_SAMPLES_DEPTH_TEST,
        &MIXED_SAMPLES_SAMPLE_SHADING,
        &MIXED_SAMPLES_COMBINATION,
        &MODULATION_TABLE_SIZE,
        &EXTERNAL_RESOLVE_FORMAT,
        &EXTERNAL_COLOR_FORMAT,
        &EXTERNAL_DEPTH_EXPORT,
        &SHADER_OBJECT_EXTERNAL_BLENDING,
        &SHADER_OBJECT_EXTERNAL_SAMPLES,
        &SHADER_OBJECT_EXTERNAL_FORMAT_SHADING_RATE_WIDTH,
        &SHADER_OBJECT_EXTERNAL_FORMAT_SHADING_RATE_HEIGHT,
        &READ_ONLY_DEPTH,
        &READ_ONLY_STENCIL,
        &STENCIL_WRITE_IN_DEPTH_STENCIL_READ_ONLY,
        &STENCIL_WRITE_IN_STENCIL_READ_ONLY,
        &STENCIL_WRITE_IN_DEPTH_WRITABLE_LAYOUT,
        &INPUT_FEEDBACK_FLAG,
    ]
    .contains(&rule)
        || (CUSTOM_RESOLVE.contains(&rule) && rule != &FRAGMENT_REGION_SHADING)
}
