//! `VK_EXT_debug_utils` and `VK_EXT_debug_report`: callbacks, object names and queue labels.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunOnly` runs the
//! body, then calls that driver if it has the command. `require_headroom` fails when host memory is nearly exhausted.

use std::ffi::{c_char, c_void};

use ash::vk;

use super::unwrap::forward_annotation;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Instance, Queue};
use crate::host_allocator::HostAllocator;
use crate::locking::lock;
use crate::report::{DebugCallback, DebugLabel, ObjectHandle};
use crate::state::{EntryMemory, Object, ObjectKind, kinds};

pub unsafe fn decode_label(info: &vk::DebugUtilsLabelEXT) -> DebugLabel {
    DebugLabel { name: string(info.p_label_name), color: info.color }
}

kinds!(Messenger => vk::DebugUtilsMessengerEXT, ReportCallback => vk::DebugReportCallbackEXT);

/// Stands for a messenger in the object registry. The callback itself is with the reporter.
struct Messenger;
/// Like [`Messenger`], for `VK_EXT_debug_report`.
struct ReportCallback;

impl Instance {
    fn register_callback<T: ObjectKind>(&self, memory: EntryMemory, object: T, callback: DebugCallback) -> T::Handle {
        let handle = self.objects.insert_in(memory, Object::new(object));
        self.reporter.add_callback(handle.into(), callback);
        handle
    }

    fn unregister_callback<T: ObjectKind>(&self, handle: T::Handle) -> Result {
        self.reporter.remove_callback(handle.into());
        self.objects.remove::<T>(handle);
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
        allocator: Allocator,
        out: *mut vk::DebugUtilsMessengerEXT,
    ) -> vk::Result {
        require_headroom()?;
        let memory = EntryMemory::new(HostAllocator::new(allocator))?;
        let counterpart = create_underlying_messenger(&instance, info)?;
        out.write(instance.register_callback(memory, Messenger, DebugCallback::messenger(info)));
        lock(&instance.underlying_messengers).extend(counterpart.map(|counterpart| (out.read(), counterpart)));
        Ok(())
    }

    fn vkDestroyDebugUtilsMessengerEXT(instance: Instance, handle: vk::DebugUtilsMessengerEXT, _allocator: Allocator) {
        let counterpart = lock(&instance.underlying_messengers).remove(&handle);
        let function = instance.take_underlying_function::<vk::PFN_vkDestroyDebugUtilsMessengerEXT>();
        if let (Some(counterpart), Some((destroy, underlying))) = (counterpart, function) {
            destroy(underlying.handle(), counterpart, std::ptr::null());
        }
        instance.unregister_callback::<Messenger>(handle)
    }

    fn vkCreateDebugReportCallbackEXT(
        instance: Instance,
        info: &vk::DebugReportCallbackCreateInfoEXT,
        allocator: Allocator,
        out: *mut vk::DebugReportCallbackEXT,
    ) -> vk::Result {
        require_headroom()?;
        instance.skip_forwarding();
        let memory = EntryMemory::new(HostAllocator::new(allocator))?;
        out.write(instance.register_callback(memory, ReportCallback, DebugCallback::debug_report(info)));
        Ok(())
    }

    fn vkDestroyDebugReportCallbackEXT(instance: Instance, handle: vk::DebugReportCallbackEXT, _allocator: Allocator) {
        instance.skip_forwarding();
        instance.unregister_callback::<ReportCallback>(handle)
    }

    /// The loader itself delivers the application's own messages. If a driver did too, each would arrive twice.
    fn vkSubmitDebugUtilsMessageEXT(instance: Instance, _severity: u32, _types: u32, _data: *const c_void) {
        instance.skip_forwarding();
        Ok(())
    }

    /// As for `vkSubmitDebugUtilsMessageEXT`.
    fn vkDebugReportMessageEXT(
        instance: Instance,
        _flags: vk::DebugReportFlagsEXT,
        _kind: vk::DebugReportObjectTypeEXT,
        _object: u64,
        _location: usize,
        _code: i32,
        _prefix: *const c_char,
        _message: *const c_char,
    ) {
        instance.skip_forwarding();
        Ok(())
    }

    fn vkSetDebugUtilsObjectNameEXT(device: Device, info: &vk::DebugUtilsObjectNameInfoEXT) -> vk::Result {
        let object = ObjectHandle { kind: info.object_type, handle: info.object_handle };
        device.reporter().set_object_name(object, &string(info.p_object_name));
        forward_annotation(&device, object, |object_handle| vk::DebugUtilsObjectNameInfoEXT { object_handle, ..*info })
    }

    /// Tags are opaque data for other tools, so they are only forwarded.
    fn vkSetDebugUtilsObjectTagEXT(device: Device, info: &vk::DebugUtilsObjectTagInfoEXT) -> vk::Result {
        let object = ObjectHandle { kind: info.object_type, handle: info.object_handle };
        forward_annotation(&device, object, |object_handle| vk::DebugUtilsObjectTagInfoEXT { object_handle, ..*info })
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
