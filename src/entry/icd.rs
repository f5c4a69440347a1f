//! The three functions that the library exports, and finding all the others by name.

#![allow(non_snake_case)]

use std::ffi::c_char;

use ash::vk;

use super::device::{self, Device};
use super::instance::{self, Instance};
use super::machinery::{EntryPoint, Level, borrow, c_str, entry_points};
use super::passthrough;
use crate::passthrough::{FELSITE_MARKER, HandleHeader};
use crate::state::command_stem;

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
    if [c"vkGetInstanceProcAddr", FELSITE_MARKER].contains(&c_str(name)) {
        return as_function(vk_icdGetInstanceProcAddr as *const ());
    }
    let name = c_str(name).to_str().ok()?;
    if let Some(global) = find(name).filter(|entry| entry.level == Level::Global) {
        return as_function(global.function);
    }
    borrow::<Instance>(instance)?;
    match HandleHeader::target(instance) {
        Some(target) => as_function(passthrough::function(target, name, find(name))?),
        None => as_function(find(name)?.function),
    }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let text = c_str(name).to_str().ok()?;
    let is_physical = find(text)
        .map_or_else(|| passthrough::is_physical_device_command(text), |entry| entry.level == Level::PhysicalDevice);
    vk_icdGetInstanceProcAddr(instance, name).filter(|_| is_physical)
}

entry_points! {
    fn vkGetDeviceProcAddr(device: Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
        // One function serves all of a command's aliases, so only the other driver knows which of them it provides.
        let theirs =
            device.take_function::<vk::PFN_vkGetDeviceProcAddr>().and_then(|(get, target)| get(target.handle(), name));
        let Ok(name) = c_str(name).to_str() else { return Ok(None) };
        let entry = find(name).filter(|entry| entry.level == Level::Device);
        let function = match device.target {
            _ if theirs.is_none() && !device.provides(name) => None,
            Some(target) => passthrough::function(target, name, entry),
            None => entry.map(|entry| entry.function),
        };
        Ok(function.and_then(|function| as_function(function)))
    }
}

fn find(name: &str) -> Option<&'static EntryPoint> {
    let stem = command_stem(name);
    let mut entries = super::ENTRY_POINTS.iter().copied().flatten().chain(UNDISPATCHED);
    entries.find(|entry| entry.name.starts_with(stem) && command_stem(entry.name) == stem)
}

unsafe fn as_function(pointer: *const ()) -> vk::PFN_vkVoidFunction {
    std::mem::transmute(pointer)
}
