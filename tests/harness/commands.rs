//! Recording and submitting command buffers.

use ash::prelude::VkResult;
use ash::vk::{self, AccessFlags as Access};
use bytemuck::Pod;

use crate::{Buffer, Gpu, Image, Layout, Pipeline, Set};

/// A command buffer that is being recorded. Its methods chain.
pub struct Commands<'a> {
    pub gpu: &'a Gpu,
    pub handle: vk::CommandBuffer,
}

impl Gpu {
    /// Records, submits and waits. The work sees all earlier writes, and the host sees its own.
    pub fn run(&self, record: impl FnOnce(&Commands)) {
        let commands = self.commands();
        record(commands.barrier());
        commands.barrier().submit().unwrap();
    }

    /// Begins a primary command buffer.
    pub fn commands(&self) -> Commands<'_> {
        self.begin(vk::CommandBufferLevel::PRIMARY, Default::default())
    }

    /// Begins a secondary command buffer, which continues a render pass if `inherited` names or chains one.
    pub fn secondary(&self, inherited: vk::CommandBufferInheritanceInfo) -> Commands<'_> {
        let mut info = vk::CommandBufferBeginInfo::default().inheritance_info(&inherited);
        if inherited.render_pass != vk::RenderPass::null() || !inherited.p_next.is_null() {
            info.flags = vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE;
        }
        self.begin(vk::CommandBufferLevel::SECONDARY, info)
    }

    fn begin(&self, level: vk::CommandBufferLevel, begin: vk::CommandBufferBeginInfo) -> Commands<'_> {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(self.command_pool).level(level);
        let handle = unsafe { self.allocate_command_buffers(&info.command_buffer_count(1)) }.unwrap()[0];
        unsafe { self.begin_command_buffer(handle, &begin) }.unwrap();
        Commands { gpu: self, handle }
    }

    /// Submits a finished command buffer and waits for it.
    pub fn submit(&self, commands: vk::CommandBuffer) -> VkResult<()> {
        let buffers = [commands];
        let submit = vk::SubmitInfo::default().command_buffers(&buffers);
        unsafe { self.queue_submit(self.queue, &[submit], vk::Fence::null()) }?;
        unsafe { self.queue_wait_idle(self.queue) }
    }
}

impl Commands<'_> {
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

    pub fn execute(&self, secondary: vk::CommandBuffer) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_execute_commands(handle, &[secondary]) })
    }

    pub fn bind(&self, pipeline: &Pipeline) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_bind_pipeline(handle, pipeline.bind_point, pipeline.handle) })
    }

    /// Binds sets from number 0 on, for graphics and for compute.
    pub fn bind_sets(&self, layout: &Layout, sets: &[&Set]) -> &Self {
        let sets: Vec<_> = sets.iter().map(|set| set.handle).collect();
        for point in [vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE] {
            unsafe { self.gpu.cmd_bind_descriptor_sets(self.handle, point, layout.handle, 0, &sets, &[]) };
        }
        self
    }

    /// Pushes constants to all stages, from offset 0.
    pub fn push<T: Pod>(&self, layout: vk::PipelineLayout, data: &[T]) -> &Self {
        let stages = vk::ShaderStageFlags::ALL;
        let bytes = bytemuck::cast_slice(data);
        self.call(|gpu, handle| unsafe { gpu.cmd_push_constants(handle, layout, stages, 0, bytes) })
    }

    pub fn bind_vertices(&self, buffers: &[&Buffer]) -> &Self {
        let buffers: Vec<_> = buffers.iter().map(|buffer| buffer.handle).collect();
        self.call(|gpu, handle| unsafe { gpu.cmd_bind_vertex_buffers(handle, 0, &buffers, &vec![0; buffers.len()]) })
    }

    pub fn bind_indices(&self, buffer: &Buffer, kind: vk::IndexType) -> &Self {
        self.call(|gpu, handle| unsafe { gpu.cmd_bind_index_buffer(handle, buffer.handle, 0, kind) })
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

    /// Makes all earlier writes visible to all later work and to the host.
    pub fn barrier(&self) -> &Self {
        self.barrier_with(&[])
    }

    pub fn transition(&self, image: &Image, from: vk::ImageLayout, to: vk::ImageLayout) -> &Self {
        let transition = vk::ImageMemoryBarrier::default().image(image.handle).subresource_range(image.range);
        self.barrier_with(&[transition.old_layout(from).new_layout(to)])
    }

    fn barrier_with(&self, images: &[vk::ImageMemoryBarrier]) -> &Self {
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        let memory = [vk::MemoryBarrier::default()
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE | Access::HOST_READ)];
        self.call(|gpu, handle| unsafe {
            gpu.cmd_pipeline_barrier(
                handle,
                all,
                all | vk::PipelineStageFlags::HOST,
                Default::default(),
                &memory,
                &[],
                images,
            );
        })
    }
}
