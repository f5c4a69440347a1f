//! Draws, dispatches and running secondary command buffers.

use ash::vk;

use crate::entry::machinery::*;
use crate::entry::passthrough::their_handle;
use crate::entry::recorder::CommandBuffer;
use crate::rules::{self, BufferRole};
use crate::state::{BufferRange, ByteCountDraw, Command, Dispatch, Draw, IndirectDraw, IndirectKind as Kind};

/// A buffer and an offset into it.
type Place = (vk::Buffer, u64);

impl Call<'_, CommandBuffer> {
    fn draw(&self, draw: Draw) -> Result {
        self.record(Command::Draw(draw))
    }

    /// Where an indirect command finds its arguments.
    fn arguments(&self, (buffer, offset): Place, role: BufferRole) -> Result<BufferRange> {
        self.tail(buffer, offset).map_err(|failure| {
            if !self.checks_rules() {
                return failure;
            }
            rules::unknown_buffer(self, self.object(), self.name, role, buffer);
            failure.result.into()
        })
    }

    fn draw_indirect(&self, kind: Kind, commands: Place, count: Option<Place>, max_count: u32, stride: u32) -> Result {
        let commands = self.arguments(commands, BufferRole::Commands)?;
        let count = count.map(|count| self.arguments(count, BufferRole::Count)).transpose()?;
        self.draw(Draw::Indirect(Box::new(IndirectDraw { kind, commands, stride, max_count, count })))
    }
}

entry_points! {
    fn vkCmdDraw(
        buffer: CommandBuffer,
        vertex_count: u32,
        instance_count: u32,
        first_vertex: u32,
        first_instance: u32,
    ) {
        buffer.draw(Draw::Direct(vk::DrawIndirectCommand {
            vertex_count,
            instance_count,
            first_vertex,
            first_instance,
        }))
    }

    fn vkCmdDrawIndexed(
        buffer: CommandBuffer,
        index_count: u32,
        instance_count: u32,
        first_index: u32,
        vertex_offset: i32,
        first_instance: u32,
    ) {
        let draw =
            vk::DrawIndexedIndirectCommand { index_count, instance_count, first_index, vertex_offset, first_instance };
        buffer.draw(Draw::Indexed(draw))
    }

    fn vkCmdDrawIndirect(buffer: CommandBuffer, commands: vk::Buffer, offset: u64, count: u32, stride: u32) {
        buffer.draw_indirect(Kind::Plain, (commands, offset), None, count, stride)
    }

    fn vkCmdDrawIndexedIndirect(buffer: CommandBuffer, commands: vk::Buffer, offset: u64, count: u32, stride: u32) {
        buffer.draw_indirect(Kind::Indexed, (commands, offset), None, count, stride)
    }

    fn vkCmdDrawIndirectCount(
        buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        buffer.draw_indirect(Kind::Plain, (commands, offset), Some((count, count_offset)), max_count, stride)
    }

    fn vkCmdDrawIndexedIndirectCount(
        buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        buffer.draw_indirect(Kind::Indexed, (commands, offset), Some((count, count_offset)), max_count, stride)
    }

    fn vkCmdDrawMultiEXT(
        buffer: CommandBuffer,
        count: u32,
        draws: *const vk::MultiDrawInfoEXT,
        instance_count: u32,
        first_instance: u32,
        stride: u32,
    ) {
        let draws =
            strided(draws, count, stride as usize).map(|vk::MultiDrawInfoEXT { first_vertex, vertex_count }| {
                vk::DrawIndirectCommand { vertex_count, instance_count, first_vertex, first_instance }
            });
        buffer.draw(Draw::Multi(draws.collect()))
    }

    fn vkCmdDrawMultiIndexedEXT(
        buffer: CommandBuffer,
        count: u32,
        draws: *const vk::MultiDrawIndexedInfoEXT,
        instance_count: u32,
        first_instance: u32,
        stride: u32,
        vertex_offset: Option<&i32>,
    ) {
        let draws = strided(draws, count, stride as usize).map(|draw| vk::DrawIndexedIndirectCommand {
            index_count: draw.index_count,
            instance_count,
            first_index: draw.first_index,
            vertex_offset: vertex_offset.copied().unwrap_or(draw.vertex_offset),
            first_instance,
        });
        buffer.draw(Draw::MultiIndexed(draws.collect()))
    }

    fn vkCmdDrawIndirectByteCountEXT(
        buffer: CommandBuffer,
        instance_count: u32,
        first_instance: u32,
        counter: vk::Buffer,
        offset: u64,
        counter_offset: u32,
        vertex_stride: u32,
    ) {
        let counter = buffer.tail(counter, offset)?;
        let draw = ByteCountDraw { instance_count, first_instance, counter, counter_offset, vertex_stride };
        buffer.draw(Draw::ByteCount(Box::new(draw)))
    }

    fn vkCmdDrawMeshTasksEXT(buffer: CommandBuffer, x: u32, y: u32, z: u32) {
        buffer.draw(Draw::MeshTasks([x, y, z]))
    }

    fn vkCmdDrawMeshTasksIndirectEXT(
        buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: u32,
        stride: u32,
    ) {
        buffer.draw_indirect(Kind::MeshTasks, (commands, offset), None, count, stride)
    }

    fn vkCmdDrawMeshTasksIndirectCountEXT(
        buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        buffer.draw_indirect(Kind::MeshTasks, (commands, offset), Some((count, count_offset)), max_count, stride)
    }

    fn vkCmdDispatch(buffer: CommandBuffer, x: u32, y: u32, z: u32) {
        buffer.record(Command::Dispatch(Dispatch::Direct { base: None, groups: [x, y, z] }))
    }

    fn vkCmdDispatchBase(buffer: CommandBuffer, base_x: u32, base_y: u32, base_z: u32, x: u32, y: u32, z: u32) {
        buffer.record(Command::Dispatch(Dispatch::Direct { base: Some([base_x, base_y, base_z]), groups: [x, y, z] }))
    }

    fn vkCmdDispatchIndirect(buffer: CommandBuffer, command: vk::Buffer, offset: u64) {
        buffer.record(Command::Dispatch(Dispatch::Indirect(buffer.arguments((command, offset), BufferRole::Commands)?)))
    }

    fn vkCmdExecuteCommands(buffer: CommandBuffer, count: u32, secondaries: *const vk::CommandBuffer) {
        let finished = |&handle| Some(borrow::<CommandBuffer>(handle)?.finished().map(|list| (handle, list)));
        let mut theirs = Vec::new();
        for (handle, list) in slice(secondaries, count).iter().filter_map(finished).collect::<Result<Vec<_>>>()? {
            buffer.recording(|recording| {
                recording.record(Command::Execute(list));
                theirs.extend((!recording.skipped).then(|| their_handle(handle)));
                Ok(())
            })?;
        }
        if let Some((execute, target)) = buffer.take_function::<vk::PFN_vkCmdExecuteCommands>()
            && !theirs.is_empty()
        {
            execute(target.handle(), theirs.len() as u32, theirs.as_ptr());
        }
        Ok(())
    }

    /// A device group has one device.
    fn vkCmdSetDeviceMask(buffer: CommandBuffer, _mask: u32) {
        buffer.record_all([])
    }
}
