//! Small swapchains, of 5x3 pixels, for the tests of each window system.

use ash::{khr, vk};

use crate::{Gpu, Image, icd};

/// Calls `body` with a valid create info for a swapchain on `surface`, and then destroys the surface.
pub fn with_surface(gpu: &Gpu, surface: vk::SurfaceKHR, body: impl FnOnce(vk::SwapchainCreateInfoKHR)) {
    body(
        (vk::SwapchainCreateInfoKHR::default().surface(surface).min_image_count(2).image_array_layers(1))
            .image_format(vk::Format::B8G8R8A8_UNORM)
            .image_extent(vk::Extent2D { width: 5, height: 3 })
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE),
    );
    unsafe { khr::surface::Instance::new(&icd::entry(), &gpu.instance).destroy_surface(surface, None) };
}

pub fn create_swapchain(gpu: &Gpu, info: vk::SwapchainCreateInfoKHR) -> Result<vk::SwapchainKHR, vk::Result> {
    unsafe { gpu.ext.swapchain.create_swapchain(&info, None) }.map(|swapchain| gpu.destroy_on_drop(swapchain))
}

pub fn acquire(gpu: &Gpu, swapchain: vk::SwapchainKHR) -> Result<u32, vk::Result> {
    let fence = gpu.fence();
    let (index, _) = unsafe { gpu.ext.swapchain.acquire_next_image(swapchain, 0, vk::Semaphore::null(), fence) }?;
    unsafe { gpu.wait_for_fences(&[fence], true, u64::MAX) }.map(|()| index)
}

/// Returns whether the swapchain is suboptimal.
pub fn present(gpu: &Gpu, swapchain: vk::SwapchainKHR, index: u32) -> Result<bool, vk::Result> {
    unsafe {
        gpu.ext
            .swapchain
            .queue_present(gpu.queue, &vk::PresentInfoKHR::default().swapchains(&[swapchain]).image_indices(&[index]))
    }
}

pub fn present_color(gpu: &Gpu, swapchain: vk::SwapchainKHR, color: [f32; 4]) {
    assert_eq!(present(gpu, swapchain, acquire_and_clear(gpu, swapchain, color)), Ok(false));
}

/// Acquires an image, and returns it with its index.
pub fn acquire_image(gpu: &Gpu, swapchain: vk::SwapchainKHR) -> (u32, Image) {
    let index = acquire(gpu, swapchain).unwrap();
    let handle = unsafe { gpu.ext.swapchain.get_swapchain_images(swapchain) }.unwrap()[index as usize];
    (index, Image { handle, ..gpu.image(vk::Format::B8G8R8A8_UNORM, 5, 3).build() })
}

/// Returns the image's index.
pub fn acquire_and_clear(gpu: &Gpu, swapchain: vk::SwapchainKHR, float32: [f32; 4]) -> u32 {
    let (index, image) = acquire_image(gpu, swapchain);
    gpu.run(|commands| unsafe {
        commands.transition(&image, vk::ImageLayout::UNDEFINED, image.layout);
        gpu.cmd_clear_color_image(
            commands.handle,
            image.handle,
            image.layout,
            &vk::ClearColorValue { float32 },
            &[image.range],
        );
        commands.transition(&image, image.layout, vk::ImageLayout::PRESENT_SRC_KHR);
    });
    index
}
