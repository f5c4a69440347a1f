//! The `vkCmd*` commands. Each decodes its arguments into [`Command`](crate::state::Command)s and records them.

pub mod action;
pub mod barrier;
pub mod binding;
pub mod dynamic_state;
pub mod hardware;
pub mod rendering;
pub mod scopes;
pub mod transfer;

use ash::vk;

use super::device::Lookup;
use super::machinery::Result;
use super::recorder::CommandBuffer;
use crate::state::BufferRange;

impl CommandBuffer {
    /// A buffer from `offset` to its end.
    fn tail(&self, buffer: vk::Buffer, offset: u64) -> Result<BufferRange> {
        Ok(BufferRange::from_offset(self.get(buffer)?, offset))
    }

    fn optional_range(&self, buffer: vk::Buffer, offset: u64, size: u64) -> Result<Option<BufferRange>> {
        Ok(self.get_optional(buffer)?.map(|buffer| BufferRange::new(buffer, offset, size)))
    }

    /// The ranges that parallel arrays describe. Missing offsets are zero, and missing sizes reach to the end.
    unsafe fn ranges(
        &self,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
        sizes: *const u64,
    ) -> Result<smallvec::SmallVec<[Option<BufferRange>; 4]>> {
        use super::machinery::slice;
        let element = |array, index: usize, default| slice(array, count).get(index).copied().unwrap_or(default);
        let range = |(index, &buffer)| {
            self.optional_range(buffer, element(offsets, index, 0), element(sizes, index, vk::WHOLE_SIZE))
        };
        slice(buffers, count).iter().enumerate().map(range).collect()
    }
}
