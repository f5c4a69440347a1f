//! Resolves the buffer, offset and size arguments of commands to [`BufferRange`]s.

use ash::vk;

use crate::entry::abi::{Result, slice};
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::BufferRange;

impl CommandBuffer {
    /// The range of `buffer` from `offset` to its end.
    pub(super) fn buffer_range_from(&self, buffer: vk::Buffer, offset: u64) -> Result<BufferRange> {
        Ok(BufferRange::from_offset(self.get(buffer)?, offset))
    }

    pub(super) fn optional_buffer_range(
        &self,
        buffer: vk::Buffer,
        offset: u64,
        size: u64,
    ) -> Result<Option<BufferRange>> {
        Ok(self.get_optional(buffer)?.map(|buffer| BufferRange::new(buffer, offset, size)))
    }

    /// One range for each element of the parallel arrays. Null `offsets` mean 0, and null `sizes` mean `VK_WHOLE_SIZE`.
    pub(super) unsafe fn buffer_ranges(
        &self,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
        sizes: *const u64,
    ) -> Result<smallvec::SmallVec<[Option<BufferRange>; 4]>> {
        let element = |array, index: usize, default| slice(array, count).get(index).copied().unwrap_or(default);
        let range = |(index, &buffer)| {
            self.optional_buffer_range(buffer, element(offsets, index, 0), element(sizes, index, vk::WHOLE_SIZE))
        };
        slice(buffers, count).iter().enumerate().map(range).collect()
    }
}
