//! External memory: importing host allocations, and importing and exporting opaque file descriptors.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `ForwardOnly` calls
//! only that driver.

use std::ffi::c_void;
use std::fmt::Display;
use std::fs::File;

use ash::vk::{self, ExternalMemoryFeatureFlags as Features, ExternalMemoryHandleTypeFlags as HandleType};
use lanes::Memory;
use platform::descriptors;

use crate::cpu;
use crate::cpu::capabilities::limits::IMPORT_ALIGNMENT;
use crate::cpu::memory::MemorySharing;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup};
use crate::state::{DeviceMemory, Object};

pub fn properties(handle_type: HandleType) -> vk::ExternalMemoryProperties {
    let (external_memory_features, export_from_imported_handle_types) = match handle_type {
        HandleType::HOST_ALLOCATION_EXT => (Features::IMPORTABLE, HandleType::empty()),
        HandleType::OPAQUE_FD if descriptors::ARE_SUPPORTED => {
            (Features::IMPORTABLE | Features::EXPORTABLE, handle_type)
        }
        _ => Default::default(),
    };
    vk::ExternalMemoryProperties {
        external_memory_features,
        export_from_imported_handle_types,
        compatible_handle_types: handle_type,
    }
}

/// Allocates or imports the storage of `memory`, as the `pNext` chain of its `VkMemoryAllocateInfo` specifies.
pub unsafe fn allocate_or_import(cpu: &cpu::Device, memory: &Object<DeviceMemory>, p_next: *const c_void) -> Result {
    if let Some(host) =
        find_in_chain::<vk::ImportMemoryHostPointerInfoEXT>(p_next).filter(|host| !host.handle_type.is_empty())
    {
        check_pointer(host.handle_type, host.p_host_pointer)?;
        cpu.import_host_memory(memory, Memory::new(host.p_host_pointer.cast(), memory.size as usize));
    } else if let Some(file) =
        find_in_chain::<vk::ImportMemoryFdInfoKHR>(p_next).filter(|file| !file.handle_type.is_empty())
    {
        check_handle_type(file.handle_type, HandleType::OPAQUE_FD)?;
        cpu.import_file(memory, duplicate_for_import(file.fd)?).map_err(|error| import_error(file.fd, &error))?;
        // A successful import takes ownership of the file descriptor; a failed one leaves it open.
        descriptors::close(file.fd);
    } else {
        let exported =
            find_in_chain::<vk::ExportMemoryAllocateInfo>(p_next).map(|export| export.handle_types).unwrap_or_default();
        cpu.allocate(
            memory,
            if exported.contains(HandleType::OPAQUE_FD) { MemorySharing::Exportable } else { MemorySharing::Private },
        )?;
    }
    Ok(())
}

/// A copy of a descriptor that is to be imported, so that a failure can leave the original open.
pub unsafe fn duplicate_for_import(descriptor: i32) -> Result<File> {
    descriptors::duplicate(descriptor).map_err(|error| import_error(descriptor, &error))
}

/// Hands the duplicate of a file over to the application.
pub fn export_descriptor(duplicate: std::io::Result<File>) -> Result<i32> {
    let descriptor = duplicate.and_then(descriptors::into_raw);
    descriptor.map_err(|error| Failure::new(vk::Result::ERROR_TOO_MANY_OBJECTS, error.to_string()))
}

pub fn import_error(descriptor: i32, cause: &dyn Display) -> Failure {
    invalid_external_handle(format!("file descriptor {descriptor} cannot be imported: {cause}"))
}

pub fn invalid_external_handle(cause: String) -> Failure {
    Failure::new(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, cause)
}

fn check_handle_type(found: HandleType, supported: HandleType) -> Result {
    if found == supported {
        Ok(())
    } else {
        Err(invalid_external_handle(format!("the handle type must be {supported:?}, not {found:?}")))
    }
}

fn check_pointer(handle_type: HandleType, pointer: *const c_void) -> Result {
    check_handle_type(handle_type, HandleType::HOST_ALLOCATION_EXT)?;
    if pointer.is_null() || !pointer.addr().is_multiple_of(IMPORT_ALIGNMENT as usize) {
        let cause =
            format!("{pointer:p} cannot be imported: a host pointer must be aligned to {IMPORT_ALIGNMENT} bytes");
        return Err(invalid_external_handle(cause));
    }
    Ok(())
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkGetMemoryHostPointerPropertiesEXT(
        device: Device,
        handle_type: HandleType,
        pointer: *const c_void,
        out: &mut vk::MemoryHostPointerPropertiesEXT,
    ) -> vk::Result {
        check_pointer(handle_type, pointer)?;
        out.memory_type_bits = device.capabilities.memory_types_with(vk::MemoryPropertyFlags::HOST_COHERENT);
        Ok(())
    }

    fn vkGetMemoryFdKHR(device: Device, info: &vk::MemoryGetFdInfoKHR, out: *mut i32) -> vk::Result {
        check_handle_type(info.handle_type, HandleType::OPAQUE_FD)?;
        let memory = device.get::<DeviceMemory>(info.memory)?;
        device.cpu()?.track_undefined(|tracker| tracker.share(cpu::memory::allocated_bytes(&memory)));
        let exported = cpu::memory::export(&memory).ok_or_else(|| {
            invalid_external_handle("the memory was allocated without a VkExportMemoryAllocateInfo".into())
        })?;
        out.write(export_descriptor(exported)?);
        Ok(())
    }

    /// Always fails: Vulkan forbids this query for opaque file descriptors, and no other type can be imported.
    fn vkGetMemoryFdPropertiesKHR(
        _device: Device,
        handle_type: HandleType,
        _descriptor: i32,
        _out: *mut vk::MemoryFdPropertiesKHR,
    ) -> vk::Result {
        Err(invalid_external_handle(format!(
            "handleType is {handle_type:?}, but only OPAQUE_FD can be imported, and it must not be queried"
        )))
    }
}
