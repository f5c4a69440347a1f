//! Maps buffers and images to their memory, and translates views and samplers for `texels`.
//!
//! Each returned [`Memory`] or view is for the current submission only, as freed memory is released between
//! submissions. An object with no memory, or with released memory, gives an empty [`Memory`], which is harmless.

mod buffer;
mod image;
mod sampler;

use lanes::Memory;

pub use buffer::*;
pub use image::*;
pub use sampler::*;

use super::memory;
use crate::sanitizer::MemoryMap;
use crate::state::MemoryBinding;

pub(in crate::cpu) const MEMORY_MAP: MemoryMap = MemoryMap { buffer: buffer_memory, image };

/// From the binding's offset to the end of its allocation.
fn bound_memory(binding: Option<&MemoryBinding>) -> Memory {
    binding.map_or(Memory::EMPTY, |binding| memory::allocated_bytes(&binding.memory).skip(binding.offset as usize))
}

/// Whether the bound memory has been freed and its pages given up.
fn is_released(binding: Option<&MemoryBinding>) -> bool {
    binding.is_some_and(|binding| memory::is_released(&binding.memory))
}
