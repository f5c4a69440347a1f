//! Draws, dispatches and `vkCmdExecuteCommands`.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `check_limits` validates arguments; a rule can have one VUID for each command or
//! structure, and its first argument says which to report.

use ash::vk;

use crate::entry::abi::*;
use crate::entry::api::unwrap::unwrap_handle;
use crate::entry::objects::CommandBuffer;
use crate::rules::{self, BufferRole, VuidSubject};
use crate::state::{BufferRange, ByteCountDraw, Command, Dispatch, Draw, IndirectDraw, IndirectKind};

/// A buffer and an offset into it.
type BufferOffset = (vk::Buffer, u64);

impl Call<'_, CommandBuffer> {
    fn draw(&self, draw: Draw) -> Result {
        self.record(Command::Draw(draw))
    }

    /// Resolves the parameter or count buffer of an indirect command. An invalid handle is reported with its VUID.
    fn indirect_buffer(&self, (buffer, offset): BufferOffset, role: BufferRole) -> Result<BufferRange> {
        self.buffer_range_from(buffer, offset).map_err(|failure| {
            let Some(command) = VuidSubject::from_name(self.name).filter(|_| self.checks_rules()) else {
                return failure;
            };
            rules::report_unknown_buffer(self, self.object(), command, role, buffer);
            failure.result.into()
        })
    }

    /// Fails if the array of a multi-draw is null although it has elements.
    fn require_draw_infos<T>(&self, command: VuidSubject, infos: *const T, count: u32) -> Result {
        if count == 0 || !infos.is_null() {
            return Ok(());
        }
        if self.checks_rules() {
            rules::report_null_draw_infos(self, self.object(), command, count);
        }
        Err(vk::Result::ERROR_VALIDATION_FAILED_EXT.into())
    }

    /// `commands` locates the draw parameters, and `count` the draw count if that is read from a buffer.
    fn draw_indirect(
        &self,
        kind: IndirectKind,
        commands: BufferOffset,
        count: Option<BufferOffset>,
        max_count: u32,
        stride: u32,
    ) -> Result {
        let commands = self.indirect_buffer(commands, BufferRole::Commands)?;
        let count = count.map(|count| self.indirect_buffer(count, BufferRole::Count)).transpose()?;
        self.draw(Draw::Indirect(Box::new(IndirectDraw { kind, commands, stride, max_count, count })))
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCmdDraw(
        command_buffer: CommandBuffer,
        vertex_count: u32,
        instance_count: u32,
        first_vertex: u32,
        first_instance: u32,
    ) {
        command_buffer.draw(Draw::Direct(vk::DrawIndirectCommand {
            vertex_count,
            instance_count,
            first_vertex,
            first_instance,
        }))
    }

    fn vkCmdDrawIndexed(
        command_buffer: CommandBuffer,
        index_count: u32,
        instance_count: u32,
        first_index: u32,
        vertex_offset: i32,
        first_instance: u32,
    ) {
        let draw =
            vk::DrawIndexedIndirectCommand { index_count, instance_count, first_index, vertex_offset, first_instance };
        command_buffer.draw(Draw::Indexed(draw))
    }

    fn vkCmdDrawIndirect(command_buffer: CommandBuffer, commands: vk::Buffer, offset: u64, count: u32, stride: u32) {
        command_buffer.draw_indirect(IndirectKind::NonIndexed, (commands, offset), None, count, stride)
    }

    fn vkCmdDrawIndexedIndirect(
        command_buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: u32,
        stride: u32,
    ) {
        command_buffer.draw_indirect(IndirectKind::Indexed, (commands, offset), None, count, stride)
    }

    fn vkCmdDrawIndirectCount(
        command_buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        command_buffer.draw_indirect(
            IndirectKind::NonIndexed,
            (commands, offset),
            Some((count, count_offset)),
            max_count,
            stride,
        )
    }

    fn vkCmdDrawIndexedIndirectCount(
        command_buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        command_buffer.draw_indirect(
            IndirectKind::Indexed,
            (commands, offset),
            Some((count, count_offset)),
            max_count,
            stride,
        )
    }

    fn vkCmdDrawMultiEXT(
        command_buffer: CommandBuffer,
        count: u32,
        draws: *const vk::MultiDrawInfoEXT,
        instance_count: u32,
        first_instance: u32,
        stride: u32,
    ) {
        command_buffer.check_limits(&[VuidSubject::DrawMulti], |check| check.multi_draw(count, stride))?;
        command_buffer.require_draw_infos(VuidSubject::DrawMulti, draws, count)?;
        let draws =
            strided(draws, count, stride as usize).map(|vk::MultiDrawInfoEXT { first_vertex, vertex_count }| {
                vk::DrawIndirectCommand { vertex_count, instance_count, first_vertex, first_instance }
            });
        command_buffer.draw(Draw::Multi(draws.collect()))
    }

    fn vkCmdDrawMultiIndexedEXT(
        command_buffer: CommandBuffer,
        count: u32,
        draws: *const vk::MultiDrawIndexedInfoEXT,
        instance_count: u32,
        first_instance: u32,
        stride: u32,
        vertex_offset: Option<&i32>,
    ) {
        command_buffer.check_limits(&[VuidSubject::DrawMultiIndexed], |check| check.multi_draw(count, stride))?;
        command_buffer.require_draw_infos(VuidSubject::DrawMultiIndexed, draws, count)?;
        let draws = strided(draws, count, stride as usize).map(|draw| vk::DrawIndexedIndirectCommand {
            index_count: draw.index_count,
            instance_count,
            first_index: draw.first_index,
            vertex_offset: vertex_offset.copied().unwrap_or(draw.vertex_offset),
            first_instance,
        });
        command_buffer.draw(Draw::MultiIndexed(draws.collect()))
    }

    fn vkCmdDrawIndirectByteCountEXT(
        command_buffer: CommandBuffer,
        instance_count: u32,
        first_instance: u32,
        counter: vk::Buffer,
        offset: u64,
        counter_offset: u32,
        vertex_stride: u32,
    ) {
        let counter = command_buffer.indirect_buffer((counter, offset), BufferRole::Commands)?;
        let draw = ByteCountDraw { instance_count, first_instance, counter, counter_offset, vertex_stride };
        command_buffer.check_limits(&[], |check| check.byte_count_draw(&draw))?;
        command_buffer.draw(Draw::ByteCount(Box::new(draw)))
    }

    fn vkCmdDrawMeshTasksEXT(command_buffer: CommandBuffer, x: u32, y: u32, z: u32) {
        command_buffer.draw(Draw::MeshTasks([x, y, z]))
    }

    fn vkCmdDrawMeshTasksIndirectEXT(
        command_buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: u32,
        stride: u32,
    ) {
        command_buffer.draw_indirect(IndirectKind::MeshTasks, (commands, offset), None, count, stride)
    }

    fn vkCmdDrawMeshTasksIndirectCountEXT(
        command_buffer: CommandBuffer,
        commands: vk::Buffer,
        offset: u64,
        count: vk::Buffer,
        count_offset: u64,
        max_count: u32,
        stride: u32,
    ) {
        command_buffer.draw_indirect(
            IndirectKind::MeshTasks,
            (commands, offset),
            Some((count, count_offset)),
            max_count,
            stride,
        )
    }

    fn vkCmdDispatch(command_buffer: CommandBuffer, x: u32, y: u32, z: u32) {
        command_buffer.record(Command::Dispatch(Dispatch::Direct { base: None, groups: [x, y, z] }))
    }

    fn vkCmdDispatchBase(command_buffer: CommandBuffer, base_x: u32, base_y: u32, base_z: u32, x: u32, y: u32, z: u32) {
        command_buffer
            .record(Command::Dispatch(Dispatch::Direct { base: Some([base_x, base_y, base_z]), groups: [x, y, z] }))
    }

    fn vkCmdDispatchIndirect(command_buffer: CommandBuffer, command: vk::Buffer, offset: u64) {
        command_buffer.record(Command::Dispatch(Dispatch::Indirect(
            command_buffer.indirect_buffer((command, offset), BufferRole::Commands)?,
        )))
    }

    fn vkCmdExecuteCommands(command_buffer: CommandBuffer, count: u32, secondaries: *const vk::CommandBuffer) {
        let with_command_list = |&handle| {
            let vuid = "VUID-vkCmdExecuteCommands-pCommandBuffers-parameter";
            Ok((handle, command_buffer.resolve_argument::<CommandBuffer>(handle, vuid)?.executable_list()?))
        };
        // The underlying driver's handles for the secondaries that validation accepted.
        let mut underlying_handles = Vec::new();
        for (handle, list) in slice(secondaries, count).iter().map(with_command_list).collect::<Result<Vec<_>>>()? {
            command_buffer.with_recording(|recording| {
                recording.record_all([Command::Execute(list)]);
                underlying_handles.extend((!recording.skipped).then(|| unwrap_handle(handle)));
                Ok(())
            })?;
        }
        if let Some((execute, underlying)) = command_buffer.take_underlying_function::<vk::PFN_vkCmdExecuteCommands>()
            && !underlying_handles.is_empty()
        {
            execute(underlying.handle(), underlying_handles.len() as u32, underlying_handles.as_ptr());
        }
        Ok(())
    }

    /// Only the underlying driver can have a group of several devices.
    fn vkCmdSetDeviceMask(command_buffer: CommandBuffer, _mask: u32) {
        // Records nothing, but checks that the command buffer is in the recording state.
        command_buffer.record_all([])
    }
}
