//! Importing and exporting fences and semaphores as file descriptors.
//!
//! An opaque descriptor shares the payload with Felsite in any process. A sync file can come from any driver, but only
//! the kernel can make one. So exporting one waits for the signal, and gives -1, which stands for a signaled sync file.

use ash::vk::{self, ExternalFenceHandleTypeFlags as FenceType, ExternalSemaphoreHandleTypeFlags as SemaphoreType};
use platform::descriptors;

use super::external_memory::{duplicate_for_import, export_descriptor, import_error, invalid_external_handle};
use crate::cpu;
use crate::cpu::sync::{Importable, Permanence, SyncObject, Timeline, current_payload, set_initial_payload, timeline};
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, PhysicalDevice};
use crate::state::{Fence, Object, Ref, Semaphore};

const SIGNALED_SYNC_FILE: i32 = -1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum HandleType {
    Opaque,
    SyncFile,
}

impl HandleType {
    fn of_fence(flags: FenceType) -> Result<Self> {
        match flags {
            FenceType::OPAQUE_FD => Ok(Self::Opaque),
            FenceType::SYNC_FD => Ok(Self::SyncFile),
            _ => Err(invalid_external_handle(format!("handleType must be OPAQUE_FD or SYNC_FD, not {flags:?}"))),
        }
    }

    fn of_semaphore(flags: SemaphoreType, semaphore_type: vk::SemaphoreType) -> Result<Self> {
        match (flags, semaphore_type) {
            (SemaphoreType::OPAQUE_FD, _) => Ok(Self::Opaque),
            (SemaphoreType::SYNC_FD, vk::SemaphoreType::BINARY) => Ok(Self::SyncFile),
            _ => Err(invalid_external_handle(format!(
                "handleType must be OPAQUE_FD or, for a binary semaphore, SYNC_FD; not {flags:?}"
            ))),
        }
    }
}

/// Puts the payload of a new fence or semaphore where an opaque descriptor can share it.
pub fn make_exportable<T: SyncObject>(object: &Object<T>) -> Result {
    let exportable = Timeline::exportable(object.initial_value()).map_err(|error| {
        Failure::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, format!("an exportable payload needs a file: {error}"))
    })?;
    set_initial_payload(object, exportable);
    Ok(())
}

unsafe fn import<T: Importable + SyncObject>(
    cpu: &cpu::Device,
    object: &Object<T>,
    handle_type: HandleType,
    descriptor: i32,
    is_temporary: bool,
) -> Result {
    let permanence = if is_temporary { Permanence::Temporary } else { Permanence::Permanent };
    if handle_type == HandleType::SyncFile && !is_temporary {
        return Err(invalid_external_handle("a sync file can be imported only with the TEMPORARY flag".into()));
    }
    if handle_type == HandleType::SyncFile && descriptor == SIGNALED_SYNC_FILE {
        cpu.import_payload(object, Timeline::new(Timeline::SIGNALED), permanence);
        return Ok(());
    }
    let file = duplicate_for_import(descriptor)?;
    let payload = match handle_type {
        HandleType::Opaque => Timeline::import(file).map_err(|error| import_error(descriptor, &error))?,
        HandleType::SyncFile => Timeline::from_sync_file(file),
    };
    cpu.import_payload(object, payload, permanence);
    // A successful import takes ownership of the file descriptor; a failed one leaves it open.
    descriptors::close(descriptor);
    Ok(())
}

fn export_opaque<T: Importable + SyncObject>(cpu: &cpu::Device, object: &Ref<T>) -> Result<i32> {
    let exported = timeline(&current_payload(object)).export().ok_or_else(|| {
        Failure::new(
            vk::Result::ERROR_VALIDATION_FAILED_EXT,
            "the payload cannot be exported: create the object with OPAQUE_FD among its export handleTypes",
        )
    })?;
    cpu.monitor.start_polling();
    export_descriptor(exported)
}

/// The sync file for a signal that has been waited for, with this result.
fn export_sync_file(waited: std::result::Result<(), vk::Result>) -> Result<i32> {
    match waited {
        Ok(()) => Ok(SIGNALED_SYNC_FILE),
        Err(vk::Result::NOT_READY) => Err(Failure::new(
            vk::Result::ERROR_VALIDATION_FAILED_EXT,
            "a sync file needs a signal that is sure to come: first submit it, and all that it waits for",
        )),
        Err(result) => Err(result.into()),
    }
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkGetPhysicalDeviceExternalFenceProperties(
        _physical_device: PhysicalDevice,
        info: &vk::PhysicalDeviceExternalFenceInfo,
        out: &mut vk::ExternalFenceProperties,
    ) {
        use vk::ExternalFenceFeatureFlags as Features;
        *out = vk::ExternalFenceProperties { p_next: out.p_next, ..Default::default() };
        if descriptors::ARE_SUPPORTED && HandleType::of_fence(info.handle_type).is_ok() {
            out.external_fence_features = Features::IMPORTABLE | Features::EXPORTABLE;
            out.export_from_imported_handle_types = info.handle_type;
            out.compatible_handle_types = FenceType::OPAQUE_FD | FenceType::SYNC_FD;
        }
        Ok(())
    }

    fn vkGetPhysicalDeviceExternalSemaphoreProperties(
        _physical_device: PhysicalDevice,
        info: &vk::PhysicalDeviceExternalSemaphoreInfo,
        out: &mut vk::ExternalSemaphoreProperties,
    ) {
        use vk::ExternalSemaphoreFeatureFlags as Features;
        let type_info = find_in_chain::<vk::SemaphoreTypeCreateInfo>(info.p_next).copied().unwrap_or_default();
        let is_supported = |handle_type: &_| HandleType::of_semaphore(*handle_type, type_info.semaphore_type).is_ok();
        *out = vk::ExternalSemaphoreProperties { p_next: out.p_next, ..Default::default() };
        if descriptors::ARE_SUPPORTED && is_supported(&info.handle_type) {
            let supported = [SemaphoreType::OPAQUE_FD, SemaphoreType::SYNC_FD].into_iter().filter(is_supported);
            out.external_semaphore_features = Features::IMPORTABLE | Features::EXPORTABLE;
            out.export_from_imported_handle_types = info.handle_type;
            out.compatible_handle_types = supported.fold(SemaphoreType::empty(), |all, one| all | one);
        }
        Ok(())
    }

    fn vkImportFenceFdKHR(device: Device, info: &vk::ImportFenceFdInfoKHR) -> vk::Result {
        let fence = device.get::<Fence>(info.fence)?;
        let is_temporary = info.flags.contains(vk::FenceImportFlags::TEMPORARY);
        import(device.cpu()?, &fence, HandleType::of_fence(info.handle_type)?, info.fd, is_temporary)
    }

    fn vkImportSemaphoreFdKHR(device: Device, info: &vk::ImportSemaphoreFdInfoKHR) -> vk::Result {
        let semaphore = device.get::<Semaphore>(info.semaphore)?;
        let handle_type = HandleType::of_semaphore(info.handle_type, semaphore.semaphore_type)?;
        let is_temporary = info.flags.contains(vk::SemaphoreImportFlags::TEMPORARY);
        import(device.cpu()?, &semaphore, handle_type, info.fd, is_temporary)
    }

    fn vkGetFenceFdKHR(device: Device, info: &vk::FenceGetFdInfoKHR, out: *mut i32) -> vk::Result {
        let cpu = device.cpu()?;
        let _sync_point = cpu.sync_point();
        let fence = device.get::<Fence>(info.fence)?;
        out.write(match HandleType::of_fence(info.handle_type)? {
            HandleType::Opaque => export_opaque(cpu, &fence)?,
            HandleType::SyncFile => export_sync_file(cpu.consume_fence_signal(&fence))?,
        });
        Ok(())
    }

    fn vkGetSemaphoreFdKHR(device: Device, info: &vk::SemaphoreGetFdInfoKHR, out: *mut i32) -> vk::Result {
        let cpu = device.cpu()?;
        let _sync_point = cpu.sync_point();
        let semaphore = device.get::<Semaphore>(info.semaphore)?;
        out.write(match HandleType::of_semaphore(info.handle_type, semaphore.semaphore_type)? {
            HandleType::Opaque => export_opaque(cpu, &semaphore)?,
            HandleType::SyncFile => export_sync_file(cpu.consume_semaphore_signal(&semaphore))?,
        });
        Ok(())
    }
}
