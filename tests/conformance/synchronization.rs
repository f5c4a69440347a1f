//! Fences, semaphores and events.

use harness::*;

const PATIENCE: u64 = 60_000_000_000;
const MOMENT: u64 = 20_000_000;

fn fill(gpu: &Gpu, buffer: &Buffer, value: u32) -> vk::CommandBuffer {
    gpu.commands()
        .call(|gpu, handle| unsafe { gpu.cmd_fill_buffer(handle, buffer.handle, 0, 4, value) })
        .barrier()
        .end()
}

#[test]
fn a_fence_signals_after_its_work_and_resets() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32]);
    let fence = gpu.fence();
    unsafe {
        assert_eq!(gpu.wait_for_fences(&[fence], true, MOMENT), Err(vk::Result::TIMEOUT));
        gpu.queue_submit(gpu.queue, &[vk::SubmitInfo::default().command_buffers(&[fill(&gpu, &buffer, 5)])], fence)
            .unwrap();
        assert_eq!(gpu.wait_for_fences(&[gpu.fence(), fence], false, PATIENCE), Ok(()));
        assert_eq!(buffer.read::<u32>(), [5]);
        gpu.reset_fences(&[fence]).unwrap();
        assert_eq!(gpu.get_fence_status(fence), Ok(false));
    }
}

#[test]
fn work_waits_for_a_timeline_value_that_comes_later() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32]);
    let timeline = gpu.semaphore(vk::SemaphoreType::TIMELINE);
    let point = |value| {
        [vk::SemaphoreSubmitInfo::default()
            .semaphore(timeline)
            .value(value)
            .stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)]
    };
    let wait = point(3);
    let signal = point(8);
    let work = [vk::CommandBufferSubmitInfo::default().command_buffer(fill(&gpu, &buffer, 5))];
    let submit = vk::SubmitInfo2::default()
        .wait_semaphore_infos(&wait)
        .command_buffer_infos(&work)
        .signal_semaphore_infos(&signal);
    let reach = |value| {
        unsafe { gpu.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(timeline).value(value)) }.unwrap()
    };
    let finish = |timeout| unsafe {
        gpu.wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&[timeline]).values(&[8]), timeout)
    };

    unsafe { gpu.queue_submit2(gpu.queue, &[submit], vk::Fence::null()) }.unwrap();
    reach(2);
    assert_eq!((finish(MOMENT), buffer.read::<u32>()), (Err(vk::Result::TIMEOUT), vec![0]));
    reach(4);
    assert_eq!((finish(PATIENCE), buffer.read::<u32>()), (Ok(()), vec![5]));
}

#[test]
fn the_device_sets_and_resets_an_event() {
    let gpu = Gpu::new();
    let event = gpu.own(unsafe { gpu.create_event(&Default::default(), None) }.unwrap());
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
    let set = gpu.set(&[Descriptor::storage(&data)]);
    let layout = gpu.layout(&[&set]);
    let triple = gpu.compute_pipeline("layout(binding = 0) buffer B { uint n; }; void main() { n *= 3; }", &layout);
    let commands = gpu.commands().bind(&triple).bind_sets(&layout, &[&set]).dispatch(1, 1, 1).barrier().end();
    (0..4).for_each(|_| gpu.submit(commands).unwrap());
    assert_eq!(data.read::<u32>(), [81]);
}
