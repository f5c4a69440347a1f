//! Begins and ends render pass instances, with render pass objects or with dynamic rendering, and clears attachments.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `check_limits` validates arguments; a rule can have one VUID for each command or
//! structure, and its first argument says which to report.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk::ImageAspectFlags as Aspects;

use crate::entry::abi::*;
use crate::entry::api::render_pass::{render_to_single_sampled, tile_shading};
use crate::entry::api::resources::clear_color;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::registry::vk;
use crate::settings::UndefinedContents;
use crate::state::{
    self, AttachmentClear, AttachmentFormats, AttachmentMap, AttachmentOptions, Command, Framebuffer, InputIndices,
    RenderPassBegin, RenderPassInstance, RenderingAttachment, RenderingInfo, ResolveAttachment, Synchronization,
    format_aspects,
};

/// Reads `VkPipelineRenderingCreateInfo` or `VkCommandBufferInheritanceRenderingInfo`.
macro_rules! attachment_formats {
    ($info:expr) => {
        $crate::state::AttachmentFormats {
            view_mask: $info.view_mask,
            colors: slice($info.p_color_attachment_formats, $info.color_attachment_count).into(),
            depth: $info.depth_attachment_format,
            stencil: $info.stencil_attachment_format,
        }
    };
}
pub(in crate::entry) use attachment_formats;

/// The color attachment locations and input attachment indices of `VK_KHR_dynamic_rendering_local_read` in the chain.
pub unsafe fn attachment_map(p_next: *const c_void) -> AttachmentMap {
    AttachmentMap {
        locations: find_in_chain(p_next).and_then(|info| locations(info)),
        inputs: find_in_chain(p_next).map(|info| input_indices(info)),
    }
}

unsafe fn locations(info: &vk::RenderingAttachmentLocationInfoKHR) -> Option<Vec<u32>> {
    let pointer = info.p_color_attachment_locations;
    (!pointer.is_null()).then(|| slice(pointer, info.color_attachment_count).to_vec())
}

unsafe fn input_indices(info: &vk::RenderingInputAttachmentIndexInfoKHR) -> InputIndices {
    let pointer = info.p_color_attachment_input_indices;
    let count = info.color_attachment_count;
    InputIndices {
        colors: if pointer.is_null() { (0..count).collect() } else { slice(pointer, count).to_vec() },
        depth: info.p_depth_input_attachment_index.as_ref().copied(),
        stencil: info.p_stencil_input_attachment_index.as_ref().copied(),
    }
}

unsafe fn decode_attachment(
    device: &state::Device,
    info: Option<&vk::RenderingAttachmentInfo>,
) -> Result<Option<RenderingAttachment>> {
    let Some(info) = info else { return Ok(None) };
    let Some(view) = device.get_optional(info.image_view)? else { return Ok(None) };

    Ok(Some(RenderingAttachment {
        view,
        layout: info.image_layout,
        load: info.load_op,
        store: info.store_op,
        clear: clear_color(&info.clear_value.color),
        feedback_loop_enable: find_in_chain::<vk::AttachmentFeedbackLoopInfoEXT>(info.p_next)
            .is_some_and(|info| is_true(info.feedback_loop_enable)),
        resolve_mode: info.resolve_mode,
        skips_transfer_function: attachment_flags(info)
            .contains(vk::RenderingAttachmentFlagsKHR::RESOLVE_SKIP_TRANSFER_FUNCTION),
        resolve: decode_resolve(device, info)?,
    }))
}

unsafe fn attachment_flags(info: &vk::RenderingAttachmentInfo) -> vk::RenderingAttachmentFlagsKHR {
    find_in_chain::<vk::RenderingAttachmentFlagsInfoKHR>(info.p_next).map(|info| info.flags).unwrap_or_default()
}

unsafe fn decode_resolve(
    device: &state::Device,
    info: &vk::RenderingAttachmentInfo,
) -> Result<Option<ResolveAttachment>> {
    let view = if info.resolve_mode.is_empty() { None } else { device.get_optional(info.resolve_image_view)? };
    Ok(view.map(|view| ResolveAttachment { view, layout: info.resolve_image_layout, mode: info.resolve_mode }))
}

/// The resolve view of an attachment with no view of its own may be ignored, so an invalid one counts as none.
unsafe fn decode_options(device: &state::Device, info: &vk::RenderingAttachmentInfo) -> AttachmentOptions {
    AttachmentOptions { flags: attachment_flags(info), resolve: decode_resolve(device, info).ok().flatten() }
}

unsafe fn decode_rendering(device: &state::Device, info: &vk::RenderingInfo) -> Result<RenderingInfo> {
    let colors = slice(info.p_color_attachments, info.color_attachment_count).iter();
    let all = [info.p_depth_attachment.as_ref(), info.p_stencil_attachment.as_ref()].into_iter();
    let options = all
        .chain(colors.clone().map(Some))
        .map(|info| info.map(|info| decode_options(device, info)).unwrap_or_default())
        .collect();
    let colors = colors.map(|color| decode_attachment(device, Some(color))).collect::<Result<Vec<_>>>()?;
    // Decodes an attachment, and drops it if its format lacks `aspect`.
    let with_aspect = |pointer: *const vk::RenderingAttachmentInfo, aspect| {
        let attachment = decode_attachment(device, pointer.as_ref());
        attachment
            .map(|attachment| attachment.filter(|attachment| format_aspects(attachment.view.format).contains(aspect)))
    };
    let depth = with_aspect(info.p_depth_attachment, Aspects::DEPTH)?;
    let stencil = with_aspect(info.p_stencil_attachment, Aspects::STENCIL)?;
    let format = |attachment: &Option<RenderingAttachment>| {
        attachment.as_ref().map(|attachment| attachment.view.format).unwrap_or_default()
    };
    let aspect_if_null =
        |pointer: *const vk::RenderingAttachmentInfo, aspect| if pointer.is_null() { aspect } else { Aspects::empty() };
    Ok(RenderingInfo {
        // The aspects whose attachment pointer is null, as opposed to pointing to a null view.
        unmentioned: aspect_if_null(info.p_depth_attachment, Aspects::DEPTH)
            | aspect_if_null(info.p_stencil_attachment, Aspects::STENCIL),
        flags: info.flags,
        area: render_area(info.render_area, info.p_next),
        layers: info.layer_count,
        formats: AttachmentFormats {
            view_mask: info.view_mask,
            colors: colors.iter().map(format).collect(),
            depth: format(&depth),
            stencil: format(&stencil),
        },
        colors,
        depth,
        stencil,
        render_to_single_sampled: render_to_single_sampled(info.p_next),
        options,
        has_tile_shading: tile_shading(info.p_next).contains(vk::TileShadingRenderPassFlagsQCOM::ENABLE),
        has_shading_rate_attachment: find_in_chain::<vk::RenderingFragmentShadingRateAttachmentInfoKHR>(info.p_next)
            .is_some_and(|info| info.image_view != vk::ImageView::null()),
        has_density_map: find_in_chain::<vk::RenderingFragmentDensityMapAttachmentInfoEXT>(info.p_next)
            .is_some_and(|info| info.image_view != vk::ImageView::null()),
        ..RenderingInfo::default()
    })
}

/// `area`, unless `VkDeviceGroupRenderPassBeginInfo` overrides it with an area for the group's only device.
unsafe fn render_area(area: vk::Rect2D, p_next: *const c_void) -> vk::Rect2D {
    let group = find_in_chain::<vk::DeviceGroupRenderPassBeginInfo>(p_next);
    *group.and_then(|group| slice(group.p_device_render_areas, group.device_render_area_count).first()).unwrap_or(&area)
}

fn no_render_pass() -> Failure {
    Failure::new(
        vk::Result::ERROR_VALIDATION_FAILED_EXT,
        "no render pass is active, so the call is ignored: call vkCmdBeginRenderPass first",
    )
}

impl Call<'_, CommandBuffer> {
    unsafe fn begin_render_pass(&self, info: &vk::RenderPassBeginInfo, contents: vk::SubpassContents) -> Result {
        let framebuffer = self.get::<Framebuffer>(info.framebuffer)?;
        let views = match find_in_chain::<vk::RenderPassAttachmentBeginInfo>(info.p_next) {
            Some(views) if views.attachment_count > 0 => {
                self.get_all(slice(views.p_attachments, views.attachment_count))?
            }
            _ => framebuffer.attachments.clone(),
        };
        let clears = slice(info.p_clear_values, info.clear_value_count);
        let clears: Vec<_> = clears.iter().map(|value| clear_color(&value.color)).collect();
        let area = render_area(info.render_area, info.p_next);
        let pass = self.get::<state::RenderPass>(info.render_pass)?;
        self.check_limits(&[], |check| check.render_pass_begin(info, &pass, &framebuffer, area))?;
        self.record_synchronization(|| {
            let begin =
                RenderPassBegin { render_pass: pass.clone(), views: views.clone(), area, layers: framebuffer.layers };
            Ok(Synchronization::BeginRenderPass(Arc::new(begin)))
        })?;
        let instance = RenderPassInstance::new(pass, framebuffer, views, area, &clears);
        // `Poison` is the setting that fills discarded attachments with a conspicuous pattern.
        let mut instance = instance.marking_discards(self.settings().undefined == UndefinedContents::Poison);
        self.with_recording(|recording| {
            recording.record_all(instance.next_subpass(contents));
            recording.render_pass = Some(instance);
            Ok(())
        })
    }

    fn next_subpass(&self, contents: vk::SubpassContents) -> Result {
        self.with_recording(|recording| {
            let commands = recording.render_pass.as_mut().ok_or_else(no_render_pass)?.next_subpass(contents);
            recording.record_all(commands);
            Ok(())
        })?;
        self.record_synchronization(|| Ok(Synchronization::NextSubpass))
    }

    fn end_render_pass(&self) -> Result {
        self.with_recording(|recording| {
            let commands = recording.render_pass.take().ok_or_else(no_render_pass)?.end();
            recording.record_all(commands);
            Ok(())
        })?;
        self.record_synchronization(|| Ok(Synchronization::EndRenderPass))
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCmdBeginRenderPass(
        command_buffer: CommandBuffer,
        info: &vk::RenderPassBeginInfo,
        contents: vk::SubpassContents,
    ) {
        command_buffer.begin_render_pass(info, contents)
    }

    fn vkCmdBeginRenderPass2(
        command_buffer: CommandBuffer,
        info: &vk::RenderPassBeginInfo,
        begin: &vk::SubpassBeginInfo,
    ) {
        command_buffer.begin_render_pass(info, begin.contents)
    }

    fn vkCmdNextSubpass(command_buffer: CommandBuffer, contents: vk::SubpassContents) {
        command_buffer.next_subpass(contents)
    }

    fn vkCmdNextSubpass2(command_buffer: CommandBuffer, begin: &vk::SubpassBeginInfo, _end: *const vk::SubpassEndInfo) {
        command_buffer.next_subpass(begin.contents)
    }

    fn vkCmdEndRenderPass(command_buffer: CommandBuffer) {
        command_buffer.end_render_pass()
    }

    fn vkCmdEndRenderPass2(command_buffer: CommandBuffer, _end: *const vk::SubpassEndInfo) {
        command_buffer.end_render_pass()
    }

    fn vkCmdBeginRendering(command_buffer: CommandBuffer, info: &vk::RenderingInfo) {
        let rendering = decode_rendering(&command_buffer, info)?;
        command_buffer.check_limits(&[], |check| check.rendering(info, &rendering))?;
        command_buffer.record(Command::BeginRendering(Arc::new(rendering)))
    }

    fn vkCmdEndRendering(command_buffer: CommandBuffer) {
        command_buffer.record(Command::EndRendering)
    }

    fn vkCmdEndRendering2KHR(command_buffer: CommandBuffer, _end: *const vk::RenderingEndInfoKHR) {
        command_buffer.record(Command::EndRendering)
    }

    fn vkCmdSetRenderingAttachmentLocationsKHR(
        command_buffer: CommandBuffer,
        info: &vk::RenderingAttachmentLocationInfoKHR,
    ) {
        let count = info.color_attachment_count;
        command_buffer.check_limits(&[], |check| {
            check.attachment_locations(count, slice(info.p_color_attachment_locations, count))
        })?;
        command_buffer.record(Command::SetAttachmentLocations(locations(info)))
    }

    fn vkCmdSetRenderingInputAttachmentIndicesKHR(
        command_buffer: CommandBuffer,
        info: &vk::RenderingInputAttachmentIndexInfoKHR,
    ) {
        command_buffer.check_limits(&[], |check| check.input_attachment_indices(info.color_attachment_count))?;
        command_buffer.record(Command::SetInputIndices(input_indices(info)))
    }

    fn vkCmdClearAttachments(
        command_buffer: CommandBuffer,
        attachment_count: u32,
        attachments: *const vk::ClearAttachment,
        rect_count: u32,
        rects: *const vk::ClearRect,
    ) {
        let rects = slice(rects, rect_count);
        command_buffer.with_recording(|recording| {
            command_buffer.check_limits_in(&recording.bound, &[], |check| check.attachment_clear(&recording.bound, rects))
        })?;
        let attachments = slice(attachments, attachment_count).iter().map(|clear| AttachmentClear {
            aspects: clear.aspect_mask,
            color_attachment: clear.color_attachment,
            value: clear_color(&clear.clear_value.color),
        });
        command_buffer.record(Command::ClearAttachments {
            attachments: attachments.collect(),
            rects: rects.to_vec(),
        })
    }
}
