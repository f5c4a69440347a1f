//! The contents of new memory, failed allocations, and external memory: host pointers and file descriptors.
//!
//! Poison is a conspicuous value that the driver can put, in place of zeros, wherever contents are undefined.

use std::os::fd::AsRawFd;

use harness::{Gpu, ash, vk};

#[test]
fn new_memory_holds_zeros_or_poison() {
    for (setting, pixel) in [("zero", [0, 0, 0, 0]), ("poison", [255, 0, 255, 255])] {
        let gpu = Gpu::builder().setting("FELSITE_UNDEFINED", setting).build();
        // The filter skips the test on another driver.
        for size in [64, 1 << 20].into_iter().filter(|_| gpu.is_felsite()) {
            let buffer = gpu.empty_buffer(size, vk::BufferUsageFlags::TRANSFER_SRC);
            assert!(buffer.read::<[u8; 4]>().iter().all(|found| *found == pixel), "{setting}, {size} bytes");
        }
    }
}

#[test]
fn an_impossible_allocation_fails_and_says_why() {
    let gpu = Gpu::new();
    for size in [1 << 60, u64::MAX].into_iter().filter(|_| gpu.is_felsite()) {
        let result = unsafe { gpu.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None) };
        assert_eq!(result, Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        gpu.expect_mention("maxMemoryAllocationSize");
    }
}

#[repr(align(65536))]
struct AlignedPages([u32; 16384]);

/// Imports `pages` as device memory, and returns a buffer over its words 64 and 65.
unsafe fn import_host_buffer(gpu: &Gpu, pages: &mut AlignedPages) -> vk::Buffer {
    let handle_type = vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;
    let mut import = vk::ImportMemoryHostPointerInfoEXT::default()
        .handle_type(handle_type)
        .host_pointer(pages.0.as_mut_ptr().cast());
    let allocation =
        vk::MemoryAllocateInfo::default().allocation_size(size_of::<AlignedPages>() as u64).push_next(&mut import);
    let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(handle_type);
    let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
    let info = vk::BufferCreateInfo::default().size(8).usage(usage).push_next(&mut external);
    unsafe {
        // `gpu.destroy_on_drop` returns its handle, and has it destroyed with the device.
        let memory = gpu.destroy_on_drop(gpu.allocate_memory(&allocation, None).unwrap());
        let buffer = gpu.destroy_on_drop(gpu.create_buffer(&info, None).unwrap());
        gpu.bind_buffer_memory(buffer, memory, 256).unwrap();
        buffer
    }
}

#[test]
fn the_device_writes_into_imported_host_memory() {
    let mut pages = Box::new(AlignedPages([1; 16384]));
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::external_memory_host::NAME) {
        return;
    }
    unsafe {
        let buffer = import_host_buffer(&gpu, &mut pages);
        gpu.run(|commands| gpu.cmd_fill_buffer(commands.handle, buffer, 0, vk::WHOLE_SIZE, 9));
    }
    drop(gpu);
    assert_eq!(pages.0[63..67], [1, 9, 9, 1]);
}

/// ffmpeg 5.1 frees each frame that it uploads as soon as `vkQueueSubmit` returns.
#[test]
fn imported_host_memory_is_read_before_submit_returns_and_an_event_does_not_block_that() {
    let mut pages = Box::new(AlignedPages([1; 16384]));
    let gpu = Gpu::new();
    if !gpu.is_felsite() {
        return;
    }
    let copy = gpu.buffer(&[0u32; 2]);
    let large_buffer = gpu.empty_buffer(64 << 20, vk::BufferUsageFlags::TRANSFER_DST);
    unsafe {
        let imported_buffer = import_host_buffer(&gpu, &mut pages);
        let commands = gpu.commands();
        let event = gpu.destroy_on_drop(gpu.create_event(&Default::default(), None).unwrap());
        gpu.cmd_fill_buffer(commands.handle, large_buffer.handle, 0, vk::WHOLE_SIZE, 7);
        gpu.cmd_copy_buffer(commands.handle, imported_buffer, copy.handle, &[vk::BufferCopy::default().size(8)]);
        let stages = [vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::TRANSFER];
        gpu.cmd_wait_events(commands.handle, &[event], stages[0], stages[1], &[], &[], &[]);
        let command_buffers = [commands.end()];
        gpu.queue_submit(gpu.queue, &[vk::SubmitInfo::default().command_buffers(&command_buffers)], vk::Fence::null())
            .unwrap();
        pages.0.fill(2);
        gpu.set_event(event).unwrap();
        gpu.device_wait_idle().unwrap();
    }
    assert_eq!(copy.read::<u32>(), [1, 1]);
}

const OPAQUE_FD: vk::ExternalMemoryHandleTypeFlags = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;

fn import_fd(gpu: &Gpu, fd: i32, size: u64) -> Result<vk::DeviceMemory, vk::Result> {
    let mut import = vk::ImportMemoryFdInfoKHR::default().handle_type(OPAQUE_FD).fd(fd);
    let info = vk::MemoryAllocateInfo::default().allocation_size(size).push_next(&mut import);
    unsafe { gpu.allocate_memory(&info, None) }.map(|memory| gpu.destroy_on_drop(memory))
}

#[test]
fn exported_memory_is_shared_and_outlives_its_device() {
    let exporter = Gpu::new();
    let importer = Gpu::new();
    if !exporter.is_felsite() {
        return;
    }
    unsafe {
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(OPAQUE_FD);
        let info = vk::MemoryAllocateInfo::default().allocation_size(400).push_next(&mut export);
        let original = exporter.destroy_on_drop(exporter.allocate_memory(&info, None).unwrap());
        let fd = ash::khr::external_memory_fd::Device::new(&exporter.instance, &exporter.device)
            .get_memory_fd(&vk::MemoryGetFdInfoKHR::default().memory(original).handle_type(OPAQUE_FD))
            .unwrap();

        // A failed import leaves the file descriptor open, so it can be imported again.
        assert_eq!(import_fd(&importer, fd, 1 << 20), Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE));
        importer.expect_mention("it has 400 bytes");
        let imported = import_fd(&importer, fd, 400).unwrap();

        let last_word = |gpu: &Gpu, memory| gpu.map_memory(memory, 396, 4, Default::default()).unwrap().cast::<u32>();
        last_word(&exporter, original).write(77);
        drop(exporter);
        assert_eq!(last_word(&importer, imported).read(), 77);
    }
}

#[test]
fn a_foreign_file_descriptor_is_refused_with_its_cause() {
    let gpu = Gpu::new();
    let file = std::fs::File::open(std::env::current_exe().unwrap()).unwrap();
    for (fd, cause) in [(file.as_raw_fd(), "vkGetMemoryFdKHR"), (-1, "negative"), (i32::MAX, "os error")] {
        if gpu.is_felsite() {
            assert_eq!(import_fd(&gpu, fd, 4), Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE));
            gpu.expect_mention(cause);
        }
    }
}
