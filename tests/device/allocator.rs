//! `VkAllocationCallbacks`: the driver allocates through them, frees all that it allocated, and survives their failure.

use std::cell::Cell;
use std::ffi::c_void;

use harness::{Gpu, vk};

#[derive(Default)]
struct CountingAllocator {
    live_allocations: Cell<usize>,
    fails: bool,
}

impl CountingAllocator {
    fn callbacks(&self) -> vk::AllocationCallbacks<'_> {
        vk::AllocationCallbacks::default()
            .user_data(std::ptr::from_ref(self).cast_mut().cast())
            .pfn_allocation(Some(allocate))
            .pfn_free(Some(free))
    }
}

unsafe extern "system" fn allocate(
    allocator: *mut c_void,
    size: usize,
    align: usize,
    _: vk::SystemAllocationScope,
) -> *mut c_void {
    let allocator = unsafe { &*allocator.cast::<CountingAllocator>() };
    if allocator.fails {
        return std::ptr::null_mut();
    }
    allocator.live_allocations.update(|live_allocations| live_allocations + 1);
    unsafe { libc::aligned_alloc(align, size.next_multiple_of(align)) }
}

unsafe extern "system" fn free(allocator: *mut c_void, memory: *mut c_void) {
    unsafe { &*allocator.cast::<CountingAllocator>() }.live_allocations.update(|live_allocations| live_allocations - 1);
    unsafe { libc::free(memory) };
}

#[test]
fn a_device_is_allocated_through_the_callbacks() {
    let gpu = Gpu::new();
    if !gpu.is_felsite() {
        return;
    }
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let valid_info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    let create = |info, allocator: &CountingAllocator| unsafe {
        gpu.instance.create_device(gpu.physical, &info, Some(&allocator.callbacks()))
    };

    let allocator = CountingAllocator::default();
    let device = create(valid_info, &allocator).unwrap();
    assert!(allocator.live_allocations.get() > 0);
    unsafe { device.destroy_device(Some(&allocator.callbacks())) };
    assert_eq!(allocator.live_allocations.get(), 0);

    let unknown_extension = [c"VK_ACME_teapot".as_ptr()];
    let extension_error = create(valid_info.enabled_extension_names(&unknown_extension), &allocator).err();
    assert_eq!((extension_error, allocator.live_allocations.get()), (Some(vk::Result::ERROR_EXTENSION_NOT_PRESENT), 0));
    // One of the debug messages so far must contain this text.
    gpu.expect_mention("VK_ACME_teapot");

    let allocation_error = create(valid_info, &CountingAllocator { fails: true, ..CountingAllocator::default() }).err();
    assert_eq!(allocation_error, Some(vk::Result::ERROR_OUT_OF_HOST_MEMORY));
    gpu.expect_mention("pfnAllocation");
}
