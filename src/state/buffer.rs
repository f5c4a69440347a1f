//! Device memory, buffers and buffer views.

use std::sync::OnceLock;

use ash::vk;

use super::{ObjectHeader, Ref, kinds};

kinds!(DeviceMemory => vk::DeviceMemory, Buffer => vk::Buffer, BufferView => vk::BufferView);

pub struct DeviceMemory {
    pub size: u64,
    pub type_index: u32,
    /// Whether the application asked for zeros (`VK_EXT_zero_initialize_device_memory`), so may rely on them.
    pub is_zero_initialized: bool,
}

/// The memory that a buffer or an image plane is bound to.
#[derive(Clone)]
pub struct MemoryBinding {
    pub memory: Ref<DeviceMemory>,
    pub offset: u64,
}

pub struct Buffer {
    pub flags: vk::BufferCreateFlags,
    pub size: u64,
    pub usage: vk::BufferUsageFlags2KHR,
    pub binding: OnceLock<MemoryBinding>,
}

/// A range of a buffer. `VK_WHOLE_SIZE` is replaced by the actual size. An invalid range may exceed the buffer.
#[derive(Clone)]
pub struct BufferRange {
    pub buffer: Ref<Buffer>,
    pub offset: u64,
    pub size: u64,
}

impl BufferRange {
    pub fn new(buffer: Ref<Buffer>, offset: u64, size: u64) -> Self {
        let size = if size == vk::WHOLE_SIZE { buffer.size.saturating_sub(offset) } else { size };
        Self { buffer, offset, size }
    }

    /// The headers (handle and destroyed flag) of the objects that must not be destroyed while the range is in use.
    pub fn headers(&self) -> impl Iterator<Item = &ObjectHeader> {
        std::iter::once(self.buffer.header()).chain(self.buffer.binding.get().map(|binding| binding.memory.header()))
    }

    /// From `offset` to the end of the buffer.
    pub fn from_offset(buffer: Ref<Buffer>, offset: u64) -> Self {
        Self::new(buffer, offset, vk::WHOLE_SIZE)
    }
}

pub struct BufferView {
    pub range: BufferRange,
    pub format: vk::Format,
    pub usage: vk::BufferUsageFlags2KHR,
    /// The buffer features of `format`.
    pub format_features: vk::FormatFeatureFlags2,
}

#[derive(Clone)]
pub struct IndexBuffer {
    /// `None` is a null buffer.
    pub range: Option<BufferRange>,
    pub index_type: vk::IndexType,
}

impl IndexBuffer {
    /// The size of one index.
    pub fn index_bytes(&self) -> u64 {
        match self.index_type {
            vk::IndexType::UINT8_KHR => 1,
            vk::IndexType::UINT16 => 2,
            _ => 4,
        }
    }
}

/// The state of one vertex input binding. `Null` needs the `nullDescriptor` feature.
#[derive(Clone, Default)]
pub enum VertexBuffer {
    #[default]
    Unbound,
    Null,
    Bound(BufferRange),
}
