//! Allocating, mapping, flushing and binding memory.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`. `of`
//! names the command or structure in those VUIDs. `null_device` forwards to a test driver that has the lower limits of
//! hardware.

use std::ptr::null_mut;

use harness::Gpu;
use harness::ash::khr;
use harness::vk::{self, ImageAspectFlags, WHOLE_SIZE};

use super::edge::{Edges, RGBA, null_device};

pub fn check(edges: Edges) {
    if edges.gpu.is_felsite() {
        allocations(edges);
    }
    mappings(edges);
    bindings(edges);
    subresources(edges);
}

fn allocate(gpu: &Gpu, size: u64) -> vk::DeviceMemory {
    gpu.destroy_on_drop(
        unsafe { gpu.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(size), None) }.unwrap(),
    )
}

fn allocations(edges: Edges) {
    let gpu = edges.gpu;
    let memory = unsafe { gpu.instance.get_physical_device_memory_properties(gpu.physical) };
    let small = vk::MemoryAllocateInfo::default().allocation_size(64);
    let create = |info: vk::MemoryAllocateInfo| unsafe { gpu.allocate_memory(&info, None) };
    let type_count = memory.memory_type_count;
    let heap_size = memory.memory_heaps[0].size;
    edges.create("01714", type_count - 1, type_count, |index| create(small.memory_type_index(index)));
    edges.create("01713", heap_size, heap_size + 1, |size| create(small.allocation_size(size)));

    let host = gpu.properties2::<vk::PhysicalDeviceExternalMemoryHostPropertiesEXT>();
    let page = host.min_imported_host_pointer_alignment as usize;
    let bytes = vec![0u8; 4 * page].leak().as_mut_ptr();
    let import = |offset: usize, size: usize| {
        let mut import = vk::ImportMemoryHostPointerInfoEXT::default()
            .handle_type(vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT)
            .host_pointer(bytes.wrapping_add(bytes.align_offset(page) + offset).cast());
        create(vk::MemoryAllocateInfo::default().allocation_size(size as u64).push_next(&mut import))
    };
    edges.create("01749", page, page / 2, |offset| import(offset, page));
    edges.create("01745", page, page / 2, |size| import(0, size));

    let null_gpu = null_device();
    null_gpu.destroy(allocate(&null_gpu, 1));
    let max = null_gpu.properties.limits.max_memory_allocation_count;
    edges.on(&null_gpu).call("04101", max, 1, |count| (0..count).for_each(|_| _ = allocate(&null_gpu, 1)));
}

fn mappings(edges: Edges) {
    let gpu = edges.gpu;
    let atom_size = gpu.properties.limits.non_coherent_atom_size;
    let total = 4 * atom_size + 4;
    let map = |offset, size| {
        let memory = allocate(gpu, total);
        _ = unsafe { gpu.map_memory(memory, offset, size, Default::default()) };
        memory
    };
    let map2 = |offset, size| unsafe {
        let info = vk::MemoryMapInfoKHR::default().memory(allocate(gpu, total)).offset(offset).size(size);
        (khr::map_memory2::Device::new(&gpu.instance, gpu).fp().map_memory2_khr)(gpu.handle(), &info, &mut null_mut())
    };
    edges.call("00679", total - 1, total, |offset| map(offset, WHOLE_SIZE));
    edges.call("00681", total - 8, total - 7, |size| map(8, size));
    edges.call("07959", total - 1, total, |offset| map2(offset, WHOLE_SIZE));
    edges.call("07961", total - 8, total - 7, |size| map2(8, size));

    for function in
        [harness::ash::Device::flush_mapped_memory_ranges, harness::ash::Device::invalidate_mapped_memory_ranges]
    {
        let flush = |memory, offset, size| unsafe {
            function(gpu, &[vk::MappedMemoryRange::default().memory(memory).offset(offset).size(size)])
        };
        edges.call("00687", atom_size, atom_size / 2, |offset| flush(map(0, WHOLE_SIZE), offset, atom_size));
        edges.call("01390", atom_size + 4, atom_size + 2, |size| flush(map(0, WHOLE_SIZE), 3 * atom_size, size));
        edges.call("00685", 2 * atom_size, 3 * atom_size, |size| flush(map(atom_size, 2 * atom_size), atom_size, size));
        edges.call("00685", atom_size, 0, |offset| flush(map(atom_size, 2 * atom_size), offset, atom_size));
        edges.call("00686", 2 * atom_size, 3 * atom_size, |offset| {
            flush(map(atom_size, 2 * atom_size), offset, WHOLE_SIZE)
        });
        edges.call("01389", total, total - 2, |size| flush(map(0, size), 0, WHOLE_SIZE));
        edges.call("00684", false, true, |unmaps| {
            let memory = map(0, WHOLE_SIZE);
            unmaps.then(|| unsafe { gpu.unmap_memory(memory) });
            flush(memory, 0, WHOLE_SIZE)
        });
    }
}

fn bindings(edges: Edges) {
    let gpu = edges.gpu;
    // `ids` are the rules on the offset's range, its alignment and the size left. `bind` binds a new resource.
    let check =
        |edges: Edges, ids: [&str; 3], required: vk::MemoryRequirements, bind: &dyn Fn(vk::DeviceMemory, u64)| {
            let vk::MemoryRequirements { size, alignment, .. } = required;
            let total = size.next_multiple_of(alignment) + alignment;
            edges.call(ids[0], alignment, total, |offset| bind(allocate(gpu, total), offset));
            edges.call(ids[1], alignment, alignment / 2, |offset| bind(allocate(gpu, total), offset));
            edges.call(ids[2], alignment + size, alignment + size - 1, |total| bind(allocate(gpu, total), alignment));
        };
    unsafe {
        let info = vk::BufferCreateInfo::default().size(256).usage(vk::BufferUsageFlags::UNIFORM_BUFFER);
        let buffer = || gpu.destroy_on_drop(gpu.create_buffer(&info, None).unwrap());
        let required = gpu.get_buffer_memory_requirements(buffer());
        let ids = ["01031", "10739", "10741"];
        check(edges.of(&["vkBindBufferMemory"]), ids, required, &|memory, offset| {
            _ = gpu.bind_buffer_memory(buffer(), memory, offset)
        });
        check(edges.of(&["VkBindBufferMemoryInfo"]), ids, required, &|memory, offset| {
            let info = vk::BindBufferMemoryInfo::default().buffer(buffer()).memory(memory).memory_offset(offset);
            _ = gpu.bind_buffer_memory2(&[info]);
        });

        let image = |format, flags| {
            let info = gpu.image(format, 16, 16).usage(vk::ImageUsageFlags::SAMPLED).flags(flags).info;
            gpu.destroy_on_drop(gpu.create_image(&info, None).unwrap())
        };
        let new_image = || image(RGBA, Default::default());
        let info = |image, memory, offset| {
            vk::BindImageMemoryInfo::default().image(image).memory(memory).memory_offset(offset)
        };
        let required = gpu.get_image_memory_requirements(new_image());
        check(edges.of(&["vkBindImageMemory"]), ["01046", "10735", "10737"], required, &|memory, offset| {
            _ = gpu.bind_image_memory(new_image(), memory, offset)
        });
        let edges = edges.of(&["VkBindImageMemoryInfo"]);
        check(edges, ["01046", "01616", "01617"], required, &|memory, offset| {
            _ = gpu.bind_image_memory2(&[info(new_image(), memory, offset)])
        });

        let disjoint = || image(vk::Format::G8_B8R8_2PLANE_420_UNORM, vk::ImageCreateFlags::DISJOINT);
        let mut plane = vk::ImagePlaneMemoryRequirementsInfo::default().plane_aspect(ImageAspectFlags::PLANE_1);
        let mut required = vk::MemoryRequirements2::default();
        let query = vk::ImageMemoryRequirementsInfo2::default().image(disjoint()).push_next(&mut plane);
        gpu.get_image_memory_requirements2(&query, &mut required);
        check(edges, ["01046", "01620", "01621"], required.memory_requirements, &|memory, offset| {
            let mut plane = vk::BindImagePlaneMemoryInfo::default().plane_aspect(ImageAspectFlags::PLANE_1);
            let info = vk::BindImageMemoryInfo::default().image(disjoint()).memory(memory).memory_offset(offset);
            _ = gpu.bind_image_memory2(&[info.push_next(&mut plane)]);
        });
    }
}

fn subresources(edges: Edges) {
    let gpu = edges.gpu;
    let image = gpu.image(RGBA, 4, 4).levels(2).layers(3).build().handle;
    let maintenance5 = khr::maintenance5::Device::new(&gpu.instance, gpu);
    for (id, valid, broken) in [("01716", [1, 0], [2, 0]), ("01717", [0, 2], [0, 3])] {
        let subresource = |[mip_level, array_layer]: [u32; 2]| vk::ImageSubresource {
            aspect_mask: ImageAspectFlags::COLOR,
            mip_level,
            array_layer,
        };
        edges
            .of(&["vkGetImageSubresourceLayout"])
            .call(id, valid, broken, |at| unsafe { gpu.get_image_subresource_layout(image, subresource(at)) });
        edges.of(&["vkGetImageSubresourceLayout2"]).call(id, valid, broken, |at| unsafe {
            let subresource = vk::ImageSubresource2KHR::default().image_subresource(subresource(at));
            maintenance5.get_image_subresource_layout2(image, &subresource, &mut Default::default());
        });
    }
}
