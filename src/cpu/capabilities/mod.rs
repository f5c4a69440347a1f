//! What the CPU device offers. Every value is a constant, so a program takes the same paths on every machine.

mod extensions;
mod features;
pub mod limits;
mod properties;

use ash::vk;

use crate::settings::Settings;
use crate::state::capabilities::Capabilities;

pub use properties::{API_VERSION, PIXEL_REVISION, uuid};

pub fn capabilities(settings: &Settings) -> Capabilities {
    Capabilities {
        features: features::features(),
        extensions: extensions::extensions(),
        properties: properties::properties(settings),
        memory: memory(),
        queue_families: vec![queue_family()],
    }
}

/// One heap of one type: the device's memory is the host's.
fn memory() -> vk::PhysicalDeviceMemoryProperties {
    use vk::MemoryPropertyFlags as Flags;
    let property_flags = Flags::DEVICE_LOCAL | Flags::HOST_VISIBLE | Flags::HOST_COHERENT | Flags::HOST_CACHED;
    vk::PhysicalDeviceMemoryProperties::default()
        .memory_types(&[vk::MemoryType { property_flags, heap_index: 0 }])
        .memory_heaps(&[vk::MemoryHeap { size: limits::HEAP_SIZE, flags: vk::MemoryHeapFlags::DEVICE_LOCAL }])
}

fn queue_family() -> vk::QueueFamilyProperties {
    vk::QueueFamilyProperties {
        queue_flags: vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE | vk::QueueFlags::TRANSFER,
        queue_count: limits::QUEUES,
        timestamp_valid_bits: u64::BITS,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
    }
}
