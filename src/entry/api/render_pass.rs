//! Render pass objects and framebuffers.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted. `check_limits` validates arguments; a rule can have one VUID for each command or structure, and
//! its first argument says which to report.

use std::ffi::c_void;

use registry::vk::{self, TileShadingRenderPassFlagsQCOM as TileShading};

use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::rules::{self, SubpassArrays, VuidSubject};
use crate::state::{
    AspectOps, AttachmentDescription, AttachmentReference, DependencyScopes, Framebuffer, RenderPass, Subpass,
    SubpassDependency,
};

/// Decodes `VkAttachmentDescription` or `VkAttachmentDescription2`. These and the following structures have two
/// versions with the same field names but no common trait, hence the macros.
macro_rules! attachment {
    ($info:expr) => {{
        let initial_layout = $info.initial_layout;
        let final_layout = $info.final_layout;
        AttachmentDescription {
            flags: $info.flags,
            format: $info.format,
            samples: $info.samples,
            // The color or depth aspect.
            main: AspectOps { load: $info.load_op, store: $info.store_op, initial_layout, final_layout },
            stencil: AspectOps {
                load: $info.stencil_load_op,
                store: $info.stencil_store_op,
                initial_layout,
                final_layout,
            },
        }
    }};
}

/// Decodes either version of `VkSubpassDescription`. `$reference` is the function that decodes its references.
macro_rules! subpass {
    ($info:expr, $reference:ident) => {{
        let references = |pointer, count| slice(pointer, count).iter().map(|info| $reference(info)).collect();
        Subpass {
            flags: $info.flags,
            bind_point: $info.pipeline_bind_point,
            inputs: references($info.p_input_attachments, $info.input_attachment_count),
            colors: references($info.p_color_attachments, $info.color_attachment_count),
            resolves: references($info.p_resolve_attachments, $info.color_attachment_count),
            depth_stencil: $info.p_depth_stencil_attachment.as_ref().and_then(|info| $reference(info)),
            preserves: slice($info.p_preserve_attachments, $info.preserve_attachment_count).to_vec(),
            ..Subpass::default()
        }
    }};
}

/// For each subpass, which attachment arrays have a nonzero count but a null pointer.
macro_rules! missing_arrays {
    ($info:expr) => {
        slice($info.p_subpasses, $info.subpass_count).iter().map(|subpass| SubpassArrays {
            inputs: subpass.input_attachment_count > 0 && subpass.p_input_attachments.is_null(),
            colors: subpass.color_attachment_count > 0 && subpass.p_color_attachments.is_null(),
            preserves: subpass.preserve_attachment_count > 0 && subpass.p_preserve_attachments.is_null(),
        })
    };
}

/// Decodes either version of `VkSubpassDependency`, whose stage and access masks are the legacy 32-bit ones.
macro_rules! dependency {
    ($info:expr) => {
        SubpassDependency {
            src_subpass: $info.src_subpass,
            dst_subpass: $info.dst_subpass,
            scopes: DependencyScopes::from_legacy_masks(
                [$info.src_stage_mask, $info.dst_stage_mask],
                [$info.src_access_mask, $info.dst_access_mask],
            ),
            flags: $info.dependency_flags,
            view_offset: 0,
        }
    };
}

fn reference(info: &vk::AttachmentReference) -> Option<AttachmentReference> {
    (info.attachment != vk::ATTACHMENT_UNUSED).then_some(AttachmentReference {
        index: info.attachment,
        layout: info.layout,
        stencil_layout: info.layout,
        aspects: vk::ImageAspectFlags::empty(),
    })
}

unsafe fn reference2(info: &vk::AttachmentReference2) -> Option<AttachmentReference> {
    let stencil = find_in_chain::<vk::AttachmentReferenceStencilLayout>(info.p_next);
    (info.attachment != vk::ATTACHMENT_UNUSED).then_some(AttachmentReference {
        index: info.attachment,
        layout: info.layout,
        stencil_layout: stencil.map_or(info.layout, |stencil| stencil.stencil_layout),
        aspects: info.aspect_mask,
    })
}

/// The flags of the `VkRenderPassTileShadingCreateInfoQCOM` in the chain.
pub unsafe fn tile_shading(p_next: *const std::ffi::c_void) -> TileShading {
    find_in_chain::<vk::RenderPassTileShadingCreateInfoQCOM>(p_next).map(|info| info.flags).unwrap_or_default()
}

unsafe fn decode_render_pass(info: &vk::RenderPassCreateInfo) -> RenderPass {
    let mut pass = RenderPass {
        version2: false,
        flags: info.flags,
        attachments: slice(info.p_attachments, info.attachment_count).iter().map(|info| attachment!(info)).collect(),
        subpasses: slice(info.p_subpasses, info.subpass_count).iter().map(|info| subpass!(info, reference)).collect(),
        dependencies: slice(info.p_dependencies, info.dependency_count).iter().map(|info| dependency!(info)).collect(),
        correlated_view_masks: Vec::new(),
        has_tile_shading: tile_shading(info.p_next).contains(TileShading::ENABLE),
    };
    if let Some(views) = find_in_chain::<vk::RenderPassMultiviewCreateInfo>(info.p_next) {
        for (subpass, &mask) in pass.subpasses.iter_mut().zip(slice(views.p_view_masks, views.subpass_count)) {
            subpass.view_mask = mask;
        }
        for (dependency, &offset) in
            pass.dependencies.iter_mut().zip(slice(views.p_view_offsets, views.dependency_count))
        {
            dependency.view_offset = offset;
        }
        pass.correlated_view_masks = slice(views.p_correlation_masks, views.correlation_mask_count).to_vec();
    }
    if let Some(aspects) = find_in_chain::<vk::RenderPassInputAttachmentAspectCreateInfo>(info.p_next) {
        for aspect in slice(aspects.p_aspect_references, aspects.aspect_reference_count) {
            let subpass = pass.subpasses.get_mut(aspect.subpass as usize);
            if let Some(Some(input)) =
                subpass.and_then(|subpass| subpass.inputs.get_mut(aspect.input_attachment_index as usize))
            {
                input.aspects = aspect.aspect_mask;
            }
        }
    }
    pass
}

unsafe fn decode_render_pass2(info: &vk::RenderPassCreateInfo2) -> RenderPass {
    RenderPass {
        version2: true,
        flags: info.flags,
        attachments: slice(info.p_attachments, info.attachment_count).iter().map(|info| attachment2(info)).collect(),
        subpasses: slice(info.p_subpasses, info.subpass_count).iter().map(|info| subpass2(info)).collect(),
        dependencies: slice(info.p_dependencies, info.dependency_count).iter().map(|info| dependency2(info)).collect(),
        correlated_view_masks: slice(info.p_correlated_view_masks, info.correlated_view_mask_count).to_vec(),
        has_tile_shading: tile_shading(info.p_next).contains(TileShading::ENABLE),
    }
}

unsafe fn attachment2(info: &vk::AttachmentDescription2) -> AttachmentDescription {
    let mut attachment = attachment!(info);
    if let Some(layouts) = find_in_chain::<vk::AttachmentDescriptionStencilLayout>(info.p_next) {
        attachment.stencil.initial_layout = layouts.stencil_initial_layout;
        attachment.stencil.final_layout = layouts.stencil_final_layout;
    }
    attachment
}

unsafe fn subpass2(info: &vk::SubpassDescription2) -> Subpass {
    let shading_rate = find_in_chain::<vk::FragmentShadingRateAttachmentInfoKHR>(info.p_next)
        .and_then(|rate| reference2(rate.p_fragment_shading_rate_attachment.as_ref()?));
    let mut subpass = Subpass {
        view_mask: info.view_mask,
        render_to_single_sampled: render_to_single_sampled(info.p_next),
        has_shading_rate_attachment: shading_rate.is_some(),
        ..subpass!(info, reference2)
    };
    if let Some(resolve) = find_in_chain::<vk::SubpassDescriptionDepthStencilResolve>(info.p_next) {
        subpass.depth_stencil_resolve =
            resolve.p_depth_stencil_resolve_attachment.as_ref().and_then(|info| reference2(info));
        subpass.depth_resolve_mode = resolve.depth_resolve_mode;
        subpass.stencil_resolve_mode = resolve.stencil_resolve_mode;
    }
    subpass
}

unsafe fn dependency2(info: &vk::SubpassDependency2) -> SubpassDependency {
    let dependency = dependency!(info);
    let scopes =
        find_in_chain::<vk::MemoryBarrier2>(info.p_next).map_or(dependency.scopes, |barrier| scopes2!(barrier));
    SubpassDependency { scopes, view_offset: info.view_offset, ..dependency }
}

/// The stage and access masks of a `VkMemoryBarrier2`, `VkBufferMemoryBarrier2` or `VkImageMemoryBarrier2`.
macro_rules! scopes2 {
    ($barrier:expr) => {
        $crate::state::DependencyScopes {
            src_stages: $barrier.src_stage_mask,
            dst_stages: $barrier.dst_stage_mask,
            src_access: $barrier.src_access_mask,
            dst_access: $barrier.dst_access_mask,
        }
    };
}
pub(super) use scopes2;

/// The sample count of `VK_EXT_multisampled_render_to_single_sampled`, if the chain enables it.
pub unsafe fn render_to_single_sampled(p_next: *const c_void) -> Option<vk::SampleCountFlags> {
    let info = find_in_chain::<vk::MultisampledRenderToSingleSampledInfoEXT>(p_next)?;
    is_true(info.multisampled_render_to_single_sampled_enable).then_some(info.rasterization_samples)
}

/// No alignment of the render area is faster than another.
const GRANULARITY: vk::Extent2D = vk::Extent2D { width: 1, height: 1 };

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreateRenderPass(
        device: Device,
        info: &vk::RenderPassCreateInfo,
        allocator: Allocator,
        out: *mut vk::RenderPass,
    ) -> vk::Result {
        require_headroom()?;
        let pass = decode_render_pass(info);
        check_limits(&device, &[VuidSubject::SubpassDescription], |check| check.render_pass(&pass))?;
        device.check(|device| rules::validate_render_pass(device, &pass, missing_arrays!(info)))?;
        device.create(allocator, out, pass)
    }

    fn vkCreateRenderPass2(
        device: Device,
        info: &vk::RenderPassCreateInfo2,
        allocator: Allocator,
        out: *mut vk::RenderPass,
    ) -> vk::Result {
        require_headroom()?;
        let pass = decode_render_pass2(info);
        check_limits(&device, &[VuidSubject::SubpassDescription2], |check| check.render_pass(&pass))?;
        device.check(|device| rules::validate_render_pass(device, &pass, missing_arrays!(info)))?;
        device.create(allocator, out, pass)
    }

    fn vkDestroyRenderPass(device: Device, pass: vk::RenderPass, _allocator: Allocator) {
        device.destroy::<RenderPass>(pass)
    }

    #[passthrough(ForwardOnly)]
    fn vkGetRenderAreaGranularity(_device: Device, _pass: vk::RenderPass, out: *mut vk::Extent2D) {
        out.write(GRANULARITY);
        Ok(())
    }

    #[passthrough(ForwardOnly)]
    fn vkGetRenderingAreaGranularityKHR(_device: Device, _info: &vk::RenderingAreaInfoKHR, out: *mut vk::Extent2D) {
        out.write(GRANULARITY);
        Ok(())
    }

    fn vkCreateFramebuffer(
        device: Device,
        info: &vk::FramebufferCreateInfo,
        allocator: Allocator,
        out: *mut vk::Framebuffer,
    ) -> vk::Result {
        require_headroom()?;
        let imageless = info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS);
        let views = if imageless { &[] } else { slice(info.p_attachments, info.attachment_count) };
        let attachments = device.get_all(views)?;
        if let Some(pass) = device.objects.get::<RenderPass>(info.render_pass) {
            let images = find_in_chain::<vk::FramebufferAttachmentsCreateInfo>(info.p_next)
                .filter(|_| imageless)
                .map_or(&[][..], |images| slice(images.p_attachment_image_infos, images.attachment_image_info_count));
            check_limits(&device, &[], |check| check.framebuffer(info, &pass, &attachments, images))?;
        }
        device.create(allocator, out, Framebuffer { attachments, layers: info.layers })?;
        let framebuffer = device.get::<Framebuffer>(out.read())?;
        let extent = vk::Extent2D { width: info.width, height: info.height };
        // Records the extent, for later checks of render areas.
        check_limits(&device, &[], |check| check.framebuffer_created(&framebuffer, extent))
    }

    fn vkDestroyFramebuffer(device: Device, framebuffer: vk::Framebuffer, _allocator: Allocator) {
        device.destroy::<Framebuffer>(framebuffer)
    }
}
