//! The memory requirements and the bound memory of buffers.
//!
//! A window is a `Memory`: a bounds-checked pointer and length that does not own its bytes.

use ash::vk;
use lanes::Memory;

use super::{bound_memory, is_released};
use crate::cpu::capabilities::limits::{ALL_MEMORY_TYPES, MEMORY_ALIGNMENT};
use crate::state::{Buffer, BufferRange, BufferView, Object};

pub fn buffer_requirements(size: u64) -> vk::MemoryRequirements {
    vk::MemoryRequirements { size, alignment: MEMORY_ALIGNMENT, memory_type_bits: ALL_MEMORY_TYPES }
}

pub fn buffer_memory(buffer: &Buffer) -> Memory {
    bound_memory(buffer.binding.get()).window(0, buffer.size as usize)
}

/// The view that a shader accesses through a texel buffer descriptor; `None` if the buffer's memory is freed.
pub(in crate::cpu) fn texel_buffer(view: &Object<BufferView>) -> Option<&texels::View> {
    view.backend_data().filter(|_| !is_released(view.range.buffer.binding.get()))
}

/// The memory of `range`, clamped to its buffer.
pub fn range_memory(range: &BufferRange) -> Memory {
    buffer_memory(&range.buffer).window(range.offset as usize, range.size as usize)
}
