//! `FELSITE_MEMORY=discrete`: the heaps, the memory types and the extra queue family of a graphics card.

use ash::vk::{self, MemoryPropertyFlags as Flags};

use super::limits::HEAP_SIZE;

pub(crate) const DEVICE_HEAP: u32 = 0;
pub(crate) const HOST_HEAP: u32 = 1;
const TRANSFER_QUEUES: u32 = 2;

/// The non-coherent type comes before the coherent one, so that a program that asks only for `HOST_VISIBLE` gets it.
pub(super) fn memory() -> vk::PhysicalDeviceMemoryProperties {
    let size = HEAP_SIZE / 2;
    vk::PhysicalDeviceMemoryProperties::default()
        .memory_heaps(&[
            vk::MemoryHeap { size, flags: vk::MemoryHeapFlags::DEVICE_LOCAL },
            vk::MemoryHeap { size, flags: vk::MemoryHeapFlags::empty() },
        ])
        .memory_types(&[
            vk::MemoryType { property_flags: Flags::DEVICE_LOCAL, heap_index: DEVICE_HEAP },
            vk::MemoryType { property_flags: Flags::HOST_VISIBLE | Flags::HOST_CACHED, heap_index: HOST_HEAP },
            vk::MemoryType { property_flags: Flags::HOST_VISIBLE | Flags::HOST_COHERENT, heap_index: HOST_HEAP },
        ])
}

/// A family that is like `graphics`, but can only transfer.
pub(super) fn transfer_family(graphics: vk::QueueFamilyProperties) -> vk::QueueFamilyProperties {
    vk::QueueFamilyProperties { queue_flags: vk::QueueFlags::TRANSFER, queue_count: TRANSFER_QUEUES, ..graphics }
}
