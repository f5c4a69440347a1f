//! Pass-through's entry points for the commands that only need a second dispatchable handle unwrapped.
//!
//! Under pass-through the application holds Felsite's dispatchable handles, and the underlying driver needs its own.

use super::unwrap::{try_unwrap_handle, unwrap_object_handle};
use crate::entry::abi::*;
use crate::entry::objects::{CommandBuffer, Device};
use crate::registry::vk;

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCmdPreprocessGeneratedCommandsEXT(
        command_buffer: CommandBuffer,
        info: &vk::GeneratedCommandsInfoEXT,
        state_command_buffer: vk::CommandBuffer,
    ) {
        let function = command_buffer.take_underlying_function::<vk::PFN_vkCmdPreprocessGeneratedCommandsEXT>();
        if let Some((preprocess, underlying)) = function {
            preprocess(underlying.handle(), info, try_unwrap_handle(state_command_buffer)?);
        }
        Ok(())
    }

    fn vkCreateExternalComputeQueueNV(
        device: Device,
        info: &vk::ExternalComputeQueueCreateInfoNV,
        allocator: Allocator,
        out: *mut vk::ExternalComputeQueueNV,
    ) -> vk::Result {
        let function = device.take_underlying_function::<vk::PFN_vkCreateExternalComputeQueueNV>();
        let Some((create, underlying)) = function else { return Ok(()) };
        let info = info.preferred_queue(try_unwrap_handle(info.preferred_queue)?);
        Ok(create(underlying.handle(), &info, allocator, out).result()?)
    }

    /// The chain is an output, so its queues can be unwrapped in place, and put back after the call.
    fn vkExportMetalObjectsEXT(device: Device, info: *mut vk::ExportMetalObjectsInfoEXT) {
        let queue_fields: Vec<_> = pnext_chain((*info).p_next)
            .filter(|&link| (*link).s_type == vk::StructureType::EXPORT_METAL_COMMAND_QUEUE_INFO_EXT)
            .map(|link| &raw mut (*link.cast::<vk::ExportMetalCommandQueueInfoEXT>()).queue)
            .collect();
        let unwrapped = queue_fields.iter().map(|field| try_unwrap_handle(field.read())).collect::<Result<Vec<_>>>()?;
        let originals: Vec<_> = queue_fields.iter().zip(unwrapped).map(|(field, queue)| field.replace(queue)).collect();
        let result = device.forward();
        queue_fields.iter().zip(originals).for_each(|(field, queue)| field.write(queue));
        result
    }

    fn vkSetPrivateData(
        device: Device,
        object_type: vk::ObjectType,
        handle: u64,
        slot: vk::PrivateDataSlot,
        value: u64,
    ) -> vk::Result {
        let Some((set, underlying)) = device.take_underlying_function::<vk::PFN_vkSetPrivateData>() else {
            return Ok(());
        };
        Ok(set(underlying.handle(), object_type, unwrap_object_handle(object_type, handle)?, slot, value).result()?)
    }

    fn vkGetPrivateData(
        device: Device,
        object_type: vk::ObjectType,
        handle: u64,
        slot: vk::PrivateDataSlot,
        out: *mut u64,
    ) {
        if let Some((get, underlying)) = device.take_underlying_function::<vk::PFN_vkGetPrivateData>() {
            get(underlying.handle(), object_type, unwrap_object_handle(object_type, handle)?, slot, out);
        }
        Ok(())
    }
}
