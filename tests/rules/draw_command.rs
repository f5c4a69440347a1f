//! Draws one triangle with any of the commands that run a vertex shader.
//!
//! `cmd!(vkCmdName(arguments))` is a closure that records that command.

use harness::{CommandBuffer, vk};

use crate::raw::cmd;

#[derive(Clone, Copy, Debug)]
pub enum DrawCommand {
    Direct,
    Indexed,
    Multi,
    MultiIndexed,
    Indirect,
    IndexedIndirect,
    IndirectCount,
    IndexedIndirectCount,
    ByteCount,
}

impl DrawCommand {
    /// All but `vkCmdDraw`.
    pub const OTHERS: [Self; 8] = [
        Self::Indexed,
        Self::Multi,
        Self::MultiIndexed,
        Self::Indirect,
        Self::IndexedIndirect,
        Self::IndirectCount,
        Self::IndexedIndirectCount,
        Self::ByteCount,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Direct => "vkCmdDraw",
            Self::Indexed => "vkCmdDrawIndexed",
            Self::Multi => "vkCmdDrawMultiEXT",
            Self::MultiIndexed => "vkCmdDrawMultiIndexedEXT",
            Self::Indirect => "vkCmdDrawIndirect",
            Self::IndexedIndirect => "vkCmdDrawIndexedIndirect",
            Self::IndirectCount => "vkCmdDrawIndirectCount",
            Self::IndexedIndirectCount => "vkCmdDrawIndexedIndirectCount",
            Self::ByteCount => "vkCmdDrawIndirectByteCountEXT",
        }
    }

    /// Draws the vertices 0, 1 and 2. An indexed command binds an index buffer first.
    pub fn record(self, commands: &CommandBuffer) {
        let gpu = commands.gpu;
        // Valid for indexed and non-indexed commands. At byte 4 is the draw count, and at byte 20 the byte count.
        let indirect_buffer = || gpu.buffer(&[3u32, 1, 0, 0, 0, 12]).handle;
        // Below, a plain 8, 12 or 20 is a stride in bytes, a `u64` a buffer offset, and `0usize` a null pointer.
        let bind_index_buffer = || commands.bind_indices(&gpu.buffer(&[0u32, 1, 2]), vk::IndexType::UINT32);
        match self {
            Self::Direct => _ = commands.draw(3),
            Self::Indexed => _ = bind_index_buffer().draw_indexed(3),
            Self::Multi => cmd!(vkCmdDrawMultiEXT(1, &[0, 3], 1, 0, 8))(commands),
            Self::MultiIndexed => cmd!(vkCmdDrawMultiIndexedEXT(1, &[0, 3, 0], 1, 0, 12, 0usize))(bind_index_buffer()),
            Self::Indirect => cmd!(vkCmdDrawIndirect(indirect_buffer(), 0u64, 1, 20))(commands),
            Self::IndexedIndirect => {
                cmd!(vkCmdDrawIndexedIndirect(indirect_buffer(), 0u64, 1, 20))(bind_index_buffer())
            }
            Self::IndirectCount => {
                cmd!(vkCmdDrawIndirectCount(indirect_buffer(), 0u64, indirect_buffer(), 4u64, 1, 20))(commands)
            }
            Self::IndexedIndirectCount => {
                cmd!(vkCmdDrawIndexedIndirectCount(indirect_buffer(), 0u64, indirect_buffer(), 4u64, 1, 20))(
                    bind_index_buffer(),
                )
            }
            Self::ByteCount => cmd!(vkCmdDrawIndirectByteCountEXT(1, 0, indirect_buffer(), 20u64, 0, 4))(commands),
        }
    }
}
