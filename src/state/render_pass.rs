//! Render pass and framebuffer objects. `vkCreateRenderPass` and `vkCreateRenderPass2` decode to the same types.

use ash::vk;

use super::{AttachmentFormats, ImageView, Ref, format_aspects, kinds};

kinds!(RenderPass => vk::RenderPass, Framebuffer => vk::Framebuffer);

pub struct RenderPass {
    /// Created by `vkCreateRenderPass2`, which has different VUIDs.
    pub version2: bool,
    pub flags: vk::RenderPassCreateFlags,
    pub attachments: Vec<AttachmentDescription>,
    pub subpasses: Vec<Subpass>,
    pub dependencies: Vec<SubpassDependency>,
    pub correlated_view_masks: Vec<u32>,
    /// `VK_QCOM_tile_shading`.
    pub has_tile_shading: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct AttachmentDescription {
    pub flags: vk::AttachmentDescriptionFlags,
    pub format: vk::Format,
    pub samples: vk::SampleCountFlags,
    /// For the color or depth aspect.
    pub main: AspectOps,
    pub stencil: AspectOps,
}

/// The load and store operations, and the initial and final layouts, of one aspect of an attachment.
#[derive(Clone, Copy, Debug)]
pub struct AspectOps {
    pub load: vk::AttachmentLoadOp,
    pub store: vk::AttachmentStoreOp,
    pub initial_layout: vk::ImageLayout,
    pub final_layout: vk::ImageLayout,
}

/// A subpass's use of an attachment. An out-of-range index is reported by validation and ignored elsewhere.
#[derive(Clone, Copy, Debug)]
pub struct AttachmentReference {
    pub index: u32,
    pub layout: vk::ImageLayout,
    pub stencil_layout: vk::ImageLayout,
    /// The aspects that an input attachment reads; empty if unspecified.
    pub aspects: vk::ImageAspectFlags,
}

/// A `VkSubpassDescription2`. A reference of `None` stands for `VK_ATTACHMENT_UNUSED`.
#[derive(Clone, Debug, Default)]
pub struct Subpass {
    pub flags: vk::SubpassDescriptionFlags,
    pub bind_point: vk::PipelineBindPoint,
    pub view_mask: u32,
    pub inputs: Vec<Option<AttachmentReference>>,
    pub colors: Vec<Option<AttachmentReference>>,
    /// Empty, or one for each color attachment.
    pub resolves: Vec<Option<AttachmentReference>>,
    pub depth_stencil: Option<AttachmentReference>,
    pub depth_stencil_resolve: Option<AttachmentReference>,
    pub depth_resolve_mode: vk::ResolveModeFlags,
    pub stencil_resolve_mode: vk::ResolveModeFlags,
    pub preserves: Vec<u32>,
    /// The sample count from `VK_EXT_multisampled_render_to_single_sampled`, if enabled.
    pub render_to_single_sampled: Option<vk::SampleCountFlags>,
    pub has_shading_rate_attachment: bool,
}

impl Subpass {
    /// The color and depth/stencil attachments.
    pub fn output_attachments(&self) -> impl Iterator<Item = &AttachmentReference> {
        self.colors.iter().chain([&self.depth_stencil]).flatten()
    }

    /// The input, resolve, color and depth/stencil attachments.
    pub fn references(&self) -> impl Iterator<Item = &AttachmentReference> {
        let others = self.inputs.iter().chain(&self.resolves).chain([&self.depth_stencil_resolve]);
        others.flatten().chain(self.output_attachments())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubpassDependency {
    pub src_subpass: u32,
    pub dst_subpass: u32,
    pub scopes: DependencyScopes,
    pub flags: vk::DependencyFlags,
    pub view_offset: i32,
}

/// The synchronization scopes (stages) and access scopes of a subpass dependency or a pipeline barrier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DependencyScopes {
    pub src_stages: vk::PipelineStageFlags2,
    pub dst_stages: vk::PipelineStageFlags2,
    pub src_access: vk::AccessFlags2,
    pub dst_access: vk::AccessFlags2,
}

impl DependencyScopes {
    /// Converts the 32-bit masks that predate synchronization2. Each array is `[src, dst]`.
    pub fn from_legacy_masks(stages: [vk::PipelineStageFlags; 2], access: [vk::AccessFlags; 2]) -> Self {
        let [src_stages, dst_stages] = stages.map(|mask| vk::PipelineStageFlags2::from_raw(mask.as_raw().into()));
        let [src_access, dst_access] = access.map(|mask| vk::AccessFlags2::from_raw(mask.as_raw().into()));
        Self { src_stages, dst_stages, src_access, dst_access }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            src_stages: self.src_stages | other.src_stages,
            dst_stages: self.dst_stages | other.dst_stages,
            src_access: self.src_access | other.src_access,
            dst_access: self.dst_access | other.dst_access,
        }
    }
}

impl RenderPass {
    pub fn attachment(&self, reference: &Option<AttachmentReference>) -> Option<&AttachmentDescription> {
        self.attachments.get(reference.as_ref()?.index as usize)
    }

    pub fn formats(&self, subpass: &Subpass) -> AttachmentFormats {
        let format =
            |reference| self.attachment(reference).map_or(vk::Format::UNDEFINED, |attachment| attachment.format);
        let depth_stencil = format(&subpass.depth_stencil);
        let format_for_aspect =
            |aspect| if format_aspects(depth_stencil).contains(aspect) { depth_stencil } else { vk::Format::UNDEFINED };
        AttachmentFormats {
            view_mask: subpass.view_mask,
            colors: subpass.colors.iter().map(format).collect(),
            depth: format_for_aspect(vk::ImageAspectFlags::DEPTH),
            stencil: format_for_aspect(vk::ImageAspectFlags::STENCIL),
        }
    }
}

pub struct Framebuffer {
    /// Empty for an imageless framebuffer, which gets them when a render pass begins.
    pub attachments: Vec<Ref<ImageView>>,
    pub layers: u32,
}
