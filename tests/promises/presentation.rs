//! Swapchains on headless and Xlib surfaces, and the frames that `FELSITE_FRAMES` saves. `cli/tests` covers XCB and
//! Wayland, with vkcube.

use std::ffi::c_void;

use harness::ash::{ext, khr};
use harness::process::in_child_process;
use harness::swapchain::*;
use harness::*;

fn with_headless_surface(gpu: &Gpu, body: impl FnOnce(vk::SwapchainCreateInfoKHR)) {
    let headless = ext::headless_surface::Instance::new(&icd::entry(), &gpu.instance);
    let surface = unsafe { headless.create_headless_surface(&Default::default(), None) }.unwrap();
    with_surface(gpu, surface, body);
}

#[test]
fn frames_are_saved_in_order_across_swapchains() {
    let folder = icd::scratch_dir("frames").join("кадры 1");
    _ = std::fs::remove_dir_all(&folder);
    let gpu = Gpu::builder().setting("FELSITE_FRAMES", &folder).build();
    with_headless_surface(&gpu, |info| {
        let first = create_swapchain(&gpu, info).unwrap();
        (1..=3).for_each(|frame| present_color(&gpu, first, [frame as f32 / 255.0, 0.2, 1.0, 0.0]));
        let second =
            create_swapchain(&gpu, info.old_swapchain(first).image_format(vk::Format::R8G8B8A8_UNORM)).unwrap();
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
    with_headless_surface(&gpu, |info| present_color(&gpu, create_swapchain(&gpu, info).unwrap(), [1.0; 4]));
    gpu.expect_mention("/dev/null/frames");
}

#[test]
fn only_an_acquired_image_can_be_presented_and_none_is_acquired_twice() {
    let gpu = Gpu::new();
    with_headless_surface(&gpu, |info| {
        let swapchain = create_swapchain(&gpu, info).unwrap();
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
            assert_eq!(create_swapchain(&gpu, info), Err(vk::Result::ERROR_INITIALIZATION_FAILED));
            gpu.expect_mention(cause);
        }
    });
}

/// Calls a function of Xlib whose arguments are all integers or pointers.
macro_rules! xlib {
    ($library:expr, $name:ident($($argument:expr),*) -> $result:ty) => {
        $library.get::<unsafe extern "C" fn($(xlib!(@word $argument)),*) -> $result>(stringify!($name)).unwrap()($($argument),*)
    };
    (@word $argument:expr) => { u64 };
}

/// A mapped window of 5x3 pixels, and its surface.
struct XlibWindow {
    xlib: libloading::Library,
    display: u64,
    id: u64,
    surface: vk::SurfaceKHR,
    /// What `vkGetPhysicalDeviceXlibPresentationSupportKHR` and `vkGetPhysicalDeviceSurfaceSupportKHR` say.
    support: [bool; 2],
}

/// Runs `body` in a child process, on an X server of its own whose screen has `depth` bits.
fn with_xlib_window(depth: u32, body: impl FnOnce(&Gpu, &XlibWindow, vk::SwapchainCreateInfoKHR)) {
    // Tests start their servers at the same time, so each searches for a free number in a range of its own.
    let first_display_number = format!("--server-num={}", 100 + 10 * depth);
    let screen = format!("--server-args=-screen 0 64x64x{depth}");
    in_child_process(&["xvfb-run", &first_display_number, "--auto-servernum", &screen], || unsafe {
        let xlib = libloading::Library::new("libX11.so.6").unwrap();
        let display = xlib!(xlib, XOpenDisplay(0) -> u64);
        let root = xlib!(xlib, XDefaultRootWindow(display) -> u64);
        let id = xlib!(xlib, XCreateSimpleWindow(display, root, 0, 0, 5, 3, 0, 0, 0) -> u64);
        xlib!(xlib, XMapWindow(display, id) -> i32);
        let visual = xlib!(xlib, XVisualIDFromVisual(xlib!(xlib, XDefaultVisual(display, 0) -> u64)) -> u32);

        let gpu = Gpu::new();
        let xlib_surfaces = khr::xlib_surface::Instance::new(&icd::entry(), &gpu.instance);
        let surfaces = khr::surface::Instance::new(&icd::entry(), &gpu.instance);
        let dpy = display as *mut c_void;
        let surface = xlib_surfaces
            .create_xlib_surface(&vk::XlibSurfaceCreateInfoKHR::default().dpy(dpy).window(id), None)
            .unwrap();
        let support = [
            xlib_surfaces.get_physical_device_xlib_presentation_support(gpu.physical, 0, dpy, visual),
            surfaces.get_physical_device_surface_support(gpu.physical, 0, surface).unwrap(),
        ];
        let window = XlibWindow { xlib, display, id, surface, support };
        with_surface(&gpu, window.surface, |info| body(&gpu, &window, info));
    });
}

fn an_xlib_window_shows_the_frame_until_it_is_destroyed(depth: u32, expected_pixel: u64) {
    with_xlib_window(depth, |gpu, XlibWindow { xlib, display, id, support, .. }, info| unsafe {
        const Z_PIXMAP: u64 = 2;
        assert_eq!(*support, [true; 2]);
        let swapchain = create_swapchain(gpu, info).unwrap();
        present_color(gpu, swapchain, [0.2, 0.4, 1.0, 1.0]);
        let shown = xlib!(xlib, XGetImage(*display, *id, 0, 0, 5, 3, u64::MAX, Z_PIXMAP) -> u64);
        for (x, y) in (0..15).map(|index| (index % 5, index / 5)) {
            assert_eq!(xlib!(xlib, XGetPixel(shown, x, y) -> u64), expected_pixel);
        }

        xlib!(xlib, XDestroyWindow(*display, *id) -> i32);
        let presented = acquire(gpu, swapchain).and_then(|index| present(gpu, swapchain, index));
        assert_eq!(presented, Err(vk::Result::ERROR_SURFACE_LOST_KHR));
        gpu.expect_mention("is gone");
    });
}

// Red is 0.2, green 0.4 and blue 1, each times the largest value of its bit field, and rounded.
// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(an_xlib_window_shows_the_frame_until_it_is_destroyed {
    depth_15(15, 6 << 10 | 12 << 5 | 31),
    depth_16(16, 6 << 11 | 25 << 5 | 31),
    depth_24(24, 51 << 16 | 102 << 8 | 255),
    depth_30(30, 205 << 20 | 409 << 10 | 1023),
});

#[test]
fn an_xlib_window_of_8_bits_is_unsupported_and_not_lost() {
    with_xlib_window(8, |gpu, window, info| {
        assert_eq!(window.support, [false; 2]);
        gpu.expect_mention("a depth of 8");
        assert_eq!(create_swapchain(gpu, info), Err(vk::Result::ERROR_INITIALIZATION_FAILED));
        gpu.expect_mention("a depth of 8");
    });
}

/// Stalls the queue until the host sets the returned timeline semaphore to 1.
fn stall_queue(gpu: &Gpu) -> vk::Semaphore {
    let semaphores = [gpu.semaphore(vk::SemaphoreType::TIMELINE)];
    let mut values = vk::TimelineSemaphoreSubmitInfo::default().wait_semaphore_values(&[1]);
    let stages = [vk::PipelineStageFlags::ALL_COMMANDS];
    let info = vk::SubmitInfo::default().wait_semaphores(&semaphores).wait_dst_stage_mask(&stages);
    unsafe { gpu.queue_submit(gpu.queue, &[info.push_next(&mut values)], vk::Fence::null()) }.unwrap();
    semaphores[0]
}

#[test]
fn presents_behind_a_stalled_submission_return_and_are_shown_in_order_later() {
    in_child_process(&["timeout", "60"], || unsafe {
        let folder = icd::scratch_dir("frames").join("stalled");
        _ = std::fs::remove_dir_all(&folder);
        let gpu = Gpu::builder().setting("FELSITE_FRAMES", &folder).build();
        with_headless_surface(&gpu, |info| {
            let swapchain = create_swapchain(&gpu, info).unwrap();
            let indices = [0.2, 0.4].map(|red| acquire_and_clear(&gpu, swapchain, [red, 0.0, 0.0, 1.0]));
            let semaphore = stall_queue(&gpu);
            assert_eq!(indices.map(|index| present(&gpu, swapchain, index)), [Ok(false); 2]);
            assert_eq!(acquire(&gpu, swapchain), Err(vk::Result::NOT_READY));

            gpu.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(semaphore).value(1)).unwrap();
            let acquired = gpu.ext.swapchain.acquire_next_image(swapchain, u64::MAX, Default::default(), gpu.fence());
            assert_eq!(acquired, Ok((indices[0], false)));
            gpu.queue_wait_idle(gpu.queue).unwrap();
        });
        for (frame, red) in [(1, 51), (2, 102)] {
            assert_eq!(read_png(&folder.join(format!("frame-0000{frame}.png"))), [[red, 0, 0, 255]; 15]);
        }
    });
}

#[test]
fn a_stalled_present_is_dropped_with_its_swapchain_and_still_signals_its_fence() {
    in_child_process(&["timeout", "60"], || unsafe {
        let folder = icd::scratch_dir("frames").join("dropped");
        _ = std::fs::remove_dir_all(&folder);
        let gpu = Gpu::builder().setting("FELSITE_FRAMES", &folder).build();
        with_headless_surface(&gpu, |info| {
            let swapchains = [create_swapchain(&gpu, info).unwrap()];
            let indices = [acquire_and_clear(&gpu, swapchains[0], [1.0; 4])];
            let semaphore = stall_queue(&gpu);
            let fences = [gpu.fence()];
            let mut signal = vk::SwapchainPresentFenceInfoEXT::default().fences(&fences);
            let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
            gpu.ext.swapchain.queue_present(gpu.queue, &info.push_next(&mut signal)).unwrap();
            assert_eq!(gpu.get_fence_status(fences[0]), Ok(false));
            gpu.destroy(swapchains[0]);
            gpu.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(semaphore).value(1)).unwrap();
            gpu.wait_for_fences(&fences, true, u64::MAX).unwrap();
        });
        assert!(!folder.exists());
    });
}

#[test]
fn an_image_can_be_released_and_a_present_signals_its_fence() {
    let gpu = Gpu::new();
    with_headless_surface(&gpu, |info| unsafe {
        let swapchain = create_swapchain(&gpu, info).unwrap();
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

/// An image is undefined when it is first acquired, and after that holds what was presented. Poison is the magenta that
/// the driver can write wherever contents are undefined.
#[test]
fn poison_reaches_a_swapchain_image_only_when_its_contents_are_undefined() {
    use vk::ImageLayout as Layout;
    let gpu = Gpu::builder().setting("FELSITE_UNDEFINED", "poison").build();
    with_headless_surface(&gpu, |info| {
        let usage = vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
        let swapchain = create_swapchain(&gpu, info.image_usage(usage)).unwrap();
        let handles = unsafe { gpu.ext.swapchain.get_swapchain_images(swapchain) }.unwrap();
        let discarded = (Layout::UNDEFINED, [255, 0, 255, 255]);
        let kept = (Layout::PRESENT_SRC_KHR, [9; 4]);
        // The two images take turns.
        for (old_layout, expected) in [discarded, discarded, kept, discarded] {
            let index = acquire(&gpu, swapchain).unwrap();
            let handle = handles[index as usize];
            let image = Image { handle, ..gpu.image(vk::Format::B8G8R8A8_UNORM, 5, 3).build() };
            gpu.run(|commands| _ = commands.transition(&image, old_layout, image.layout));
            assert_eq!(gpu.download::<[u8; 4]>(&image), [expected; 15]);
            gpu.upload(&image, &[[9u8; 4]; 15]);
            gpu.run(|commands| _ = commands.transition(&image, image.layout, Layout::PRESENT_SRC_KHR));
            assert_eq!(present(&gpu, swapchain, index), Ok(false));
        }
    });
}

#[test]
fn a_present_with_hints_shows_the_whole_image() {
    let folder = icd::scratch_dir("frames").join("hints");
    _ = std::fs::remove_dir_all(&folder);
    let gpu = Gpu::builder().setting("FELSITE_FRAMES", &folder).build();
    with_headless_surface(&gpu, |info| {
        let swapchain = create_swapchain(&gpu, info).unwrap();
        let metadata = vk::HdrMetadataEXT::default().max_luminance(1000.0);
        unsafe { ext::hdr_metadata::Device::new(&gpu.instance, &gpu).set_hdr_metadata(&[swapchain], &[metadata]) };
        let index = acquire_and_clear(&gpu, swapchain, [1.0, 0.0, 0.0, 1.0]);
        let corner = [vk::RectLayerKHR::default().extent(vk::Extent2D { width: 1, height: 1 })];
        let regions = [vk::PresentRegionKHR::default().rectangles(&corner)];
        let mut hint = vk::PresentRegionsKHR::default().regions(&regions);
        let (swapchains, indices) = ([swapchain], [index]);
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices).push_next(&mut hint);
        assert_eq!(unsafe { gpu.ext.swapchain.queue_present(gpu.queue, &info) }, Ok(false));
    });
    assert_eq!(read_png(&folder.join("frame-00001.png")), [[255, 0, 0, 255]; 15]);
}
