//! `vkQueueSubmit2` returns at once. Semaphores, fences and events order a submission's start and signal its end.

use harness::{Buffer, Gpu, vk};

pub const MILLISECOND: u64 = 1_000_000;

pub fn record_fill(gpu: &Gpu, buffer: &Buffer, word: u32) -> vk::CommandBuffer {
    let commands = gpu.commands();
    commands.call(|gpu, handle| unsafe { gpu.cmd_fill_buffer(handle, buffer.handle, 0, vk::WHOLE_SIZE, word) });
    commands.barrier().end()
}

pub fn semaphore_info(semaphore: vk::Semaphore, value: u64) -> vk::SemaphoreSubmitInfo<'static> {
    vk::SemaphoreSubmitInfo::default()
        .semaphore(semaphore)
        .value(value)
        .stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
}

/// Returns a fence that signals when the submission has finished.
pub fn submit(
    gpu: &Gpu,
    waits: &[vk::SemaphoreSubmitInfo],
    commands: vk::CommandBuffer,
    signals: &[vk::SemaphoreSubmitInfo],
) -> vk::Fence {
    let fence = gpu.fence();
    let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
    let info = vk::SubmitInfo2::default().wait_semaphore_infos(waits).signal_semaphore_infos(signals);
    unsafe { gpu.queue_submit2(gpu.queue, &[info.command_buffer_infos(&buffers)], fence) }.unwrap();
    fence
}

#[test]
fn a_submission_waits_for_a_timeline_value_that_the_host_signals_later() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32]);
    let semaphore = gpu.semaphore(vk::SemaphoreType::TIMELINE);
    let fence =
        submit(&gpu, &[semaphore_info(semaphore, 5)], record_fill(&gpu, &buffer, 7), &[semaphore_info(semaphore, 9)]);
    let signal =
        |value| unsafe { gpu.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(semaphore).value(value)) };

    signal(4).unwrap();
    assert_eq!(unsafe { gpu.wait_for_fences(&[fence], true, 20 * MILLISECOND) }, Err(vk::Result::TIMEOUT));
    assert_eq!(buffer.read::<u32>(), [0]);

    signal(6).unwrap();
    let semaphores = [semaphore];
    unsafe { gpu.wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&[9]), u64::MAX) }
        .unwrap();
    assert_eq!(buffer.read::<u32>(), [7]);
}

#[test]
fn a_binary_semaphore_can_be_reused() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32]);
    let semaphore = [semaphore_info(gpu.semaphore(vk::SemaphoreType::BINARY), 0)];
    submit(&gpu, &[], record_fill(&gpu, &buffer, 1), &semaphore);
    let fences: Vec<_> =
        (2..=20).map(|word| submit(&gpu, &semaphore, record_fill(&gpu, &buffer, word), &semaphore)).collect();
    unsafe { gpu.wait_for_fences(&fences, true, u64::MAX) }.unwrap();
    assert_eq!(buffer.read::<u32>(), [20]);
}

#[test]
fn a_wait_for_any_fence_ends_with_the_first() {
    let gpu = Gpu::new();
    let never_signaled = gpu.fence();
    let soon_signaled = gpu.fence();
    unsafe {
        gpu.queue_submit(gpu.queue, &[], soon_signaled).unwrap();
        assert_eq!(gpu.wait_for_fences(&[never_signaled, soon_signaled], false, u64::MAX), Ok(()));
        assert_eq!(gpu.wait_for_fences(&[never_signaled, soon_signaled], true, MILLISECOND), Err(vk::Result::TIMEOUT));
        gpu.reset_fences(&[soon_signaled]).unwrap();
        assert_eq!(gpu.get_fence_status(soon_signaled), Ok(false));
    }
}

#[test]
fn commands_set_and_reset_events() {
    let gpu = Gpu::new();
    let stage = vk::PipelineStageFlags::ALL_COMMANDS;
    let [to_set, to_reset] = [(); 2].map(|()| unsafe { gpu.create_event(&Default::default(), None) }.unwrap());
    unsafe {
        gpu.set_event(to_reset).unwrap();
        gpu.run(|commands| {
            gpu.cmd_set_event(commands.handle, to_set, stage);
            gpu.cmd_wait_events(commands.handle, &[to_set], stage, stage, &[], &[], &[]);
            gpu.cmd_reset_event(commands.handle, to_reset, stage);
        });
        assert_eq!([to_set, to_reset].map(|event| gpu.get_event_status(event)), [Ok(true), Ok(false)]);
        [to_set, to_reset].into_iter().for_each(|event| gpu.destroy_event(event, None));
    }
}
