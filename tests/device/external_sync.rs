//! Fences and semaphores that cross from one device to another as file descriptors.

use std::io::Write;
use std::os::fd::{AsRawFd, IntoRawFd};

use harness::ash::khr::{external_fence_fd, external_semaphore_fd};
use harness::vk::{ExternalFenceHandleTypeFlags as FenceType, ExternalSemaphoreHandleTypeFlags as SemaphoreType};
use harness::{Gpu, vk};

use crate::synchronization::{MILLISECOND, record_fill, semaphore_info, submit};

fn exportable_semaphore(gpu: &Gpu, kind: vk::SemaphoreType, handle_type: SemaphoreType) -> vk::Semaphore {
    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
    let mut export = vk::ExportSemaphoreCreateInfo::default().handle_types(handle_type);
    let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind).push_next(&mut export);
    gpu.destroy_on_drop(unsafe { gpu.create_semaphore(&info, None) }.unwrap())
}

fn export_semaphore(gpu: &Gpu, semaphore: vk::Semaphore, handle_type: SemaphoreType) -> i32 {
    let info = vk::SemaphoreGetFdInfoKHR::default().semaphore(semaphore).handle_type(handle_type);
    unsafe { external_semaphore_fd::Device::new(&gpu.instance, gpu).get_semaphore_fd(&info) }.unwrap()
}

fn import_semaphore(
    gpu: &Gpu,
    semaphore: vk::Semaphore,
    handle_type: SemaphoreType,
    fd: i32,
) -> Result<(), vk::Result> {
    let mut info = vk::ImportSemaphoreFdInfoKHR::default().semaphore(semaphore).handle_type(handle_type).fd(fd);
    if handle_type == SemaphoreType::SYNC_FD {
        info.flags = vk::SemaphoreImportFlags::TEMPORARY;
    }
    unsafe { external_semaphore_fd::Device::new(&gpu.instance, gpu).import_semaphore_fd(&info) }
}

fn exportable_fence(gpu: &Gpu, handle_type: FenceType) -> vk::Fence {
    let mut export = vk::ExportFenceCreateInfo::default().handle_types(handle_type);
    let info = vk::FenceCreateInfo::default().push_next(&mut export);
    gpu.destroy_on_drop(unsafe { gpu.create_fence(&info, None) }.unwrap())
}

fn export_fence(gpu: &Gpu, fence: vk::Fence, handle_type: FenceType) -> Result<i32, vk::Result> {
    let info = vk::FenceGetFdInfoKHR::default().fence(fence).handle_type(handle_type);
    unsafe { external_fence_fd::Device::new(&gpu.instance, gpu).get_fence_fd(&info) }
}

fn import_fence_temporarily(gpu: &Gpu, fence: vk::Fence, handle_type: FenceType, fd: i32) {
    let info = vk::ImportFenceFdInfoKHR::default().fence(fence).handle_type(handle_type).fd(fd);
    let info = info.flags(vk::FenceImportFlags::TEMPORARY);
    unsafe { external_fence_fd::Device::new(&gpu.instance, gpu).import_fence_fd(&info) }.unwrap();
}

fn wait(gpu: &Gpu, fence: vk::Fence, timeout: u64) -> Result<(), vk::Result> {
    unsafe { gpu.wait_for_fences(&[fence], true, timeout) }
}

/// Felsite's opaque descriptors and its leniency about sync files are not those of other drivers.
fn felsite() -> Option<Gpu> {
    Some(Gpu::builder().setting("FELSITE_THREADS", "1").build()).filter(Gpu::is_felsite)
}

#[test]
fn two_devices_take_turns_on_a_shared_timeline() {
    let Some((first, second)) = felsite().zip(felsite()) else { return };
    let exported = exportable_semaphore(&first, vk::SemaphoreType::TIMELINE, SemaphoreType::OPAQUE_FD);
    let imported = second.semaphore(vk::SemaphoreType::TIMELINE);
    let descriptor = export_semaphore(&first, exported, SemaphoreType::OPAQUE_FD);
    import_semaphore(&second, imported, SemaphoreType::OPAQUE_FD, descriptor).unwrap();

    let buffer = second.buffer(&[0u32]);
    submit(&second, &[semaphore_info(imported, 1)], record_fill(&second, &buffer, 7), &[semaphore_info(imported, 2)]);
    let last = submit(&first, &[semaphore_info(exported, 2)], first.commands().end(), &[semaphore_info(exported, 3)]);
    assert_eq!((wait(&first, last, 5 * MILLISECOND), buffer.read::<u32>()), (Err(vk::Result::TIMEOUT), vec![0]));

    // No call reaches the second device from here on, so it has to notice the signal itself.
    unsafe { first.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(exported).value(1)) }.unwrap();
    assert_eq!((wait(&first, last, u64::MAX), buffer.read::<u32>()), (Ok(()), vec![7]));
    assert_eq!(unsafe { second.get_semaphore_counter_value(imported) }, Ok(3));
}

#[test]
fn a_temporary_fence_payload_lasts_until_the_reset() {
    let Some((first, second)) = felsite().zip(felsite()) else { return };
    let exported = exportable_fence(&first, FenceType::OPAQUE_FD);
    let imported = second.fence();
    let descriptor = export_fence(&first, exported, FenceType::OPAQUE_FD).unwrap();
    import_fence_temporarily(&second, imported, FenceType::OPAQUE_FD, descriptor);
    assert_eq!(wait(&second, imported, 0), Err(vk::Result::TIMEOUT));

    unsafe { first.queue_submit(first.queue, &[], exported) }.unwrap();
    assert_eq!(wait(&second, imported, u64::MAX), Ok(()));
    unsafe { second.reset_fences(&[imported]) }.unwrap();
    assert_eq!((wait(&second, imported, 0), wait(&first, exported, 0)), (Err(vk::Result::TIMEOUT), Ok(())));
}

#[test]
fn a_submission_waits_for_an_imported_sync_file() {
    let Some(gpu) = felsite() else { return };
    // Like a sync file, a pipe becomes readable when it is signaled.
    let (reader, mut writer) = std::io::pipe().unwrap();
    let semaphore = gpu.semaphore(vk::SemaphoreType::BINARY);
    import_semaphore(&gpu, semaphore, SemaphoreType::SYNC_FD, reader.into_raw_fd()).unwrap();
    let fence = submit(&gpu, &[semaphore_info(semaphore, 0)], gpu.commands().end(), &[]);
    assert_eq!(wait(&gpu, fence, 5 * MILLISECOND), Err(vk::Result::TIMEOUT));
    writer.write_all(b"!").unwrap();
    assert_eq!(wait(&gpu, fence, u64::MAX), Ok(()));
}

#[test]
fn exporting_a_sync_file_moves_the_signal_out_of_the_fence() {
    let Some(gpu) = felsite() else { return };
    let exported = exportable_fence(&gpu, FenceType::SYNC_FD);
    assert_eq!(export_fence(&gpu, exported, FenceType::SYNC_FD), Err(vk::Result::ERROR_VALIDATION_FAILED_EXT));
    gpu.expect_mention("first submit it");

    unsafe { gpu.queue_submit(gpu.queue, &[], exported) }.unwrap();
    let imported = gpu.fence();
    let descriptor = export_fence(&gpu, exported, FenceType::SYNC_FD).unwrap();
    import_fence_temporarily(&gpu, imported, FenceType::SYNC_FD, descriptor);
    assert_eq!((wait(&gpu, imported, u64::MAX), wait(&gpu, exported, 0)), (Ok(()), Err(vk::Result::TIMEOUT)));
}

#[test]
fn a_foreign_descriptor_is_refused_and_left_open() {
    let Some(gpu) = felsite() else { return };
    let file = std::fs::File::open("/dev/null").unwrap();
    let semaphore = gpu.semaphore(vk::SemaphoreType::BINARY);
    let result = import_semaphore(&gpu, semaphore, SemaphoreType::OPAQUE_FD, file.as_raw_fd());
    assert_eq!(result, Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE));
    gpu.expect_mention("not exported from a fence or semaphore");
    assert!(file.metadata().is_ok());
}
