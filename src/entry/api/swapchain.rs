//! Swapchains: creation, image acquisition and presentation.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted.

use ash::vk;

use crate::cpu;
use crate::cpu::capabilities::limits::MAX_IMAGE_SIZE;
use crate::cpu::present::{FORMATS, MAX_IMAGES, Surface, Swapchain, SwapchainInfo};
use crate::cpu::sync::current_payload;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, Queue};
use crate::host_allocator::HostAllocator;
use crate::sanitizer::QueueOperation;
use crate::state::{EntryMemory, Fence, Image, MemoryBinding, Object, Ref, SemaphoreValue};

fn decode(info: &vk::SwapchainCreateInfoKHR) -> Result<SwapchainInfo> {
    let fail = |cause: String| Err(Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
    // The number of images.
    let images = info.min_image_count;
    let format = info.image_format;
    let size @ vk::Extent2D { width, height } = info.image_extent;
    if !FORMATS.contains(&format) {
        return fail(format!("imageFormat {format:?} cannot be presented; use one of {FORMATS:?}"));
    }
    if ![width, height].iter().all(|side| (1..=MAX_IMAGE_SIZE).contains(side)) {
        return fail(format!("imageExtent is {width}x{height}; each side must be from 1 to {MAX_IMAGE_SIZE}"));
    }
    if !(1..=MAX_IMAGES).contains(&images) {
        return fail(format!("minImageCount is {images}; it must be from 1 to {MAX_IMAGES}"));
    }
    let mut flags = vk::ImageCreateFlags::empty();
    if info.flags.contains(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT) {
        flags |= vk::ImageCreateFlags::MUTABLE_FORMAT | vk::ImageCreateFlags::EXTENDED_USAGE;
    }
    let opaque = info.composite_alpha == vk::CompositeAlphaFlagsKHR::OPAQUE;
    Ok(SwapchainInfo { images, format, size, flags, usage: info.image_usage, opaque })
}

/// The memory of a swapchain image, for binding another image to it with `VkBindImageMemorySwapchainInfoKHR`.
pub fn swapchain_memory(device: &Device, info: &vk::BindImageMemorySwapchainInfoKHR) -> Result<MemoryBinding> {
    let swapchain = device.get::<Swapchain>(info.swapchain)?;
    let image = swapchain.images.get(info.image_index as usize).inspect(|image| image.layouts.mark_aliased());
    let binding = image.and_then(|image| image.bindings[0].get().cloned());
    binding.ok_or_else(|| {
        Failure::new(
            vk::Result::ERROR_VALIDATION_FAILED_EXT,
            format!("imageIndex is {}, but the swapchain has {} images", info.image_index, swapchain.images.len()),
        )
    })
}

fn suboptimal_unless(matches_window: bool) -> Result {
    if matches_window { Ok(()) } else { Err(vk::Result::SUBOPTIMAL_KHR.into()) }
}

unsafe fn acquire(device: &Device, info: &vk::AcquireNextImageInfoKHR, out: *mut u32) -> Result {
    // When dropped, this guard delivers the debug messages that execution has queued.
    let _sync_point = device.cpu()?.sync_point();
    let swapchain = device.get::<Swapchain>(info.swapchain)?;
    let semaphore = device.get_optional(info.semaphore)?;
    let fence = device.get_optional(info.fence)?;
    if swapchain.is_retired() {
        return Err(vk::Result::ERROR_OUT_OF_DATE_KHR.into());
    }
    let matches_window = swapchain.matches_window_size()?;
    // Only a deferred present can free an image. Without one, waiting is pointless, so time out at once.
    if swapchain.must_wait_for_image() {
        _ = device.cpu()?.monitor.wait(info.timeout, || !swapchain.must_wait_for_image());
        // Fails if the device is lost.
        device.cpu()?.monitor.status()?;
    }
    let index =
        swapchain.acquire().ok_or(if info.timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT })?;
    out.write(index);
    device.cpu()?.signal_acquired(&swapchain.images[index as usize], semaphore.as_ref(), fence.as_ref());
    suboptimal_unless(matches_window)
}

fn check_acquired(swapchain: &Swapchain, index: u32) -> Result {
    if swapchain.is_acquired(index) {
        return Ok(());
    }
    let cause = format!("image {index} is not acquired: get its index from vkAcquireNextImageKHR first");
    Err(Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, cause))
}

/// One swapchain's part of a `vkQueuePresentKHR`.
#[derive(Clone)]
struct QueuedImage {
    swapchain: Ref<Swapchain>,
    index: u32,
}

fn queue_image(queue: &Queue, swapchain: vk::SwapchainKHR, index: u32) -> Result<QueuedImage> {
    let swapchain = queue.device.get::<Swapchain>(swapchain)?;
    check_acquired(&swapchain, index)?;
    // Room for three copies at 4 bytes a pixel: the frame, its conversion for the window system, and a PNG capture.
    let vk::Extent3D { width, height, .. } = swapchain.images[0].extent;
    require_memory(3 * size_of::<u32>() * width as usize * height as usize)
        .inspect_err(|_| swapchain.release(index))?;
    swapchain.mark_queued(index);
    Ok(QueuedImage { swapchain, index })
}

/// Presents in the queue's order, and returns the result for each swapchain. A failure does not stop the others.
unsafe fn present(queue: &Queue, info: &vk::PresentInfoKHR) -> Result<Vec<Result>> {
    let waits = queue.device.get_all(slice(info.p_wait_semaphores, info.wait_semaphore_count))?;
    let waits = waits.into_iter().map(|semaphore| SemaphoreValue { semaphore, value: 0 }).collect();
    let fences = find_in_chain::<vk::SwapchainPresentFenceInfoEXT>(info.p_next)
        .map_or(&[][..], |fences| slice(fences.p_fences, fences.swapchain_count));
    let fences = fences.iter().map(|&fence| queue.device.get_optional::<Fence>(fence)).collect::<Result<Vec<_>>>()?;
    let requests =
        slice(info.p_swapchains, info.swapchain_count).iter().zip(slice(info.p_image_indices, info.swapchain_count));
    let images: Vec<_> = requests.map(|(&swapchain, &index)| queue_image(queue, swapchain, index)).collect();

    let valid_images: Vec<_> = images.iter().flatten().cloned().collect();
    let operation = QueueOperation::Present {
        images: valid_images.iter().map(|image| image.swapchain.images[image.index as usize].clone()).collect(),
        fences: fences.iter().flatten().map(current_payload).collect(),
    };
    let show = move |cpu: &cpu::Device| -> Vec<Result> {
        let results = valid_images.iter().map(|image| Ok(image.swapchain.present(cpu, image.index)?)).collect();
        fences.iter().flatten().for_each(|fence| cpu.set_signaled(&current_payload(fence)));
        results
    };
    let report = |cpu: &cpu::Device, results: Vec<Result>| {
        for failure in results.into_iter().filter_map(Result::err) {
            _ = report_failure("vkQueuePresentKHR", failure, cpu.state.reporter());
        }
    };
    // If the present must wait for earlier work, it is deferred: `shown` is empty, and `report` gets the results later.
    let shown = queue.cpu()?.present_in_order(queue.cpu_index(), waits, operation, show, report)?;
    let mut shown = shown.into_iter().flatten();
    let result = |image: Result<QueuedImage>| {
        let image = image?;
        shown.next().transpose()?;
        suboptimal_unless(image.swapchain.matches_window_size()?)
    };
    Ok(images.into_iter().map(result).collect())
}

entry_points! {
    #![passthrough(ForwardOnly)]

    #[passthrough(RunThenForward)]
    fn vkCreateSwapchainKHR(
        device: Device,
        info: &vk::SwapchainCreateInfoKHR,
        allocator: Allocator,
        out: *mut vk::SwapchainKHR,
    ) -> vk::Result {
        require_headroom()?;
        if let Some(old) = device.get_optional::<Swapchain>(info.old_swapchain)? {
            old.retire();
        }
        let surface = device.instance.get::<Surface>(info.surface)?;
        if let Some(cause) = surface.window.why_unsupported()? {
            return Err(Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
        let memory = EntryMemory::new(HostAllocator::new(allocator))?;
        let swapchain = Swapchain::new(device.cpu()?, surface, decode(info)?)?;
        swapchain.images.iter().for_each(|image| _ = device.objects.insert(image.clone()));
        out.write(device.objects.insert_in(memory, Object::new(swapchain)));
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkDestroySwapchainKHR(device: Device, swapchain: vk::SwapchainKHR, _allocator: Allocator) {
        if let Some(swapchain) = device.get_optional::<Swapchain>(swapchain)? {
            swapchain.cancel_presents();
            swapchain.images.iter().for_each(|image| _ = device.objects.remove::<Image>(image.handle()));
            swapchain.free_memory(device.cpu()?);
        }
        device.destroy::<Swapchain>(swapchain)
    }

    fn vkGetSwapchainImagesKHR(
        device: Device,
        swapchain: vk::SwapchainKHR,
        count: &mut u32,
        out: *mut vk::Image,
    ) -> vk::Result {
        enumerate_with(&device.get::<Swapchain>(swapchain)?.images, count, out, |image, dst| dst.write(image.handle()))
    }

    fn vkAcquireNextImageKHR(
        device: Device,
        swapchain: vk::SwapchainKHR,
        timeout: u64,
        semaphore: vk::Semaphore,
        fence: vk::Fence,
        out: *mut u32,
    ) -> vk::Result {
        acquire(
            &device,
            &vk::AcquireNextImageInfoKHR { swapchain, timeout, semaphore, fence, ..Default::default() },
            out,
        )
    }

    fn vkAcquireNextImage2KHR(device: Device, info: &vk::AcquireNextImageInfoKHR, out: *mut u32) -> vk::Result {
        acquire(&device, info, out)
    }

    fn vkQueuePresentKHR(queue: Queue, info: &vk::PresentInfoKHR) -> vk::Result {
        let _sync_point = queue.cpu()?.sync_point();
        let results = present(&queue, info)?;
        if !info.p_results.is_null() {
            for (index, result) in results.iter().enumerate() {
                info.p_results.add(index).write(result.as_ref().map_or_else(|failure| failure.result, |()| vk::Result::SUCCESS));
            }
        }
        // Error codes are negative, so the minimum is the most severe.
        results.into_iter().filter_map(Result::err).min_by_key(|failure| failure.result.as_raw()).map_or(Ok(()), Err)
    }

    /// The metadata is a hint for the display, and no window system that Felsite presents to takes it.
    fn vkSetHdrMetadataEXT(
        device: Device,
        count: u32,
        swapchains: *const vk::SwapchainKHR,
        _metadata: *const vk::HdrMetadataEXT,
    ) {
        device.get_all::<Swapchain>(slice(swapchains, count)).map(drop)
    }

    fn vkReleaseSwapchainImagesEXT(device: Device, info: &vk::ReleaseSwapchainImagesInfoEXT) -> vk::Result {
        let swapchain = device.get::<Swapchain>(info.swapchain)?;
        for &index in slice(info.p_image_indices, info.image_index_count) {
            check_acquired(&swapchain, index)?;
            swapchain.release(index);
        }
        Ok(())
    }
}
