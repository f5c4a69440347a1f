//! The commands of extensions that only an underlying driver implements, and the state that they set. Only validation
//! reads it.

use std::ops::Range;

use crate::state::{DescriptorHeaps, DeviceMemory, Ref};

#[non_exhaustive]
pub enum PassthroughCommand {
    BeginCustomResolve,
    /// Begins (`true`) or ends per-tile execution.
    PerTileExecution(bool),
    BindTileMemory(Option<Ref<DeviceMemory>>),
    BindHeap(DescriptorHeaps),
    /// The bytes that `vkCmdPushDataEXT` sets.
    PushData(Range<u32>),
}

impl PassthroughCommand {
    /// Whether it sets the state of descriptor heaps, which invalidates descriptor sets and push constants.
    pub fn sets_heap_state(&self) -> bool {
        matches!(self, Self::BindHeap(_) | Self::PushData(_))
    }
}

#[derive(Clone, Default)]
#[non_exhaustive]
pub struct PassthroughState {
    /// Whether `vkCmdBeginCustomResolveEXT` has been recorded in this render pass instance.
    pub is_resolving: bool,
    pub is_per_tile: bool,
    pub tile_memory: Option<Ref<DeviceMemory>>,
    /// The heaps that are bound.
    pub heaps: DescriptorHeaps,
    /// Bit `n` is set if 32-bit word `n` of the push data was set.
    pub push_data_words: u64,
}

impl PassthroughState {
    pub fn apply(&mut self, command: &PassthroughCommand) {
        match command {
            PassthroughCommand::BeginCustomResolve => self.is_resolving = true,
            PassthroughCommand::PerTileExecution(is_on) => self.is_per_tile = *is_on,
            PassthroughCommand::BindTileMemory(memory) => self.tile_memory.clone_from(memory),
            PassthroughCommand::BindHeap(heap) => self.heaps |= *heap,
            PassthroughCommand::PushData(bytes) => self.push_data_words |= word_mask(bytes.clone()),
        }
    }
}

/// The 32-bit words of push constants that overlap `bytes`, among the first 64. Bit `n` stands for word `n`.
pub(crate) fn word_mask(bytes: Range<u32>) -> u64 {
    let below = |word: u32| 1u64.checked_shl(word).unwrap_or(0).wrapping_sub(1);
    below(bytes.end.div_ceil(4)) & !below(bytes.start / 4)
}
