//! Attachments for draws: dynamic rendering, and render pass objects with framebuffers.

use ash::prelude::VkResult;
use ash::vk::{self, ImageAspectFlags as Aspect};

use crate::{CommandBuffer, Gpu, Image};

/// An owned `VkRenderingInfo`. By default attachments are cleared (color and stencil to 0, depth to 1) and stored.
#[derive(Clone)]
pub struct Rendering {
    pub flags: vk::RenderingFlags,
    pub area: vk::Rect2D,
    pub layers: u32,
    pub view_mask: u32,
    pub colors: Vec<vk::RenderingAttachmentInfo<'static>>,
    pub depth: Option<vk::RenderingAttachmentInfo<'static>>,
    pub stencil: Option<vk::RenderingAttachmentInfo<'static>>,
}

fn clear_value(image: &Image) -> vk::ClearValue {
    let far_depth = vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } };
    if image.has(Aspect::COLOR) { vk::ClearValue::default() } else { far_depth }
}

impl Rendering {
    /// Each image is attached for the aspects that it has.
    pub fn new(images: &[&Image]) -> Self {
        let attachments_with_aspect = |aspect| {
            images.iter().filter(move |image| image.has(aspect)).map(|image| {
                vk::RenderingAttachmentInfo::default()
                    .image_view(image.view)
                    .image_layout(image.layout)
                    .load_op(vk::AttachmentLoadOp::CLEAR)
                    .clear_value(clear_value(image))
            })
        };
        Self {
            flags: Default::default(),
            area: images.first().map_or(vk::Extent2D { width: 1, height: 1 }.into(), |image| image.area()),
            layers: images.first().map_or(1, |image| image.range.layer_count),
            view_mask: 0,
            colors: attachments_with_aspect(Aspect::COLOR).collect(),
            depth: attachments_with_aspect(Aspect::DEPTH).next(),
            stencil: attachments_with_aspect(Aspect::STENCIL).next(),
        }
    }

    pub fn clear_color(mut self, float32: [f32; 4]) -> Self {
        self.colors.iter_mut().for_each(|color| color.clear_value.color = vk::ClearColorValue { float32 });
        self
    }

    /// Uses `LOAD_OP_LOAD` for every attachment.
    pub fn load(mut self) -> Self {
        let all = self.colors.iter_mut().chain(&mut self.depth).chain(&mut self.stencil);
        all.for_each(|attachment| attachment.load_op = vk::AttachmentLoadOp::LOAD);
        self
    }

    /// Resolves color attachment 0 into `image`, by averaging.
    pub fn resolve_to(mut self, image: &Image) -> Self {
        let color = self.colors[0].resolve_mode(vk::ResolveModeFlags::AVERAGE);
        self.colors[0] = color.resolve_image_view(image.view).resolve_image_layout(image.layout);
        self
    }

    pub fn info(&self) -> vk::RenderingInfo<'_> {
        let mut info = vk::RenderingInfo::default().flags(self.flags).render_area(self.area);
        info = info.layer_count(self.layers).view_mask(self.view_mask).color_attachments(&self.colors);
        if let Some(depth) = &self.depth {
            info = info.depth_attachment(depth);
        }
        self.stencil.as_ref().map_or(info, |stencil| info.stencil_attachment(stencil))
    }
}

/// The attachment indices of one subpass. All attachments are in the general layout.
#[derive(Clone, Copy, Default)]
pub struct Subpass<'a> {
    pub colors: &'a [u32],
    pub depth_stencil: Option<u32>,
    pub inputs: &'a [u32],
    pub resolves: &'a [u32],
}

/// Describes `image` as an attachment that is cleared and stored.
pub fn attachment(image: &Image) -> vk::AttachmentDescription {
    vk::AttachmentDescription::default()
        .format(image.format)
        .samples(image.samples)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .stencil_load_op(vk::AttachmentLoadOp::CLEAR)
        .final_layout(vk::ImageLayout::GENERAL)
}

impl Gpu {
    /// A render pass of one subpass that draws to `images`.
    pub fn render_pass(&self, images: &[&Image]) -> vk::RenderPass {
        let (colors, depth_stencils): (Vec<u32>, _) =
            (0..images.len() as u32).partition(|&index| images[index as usize].has(Aspect::COLOR));
        self.render_pass_with_subpasses(
            images,
            &[Subpass { colors: &colors, depth_stencil: depth_stencils.first().copied(), ..Default::default() }],
        )
    }

    /// A render pass in which each subpass waits for the one before.
    pub fn render_pass_with_subpasses(&self, images: &[&Image], subpasses: &[Subpass]) -> vk::RenderPass {
        let to_references = |indices: &[u32]| -> Vec<_> {
            let layout = vk::ImageLayout::GENERAL;
            indices.iter().map(|&attachment| vk::AttachmentReference { attachment, layout }).collect()
        };
        let references: Vec<_> = subpasses
            .iter()
            .map(|pass| [pass.colors, pass.depth_stencil.as_slice(), pass.inputs, pass.resolves].map(to_references))
            .collect();
        let descriptions: Vec<_> = references
            .iter()
            .map(|[colors, depth_stencil, inputs, resolves]| {
                let mut pass = vk::SubpassDescription::default().color_attachments(colors).input_attachments(inputs);
                if !resolves.is_empty() {
                    pass = pass.resolve_attachments(resolves);
                }
                depth_stencil.first().map_or(pass, |reference| pass.depth_stencil_attachment(reference))
            })
            .collect();
        let dependencies: Vec<_> = (1..subpasses.len() as u32).map(dependency_on_previous).collect();
        let attachments: Vec<_> = images.iter().map(|image| attachment(image)).collect();
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&descriptions);
        self.try_render_pass(info.dependencies(&dependencies)).unwrap()
    }

    pub fn try_render_pass(&self, info: vk::RenderPassCreateInfo) -> VkResult<vk::RenderPass> {
        Ok(self.destroy_on_drop(unsafe { self.create_render_pass(&info, None) }?))
    }

    pub fn framebuffer(&self, render_pass: vk::RenderPass, images: &[&Image]) -> vk::Framebuffer {
        let views: Vec<_> = images.iter().map(|image| image.view).collect();
        let extent = Rendering::new(images).area.extent;
        let info = vk::FramebufferCreateInfo::default().render_pass(render_pass).attachments(&views);
        let info = info.width(extent.width).height(extent.height).layers(1);
        self.destroy_on_drop(unsafe { self.create_framebuffer(&info, None) }.unwrap())
    }
}

fn dependency_on_previous(subpass: u32) -> vk::SubpassDependency {
    vk::SubpassDependency {
        src_subpass: subpass - 1,
        dst_subpass: subpass,
        src_stage_mask: vk::PipelineStageFlags::ALL_GRAPHICS,
        dst_stage_mask: vk::PipelineStageFlags::ALL_GRAPHICS,
        src_access_mask: vk::AccessFlags::MEMORY_WRITE,
        dst_access_mask: vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE,
        dependency_flags: vk::DependencyFlags::BY_REGION,
    }
}

impl CommandBuffer<'_> {
    pub fn begin_rendering(&self, rendering: &Rendering) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_begin_rendering(handle, &rendering.info()) })
    }

    pub fn end_rendering(&self) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_end_rendering(handle) })
    }

    /// Begins `render_pass` on a new framebuffer of `images`.
    pub fn begin_render_pass(&self, render_pass: vk::RenderPass, images: &[&Image]) -> &Self {
        self.begin_render_pass_with(render_pass, images, vk::SubpassContents::INLINE)
    }

    /// Like `begin_render_pass`, with the given subpass contents.
    pub fn begin_render_pass_with(
        &self,
        pass: vk::RenderPass,
        images: &[&Image],
        contents: vk::SubpassContents,
    ) -> &Self {
        let clears: Vec<_> = images.iter().map(|image| clear_value(image)).collect();
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(pass)
            .framebuffer(self.gpu.framebuffer(pass, images))
            .render_area(Rendering::new(images).area)
            .clear_values(&clears);
        self.call(|gpu, handle| unsafe { gpu.cmd_begin_render_pass(handle, &info, contents) })
    }

    pub fn next_subpass(&self) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_next_subpass(handle, vk::SubpassContents::INLINE) })
    }

    pub fn end_render_pass(&self) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_end_render_pass(handle) })
    }
}
