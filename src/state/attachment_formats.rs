//! The attachment formats that a pipeline and a render pass instance must agree on.

use ash::vk;
use smallvec::SmallVec;

/// The contents of `VkPipelineRenderingCreateInfo`. An unused attachment has the format `UNDEFINED`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AttachmentFormats {
    pub view_mask: u32,
    pub colors: SmallVec<[vk::Format; 8]>,
    pub depth: vk::Format,
    pub stencil: vk::Format,
}
