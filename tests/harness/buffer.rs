//! Host-visible, persistently mapped buffers.

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Pod;

use crate::Gpu;

/// A buffer with a dedicated allocation.
#[derive(Clone, Copy)]
pub struct Buffer {
    pub handle: vk::Buffer,
    pub memory: vk::DeviceMemory,
    pub size: u64,
    mapped: *mut u8,
}

impl Gpu {
    /// A buffer with every usage flag, initialized with `data`.
    pub fn buffer<T: Pod>(&self, data: &[T]) -> Buffer {
        let buffer = self.empty_buffer(size_of_val(data) as u64, self.all_buffer_usages());
        buffer.write(data);
        buffer
    }

    /// A buffer whose contents are undefined.
    pub fn empty_buffer(&self, size: u64, usage: Usage) -> Buffer {
        let host_visible = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let info = vk::BufferCreateInfo::default().size(size).usage(usage);
        unsafe {
            // `destroy_on_drop` has the buffer destroyed with the device.
            let handle = self.destroy_on_drop(self.create_buffer(&info, None).unwrap());
            let memory = self.allocate(self.get_buffer_memory_requirements(handle), host_visible);
            self.bind_buffer_memory(handle, memory, 0).unwrap();
            let mapped = self.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()).unwrap().cast();
            Buffer { handle, memory, size, mapped }
        }
    }

    pub fn buffer_view(&self, buffer: &Buffer, format: vk::Format) -> vk::BufferView {
        let info = vk::BufferViewCreateInfo::default().buffer(buffer.handle).format(format).range(vk::WHOLE_SIZE);
        self.destroy_on_drop(unsafe { self.create_buffer_view(&info, None) }.unwrap())
    }

    pub fn device_address(&self, buffer: &Buffer) -> vk::DeviceAddress {
        unsafe { self.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(buffer.handle)) }
    }

    /// The usage flags of Vulkan 1.0, and those that the enabled features add.
    pub fn all_buffer_usages(&self) -> Usage {
        let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER;
        usage |= Usage::UNIFORM_TEXEL_BUFFER | Usage::STORAGE_TEXEL_BUFFER;
        usage |= Usage::INDEX_BUFFER | Usage::VERTEX_BUFFER | Usage::INDIRECT_BUFFER;
        let transform_feedback = Usage::TRANSFORM_FEEDBACK_BUFFER_EXT | Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT;
        let optional = [
            (self.features.v12.buffer_device_address, Usage::SHADER_DEVICE_ADDRESS),
            (self.features.transform_feedback.transform_feedback, transform_feedback),
            (self.features.conditional_rendering.conditional_rendering, Usage::CONDITIONAL_RENDERING_EXT),
        ];
        optional.into_iter().filter(|(feature, _)| *feature == vk::TRUE).fold(usage, |all, (_, more)| all | more)
    }
}

impl Buffer {
    pub fn write<T: Pod>(&self, data: &[T]) {
        self.write_at(0, data);
    }

    pub fn write_at<T: Pod>(&self, offset: u64, data: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(data);
        assert!(offset + bytes.len() as u64 <= self.size, "the data does not fit the buffer");
        unsafe { self.mapped.add(offset as usize).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }

    /// Reads one value, and touches no other page.
    pub fn read_at<T: Pod>(&self, offset: u64) -> T {
        assert!(offset + size_of::<T>() as u64 <= self.size, "the value is outside the buffer");
        unsafe { self.mapped.add(offset as usize).cast::<T>().read_unaligned() }
    }

    pub fn read<T: Pod>(&self) -> Vec<T> {
        let bytes = unsafe { std::slice::from_raw_parts(self.mapped, self.size as usize) };
        bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
    }
}
