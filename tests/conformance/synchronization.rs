//! Fences, timeline semaphores, events and resubmission: commands run after their waits and before their signals.

use harness::*;

const LONG_TIMEOUT_NS: u64 = 60_000_000_000;
const SHORT_TIMEOUT_NS: u64 = 20_000_000;

/// A finished command buffer that writes `value` to the first word of `buffer`.
fn record_fill(gpu: &Gpu, buffer: &Buffer, value: u32) -> vk::CommandBuffer {
    gpu.commands()
        .call(|gpu, handle| unsafe { gpu.cmd_fill_buffer(handle, buffer.handle, 0, 4, value) })
        .barrier()
        .end()
}

#[test]
fn a_fence_signals_after_its_submission_and_resets() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32]);
    let fence = gpu.fence();
    unsafe {
        assert_eq!(gpu.wait_for_fences(&[fence], true, SHORT_TIMEOUT_NS), Err(vk::Result::TIMEOUT));
        gpu.queue_submit(
            gpu.queue,
            &[vk::SubmitInfo::default().command_buffers(&[record_fill(&gpu, &buffer, 5)])],
            fence,
        )
        .unwrap();
        assert_eq!(gpu.wait_for_fences(&[gpu.fence(), fence], false, LONG_TIMEOUT_NS), Ok(()));
        assert_eq!(buffer.read::<u32>(), [5]);
        gpu.reset_fences(&[fence]).unwrap();
        assert_eq!(gpu.get_fence_status(fence), Ok(false));
    }
}

#[test]
fn a_submission_waits_for_a_timeline_value_signaled_later() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32]);
    let timeline = gpu.semaphore(vk::SemaphoreType::TIMELINE);
    let timeline_point = |value| {
        [vk::SemaphoreSubmitInfo::default()
            .semaphore(timeline)
            .value(value)
            .stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)]
    };
    let wait = timeline_point(3);
    let signal = timeline_point(8);
    let command_buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(record_fill(&gpu, &buffer, 5))];
    let submit = vk::SubmitInfo2::default()
        .wait_semaphore_infos(&wait)
        .command_buffer_infos(&command_buffers)
        .signal_semaphore_infos(&signal);
    let signal_from_host = |value| {
        unsafe { gpu.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(timeline).value(value)) }.unwrap()
    };
    let wait_for_completion = |timeout| unsafe {
        gpu.wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&[timeline]).values(&[8]), timeout)
    };

    unsafe { gpu.queue_submit2(gpu.queue, &[submit], vk::Fence::null()) }.unwrap();
    signal_from_host(2);
    assert_eq!((wait_for_completion(SHORT_TIMEOUT_NS), buffer.read::<u32>()), (Err(vk::Result::TIMEOUT), vec![0]));
    signal_from_host(4);
    assert_eq!((wait_for_completion(LONG_TIMEOUT_NS), buffer.read::<u32>()), (Ok(()), vec![5]));
}

#[test]
fn the_device_sets_and_resets_an_event() {
    let gpu = Gpu::new();
    // `gpu.destroy_on_drop` returns its handle, and has it destroyed with the device.
    let event = gpu.destroy_on_drop(unsafe { gpu.create_event(&Default::default(), None) }.unwrap());
    let stage = vk::PipelineStageFlags::TRANSFER;
    gpu.run(|commands| unsafe { gpu.cmd_set_event(commands.handle, event, stage) });
    assert_eq!(unsafe { gpu.get_event_status(event) }, Ok(true));
    gpu.run(|commands| unsafe { gpu.cmd_reset_event(commands.handle, event, stage) });
    assert_eq!(unsafe { gpu.get_event_status(event) }, Ok(false));
}

#[test]
fn a_command_buffer_runs_again_on_new_data() {
    let gpu = Gpu::new();
    let data = gpu.buffer(&[1u32]);
    let set = gpu.descriptor_set(&[Descriptor::storage(&data)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let triple = gpu.compute_pipeline("layout(binding = 0) buffer B { uint n; }; void main() { n *= 3; }", &layout);
    let commands = gpu.commands().bind(&triple).bind_sets(&layout, &[&set]).dispatch(1, 1, 1).barrier().end();
    (0..4).for_each(|_| gpu.submit(commands).unwrap());
    assert_eq!(data.read::<u32>(), [81]);
}
