//! Fences, semaphores and events: creation, and host-side queries, signals and waits.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted.

use ash::vk;

use super::external_sync::make_exportable;
use crate::cpu::sync::{WaitFor, current_payload, timeline};
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup};
use crate::state::{Event, Fence, Semaphore, SemaphoreValue};

entry_points! {
    #![passthrough(ForwardOnly)]

    #[passthrough(RunThenForward)]
    fn vkCreateFence(
        device: Device,
        info: &vk::FenceCreateInfo,
        allocator: Allocator,
        out: *mut vk::Fence,
    ) -> vk::Result {
        require_headroom()?;
        let fence = Fence { starts_signaled: info.flags.contains(vk::FenceCreateFlags::SIGNALED) };
        let is_exportable = find_in_chain::<vk::ExportFenceCreateInfo>(info.p_next)
            .is_some_and(|export| export.handle_types.contains(vk::ExternalFenceHandleTypeFlags::OPAQUE_FD));
        device.create_with(allocator, out, fence, |_, fence| if is_exportable { make_exportable(fence) } else { Ok(()) })
    }

    #[passthrough(RunThenForward)]
    fn vkDestroyFence(device: Device, fence: vk::Fence, _allocator: Allocator) {
        device.destroy::<Fence>(fence)
    }

    fn vkResetFences(device: Device, count: u32, fences: *const vk::Fence) -> vk::Result {
        let cpu = device.cpu()?;
        device.get_all::<Fence>(slice(fences, count))?.iter().for_each(|fence| cpu.reset_fence(fence));
        Ok(())
    }

    fn vkGetFenceStatus(device: Device, fence: vk::Fence) -> vk::Result {
        // When dropped, this guard delivers the debug messages that execution has queued.
        let _sync_point = device.cpu()?.sync_point();
        let fence = current_payload(&device.get::<Fence>(fence)?);
        // Fails if the device is lost.
        device.cpu()?.monitor.status()?;
        if !timeline(&fence).is_signaled() {
            return Err(vk::Result::NOT_READY.into());
        }
        device.cpu()?.note_signaled(&fence);
        Ok(())
    }

    fn vkWaitForFences(
        device: Device,
        count: u32,
        fences: *const vk::Fence,
        wait_all: vk::Bool32,
        timeout: u64,
    ) -> vk::Result {
        let _sync_point = device.cpu()?.sync_point();
        let mode = if is_true(wait_all) { WaitFor::All } else { WaitFor::Any };
        Ok(device.cpu()?.wait_for_fences(&device.get_all(slice(fences, count))?, mode, timeout)?)
    }

    #[passthrough(RunThenForward)]
    fn vkCreateSemaphore(
        device: Device,
        info: &vk::SemaphoreCreateInfo,
        allocator: Allocator,
        out: *mut vk::Semaphore,
    ) -> vk::Result {
        require_headroom()?;
        let type_info = find_in_chain::<vk::SemaphoreTypeCreateInfo>(info.p_next).copied().unwrap_or_default();
        let semaphore =
            Semaphore { semaphore_type: type_info.semaphore_type, initial_value: type_info.initial_value, promised: 0.into() };
        let is_exportable = find_in_chain::<vk::ExportSemaphoreCreateInfo>(info.p_next)
            .is_some_and(|export| export.handle_types.contains(vk::ExternalSemaphoreHandleTypeFlags::OPAQUE_FD));
        device.create_with(allocator, out, semaphore, |_, semaphore| {
            if is_exportable { make_exportable(semaphore) } else { Ok(()) }
        })
    }

    #[passthrough(RunThenForward)]
    fn vkDestroySemaphore(device: Device, semaphore: vk::Semaphore, _allocator: Allocator) {
        device.destroy::<Semaphore>(semaphore)
    }

    fn vkGetSemaphoreCounterValue(device: Device, semaphore: vk::Semaphore, out: *mut u64) -> vk::Result {
        let _sync_point = device.cpu()?.sync_point();
        let semaphore = current_payload(&device.get::<Semaphore>(semaphore)?);
        let reached = SemaphoreValue { value: timeline(&semaphore).value(), semaphore };
        out.write(reached.value);
        device.cpu()?.note_reached(&reached);
        Ok(device.cpu()?.monitor.status()?)
    }

    #[passthrough(RunThenForward)]
    fn vkSignalSemaphore(device: Device, info: &vk::SemaphoreSignalInfo) -> vk::Result {
        let signal = SemaphoreValue { semaphore: device.get(info.semaphore)?, value: info.value };
        // Tells validation that waits for this value now have a matching signal.
        signal.record_pending_signal();
        if device.underlying.is_none() {
            let _sync_point = device.cpu()?.sync_point();
            let signal = SemaphoreValue { semaphore: current_payload(&signal.semaphore), ..signal };
            if let Some(mut hazards) = device.cpu()?.hazards() {
                hazards.signal_from_host(&signal);
            }
            device.cpu()?.signal_timeline(&signal.semaphore, signal.value);
        }
        Ok(())
    }

    fn vkWaitSemaphores(device: Device, info: &vk::SemaphoreWaitInfo, timeout: u64) -> vk::Result {
        let _sync_point = device.cpu()?.sync_point();
        let semaphores = device.get_all(slice(info.p_semaphores, info.semaphore_count))?;
        let values = semaphores.into_iter().zip(slice(info.p_values, info.semaphore_count));
        let values: Vec<_> = values.map(|(semaphore, &value)| SemaphoreValue { semaphore, value }).collect();
        let mode = if info.flags.contains(vk::SemaphoreWaitFlags::ANY) { WaitFor::Any } else { WaitFor::All };
        Ok(device.cpu()?.wait_for_semaphores(&values, mode, timeout)?)
    }

    #[passthrough(RunThenForward)]
    fn vkCreateEvent(
        device: Device,
        _info: &vk::EventCreateInfo,
        allocator: Allocator,
        out: *mut vk::Event,
    ) -> vk::Result {
        require_headroom()?;
        device.create(allocator, out, Event)
    }

    #[passthrough(RunThenForward)]
    fn vkDestroyEvent(device: Device, event: vk::Event, _allocator: Allocator) {
        device.destroy::<Event>(event)
    }

    fn vkGetEventStatus(device: Device, event: vk::Event) -> vk::Result {
        let _sync_point = device.cpu()?.sync_point();
        let event = device.get::<Event>(event)?;
        device.cpu()?.monitor.status()?;
        // Both status codes differ from `VK_SUCCESS`, so both are an `Err` here.
        if !timeline(&event).is_signaled() {
            return Err(vk::Result::EVENT_RESET.into());
        }
        device.cpu()?.note_signaled(&event);
        Err(vk::Result::EVENT_SET.into())
    }

    fn vkSetEvent(device: Device, event: vk::Event) -> vk::Result {
        let _sync_point = device.cpu()?.sync_point();
        let event = device.get::<Event>(event)?;
        if let Some(mut hazards) = device.cpu()?.hazards().filter(|_| !timeline(&event).is_signaled()) {
            hazards.set_event_from_host(&event);
        }
        device.cpu()?.set_signaled(&event);
        Ok(())
    }

    fn vkResetEvent(device: Device, event: vk::Event) -> vk::Result {
        timeline(&*device.get::<Event>(event)?).reset();
        Ok(())
    }
}
