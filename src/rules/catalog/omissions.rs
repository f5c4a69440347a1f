//! Descriptions of the clauses that a rule does not check. Rows of the rule catalog pass them to `.omits`.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

/// For state that rasterizer discard makes irrelevant.
pub(super) const UNDER_DISCARD: &str = "It is not checked under rasterizer discard, where this state has no effect.";
pub(super) const WITHOUT_FRAGMENTS: &str =
    "It is not checked under rasterizer discard or without a fragment shader, where this state has no effect.";
pub(super) const NULL_POINTER: &str =
    "It is not checked if the pointer to the attachment is null: the rule speaks only of a null view.";
pub(super) const NULL_COLOR_VIEW: &str =
    "A color attachment with no view of its own (nullColorAttachmentWithExternalFormatResolve) is not tracked.";
pub(super) const UNUSED_VIEWPORT_STATE: &str =
    "It is not checked while the pipeline has that state turned off, where it has no effect.";
/// For viewports that an earlier `vkCmdSet*` call set, but not the last one.
pub(super) const EARLIER_CALLS: &str =
    "A viewport that only an earlier call covers is accepted, as it keeps its value.";
pub(super) const INDIRECT_FIRST_INSTANCE: &str =
    "A firstInstance in an indirect buffer is not seen, as pass-through does not execute commands.";
/// For the members of a `VkAttachmentReference`.
pub(super) const REFERENCE_MEMBERS: &str = "Of a reference, only the layout is checked, and not if the attachment is \
    VK_ATTACHMENT_UNUSED. Any number in the range of extensions passes, and an invalid pointer that is not null cannot \
    be recognized.";
pub(super) const STENCIL_ONLY_FORMAT: &str = "A stencil-only attachment is not checked, as it ignores loadOp.";
/// "Dynamic", here and below, means that only execution shows which descriptor is accessed.
pub(super) const DYNAMIC_INPUTS: &str = "An input attachment that is partially bound, or selected by a computed index, \
    is not checked: execution does not keep the mapping of input indices.";
pub(super) const DYNAMIC_READS: &str = "A read through a bindless or update-after-bind descriptor is checked only on \
    the CPU, and only against the load and store operations. Reads through device addresses are not checked, nor \
    aliases whose overlap depends on the tiling.";
