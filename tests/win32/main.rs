//! What only Windows has: a swapchain on a Win32 window, and its own set of extensions and clocks.
//!
//! Win32's functions are looked up at run time, so this compiles for every system.

use std::time::{Duration, Instant};

use harness::ash::khr;
use harness::swapchain::*;
use harness::*;
use libloading::Library;

/// Calls a Win32 function whose arguments are all integers or pointers.
macro_rules! win32 {
    ($library:literal, $name:ident($($argument:expr),*) -> $result:ty) => {{
        // Never closed, as the windows need it.
        let library = std::mem::ManuallyDrop::new(Library::new($library).unwrap());
        let function = library.get::<unsafe extern "system" fn($(win32!(@word $argument)),*) -> $result>(stringify!($name));
        function.unwrap()($($argument),*)
    }};
    (@word $argument:expr) => { isize };
}

/// `WS_POPUP | WS_VISIBLE`: with no border, the client area is the whole window.
const STYLE: isize = 0x9000_0000;
const WS_EX_TOPMOST: isize = 8;

/// Runs `body` with a window of 5x3 pixels whose corner is at `left`,20 of the screen. Tests run at the same time, so
/// each has a place of its own.
unsafe fn with_window(left: isize, body: impl FnOnce(&Gpu, vk::HWND, vk::SwapchainCreateInfoKHR)) {
    let gpu = Gpu::new();
    let surfaces = khr::win32_surface::Instance::new(&icd::entry(), &gpu.instance);
    let class = c"STATIC".as_ptr() as isize;
    unsafe {
        let window =
            win32!("user32", CreateWindowExA(WS_EX_TOPMOST, class, 0, STYLE, left, 20, 5, 3, 0, 0, 0, 0) -> isize);
        assert_ne!(window, 0, "cannot create a window: is there a display?");
        let hinstance = win32!("kernel32", GetModuleHandleA(0) -> isize);
        let info = vk::Win32SurfaceCreateInfoKHR::default().hinstance(hinstance).hwnd(window);
        assert!(surfaces.get_physical_device_win32_presentation_support(gpu.physical, 0));
        with_surface(&gpu, surfaces.create_win32_surface(&info, None).unwrap(), |info| body(&gpu, window, info));
    }
}

unsafe fn handle_messages() {
    const PM_REMOVE: isize = 1;
    // Room for a `MSG`.
    let mut message = [0u64; 8];
    let message = message.as_mut_ptr() as isize;
    unsafe {
        while win32!("user32", PeekMessageA(message, 0, 0, 0, PM_REMOVE) -> i32) != 0 {
            win32!("user32", DispatchMessageA(message) -> isize);
        }
    }
}

/// The red, green and blue of the 5x3 pixels at `left`,20 of the screen.
unsafe fn read_screen(left: isize) -> [[u8; 3]; 15] {
    unsafe {
        let screen = win32!("user32", GetDC(0) -> isize);
        let pixels = std::array::from_fn(|index| {
            let (x, y) = (left + index as isize % 5, 20 + index as isize / 5);
            let [red, green, blue, _] = win32!("gdi32", GetPixel(screen, x, y) -> u32).to_le_bytes();
            [red, green, blue]
        });
        win32!("user32", ReleaseDC(0, screen) -> i32);
        pixels
    }
}

#[test]
fn each_pixel_of_a_frame_reaches_its_place_on_the_screen() {
    const LEFT: isize = 10;
    // A bare X server keeps showing the pixels of an earlier run, so each run has its own.
    let blue = std::process::id().to_le_bytes().into_iter().fold(0, u8::wrapping_add);
    let colors: [[u8; 3]; 15] = std::array::from_fn(|index| [index as u8 % 5 * 50, index as u8 / 5 * 100, blue]);
    unsafe {
        with_window(LEFT, |gpu, _, info| {
            let swapchain = create_swapchain(gpu, info).unwrap();
            // The window takes a moment to appear, and paints itself when it does.
            let deadline = Instant::now() + Duration::from_secs(20);
            while read_screen(LEFT) != colors {
                assert!(Instant::now() < deadline, "the screen shows {:?}", read_screen(LEFT));
                let (index, image) = acquire_image(gpu, swapchain);
                gpu.run(|commands| _ = commands.transition(&image, vk::ImageLayout::UNDEFINED, image.layout));
                gpu.upload(&image, &colors.map(|[red, green, blue]| [blue, green, red, 0]));
                gpu.run(|commands| _ = commands.transition(&image, image.layout, vk::ImageLayout::PRESENT_SRC_KHR));
                assert_eq!(present(gpu, swapchain, index), Ok(false));
                std::thread::sleep(Duration::from_millis(100));
                handle_messages();
            }
        });
    }
}

#[test]
fn a_resized_window_is_suboptimal_and_a_destroyed_one_is_lost() {
    unsafe {
        with_window(30, |gpu, window, info| {
            let surfaces = khr::surface::Instance::new(&icd::entry(), &gpu.instance);
            let size = || surfaces.get_physical_device_surface_capabilities(gpu.physical, info.surface);
            let size = || size().map(|capabilities| capabilities.current_extent);
            assert_eq!(size(), Ok(vk::Extent2D { width: 5, height: 3 }));
            let swapchain = create_swapchain(gpu, info).unwrap();
            present_color(gpu, swapchain, [1.0; 4]);

            win32!("user32", MoveWindow(window, 30, 20, 9, 7, 0) -> i32);
            assert_eq!(size(), Ok(vk::Extent2D { width: 9, height: 7 }));
            assert_eq!(present(gpu, swapchain, acquire_and_clear(gpu, swapchain, [1.0; 4])), Ok(true));

            win32!("user32", DestroyWindow(window) -> i32);
            assert_eq!(acquire(gpu, swapchain), Err(vk::Result::ERROR_SURFACE_LOST_KHR));
            gpu.expect_mention("is gone");
        });
    }
}

#[test]
fn a_null_window_is_refused() {
    let gpu = Gpu::new();
    let surfaces = khr::win32_surface::Instance::new(&icd::entry(), &gpu.instance);
    let surface = unsafe { surfaces.create_win32_surface(&Default::default(), None) };
    assert_eq!(surface, Err(vk::Result::ERROR_SURFACE_LOST_KHR));
    gpu.expect_mention("hwnd is NULL");
}

#[test]
fn nothing_that_needs_linux_is_offered() {
    let gpu = Gpu::new();
    let offered = unsafe { icd::entry().enumerate_instance_extension_properties(None) }.unwrap();
    for name in [khr::xcb_surface::NAME, khr::xlib_surface::NAME, khr::wayland_surface::NAME] {
        assert!(offered.iter().all(|extension| extension.extension_name_as_c_str() != Ok(name)), "{name:?}");
    }
    for name in [khr::external_fence_fd::NAME, khr::external_memory_fd::NAME, khr::external_semaphore_fd::NAME] {
        assert!(!gpu.has_extension(name), "{name:?}");
    }
    let info = vk::PhysicalDeviceExternalFenceInfo::default().handle_type(vk::ExternalFenceHandleTypeFlags::OPAQUE_FD);
    let mut properties = vk::ExternalFenceProperties::default();
    unsafe { gpu.instance.get_physical_device_external_fence_properties(gpu.physical, &info, &mut properties) };
    assert!(properties.external_fence_features.is_empty());
}

#[test]
fn timestamps_are_calibrated_against_the_performance_counter() {
    let gpu = Gpu::new();
    let domains = [vk::TimeDomainKHR::DEVICE, vk::TimeDomainKHR::QUERY_PERFORMANCE_COUNTER];
    let instance = khr::calibrated_timestamps::Instance::new(&icd::entry(), &gpu.instance);
    let device = khr::calibrated_timestamps::Device::new(&gpu.instance, &gpu.device);
    unsafe {
        assert_eq!(instance.get_physical_device_calibrateable_time_domains(gpu.physical).unwrap(), domains);
        let counter = || {
            let mut ticks = 0u64;
            win32!("kernel32", QueryPerformanceCounter(&raw mut ticks as isize) -> i32);
            ticks
        };
        let before = counter();
        let infos = domains.map(|domain| vk::CalibratedTimestampInfoKHR::default().time_domain(domain));
        let (timestamps, _) = device.get_calibrated_timestamps(&infos).unwrap();
        assert!((before..=counter()).contains(&timestamps[1]));
    }
}
