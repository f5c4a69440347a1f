//! The loader's interface to an installable client driver (ICD): version negotiation and command lookup.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `FELSITE_MARKER` is a fake command, by which Felsite detects that it would pass
//! through to itself.

#![allow(non_snake_case)]

use std::ffi::c_char;

use ash::vk::{self, Handle};

use super::abi::{ApiEntryPoint, DispatchLevel, c_str, entry_points, resolve_handle, standalone_entry_points};
use super::dispatch_table::{self, find_by_name, passthrough_function};
use super::objects::{Device, Instance};
use crate::handle_table;
use crate::passthrough::{self, FELSITE_MARKER};

/// The newest version of the loader-driver interface that Felsite implements.
const LOADER_INTERFACE_VERSION: u32 = 7;
/// Version 0 needs `vkCreateInstance` and other commands as exported symbols, which Felsite does not have.
const OLDEST_LOADER_INTERFACE_VERSION: u32 = 1;

/// From interface version 7 on, the loader may query these through `vk_icdGetInstanceProcAddr`.
const LOADER_ENTRY_POINTS: &[ApiEntryPoint] = standalone_entry_points![
    // `Global`: no dispatchable handle is needed to look these up.
    Global self::vk_icdNegotiateLoaderICDInterfaceVersion,
    Global self::vk_icdGetPhysicalDeviceProcAddr,
];

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: &mut u32) -> vk::Result {
    if *version < OLDEST_LOADER_INTERFACE_VERSION {
        return vk::Result::ERROR_INCOMPATIBLE_DRIVER;
    }
    *version = (*version).min(LOADER_INTERFACE_VERSION);
    vk::Result::SUCCESS
}

// ANCHOR: get_instance_proc_addr
/// The driver's `vkGetInstanceProcAddr`, through which all other entry points are found.
///
/// # Safety
/// `name` must be a C string, and no other thread may destroy `instance` meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    if [c"vkGetInstanceProcAddr", FELSITE_MARKER].contains(&c_str(name)) {
        return as_function(vk_icdGetInstanceProcAddr as *const ());
    }
    let name = c_str(name).to_str().ok()?;
    if let Some(global) = entry_point(name).filter(|entry| entry.level == DispatchLevel::Global) {
        return as_function(global.function);
    }
    let Some((_, underlying)) = resolve_handle::<Instance>(instance) else {
        if !instance.is_null() {
            handle_table::report_invalid_first_argument("vkGetInstanceProcAddr", instance.into());
        }
        return None;
    };
    match underlying {
        Some(underlying) => as_function(passthrough_function(underlying, name, entry_point(name))?),
        None => as_function(entry_point(name)?.function),
    }
}
// ANCHOR_END: get_instance_proc_addr

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let text = c_str(name).to_str().ok()?;
    let is_physical_device_command = match entry_point(text) {
        Some(entry) => entry.level == DispatchLevel::PhysicalDevice,
        // A trampoline forwards a command that only the underlying driver implements.
        None => passthrough::find_trampoline(text)?.dispatched_on == vk::ObjectType::PHYSICAL_DEVICE,
    };
    vk_icdGetInstanceProcAddr(instance, name).filter(|_| is_physical_device_command)
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkGetDeviceProcAddr(device: Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
        // Our table does not tell aliases apart, so ask the underlying driver whether this exact alias is enabled.
        let underlying_function = device
            .take_underlying_function::<vk::PFN_vkGetDeviceProcAddr>()
            .and_then(|(get, underlying)| get(underlying.handle(), name));
        let Ok(name) = c_str(name).to_str() else { return Ok(None) };
        let entry = entry_point(name).filter(|entry| entry.level == DispatchLevel::Device);
        let function = match device.underlying {
            _ if underlying_function.is_none() && !device.is_command_enabled(name) => None,
            Some(underlying) => passthrough_function(underlying, name, entry),
            None => entry.map(|entry| entry.function),
        };
        Ok(function.and_then(|function| as_function(function)))
    }
}

fn entry_point(name: &str) -> Option<&'static ApiEntryPoint> {
    find_by_name(dispatch_table::entry_points().chain(ENTRY_POINTS).chain(LOADER_ENTRY_POINTS), name)
}

unsafe fn as_function(pointer: *const ()) -> vk::PFN_vkVoidFunction {
    std::mem::transmute(pointer)
}
