//! New memory is defined, impossible memory is refused, and memory can be shared with the host and other devices.

use std::os::fd::AsRawFd;

use harness::{Gpu, ash, vk};

#[test]
fn new_memory_holds_zeros_or_poison() {
    for (setting, pixel) in [("zero", [0, 0, 0, 0]), ("poison", [255, 0, 255, 255])] {
        let gpu = Gpu::builder().setting("FELSITE_UNDEFINED", setting).build();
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

#[test]
fn the_device_writes_into_imported_host_memory() {
    #[repr(align(65536))]
    struct Pages([u32; 16384]);

    let gpu = Gpu::new();
    let handle_type = vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;
    let mut pages = Box::new(Pages([1; 16384]));
    if !gpu.has_extension(ash::ext::external_memory_host::NAME) {
        return;
    }
    unsafe {
        let mut import = vk::ImportMemoryHostPointerInfoEXT::default()
            .handle_type(handle_type)
            .host_pointer(pages.0.as_mut_ptr().cast());
        let info = vk::MemoryAllocateInfo::default().allocation_size(size_of::<Pages>() as u64).push_next(&mut import);
        let memory = gpu.own(gpu.allocate_memory(&info, None).unwrap());
        let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(handle_type);
        let info = vk::BufferCreateInfo::default().size(8).usage(vk::BufferUsageFlags::TRANSFER_DST);
        let buffer = gpu.own(gpu.create_buffer(&info.push_next(&mut external), None).unwrap());
        gpu.bind_buffer_memory(buffer, memory, 256).unwrap();
        gpu.run(|commands| gpu.cmd_fill_buffer(commands.handle, buffer, 0, vk::WHOLE_SIZE, 9));
    }
    drop(gpu);
    assert_eq!(pages.0[63..67], [1, 9, 9, 1]);
}

const OPAQUE_FD: vk::ExternalMemoryHandleTypeFlags = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;

fn import(gpu: &Gpu, descriptor: i32, size: u64) -> Result<vk::DeviceMemory, vk::Result> {
    let mut import = vk::ImportMemoryFdInfoKHR::default().handle_type(OPAQUE_FD).fd(descriptor);
    let info = vk::MemoryAllocateInfo::default().allocation_size(size).push_next(&mut import);
    unsafe { gpu.allocate_memory(&info, None) }.map(|memory| gpu.own(memory))
}

#[test]
fn exported_memory_is_shared_and_outlives_its_device() {
    let (exporter, importer) = (Gpu::new(), Gpu::new());
    if !exporter.is_felsite() {
        return;
    }
    unsafe {
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(OPAQUE_FD);
        let info = vk::MemoryAllocateInfo::default().allocation_size(400).push_next(&mut export);
        let original = exporter.own(exporter.allocate_memory(&info, None).unwrap());
        let descriptor = ash::khr::external_memory_fd::Device::new(&exporter.instance, &exporter.device)
            .get_memory_fd(&vk::MemoryGetFdInfoKHR::default().memory(original).handle_type(OPAQUE_FD))
            .unwrap();

        // A refusal leaves the descriptor open, to be imported after all.
        assert_eq!(import(&importer, descriptor, 1 << 20), Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE));
        importer.expect_mention("it has 400 bytes");
        let imported = import(&importer, descriptor, 400).unwrap();

        let last_word = |gpu: &Gpu, memory| gpu.map_memory(memory, 396, 4, Default::default()).unwrap().cast::<u32>();
        last_word(&exporter, original).write(77);
        drop(exporter);
        assert_eq!(last_word(&importer, imported).read(), 77);
    }
}

#[test]
fn a_foreign_file_descriptor_is_refused_with_its_cause() {
    let (gpu, file) = (Gpu::new(), std::fs::File::open(std::env::current_exe().unwrap()).unwrap());
    for (descriptor, cause) in [(file.as_raw_fd(), "vkGetMemoryFdKHR"), (-1, "negative"), (i32::MAX, "os error")] {
        if gpu.is_felsite() {
            assert_eq!(import(&gpu, descriptor, 4), Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE));
            gpu.expect_mention(cause);
        }
    }
}
