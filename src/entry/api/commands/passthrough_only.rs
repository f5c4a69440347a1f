//! Commands of extensions that only an underlying driver implements. Validation still needs their state.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver.

use std::ffi::c_void;

use registry::vk;

use super::binding::bind_points;
use crate::entry::abi::*;
use crate::entry::api::render_pass::tile_shading;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::{self, Command, DescriptorHeaps, PassthroughCommand, PassthroughState, Ref, StateUpdate};

/// What a secondary command buffer inherits through the chain of its `VkCommandBufferInheritanceInfo`.
pub unsafe fn inherited_passthrough_state(device: &state::Device, p_next: *const c_void) -> PassthroughState {
    let mut heaps = DescriptorHeaps::empty();
    if let Some(info) = find_in_chain::<vk::CommandBufferInheritanceDescriptorHeapInfoEXT>(p_next) {
        heaps.set(DescriptorHeaps::RESOURCE, !info.p_resource_heap_bind_info.is_null());
        heaps.set(DescriptorHeaps::SAMPLER, !info.p_sampler_heap_bind_info.is_null());
    }
    PassthroughState {
        is_resolving: find_in_chain::<vk::CustomResolveCreateInfoEXT>(p_next)
            .is_some_and(|info| is_true(info.custom_resolve)),
        is_per_tile: tile_shading(p_next).contains(vk::TileShadingRenderPassFlagsQCOM::PER_TILE_EXECUTION),
        tile_memory: find_in_chain::<vk::TileMemoryBindInfoQCOM>(p_next)
            .and_then(|info| device.objects.get(info.memory)),
        heaps,
        push_data_words: 0,
    }
}

impl Call<'_, CommandBuffer> {
    /// Records that `count` sets, starting at `first`, now come from descriptor buffers (`VK_EXT_descriptor_buffer`).
    fn bind_descriptor_buffer_sets(
        &self,
        bind_points: impl Iterator<Item = vk::PipelineBindPoint>,
        layout: vk::PipelineLayout,
        first: u32,
        count: u32,
    ) -> Result {
        // A null layout is replaced by an empty one that has no handle.
        let layout = &self.get_optional(layout)?.unwrap_or_else(|| state::Object::anonymous(Default::default()));
        let bind = |bind_point| {
            (first..=u32::MAX).take(count as usize).map(move |index| Command::BindSetOffset {
                bind_point,
                index,
                layout: Ref::clone(layout),
            })
        };
        self.record_all(bind_points.flat_map(bind))
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCmdSetDescriptorBufferOffsetsEXT(
        command_buffer: CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        first: u32,
        count: u32,
        _buffers: *const u32,
        _offsets: *const u64,
    ) {
        command_buffer.bind_descriptor_buffer_sets(std::iter::once(bind_point), layout, first, count)
    }

    fn vkCmdSetDescriptorBufferOffsets2EXT(
        command_buffer: CommandBuffer,
        info: &vk::SetDescriptorBufferOffsetsInfoEXT,
    ) {
        command_buffer.bind_descriptor_buffer_sets(
            bind_points(info.stage_flags),
            info.layout,
            info.first_set,
            info.set_count,
        )
    }

    fn vkCmdBindDescriptorBufferEmbeddedSamplersEXT(
        command_buffer: CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
    ) {
        command_buffer.bind_descriptor_buffer_sets(std::iter::once(bind_point), layout, set, 1)
    }

    fn vkCmdBindDescriptorBufferEmbeddedSamplers2EXT(
        command_buffer: CommandBuffer,
        info: &vk::BindDescriptorBufferEmbeddedSamplersInfoEXT,
    ) {
        command_buffer.bind_descriptor_buffer_sets(bind_points(info.stage_flags), info.layout, info.set, 1)
    }

    fn vkCmdSetFragmentShadingRateEnumNV(
        command_buffer: CommandBuffer,
        rate: vk::FragmentShadingRateNV,
        _combiners: *const (),
    ) {
        // Values up to 10 encode `log2(width) << 2 | log2(height)`. Higher ones shade each pixel, so count as 1x1.
        let bits = Some(rate.as_raw()).filter(|&bits| bits <= 10).unwrap_or(0);
        command_buffer.set_state(StateUpdate::FragmentShadingRate(vk::Extent2D {
            width: 1 << (bits >> 2),
            height: 1 << (bits & 3),
        }))
    }

    fn vkCmdSetDepthClampRangeEXT(command_buffer: CommandBuffer, mode: vk::DepthClampModeEXT, _range: *const c_void) {
        command_buffer.set_state(StateUpdate::DepthClampRange(mode))
    }

    fn vkCmdBeginCustomResolveEXT(command_buffer: CommandBuffer, _info: *const c_void) {
        command_buffer.record(Command::Passthrough(PassthroughCommand::BeginCustomResolve))
    }

    fn vkCmdBeginPerTileExecutionQCOM(command_buffer: CommandBuffer, _info: *const c_void) {
        command_buffer.record(Command::Passthrough(PassthroughCommand::PerTileExecution(true)))
    }

    fn vkCmdEndPerTileExecutionQCOM(command_buffer: CommandBuffer, _info: *const c_void) {
        command_buffer.record(Command::Passthrough(PassthroughCommand::PerTileExecution(false)))
    }

    fn vkCmdBindTileMemoryQCOM(command_buffer: CommandBuffer, info: Option<&vk::TileMemoryBindInfoQCOM>) {
        let memory = command_buffer.get_optional(info.map(|info| info.memory).unwrap_or_default())?;
        command_buffer.record(Command::Passthrough(PassthroughCommand::BindTileMemory(memory)))
    }

    fn vkCmdBindResourceHeapEXT(command_buffer: CommandBuffer, _info: *const c_void) {
        command_buffer.record(Command::Passthrough(PassthroughCommand::BindHeap(DescriptorHeaps::RESOURCE)))
    }

    fn vkCmdBindSamplerHeapEXT(command_buffer: CommandBuffer, _info: *const c_void) {
        command_buffer.record(Command::Passthrough(PassthroughCommand::BindHeap(DescriptorHeaps::SAMPLER)))
    }

    fn vkCmdPushDataEXT(command_buffer: CommandBuffer, info: &vk::PushDataInfoEXT) {
        let end = info.offset.saturating_add(u32::try_from(info.data.size).unwrap_or(u32::MAX));
        command_buffer.record(Command::Passthrough(PassthroughCommand::PushData(info.offset..end)))
    }

    fn vkCmdBeginVideoCodingKHR(command_buffer: CommandBuffer, _info: *const vk::VideoBeginCodingInfoKHR) {
        command_buffer.record(Command::VideoScope(true))
    }

    fn vkCmdEndVideoCodingKHR(command_buffer: CommandBuffer, _info: *const vk::VideoEndCodingInfoKHR) {
        command_buffer.record(Command::VideoScope(false))
    }
}
