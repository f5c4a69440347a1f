//! Commands that only hardware executes, and that the rules still need to hear of.

use ash::vk;

use super::binding::bind_points;
use crate::entry::abi::*;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::state::{Change, Command, Ref};

impl Call<'_, CommandBuffer> {
    fn bind_offsets(
        &self,
        points: impl Iterator<Item = vk::PipelineBindPoint>,
        layout: vk::PipelineLayout,
        first: u32,
        count: u32,
    ) -> Result {
        let layout = &self.get_optional(layout)?.unwrap_or_else(|| crate::state::Object::anonymous(Default::default()));
        let bind = |bind_point| {
            (first..=u32::MAX).take(count as usize).map(move |index| Command::BindSetOffset {
                bind_point,
                index,
                layout: Ref::clone(layout),
            })
        };
        self.record_all(points.flat_map(bind))
    }
}

entry_points! {
    #![passthrough(Intercept)]

    fn vkCmdSetDescriptorBufferOffsetsEXT(
        command_buffer: CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        first: u32,
        count: u32,
        _buffers: *const u32,
        _offsets: *const u64,
    ) {
        command_buffer.bind_offsets(std::iter::once(bind_point), layout, first, count)
    }

    fn vkCmdSetDescriptorBufferOffsets2EXT(
        command_buffer: CommandBuffer,
        info: &vk::SetDescriptorBufferOffsetsInfoEXT,
    ) {
        command_buffer.bind_offsets(bind_points(info.stage_flags), info.layout, info.first_set, info.set_count)
    }

    fn vkCmdBindDescriptorBufferEmbeddedSamplersEXT(
        command_buffer: CommandBuffer,
        bind_point: vk::PipelineBindPoint,
        layout: vk::PipelineLayout,
        set: u32,
    ) {
        command_buffer.bind_offsets(std::iter::once(bind_point), layout, set, 1)
    }

    fn vkCmdBindDescriptorBufferEmbeddedSamplers2EXT(
        command_buffer: CommandBuffer,
        info: &vk::BindDescriptorBufferEmbeddedSamplersInfoEXT,
    ) {
        command_buffer.bind_offsets(bind_points(info.stage_flags), info.layout, info.set, 1)
    }

    fn vkCmdSetFragmentShadingRateEnumNV(
        command_buffer: CommandBuffer,
        rate: vk::FragmentShadingRateNV,
        _combiners: *const (),
    ) {
        // Up to 4x4, the value holds the logarithms of the width and the height; the finer rates lie above.
        let bits = Some(rate.as_raw()).filter(|&bits| bits <= 10).unwrap_or(0);
        command_buffer
            .set(Change::FragmentShadingRate(vk::Extent2D { width: 1 << (bits >> 2), height: 1 << (bits & 3) }))
    }

    fn vkCmdBeginVideoCodingKHR(command_buffer: CommandBuffer, _info: *const vk::VideoBeginCodingInfoKHR) {
        command_buffer.record(Command::VideoScope(true))
    }

    fn vkCmdEndVideoCodingKHR(command_buffer: CommandBuffer, _info: *const vk::VideoEndCodingInfoKHR) {
        command_buffer.record(Command::VideoScope(false))
    }
}
