//! The three functions that the library exports, and finding all the others by name.

#![allow(non_snake_case)]

use std::ffi::c_char;

use ash::vk;

use super::device::{self, Device};
use super::instance;
use super::machinery::{EntryPoint, Level, c_str, entry_points};

/// The newest version of the interface between loader and driver that we know.
const LOADER_INTERFACE_VERSION: u32 = 7;
/// Before this one, a driver exported `vkCreateInstance` and its like directly.
const OLDEST_LOADER_INTERFACE_VERSION: u32 = 1;

/// The commands that are not dispatched on a live object.
const UNDISPATCHED: &[EntryPoint] = {
    macro_rules! list {
        ($($level:ident $module:ident::$name:ident),* $(,)?) => {
            &[$(EntryPoint { name: stringify!($name), level: Level::$level, function: $module::$name as *const () }),*]
        };
    }
    list![
        Global self::vk_icdNegotiateLoaderICDInterfaceVersion,
        Global self::vk_icdGetPhysicalDeviceProcAddr,
        Global instance::vkCreateInstance,
        Global instance::vkEnumerateInstanceExtensionProperties,
        Global instance::vkEnumerateInstanceLayerProperties,
        Global instance::vkEnumerateInstanceVersion,
        Instance instance::vkDestroyInstance,
        Device device::vkDestroyDevice,
    ]
};

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: &mut u32) -> vk::Result {
    if *version < OLDEST_LOADER_INTERFACE_VERSION {
        return vk::Result::ERROR_INCOMPATIBLE_DRIVER;
    }
    *version = (*version).min(LOADER_INTERFACE_VERSION);
    vk::Result::SUCCESS
}

/// The driver's `vkGetInstanceProcAddr`, from which every other command can be had.
///
/// # Safety
/// `instance` must be null or a live instance of this driver, and `name` a C string.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let name = c_str(name).to_str().ok()?;
    if name == "vkGetInstanceProcAddr" {
        return as_function(vk_icdGetInstanceProcAddr as *const ());
    }
    let entry = find(name).filter(|entry| entry.level == Level::Global || instance != vk::Instance::null())?;
    as_function(entry.function)
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    _instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    as_function(find(c_str(name).to_str().ok()?).filter(|entry| entry.level == Level::PhysicalDevice)?.function)
}

entry_points! {
    fn vkGetDeviceProcAddr(device: Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
        let name = c_str(name).to_str().ok().filter(|name| device.provides(name));
        Ok(name
            .and_then(find)
            .filter(|entry| entry.level == Level::Device)
            .and_then(|entry| as_function(entry.function)))
    }
}

/// Promotion and renaming change only a command's vendor suffix, so one entry serves all of its names.
fn find(name: &str) -> Option<&'static EntryPoint> {
    fn stem(name: &str) -> &str {
        name.strip_suffix("KHR").or_else(|| name.strip_suffix("EXT")).unwrap_or(name)
    }
    /// The one pair of names that share a stem and not a signature.
    const UNRELATED: &str = "vkGetPhysicalDeviceSurfaceCapabilities2EXT";

    let wanted = if name == UNRELATED { name } else { stem(name) };
    let mut entries = super::ENTRY_POINTS.iter().copied().flatten().chain(UNDISPATCHED);
    entries.find(|entry| entry.name.len().abs_diff(wanted.len()) <= 3 && stem(entry.name) == wanted)
}

unsafe fn as_function(pointer: *const ()) -> vk::PFN_vkVoidFunction {
    std::mem::transmute(pointer)
}
