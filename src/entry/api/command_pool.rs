//! Command pools, and allocating, beginning, ending, resetting and freeing command buffers.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};

use ash::vk;
use rustc_hash::FxHashMap;

use super::commands::rendering::{attachment_formats, attachment_map};
use super::unwrap::unwrap_handle;
use crate::entry::abi::*;
use crate::entry::objects::{CommandBuffer, Device, Lookup};
use crate::locking::lock;
use crate::state::{self, InheritanceInfo, RenderingInfo, SubpassRef, kinds};

kinds!(CommandPool => vk::CommandPool);

struct CommandPool {
    flags: vk::CommandPoolCreateFlags,
    queue_flags: vk::QueueFlags,
    buffers: Mutex<FxHashMap<vk::CommandBuffer, DispatchableBox<CommandBuffer>>>,
    /// Recently freed command buffers, oldest first. They stay allocated so that a use after free can be reported.
    freed: Mutex<VecDeque<DispatchableBox<CommandBuffer>>>,
}

impl CommandPool {
    fn buffers(&self) -> MutexGuard<'_, FxHashMap<vk::CommandBuffer, DispatchableBox<CommandBuffer>>> {
        lock(&self.buffers)
    }

    fn free(&self, handle: vk::CommandBuffer) {
        const MAX_FREED_KEPT: usize = 64;
        let Some(buffer) = self.buffers().remove(&handle) else { return };
        buffer.free();
        let mut freed = lock(&self.freed);
        if freed.len() == MAX_FREED_KEPT {
            freed.pop_front();
        }
        freed.push_back(buffer);
    }
}

unsafe fn decode_inheritance(buffer: &CommandBuffer, begin: &vk::CommandBufferBeginInfo) -> Result<InheritanceInfo> {
    // `pInheritanceInfo` is ignored for a primary command buffer, so it may be an invalid pointer.
    let is_secondary = buffer.object().level == vk::CommandBufferLevel::SECONDARY;
    if !is_secondary || begin.p_inheritance_info.is_null() {
        return Ok(InheritanceInfo::default());
    }
    let info = &*begin.p_inheritance_info;
    let continues_render_pass = begin.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE);
    Ok(InheritanceInfo {
        rendering: continues_render_pass.then(|| inherited_rendering(buffer, info).map(Arc::new)).transpose()?,
        attachment_map: attachment_map(info.p_next),
        conditional_rendering: find_in_chain::<vk::CommandBufferInheritanceConditionalRenderingInfoEXT>(info.p_next)
            .is_some_and(|info| is_true(info.conditional_rendering_enable)),
        viewports: find_in_chain::<vk::CommandBufferInheritanceViewportScissorInfoNV>(info.p_next)
            .filter(|info| is_true(info.viewport_scissor2_d))
            .map(|info| info.viewport_depth_count),
    })
}

unsafe fn inherited_rendering(
    device: &state::Device,
    info: &vk::CommandBufferInheritanceInfo,
) -> Result<RenderingInfo> {
    let mut rendering =
        RenderingInfo { inherited_samples: Some(vk::SampleCountFlags::empty()), ..RenderingInfo::default() };
    if let Some(render_pass) = device.get_optional(info.render_pass)? {
        let subpass = SubpassRef { render_pass, index: info.subpass };
        rendering.formats = subpass.formats();
        rendering.subpass = Some(subpass);
        rendering.framebuffer = device.objects.get(info.framebuffer);
    } else if let Some(dynamic) = find_in_chain::<vk::CommandBufferInheritanceRenderingInfo>(info.p_next) {
        rendering.flags = dynamic.flags;
        rendering.formats = attachment_formats!(dynamic);
        rendering.inherited_samples = Some(dynamic.rasterization_samples);
    }
    Ok(rendering)
}

entry_points! {
    #![passthrough(Intercept)]

    fn vkCreateCommandPool(
        device: Device,
        info: &vk::CommandPoolCreateInfo,
        _allocator: Allocator,
        out: *mut vk::CommandPool,
    ) -> vk::Result {
        require_headroom()?;
        let family = device.capabilities.queue_families.get(info.queue_family_index as usize);
        let queue_flags = family.map(|family| family.queue_flags).unwrap_or_default();
        device.create(
            out,
            CommandPool { flags: info.flags, queue_flags, buffers: Mutex::default(), freed: Mutex::default() },
        )
    }

    fn vkDestroyCommandPool(device: Device, pool: vk::CommandPool, _allocator: Allocator) {
        device.destroy::<CommandPool>(pool)
    }

    fn vkResetCommandPool(device: Device, pool: vk::CommandPool, _flags: vk::CommandPoolResetFlags) -> vk::Result {
        device.get::<CommandPool>(pool)?.buffers().values().for_each(|buffer| buffer.reset());
        Ok(())
    }

    /// A pool caches no memory, so there is nothing to trim.
    #[passthrough(Bypass)]
    fn vkTrimCommandPool(_device: Device, _pool: vk::CommandPool, _flags: vk::CommandPoolTrimFlags) {
        Ok(())
    }

    fn vkAllocateCommandBuffers(
        device: Device,
        info: &vk::CommandBufferAllocateInfo,
        out: *mut vk::CommandBuffer,
    ) -> vk::Result {
        require_headroom()?;
        out.write_bytes(0, info.command_buffer_count as usize);
        let pool = device.get::<CommandPool>(info.command_pool)?;
        device.forward()?;
        for index in 0..info.command_buffer_count as usize {
            let description =
                state::CommandBuffer { level: info.level, pool_flags: pool.flags, queue_flags: pool.queue_flags };
            let buffer = CommandBuffer::new(
                &device.state,
                description,
                device.underlying.map(|underlying| underlying.child(out.add(index).read())),
            );
            out.add(index).write(buffer.handle());
            pool.buffers().insert(buffer.handle(), buffer);
        }
        Ok(())
    }

    fn vkFreeCommandBuffers(device: Device, pool: vk::CommandPool, count: u32, buffers: *const vk::CommandBuffer) {
        let pool = device.get::<CommandPool>(pool)?;
        if let Some((free, underlying)) = device.take_underlying_function::<vk::PFN_vkFreeCommandBuffers>() {
            let live = slice(buffers, count).iter().copied().filter(|buffer| pool.buffers().contains_key(buffer));
            let unwrapped: Vec<_> = live.map(|buffer| unwrap_handle(buffer)).collect();
            free(underlying.handle(), pool.handle(), unwrapped.len() as u32, unwrapped.as_ptr());
        }
        for &buffer in slice(buffers, count) {
            pool.free(buffer);
            device.state.reporter().set_object_name(buffer.into(), "");
        }
        Ok(())
    }

    fn vkBeginCommandBuffer(command_buffer: CommandBuffer, info: &vk::CommandBufferBeginInfo) -> vk::Result {
        command_buffer.begin(info.flags, decode_inheritance(&command_buffer, info)?);
        Ok(())
    }

    fn vkEndCommandBuffer(command_buffer: CommandBuffer) -> vk::Result {
        command_buffer.end()
    }

    fn vkResetCommandBuffer(command_buffer: CommandBuffer, _flags: vk::CommandBufferResetFlags) -> vk::Result {
        command_buffer.reset();
        Ok(())
    }
}
