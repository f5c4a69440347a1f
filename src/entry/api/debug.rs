//! `VK_EXT_debug_utils` and `VK_EXT_debug_report`: callbacks, object names and queue labels.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunOnly` runs only
//! the body. `require_headroom` fails when host memory is nearly exhausted.

use std::ffi::{c_char, c_void};

use ash::vk::{self, Handle};

use crate::entry::abi::*;
use crate::entry::objects::{Device, Instance, Queue};
use crate::locking::lock;
use crate::report::{DebugCallback, DebugLabel, ObjectHandle};
use crate::state::next_serial;

pub unsafe fn decode_label(info: &vk::DebugUtilsLabelEXT) -> DebugLabel {
    DebugLabel { name: string(info.p_label_name), color: info.color }
}

impl Instance {
    unsafe fn register_callback<H: Handle + Copy>(&self, callback: DebugCallback, out: *mut H) -> Result {
        // A serial number is unique in the process, so it can serve as the handle.
        let handle = H::from_raw(next_serial());
        self.reporter.add_callback(handle.into(), callback);
        out.write(handle);
        Ok(())
    }
}

/// The underlying driver sends the messages of `VK_EXT_device_address_binding_report`, so a messenger for them needs a
/// counterpart there. Returns its handle.
unsafe fn create_underlying_messenger(
    instance: &Call<Instance>,
    info: &vk::DebugUtilsMessengerCreateInfoEXT,
) -> Result<Option<vk::DebugUtilsMessengerEXT>> {
    let message_type = info.message_type & vk::DebugUtilsMessageTypeFlagsEXT::DEVICE_ADDRESS_BINDING;
    let function = instance.take_underlying_function::<vk::PFN_vkCreateDebugUtilsMessengerEXT>();
    let Some((create, underlying)) = function.filter(|_| !message_type.is_empty()) else { return Ok(None) };
    let info = vk::DebugUtilsMessengerCreateInfoEXT { p_next: std::ptr::null(), message_type, ..*info };
    let mut handle = vk::DebugUtilsMessengerEXT::null();
    create(underlying.handle(), &info, std::ptr::null(), &mut handle).result()?;
    Ok(Some(handle))
}

entry_points! {
    #![passthrough(RunOnly)]

    fn vkCreateDebugUtilsMessengerEXT(
        instance: Instance,
        info: &vk::DebugUtilsMessengerCreateInfoEXT,
        _allocator: Allocator,
        out: *mut vk::DebugUtilsMessengerEXT,
    ) -> vk::Result {
        require_headroom()?;
        let counterpart = create_underlying_messenger(&instance, info)?;
        instance.register_callback(DebugCallback::messenger(info), out)?;
        lock(&instance.underlying_messengers).extend(counterpart.map(|counterpart| (out.read(), counterpart)));
        Ok(())
    }

    fn vkDestroyDebugUtilsMessengerEXT(instance: Instance, handle: vk::DebugUtilsMessengerEXT, _allocator: Allocator) {
        let counterpart = lock(&instance.underlying_messengers).remove(&handle);
        let function = instance.take_underlying_function::<vk::PFN_vkDestroyDebugUtilsMessengerEXT>();
        if let (Some(counterpart), Some((destroy, underlying))) = (counterpart, function) {
            destroy(underlying.handle(), counterpart, std::ptr::null());
        }
        instance.reporter.remove_callback(handle.into());
        Ok(())
    }

    fn vkCreateDebugReportCallbackEXT(
        instance: Instance,
        info: &vk::DebugReportCallbackCreateInfoEXT,
        _allocator: Allocator,
        out: *mut vk::DebugReportCallbackEXT,
    ) -> vk::Result {
        require_headroom()?;
        instance.register_callback(DebugCallback::debug_report(info), out)
    }

    fn vkDestroyDebugReportCallbackEXT(instance: Instance, handle: vk::DebugReportCallbackEXT, _allocator: Allocator) {
        instance.reporter.remove_callback(handle.into());
        Ok(())
    }

    /// The loader itself delivers the application's own messages. If a driver did too, each would arrive twice.
    fn vkSubmitDebugUtilsMessageEXT(_instance: Instance, _severity: u32, _types: u32, _data: *const c_void) {
        Ok(())
    }

    /// As for `vkSubmitDebugUtilsMessageEXT`.
    fn vkDebugReportMessageEXT(
        _instance: Instance,
        _flags: vk::DebugReportFlagsEXT,
        _kind: vk::DebugReportObjectTypeEXT,
        _object: u64,
        _location: usize,
        _code: i32,
        _prefix: *const c_char,
        _message: *const c_char,
    ) {
        Ok(())
    }

    fn vkSetDebugUtilsObjectNameEXT(device: Device, info: &vk::DebugUtilsObjectNameInfoEXT) -> vk::Result {
        let object = ObjectHandle { kind: info.object_type, handle: info.object_handle };
        device.reporter().set_object_name(object, &string(info.p_object_name));
        Ok(())
    }

    /// Tags are opaque data for other tools, so they are ignored.
    fn vkSetDebugUtilsObjectTagEXT(_device: Device, _info: *const vk::DebugUtilsObjectTagInfoEXT) -> vk::Result {
        Ok(())
    }

    fn vkQueueBeginDebugUtilsLabelEXT(queue: Queue, info: &vk::DebugUtilsLabelEXT) {
        queue.labels().push(decode_label(info));
        Ok(())
    }

    fn vkQueueEndDebugUtilsLabelEXT(queue: Queue) {
        queue.labels().pop();
        Ok(())
    }

    /// Messages list only open label regions, and an inserted label opens none.
    fn vkQueueInsertDebugUtilsLabelEXT(_queue: Queue, _info: *const vk::DebugUtilsLabelEXT) {
        Ok(())
    }
}
