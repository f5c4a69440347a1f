//! Semaphores, fences, the host and the presentation engine.

use harness::ash::{ext, khr};
use harness::vk::{AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use harness::*;

use crate::mutation::mutate;
use crate::support::*;

const NO_FENCE: vk::Fence = vk::Fence::null();

#[test]
fn a_semaphore_orders_only_the_stages_of_its_masks() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let data = words(gpu);
        let semaphore = gpu.semaphore(vk::SemaphoreType::BINARY);
        let [first, second] = [(); 2].map(|()| gpu.commands());
        fill(&first, &data, 1);
        dispatch_on(&second, &data, "results[i] = data[i]");
        let signal = if scene.keeps(RAW) { Stage::CLEAR } else { Stage::COMPUTE_SHADER };
        let wait = if scene.keeps(RAW) { Stage::COMPUTE_SHADER } else { Stage::FRAGMENT_SHADER };
        submit(gpu.queue, &[], &first, &[(semaphore, 0, signal)], NO_FENCE);
        submit(gpu.queue, &[(semaphore, 0, wait)], &second, &[], NO_FENCE);
    });
}

#[test]
fn a_wait_for_a_timeline_value_covers_no_later_signal_and_a_barrier_no_other_queue() {
    mutate(&sanitized().queues(2).build(), |scene| {
        let gpu = scene.gpu;
        let [early, late] = [(); 2].map(|()| words(gpu));
        let semaphore = gpu.semaphore(vk::SemaphoreType::TIMELINE);
        for (buffer, value) in [(&early, 1), (&late, 2)] {
            let commands = gpu.commands();
            fill(&commands, buffer, 1);
            submit(gpu.queue, &[], commands.barrier(), &[(semaphore, value, Stage::ALL_COMMANDS)], NO_FENCE);
        }
        let commands = gpu.commands();
        read(commands.barrier(), &late);
        let wait = (semaphore, if scene.keeps(RAW) { 2 } else { 1 }, Stage::ALL_COMMANDS);
        let waits = scene.keeps(RAW).then_some(wait);
        submit(unsafe { gpu.get_device_queue(0, 1) }, waits.as_slice(), &commands, &[], NO_FENCE);
    });
}

#[test]
fn each_wait_on_the_host_orders_later_submissions() {
    let gpu = &sanitized().build();
    let waits: [&dyn Fn(vk::Fence, vk::Semaphore); 5] = unsafe {
        [
            &|fence, _| gpu.wait_for_fences(&[fence], true, u64::MAX).unwrap(),
            &|fence, _| while !gpu.get_fence_status(fence).unwrap() {},
            &|_, semaphore| {
                let semaphores = [semaphore];
                gpu.wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&[1]), u64::MAX)
                    .unwrap()
            },
            &|_, semaphore| while gpu.get_semaphore_counter_value(semaphore).unwrap() == 0 {},
            &|_, _| gpu.queue_wait_idle(gpu.queue).unwrap(),
        ]
    };
    mutate(gpu, |scene| {
        for wait in waits {
            let data = words(gpu);
            let fence = gpu.fence();
            let semaphore = gpu.semaphore(vk::SemaphoreType::TIMELINE);
            let [first, second] = [(); 2].map(|()| gpu.commands());
            fill(&first, &data, 1);
            submit(gpu.queue, &[], &first, &[(semaphore, 1, Stage::ALL_COMMANDS)], fence);
            if scene.keeps(RAW) {
                wait(fence, semaphore);
            }
            read(&second, &data);
            second.submit().unwrap();
        }
    });
}

#[test]
fn the_host_overwrites_uniforms_only_after_the_fence_of_their_frame() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let uniforms = words(gpu);
        let fences = [(); 4].map(|()| gpu.fence());
        let waits = scene.keeps(WAR);
        // Two frames are in flight, each with its own half of the buffer.
        let halves = if scene.keeps(WAR) { 2 } else { 1 };
        for frame in 0..fences.len() {
            if frame >= 2 && waits {
                unsafe { gpu.wait_for_fences(&[fences[frame - 2]], true, u64::MAX) }.unwrap();
            }
            let first = frame % halves * WORDS / 2;
            uniforms.write_at(4 * first as u64, &[frame as u32; WORDS / 2]);
            let commands = gpu.commands();
            dispatch_on(&commands, &uniforms, &format!("results[i] = data[{first} + i / 2]"));
            submit(gpu.queue, &[], &commands, &[], fences[frame]);
        }
    });
}

#[test]
fn a_host_image_copy_must_wait_for_the_device() {
    let features = vk::PhysicalDeviceHostImageCopyFeaturesEXT::default().host_image_copy(true);
    mutate(&sanitized().with_features(features).build(), |scene| unsafe {
        let gpu = scene.gpu;
        let usage = vk::ImageUsageFlags::HOST_TRANSFER_EXT | vk::ImageUsageFlags::TRANSFER_SRC;
        let image = gpu.image(RGBA, 8, 8).usage(usage | vk::ImageUsageFlags::SAMPLED).build();
        let commands = gpu.commands();
        read_image(&commands, &image);
        submit(gpu.queue, &[], &commands, &[], NO_FENCE);
        if scene.keeps(WAR) {
            gpu.queue_wait_idle(gpu.queue).unwrap();
        }
        let texels = [0u32; WORDS];
        let region = vk::MemoryToImageCopyEXT::default().host_pointer(texels.as_ptr().cast());
        let regions = [region.image_subresource(image.region(0).image_subresource).image_extent(image.extent)];
        let info = vk::CopyMemoryToImageInfoEXT::default().dst_image(image.handle).dst_image_layout(image.layout);
        ext::host_image_copy::Device::new(&gpu.instance, gpu).copy_memory_to_image(&info.regions(&regions)).unwrap();
    });
}

#[test]
fn a_frame_lies_between_its_acquire_and_its_present() {
    mutate(&sanitized().build(), |scene| unsafe {
        let gpu = scene.gpu;
        let headless = ext::headless_surface::Instance::new(&icd::entry(), &gpu.instance);
        let surface = headless.create_headless_surface(&Default::default(), None).unwrap();
        let template = gpu.image(vk::Format::B8G8R8A8_UNORM, 4, 4).layout(Layout::UNDEFINED).build();
        let info = vk::SwapchainCreateInfoKHR::default().surface(surface).min_image_count(4).image_array_layers(1);
        let info = info.image_format(template.format).image_extent(template.area().extent);
        let info =
            info.image_usage(vk::ImageUsageFlags::TRANSFER_DST).composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE);
        let info = info.pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY).present_mode(vk::PresentModeKHR::FIFO);
        let swapchains = [gpu.ext.swapchain.create_swapchain(&info, None).unwrap()];
        let images = gpu.ext.swapchain.get_swapchain_images(swapchains[0]).unwrap();
        let source = scene.scope(WAR, TRANSFER);
        let waits_for_rendering = scene.keeps(RAW);
        for _ in 0..6 {
            let [acquired, rendered] = [(); 2].map(|()| gpu.semaphore(vk::SemaphoreType::BINARY));
            let (index, _) = gpu.ext.swapchain.acquire_next_image(swapchains[0], u64::MAX, acquired, NO_FENCE).unwrap();
            let mut image = Image { handle: images[index as usize], ..template };
            let commands = &gpu.commands();
            transition(commands, &mut image, Layout::TRANSFER_DST_OPTIMAL, source, TRANSFER_WRITE);
            clear(commands, &image);
            transition(commands, &mut image, Layout::PRESENT_SRC_KHR, TRANSFER_WRITE, (Stage::NONE, Access::NONE));
            submit(
                gpu.queue,
                &[(acquired, 0, Stage::CLEAR)],
                commands,
                &[(rendered, 0, Stage::ALL_COMMANDS)],
                NO_FENCE,
            );
            let waits = waits_for_rendering.then_some(rendered);
            let indices = [index];
            let present = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
            gpu.ext.swapchain.queue_present(gpu.queue, &present.wait_semaphores(waits.as_slice())).unwrap();
        }
        gpu.device_wait_idle().unwrap();
        gpu.ext.swapchain.destroy_swapchain(swapchains[0], None);
        khr::surface::Instance::new(&icd::entry(), &gpu.instance).destroy_surface(surface, None);
    });
}
