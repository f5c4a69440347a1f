//! Maps buffers and images to their memory, and translates views and samplers for `texels`.
//!
//! Each returned [`Memory`] or view is valid as long as the object that it came from. An object with no memory bound
//! gives an empty [`Memory`], so accessing it is harmless.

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
