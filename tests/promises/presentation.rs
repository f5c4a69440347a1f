//! Swapchains on headless and Xlib surfaces, and the frames that `FELSITE_FRAMES` saves. `cli/tests` covers XCB and
//! Wayland, with vkcube.

use std::ffi::c_void;

use harness::ash::{ext, khr};
use harness::process::in_child_process;
use harness::*;

fn with_headless_surface(gpu: &Gpu, body: impl FnOnce(vk::SwapchainCreateInfoKHR)) {
    let headless = ext::headless_surface::Instance::new(&icd::entry(), &gpu.instance);
    let surface = unsafe { headless.create_headless_surface(&Default::default(), None) }.unwrap();
    with_surface(gpu, surface, body);
}

/// Calls `body` with a valid create info for a swapchain on `surface`, and then destroys the surface.
fn with_surface(gpu: &Gpu, surface: vk::SurfaceKHR, body: impl FnOnce(vk::SwapchainCreateInfoKHR)) {
    body(
        (vk::SwapchainCreateInfoKHR::default().surface(surface).min_image_count(2).image_array_layers(1))
            .image_format(vk::Format::B8G8R8A8_UNORM)
            .image_extent(vk::Extent2D { width: 5, height: 3 })
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE),
    );
    unsafe { khr::surface::Instance::new(&icd::entry(), &gpu.instance).destroy_surface(surface, None) };
}

fn create(gpu: &Gpu, info: vk::SwapchainCreateInfoKHR) -> Result<vk::SwapchainKHR, vk::Result> {
    unsafe { gpu.ext.swapchain.create_swapchain(&info, None) }.map(|swapchain| gpu.own(swapchain))
}

fn acquire(gpu: &Gpu, swapchain: vk::SwapchainKHR) -> Result<u32, vk::Result> {
    let fence = gpu.fence();
    let (index, _) = unsafe { gpu.ext.swapchain.acquire_next_image(swapchain, 0, vk::Semaphore::null(), fence) }?;
    unsafe { gpu.wait_for_fences(&[fence], true, u64::MAX) }.map(|()| index)
}

fn present(gpu: &Gpu, swapchain: vk::SwapchainKHR, index: u32) -> Result<bool, vk::Result> {
    unsafe {
        gpu.ext
            .swapchain
            .queue_present(gpu.queue, &vk::PresentInfoKHR::default().swapchains(&[swapchain]).image_indices(&[index]))
    }
}

fn present_color(gpu: &Gpu, swapchain: vk::SwapchainKHR, float32: [f32; 4]) {
    let index = acquire(gpu, swapchain).unwrap();
    let handle = unsafe { gpu.ext.swapchain.get_swapchain_images(swapchain) }.unwrap()[index as usize];
    let image = Image { handle, ..gpu.image(vk::Format::B8G8R8A8_UNORM, 5, 3).build() };
    gpu.run(|commands| unsafe {
        commands.transition(&image, vk::ImageLayout::UNDEFINED, image.layout);
        gpu.cmd_clear_color_image(
            commands.handle,
            handle,
            image.layout,
            &vk::ClearColorValue { float32 },
            &[image.range],
        );
        commands.transition(&image, image.layout, vk::ImageLayout::PRESENT_SRC_KHR);
    });
    assert_eq!(present(gpu, swapchain, index), Ok(false));
}

#[test]
fn frames_are_saved_in_order_across_swapchains() {
    let folder = icd::scratch_dir("frames").join("кадры 1");
    _ = std::fs::remove_dir_all(&folder);
    let gpu = Gpu::builder().setting("FELSITE_FRAMES", &folder).build();
    with_headless_surface(&gpu, |info| {
        let first = create(&gpu, info).unwrap();
        (1..=3).for_each(|frame| present_color(&gpu, first, [frame as f32 / 255.0, 0.2, 1.0, 0.0]));
        let second = create(&gpu, info.old_swapchain(first).image_format(vk::Format::R8G8B8A8_UNORM)).unwrap();
        present_color(&gpu, second, [4.0 / 255.0, 0.2, 1.0, 0.0]);
        assert_eq!(acquire(&gpu, first), Err(vk::Result::ERROR_OUT_OF_DATE_KHR));
    });
    for frame in 1..=4 {
        assert_eq!(read_png(&folder.join(format!("frame-0000{frame}.png"))), [[frame, 51, 255, 255]; 15]);
    }
}

#[test]
fn a_frame_that_cannot_be_saved_is_reported() {
    let gpu = Gpu::builder().setting("FELSITE_FRAMES", "/dev/null/frames").build();
    with_headless_surface(&gpu, |info| present_color(&gpu, create(&gpu, info).unwrap(), [1.0; 4]));
    gpu.expect_mention("/dev/null/frames");
}

#[test]
fn only_an_acquired_image_can_be_presented_and_none_is_acquired_twice() {
    let gpu = Gpu::new();
    with_headless_surface(&gpu, |info| {
        let swapchain = create(&gpu, info).unwrap();
        assert!(present(&gpu, swapchain, 0).is_err());
        gpu.expect_mention("is not acquired");
        assert_eq!([(); 3].map(|()| acquire(&gpu, swapchain)), [Ok(0), Ok(1), Err(vk::Result::NOT_READY)]);
    });
}

#[test]
fn an_impossible_swapchain_is_refused_with_its_cause() {
    let gpu = Gpu::new();
    with_headless_surface(&gpu, |info| {
        for (info, cause) in
            [(info.image_extent(Default::default()), "0x0"), (info.image_format(vk::Format::R8_UINT), "R8_UINT")]
        {
            assert_eq!(create(&gpu, info), Err(vk::Result::ERROR_INITIALIZATION_FAILED));
            gpu.expect_mention(cause);
        }
    });
}

#[test]
fn an_xlib_window_shows_the_frame_until_it_is_destroyed() {
    in_child_process(&["xvfb-run", "--auto-servernum", "--server-args=-screen 0 64x64x24"], || unsafe {
        let library = libloading::Library::new("libX11.so.6").unwrap();
        macro_rules! xlib {
            ($name:ident($($argument:expr),*) -> $result:ty) => {
                library.get::<unsafe extern "C" fn($(xlib!(@word $argument)),*) -> $result>(stringify!($name)).unwrap()($($argument),*)
            };
            (@word $argument:expr) => { u64 };
        }
        const Z_PIXMAP: u64 = 2;
        let display = xlib!(XOpenDisplay(0) -> u64);
        let root = xlib!(XDefaultRootWindow(display) -> u64);
        let window = xlib!(XCreateSimpleWindow(display, root, 0, 0, 5, 3, 0, 0, 0) -> u64);
        xlib!(XMapWindow(display, window) -> i32);

        let gpu = Gpu::new();
        let info = vk::XlibSurfaceCreateInfoKHR::default().dpy(display as *mut c_void).window(window);
        let surface = khr::xlib_surface::Instance::new(&icd::entry(), &gpu.instance).create_xlib_surface(&info, None);
        with_surface(&gpu, surface.unwrap(), |info| {
            let swapchain = create(&gpu, info).unwrap();
            present_color(&gpu, swapchain, [0.2, 0.4, 1.0, 1.0]);
            let shown = xlib!(XGetImage(display, window, 0, 0, 5, 3, u64::MAX, Z_PIXMAP) -> u64);
            assert_eq!(xlib!(XGetPixel(shown, 4, 2) -> u64), 0x3366ff);

            xlib!(XDestroyWindow(display, window) -> i32);
            let presented = acquire(&gpu, swapchain).and_then(|index| present(&gpu, swapchain, index));
            assert_eq!(presented, Err(vk::Result::ERROR_SURFACE_LOST_KHR));
            gpu.expect_mention("is gone");
        });
    });
}

#[test]
fn an_image_can_be_released_and_a_present_signals_its_fence() {
    let gpu = Gpu::new();
    with_headless_surface(&gpu, |info| unsafe {
        let swapchain = create(&gpu, info).unwrap();
        assert_eq!([(); 2].map(|()| acquire(&gpu, swapchain)), [Ok(0), Ok(1)]);
        let release = vk::ReleaseSwapchainImagesInfoEXT::default().swapchain(swapchain).image_indices(&[1]);
        ext::swapchain_maintenance1::Device::new(&gpu.instance, &gpu.device)
            .release_swapchain_images(&release)
            .unwrap();
        assert_eq!(acquire(&gpu, swapchain), Ok(1));

        let swapchains = [swapchain];
        let fences = [gpu.fence()];
        let mut signal = vk::SwapchainPresentFenceInfoEXT::default().fences(&fences);
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&[0]).push_next(&mut signal);
        gpu.ext.swapchain.queue_present(gpu.queue, &info).unwrap();
        assert_eq!(gpu.get_fence_status(fences[0]), Ok(true));
    });
}
