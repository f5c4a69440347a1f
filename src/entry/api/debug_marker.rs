//! `VK_EXT_debug_marker`, the forerunner of `VK_EXT_debug_utils`: its names and markers become object names and labels.

use std::sync::Arc;

use ash::vk;

use super::unwrap::forward_annotation;
use crate::entry::abi::*;
use crate::entry::objects::{CommandBuffer, Device};
use crate::report::{DebugLabel, ObjectHandle};
use crate::state::Command;

fn object_type(old: vk::DebugReportObjectTypeEXT) -> vk::ObjectType {
    use vk::DebugReportObjectTypeEXT as Old;
    match old {
        Old::SURFACE_KHR => vk::ObjectType::SURFACE_KHR,
        Old::SWAPCHAIN_KHR => vk::ObjectType::SWAPCHAIN_KHR,
        Old::DEBUG_REPORT_CALLBACK_EXT => vk::ObjectType::DEBUG_REPORT_CALLBACK_EXT,
        Old::DISPLAY_KHR => vk::ObjectType::DISPLAY_KHR,
        Old::DISPLAY_MODE_KHR => vk::ObjectType::DISPLAY_MODE_KHR,
        Old::VALIDATION_CACHE_EXT => vk::ObjectType::VALIDATION_CACHE_EXT,
        // All others have the same value in both enums.
        _ => vk::ObjectType::from_raw(old.as_raw()),
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkDebugMarkerSetObjectNameEXT(device: Device, info: &vk::DebugMarkerObjectNameInfoEXT) -> vk::Result {
        let object = ObjectHandle { kind: object_type(info.object_type), handle: info.object };
        device.reporter().set_object_name(object, &string(info.p_object_name));
        forward_annotation(&device, object, |object| vk::DebugMarkerObjectNameInfoEXT { object, ..*info })
    }

    /// Tags are opaque data for other tools, so they are only forwarded.
    fn vkDebugMarkerSetObjectTagEXT(device: Device, info: &vk::DebugMarkerObjectTagInfoEXT) -> vk::Result {
        let object = ObjectHandle { kind: object_type(info.object_type), handle: info.object };
        forward_annotation(&device, object, |object| vk::DebugMarkerObjectTagInfoEXT { object, ..*info })
    }

    fn vkCmdDebugMarkerBeginEXT(command_buffer: CommandBuffer, info: &vk::DebugMarkerMarkerInfoEXT) {
        let label = DebugLabel { name: string(info.p_marker_name), color: info.color };
        command_buffer.record(Command::BeginLabel(Arc::new(label)))
    }

    fn vkCmdDebugMarkerEndEXT(command_buffer: CommandBuffer) {
        command_buffer.record(Command::EndLabel)
    }

    /// Messages list only open regions, and an inserted marker opens none.
    fn vkCmdDebugMarkerInsertEXT(command_buffer: CommandBuffer, _info: &vk::DebugMarkerMarkerInfoEXT) {
        command_buffer.record_all([])
    }
}
