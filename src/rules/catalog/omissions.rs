//! Descriptions of the clauses that a rule does not check. Rows of the rule catalog pass them to `.omits`.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

pub(super) const WITHOUT_FRAGMENTS: &str =
    "It is not checked without a fragment shader, where this state has no effect.";
pub(super) const UNUSED_VIEWPORT_STATE: &str =
    "It is not checked while the pipeline has that state turned off, where it has no effect.";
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
pub(super) const UNTRACKED_READS: &str =
    "Reads through buffers, and through bindless or update-after-bind descriptors, are not remembered.";
pub(super) const ONLY_STATIC_USES: &str = "Of a shader's resources, only the descriptors that it selects by a constant index, \
    in bindings that are not partially bound, are checked. Device addresses are not.";
pub(super) const UNTRACKED_CONSTANTS: &str = "Constants beyond byte 256 are not checked, nor which elements a computed index \
    selects, nor which constants are read through a pointer that is passed to a function.";
