//! Creates and destroys instances, and enumerates instance extensions and physical devices.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver.

#![allow(non_snake_case)]

use std::ffi::{CStr, c_char};
use std::sync::Arc;

use platform::loader::{WINDOW_SYSTEMS, WindowSystem};

use crate::entry::abi::*;
use crate::entry::objects::{Instance, PhysicalDevice};
use crate::host_allocator::HostAllocator;
use crate::passthrough::{self, Driver, UnderlyingObject};
use crate::registry::{ext, khr, vk};
use crate::report::{DebugCallback, Reporter, instances, wgpu_hint};
use crate::settings::{self, PassthroughDriver, Settings};
use crate::state::{self, ObjectRegistry};
use crate::{cpu, thread_sanitizer};

const API_VERSION: u32 = vk::HEADER_VERSION_COMPLETE;

const EXTENSIONS: &[(&CStr, u32)] = &[
    (ext::debug_report::NAME, ext::debug_report::SPEC_VERSION),
    (ext::debug_utils::NAME, ext::debug_utils::SPEC_VERSION),
    (ext::headless_surface::NAME, ext::headless_surface::SPEC_VERSION),
    (ext::surface_maintenance1::NAME, ext::surface_maintenance1::SPEC_VERSION),
    (ext::swapchain_colorspace::NAME, ext::swapchain_colorspace::SPEC_VERSION),
    (khr::device_group_creation::NAME, khr::device_group_creation::SPEC_VERSION),
    (khr::external_fence_capabilities::NAME, khr::external_fence_capabilities::SPEC_VERSION),
    (khr::external_memory_capabilities::NAME, khr::external_memory_capabilities::SPEC_VERSION),
    (khr::external_semaphore_capabilities::NAME, khr::external_semaphore_capabilities::SPEC_VERSION),
    (khr::get_physical_device_properties2::NAME, khr::get_physical_device_properties2::SPEC_VERSION),
    (khr::get_surface_capabilities2::NAME, khr::get_surface_capabilities2::SPEC_VERSION),
    (khr::surface::NAME, khr::surface::SPEC_VERSION),
    (khr::surface_maintenance1::NAME, khr::surface_maintenance1::SPEC_VERSION),
    (khr::surface_protected_capabilities::NAME, khr::surface_protected_capabilities::SPEC_VERSION),
];

fn surface_extensions(window_system: &WindowSystem) -> &'static [(&'static CStr, u32)] {
    match window_system {
        WindowSystem::Wayland => &[(khr::wayland_surface::NAME, khr::wayland_surface::SPEC_VERSION)],
        WindowSystem::Win32 => &[(khr::win32_surface::NAME, khr::win32_surface::SPEC_VERSION)],
        WindowSystem::X11 => &[
            (khr::xcb_surface::NAME, khr::xcb_surface::SPEC_VERSION),
            (khr::xlib_surface::NAME, khr::xlib_surface::SPEC_VERSION),
        ],
    }
}

/// Felsite's instance extensions. Under pass-through: its two debug extensions, and those of the underlying driver.
fn supported_extensions(underlying_driver: Option<&Driver>) -> Vec<vk::ExtensionProperties> {
    let is_debug_extension = |name| name == ext::debug_report::NAME || name == ext::debug_utils::NAME;
    let own = EXTENSIONS.iter().chain(WINDOW_SYSTEMS.iter().flat_map(surface_extensions));
    let own = own.filter(|&&(name, _)| underlying_driver.is_none() || is_debug_extension(name));
    own.filter_map(|&(name, version)| {
        vk::ExtensionProperties::default().spec_version(version).extension_name(name).ok()
    })
    .chain(underlying_driver.map(Driver::instance_extensions).unwrap_or_default())
    .collect()
}

pub unsafe extern "system" fn vkEnumerateInstanceVersion(version: &mut u32) -> vk::Result {
    *version = API_VERSION;
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn vkEnumerateInstanceLayerProperties(count: &mut u32, _: *mut ()) -> vk::Result {
    *count = 0;
    vk::Result::SUCCESS
}

pub unsafe extern "system" fn vkEnumerateInstanceExtensionProperties(
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    run_standalone("vkEnumerateInstanceExtensionProperties", || {
        if !layer.is_null() {
            return Err(vk::Result::ERROR_LAYER_NOT_PRESENT.into());
        }
        // A driver that does not load is reported by `vkCreateInstance`, which follows.
        let setting = Settings::from_environment().0.passthrough;
        let driver = setting.and_then(|setting| passthrough::select_driver(&setting).ok());
        enumerate(&supported_extensions(driver.as_ref()), count, out)
    })
}

pub unsafe extern "system" fn vkCreateInstance(
    info: &vk::InstanceCreateInfo,
    allocator: Allocator,
    out: *mut vk::Instance,
) -> vk::Result {
    thread_sanitizer::detect();
    // The loader closes a driver after each instance, which would leak what lasts as long as the process.
    platform::process::keep_library_loaded();
    run_standalone("vkCreateInstance", || {
        let (settings, warnings) = Settings::from_environment();
        let messengers = find_all_in_chain(info.p_next).map(|info| DebugCallback::messenger(info));
        let callbacks = find_all_in_chain(info.p_next).map(|info| DebugCallback::debug_report(info));
        let reporter = Arc::new(Reporter::new(&settings, messengers.chain(callbacks).collect()));
        warnings.into_iter().for_each(|warning| reporter.warning(warning));
        // `felsite run`, which sets the journal (a folder of validation errors), has given these warnings already.
        if settings.journal.is_none() {
            let ignored_setting_warnings = settings.ignored_under_passthrough(&|name| std::env::var_os(name));
            ignored_setting_warnings.into_iter().for_each(|warning| reporter.warning(warning));
        }

        let instance = create_instance(info, HostAllocator::new(allocator), settings, Arc::clone(&reporter))
            .map_err(|failure| report_failure("vkCreateInstance", failure, &reporter))?;
        // Callbacks in the `pNext` chain apply only while the instance is being created or destroyed.
        reporter.set_chained_callbacks_active(false);
        instances::register(&reporter);
        out.write(instance.into_handle());
        Ok(())
    })
}

unsafe fn create_instance(
    info: &vk::InstanceCreateInfo,
    allocator: HostAllocator,
    settings: Settings,
    reporter: Arc<Reporter>,
) -> Result<DispatchableBox<Instance>> {
    let scope = vk::SystemAllocationScope::INSTANCE;
    let reservation = Reservation::new(allocator, scope)?;
    let requested = || c_str_array(info.pp_enabled_extension_names, info.enabled_extension_count);
    let driver = settings.passthrough.as_ref().map(passthrough::select_driver).transpose();
    let driver = driver.map_err(|cause| Failure::new(vk::Result::ERROR_INCOMPATIBLE_DRIVER, cause))?;
    if let (Some(driver), Some(PassthroughDriver::Auto)) = (&driver, &settings.passthrough) {
        reporter.notice(format!("passing through to {:?}", driver.manifest));
    }
    let supported = supported_extensions(driver.as_ref());
    require_extensions(requested(), |name| {
        supported.iter().any(|supported| supported.extension_name_as_c_str() == Ok(name))
    })?;
    let opened = driver.map(|driver| driver.open_instance(info, &requested().collect::<Vec<_>>())).transpose();
    let (underlying, underlying_devices) = opened.map_err(|(result, cause)| Failure::new(result, cause))?.unzip();

    let application = info.p_application_info.as_ref().copied().unwrap_or_default();
    let state = Arc::new(state::Instance {
        settings,
        rule_ids: settings::rule_ids(&|name| std::env::var_os(name)),
        reporter,
        api_version: without_patch(application.api_version).max(vk::API_VERSION_1_0),
        extensions: requested().collect(),
        engine_name: string(application.p_engine_name),
        objects: ObjectRegistry::default(),
        devices: Default::default(),
    });
    if underlying.is_none() && !state.settings.claim_conformance {
        // Prepares a hint for wgpu users, printed only if no device is ever created.
        wgpu_hint::arm(&state.engine_name);
    }
    // Which version of the renderer's pixel output to reproduce.
    let sanitizers = settings::sanitizers(&|name| std::env::var_os(name).filter(|_| underlying.is_none()));
    let pixel_revision = settings::pixel_revision(&|name| std::env::var_os(name));
    let physical_device = |underlying: Option<UnderlyingObject>| {
        let emulation = settings::emulation(&|name| std::env::var_os(name));
        let coverage_folder = settings::coverage(&|name| std::env::var_os(name));
        let capabilities = match &underlying {
            Some(underlying) => passthrough::capabilities(underlying),
            None => {
                let own = cpu::capabilities::capabilities_with_revision(&state.settings, pixel_revision);
                let emulated = cpu::capabilities::emulate(own, &emulation);
                emulated.map_err(|cause| Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, cause))?
            }
        };
        let instance = Arc::clone(&state);
        let capabilities = Arc::new(capabilities);
        // SAFETY: only the C ABI reaches this heap's allocations. The back end looks their memory up anew in each
        // submission, and retains it for host copies and presents.
        let heap = Arc::new(unsafe { cpu::memory::Heap::reclaiming() });
        let device =
            PhysicalDevice { instance, capabilities, heap, pixel_revision, sanitizers, emulation, coverage_folder };
        Ok(Reservation::new(allocator, scope)?.fill(device, underlying))
    };
    let physical_devices = match underlying_devices {
        Some(devices) => devices.into_iter().map(Some).map(physical_device).collect::<Result<_>>()?,
        None => vec![physical_device(None)?],
    };
    Ok(reservation.fill(Instance { state, physical_devices, underlying_messengers: Default::default() }, underlying))
}

pub unsafe extern "system" fn vkDestroyInstance(handle: vk::Instance, _allocator: Allocator) {
    run_standalone("vkDestroyInstance", || {
        if let Some(instance) = DispatchableBox::<Instance>::from_handle("vkDestroyInstance", handle) {
            instances::unregister(&instance.reporter);
            instance.reporter.set_chained_callbacks_active(true);
            // Delivers the messages queued by all devices' worker threads, then prints the counts of duplicates.
            instance.reporter.deliver_deferred(None);
            instance.reporter.print_repeats();
            wgpu_hint::print_if_pending();
            instance.underlying().inspect(|underlying| underlying.destroy_instance());
        }
        Ok(())
    })
}

/// Fails with `VK_ERROR_EXTENSION_NOT_PRESENT`, naming each requested extension that is not supported.
pub fn require_extensions<'a>(
    requested: impl Iterator<Item = &'a CStr>,
    is_supported: impl Fn(&CStr) -> bool,
) -> Result {
    let missing: Vec<_> = requested.filter(|name| !is_supported(name)).map(CStr::to_string_lossy).collect();
    if missing.is_empty() {
        return Ok(());
    }
    Err(Failure::new(
        vk::Result::ERROR_EXTENSION_NOT_PRESENT,
        format!("Felsite does not support the requested extensions: {}", missing.join(", ")),
    ))
}

pub fn without_patch(version: u32) -> u32 {
    vk::make_api_version(0, vk::api_version_major(version), vk::api_version_minor(version), 0)
}

/// The underlying driver's groups with our handles in them, and a group for each physical device that is in none.
fn physical_device_groups(instance: &Call<Instance>) -> Vec<vk::PhysicalDeviceGroupProperties<'static>> {
    let wrap = |handle: vk::PhysicalDevice| {
        let wraps_handle = |device: &&DispatchableBox<PhysicalDevice>| {
            device.underlying().map(UnderlyingObject::handle) == Some(handle)
        };
        instance.physical_devices.iter().find(wraps_handle).map_or(vk::PhysicalDevice::null(), DispatchableBox::handle)
    };
    let mut groups = instance.underlying.map(UnderlyingObject::physical_device_groups).unwrap_or_default();
    groups.iter_mut().for_each(|group| group.physical_devices = group.physical_devices.map(wrap));
    for device in instance.physical_devices.iter().map(DispatchableBox::handle) {
        if !groups.iter().any(|group| group.physical_devices_as_slice().contains(&device)) {
            groups.push(vk::PhysicalDeviceGroupProperties::default().physical_devices(&[device]));
        }
    }
    groups
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkEnumeratePhysicalDevices(instance: Instance, count: &mut u32, out: *mut vk::PhysicalDevice) -> vk::Result {
        instance.skip_forwarding();
        enumerate_with(&instance.physical_devices, count, out, |device, dst| dst.write(device.handle()))
    }

    fn vkEnumeratePhysicalDeviceGroups(
        instance: Instance,
        count: &mut u32,
        out: *mut vk::PhysicalDeviceGroupProperties,
    ) -> vk::Result {
        instance.skip_forwarding();
        enumerate_with(&physical_device_groups(&instance), count, out, |group, dst| {
            dst.write(vk::PhysicalDeviceGroupProperties { p_next: (*dst).p_next, ..*group });
        })
    }
}
