//! Swapchains: creation, image acquisition and presentation.

use ash::vk;

use crate::cpu::capabilities::limits::MAX_IMAGE_SIZE;
use crate::cpu::present::{FORMATS, MAX_IMAGES, Swapchain, SwapchainInfo};
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, Queue};
use crate::state::{Image, MemoryBinding, SemaphoreValue};

fn decode(info: &vk::SwapchainCreateInfoKHR) -> Result<SwapchainInfo> {
    let fail = |cause: String| Err(Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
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
    let binding = swapchain.images.get(info.image_index as usize).and_then(|image| image.bindings[0].get().cloned());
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
    let swapchain = device.get::<Swapchain>(info.swapchain)?;
    let semaphore = device.get_optional(info.semaphore)?;
    let fence = device.get_optional(info.fence)?;
    if swapchain.is_retired() {
        return Err(vk::Result::ERROR_OUT_OF_DATE_KHR.into());
    }
    let matches_window = swapchain.matches_window_size()?;
    // Presentation is synchronous, so waiting cannot make an image available. Time out at once.
    out.write(swapchain.acquire().ok_or(if info.timeout == 0 {
        vk::Result::NOT_READY
    } else {
        vk::Result::TIMEOUT
    })?);
    device.cpu()?.signal_from_host(semaphore.as_ref(), fence.as_ref());
    suboptimal_unless(matches_window)
}

fn check_acquired(swapchain: &Swapchain, index: u32) -> Result {
    if swapchain.is_acquired(index) {
        return Ok(());
    }
    let cause = format!("image {index} is not acquired: get its index from vkAcquireNextImageKHR first");
    Err(Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, cause))
}

fn present(queue: &Queue, swapchain: vk::SwapchainKHR, index: u32) -> Result {
    let swapchain = queue.device.get::<Swapchain>(swapchain)?;
    check_acquired(&swapchain, index)?;
    swapchain.present(queue.cpu()?, index)?;
    suboptimal_unless(swapchain.matches_window_size()?)
}

entry_points! {
    #![passthrough(Bypass)]

    #[passthrough(Intercept)]
    fn vkCreateSwapchainKHR(
        device: Device,
        info: &vk::SwapchainCreateInfoKHR,
        _allocator: Allocator,
        out: *mut vk::SwapchainKHR,
    ) -> vk::Result {
        require_headroom()?;
        if let Some(old) = device.get_optional::<Swapchain>(info.old_swapchain)? {
            old.retire();
        }
        let swapchain = Swapchain::new(device.cpu()?, device.instance.get(info.surface)?, decode(info)?)?;
        swapchain.images.iter().for_each(|image| _ = device.objects.insert(image.clone()));
        device.create(out, swapchain)
    }

    #[passthrough(Intercept)]
    fn vkDestroySwapchainKHR(device: Device, swapchain: vk::SwapchainKHR, _allocator: Allocator) {
        if let Some(swapchain) = device.get_optional::<Swapchain>(swapchain)? {
            swapchain.images.iter().for_each(|image| _ = device.objects.remove::<Image>(image.handle()));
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
        let waits = queue.device.get_all(slice(info.p_wait_semaphores, info.wait_semaphore_count))?;
        let waits = waits.into_iter().map(|semaphore| SemaphoreValue { semaphore, value: 0 });
        queue.cpu()?.wait_in_queue(queue.index, waits.collect())?;

        // A failure does not stop the other swapchains. Error codes are negative, so the minimum is the most severe.
        let mut failures = Vec::new();
        for (index, &swapchain) in slice(info.p_swapchains, info.swapchain_count).iter().enumerate() {
            let failure = present(&queue, swapchain, *info.p_image_indices.add(index)).err();
            if !info.p_results.is_null() {
                info.p_results.add(index).write(failure.as_ref().map_or(vk::Result::SUCCESS, |failure| failure.result));
            }
            failures.extend(failure);
        }
        if let Some(fences) = find_in_chain::<vk::SwapchainPresentFenceInfoEXT>(info.p_next) {
            for &fence in slice(fences.p_fences, fences.swapchain_count) {
                queue.cpu()?.signal_from_host(None, queue.device.get_optional(fence)?.as_ref());
            }
        }
        failures.into_iter().min_by_key(|failure| failure.result.as_raw()).map_or(Ok(()), Err)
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
