//! The application's allocator is used, gets back all that it gave, and may refuse.

use std::cell::Cell;
use std::ffi::c_void;

use harness::{Gpu, vk};

#[derive(Default)]
struct Ledger {
    live: Cell<usize>,
    refuses: bool,
}

impl Ledger {
    fn callbacks(&self) -> vk::AllocationCallbacks<'_> {
        vk::AllocationCallbacks::default()
            .user_data(std::ptr::from_ref(self).cast_mut().cast())
            .pfn_allocation(Some(allocate))
            .pfn_free(Some(free))
    }
}

unsafe extern "system" fn allocate(
    ledger: *mut c_void,
    size: usize,
    align: usize,
    _: vk::SystemAllocationScope,
) -> *mut c_void {
    let ledger = unsafe { &*ledger.cast::<Ledger>() };
    if ledger.refuses {
        return std::ptr::null_mut();
    }
    ledger.live.update(|live| live + 1);
    unsafe { libc::aligned_alloc(align, size.next_multiple_of(align)) }
}

unsafe extern "system" fn free(ledger: *mut c_void, memory: *mut c_void) {
    unsafe { &*ledger.cast::<Ledger>() }.live.update(|live| live - 1);
    unsafe { libc::free(memory) };
}

#[test]
fn a_device_lives_in_the_applications_memory() {
    let gpu = Gpu::new();
    if !gpu.is_felsite() {
        return;
    }
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let plain = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    let create =
        |info, ledger: &Ledger| unsafe { gpu.instance.create_device(gpu.physical, &info, Some(&ledger.callbacks())) };

    let ledger = Ledger::default();
    let device = create(plain, &ledger).unwrap();
    assert!(ledger.live.get() > 0);
    unsafe { device.destroy_device(Some(&ledger.callbacks())) };
    assert_eq!(ledger.live.get(), 0);

    let unknown = [c"VK_ACME_teapot".as_ptr()];
    let failed = create(plain.enabled_extension_names(&unknown), &ledger).err();
    assert_eq!((failed, ledger.live.get()), (Some(vk::Result::ERROR_EXTENSION_NOT_PRESENT), 0));
    gpu.expect_mention("VK_ACME_teapot");

    let refused = create(plain, &Ledger { refuses: true, ..Ledger::default() }).err();
    assert_eq!(refused, Some(vk::Result::ERROR_OUT_OF_HOST_MEMORY));
    gpu.expect_mention("allocator");
}
