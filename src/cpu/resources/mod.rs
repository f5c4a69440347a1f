//! Finds the bytes behind buffers and images, and describes views and samplers in the terms of `texels`.
//!
//! Every window and view is good for as long as the object that it came from. An object with no memory has an empty
//! window, so using one is harmless.

mod buffer;
mod image;
mod sampler;

use lanes::Memory;

pub use buffer::*;
pub use image::*;
pub use sampler::*;

use super::memory;
use crate::state::MemoryBinding;

/// From the binding's offset to the end of its allocation.
fn bound_memory(binding: Option<&MemoryBinding>) -> Memory {
    binding.map_or(Memory::EMPTY, |binding| memory::allocated_bytes(&binding.memory).skip(binding.offset as usize))
}
