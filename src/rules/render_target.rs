//! Identifies the attachments that a draw can render to, singly and in sets.

use std::fmt;

use ash::vk;

use crate::state::{
    AttachmentFormats, AttachmentMap, AttachmentOptions, AttachmentReference, BACK_FACE, BoundState, FRONT_FACE,
    RenderingAttachment, RenderingInfo, Subpass,
};

/// A color, depth or stencil attachment slot of a render pass instance. The slot may be unused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RenderTarget {
    Color(usize),
    Depth,
    Stencil,
}

impl RenderTarget {
    /// Every slot of `rendering`, used or not.
    pub fn all(rendering: &RenderingInfo) -> impl Iterator<Item = Self> + use<> {
        (0..rendering.formats.colors.len()).map(Self::Color).chain([Self::Depth, Self::Stencil])
    }

    /// `None` if the slot is unused, and in a secondary command buffer, which knows only the formats.
    pub fn attachment(self, rendering: &RenderingInfo) -> Option<&RenderingAttachment> {
        match self {
            Self::Color(index) => rendering.colors.get(index)?.as_ref(),
            Self::Depth => rendering.depth.as_ref(),
            Self::Stencil => rendering.stencil.as_ref(),
        }
    }

    /// The subpass's reference for this slot. `None` if the slot is unused.
    pub fn reference(self, subpass: &Subpass) -> Option<AttachmentReference> {
        match self {
            Self::Color(index) => *subpass.colors.get(index)?,
            Self::Depth | Self::Stencil => subpass.depth_stencil,
        }
    }

    /// `None` if the slot is unused.
    pub fn format(self, formats: &AttachmentFormats) -> Option<vk::Format> {
        let format = match self {
            Self::Color(index) => *formats.colors.get(index)?,
            Self::Depth => formats.depth,
            Self::Stencil => formats.stencil,
        };
        (format != vk::Format::UNDEFINED).then_some(format)
    }

    /// Selects the value for color, depth or stencil.
    pub fn select<T>(self, [color, depth, stencil]: [T; 3]) -> T {
        match self {
            Self::Color(_) => color,
            Self::Depth => depth,
            Self::Stencil => stencil,
        }
    }

    /// The input attachment index in dynamic rendering. By default color attachment n has index n, and depth and
    /// stencil have none.
    pub fn input_index(self, map: &AttachmentMap) -> Option<u32> {
        match (self, &map.inputs) {
            (Self::Color(color), inputs) => {
                Some(inputs.as_ref().and_then(|inputs| inputs.colors.get(color).copied()).unwrap_or(color as u32))
            }
            (Self::Depth, inputs) => inputs.as_ref()?.depth,
            (Self::Stencil, inputs) => inputs.as_ref()?.stencil,
        }
    }

    /// Whether the state lets a fragment change it.
    pub fn is_written(self, bound: &BoundState) -> bool {
        let state = &bound.state;
        let face_writes = |face| {
            let ops = state.stencil_ops.get(face);
            state.stencil_write_mask.get(face) != 0 && [ops.fail, ops.pass, ops.depth_fail] != [vk::StencilOp::KEEP; 3]
        };
        let has_output = |location| {
            let shader =
                bound.graphics.shaders().get(vk::ShaderStageFlags::FRAGMENT).and_then(|shader| shader.interface());
            shader.is_some_and(|shader| shader.outputs.iter().any(|output| Some(output.location) == location))
        };
        match self {
            Self::Depth => state.depth_test_enable && state.depth_write_enable,
            Self::Stencil => state.stencil_test_enable && (face_writes(FRONT_FACE) || face_writes(BACK_FACE)),
            Self::Color(color) => {
                !state.written_components(color).is_empty() && has_output(bound.attachment_map.location(color))
            }
        }
    }

    /// The slots that an input attachment with this `index` reads in dynamic rendering.
    pub fn with_input_index(
        rendering: &RenderingInfo,
        map: &AttachmentMap,
        index: Option<u32>,
    ) -> impl Iterator<Item = Self> {
        Self::all(rendering).filter(move |target| {
            // Earlier revisions of the specification used VK_ATTACHMENT_UNUSED for depth or stencil without an index.
            let is_color = matches!(target, Self::Color(_));
            target.input_index(map).filter(|&index| is_color || index != vk::ATTACHMENT_UNUSED) == index
        })
    }

    /// `None` for a subpass, and in a secondary command buffer.
    pub fn options(self, rendering: &RenderingInfo) -> Option<&AttachmentOptions> {
        rendering.options.get(match self {
            Self::Depth => 0,
            Self::Stencil => 1,
            Self::Color(index) => index + 2,
        })
    }

    /// Whether the attachment's layout, or its `VkAttachmentFeedbackLoopInfoEXT`, allows a feedback loop.
    pub fn allows_feedback_loop(self, rendering: &RenderingInfo) -> bool {
        self.attachment(rendering).is_some_and(RenderingAttachment::allows_feedback_loop)
    }

    pub fn aspect(self) -> vk::ImageAspectFlags {
        self.select([vk::ImageAspectFlags::COLOR, vk::ImageAspectFlags::DEPTH, vk::ImageAspectFlags::STENCIL])
    }
}

impl fmt::Display for RenderTarget {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Color(index) => write!(f, "color attachment {index}"),
            Self::Depth => f.write_str("the depth attachment"),
            Self::Stencil => f.write_str("the stencil attachment"),
        }
    }
}

/// A bit set of render targets: bit 0 is depth, bit 1 is stencil, and bits 2 to 63 are the color attachments.
#[derive(Clone, Copy, Default)]
pub struct AttachmentSet(u64);

impl AttachmentSet {
    fn bit(target: RenderTarget) -> u64 {
        match target {
            RenderTarget::Depth => 1,
            RenderTarget::Stencil => 2,
            RenderTarget::Color(index) => 4 << index.min(61),
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn difference(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, target: RenderTarget) -> bool {
        self.0 & Self::bit(target) != 0
    }
}

impl FromIterator<RenderTarget> for AttachmentSet {
    fn from_iter<I: IntoIterator<Item = RenderTarget>>(targets: I) -> Self {
        Self(targets.into_iter().fold(0, |bits, target| bits | Self::bit(target)))
    }
}
