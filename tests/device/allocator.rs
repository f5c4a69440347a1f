//! `VkAllocationCallbacks`: the driver allocates through them, frees all that it allocated, and survives their failure.

use std::cell::Cell;
use std::ffi::c_void;

use harness::ash::{ext, khr};
use harness::{Gpu, icd, vk};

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

/// Checks that `create` allocates through the callbacks, that `destroy` gives all back, and that a refusal is survived.
fn check_object<H: Copy>(
    gpu: &Gpu,
    create: impl Fn(Option<&vk::AllocationCallbacks>) -> Result<H, vk::Result>,
    destroy: impl Fn(H, Option<&vk::AllocationCallbacks>),
) {
    let name = std::any::type_name::<H>();
    let allocator = CountingAllocator::default();
    let handle = create(Some(&allocator.callbacks())).unwrap();
    assert!(allocator.live_allocations.get() > 0, "{name}");
    destroy(handle, Some(&allocator.callbacks()));
    assert_eq!(allocator.live_allocations.get(), 0, "{name}");

    let failing = CountingAllocator { fails: true, ..CountingAllocator::default() };
    assert_eq!(create(Some(&failing.callbacks())).err(), Some(vk::Result::ERROR_OUT_OF_HOST_MEMORY), "{name}");
    gpu.expect_mention("pfnAllocation");
}

#[test]
fn every_kind_of_object_is_allocated_through_the_callbacks() {
    let gpu = Gpu::new();
    if !gpu.is_felsite() {
        return;
    }
    macro_rules! check {
        ($($create:ident, $destroy:ident: $info:expr;)*) => {$(
            check_object(&gpu, |a| unsafe { gpu.$create(&$info, a) }, |handle, a| unsafe { gpu.$destroy(handle, a) });
        )*};
    }
    let image = (vk::ImageCreateInfo::default().image_type(vk::ImageType::TYPE_2D).format(vk::Format::R8_UNORM))
        .extent(vk::Extent3D { width: 1, height: 1, depth: 1 })
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(vk::ImageUsageFlags::SAMPLED);
    let subpasses = [vk::SubpassDescription::default()];
    check! {
        allocate_memory, free_memory: vk::MemoryAllocateInfo::default().allocation_size(64);
        create_buffer, destroy_buffer: vk::BufferCreateInfo::default().size(4).usage(vk::BufferUsageFlags::INDEX_BUFFER);
        create_image, destroy_image: image;
        create_sampler, destroy_sampler: Default::default();
        create_fence, destroy_fence: Default::default();
        create_semaphore, destroy_semaphore: Default::default();
        create_event, destroy_event: Default::default();
        create_query_pool, destroy_query_pool: vk::QueryPoolCreateInfo::default().query_count(1);
        create_pipeline_cache, destroy_pipeline_cache: Default::default();
        create_descriptor_set_layout, destroy_descriptor_set_layout: Default::default();
        create_pipeline_layout, destroy_pipeline_layout: Default::default();
        create_descriptor_pool, destroy_descriptor_pool: vk::DescriptorPoolCreateInfo::default().max_sets(1);
        create_render_pass, destroy_render_pass: vk::RenderPassCreateInfo::default().subpasses(&subpasses);
        create_command_pool, destroy_command_pool: Default::default();
        create_private_data_slot, destroy_private_data_slot: Default::default();
    }
    let headless = ext::headless_surface::Instance::new(&icd::entry(), &gpu.instance);
    let surfaces = khr::surface::Instance::new(&icd::entry(), &gpu.instance);
    check_object(
        &gpu,
        |allocator| unsafe { headless.create_headless_surface(&Default::default(), allocator) },
        |surface, allocator| unsafe { surfaces.destroy_surface(surface, allocator) },
    );
}

#[test]
fn command_buffers_come_from_the_callbacks_of_their_pool() {
    let gpu = Gpu::new();
    if !gpu.is_felsite() {
        return;
    }
    let allocator = CountingAllocator::default();
    let pool = unsafe { gpu.create_command_pool(&Default::default(), Some(&allocator.callbacks())) }.unwrap();
    let without_buffers = allocator.live_allocations.get();
    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(3);
    unsafe { gpu.allocate_command_buffers(&info) }.unwrap();
    assert_eq!(allocator.live_allocations.get(), without_buffers + 3);
    unsafe { gpu.destroy_command_pool(pool, Some(&allocator.callbacks())) };
    assert_eq!(allocator.live_allocations.get(), 0);
}
