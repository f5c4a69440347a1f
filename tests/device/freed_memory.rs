//! `vkFreeMemory` frees memory that objects still refer to, harms no other allocation, and survives a later use.
//!
//! A `Kernel` is a compute shader whose storage buffer `words` is binding 0 of set 0.

use harness::ash::{ext, khr};
use harness::process::{in_child_process, process_status};
use harness::vk::{BufferUsageFlags as Usage, DescriptorType as Type, ExternalMemoryHandleTypeFlags as HandleType};
use harness::*;

use crate::Kernel;

const MIB: u64 = 1 << 20;

fn heap_usage(gpu: &Gpu) -> u64 {
    let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
    let mut properties = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
    unsafe { gpu.instance.get_physical_device_memory_properties2(gpu.physical, &mut properties) };
    budget.heap_usage[0]
}

/// The address space and the resident memory of the process, in bytes.
fn process_memory() -> [u64; 2] {
    ["VmSize", "VmRSS"].map(|field| process_status(field) * 1024)
}

/// `refer_to` makes something refer to the buffer, and that is never cleaned up.
fn a_stale_reference_keeps_nothing(refer_to: fn(&Gpu, &Buffer)) {
    // One malloc arena, because glibc reserves address space for each, which would blur the measurement.
    in_child_process(&["MALLOC_ARENA_MAX=1"], || {
        let gpu = Gpu::new();
        let [size_before, resident_before] = process_memory();
        for _ in 0..20 {
            let buffer = gpu.empty_buffer(1024 * MIB, gpu.all_buffer_usages());
            (0..4 * MIB).step_by(4096).for_each(|offset| buffer.write_at(offset, &[1u8]));
            refer_to(&gpu, &buffer);
            gpu.destroy(buffer.handle);
            gpu.destroy(buffer.memory);
            assert_eq!(heap_usage(&gpu), 0);
        }
        let [size, resident] = process_memory();
        assert!(size < size_before + 100 * MIB && resident < resident_before + 40 * MIB, "{size}, {resident}");
    });
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(a_stale_reference_keeps_nothing {
    descriptor(|gpu, buffer| _ = gpu.descriptor_set(&[Descriptor::storage(buffer)])),
    view(|gpu, buffer| _ = gpu.buffer_view(buffer, vk::Format::R32G32B32A32_UINT)),
    command_buffer(|gpu, buffer| {
        gpu.run(|commands| unsafe { gpu.cmd_fill_buffer(commands.handle, buffer.handle, 0, 4, 1) })
    }),
});

#[test]
fn a_stale_view_keeps_no_swapchain_image() {
    let gpu = Gpu::new();
    let headless = ext::headless_surface::Instance::new(&icd::entry(), &gpu.instance);
    let surface = unsafe { headless.create_headless_surface(&Default::default(), None) }.unwrap();
    let template = gpu.image(vk::Format::B8G8R8A8_UNORM, 1, 1).build();
    let info = (vk::SwapchainCreateInfoKHR::default().surface(surface).min_image_count(2).image_array_layers(1))
        .image_format(template.format)
        .image_extent(vk::Extent2D { width: 2000, height: 2000 })
        .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
        .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
        .present_mode(vk::PresentModeKHR::FIFO)
        .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE);
    let before = heap_usage(&gpu);
    unsafe {
        let swapchain = gpu.ext.swapchain.create_swapchain(&info, None).unwrap();
        gpu.view(template.view_info().image(gpu.ext.swapchain.get_swapchain_images(swapchain).unwrap()[0]));
        gpu.ext.swapchain.destroy_swapchain(swapchain, None);
        khr::surface::Instance::new(&icd::entry(), &gpu.instance).destroy_surface(surface, None);
    }
    assert_eq!(heap_usage(&gpu), before);
}

#[test]
fn a_stale_buffer_keeps_no_exported_file() {
    in_child_process(&[], || unsafe {
        let gpu = Gpu::new();
        let open_files = || std::fs::read_dir("/proc/self/fd").unwrap().count();
        let before = open_files();
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(HandleType::OPAQUE_FD);
        let info = vk::MemoryAllocateInfo::default().allocation_size(MIB).push_next(&mut export);
        let memory = gpu.allocate_memory(&info, None).unwrap();
        external_buffer(&gpu, memory, MIB, HandleType::OPAQUE_FD);
        gpu.free_memory(memory, None);
        assert_eq!(open_files(), before);
    });
}

/// With checks off, nothing stops the commands from reaching the back end.
#[test]
fn every_use_of_freed_memory_is_harmless() {
    let gpu = Gpu::builder().setting("FELSITE_CHECKS", "off").build();
    let format = vk::Format::R32_UINT;
    let buffer = gpu.empty_buffer(8 * MIB, gpu.all_buffer_usages());
    let image = gpu.image(format, 1024, 1024).build();
    let set = gpu.descriptor_set(&[
        Descriptor::storage(&buffer),
        Descriptor::TexelBuffer(Type::STORAGE_TEXEL_BUFFER, gpu.buffer_view(&buffer, format)),
        Descriptor::image(Type::STORAGE_IMAGE, &image),
    ]);
    let kernel = Kernel::new(
        &gpu,
        &[0],
        &[&set],
        "layout(set = 1, binding = 0) buffer B { uint word; };
        layout(set = 1, binding = 1, r32ui) uniform uimageBuffer texels;
        layout(set = 1, binding = 2, r32ui) uniform uimage2D picture;
        void main() {
            words[0] = 100 + atomicAdd(word, 1) + imageAtomicAdd(texels, 1, 1) + imageAtomicAdd(picture, ivec2(0), 1);
        }",
    );
    let commands = gpu.commands();
    unsafe { gpu.cmd_fill_buffer(commands.handle, buffer.handle, 0, 64, 3) };
    commands.begin_rendering(&Rendering::new(&[&image])).end_rendering();
    commands.bind(&kernel.pipeline).bind_sets(&kernel.layout, &[&kernel.set, &set]).dispatch(1, 1, 1).end();
    gpu.destroy(buffer.memory);
    gpu.destroy(image.memory);
    // This is likely to get the addresses of the freed buffer.
    let new_buffer = gpu.empty_buffer(8 * MIB, Usage::TRANSFER_DST);
    gpu.submit(commands.handle).unwrap();
    assert_eq!((kernel.words(), new_buffer.read_at::<[u32; 2]>(0)), (vec![100], [0; 2]));
    gpu.take_messages();
}

#[test]
fn memory_that_is_freed_during_a_submission_is_released_after_it() {
    in_child_process(&["MALLOC_ARENA_MAX=1"], || unsafe {
        let gpu = Gpu::new();
        let buffer = gpu.empty_buffer(1024 * MIB, Usage::STORAGE_BUFFER);
        gpu.descriptor_set(&[Descriptor::storage(&buffer)]);
        let event = gpu.destroy_on_drop(gpu.create_event(&Default::default(), None).unwrap());
        let commands = gpu.commands();
        let stages = [vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::TRANSFER];
        gpu.cmd_wait_events(commands.handle, &[event], stages[0], stages[1], &[], &[], &[]);
        let fence = gpu.fence();
        gpu.queue_submit(gpu.queue, &[vk::SubmitInfo::default().command_buffers(&[commands.end()])], fence).unwrap();
        let before = process_memory()[0];
        gpu.destroy(buffer.memory);
        let usage = heap_usage(&gpu);
        gpu.set_event(event).unwrap();
        gpu.wait_for_fences(&[fence], true, u64::MAX).unwrap();
        assert_eq!(usage, 0);
        assert!(process_memory()[0] < before - 1000 * MIB);
    });
}

/// Allocates `count` times `size` bytes, frees every other allocation, and then makes the same number again.
fn many_allocations_take_few_mappings(count: usize, size: u64) {
    in_child_process(&[], || unsafe {
        let gpu = Gpu::new();
        let mappings = || std::fs::read_to_string("/proc/self/maps").unwrap().lines().count();
        let before = mappings();
        let allocate = || gpu.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None).unwrap();
        let last_word = |memory| gpu.map_memory(memory, size - 4, 4, Default::default()).unwrap().cast::<u32>();
        let pairs: Vec<_> = (0..count / 2).map(|_| [allocate(), allocate()]).collect();
        pairs[..100].as_flattened().iter().for_each(|&memory| last_word(memory).write(7));
        pairs.iter().for_each(|&[first, _]| gpu.free_memory(first, None));
        assert!(mappings() < before + 300, "{} mappings", mappings());
        for index in 0..pairs.len() {
            let memory = allocate();
            assert!(index >= 1000 || last_word(memory).read() == 0);
        }
        gpu.unmap_memory(pairs[50][1]);
        assert_eq!(last_word(pairs[50][1]).read(), 7);
    });
}

cases!(many_allocations_take_few_mappings {
    less_than_a_page(4000, 100),
    some_pages(20_000, 64 << 10),
    a_mebibyte(4000, MIB),
});

#[test]
#[ignore = "takes about a minute in a debug build"]
fn the_largest_number_of_allocations_fills_the_heap() {
    many_allocations_take_few_mappings(1 << 20, 16 << 10);
}

unsafe fn external_buffer(gpu: &Gpu, memory: vk::DeviceMemory, size: u64, handle_type: HandleType) -> vk::Buffer {
    let mut external = vk::ExternalMemoryBufferCreateInfo::default().handle_types(handle_type);
    let is_host = handle_type == HandleType::HOST_ALLOCATION_EXT;
    let usage = if is_host { Usage::TRANSFER_DST | Usage::SHADER_DEVICE_ADDRESS } else { Usage::TRANSFER_DST };
    let info = vk::BufferCreateInfo::default().size(size).usage(usage).push_next(&mut external);
    let buffer = gpu.destroy_on_drop(unsafe { gpu.create_buffer(&info, None) }.unwrap());
    unsafe { gpu.bind_buffer_memory(buffer, memory, 0) }.unwrap();
    buffer
}

/// Imports `size` bytes at `start`, and returns the memory, a buffer on all of it, and the buffer's address.
unsafe fn import(gpu: &Gpu, start: *mut u8, size: u64) -> (vk::DeviceMemory, vk::Buffer, u64) {
    let handle_type = HandleType::HOST_ALLOCATION_EXT;
    let mut import = vk::ImportMemoryHostPointerInfoEXT::default().handle_type(handle_type).host_pointer(start.cast());
    let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
    let info = vk::MemoryAllocateInfo::default().allocation_size(size).push_next(&mut import).push_next(&mut flags);
    unsafe {
        let memory = gpu.destroy_on_drop(gpu.allocate_memory(&info, None).unwrap());
        let buffer = external_buffer(gpu, memory, size, handle_type);
        (memory, buffer, gpu.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(buffer)))
    }
}

fn map_host_pages(bytes: usize) -> *mut u8 {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    unsafe { libc::mmap(std::ptr::null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) }.cast()
}

/// Each import is (first page, pages). The last word of `kept` must stay addressable after `other` is freed.
fn overlapping_imports(other: (usize, usize), kept: (usize, usize)) {
    let gpu = Gpu::new();
    let pages = map_host_pages(8 * 4096);
    let [(other_memory, ..), (.., address)] =
        [other, kept].map(|(first, count)| unsafe { import(&gpu, pages.add(first * 4096), count as u64 * 4096) });
    let kernel = Kernel::new(
        &gpu,
        &[kept.1 as u32 * 1024 - 1],
        &[],
        "layout(buffer_reference) buffer Imported { uint data[]; };
        layout(push_constant) uniform P { Imported imported; };
        void main() { imported.data[0] += 1; imported.data[words[0]] += 1; }",
    );
    let run = || {
        gpu.run(|commands| {
            _ = kernel.bind(commands).push_constants(kernel.layout.handle, &[address]).dispatch(1, 1, 1)
        });
        unsafe { pages.add((kept.0 + kept.1) * 4096 - 4).cast::<u32>().read() }
    };
    assert_eq!(run(), 1);
    gpu.destroy(other_memory);
    assert_eq!(run(), 2);
}

cases!(overlapping_imports {
    the_same_range((0, 2), (0, 2)),
    a_shorter_one_at_the_same_start((0, 1), (0, 4)),
    one_inside((1, 1), (0, 4)),
    one_around((0, 8), (2, 2)),
    one_before((0, 3), (2, 4)),
});

#[test]
fn freed_imported_memory_is_not_touched_again() {
    in_child_process(&[], || unsafe {
        let gpu = Gpu::new();
        let pages = map_host_pages(4096);
        let (memory, buffer, _) = import(&gpu, pages, 4096);
        let commands = gpu.commands();
        gpu.cmd_fill_buffer(commands.handle, buffer, 0, 4096, 1);
        commands.end();
        gpu.destroy(memory);
        _ = gpu.submit(commands.handle);
        assert_eq!(pages.read(), 0);
        gpu.take_messages();
    });
}
