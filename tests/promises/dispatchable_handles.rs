//! A dispatchable handle that is stale, of another type or no handle at all gets a report, and the device works on.
//!
//! A report is an error message to the debug messenger. `assert_draws` draws a small image and checks it, to show that
//! the device works.

use harness::process::in_child_process;
use harness::vk::Handle;
use harness::*;

use crate::support::*;

const REJECTED: vk::Result = vk::Result::ERROR_VALIDATION_FAILED_EXT;

#[track_caller]
fn expect_report(gpu: &Gpu, vuid: &str, phrase: &str) {
    let errors = gpu.expect_errors(&[vuid]);
    assert!(errors.len() == 1 && errors[0].text.contains(phrase), "{errors:#?}");
}

fn pool_with_command_buffers(gpu: &Gpu, count: u32) -> (vk::CommandPool, Vec<vk::CommandBuffer>) {
    let pool = gpu.destroy_on_drop(unsafe { gpu.create_command_pool(&Default::default(), None) }.unwrap());
    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(count);
    (pool, unsafe { gpu.allocate_command_buffers(&info) }.unwrap())
}

#[test]
fn a_command_buffer_of_a_destroyed_pool_is_reported_wherever_it_is_passed() {
    in_child_process(&[], || unsafe {
        let gpu = Gpu::new();
        let (old_pool, stale) = pool_with_command_buffers(&gpu, 1);
        gpu.destroy(old_pool);
        // These new command buffers must not reuse the stale one's handle.
        let (pool, _) = pool_with_command_buffers(&gpu, 100);

        assert_eq!(gpu.begin_command_buffer(stale[0], &Default::default()), Err(REJECTED));
        expect_report(&gpu, "VUID-vkBeginCommandBuffer-commandBuffer-parameter", "was destroyed or freed");
        gpu.cmd_set_line_width(stale[0], 1.0);
        expect_report(&gpu, "VUID-vkCmdSetLineWidth-commandBuffer-parameter", "was destroyed or freed");
        assert_eq!(gpu.submit(stale[0]), Err(REJECTED));
        expect_report(&gpu, "VUID-VkSubmitInfo-pCommandBuffers-parameter", "vkQueueSubmit");
        let infos = [vk::CommandBufferSubmitInfo::default().command_buffer(stale[0])];
        let submit = vk::SubmitInfo2::default().command_buffer_infos(&infos);
        assert_eq!(gpu.queue_submit2(gpu.queue, &[submit], vk::Fence::null()), Err(REJECTED));
        expect_report(&gpu, "VUID-VkCommandBufferSubmitInfo-commandBuffer-parameter", "vkQueueSubmit2");
        gpu.commands().execute(stale[0]);
        expect_report(&gpu, "VUID-vkCmdExecuteCommands-pCommandBuffers-parameter", "was destroyed or freed");
        gpu.free_command_buffers(pool, &[vk::CommandBuffer::null(), stale[0]]);
        expect_report(&gpu, "VUID-vkFreeCommandBuffers-pCommandBuffers-00048", "was destroyed or freed");
        assert_draws(&gpu);
    });
}

#[test]
fn a_destroyed_device_and_its_queue_are_reported() {
    in_child_process(&[], || unsafe {
        let gpu = Gpu::new();
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        let device = gpu.instance.create_device(gpu.physical, &info, None).unwrap();
        let queue = device.get_device_queue(0, 0);
        device.destroy_device(None);

        assert_eq!(device.create_fence(&Default::default(), None), Err(REJECTED));
        expect_report(&gpu, "VUID-vkCreateFence-device-parameter", "was destroyed");
        assert_eq!(device.queue_wait_idle(queue), Err(REJECTED));
        expect_report(&gpu, "VUID-vkQueueWaitIdle-queue-parameter", "was destroyed");
        device.destroy_device(None);
        expect_report(&gpu, "VUID-vkDestroyDevice-device-parameter", "was destroyed");
        assert_draws(&gpu);
    });
}

#[test]
fn a_destroyed_instance_and_its_physical_device_are_reported_on_stderr() {
    let stderr = in_child_process(&[], || unsafe {
        let instance = icd::entry().create_instance(&Default::default(), None).unwrap();
        let physical = instance.enumerate_physical_devices().unwrap()[0];
        instance.destroy_instance(None);
        // Its messenger must not hear of another instance's mistakes.
        let gpu = Gpu::new();
        assert_eq!(instance.enumerate_physical_devices(), Err(REJECTED));
        _ = instance.get_physical_device_features(physical);
        instance.destroy_instance(None);
        assert_draws(&gpu);
    });
    let Some(stderr) = stderr else { return };
    for id in ["vkEnumeratePhysicalDevices-instance", "Features-physicalDevice", "vkDestroyInstance-instance"] {
        assert!(stderr.contains(&format!("{id}-parameter")), "{stderr}");
    }
}

#[test]
fn a_value_of_another_type_is_reported() {
    in_child_process(&[], || {
        let gpu = Gpu::new();
        let not_a_handle = "is not a dispatchable handle";
        for (value, phrase) in [
            (gpu.device.handle().as_raw(), "is a VkDevice"),
            (gpu.commands().handle.as_raw(), "is a VkCommandBuffer"),
            (gpu.fence().as_raw(), not_a_handle),
            (gpu.queue.as_raw() + 8, not_a_handle),
            (u64::MAX, not_a_handle),
            (0, "is null"),
        ] {
            assert_eq!(unsafe { gpu.queue_wait_idle(vk::Queue::from_raw(value)) }, Err(REJECTED));
            expect_report(&gpu, "VUID-vkQueueWaitIdle-queue-parameter", phrase);
        }
        assert_draws(&gpu);
    });
}

#[test]
fn handles_stay_distinct_and_valid_while_many_come_and_go() {
    in_child_process(&[], || {
        // The second device reuses the table of handles that the first one grew and then emptied.
        for _ in 0..2 {
            let gpu = Gpu::new();
            let (first_pool, _) = pool_with_command_buffers(&gpu, 10_000);
            let (_, mut live) = pool_with_command_buffers(&gpu, 5_000);
            gpu.destroy(first_pool);
            live.extend(pool_with_command_buffers(&gpu, 20_000).1);
            live.iter().for_each(|&buffer| unsafe { gpu.reset_command_buffer(buffer, Default::default()) }.unwrap());
            assert_eq!(live.iter().collect::<std::collections::HashSet<_>>().len(), 25_000);
        }
    });
}
