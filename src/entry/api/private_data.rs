//! Private data slots, with which the application attaches a 64-bit value to any object.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `ForwardOnly` calls
//! only that driver. `require_headroom` fails when host memory is nearly exhausted.

use std::sync::{Mutex, MutexGuard};

use ash::vk;
use rustc_hash::FxHashMap;

use crate::entry::abi::*;
use crate::entry::objects::{CommandBuffer, Device, Lookup};
use crate::locking::lock;
use crate::state::kinds;

// Ties the type to its Vulkan handle type, for the object registry.
kinds!(PrivateDataSlot => vk::PrivateDataSlot);

/// Each object's value, by its `key`.
#[derive(Default)]
struct PrivateDataSlot(Mutex<FxHashMap<(vk::ObjectType, u64), u64>>);

impl PrivateDataSlot {
    fn values(&self) -> MutexGuard<'_, FxHashMap<(vk::ObjectType, u64), u64>> {
        lock(&self.0)
    }
}

/// The key of an object in a slot. A command buffer's handle may be reused, so its key is its
/// serial number, which is never reused.
unsafe fn key(object_type: vk::ObjectType, handle: u64) -> (vk::ObjectType, u64) {
    let is_command_buffer = object_type == vk::ObjectType::COMMAND_BUFFER;
    let buffer = is_command_buffer.then(|| object_from_handle::<CommandBuffer>(vk::Handle::from_raw(handle))).flatten();
    (object_type, buffer.map_or(handle, |buffer| buffer.object().header().serial))
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkCreatePrivateDataSlot(
        device: Device,
        _info: &vk::PrivateDataSlotCreateInfo,
        allocator: Allocator,
        out: *mut vk::PrivateDataSlot,
    ) -> vk::Result {
        require_headroom()?;
        device.create(allocator, out, PrivateDataSlot::default())
    }

    fn vkDestroyPrivateDataSlot(device: Device, slot: vk::PrivateDataSlot, _allocator: Allocator) {
        device.destroy::<PrivateDataSlot>(slot)
    }

    fn vkSetPrivateData(
        device: Device,
        object_type: vk::ObjectType,
        handle: u64,
        slot: vk::PrivateDataSlot,
        value: u64,
    ) -> vk::Result {
        device.get::<PrivateDataSlot>(slot)?.values().insert(key(object_type, handle), value);
        Ok(())
    }

    fn vkGetPrivateData(
        device: Device,
        object_type: vk::ObjectType,
        handle: u64,
        slot: vk::PrivateDataSlot,
        out: *mut u64,
    ) {
        out.write(device.get::<PrivateDataSlot>(slot)?.values().get(&key(object_type, handle)).copied().unwrap_or(0));
        Ok(())
    }
}
