//! Recording and submitting command buffers.

use ash::prelude::VkResult;
use ash::vk::{self, AccessFlags as Access};
use bytemuck::Pod;

use crate::{Buffer, DescriptorSet, Gpu, Image, Pipeline, PipelineLayout};

/// A command buffer that is being recorded. Its methods chain.
pub struct CommandBuffer<'a> {
    pub gpu: &'a Gpu,
    pub handle: vk::CommandBuffer,
}

impl Gpu {
    /// Records a command buffer, submits it and waits. Barriers at both ends make earlier writes visible to the
    /// commands, and their writes visible to the host.
    pub fn run(&self, record: impl FnOnce(&CommandBuffer)) {
        let commands = self.commands();
        record(commands.barrier());
        commands.barrier().submit().unwrap();
    }

    /// Begins a primary command buffer.
    pub fn commands(&self) -> CommandBuffer<'_> {
        self.begin(self.command_pool, vk::CommandBufferLevel::PRIMARY, Default::default())
    }

    /// Begins a primary command buffer in a new pool for the queue family `family`.
    pub fn commands_for_family(&self, family: u32) -> CommandBuffer<'_> {
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
        let pool = self.destroy_on_drop(unsafe { self.create_command_pool(&info, None) }.unwrap());
        self.begin(pool, vk::CommandBufferLevel::PRIMARY, Default::default())
    }

    /// Begins a secondary command buffer. It gets `RENDER_PASS_CONTINUE` if `inherited` has a render pass or a `pNext`
    /// chain.
    pub fn secondary(&self, inherited: vk::CommandBufferInheritanceInfo) -> CommandBuffer<'_> {
        let mut info = vk::CommandBufferBeginInfo::default().inheritance_info(&inherited);
        if inherited.render_pass != vk::RenderPass::null() || !inherited.p_next.is_null() {
            info.flags = vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE;
        }
        self.begin(self.command_pool, vk::CommandBufferLevel::SECONDARY, info)
    }

    fn begin(
        &self,
        pool: vk::CommandPool,
        level: vk::CommandBufferLevel,
        begin_info: vk::CommandBufferBeginInfo,
    ) -> CommandBuffer<'_> {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level);
        let handle = unsafe { self.allocate_command_buffers(&info.command_buffer_count(1)) }.unwrap()[0];
        unsafe { self.begin_command_buffer(handle, &begin_info) }.unwrap();
        CommandBuffer { gpu: self, handle }
    }

    /// Submits a finished command buffer and waits for it.
    pub fn submit(&self, commands: vk::CommandBuffer) -> VkResult<()> {
        let buffers = [commands];
        let submit = vk::SubmitInfo::default().command_buffers(&buffers);
        unsafe { self.queue_submit(self.queue, &[submit], vk::Fence::null()) }?;
        unsafe { self.queue_wait_idle(self.queue) }
    }
}

impl CommandBuffer<'_> {
    /// Records a command that has no helper.
    pub fn call(&self, record: impl FnOnce(&Gpu, vk::CommandBuffer)) -> &Self {
        record(self.gpu, self.handle);
        self
    }

    /// Ends the recording.
    pub fn end(&self) -> vk::CommandBuffer {
        unsafe { self.gpu.end_command_buffer(self.handle) }.unwrap();
        self.handle
    }

    /// Ends the recording, submits it and waits.
    pub fn submit(&self) -> VkResult<()> {
        self.gpu.submit(self.end())
    }

    /// Records `vkCmdExecuteCommands`.
    pub fn execute(&self, secondary: vk::CommandBuffer) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_execute_commands(handle, &[secondary]) })
    }

    pub fn bind(&self, pipeline: &Pipeline) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_bind_pipeline(handle, pipeline.bind_point, pipeline.handle) })
    }

    /// Binds descriptor sets, starting at set 0, at both the graphics and the compute bind point.
    pub fn bind_sets(&self, layout: &PipelineLayout, sets: &[&DescriptorSet]) -> &Self {
        let sets: Vec<_> = sets.iter().map(|set| set.handle).collect();
        for bind_point in [vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE] {
            unsafe { self.gpu.cmd_bind_descriptor_sets(self.handle, bind_point, layout.handle, 0, &sets, &[]) };
        }
        self
    }

    /// Pushes constants to all stages, from offset 0.
    pub fn push_constants<T: Pod>(&self, layout: vk::PipelineLayout, data: &[T]) -> &Self {
        let stages = vk::ShaderStageFlags::ALL;
        let bytes = bytemuck::cast_slice(data);
        self.call(|gpu, handle| unsafe { gpu.cmd_push_constants(handle, layout, stages, 0, bytes) })
    }

    pub fn bind_vertices(&self, buffers: &[&Buffer]) -> &Self {
        let buffers: Vec<_> = buffers.iter().map(|buffer| buffer.handle).collect();
        self.call(|gpu, handle| unsafe { gpu.cmd_bind_vertex_buffers(handle, 0, &buffers, &vec![0; buffers.len()]) })
    }

    pub fn bind_indices(&self, buffer: &Buffer, index_type: vk::IndexType) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_bind_index_buffer(handle, buffer.handle, 0, index_type) })
    }

    pub fn draw(&self, vertices: u32) -> &Self {
        self.draw_instances(vertices, 1)
    }

    pub fn draw_instances(&self, vertices: u32, instances: u32) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_draw(handle, vertices, instances, 0, 0) })
    }

    pub fn draw_indexed(&self, indices: u32) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_draw_indexed(handle, indices, 1, 0, 0, 0) })
    }

    pub fn dispatch(&self, x: u32, y: u32, z: u32) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_dispatch(handle, x, y, z) })
    }

    /// A full memory barrier: makes all earlier writes visible to all later commands and to the host.
    pub fn barrier(&self) -> &Self {
        self.barrier_with_images(&[])
    }

    /// A full barrier with an image layout transition.
    pub fn transition(&self, image: &Image, from: vk::ImageLayout, to: vk::ImageLayout) -> &Self {
        let transition = vk::ImageMemoryBarrier::default().image(image.handle).subresource_range(image.range);
        self.barrier_with_images(&[transition.old_layout(from).new_layout(to)])
    }

    fn barrier_with_images(&self, images: &[vk::ImageMemoryBarrier]) -> &Self {
        let all_commands = vk::PipelineStageFlags::ALL_COMMANDS;
        let memory = [vk::MemoryBarrier::default()
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE | Access::HOST_READ)];
        self.call(|gpu, handle| unsafe {
            gpu.cmd_pipeline_barrier(
                handle,
                all_commands,
                all_commands | vk::PipelineStageFlags::HOST,
                Default::default(),
                &memory,
                &[],
                images,
            );
        })
    }
}
