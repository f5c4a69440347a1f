//! Command pools, and allocating, beginning, ending, resetting and freeing command buffers.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted.

use std::sync::{Arc, Mutex, MutexGuard};

use registry::vk::{self, Handle};
use rustc_hash::FxHashMap;

use super::commands::passthrough_only::inherited_passthrough_state;
use super::commands::rendering::{attachment_formats, attachment_map};
use super::render_pass::tile_shading;
use crate::entry::abi::*;
use crate::entry::objects::{CommandBuffer, Device, Lookup};
use crate::host_allocator::HostAllocator;
use crate::locking::lock;
use crate::state::{self, InheritanceInfo, RenderingInfo, SubpassRef, kinds};

// Ties the type to its Vulkan handle type, for the object registry.
kinds!(CommandPool => vk::CommandPool);

struct CommandPool {
    flags: vk::CommandPoolCreateFlags,
    queue_flags: vk::QueueFlags,
    /// Provides the memory of the command buffers.
    allocator: HostAllocator,
    buffers: Mutex<FxHashMap<vk::CommandBuffer, DispatchableBox<CommandBuffer>>>,
}

impl CommandPool {
    fn buffers(&self) -> MutexGuard<'_, FxHashMap<vk::CommandBuffer, DispatchableBox<CommandBuffer>>> {
        lock(&self.buffers)
    }
}

impl Drop for CommandPool {
    /// Only a pool that the application leaked still has command buffers.
    fn drop(&mut self) {
        self.buffers().drain().for_each(|(_, buffer)| buffer.abandon());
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
        passthrough: inherited_passthrough_state(buffer, info.p_next),
    })
}

unsafe fn inherited_rendering(
    device: &state::Device,
    info: &vk::CommandBufferInheritanceInfo,
) -> Result<RenderingInfo> {
    let mut rendering = RenderingInfo {
        inherited_samples: Some(vk::SampleCountFlags::empty()),
        has_tile_shading: tile_shading(info.p_next).contains(vk::TileShadingRenderPassFlagsQCOM::ENABLE),
        ..RenderingInfo::default()
    };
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
    #![passthrough(RunThenForward)]

    fn vkCreateCommandPool(
        device: Device,
        info: &vk::CommandPoolCreateInfo,
        allocator: Allocator,
        out: *mut vk::CommandPool,
    ) -> vk::Result {
        require_headroom()?;
        let family = device.capabilities.queue_families.get(info.queue_family_index as usize);
        let queue_flags = family.map(|family| family.queue_flags).unwrap_or_default();
        device.create(
            allocator,
            out,
            CommandPool { flags: info.flags, queue_flags, allocator: HostAllocator::new(allocator), buffers: Mutex::default() },
        )
    }

    fn vkDestroyCommandPool(device: Device, pool: vk::CommandPool, _allocator: Allocator) {
        if let Some(pool) = device.objects.get::<CommandPool>(pool) {
            // An empty name removes the debug name.
            pool.buffers().drain().for_each(|(buffer, _)| device.state.reporter().set_object_name(buffer.into(), ""));
        }
        device.destroy::<CommandPool>(pool)
    }

    fn vkResetCommandPool(device: Device, pool: vk::CommandPool, _flags: vk::CommandPoolResetFlags) -> vk::Result {
        device.get::<CommandPool>(pool)?.buffers().values().for_each(|buffer| buffer.reset());
        Ok(())
    }

    /// A pool caches no memory, so there is nothing to trim.
    #[passthrough(ForwardOnly)]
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
        let reserve = |_| Reservation::new(pool.allocator, vk::SystemAllocationScope::OBJECT);
        let reservations = (0..info.command_buffer_count).map(reserve).collect::<Result<Vec<_>>>()?;
        // Under pass-through, the underlying driver now writes its own handles to `out`.
        device.forward()?;
        for (index, reservation) in reservations.into_iter().enumerate() {
            let description =
                state::CommandBuffer { level: info.level, pool_flags: pool.flags, queue_flags: pool.queue_flags };
            let buffer = CommandBuffer::new(
                reservation,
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
        // The underlying driver's handles for the freed buffers.
        let mut underlying_handles = Vec::new();
        for &buffer in slice(buffers, count).iter().filter(|buffer| !buffer.is_null()) {
            // An invalid handle does not stop the others from being freed.
            _ = device.resolve_argument::<CommandBuffer>(buffer, "VUID-vkFreeCommandBuffers-pCommandBuffers-00048");
            let Some(freed) = pool.buffers().remove(&buffer) else { continue };
            underlying_handles.extend(freed.underlying().map(|underlying| underlying.handle::<vk::CommandBuffer>()));
            device.state.reporter().set_object_name(buffer.into(), "");
        }
        if let Some((free, underlying)) = device.take_underlying_function::<vk::PFN_vkFreeCommandBuffers>()
            && !underlying_handles.is_empty()
        {
            free(underlying.handle(), pool.handle(), underlying_handles.len() as u32, underlying_handles.as_ptr());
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
