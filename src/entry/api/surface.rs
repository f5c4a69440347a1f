//! Window system surfaces: creation, and queries of their capabilities, formats and present modes.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `ForwardOnly` calls
//! only that driver. `require_headroom` fails when host memory is nearly exhausted.

use std::ffi::c_void;

use ash::vk;

use crate::cpu::present::{
    FORMATS, Headless, MODES, Surface, SurfaceLost, WaylandWindow, Win32Window, Window, X11Window,
};
use crate::entry::abi::*;
use crate::entry::objects::{Device, Instance, Lookup, PhysicalDevice};
use crate::host_allocator::HostAllocator;
use crate::state::{EntryMemory, Object};

impl From<SurfaceLost> for Failure {
    fn from(SurfaceLost(cause): SurfaceLost) -> Self {
        Self::new(vk::Result::ERROR_SURFACE_LOST_KHR, cause)
    }
}

unsafe fn create_surface(
    instance: &Instance,
    window: impl Window + 'static,
    allocator: Allocator,
    out: *mut vk::SurfaceKHR,
) -> Result {
    let memory = EntryMemory::new(HostAllocator::new(allocator))?;
    out.write(instance.objects.insert_in(memory, Object::new(Surface { window: Box::new(window) })));
    Ok(())
}

fn capabilities(device: &PhysicalDevice, surface: vk::SurfaceKHR) -> Result<vk::SurfaceCapabilitiesKHR> {
    Ok(device.instance.get::<Surface>(surface)?.capabilities()?)
}

fn formats() -> [vk::SurfaceFormatKHR; FORMATS.len()] {
    FORMATS.map(|format| vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR })
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkCreateHeadlessSurfaceEXT(
        instance: Instance,
        _info: *const c_void,
        allocator: Allocator,
        out: *mut vk::SurfaceKHR,
    ) -> vk::Result {
        require_headroom()?;
        create_surface(&instance, Headless, allocator, out)
    }

    fn vkCreateXcbSurfaceKHR(
        instance: Instance,
        info: &vk::XcbSurfaceCreateInfoKHR,
        allocator: Allocator,
        out: *mut vk::SurfaceKHR,
    ) -> vk::Result {
        require_headroom()?;
        create_surface(&instance, X11Window::from_xcb(info.connection, info.window)?, allocator, out)
    }

    fn vkCreateXlibSurfaceKHR(
        instance: Instance,
        info: &vk::XlibSurfaceCreateInfoKHR,
        allocator: Allocator,
        out: *mut vk::SurfaceKHR,
    ) -> vk::Result {
        require_headroom()?;
        #[allow(clippy::unnecessary_cast, reason = "the size of a C `long` differs between systems")]
        let window = info.window as u32;
        create_surface(&instance, X11Window::from_xlib(info.dpy.cast(), window)?, allocator, out)
    }

    fn vkCreateWaylandSurfaceKHR(
        instance: Instance,
        info: &vk::WaylandSurfaceCreateInfoKHR,
        allocator: Allocator,
        out: *mut vk::SurfaceKHR,
    ) -> vk::Result {
        require_headroom()?;
        create_surface(&instance, WaylandWindow::new(info.display, info.surface)?, allocator, out)
    }

    fn vkCreateWin32SurfaceKHR(
        instance: Instance,
        info: &vk::Win32SurfaceCreateInfoKHR,
        allocator: Allocator,
        out: *mut vk::SurfaceKHR,
    ) -> vk::Result {
        require_headroom()?;
        create_surface(&instance, Win32Window::new(info.hwnd)?, allocator, out)
    }

    fn vkDestroySurfaceKHR(instance: Instance, surface: vk::SurfaceKHR, _allocator: Allocator) {
        instance.get_optional::<Surface>(surface)?;
        instance.objects.remove::<Surface>(surface);
        Ok(())
    }

    fn vkGetPhysicalDeviceXcbPresentationSupportKHR(
        _physical_device: PhysicalDevice,
        _family: u32,
        connection: *mut c_void,
        visual: u32,
    ) -> u32 {
        Ok(X11Window::supports_xcb_visual(connection, visual)?.into())
    }

    fn vkGetPhysicalDeviceXlibPresentationSupportKHR(
        _physical_device: PhysicalDevice,
        _family: u32,
        display: *mut c_void,
        visual: usize,
    ) -> u32 {
        Ok(X11Window::supports_xlib_visual(display, visual as u32)?.into())
    }

    fn vkGetPhysicalDeviceWaylandPresentationSupportKHR(
        _physical_device: PhysicalDevice,
        _family: u32,
        _display: *mut c_void,
    ) -> u32 {
        Ok(vk::TRUE)
    }

    fn vkGetPhysicalDeviceWin32PresentationSupportKHR(_physical_device: PhysicalDevice, _family: u32) -> u32 {
        Ok(vk::TRUE)
    }

    fn vkGetPhysicalDeviceSurfaceSupportKHR(
        physical_device: PhysicalDevice,
        _family: u32,
        surface: vk::SurfaceKHR,
        out: *mut vk::Bool32,
    ) -> vk::Result {
        let cause = physical_device.instance.get::<Surface>(surface)?.window.why_unsupported()?;
        out.write(cause.is_none().into());
        if let Some(cause) = cause {
            // `name` is the name of the command being called, not of the device.
            physical_device.reporter().warning(format!("{}: {cause}", physical_device.name));
        }
        Ok(())
    }

    fn vkGetPhysicalDeviceSurfaceCapabilitiesKHR(
        physical_device: PhysicalDevice,
        surface: vk::SurfaceKHR,
        out: *mut vk::SurfaceCapabilitiesKHR,
    ) -> vk::Result {
        out.write(capabilities(&physical_device, surface)?);
        Ok(())
    }

    fn vkGetPhysicalDeviceSurfaceCapabilities2KHR(
        physical_device: PhysicalDevice,
        info: &vk::PhysicalDeviceSurfaceInfo2KHR,
        out: &mut vk::SurfaceCapabilities2KHR,
    ) -> vk::Result {
        out.surface_capabilities = capabilities(&physical_device, info.surface)?;
        if let Some(protected) = find_in_chain_mut::<vk::SurfaceProtectedCapabilitiesKHR>(out.p_next) {
            protected.supports_protected = vk::FALSE;
        }
        if let Some(scaling) = find_in_chain_mut::<vk::SurfacePresentScalingCapabilitiesEXT>(out.p_next) {
            *scaling = vk::SurfacePresentScalingCapabilitiesEXT {
                p_next: scaling.p_next,
                min_scaled_image_extent: out.surface_capabilities.min_image_extent,
                max_scaled_image_extent: out.surface_capabilities.max_image_extent,
                ..Default::default()
            };
        }
        if let Some(compatible) = find_in_chain_mut::<vk::SurfacePresentModeCompatibilityEXT>(out.p_next) {
            // All modes are compatible. The queried one comes first, as even a truncated list must contain it.
            let queried = find_in_chain::<vk::SurfacePresentModeEXT>(info.p_next).map(|queried| queried.present_mode);
            let mut modes = MODES;
            modes.sort_by_key(|&mode| Some(mode) != queried);
            _ = enumerate(&modes, &mut compatible.present_mode_count, compatible.p_present_modes);
        }
        Ok(())
    }

    fn vkGetPhysicalDeviceSurfaceFormatsKHR(
        _physical_device: PhysicalDevice,
        _surface: vk::SurfaceKHR,
        count: &mut u32,
        out: *mut vk::SurfaceFormatKHR,
    ) -> vk::Result {
        enumerate(&formats(), count, out)
    }

    fn vkGetPhysicalDeviceSurfaceFormats2KHR(
        _physical_device: PhysicalDevice,
        _info: *const c_void,
        count: &mut u32,
        out: *mut vk::SurfaceFormat2KHR,
    ) -> vk::Result {
        enumerate_with(&formats(), count, out, |&format, dst| (*dst).surface_format = format)
    }

    fn vkGetPhysicalDeviceSurfacePresentModesKHR(
        _physical_device: PhysicalDevice,
        _surface: vk::SurfaceKHR,
        count: &mut u32,
        out: *mut vk::PresentModeKHR,
    ) -> vk::Result {
        enumerate(&MODES, count, out)
    }

    fn vkGetPhysicalDevicePresentRectanglesKHR(
        physical_device: PhysicalDevice,
        surface: vk::SurfaceKHR,
        count: &mut u32,
        out: *mut vk::Rect2D,
    ) -> vk::Result {
        enumerate(&[capabilities(&physical_device, surface)?.max_image_extent.into()], count, out)
    }

    fn vkGetDeviceGroupPresentCapabilitiesKHR(
        _device: Device,
        out: &mut vk::DeviceGroupPresentCapabilitiesKHR,
    ) -> vk::Result {
        out.present_mask = std::array::from_fn(|device| u32::from(device == 0));
        out.modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
        Ok(())
    }

    fn vkGetDeviceGroupSurfacePresentModesKHR(
        _device: Device,
        _surface: vk::SurfaceKHR,
        out: *mut vk::DeviceGroupPresentModeFlagsKHR,
    ) -> vk::Result {
        out.write(vk::DeviceGroupPresentModeFlagsKHR::LOCAL);
        Ok(())
    }
}
